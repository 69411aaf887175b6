"""In a journal's column, no words are too small, cut off, or on top of others or of a curve."""

from itertools import combinations

import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.text import Text

import bayes_lbc as lbc
from bayes_lbc.plots._ticks import plain
from tests.plots.drawn import OF_A_RESULT

COLUMN = 85 / 25.4
EVERYTHING = {"distribution": True, "categories": 4, "spline": True, "p_values": True}


def assert_legible(ax):
    figure = ax.figure
    figure.draw_without_rendering()
    inside = [each for each in (*ax.texts, ax.get_legend()) if each and each.get_gid() != "break"]
    inside = [each for each in inside if not isinstance(each, Text) or each.get_text()]
    ticks = [
        tick.label1
        for axis in (ax.xaxis, ax.yaxis)
        for tick in axis.get_major_ticks()
        if min(axis.get_view_interval()) <= tick.get_loc() <= max(axis.get_view_interval())
    ]
    labels = [label for label in (ax.xaxis.label, ax.yaxis.label) if label.get_text()]
    boxes = {each: each.get_window_extent() for each in (*inside, *ticks, *labels)}
    assert not [
        each for each, box in boxes.items() if figure.bbox.padded(1).count_contains(box.corners()) < 4
    ]
    assert not [(one, other) for one, other in combinations(boxes, 2) if boxes[one].overlaps(boxes[other])]
    drawn = [each for each in ax.lines if each.get_gid() != "guide" and len(each.get_xdata())]
    paths = [each.get_transform().transform_path(each.get_path()) for each in drawn]
    paths += [ax.transData.transform_path(c.get_paths()[0]) for c in ax.collections if c.get_gid() == "band"]
    assert not [each for each in inside for path in paths if boxes[each].count_contains(path.vertices)]
    shrink = COLUMN / figure.get_figwidth()
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) * shrink >= 6


@pytest.fixture
def column():
    return Figure(figsize=(COLUMN, 3), layout="constrained").add_subplot()


@pytest.mark.parametrize("name", [*OF_A_RESULT, "forest"])
def test_every_plot_of_groups_fits(by_sex, column, name):
    subject = lbc.tables.subgroups(by_sex) if name == "forest" else by_sex
    assert_legible(getattr(lbc.plots, name)(subject, ax=column))


@pytest.mark.filterwarnings("ignore::bayes_lbc.MisfitWarning")
@pytest.mark.parametrize("name", ["post", "by_sex", "u_shaped"])
def test_the_odds_ratio_fits_with_all_its_additions(request, column, name):
    assert_legible(lbc.plots.odds_ratio(request.getfixturevalue(name), **EVERYTHING, ax=column))


def test_a_new_figure_can_be_shrunk_to_the_column(by_sex):
    for ax in (lbc.plots.odds_ratio(by_sex, **EVERYTHING), lbc.plots.forest(lbc.tables.subgroups(by_sex))):
        pyplot.close(ax.figure)
        assert_legible(ax)


def test_ticks_are_written_as_in_print():
    written = [plain(value) for value in (0, 0.25, -1500, 1e6, -1e-5, 2.5e7)]
    assert written == ["0", "0.25", "−1,500", "10⁶", "−10⁻⁵", "2.5\N{MULTIPLICATION SIGN}10⁷"]
