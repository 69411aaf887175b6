"""Posteriors with several exposures and with groups."""

from functools import cache

import numpy as np
import pytest
from scipy import special, stats

import bayes_lbc as lbc
from bayes_lbc._bayes.compat import arviz, import_pymc
from tests.simulated.mixtures import five_exposures, metals
from tests.support import quietly

DATA = metals(1000)
FORMULAS = ["y ~ boxcox(a) + boxcox(b) + age", "y ~ boxcox(a) * sex", "y ~ boxcox(a) * sex + boxcox(b)"]


@cache
def posterior(formula):
    with quietly():
        return lbc.Model(formula, DATA).sample(seed=0)


@pytest.mark.parametrize("n", [500, 3000])
def test_the_defaults_are_enough_for_five_correlated_exposures(n):
    formula = "y ~ " + " + ".join(f"boxcox({name})" for name in "abcde")
    with quietly():
        result = lbc.Model(formula, five_exposures(n)).sample(seed=0, progressbar=False)
    assert result.sampler == "profile"
    assert result.diagnostics["ess_bulk"].min() >= 1000
    assert result.diagnostics["r_hat"].max() <= 1.01
    if n == 3000:
        flagged = {name for name, curve in result.curves.items() if "shape_unidentified" in curve.flags}
        assert set() < flagged <= {"d", "e"}  # One null exposure in twenty seems to have an effect.


@pytest.mark.slow
@pytest.mark.parametrize("formula", [FORMULAS[0], FORMULAS[2]])
def test_it_agrees_with_long_runs_of_nuts_on_to_pymc(formula):
    import nutpie

    ours = posterior(formula).model.sample(5000, seed=1, progressbar=False).idata.posterior
    compiled = nutpie.compile_pymc_model(posterior(formula).model.to_pymc())
    theirs = nutpie.sample(
        compiled, draws=3000, chains=2, seed=0, target_accept=0.95, progress_bar=False
    ).posterior
    for name in set(ours.data_vars):
        assert ours[name].dims == theirs[name].dims
        mine, other = (each[name].values.reshape(*each[name].shape[:2], -1) for each in (ours, theirs))
        for j in range(mine.shape[-1]):
            for level in (0.05, 0.5, 0.95):
                cut = np.quantile(mine[..., j], level)
                below = [(each[..., j] <= cut).astype(float) for each in (mine, other)]
                error = np.sqrt(sum(level * (1 - level) / arviz.ess(each, method="mean") for each in below))
                assert abs(below[1].mean() - level) < 4 * error, (name, j, level)


@pytest.mark.slow
@pytest.mark.calibration
def test_simulation_based_calibration():
    """Parameters drawn from the priors rank uniformly among their draws. The model is written out anew."""
    rng, ranks, n = np.random.default_rng(0), [], 200
    priors = lbc.Priors(
        theta_sd=2,
        alpha_sd=1,
        gamma_sd=1,
        lam=lbc.Prior("Normal", sigma=1),
        interaction=lbc.Prior("Normal", sigma=1),
    )
    while len(ranks) < 300:
        x, group = np.exp(rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], n).T), rng.integers(0, 2, n)
        shapes, thetas, (tau, alpha, gamma) = (
            np.abs(rng.normal(size=2)),
            rng.normal(0, 2, 2),
            rng.normal(size=3),
        )
        v = special.boxcox(x / stats.gmean(x, axis=1, keepdims=True), shapes[:, None])
        v /= np.ptp(np.quantile(v, [0.05, 0.95], axis=1, method="inverted_cdf"), axis=0)[:, None]
        y = rng.binomial(1, special.expit(alpha + thetas @ v + (gamma + tau * v[0]) * (group - group.mean())))
        if 0 < y.sum() < n:
            model = lbc.Model("y ~ boxcox(a) * g + boxcox(b)", {"y": y, "a": x[0], "b": x[1], "g": group})
            with quietly():
                draws = model.sample(250, priors=priors, sampler="profile", seed=rng)._view.estimate.vectors[
                    10::10
                ]
            ranks.append((draws < [*shapes, *thetas, tau, alpha, gamma]).sum(axis=0))
    for column in np.transpose(ranks):
        assert stats.chisquare(np.bincount(column // 10, minlength=10)).pvalue > 0.001


def test_idata_has_a_dimension_for_the_exposures_and_the_curves():
    result = posterior(FORMULAS[2])
    draws = result.idata.posterior
    assert draws["lam"].sel(exposure="b").mean() == pytest.approx(result.params["lam[b]"])
    assert draws["interaction"].std().item() == pytest.approx(result.bse["beta1[a]:sex[T.male]"], rel=1e-3)
    for name, curve in result.curves.items():
        np.testing.assert_allclose(
            draws["median_effect"].sel(curve=name, q=1), curve.draws.median_effect(1)[..., 0]
        )


def test_the_engines_density_is_that_of_to_pymc():
    result, pm = posterior(FORMULAS[2]), import_pymc()
    built = pm.model.transform.conditioning.remove_value_transforms(result.model.to_pymc())
    logp, estimate = built.compile_logp(mode="FAST_COMPILE"), result._view.estimate
    names = ["lam_0", "lam_1", "theta_0", "theta_1", "theta_by_0", "alpha", "gamma_basis"]
    for vector, wanted in zip(estimate.vectors[:5], estimate.chains.stats["lp"][0], strict=False):
        values = [*vector[:4], vector[4:5], vector[5], estimate.plan.root @ vector[6:]]
        assert logp(dict(zip(names, values, strict=True))) + np.log(
            estimate.plan.root.item()
        ) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("formula", "place"), [("y ~ boxcox(a) * sex", 2), ("y ~ boxcox(a) * sex + boxcox(b)", 4)]
)
def test_the_interactions_bayes_factor_is_savage_and_dickeys(formula, place):
    mixed = DATA.assign(sex=np.random.default_rng(0).permutation(DATA.sex))
    with quietly():
        result = lbc.Model(formula, mixed).sample(4000, seed=0)
    at_zero = stats.gaussian_kde(result._view.estimate.vectors[:, place], 0.1)(0)[0]
    found = lbc.assess.interaction(result).iloc[0]
    assert found["log_bayes_factor"] == pytest.approx(np.log(stats.cauchy.pdf(0, 0, 2.5) / at_zero), abs=0.1)


@pytest.mark.filterwarnings("ignore:Pareto k exceeds", "ignore:Estimated shape parameter of Pareto")
def test_loo_is_arvizs():
    result = posterior(FORMULAS[2])
    theirs = arviz.loo(result.to_arviz(log_likelihood=True))
    wanted = theirs.elpd_loo if hasattr(theirs, "elpd_loo") else theirs.elpd
    assert lbc.compare(result.curve("b"), [1]).loc["free", "elpd_loo"] == pytest.approx(wanted, abs=0.05)


def test_a_surveys_posterior_is_as_wide_as_its_design():
    model = lbc.Model(FORMULAS[2], metals(4000), survey=lbc.Survey("w", psu="psu"))
    both = model.sample(seed=0), model.fit_mle()
    for name in both[0].curves:
        drawn, fitted = (result.curves[name].odds_ratio(per="iqr").iloc[0] for result in both)
        assert drawn["estimate"] == pytest.approx(fitted["estimate"], abs=0.3 * fitted["se"])
        assert drawn["se"] == pytest.approx(fitted["se"], rel=0.2)


CHECKS = [
    "association",
    "binned_risk",
    "compare",
    "cross_validate",
    "hosmer_lemeshow",
    "lognormal_check",
    "nonlinearity",
    "posterior_predictive_check",
    "prior_sensitivity",
    "side_by_side",
    "spline_check",
]


@pytest.mark.parametrize("check", CHECKS)
def test_every_check_takes_a_curve(check):
    with quietly():
        result = lbc.Model(FORMULAS[2], DATA[:500]).sample(150, seed=0)
        table = getattr(lbc.assess, check)(result.curve("a", sex="male"))
    assert np.isfinite(table.select_dtypes("number")).any(axis=1).all()
