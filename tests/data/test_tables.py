"""Tables as users bring them: the same fit, or a refusal that names the cause."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import bayes_lbc as lbc
from tests.support import cohort, mle, quietly

FORMULA, DATA = "y ~ boxcox(x) + age + site", cohort()
PLAIN = mle(FORMULA, DATA)


def assert_same(fit, other=PLAIN):
    np.testing.assert_allclose(fit.params, other.params, rtol=1e-5)
    np.testing.assert_allclose(fit.bse, other.bse, rtol=1e-5)
    assert fit.nobs == other.nobs


def coded(no, yes):
    return DATA.y.map({0: no, 1: yes})


def with_cells(column, *cells):
    return DATA.assign(**{column: pd.Series([*cells, *DATA[column][len(cells) :]])})


@pytest.mark.parametrize(
    ("outcome", "event", "label"),
    [
        (DATA.y == 1, None, "True"),
        (DATA.y * 1.0, None, "1"),
        (DATA.y.astype(str), None, "1"),
        (coded("no", "YES").where(DATA.index % 2 == 0, coded(" No", "YES")), None, "'YES'"),
        (coded("False", "true"), None, "'true'"),
        (coded("no", "yes").astype("category"), None, "'yes'"),
        (coded(1, 2), 2, "2"),
        (coded(2, 1), "1", "1"),
        (coded("Alive", "Dead"), "Dead", "'Dead'"),
        (DATA.y == 0, "False", "0"),
    ],
)
def test_outcome_codings(outcome, event, label):
    fit = mle(FORMULA, DATA.assign(y=outcome), event=event)
    assert_same(fit)
    assert f"{DATA.y.sum():,} events with y = {label}" in str(fit.summary())


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (DATA.assign(y=coded(1, 2)), {}, "'y' has the values .*event="),
        (DATA.assign(y=coded("Alive", "Dead")), {}, "'Alive'.*event="),
        (DATA.assign(y=coded("Alive", "Dead")), {"event": "Died"}, "'Died' is not a value"),
        (with_cells("y", 9, 9), {"event": 1}, r"has 3: 9 \(2\)"),
        (DATA.assign(y=0), {}, r"has 1: 0 \(3,000\)"),
        (DATA.assign(age=DATA.age.where(DATA.y == 0)), {}, "no events"),
        (
            with_cells("x", "<0.2", "ND"),
            {},
            "'x' has 2 below-detection values .'<0.2', 'ND'.*below_detection=",
        ),
        (with_cells("x", "ND"), {"below_detection": "half"}, "detection_limit="),
        (with_cells("x", ">9", "1_0"), {"below_detection": "half"}, "2 non-numeric values .'>9', '1_0'"),
        (with_cells("x", -1, -9), {}, r"'x' has 2 negative values \(-1, -9\)"),
        (with_cells("x", np.inf), {}, "1 infinite"),
        (with_cells("x", 1e-40), {}, "overflows"),
        (DATA.assign(x=2.0), {}, "constant"),
        (DATA.assign(x=1.0 + DATA.index % 2), {}, "two distinct values"),
        (DATA.assign(x=DATA.index % 3), {"zeros": "indicator"}, "two distinct values among the exposed"),
        (DATA.assign(x=pd.Timestamp("2020")), {}, "plain numbers"),
        (with_cells("x", 0), {"lam_bounds": (0, 0)}, r"zeros \(1\).*zeros='indicator'"),
        (with_cells("x", 0), {"lam_bounds": (-1, 2)}, "zeros='indicator'"),
        (with_cells("age", np.nan), {"missing": "raise"}, "1 in 'age'.*missing='drop'"),
        (with_cells("age", "unknown"), {}, "'age' has 1 non-numeric value .'unknown'"),
        (DATA.assign(age=np.nan), {}, "No row is complete"),
        (DATA.assign(age=3), {}, "'age' is constant"),
        (DATA.assign(site="east"), {}, "'site' has one level"),
        (DATA.assign(site=[f"id{i}" for i in DATA.index]), {}, "'site' has 3,000 levels.*identifier"),
        (DATA.assign(age=(DATA.site == "west") * 2.0), {}, r"collinear: 'age', 'site\[T.west\]'\."),
        (DATA.assign(age=np.log(DATA.x)), {}, r"collinear: 'age', 'boxcox\(x\)'"),
        (pd.concat([DATA, DATA.age], axis=1), {}, "2 columns called 'age'"),
        (DATA.head(0), {}, "no rows"),
        ("data.csv", {}, "read_table"),
        (DATA.assign(n=0), {"trials": "n"}, "cannot exceed"),
        (DATA.assign(y=0.5, n=4), {"trials": "n"}, "not a proportion"),
        (DATA.assign(w=1.5), {"freq_weights": "w"}, "use survey="),
        (DATA, {"trials": DATA.y}, "name of a column"),
        (DATA, {"zeros": "drop"}, "zeros= must be one of"),
        (DATA, {"lam_bounds": (2, 1)}, "lower"),
        (DATA, {"lam_bounds": (0, np.inf)}, "between"),
        (DATA, {"lam_bounds": 3}, "two numbers"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(lbc.InputError, match=message):
        lbc.Model(FORMULA, data, **options)


def test_two_exposures_suffice_for_a_fixed_shape():
    data = DATA.assign(x=5.0 * (DATA.x > 1))
    odds = data.groupby("x").y.agg(lambda y: y.mean() / (1 - y.mean()))
    fit = mle("y ~ boxcox(x)", data, lam_bounds=(1, 1))
    assert fit.odds_ratio(5, 0)["estimate"].item() == pytest.approx(odds[5] / odds[0])


@pytest.mark.parametrize("column", ["x", "y", "w"])
def test_zeros_that_read_sas_misread(column):
    data = with_cells("x", 0, 0).assign(w=np.sign(DATA.index % 3))
    with pytest.warns(lbc.DataWarning, match=f"'{column}'.*read_sas"):
        fit = mle(
            FORMULA,
            data.assign(**{column: data[column].where(data[column] > 0, 5.397605e-79)}),
            freq_weights="w",
        )
    assert_same(fit, mle(FORMULA, data, freq_weights="w"))


@pytest.mark.parametrize(("rule", "divisor"), [("sqrt2", np.sqrt(2)), ("half", 2)])
def test_values_below_detection(rule, divisor):
    low = DATA.x < 0.4
    data = DATA.assign(x=DATA.x.astype(object).mask(low, "< 0.4").mask(low & (DATA.y == 1), "ND"))
    with pytest.warns(lbc.DataWarning, match="bend the shape"):
        fit = mle(FORMULA, data, below_detection=rule, detection_limit=0.4)
    numeric = DATA.assign(x=DATA.x.mask(low, 0.4 / divisor))
    assert_same(fit, mle(FORMULA, numeric))
    assert f"{low.sum()} values" in str(fit.summary())
    pd.testing.assert_frame_equal(fit.predict(data), fit.predict(numeric))
    assert mle(FORMULA, with_cells("x", "<0.2"), below_detection=rule).summary().warnings == ()


@pytest.mark.parametrize("gap", [np.nan, None, pd.NA])
def test_missing_values(gap):
    data = DATA.astype(object).assign(unused=gap).set_axis(DATA.index % 7)
    for row, column in enumerate(["y", "x", "age", "site"]):
        data.iloc[row, data.columns.get_loc(column)] = gap
    fit = mle(FORMULA, data)
    assert_same(fit, mle(FORMULA, DATA[4:]))
    assert "4 rows dropped" in str(fit.summary())
    predicted = fit.predict(data)
    assert predicted.index.equals(data.index)
    assert np.flatnonzero(predicted["estimate"].isna()).tolist() == [1, 2, 3]
    assert fit.predict(data[1:4]).isna().all(axis=None)
    assert fit.predict(data[:0]).shape == (0, 4)


@pytest.mark.parametrize("formula", [FORMULA, "y ~ boxcox(x) + I(age) + C(site)"])
@pytest.mark.parametrize(
    "data",
    [
        DATA.convert_dtypes(),
        DATA.convert_dtypes(dtype_backend="pyarrow"),
        DATA.astype({"site": "category", "y": "category", "x": "category"}),
        DATA.assign(site=pd.Categorical(DATA.site, ["abroad", "east", "north", "west"])),
        DATA.astype(str),
        DATA.set_axis([0] * len(DATA)),
        DATA.to_dict("list"),
        pl.from_pandas(DATA),
        pl.from_pandas(DATA).with_columns(pl.col("site").cast(pl.Categorical), pl.col("y").cast(pl.Boolean)),
        pa.Table.from_pandas(DATA),
    ],
)
def test_kinds_of_frame(data, formula):
    fit = mle(formula, data)
    assert_same(fit)
    np.testing.assert_allclose(fit.predict(data), PLAIN.predict(DATA), rtol=1e-5)


def test_the_model_keeps_its_own_copy():
    data = {name: column.to_numpy(copy=True) for name, column in DATA.items()}
    model = lbc.Model(FORMULA, data)
    data["x"][:], data["age"][:], data["y"][:] = 1, 1, 1
    assert_same(model.fit_mle(cov="sandwich"), mle(FORMULA, DATA, "sandwich"))


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize("origin", [2015, 1e7])
def test_units_and_origins(unit, origin):
    data = DATA.assign(x=DATA.x * unit, age=DATA.age + origin)
    fit = mle(FORMULA, data)
    assert (fit.params["lam"], fit.bse["lam"], fit.llf) == pytest.approx(
        (PLAIN.params["lam"], PLAIN.bse["lam"], PLAIN.llf)
    )
    np.testing.assert_allclose(fit.predict(data), PLAIN.predict(DATA), rtol=1e-6)


def test_counts_and_frequency_weights_equal_repeated_rows():
    rows = DATA.assign(x=np.ceil(DATA.x * 2), age=DATA.age.round(-1))
    weighted = rows.value_counts().rename("w").reset_index()
    grouped = rows.groupby(["x", "age", "site"]).y.agg(y="sum", n="size").reset_index()
    models = (
        lbc.Model(FORMULA, rows),
        lbc.Model(FORMULA, weighted, freq_weights="w"),
        lbc.Model(FORMULA, grouped, trials="n"),
    )
    for other in models[1:]:
        assert_same(other.fit_mle(), models[0].fit_mle())
        assert_same(other.sample(seed=1), models[0].sample(seed=1))
    assert_same(models[1].fit_mle(cov="sandwich"), models[0].fit_mle(cov="sandwich"))
    assert models[1].fit_mle().bic == pytest.approx(models[0].fit_mle().bic)


def test_from_arrays():
    named = lbc.Model.from_arrays(DATA.y, DATA.x.set_axis(DATA.index + 1), DATA[["age", "site"]]).fit_mle()
    assert_same(named)
    assert named.params.index.equals(PLAIN.params.index)
    columns = np.column_stack([DATA.age, DATA.site == "north", DATA.site == "west"])
    bare = lbc.Model.from_arrays(list(DATA.y), DATA.x.to_numpy(), columns).fit_mle()
    assert_same(bare)
    assert list(bare.params.index[3:]) == ["z1", "z2", "z3"]
    frame = pl.from_pandas(DATA)
    assert_same(lbc.Model.from_arrays(frame["y"], frame["x"], frame.select("age", "site")).fit_mle())
    with pytest.raises(lbc.InputError, match="2,999 values"):
        lbc.Model.from_arrays(DATA.y, DATA.x[1:])
    with pytest.raises(lbc.InputError, match="vector"):
        lbc.Model.from_arrays(DATA.y, columns)
    with pytest.raises(lbc.InputError, match="another order"):
        lbc.Model.from_arrays(DATA.y, DATA.x.sort_values())


def test_columns_named_by_numbers():
    frame = pd.DataFrame(DATA[["age"]].to_numpy())
    fit = lbc.Model.from_arrays(DATA.y, DATA.x, frame).fit_mle()
    np.testing.assert_allclose(
        fit.predict(frame.assign(x=DATA.x)), mle("y ~ boxcox(x) + age", DATA).predict(DATA)
    )


def test_a_stray_word_among_few_numbers():
    data = DATA.assign(k=(DATA.index % 4).astype(str).where(DATA.index > 20, "."))
    with pytest.warns(lbc.DataWarning, match=r"'k' mixes numbers with text \('\.'\)"):
        lbc.Model("y ~ boxcox(x) + k", data)
    with pytest.warns(lbc.DataWarning, match="counts as a category"):
        assert "C(k)[T.0]" in mle("y ~ boxcox(x) + C(k)", data).params


def test_a_detection_limit_above_measured_values():
    with pytest.warns(lbc.DataWarning, match=f"{(DATA.x < 0.5).sum()} measured values of 'x' lie below"):
        lbc.Model("y ~ boxcox(x)", DATA, below_detection="half", detection_limit=0.5)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("age + age^2", r"I\(age\*\*2\)"),
        ("np.log(age) ** 2", "changes nothing"),
        ("I(age^2)", r"\*\* in place of"),
        ("factor(site)", r"C\(\) in place of"),
        ("(age | site)", "no random slopes"),
        ("cr(age, df=3)", "constraints='center'"),
    ],
)
def test_habits_from_r(term, message):
    with pytest.raises(lbc.InputError, match=message):
        lbc.Model(f"y ~ boxcox(x) + {term}", DATA)


@pytest.mark.parametrize(
    ("terms", "size"),
    [
        ("C(Treatment)", 5),
        ("C(site, Sum)", 5),
        ("(age + site)^2", 8),
        ("cr(age, df=3, constraints='center')", 6),
    ],
)
def test_terms_that_resemble_those(terms, size):
    assert len(mle(f"y ~ boxcox(x) + {terms}", DATA.assign(Treatment=DATA.site)).params) == size


@pytest.mark.parametrize("term", ["site", "C(site)", "C(code)", "age:site"])
def test_an_unseen_level(term):
    with quietly():
        fit = mle(f"y ~ boxcox(x) + {term}", DATA.assign(code=DATA.index % 3))
    with pytest.raises(lbc.InputError, match=r"1 unseen value.*knows ('east', 'north', 'west'|0, 1, 2)"):
        fit.predict({"x": [1.0], "age": [50], "site": ["south"], "code": [7]})
