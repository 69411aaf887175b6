"""The plots of the shape, the effects, the comparison and the checks."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import trapezoid

import bayes_lbc as lbc
from tests.plots.drawn import band, best, has_segment, legend, line, notes


def test_the_profile_is_the_likelihood_of_fixed_shapes(model, fit, ax):
    lbc.plots.shape(fit, alpha=0.1, ax=ax)
    lams, heights = line(ax, "Profile likelihood")
    expected = [np.exp(model.with_fixed_shape(lam).fit_mle().llf - fit.llf) for lam in lams[::12]]
    assert_allclose(heights[::12], expected, rtol=1e-3)
    assert_allclose(line(ax, "90% profile interval")[0], fit.conf_int(0.1, method="profile").loc["lam"])
    assert line(ax, "MLE")[0] == fit.params["lam"]
    (top,) = ax.child_axes
    marks = {text.get_text(): text.get_position()[0] for text in top.get_xticklabels()}
    assert marks == {"log": 0, "square root": 0.5, "linear": 1}


def test_a_surveys_profile_falls_as_its_interval_says(survey, ax):
    lbc.plots.shape(survey.fit_mle(), ax=ax)
    at_ends = np.interp(line(ax, "95% profile interval")[0], *line(ax, "Design-based profile"))
    assert_allclose(at_ends, np.exp(-(stats.t(29).isf(0.025) ** 2) / 2), rtol=0.03)


def test_the_posterior_of_the_shape_stands_beside_its_prior(post, ax):
    lbc.plots.shape(post, ax=ax)
    heights, edges, _ = ax.patches[0].get_data()
    assert_allclose(heights, np.histogram(post.idata.posterior["lam"], edges, density=True)[0])
    lams, prior = line(ax, "Prior")
    wide, cut = lams > 0.2, stats.truncnorm(0, 8 / 3, scale=3)  # The default bounds are 0 and 8.
    assert_allclose(prior[wide], 0.9 * cut.pdf(lams[wide]), rtol=1e-3)
    assert trapezoid(prior, lams) == pytest.approx(0.1 + 0.9 * cut.cdf(lams[-1]), rel=1e-3)
    assert_allclose(line(ax, "95% credible interval")[0], post.conf_int().loc["lam"])
    assert trapezoid(*line(ax, "Profile likelihood, scaled")[::-1]) == pytest.approx(1)


def test_a_mode_under_priors_gets_no_profile_interval(model, ax):
    mode = model.fit_map(lbc.Priors(lam=lbc.Prior("Normal", mu=1, sigma=0.3)))
    lbc.plots.shape(mode, ax=ax)
    assert line(ax, "Posterior mode")[0] == mode.params["lam"]
    assert not any("interval" in name for name in legend(ax))


def test_median_effects_stand_beside_the_fixed_slopes(model, result, ax):
    lbc.plots.median_effect(result, q=[0.5, 2], ax=ax)
    q, effect = line(ax, "Median effect")
    expected = result.median_effect(q, **best(result))
    assert (q[0], q[-1]) == (0, 2)
    assert_allclose(effect, expected["estimate"])
    assert_allclose(band(ax, q), expected[["lower", "upper"]])
    fixed = model.with_fixed_shape(0.5).fit_mle()
    assert_allclose(line(ax, "square root (MLE)"), [[0.5], [fixed.params["beta1"]]])
    lower, upper = fixed.conf_int().loc["beta1"]
    assert has_segment(ax, 0.5, lower, 0.5, upper)


@pytest.mark.parametrize("unit", [1e-4, 1e4])
def test_effects_of_very_different_sizes_get_a_log_axis(mercury, ax, unit):
    data = mercury.assign(mercury=mercury["mercury"] * unit)
    lbc.plots.median_effect(lbc.Model("depression ~ boxcox(mercury)", data).fit_mle(), ax=ax)
    assert ax.get_yscale() == "symlog" and "log scale" in ax.get_ylabel()
    assert (ax.get_yticks() < 0).sum() >= 4 and 0 in ax.get_yticks()


def test_the_comparison_is_the_table(result, ax):
    lbc.plots.comparison(result, ax=ax)
    table = lbc.compare(result)
    names, _, evidence = zip(*(text.get_text().partition("\n") for text in ax.get_yticklabels()), strict=True)
    assert list(names) == list(table.index)
    x, y = np.vstack([each.get_xydata() for each in ax.lines]).T
    assert_allclose(y, ax.get_yticks())
    if isinstance(result, lbc.Fit):
        assert_allclose(x, table["aic"] - table["aic"].min())
        assert evidence[2] == f"p = {table.loc['linear', 'p_value']:.2g}"
    else:
        assert_allclose(x, table["elpd_diff"])
        gap, error = table.loc["linear", ["elpd_diff", "dse"]]
        assert has_segment(ax, gap - error, y[2], gap + error, y[2])
        assert evidence[0] == f"Bayes factor {np.exp(table.loc['log', 'log_bayes_factor']):.2g}"


def test_a_surveys_posterior_is_compared_by_the_tests_of_its_mle(survey, ax):
    lbc.plots.comparison(survey.sample(seed=1, progressbar=False), ax=ax)
    expected = lbc.compare(survey.fit_mle())["p_value"].drop("free")
    assert_allclose([each.get_xdata()[0] for each in ax.lines], expected)
    assert ax.get_xlabel().startswith("Design-based p-value at the MLE")
    assert ax.get_yticklabels()[0].get_text() == "log\nnot defined"


@pytest.mark.parametrize("xscale", ["log", "linear"])
def test_the_exposures_three_densities_are_on_one_scale(fit, mercury, ax, xscale):
    lbc.plots.exposure(fit, xscale=xscale, ax=ax)
    along = np.log if xscale == "log" else np.asarray
    values = along(mercury["mercury"].to_numpy())
    heights, edges, _ = ax.patches[0].get_data()
    assert heights @ np.diff(along(edges)) == pytest.approx((mercury["mercury"] <= edges[-1]).mean())
    x, density = line(ax, "Log-normal")
    law = stats.norm(fit.mu, fit.sigma) if xscale == "log" else stats.lognorm(fit.sigma, scale=np.exp(fit.mu))
    assert_allclose(density, law.pdf(along(x)))
    silverman = 0.9 * min(values.std(), stats.iqr(values) / 1.34) * len(values) ** -0.2
    kernel = stats.gaussian_kde(values, silverman / values.std(ddof=1))
    assert_allclose(line(ax, "Kernel density")[1], kernel(along(x)), atol=0.005)
    assert any(name.startswith("Off the axis") for name in notes(ax)) == (xscale == "linear")


def test_the_histogram_counts_the_unexposed_that_it_leaves_out(survey, smokers, ax):
    lbc.plots.exposure(survey, ax=ax)
    assert "Observed, weighted" in legend(ax)
    assert f"Not shown: {(smokers['x'] == 0).sum():,} at 0" in notes(ax)


def test_hosmer_lemeshow_lines_are_the_table(fit, ax):
    lbc.plots.hosmer_lemeshow(fit, groups=[6, 8, 10], ax=ax)
    for name, rows in lbc.assess.hosmer_lemeshow(fit, groups=[6, 8, 10]).groupby("shape"):
        assert_allclose(line(ax, name), rows[["groups", "p_value"]].T)
    assert len({(each.get_linestyle(), each.get_marker()) for each in ax.lines[:4]}) == 4
