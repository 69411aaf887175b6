"""The risk, odds ratio and prior predictive curves."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit, logit

import bayes_lbc as lbc
from bayes_lbc._bayes.log_prior import prior_draws
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._model import data_of
from tests.plots.drawn import band, best, has_segment, legend, line, marks, notes, segments, warning


def test_the_risk_curve_and_its_band_are_the_results(result, mercury, ax):
    lbc.plots.risk(result, alpha=0.2, ax=ax)
    x, y = line(ax, "Box-Cox, adjusted")
    expected = result.risk(x, alpha=0.2, **best(result))
    assert_allclose(y, expected["estimate"])
    assert_allclose(band(ax, x), expected[["lower", "upper"]])
    assert_allclose(x[[0, -1]], np.quantile(mercury["mercury"], [0.01, 0.99], method="inverted_cdf"))
    kind = "credible" if isinstance(result, lbc.Posterior) else "confidence"
    assert legend(ax) == ["Box-Cox, adjusted", f"80% {kind} interval"]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("mercury (log scale)", "Risk of depression")
    assert ax.get_xscale() == "log"


def test_fixed_curves_are_those_of_the_fixed_models(model, fit, ax):
    lbc.plots.risk(fit, q=[0, 1.5], ax=ax)
    for q, name in ((0, "log (MLE)"), (1.5, "q = 1.5 (MLE)")):
        x, y = line(ax, name)
        assert_allclose(y, model.with_fixed_shape(q).fit_mle().risk(x)["estimate"], rtol=1e-6)


def test_under_confounding_crude_points_meet_their_crosses_and_not_the_curve(ax):
    rng = np.random.default_rng(0)
    z = rng.normal(size=20_000).round(1)
    data = pd.DataFrame({"z": z, "x": np.exp(z + rng.normal(0, 0.7, len(z)))})
    data["y"] = rng.binomial(1, expit(-1 + 1.5 * z - 0.6 * np.sqrt(data["x"])))
    fit = lbc.Model("y ~ boxcox(x) + z", data).fit_mle()
    lbc.plots.risk(fit, bins=5, ax=ax)
    [(x, observed)], [(_, crosses)] = marks(ax, "Observed, crude"), marks(ax, "Model, for the same people")
    groups = data.assign(fitted=fit.predict(data)["estimate"]).groupby(pd.qcut(data["x"], 5), observed=True)
    assert_allclose(x, groups["x"].quantile(0.5, interpolation="lower"))
    assert_allclose(observed, groups["y"].mean())
    assert_allclose(crosses, groups["fitted"].mean())
    curve = line(ax, "Box-Cox")[1]
    assert curve[-1] < curve[0] and observed[-1] > observed[0] and crosses[-1] > crosses[0]


def test_each_dose_is_a_point_with_wilsons_interval(ax):
    data = {"dose": [50, 55, 60, 65, 70, 75], "n": [200] * 6, "dead": [9, 35, 85, 140, 180, 195]}
    model = lbc.Model("dead ~ boxcox(dose)", data, trials="n").with_fixed_shape(1)
    lbc.plots.risk(model.fit_mle(), ax=ax)
    assert_allclose(marks(ax, "Observed")[0], [data["dose"], np.divide(data["dead"], 200)])
    lower, upper = stats.binomtest(35, 200).proportion_ci(method="wilson")
    assert has_segment(ax, 55, lower, 55, upper)
    assert legend(ax) == ["Fixed shape (linear)", "95% confidence interval", "Observed"]
    assert ax.get_xscale() == "linear"


@pytest.mark.parametrize(
    ("zeros", "xscale", "joined"),
    [
        ("curve", "auto", False),
        ("curve", "linear", True),
        ("indicator", "log", False),
        ("indicator", "linear", False),
    ],
)
def test_the_unexposed_are_shown_and_joined_only_where_the_curve_runs(smokers, ax, zeros, xscale, joined):
    fit = lbc.Model("y ~ boxcox(x)", smokers, zeros=zeros).fit_mle()
    lbc.plots.risk(fit, xscale=xscale, check=True, ax=ax)
    [(x, observed)] = marks(ax, "Observed")
    assert x[0] == 0 and x[1] > 0
    assert observed[0] == pytest.approx(smokers.query("x == 0")["y"].mean())
    assert (line(ax, "Box-Cox")[0][0] == 0) == joined
    at_zero = fit.risk(0, interval="profile").iloc[0]
    assert has_segment(ax, 0, at_zero["lower"], 0, at_zero["upper"]) != joined
    assert ax.get_xlim()[0] < 0 and 0 in ax.get_xticks()
    assert ("log: undefined at 0" in notes(ax)) == (zeros == "curve")


def test_a_surveys_points_are_weighted_and_have_no_intervals(survey, smokers, ax):
    lbc.plots.risk(survey.fit_mle(), xscale="linear", ax=ax)
    unexposed = smokers.query("x == 0")
    assert marks(ax, "Observed, weighted")[0][1][0] == pytest.approx(
        np.average(unexposed["y"], weights=unexposed["w"])
    )
    assert not segments(ax).size


def test_limits_set_the_curve_and_the_points(fit, ax):
    lbc.plots.risk(fit, limits=(1, 3), check=True, ax=ax)
    assert_allclose(line(ax, "Box-Cox")[0][[0, -1]], [1, 3])
    [(points, _)] = marks(ax, "Observed, crude")
    assert points.min() >= 1 and points.max() <= 3


@pytest.mark.parametrize("reference", [None, 0.05, 2])
def test_the_odds_ratio_is_the_results(result, mercury, ax, reference):
    lbc.plots.odds_ratio(result, reference, ax=ax)
    base = reference or mercury["mercury"].median()
    x, y = line(ax, "Box-Cox")
    expected = result.odds_ratio(x, base, **best(result))
    assert_allclose(y, expected["estimate"])
    assert_allclose(band(ax, x), expected[["lower", "upper"]])
    assert_allclose(marks(ax, "reference"), [[[base], [1]]])
    assert notes(ax) == [f"Reference: {base:g}"]
    assert y[x == base] == 1 and ax.get_yscale() == "log"


@pytest.mark.parametrize("zeros", ["curve", "indicator"])
@pytest.mark.parametrize("are_many", [True, False])
def test_the_unexposed_are_the_reference_if_they_are_many(smokers, ax, zeros, are_many):
    data = smokers if are_many else smokers[(smokers["x"] > 0) | (smokers.index < 400)]
    fit = lbc.Model("y ~ boxcox(x)", data, zeros=zeros).fit_mle()
    x, y = line(lbc.plots.odds_ratio(fit, band=False, ax=ax), "Box-Cox")
    base = 0 if are_many else data.query("x > 0")["x"].median()
    assert x.min() > 0
    assert_allclose(y, fit.odds_ratio(x, base)["estimate"])
    assert notes(ax) == [f"Reference: {'the unexposed' if are_many else int(base)}"]


def test_a_u_shape_brings_its_spline_unasked(u_shaped, two_axes):
    left, right = two_axes
    [(x, ratio)] = marks(lbc.plots.odds_ratio(u_shaped, 1, limits=(0.2, 5), ax=left), "Spline")
    assert_allclose(np.log(ratio), 0.6 * np.log(x) ** 2, atol=0.35)
    [(x, risk)] = marks(lbc.plots.risk(u_shaped, limits=(0.2, 5), ax=right), "Spline")
    assert_allclose(risk, expit(-2 + 0.6 * np.log(x) ** 2), atol=0.05)
    assert all("Spline" in legend(ax) and "misses the data's shape" in warning(ax) for ax in two_axes)


@pytest.mark.parametrize("name", ["risk", "prior_predictive"])
def test_a_case_control_sample_has_odds_ratios_and_no_risks(mercury, fit, two_axes, name):
    sampled = lbc.Model("depression ~ boxcox(mercury) + sex", mercury, case_control=True).fit_mle()
    with pytest.raises(lbc.InputError, match="case-control"):
        getattr(lbc.plots, name)(sampled, ax=two_axes[0])
    assert not two_axes[0].has_data()
    x, y = line(lbc.plots.odds_ratio(sampled, 1, ax=two_axes[1]), "Box-Cox")
    assert_allclose(y, fit.odds_ratio(x, 1)["estimate"])


def test_prior_curves_follow_the_unit_free_priors(mercury, ax):
    model = lbc.Model("depression ~ boxcox(mercury)", mercury)
    limits = np.quantile(mercury["mercury"], [0.05, 0.95], method="inverted_cdf")
    lbc.plots.prior_predictive(model, lbc.Priors(alpha_sd=1, theta_sd=2), draws=500, limits=limits, ax=ax)
    ends = logit([each.get_ydata()[[0, -1]] for each in ax.lines[:500]])
    assert stats.kstest(ends[:, 1] - ends[:, 0], stats.norm(0, 2).cdf).pvalue > 0.001
    assert legend(ax) == ["500 draws from the priors", "Observed overall"]


def test_stated_priors_are_drawn_on_the_papers_scale_and_cut_to_the_bounds(mercury):
    data = data_of(lbc.Model("depression ~ boxcox(mercury) + age", mercury, lam_bounds=(0.5, 2)))
    priors = lbc.Priors(
        beta0=lbc.Prior("StudentT", nu=3, mu=-2, sigma=1),
        beta1=lbc.Prior("Gamma", alpha=0.5, beta=3),
        lam=lbc.Prior("Exponential", lam=1),
        covariates={"age": lbc.Prior("Uniform", lower=0, upper=0.01)},
    )
    working = prior_draws(data.likelihood, Plan.of(priors, data), 20_000, np.random.default_rng(0))
    laws = [stats.t(3, -2), stats.gamma(0.5, scale=1 / 3), stats.truncexpon(1.5, 0.5), stats.uniform(0, 0.01)]
    for draws, law in zip(data.terms.to_paper(working).T, laws, strict=True):
        assert stats.kstest(draws, law.cdf).pvalue > 0.001


def test_an_mle_shows_the_default_priors_and_flat_ones_are_refused(fit, ax):
    assert "60 draws from the default priors" in legend(lbc.plots.prior_predictive(fit, ax=ax))
    with pytest.raises(lbc.InputError, match="flat prior"):
        lbc.plots.prior_predictive(fit, lbc.Priors.flat(), ax=ax)


@pytest.mark.slow
def test_a_large_posterior_gets_a_coarser_curve_and_no_array_of_rows_by_draws(ax):
    rng = np.random.default_rng(0)
    x, z = rng.lognormal(size=20_000), rng.normal(size=20_000)
    model = lbc.Model.from_arrays(rng.binomial(1, expit(-2 + np.sqrt(x) + z)), x, z[:, None])
    post = model.sample(seed=1, progressbar=False)
    tracemalloc.start()
    try:
        lbc.plots.risk(post, ax=ax)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(line(ax, "Box-Cox")[0]) == 16
    assert peak < 20_000 * 4000 * 8 / 10
