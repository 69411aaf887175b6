import numpy as np
import pytest

import bayes_lbc as lbc
from bayes_lbc.tables import coefficients
from tests.support import cohort, mle, quietly
from tests.tables.rivals import RATIO, glm, ratios

LABELS = {"x": "Lead (µg/dL)", "age": "Age (years)", "site": "Centre"}


def test_under_the_log_it_matches_statsmodels():
    data = cohort()
    fit = mle("y ~ boxcox(x) + age + site", data, lam_bounds=(0, 0), labels=LABELS)
    table, theirs = coefficients(fit, per={"age": 10}), glm("y ~ np.log(x) + I(age / 10) + site", data)
    assert list(table.index)[1:] == [
        ("Age, per 10 years", ""),
        ("Centre", "east"),
        ("Centre", "north"),
        ("Centre", "west"),
    ]
    names, shown = ["I(age / 10)", "site[T.north]", "site[T.west]"], table.iloc[[1, 3, 4]]
    np.testing.assert_allclose(shown[RATIO], ratios(theirs, names), rtol=1e-5)
    np.testing.assert_allclose(shown["p_value"], theirs.pvalues[names], rtol=1e-3)
    assert shown["parameter"].tolist() == ["age", *names[1:]]
    assert table["events"].iloc[2:].tolist() == data.groupby("site")["y"].sum().tolist()
    assert table.formatted().iloc[2].tolist()[1:] == ["1.00 (reference)", ""]
    np.testing.assert_allclose(table[RATIO].iloc[0], fit.summary().effects[RATIO].iloc[0])


def test_a_survey_and_a_posterior_agree_with_their_own_intervals(posterior):
    data = cohort().assign(weight=1 + np.arange(3000) % 3, psu=np.arange(3000) % 40)
    for result in (
        mle("y ~ boxcox(x) + age + site", data, survey=lbc.Survey("weight", psu="psu")),
        posterior,
    ):
        table = coefficients(result).dropna(subset="parameter")
        np.testing.assert_allclose(
            np.log(table[RATIO[1:]]), result.conf_int().loc[table["parameter"]], rtol=1e-6
        )
    assert "p_value" not in table


def test_a_modifier_is_taken_at_the_geometric_mean_whatever_the_unit():
    data = cohort().assign(x=lambda d: 1000 * d["x"])
    table = coefficients(mle("y ~ boxcox(x) * site", data, lam_bounds=(0, 0)))
    theirs = glm("y ~ center(np.log(x)) * site", data)
    np.testing.assert_allclose(
        table[RATIO][-2:], ratios(theirs, ["site[T.north]", "site[T.west]"]), rtol=1e-5
    )
    assert "geometric mean" in table.notes[1]


@pytest.mark.parametrize(
    ("terms", "rows", "note"),
    [
        ("C(site, contr.treatment('west'))", ["Centre|west", "Centre|east", "Centre|north"], ""),
        ("C(grade)", ["grade|0", "grade|1", "grade|2"], ""),
        ("smoker", ["smoker|0", "smoker|1"], ""),
        ("I(age > 50)", ["Age > 50|no", "Age > 50|yes"], ""),
        ("np.log(age)", ["log(Age), per unit|"], ""),
        ("age + I(age**2)", ["Age, per year|", "Age^2, per unit|"], "read together"),
        (
            "age + age:site",
            ["Age, per year|", "Age × Centre|north", "Age × Centre|west"],
            "ratio of ratios",
        ),
        ("bs(age, df=4)", [], "a spline in Age"),
        ("C(site, contr.sum)", [], "also includes Centre"),
    ],
)
def test_terms_get_readable_names(terms, rows, note):
    data = cohort(1000).assign(grade=np.arange(1000) % 3, smoker=np.arange(1000) % 2 == 0)
    table = coefficients(mle(f"y ~ boxcox(x) + {terms}", data, labels=LABELS))
    assert ["|".join(label) for label in table.index[1:]] == rows
    assert note in " ".join(table.notes)


def test_a_separated_level_has_no_odds_ratio():
    data = cohort()
    data.loc[data["site"] == "north", "y"] = 0
    with quietly():
        fit = mle("y ~ boxcox(x) + age + site", data)
    with pytest.warns(lbc.SeparationWarning, match="no odds ratio for site north"):
        table = coefficients(fit)
    assert table["estimate"].isna().tolist() == [False, False, False, True, False]


@pytest.mark.parametrize("per", [10, {"site": 1}, {"x": -1}, {"x": "sd"}, {"age": 0}])
def test_a_bad_step_is_refused(per):
    with pytest.raises(lbc.InputError, match="per"):
        coefficients(mle("y ~ boxcox(x) + age + site", cohort(1000)), per=per)


def test_a_term_for_the_unexposed_has_its_row():
    data = cohort()
    data["x"] = data["x"].where(data.index % 4 > 0, 0)
    table = coefficients(mle("y ~ boxcox(x) + age", data, zeros="indicator", lam_bounds=(0, 0)))
    logs = np.log(data["x"].where(data["x"] > 0))
    theirs = glm(
        "y ~ u + exposed + age", data.assign(u=(logs - logs.mean()).fillna(0), exposed=1 - logs.isna())
    )
    assert table["term"].iloc[1] == f"x {np.exp(logs.mean()):.3g} vs 0"
    np.testing.assert_allclose(table[RATIO].iloc[[1]], ratios(theirs, ["exposed"]), rtol=1e-5)


def test_a_design_of_few_units_gets_a_footnote():
    data = cohort().assign(weight=1, psu=np.arange(3000) % 4)
    with quietly():
        few = coefficients(mle("y ~ boxcox(x)", data, survey=lbc.Survey("weight", psu="psu")))
    assert "few sampling units" in few.notes[-1]


@pytest.mark.parametrize(
    ("label", "heading"),
    [
        ("age (years)", "Age"),
        ("waist-to-hip ratio", "Waist-to-hip"),
        ("eGFR", "eGFR"),
        ("non-HDL", "non-HDL"),
    ],
)
def test_a_label_gets_its_capital_at_the_head_of_a_row(label, heading):
    table = coefficients(mle("y ~ boxcox(x) + age + site", cohort(1000), labels={"age": label}))
    assert [term.split()[0].rstrip(",") for term in table["term"][:3]] == ["x", heading, "site"]


def test_an_exposure_takes_a_step():
    fit = lbc.Model("y ~ boxcox(x) + age", cohort()).fit_mle()
    row = coefficients(fit, per={"x": "doubling", "age": 10}).iloc[0]
    assert row["term"].endswith(", a doubling")
    assert row["estimate"] == pytest.approx(fit.odds_ratio(per="doubling")["estimate"].item())
