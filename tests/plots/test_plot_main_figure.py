"""What the odds-ratio figure shows beside its curve, and plots on top of each other."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose
from scipy import stats

import bayes_lbc as lbc
from tests.plots.drawn import has_segment, legend, line, marks, notes


def logit(formula, data):
    return smf.logit(formula, data).fit(disp=False)


@pytest.mark.parametrize(("reference", "place", "key"), [(None, 0, "Categories"), (1, 2, "Categories vs Q3")])
def test_quartiles_are_a_logistic_regressions(result, mercury, ax, reference, place, key):
    lbc.plots.odds_ratio(result, reference, categories=4, ax=ax)
    data = mercury.assign(quartile=pd.qcut(mercury["mercury"], 4, labels=False))
    known = logit(f"depression ~ C(quartile, Treatment({place})) + sex", data)
    medians = data.groupby("quartile")["mercury"].quantile(0.5, interpolation="lower")
    [(x, y)] = marks(ax, "categories")
    assert_allclose(x, medians)
    assert_allclose(y, np.insert(np.exp(known.params.filter(like="quartile").to_numpy()), place, 1), 1e-5)
    lower, upper = np.exp(known.conf_int().filter(like="[T.3]", axis=0).iloc[0])
    assert has_segment(ax, x[3], lower, x[3], upper)
    along, curve = line(ax, "Box-Cox")
    assert along[curve == 1] == (reference or medians[0])
    assert key in legend(ax)


def test_the_unexposed_are_a_category_and_a_bar_of_their_own(survey, smokers, ax):
    fit = survey.fit_mle()
    lbc.plots.odds_ratio(fit, categories=3, distribution=True, ax=ax)
    assert_allclose(marks(ax, "categories")[0].T, lbc.tables.categories(fit, 3)[["median", "estimate"]])
    share = np.average(smokers["x"] == 0, weights=smokers["w"])
    assert notes(ax) == ["Reference: the unexposed", f"Unexposed: {share:.0%}"]


@pytest.mark.filterwarnings("ignore::bayes_lbc.LBCWarning")
def test_a_category_without_an_estimate_is_named(ax):
    data = {"dose": [1, 2, 4, 8, 16], "dead": [5, 9, 20, 41, 50], "n": [50] * 5}
    fit = lbc.Model("dead ~ boxcox(dose)", data, trials="n").fit_mle()
    lbc.plots.odds_ratio(fit, categories=[2, 8], ax=ax)
    assert "No estimate for >8" in notes(ax)


def test_the_p_values_are_likelihood_ratio_tests(result, fit, mercury, ax):
    lbc.plots.odds_ratio(result, p_values=True, categories=4, ax=ax)
    p = stats.chi2(1).sf(2 * (fit.llf - logit("depression ~ mercury + sex", mercury).llf))
    assert notes(ax)[1:] == [
        "p for association < 0.001",
        f"p for non-linearity = {p:.3f}",
        "p for trend < 0.001",
    ]


def test_groups_add_the_p_for_interaction(by_sex, fit, ax):
    lbc.plots.odds_ratio(by_sex, p_values=True, ax=ax)
    assert f"p for interaction = {stats.chi2(1).sf(2 * (by_sex.llf - fit.llf)):.2f}" in notes(ax)


def test_a_fixed_shape_has_no_p_for_non_linearity(model, ax):
    lbc.plots.odds_ratio(model.with_fixed_shape(0).fit_mle(), 1, p_values=True, ax=ax)
    assert notes(ax) == ["Reference: 1", "p for association < 0.001"]


def test_the_distribution_is_the_histogram_and_stays_under_the_band(ax):
    rng = np.random.default_rng(0)
    x = rng.lognormal(size=5000)
    fit = lbc.Model("y ~ boxcox(x)", {"x": x, "y": rng.binomial(1, x / (3 + x))}).fit_mle()
    lbc.plots.odds_ratio(fit, distribution=True, limits=(0.1, 10), ax=ax)
    [bars] = [each.get_paths()[0] for each in ax.collections if each.get_gid() == "distribution"]
    edges = np.geomspace(0.1, 10, 31)
    counts = np.histogram(x, edges)[0]
    middles, heights = np.sqrt(edges[1:] * edges[:-1]), 0.15 * counts / counts.max()
    assert bars.contains_points(np.column_stack([middles, heights - 0.002])).all()
    assert not bars.contains_points(np.column_stack([middles, heights + 0.002])).any()
    assert (ax.transScale + ax.transLimits).transform((1, ax.dataLim.ymin))[1] > 0.15


def test_a_second_result_joins_the_legend_and_takes_the_reference(fit, mercury, ax):
    men = lbc.Model("depression ~ boxcox(mercury)", mercury.query("sex == 'male'")).fit_mle()
    lbc.plots.odds_ratio(fit, color="black", label="_all", p_values=True, ax=ax)
    lbc.plots.odds_ratio(men, label="Men", p_values=True, ax=ax)
    assert legend(ax) == ["_all", "Men", "95% confidence interval"]
    assert [to_hex(each.get_color()) for each in ax.lines if each.get_gid() == "curve"] == [
        "#000000",
        "#d55e00",
    ]
    x, y = line(ax, "Men")
    assert_allclose(y, men.odds_ratio(x, mercury["mercury"].median())["estimate"])
    assert [note.partition(":")[0] for note in notes(ax) if "association" in note] == ["_all", "Men"]
    assert [note.partition(":")[0] for note in notes(ax) if "linearity" in note] == ["_all", "Men"]
    assert notes(ax)[0] == f"Reference: {mercury['mercury'].median():g}"


def test_two_references_on_one_axes_say_whose_they_are(by_sex, ax):
    lbc.plots.odds_ratio(by_sex.curve(sex="female"), 1, ax=ax)
    lbc.plots.odds_ratio(by_sex.curve(sex="male"), 2, ax=ax)
    assert notes(ax) == ["female: Reference: 1 µg/L", "male: Reference: 2 µg/L"]
