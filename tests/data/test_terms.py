"""A formula means what it says, when it is fitted, in predictions and once saved."""

import random
import re

import numpy as np
import pandas as pd
import pytest

import bayes_lbc as lbc
from bayes_lbc._data.formula import parse
from bayes_lbc._results.saving.parts import pack_data, unpack_data
from tests.data.people import assert_same, fit, people
from tests.support import quietly

DATA = people()
DATA = DATA.assign(
    k=DATA.index % 3 + 1,
    code=(DATA.index % 3 + 1).astype(str),
    smoker=DATA.index % 5 == 0,
    rank=pd.Categorical(DATA.site, ["west", "north", "south"], ordered=True),
    w=np.where(DATA.age > 65, 8, 1 + DATA.index % 2),
)
AGE, MALE = DATA.age, DATA.sex == "M"


@pytest.mark.parametrize(
    ("terms", "columns"),
    [
        ("age + age*age", [AGE, AGE**2]),
        ("age:age", [AGE**2]),
        ("age * age * age", [AGE, AGE**2, AGE**3]),
        ("log(age):log(age)", [np.log(AGE) ** 2]),
        ("age*sex*age", [AGE, MALE, AGE**2, AGE * MALE, AGE**2 * MALE]),
        ("sex*age*sex", [MALE, AGE, AGE * MALE]),
        ("I((age > 40) + (age > 60))", [(AGE > 40) * 1 + (AGE > 60)]),
        ("I((age > 40) - (sex == 'M'))", [(AGE > 40) * 1 - MALE]),
        ("I(-(age > 40))", [-1 * (AGE > 40)]),
        ("np.exp(age > 40)", [np.exp(1.0 * (AGE > 40))]),
        ("I((age - 50) + age**2)", [AGE - 50 + AGE**2]),
        ("I(40 < age < 60)", [AGE.between(41, 59)]),
        ("I((age > 40) & ~smoker)", [(AGE > 40) & ~DATA.smoker]),
        ("I((code == 2) | (age > 70))", [(DATA.k == 2) | (AGE > 70)]),
        ("I(k == '2')", [DATA.k == 2]),
        ("I(site in ['north', 'west'])", [DATA.site != "south"]),
        ("I(rank >= 'north')", [DATA.site != "west"]),
        ("I('south' > rank)", [DATA.site != "south"]),
        ("np.where(age > 50, 'old', 'young')", [AGE <= 50]),
        ("C(np.where(age > 50, 'old', 'young'), Treatment('young'))", [AGE > 50]),
        ("C(code, Treatment(2), levels=[3, 2, 1])", [DATA.k == 3, DATA.k == 1]),
        ("I(center(age) * center(age))", [(AGE - AGE.mean()) ** 2]),
        ("C(center(age) > 0)", [AGE.mean() < AGE]),
    ],
)
def test_terms_equal_columns_computed_by_hand(terms, columns, tmp_path):
    table = DATA.assign(**{f"z{j}": column for j, column in enumerate(columns)})
    result, by_hand = fit(terms, DATA), fit(" + ".join(f"z{j}" for j in range(len(columns))), table)
    assert_same(result, by_hand)
    result.save(tmp_path / "result.nc")
    for fitted in (result, lbc.load(tmp_path / "result.nc")):
        np.testing.assert_allclose(fitted.predict(DATA[:1]), by_hand.predict(table[:1]), rtol=1e-6)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("age*(age + sex)", "age crossed with itself"),
        ("(age)^2", "the power of age is age itself"),
        ("age/k", "'/' crosses k with age, and divides nothing"),
        ("age/age", "divides nothing"),
        ("k + boxcox(x)/k", r"crosses k with boxcox\(x\), and divides nothing"),
        ("age - k", "'- k' removes a term that is not there"),
        ("I((site == 2) | (age > 70))", "2 is not among the levels of site"),
        ("I((site == 'North') | (age > 70))", "'North' is not among the levels of site"),
    ],
)
def test_an_operation_that_does_nothing_warns(terms, message):
    with pytest.warns(lbc.DataWarning, match=message):
        fit(terms, DATA)


@pytest.mark.parametrize(
    ("terms", "size"),
    [
        ("sex/age", 3),
        ("age/C(k)", 3),
        ("age*sex - age:sex", 2),
        ("(age + sex)^2", 3),
        ("(sex + age)*(sex + k)", 6),
    ],
)
def test_the_usual_algebra_is_quiet(terms, size):
    assert len(fit(terms, DATA).params) == 3 + size


@pytest.mark.parametrize(
    "term",
    [
        "center(age)",
        "scale(age)",
        "scale(age, False)",
        "scale(age, center=50)",
        "standardize(age)",
        "poly(age, 3)",
        "poly(age, 2, raw=True)",
        "bs(age, df=5)",
        "bs(log(age), 4, degree=1)",
        "bs(age, knots=[40])",
        "bs(age, df=4, lower_bound=30, extrapolation='clip')",
        "cr(age, df=3, constraints='center')",
        "cc(age, df=3, constraints='center')",
        "np.abs(center(age)):sex",
        "scale(bs(scale(age), df=4))",
    ],
)
def test_transforms_count_weights_and_trials_as_repeated_rows(term):
    rows = DATA.loc[DATA.index.repeat(DATA.w)]
    repeated = fit(term, rows)
    weighted = fit(term, DATA, freq_weights="w")
    assert_same(weighted, repeated)
    np.testing.assert_allclose(weighted.predict(DATA[:3]), repeated.predict(DATA)[:3], rtol=1e-6)
    with quietly():  # Groups of identical people are overdispersed.
        assert_same(fit(term, DATA.assign(y=DATA.y * DATA.w), trials="w"), repeated)


def test_a_spline_says_how_far_it_reaches():
    with pytest.raises(lbc.InputError, match=r"out-of-range value \(90\).*from 20 to 79"):
        fit("bs(age, df=4)", DATA).predict({"x": [1], "age": [90]})


@pytest.mark.parametrize("other", ["age", "I(age)"])
def test_labels_are_unique(other):
    result = fit(f"sex + `sex[T.M]` + {other}", DATA.assign(**{"sex[T.M]": np.cos(AGE)}))
    assert list(result.params.index[3:]) == ["sex[T.M]", "`sex[T.M]`", other]


@pytest.mark.parametrize(
    ("terms", "references"),
    [
        ("site + age + rank:age - rank:age + sex", {"site": "north", "sex": "F"}),
        ("rank * age", {"rank": "west"}),
        ("C(site, Treatment('west')) + C(k)", {"C(site, Treatment('west'))": "west", "C(k)": 1}),
        ("C(site, contr.SAS)", {"C(site, contr.SAS)": "west"}),
        ("C(site, Sum) + age:sex", {}),
    ],
)
def test_reference_levels(terms, references):
    result = fit(terms, DATA)
    assert result._view.data.encoder.references == references
    assert all(f"{term} = {level}" in str(result.summary()) for term, level in references.items())


def test_a_formula_saved_in_the_first_edition_keeps_its_meaning():
    header, arrays = pack_data(fit("age + age*sex", DATA)._view.data)
    header["formula"] = "y ~ boxcox(x) + age*age + age*sex + poly(age, 0)"
    with pytest.raises(lbc.InputError, match="makes no columns"):
        unpack_data(header, arrays)
    assert pack_data(unpack_data(header | {"edition": 1}, arrays))[0]["edition"] == 1
    with pytest.raises(lbc.InputError, match="Upgrade"):
        unpack_data(header | {"edition": 99}, arrays)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ boxcox(x) + offset(log(age))", "person_time="),
        ("y ~ boxcox(x) + survival::strata(site)", "matched=.*stratify="),
        ("Surv(age, y) ~ boxcox(x)", "time= and any entry="),
        ("cbind(y, w - y) ~ boxcox(x)", "trials="),
        ("y ~ boxcox(x) + cluster(site)", "psu="),
        ("y ~ boxcox(x) + (log(age) | site)", "no random slopes"),
        ("y ~ boxcox(x) + as.factor(k)", r"C\(\) in place of"),
        ("y ~ boxcox(x) + ns(age, 3)", r"cr\(column"),
        ("y ~ boxcox(x) + offset (age)", "person_time="),
        ("y ~ boxcox(x) + as.numeric(code)", "to_numeric"),
        ("y ~ boxcox(x) + cut(age, 3)", "pandas.cut"),
        ("y ~ boxcox(x) + poly(age, 2, raw=TRUE)", "True in place of TRUE"),
        ("I(k == 2) ~ boxcox(x)", "event="),
        ("y ~ boxcox(x) + .", "Name each covariate"),
        ("y ~ boxcox(x) + C(site, 'south')", r"C\(site, Treatment\('south'\)\)"),
        ("y ~ boxcox(x) + C(site, Treatment('east'))", "'east' is not among the levels"),
        ("y ~ boxcox(x) + C(site, levels=['west', 'north'])", "must name every level"),
        ("y ~ boxcox(x) + I(k == 1 | smoker == 1)", "each comparison in brackets"),
        ("y ~ boxcox(x) + I(age > 1 & smoker)", "comparisons in brackets"),
        ("y ~ boxcox(x) + I(site > 'north')", "have no order"),
        ("y ~ boxcox(x) + np.log(site)", "site holds labels"),
        ("y ~ boxcox(x) + np.maximum(age, 50, k)", r"np.maximum\(age, 2\)"),
        ("y ~ boxcox(x) + scale(age, center=k)", "takes one column"),
        ("y ~ boxcox(x) + C(np.sqrt(k - 2))", "undefined"),
        ("y ~ boxcox(x) + age/10", r"inside I\(\)"),
        ("y ~ boxcox(x) + I(age", "brackets do not match"),
    ],
)
def test_advice(formula, message):
    with pytest.raises(lbc.InputError, match=message) as refusal:
        lbc.Model(formula, DATA)
    assert "Compute it as a column" not in str(refusal.value)


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("weights", "survey=.*freq_weights=.*trials="),
        ("offset", "person_time="),
        ("duration_col", "time="),
        ("groups", "random intercept.*matched=.*psu="),
        ("freq_weight", "Did you mean freq_weights="),
        ("qqq", "Its arguments are lam_bounds, event"),
    ],
)
def test_advice_on_arguments(argument, message):
    with pytest.raises(lbc.InputError, match=f"no argument {argument}=.*{message}"):
        lbc.Model("y ~ boxcox(x)", DATA, **{argument: "w"})


SOUND = [
    "y ~ boxcox(x) + age*age + C(site, Treatment('west')):`k` - 1 + 1",
    "y ~ boxcox(`x`) + I((age > 40) & (rank >= 'north')) + {age ** 2} + (sex + smoker)^2",
    "y ~ boxcox(x) + bs(center(age), df=4) + np.where(code in [1, 2], np.log(age), 0) / sex",
    "y ~ boxcox(x) * sex * smoker + boxcox(age) + boxcox(age):k + k",
]
PIECES = [*"~+-*:/^|&()[]{},.`'\"=<>%\\#$!_ 019λ\n\0", "**", "%in%", "boxcox(", "I(", "age", "site", "None"]
INTERNALS = re.compile(r"ufunc|dtype|numpy|formulaic|Traceback|Error|_quoted_|token|<class| object at ")


def damaged(rng):
    pieces = re.findall(r"\w+|\W", rng.choice(SOUND))
    for _ in range(rng.randint(1, 3)):
        place = rng.randrange(len(pieces))
        pieces[place : place + rng.randint(0, 2)] = rng.sample(PIECES, rng.randint(0, 1))
    return "".join(pieces)


def test_a_damaged_formula_gives_a_model_or_a_plain_refusal():
    rng, refusals, trials = random.Random(0), [], 600
    for _ in range(trials):
        try:
            with quietly():
                lbc.Model(damaged(rng), DATA[:100])
        except lbc.InputError as error:
            refusals.append(str(error))
    assert 0 < len(refusals) < trials
    assert not list(filter(INTERNALS.search, refusals))


@pytest.mark.parametrize(
    "terms", ["(" * 3000 + "age" + ")" * 3000, "I(" + "-" * 3000 + "age)"], ids=["(", "-"]
)
def test_deep_nesting_is_read_or_refused(terms):
    try:
        assert list(parse(f"y ~ boxcox(x) + {terms}").variables) == ["age"]
    except lbc.InputError as error:
        assert "formula" in str(error)
