"""A panel for each exposure, and a colour for each group."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy.special import expit

import bayes_lbc as lbc
from tests.plots.drawn import OF_A_RESULT, band, legend, marks, notes, words

LEVELS = [r"$\frac$", "_b"]


@pytest.fixture(scope="module")
def metals():
    """Two exposures, of which the first acts by group. Every name would be mangled as mathtext."""
    rng = np.random.default_rng(0)
    lead, zinc = rng.lognormal(size=(2, 3000)).round(1) + 0.1
    group = rng.integers(0, 2, 3000)
    y = rng.binomial(1, expit(-3 + (0.8 + group / 2) * np.sqrt(lead) + np.sqrt(zinc)))
    data = pd.DataFrame({"y": y, "lead": lead, "zinc": zinc, "group": np.take(LEVELS, group)})
    labels = {"lead": "$Pb_$ (µg/dL)", "zinc": r"\Zn (mg/L)"}
    return lbc.Model("y ~ boxcox(lead) * group + boxcox(zinc)", data, labels=labels).fit_mle()


@pytest.mark.parametrize("name", OF_A_RESULT)
def test_each_exposure_gets_a_panel_under_its_label(metals, name):
    left, right = getattr(lbc.plots, name)(metals)
    pyplot.close(left.figure)
    assert left.figure.axes == [left, right]
    for ax, label, unit in ((left, "$Pb_$", "µg/dL"), (right, r"\Zn", "mg/L")):
        assert label in " ".join([ax.get_xlabel(), ax.get_ylabel(), *notes(ax)])
        assert (unit in ax.get_xlabel()) == (name not in ("shape", "comparison", "hosmer_lemeshow"))
        assert label in words(ax.figure) and not ax.get_legend()
    if name not in ("shape", "comparison", "hosmer_lemeshow"):
        assert legend(left)[:3] == [*(f"group = {level}" for level in LEVELS), "Everyone"]
        assert LEVELS[0] in words(left.figure)


def test_each_curve_is_that_of_its_exposure_and_group(metals, two_axes):
    references = {"lead": 1, "zinc": 2}
    assert list(lbc.plots.odds_ratio(metals, references, ax=two_axes)) == list(two_axes)
    curves = [[metals.curve(group=level) for level in LEVELS], [metals.curve("zinc")]]
    for ax, own, reference in zip(two_axes, curves, references.values(), strict=True):
        for place, (curve, (x, y)) in enumerate(zip(own, marks(ax, "curve"), strict=True)):
            expected = curve.odds_ratio(x[::20], reference, interval="profile")
            assert_allclose(y[::20], expected["estimate"])
            assert_allclose(band(ax, x[::20], place), expected[["lower", "upper"]], rtol=1e-4)


def test_too_few_axes_are_refused_with_the_choices(metals, ax):
    with pytest.raises(lbc.InputError, match=r"curve\(.lead.*list of 2 Axes"):
        lbc.plots.risk(metals, ax=ax)
    with pytest.raises(lbc.InputError, match="each of them once"):
        lbc.plots.risk(metals, ax=[ax, ax])
    assert lbc.plots.risk(metals.curve("zinc"), ax=ax) is ax


def test_groups_differ_in_colour_and_in_dashes_and_have_their_own_risks(by_sex, mercury, ax):
    lbc.plots.risk(by_sex, bins=1, ax=ax)
    first, second = (each for each in ax.lines if each.get_gid() == "curve")
    assert first.get_color() != second.get_color() and first.get_linestyle() != second.get_linestyle()
    assert ax.get_legend().get_title().get_text() == "Sex" and legend(ax)[:2] == ["female", "male"]
    for sex, (x, y), (_, seen) in zip(legend(ax)[:2], marks(ax, "curve"), marks(ax, "Observed"), strict=True):
        assert_allclose(y, by_sex.curve(sex=sex).risk(x)["estimate"])
        assert_allclose(seen, mercury.loc[mercury["sex"] == sex, "depression"].mean())


def test_groups_take_a_list_of_colours_and_of_labels(by_sex, ax):
    lbc.plots.odds_ratio(by_sex, color=["red", "navy"], label=["Women", "Men"], categories=4, ax=ax)
    assert legend(ax) == ["Women", "Men", "95% confidence interval", "Categories"]
    for gid in ("curve", "categories"):
        assert [each.get_color() for each in ax.lines if each.get_gid() == gid] == ["red", "navy"]
    men = lbc.tables.categories(by_sex.curve(sex="male"), 4)
    assert_allclose(marks(ax, "categories")[1].T, men[["median", "estimate"]])


def test_a_measurement_that_modifies_the_effect_is_drawn_at_its_quartiles(mercury, ax):
    fit = lbc.Model("depression ~ boxcox(mercury) * age", mercury, labels={"age": "Age (years)"}).fit_mle()
    lbc.plots.odds_ratio(fit, 1, band=False, ax=ax)
    ages = mercury["age"].quantile([0.25, 0.5, 0.75])
    assert legend(ax) == [f"{age:g} years" for age in ages]
    for age, (x, y) in zip(ages, marks(ax, "curve"), strict=True):
        assert_allclose(y, fit.curve(age=age).odds_ratio(x, 1)["estimate"])
