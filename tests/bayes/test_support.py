"""A prior's support is its distribution's, whatever transform PyMC gives it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import bayes_lbc as lbc
from bayes_lbc._bayes.marginal import arguments, family, marginal, pm
from tests.support import cohort, quietly

# Each of PyMC's distributions, with SciPy's of the same support.
FAMILIES = {
    "AsymmetricLaplace": ({"kappa": 1, "mu": 0, "b": 1}, stats.laplace_asymmetric(1)),
    "Beta": ({"alpha": 2, "beta": 3}, stats.beta(2, 3)),
    "Cauchy": ({"alpha": 0, "beta": 1}, stats.cauchy()),
    "ChiSquared": ({"nu": 3}, stats.chi2(3)),
    "ExGaussian": ({"mu": 0, "sigma": 1, "nu": 1}, stats.exponnorm(1)),
    "Exponential": ({"lam": 1}, stats.expon()),
    "Flat": ({}, stats.norm()),
    "Gamma": ({"alpha": 2, "beta": 1}, stats.gamma(2)),
    "Gumbel": ({"mu": 0, "beta": 1}, stats.gumbel_r()),
    "HalfCauchy": ({"beta": 1}, stats.halfcauchy()),
    "HalfFlat": ({}, stats.halfnorm()),
    "HalfNormal": ({"sigma": 1}, stats.halfnorm()),
    "HalfStudentT": ({"nu": 1, "sigma": 1}, stats.halfcauchy()),
    "Interpolated": ({"x_points": [-1, 0, 1, 2, 3], "pdf_points": [0, 0, 1, 0, 0]}, stats.triang(0.5, 0, 2)),
    "InverseGamma": ({"alpha": 2, "beta": 1}, stats.invgamma(2)),
    "Kumaraswamy": ({"a": 1, "b": 3}, stats.beta(1, 3)),
    "Laplace": ({"mu": 0, "b": 1}, stats.laplace()),
    "LogNormal": ({"mu": 0, "sigma": 1}, stats.lognorm(1)),
    "Logistic": ({"mu": 0, "s": 1}, stats.logistic()),
    "LogitNormal": ({"mu": 0, "sigma": 1}, stats.johnsonsb(0, 1)),
    "Moyal": ({"mu": 0, "sigma": 1}, stats.moyal()),
    "Normal": ({"mu": 0, "sigma": 1}, stats.norm()),
    "Pareto": ({"alpha": 2, "m": 0.5}, stats.pareto(2, scale=0.5)),
    "Rice": ({"nu": 1, "sigma": 1}, stats.rice(1)),
    "SkewNormal": ({"alpha": 1, "mu": 0, "sigma": 1}, stats.skewnorm(1)),
    "SkewStudentT": ({"a": 2, "b": 3, "mu": 0, "sigma": 1}, stats.jf_skew_t(2, 3)),
    "StudentT": ({"nu": 3, "mu": 0, "sigma": 1}, stats.t(3)),
    "Triangular": ({"c": 1}, stats.triang(1)),
    "TruncatedNormal": ({"mu": 0, "sigma": 1, "lower": 0.2}, stats.truncnorm(0.2, np.inf)),
    "Uniform": ({"upper": 2}, stats.uniform(0, 2)),
    "VonMises": ({"mu": 7, "kappa": 1}, stats.vonmises_line(1)),
    "Wald": ({"mu": 0.2, "lam": 1, "alpha": 0.5}, stats.invgauss(0.2, loc=0.5)),
    "Weibull": ({"alpha": 2, "beta": 1}, stats.weibull_min(2)),
}


@pytest.fixture(scope="module")
def data():
    return cohort(1500)


def test_no_distribution_is_forgotten():
    # PolyaGamma needs a package that PyMC does not install.
    assert set(pm.distributions.continuous.__all__) - {"PolyaGamma"} <= set(FAMILIES)


@pytest.mark.parametrize("name", FAMILIES)
def test_the_support_is_scipys_and_holds_the_centre(name):
    parameters, twin = FAMILIES[name]
    found = marginal(lbc.Prior(name, **parameters))
    assert (found.lower, found.upper) == twin.support()
    assert np.isfinite(found.log_density(np.array([found.centre]))).all()


@pytest.mark.parametrize("name", ["LogitNormal", "VonMises", "Wald"])
def test_a_sampler_cannot_step_outside_the_support(name):
    prior = lbc.Prior(name, **FAMILIES[name][0])
    with pm.Model() as model:
        variable = family(prior)("value", **arguments(prior))
    reached = model.rvs_to_transforms[variable].backward(np.array([-np.inf, np.inf]), *variable.owner.inputs)
    assert reached.eval(mode="FAST_COMPILE") == pytest.approx(FAMILIES[name][1].support())


@pytest.mark.parametrize(
    ("name", "bounds"), [("LogitNormal", (1, 3)), ("VonMises", (4, 6)), ("Wald", (0, 0.5))]
)
def test_a_prior_with_no_mass_inside_the_bounds_is_refused(data, name, bounds):
    priors = lbc.Priors(lam=lbc.Prior(name, **FAMILIES[name][0]))
    with pytest.raises(lbc.InputError, match="no mass within lam_bounds"):
        lbc.Model("y ~ boxcox(x)", data, lam_bounds=bounds).sample(priors=priors)


@pytest.mark.parametrize(("lower", "peak", "upper"), [(0, 0, 2), (0, 2, 2), (-1, -1, 3), (0, 0.25, 0.25)])
def test_a_prior_with_its_peak_on_an_end_has_the_mode_of_the_profile_times_its_density(
    data, lower, peak, upper
):
    model, density = (
        lbc.Model("y ~ boxcox(x)", data),
        stats.triang((peak - lower) / (upper - lower), lower, upper - lower),
    )
    expected = optimize.minimize_scalar(
        lambda lam: -model.with_fixed_shape(lam).fit_mle().llf - density.logpdf(lam), bounds=(0, upper)
    ).x
    prior = lbc.Prior("Triangular", lower=lower, c=peak, upper=upper)
    with quietly():
        fit = model.fit_map(replace(lbc.Priors.flat(), lam=prior))
    assert fit.converged and fit.params["lam"] == pytest.approx(expected, abs=1e-4)
