"""The forest plot of subgroups."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import bayes_lbc as lbc
from tests.plots.drawn import has_segment, marks, warning, words
from tests.support import quietly


@pytest.fixture
def rows():
    columns = ["variable", "level", "n", "events", "estimate", "lower", "upper", "p_interaction"]
    cells = [
        (r"$\frac$", "_a", 1200, 30, 2, 0.1, 30, 0.0001),
        (r"$\frac$", "$b$", 20, 0, np.nan, np.nan, np.nan, 0.0001),
        ("Age", "old", 50, 9, 1.5, 0.8, np.inf, np.nan),
    ]
    return pd.DataFrame(cells, columns=columns)


def row_at(ax, place):
    return [text.get_text() for text in ax.texts if text.xy[1] == place]


def test_each_row_is_the_tables(result, ax):
    table = lbc.tables.subgroups(result, by="sex", alpha=0.1)
    assert lbc.plots.forest(table, ax=ax) is ax
    [(estimates, places)] = marks(ax, "estimates")
    assert_allclose(estimates, table["estimate"])
    for row, (counts, ratio, _), place in zip(
        table.itertuples(), table.formatted().to_numpy(), places, strict=True
    ):
        assert has_segment(ax, row.lower, place, row.upper, place)
        assert row_at(ax, place) == [row.level, ratio, counts]
    assert row_at(ax, 0) == [
        "sex",
        f"p for interaction =\N{NO-BREAK SPACE}{table['p_interaction'].iloc[0]:.2f}",
    ]
    assert f"OR (90% {'CI' if isinstance(result, lbc.Fit) else 'CrI'})" in row_at(ax, -1)
    assert table.attrs["contrast"] in ax.get_xlabel().replace("\n", " ")
    assert ax.yaxis_inverted() and not warning(ax)


def test_some_rows_of_a_table_can_be_drawn(by_sex, ax):
    table = lbc.tables.subgroups(by_sex)
    lbc.plots.forest(table.iloc[1:], ax=ax)
    assert marks(ax, "estimates")[0][0] == table["estimate"].iloc[1]
    assert "OR (95% interval)" in row_at(ax, -1)


def test_a_tables_caution_is_stamped(u_shaped, ax):
    with quietly():
        table = lbc.tables.subgroups(u_shaped, by="half")
    assert warning(lbc.plots.forest(table, ax=ax)) == table.notes[-1]


def test_intervals_past_the_limits_end_in_arrows_and_names_stay_text(rows, ax):
    lbc.plots.forest(rows, limits=(0.5, 4), ax=ax)
    arrows = {each.get_marker(): each.get_xydata().tolist() for each in ax.lines}
    assert (arrows["<"], arrows[">"]) == ([[0.5, 1]], [[4, 1], [4, 4]])
    assert row_at(ax, 2) == ["$b$", "—", "0/20"]
    assert all(name in words(ax.figure) for name in (r"$\frac$", "_a", "$b$", "2.00 (0.10–30.00)"))


@pytest.mark.parametrize(
    ("change", "arguments", "cause"),
    [
        (lambda rows: rows.to_dict(), {}, "not a dict"),
        (lambda rows: rows.drop(columns="upper"), {}, "lacks upper"),
        (lambda rows: rows.head(0), {}, "no rows"),
        (lambda rows: rows.assign(n="many"), {}, "must hold numbers"),
        (lambda rows: rows.assign(lower=-1), {}, "negative"),
        (lambda rows: rows, {"limits": (0, 2)}, "limits="),
        (lambda rows: rows, {"color": "no such colour"}, "color="),
    ],
)
def test_bad_input_is_named_and_leaves_no_figure(rows, change, arguments, cause):
    before = pyplot.get_fignums()
    with pytest.raises(lbc.InputError, match=cause):
        lbc.plots.forest(change(rows), **arguments)
    assert pyplot.get_fignums() == before
