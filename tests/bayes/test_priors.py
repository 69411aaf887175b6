"""The default priors give way to the data, and one that does not is flagged."""

import numpy as np
import pytest
from scipy.special import boxcox, expit

import bayes_lbc as lbc
from bayes_lbc import Prior, Priors
from tests.support import cohort

ASSAY = lbc.Model(
    "dead ~ boxcox(dose)",
    {"dose": [0, 10, 30, 100, 300, 1000], "dead": [1, 1, 3, 25, 50, 50], "n": [50] * 6},
    trials="n",
)


def test_a_curve_that_saturates_keeps_its_shape():
    lower, upper = ASSAY.sample(seed=1).conf_int().loc["lam"]
    assert lower < ASSAY.fit_mle().params["lam"] < upper
    rng = np.random.default_rng(7)
    x = rng.lognormal(0, 1.5, 1000)
    model = lbc.Model.from_arrays(rng.binomial(1, expit(-2 + boxcox(x, 2) / 2)), x)
    lower, upper = model.sample(seed=1).conf_int().loc["lam"]
    assert lower < 2 < upper


def years():
    rng, n = np.random.default_rng(0), 3000
    year = rng.integers(2000, 2021, n)
    bend = ((year - 2010) / 6) ** 2
    x = np.exp(0.4 * (bend - 1) + 0.8 * rng.normal(size=n))
    return {"x": x, "year": year, "y": rng.binomial(1, expit(-2 + 0.5 * bend + 0.4 * boxcox(x, 0.5)))}


def test_the_adjustment_does_not_depend_on_how_covariates_are_written():
    raw, centred = (
        lbc.Model(f"y ~ boxcox(x) + {terms}", years()).sample(seed=1).odds_ratio(3, 0.5).iloc[0]
        for terms in ("year + I(year**2)", "poly(year, 2)")
    )
    assert abs(raw["estimate"] - centred["estimate"]) < 0.15 * centred["se"]


@pytest.mark.parametrize("method", ["sample", "fit_map"])
@pytest.mark.parametrize(
    ("model", "priors", "blamed"),
    [
        (ASSAY, Priors(theta_sd=5), r"sigma=5\) on θ .* moves λ from 1.04"),
        (lbc.Model("y ~ boxcox(x) + year + I(year**2)", years()), Priors(gamma_sd=2.5), "gamma_sd"),
        (lbc.Model("y ~ boxcox(x)", cohort()), Priors(lam=Prior("Normal", mu=1, sigma=0.05)), "on λ moves"),
        (lbc.Model("y ~ boxcox(x)", cohort()), Priors(alpha=Prior("Normal", mu=0, sigma=0.03)), "on α"),
        (lbc.Model("y ~ boxcox(x)", cohort()), Priors(beta1=Prior("Normal", mu=0, sigma=0.05)), "on beta1"),
    ],
)
@pytest.mark.filterwarnings("ignore::bayes_lbc.LamOnBoundWarning")
def test_a_prior_that_overrules_the_data_is_named(model, priors, blamed, method):
    with pytest.warns(lbc.PriorConflictWarning, match=f"{blamed}.* standard errors"):
        result = getattr(model, method)(priors=priors)
    assert "prior_conflict" in result.flags


def test_prior_sensitivity_never_calls_an_overruled_effect_robust():
    with pytest.warns(lbc.PriorConflictWarning):
        posterior = lbc.Model("y ~ boxcox(x) + year + I(year**2)", years()).sample(
            500, priors=Priors(gamma_sd=2.5), seed=0
        )
    assert "The median effect depends on the prior" in lbc.assess.prior_sensitivity(posterior).conclusion


@pytest.mark.parametrize("priors", [Priors.flat(), Priors(gamma_sd=1000)])
def test_vague_priors_on_collinear_covariates_need_no_nuts(priors):
    model = lbc.Model("y ~ boxcox(x) + year + I(year**2)", years())
    posterior, fit = model.sample(500, priors=priors, sampler="profile", seed=0), model.fit_mle()
    assert posterior.params["year"] == pytest.approx(fit.params["year"], abs=0.2 * fit.bse["year"])


def test_any_prior_can_go_on_theta_and_alpha_and_both_are_in_idata():
    """Priors this narrow are all that the posterior knows."""
    priors = Priors(theta=Prior("Gamma", mu=2.5, sigma=0.005), alpha=Prior("Normal", mu=-1, sigma=0.002))
    posterior = lbc.Model("y ~ boxcox(x)", cohort(400)).sample(priors=priors, seed=0)
    draws = posterior.idata.posterior
    assert [draws["theta"].mean(), draws["alpha"].mean()] == pytest.approx([2.5, -1], abs=1e-3)
    assert [draws["theta"].std(), draws["alpha"].std()] == pytest.approx([0.005, 0.002], rel=0.1)
    assert posterior.summary().effects["estimate"].iloc[0] == pytest.approx(np.exp(2.5), rel=1e-3)


def test_two_priors_on_one_parameter_are_refused():
    with pytest.raises(lbc.InputError, match="only one"):
        Priors(theta=Prior("Normal"), theta_sd=1)
