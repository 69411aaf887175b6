"""A table is a DataFrame of numbers that prints as a journal would."""

import io
import pickle
import re
import sys
from math import inf, nan

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_lbc as lbc
from bayes_lbc.tables import Table, _formatting
from bayes_lbc.tables._columns import Count, Number, PValue, Text
from bayes_lbc.tables._table import make_table

PRINTED = """\
Odds of depression
----------------------------------------------------------------------------------
                                             Crude                Adjusted
                                        ----------------  ------------------------
Term      Events/people   Range (µg/L)       OR (95% CI)       OR (95% CI)       p
----------------------------------------------------------------------------------
Age           437/4,861    18.00–80.00  1.31 (1.20–1.42)  1.25 (1.10–1.40)  <0.001
Sex                                                                          0.004
  female      262/2,490      0.20–0.39  1.00 (reference)  1.00 (reference)
  male        175/2,371  −1.50 to 2.00     0.68 (0.55–∞)                 —
----------------------------------------------------------------------------------
OR, odds ratio.
λ = 0.23."""


def test_it_prints_as_a_journal_would(table):
    assert str(table) == PRINTED


def test_it_prints_on_an_ascii_console(table, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii"))
    lines = repr(table).splitlines()
    assert repr(table).isascii() and lines[-1] == "lambda = 0.23." and "0.68 (0.55-inf)" in repr(table)
    assert len(lines[1]) == len(lines[4]) == len(lines[6])


def test_the_numbers_keep_their_precision_and_what_is_derived_is_plain(table):
    assert table.loc[("Age", ""), "crude"] == 1.31234567
    for derived in (
        table.copy(),
        table.head(2),
        table[["n"]],
        table.round(1),
        table.T,
        pd.concat([table] * 2),
    ):
        assert type(derived) is pd.DataFrame and not derived.attrs


def test_formatted_has_a_string_for_each_row_and_printed_column(table):
    cells = table.formatted()
    assert type(cells) is pd.DataFrame and cells.index.equals(table.index)
    assert cells["Crude", "OR (95% CI)"].tolist() == ["1.31 (1.20–1.42)", "1.00 (reference)", "0.68 (0.55–∞)"]
    assert cells["Adjusted", "p"].tolist() == ["<0.001", "0.004", ""]


def test_without_groups_a_value_printed_once_is_in_the_first_row():
    numbers = pd.DataFrame(
        {"n": pd.array([1200, None], "Int64"), "median": [0.25, 12.34], "note": [None, "few"], "p_value": 0.3}
    )
    table = make_table(numbers, [Count("n"), Number("x", "median"), Text("", "note"), PValue("p", once=True)])
    assert table.formatted().to_numpy().tolist() == [["1,200", "0.250", "", "0.30"], ["—", "12.3", "few", ""]]


def test_a_users_title_and_notes_are_printed_and_pickled(table):
    table.title, table.notes = "Table 2", "One note."
    again = pickle.loads(pickle.dumps(table))
    assert repr(again) == repr(table) and re.fullmatch(r"(?s)Table 2\n.*-\nOne note\.", repr(table))


def test_a_table_changed_in_place_never_prints_stale_numbers(table):
    table.loc[("Age", ""), "crude"] = 1.4
    assert "1.40 (1.20–1.42)" in repr(table)
    del table["crude"]
    assert repr(table) == repr(table.copy()) and table._repr_html_() is None
    with pytest.raises(lbc.InputError, match="lost the column 'crude'"):
        table.formatted()


def test_a_subclass_keeps_its_own_members():
    class WithTrend(Table):
        p_trend = property(lambda self: self.attrs["p_trend"])

    numbers = pd.DataFrame({"n": [1]})
    numbers.attrs["p_trend"] = 0.2
    assert make_table(numbers, [Count("People")], kind=WithTrend).p_trend == 0.2


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ((0.004, 0.0003, 0.05), "0.0040 (0.00030–0.05)"),
        ((2.5, 3e-12, 4e15), "2.50 (3.0×10⁻¹²–4.0×10¹⁵)"),
        ((1.0002, 1.0001, 1.0004), "1.0002 (1.0001–1.0004)"),
        ((-0.5, -inf, -0.1), "−0.50 (−∞ to −0.10)"),
        ((-0.0, -0.001, 1), "0.00 (−0.0010 to 1.00)"),
        ((1.5, nan, nan), "1.50 (no interval)"),
        ((1.5, 1.1, nan), "1.50 (1.10 to —)"),
        ((inf, 3, inf), "not estimable"),
        ((nan, nan, nan), "—"),
    ],
)
def test_awkward_estimates_have_a_sensible_form(values, expected):
    assert _formatting.estimate(*values) == expected


def test_the_ends_of_a_narrow_range_look_different():
    assert _formatting.span(120.01, 120.04) == "120.01–120.04"


@given(st.floats(-1e300, 1e300, allow_subnormal=False), st.sampled_from([None, 0, 2]))
def test_a_printed_number_reads_back_with_its_sign_and_near_its_value(value, decimals):
    text = _formatting.number(value, decimals).replace("×10", "e")
    read = float(text.translate(str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789", ",")))
    assert (read > 0, read < 0) == (value > 0, value < 0)
    assert read == pytest.approx(value, rel=0.05, abs=0 if decimals is None else 0.5001 * 10**-decimals)


@given(st.floats(0.001, 0.99) | st.floats(0.0499, 0.0501).map(lambda p: round(p, 7)))
def test_a_printed_p_value_stays_on_its_side_of_5_percent(p):
    read = float(_formatting.p_value(p))
    assert (read < 0.05) == (p < 0.05) and read == pytest.approx(p, abs=0.00501)
