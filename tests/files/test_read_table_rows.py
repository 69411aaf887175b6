"""What stands under a table, and files long enough for the quick paths."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from bayes_lbc._errors import DataWarning, InputError
from bayes_lbc._files import decoding, delimited, source

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {
        "y": RNG.integers(0, 2, 400),
        "x": RNG.lognormal(0, 1, 400).round(4),
        "age": RNG.integers(20, 80, 400),
        "sex": RNG.choice(["F", "M"], 400).tolist(),
    }
)
TEXT = TABLE.to_csv(index=False, lineterminator="\n")
MEANS = ",".join(f"{TABLE[name].mean():.2f}" for name in ["y", "x", "age"])

FOOTERS = [
    "ND = not detected, LOD = 0.2",
    "Legend:,1 = case",
    ",<LOD: below the limit of detection",
    "Legend:\n1,case\n0,control\nsex,F = female",
    "Note: fasting\nNote: fasting",
    "Mean (SD),1.6 (2.1),49 (17),",
    "Mean,1.6,49,\nN,400,400,400",
    f"{MEANS},",
    f"{MEANS},\n0.5,2.1,17.2,",
    f"{MEANS},mean of all\n\nSource: lab A",
]


@pytest.mark.parametrize("footer", FOOTERS)
@pytest.mark.parametrize("gap", ["", "\n", ",,,\n"])
def test_notes_legends_and_means_are_left_out(read, gap, footer):
    with pytest.warns(DataWarning, match=f"Left out line {402 + bool(gap)} "):
        assert_frame_equal(read(f"{TEXT}{gap}{footer}\n"), TABLE, check_exact=True)


def test_a_label_in_an_unused_column_still_marks_a_total(read):
    with pytest.warns(DataWarning, match="Left out line 4"):
        assert read("id,x\na,1\nb,2\nTotal,3\n", columns=["x"])["x"].tolist() == [1, 2]


@pytest.mark.parametrize("last", ["1,1.5,49.5,F", "1,,,", ",,,F", ",ND,,M", "0,<0.2,,not sure: ask again"])
@pytest.mark.parametrize("gap", ["", "\n"])
def test_an_odd_last_row_is_still_data(read, gap, last):
    assert len(read(f"{TEXT}{gap}{last}\n")) == 401


@pytest.mark.parametrize(
    "codes", [["042", "42", "401.9"], ["250.0", "250.00", "401.9"], ["008.5", "008.50", "42"]]
)
def test_codes_that_differ_only_as_text_stay_apart(read, codes):
    many = [*codes, *map(str, range(300, 600))]
    for column in (codes, many):
        with pytest.warns(DataWarning, match=f"'{codes[0]}' and '{codes[1]}' may be different codes"):
            assert read("dx,y\n" + "".join(f"{code},1\n" for code in column))["dx"].tolist() == column


@pytest.mark.parametrize(
    "cells", [["1.5", "1.50", "2"], ["01", "1", "12"], ["250", "250.0", "199"], ["042", "7"]]
)
def test_one_number_in_two_spellings_is_a_number(read, cells):
    assert read("x,y\n" + "".join(f"{cell},1\n" for cell in cells))["x"].tolist() == list(map(float, cells))


@pytest.mark.parametrize(("yes", "no"), [("Yes", "No"), ("TRUE", "FALSE")])
def test_statas_missing_codes_are_missing_among_words(read, yes, no):
    content = f"y,smokes\n0,{yes}\n1,.a\n0,{no}\n1,.b\n"
    assert read(content)["smokes"].isna().tolist() == [False, True, False, True]
    assert read(content, keep_default_na=False)["smokes"][1] == ".a"


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("NA", np.nan),
        ("nan", np.nan),
        ("-", np.nan),
        ("-99.0", np.nan),
        (" 7 ", 7),
        ("inf", np.inf),
        ("<0.2", "<0.2"),
    ],
)
@pytest.mark.parametrize("european", [False, True])
def test_an_odd_cell_far_down_is_read_as_one_near_the_top(read, cell, value, european):
    content = f"{TEXT}1,{cell},50,F\n"
    x = read(content.replace(",", ";").replace(".", ",") if european else content, na_values=-99)["x"]
    np.testing.assert_equal(x.iloc[-1], value)
    assert x[:-1].astype(float).tolist() == TABLE["x"].tolist()


def test_another_decimal_mark_far_down_is_refused(read):
    with pytest.raises(InputError, match="has both"):
        read(TEXT.replace(",", ";").replace(".", ",") + "1;1.5;50;F\n")


@pytest.mark.parametrize("seed", range(12))
def test_a_table_survives_wherever_the_blocks_end(read, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(decoding, "BLOCK", int(rng.integers(20, 900)))
    monkeypatch.setattr(delimited, "_SMALL_BLOCK", 100)
    words = ["plain", "a, b; c", 'say "hi"', "two\nlines", "Zürich", "x\n\ny"]
    table = TABLE.assign(x=rng.normal(size=400), note=rng.choice(words, 400, p=[0.9] + [0.02] * 5).tolist())
    text = io.StringIO()
    dialect = {"delimiter": ",;\t "[seed % 4], "lineterminator": ["\n", "\r\n"][seed % 5 % 2]}
    quoting = csv.QUOTE_NONNUMERIC if seed % 3 else csv.QUOTE_MINIMAL
    csv.writer(text, quoting=quoting, **dialect).writerows([list(table), *table.to_numpy().tolist()])
    assert_frame_equal(read(text.getvalue()), table, check_exact=True)
    line = text.getvalue().count("\n") + 2
    with pytest.raises(InputError, match=f"line {line} .* has 6 cells"):
        read(text.getvalue() + "\n" + dialect["delimiter"].join("123456"))


def test_one_very_long_line_is_not_padded_onto_the_others(read, monkeypatch):
    monkeypatch.setattr(source, "MAX_CELLS", 100_000)
    with pytest.raises(InputError, match="limit"):
        read(TEXT + "1" + "," * 1000)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_too_many_lines_are_refused_before_they_are_split(read, monkeypatch, end):
    content = TEXT.replace("\n", end) + end * 500
    for module in (source, delimited):
        monkeypatch.setattr(module, "MAX_CELLS", TABLE.size)
    assert_frame_equal(read(content), TABLE)
    monkeypatch.delattr(delimited, "_split")
    with pytest.raises(InputError, match="limit"):
        read(f"{content}1,1.5,50,F{end}")


def test_a_padded_code_far_down_is_noticed(read):
    codes = [*map(str, range(1, 400)), "042"]
    with pytest.warns(DataWarning, match="'42' and '042' may be different codes"):
        assert read("dx,y\n" + "".join(f"{code},1\n" for code in codes))["dx"].tolist() == codes
