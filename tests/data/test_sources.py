"""The rules on cells and levels are the same for every kind of table, and at every way in."""

import io
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest

import bayes_lbc as lbc
from bayes_lbc._data.arrays import vector
from tests.data.people import assert_same, fit, people
from tests.support import quietly

DATA = people()
NINTH = DATA.index % 9 == 0
DESIGN = DATA.assign(w=1.0 + DATA.index % 3, psu=DATA.index % 4)
SURVEY = lbc.Survey("w", "site", "psu")

WRITERS = {
    "csv": lambda table, path: table.to_csv(path, index=False),
    "xlsx": lambda table, path: table.to_excel(path, index=False),
    "parquet": lambda table, path: table.to_parquet(path),
    "dta": pyreadstat.write_dta,
    "sav": pyreadstat.write_sav,
    "xpt": pyreadstat.write_xport,
}


def as_categories(table):
    return table.astype(dict.fromkeys(table.select_dtypes(exclude="number"), "category"))


FRAMES = {
    "plain": lambda table: table,
    "nullable": lambda table: table.convert_dtypes(),
    "arrow-backed": lambda table: table.convert_dtypes(dtype_backend="pyarrow"),
    "categorical": as_categories,
    "polars": pl.from_pandas,
    "polars categorical": lambda table: pl.from_pandas(as_categories(table)),
    "arrow": pa.Table.from_pandas,
    "arrow dictionary": lambda table: pa.Table.from_pandas(as_categories(table)),
    "dict": lambda table: table.to_dict("list"),
}


def spoil(column, cell, rows=NINTH, table=DATA):
    return table.assign(**{column: table[column].astype(str).mask(rows, cell)})


def untidy(seed):
    """Return a table with the faults of a real export, and the same table without them."""
    rng, tidy = np.random.default_rng(seed), people(200)
    tidy["day"] = rng.choice(["2020-01-05", "2020-02-11", "2020-03-17"], len(tidy))
    messy = tidy.astype({"y": str, "x": str})
    for column, marks in {"y": ["NA", "."], "x": ["NA", ".a", "-", ""], "sex": ["", " "]}.items():
        rows = rng.random(len(tidy)) < 0.05
        messy.loc[rows, column] = rng.choice(marks, rows.sum())
        tidy[column] = tidy[column].mask(rows)
    tidy["age"] = messy["age"] = tidy.age.mask(rng.random(len(tidy)) < 0.05)
    messy["site"] = messy.site + rng.choice(["", " ", "  "], len(tidy))
    if seed % 2:
        for table in (messy, tidy):
            table["sex"] = table.sex.mask((table.sex == "M") & (table.index % 3 == 0), "m")
    return messy, tidy


def outcome_of(terms, table):
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        result = fit(terms, table)
    return result, [str(w.message) for w in seen if w.category is lbc.DataWarning]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("source", [*WRITERS, *FRAMES])
def test_every_source_gives_the_same_fit_references_and_warnings(source, seed, tmp_path):
    messy, tidy = untidy(seed)
    if source in WRITERS:
        WRITERS[source](messy, str(path := tmp_path / f"table.{source}"))
        with warnings.catch_warnings(action="ignore", category=lbc.DataWarning):
            table = lbc.read_table(path)
    else:
        table = FRAMES[source](messy)
    terms = "age + sex + site" + " + day" * (seed % 2)
    (result, warned), (wanted, expected) = outcome_of(terms, table), outcome_of(terms, tidy)
    assert_same(result, wanted)
    assert result.params.index.equals(wanted.params.index)
    assert result._view.data.encoder.references == wanted._view.data.encoder.references
    assert warned == expected
    assert len(warned) == 2 * (seed % 2)
    np.testing.assert_allclose(result.predict(table), wanted.predict(tidy), rtol=1e-6)


DAYS = pd.Timestamp("2020-01-01") + pd.to_timedelta(DATA.index % 12, "D")


@pytest.mark.parametrize("source", ["plain", "categorical", "arrow"])
@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (DATA.sex.mask(NINTH, "m"), "both 'M' and 'm'"),
        (DATA.sex.mask(NINTH, "NA"), "'NA', which counts as a category"),
        (DATA.sex.mask(NINTH, ".a"), "'.a', which counts as a category"),
        (DAYS.strftime("%Y-%m-%d"), "holds dates"),
        (DAYS.strftime("%d/%m/%Y %H:%M"), "holds dates"),
        (DAYS.strftime("%d%b%Y"), "holds dates"),
        ([f"{i % 12},5" for i in DATA.index], "looks like numbers"),
        ([f"{i % 12:03}" for i in DATA.index], "leading zeros|looks like numbers"),
        ([("1", "2", "many")[i % 3] for i in DATA.index], "mixes numbers with text"),
    ],
)
def test_doubtful_levels_warn(cells, message, source):
    with pytest.warns(lbc.DataWarning, match=f"'z'.*({message})"):
        lbc.Model("y ~ boxcox(x) + z", FRAMES[source](DATA.assign(z=cells)))


@pytest.mark.parametrize(
    ("term", "cells", "levels"),
    [
        ("C(z)", DAYS.strftime("%Y-%m-%d"), 12),
        ("z", pd.Categorical(DATA.index % 12), 12),
        ("z", [("2005-06", "2007-08", "2009-10")[i % 3] for i in DATA.index], 3),
        ("z", [("+", "-", "None")[i % 3] for i in DATA.index], 3),
        ("z", [("caf\u00e9", "cafe\u0301", "\ufefftea")[i % 3] for i in DATA.index], 2),
        ("z", DATA.site.str.encode("ascii"), 3),
        ("z", pd.Categorical.from_codes(DATA.index % 3, [1, "1", "a"]), 2),
    ],
)
def test_sound_levels_are_quiet(term, cells, levels):
    assert len(fit(term, DATA.assign(z=cells)).params) == 2 + levels


def test_a_top_coded_age_from_stata_warns():
    file = io.BytesIO()
    DATA.to_stata(file, write_index=False, value_labels={"age": {79: "79 or more"}})
    with pytest.warns(lbc.DataWarning, match=r"mixes numbers with text \('79 or more'\)"):
        lbc.Model("y ~ boxcox(x) + age", pd.read_stata(io.BytesIO(file.getvalue())))


@pytest.mark.parametrize("source", ["dta", "sav"])
def test_a_labelled_exposure_points_to_its_codes(source, tmp_path):
    table, path = DATA.assign(x=DATA.index % 4 + 1), str(tmp_path / f"table.{source}")
    WRITERS[source](table, path, variable_value_labels={"x": {k: f"{k} a day" for k in (1, 2, 3, 4)}})
    with pytest.raises(lbc.InputError, match=r"'1 a day'.*value_labels=False"):
        lbc.Model("y ~ boxcox(x)", lbc.read_table(path))
    with quietly():  # The outcome has nothing to do with these codes.
        assert_same(fit("age", lbc.read_table(path, value_labels=False)), fit("age", table))


def test_missing_words_among_numbers():
    assert_same(fit("age", spoil("age", "n.a.")), fit("age", DATA[~NINTH]))
    with pytest.warns(lbc.DataWarning, match="spreadsheet error #DIV/0!"):
        assert_same(fit("age", spoil("x", "#DIV/0!")), fit("age", DATA[~NINTH]))
    with pytest.warns(lbc.DataWarning, match="read as missing"):
        assert_same(fit("psu", spoil("psu", ".a", table=DESIGN)), fit("psu", DESIGN[~NINTH]))


def test_a_mark_for_missing_can_be_one_of_two_outcomes():
    assert_same(fit("age", DATA.assign(y=DATA.y.map({1: "+", 0: "-"})), event="+"), fit("age", DATA))
    with pytest.warns(lbc.DataWarning, match="'NA', which counts as one of its two values"):
        assert_same(fit("age", DATA.assign(y=DATA.y.map({1: "ill", 0: "NA"})), event="ill"), fit("age", DATA))


@pytest.mark.parametrize("ordered", [False, True])
@pytest.mark.parametrize(
    "convert",
    [
        pa.Table.from_pandas,
        lambda table: pa.Table.from_pandas(table).to_pandas(types_mapper=pd.ArrowDtype),
        lambda table: pl.from_pandas(table).cast({"site": pl.Enum(["west", "north", "south"])}),
    ],
)
def test_the_order_of_categories_is_kept(convert, ordered):
    table = DATA.assign(site=pd.Categorical(DATA.site, ["west", "north", "south"], ordered=ordered))
    assert list(fit("site", convert(table)).params.index[3:]) == ["site[T.north]", "site[T.south]"]
    if ordered:
        assert_same(fit("I(site > 'west')", convert(table)), fit("I(site != 'west')", DATA))


def test_new_rows_find_the_fitted_levels():
    codes = DATA.assign(k=(DATA.index % 3 + 1).astype(str))
    result = fit("k + sex", codes)
    wanted = result.predict(codes)
    pd.testing.assert_frame_equal(
        result.predict(codes.astype({"k": float}).assign(sex=DATA.sex + " ")), wanted
    )
    for column, mark in (("k", "-"), ("sex", "NA")):
        pd.testing.assert_frame_equal(
            result.predict(spoil(column, mark, table=codes)), wanted[~NINTH].reindex(DATA.index)
        )
    numeric = fit("k + sex", codes.assign(k=pd.Categorical(DATA.index % 3 + 1)))
    pd.testing.assert_frame_equal(numeric.predict(codes), wanted)


def test_names_match_in_another_case_if_only_one_does():
    shouted = DESIGN.rename(columns=str.upper)
    result = fit("age", shouted, survey=SURVEY)
    assert_same(result, fit("age", DESIGN, survey=SURVEY))
    assert result.predict(pl.from_pandas(shouted)).equals(result.predict(DATA))
    assert_same(fit("age", DATA.assign(AGE=DATA.index)), fit("age", DATA))
    with pytest.raises(lbc.InputError, match="Did you mean age or AGE"):
        fit("Age", DATA.assign(AGE=DATA.index))


def test_masks_are_kept():
    age = np.ma.masked_array(DATA.age.mask(NINTH, 999), NINTH)
    wanted = fit("age", DATA[~NINTH])
    for covariates in (age, age[:, None], list(age[:, None]), {"age": age}, {"age": list(age)}):
        assert_same(
            lbc.Model.from_arrays(DATA.y, DATA.x, covariates, lam_bounds=(0.5, 0.5)).fit_mle(), wanted
        )
    for column in ("y", "x", "sex"):
        masked = np.ma.masked_array(DATA[column].to_list(), NINTH)
        for cells in (masked, list(masked)):
            assert_same(fit("sex", DATA.to_dict("list") | {column: cells}), fit("sex", DATA[~NINTH]))
    assert (wanted.predict({"x": DATA.x, "age": age}).estimate.isna() == NINTH).all()
    assert (vector(age, "age").isna() == NINTH).all()


def test_series_in_another_order_than_an_array_warn():
    mixed = DATA.sample(frac=1, random_state=1)
    assert_same(fit("age", {"y": mixed.y, "x": mixed.x, "age": DATA.age}), fit("age", DATA))
    assert_same(fit("age", {"y": mixed.y, "x": mixed.x.to_numpy(), "age": mixed.age}), fit("age", DATA))
    with pytest.warns(lbc.DataWarning, match="may be scrambled"):
        lbc.Model("y ~ boxcox(x) + age", {"y": mixed.y, "x": mixed.x.to_numpy(), "age": DATA.age})


@pytest.mark.parametrize("source", ["plain", "polars", "arrow"])
@pytest.mark.parametrize("column", ["y", "x", "age", "w", "site", "psu"])
def test_lists_as_cells_are_refused(column, source):
    table = FRAMES[source](DESIGN.assign(**{column: [[1] * (1 + i % 2) for i in DATA.index]}))
    with pytest.raises(lbc.InputError, match=f"'{column}' has cells that hold several values"):
        fit("age", table, survey=SURVEY)


def test_ragged_arrays_are_refused():
    with pytest.raises(lbc.InputError, match="several values"):
        lbc.Model.from_arrays(DATA.y, DATA.x, [[1] * (1 + i % 2) for i in DATA.index])


@pytest.mark.parametrize("unit", [1e305, 1e-305])
def test_extreme_units(unit):
    result, wanted = (
        fit("age", DESIGN.assign(w=DESIGN.w * unit), survey=SURVEY),
        fit("age", DESIGN, survey=SURVEY),
    )
    assert_same(result, wanted)
    np.testing.assert_allclose(result.bse, wanted.bse)
    for role in ("freq_weights", "trials"):
        with pytest.raises(lbc.InputError, match=r"'w' has 600 (huge|negative or fractional)"):
            fit("age", DATA.assign(w=unit), **{role: "w"})
    with pytest.raises(lbc.InputError, match="Change its unit"):
        fit("age", DATA.assign(age=DATA.age * unit))


@pytest.mark.parametrize("source", ["plain", "categorical", "polars"])
def test_design_columns_follow_the_same_rules(source):
    def survey_fit(table):
        return fit("age", FRAMES[source](table), survey=SURVEY)

    padded = DESIGN.assign(site=DATA.site.mask(NINTH, DATA.site + " "))
    np.testing.assert_allclose(survey_fit(padded).bse, survey_fit(DESIGN).bse)
    for column, mark in (("site", ""), ("psu", " "), ("psu", "."), ("w", "NA")):
        with pytest.raises(lbc.InputError, match=f"'{column}' has 67 missing"):
            survey_fit(spoil(column, mark, table=DESIGN))
    with pytest.warns(lbc.DataWarning, match="both '(W|w)est' and '(W|w)est'"):
        survey_fit(spoil("site", "West", table=DESIGN))


def test_weights_may_be_missing_outside_the_subset():
    table, survey = DESIGN.assign(sampled=~NINTH), lbc.Survey("w", "site", "psu", subset="sampled")
    result, wanted = (
        fit("age", table.assign(w=table.w.mask(NINTH)), survey=survey),
        fit("age", table, survey=survey),
    )
    assert_same(result, wanted)
    np.testing.assert_allclose(result.bse, wanted.bse)
