"""The density that the engines evaluate is the PyMC model's."""

from functools import cache

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import interpolate, optimize, special, stats
from statsmodels.tools.numdiff import approx_hess

import bayes_lbc as lbc
from bayes_lbc import Prior, Priors
from bayes_lbc._bayes import density as density_module
from bayes_lbc._bayes.compat import import_pymc
from bayes_lbc._bayes.density import Density
from bayes_lbc._bayes.marginal import distribution, marginal
from bayes_lbc._bayes.plan import Plan
from tests.support import FIRST_PRIORS, cohort, quietly

pm = import_pymc()

STATED = Priors(
    beta0=Prior("StudentT", nu=4, mu=-2, sigma=0.3),
    beta1=Prior("Gamma", alpha=8, beta=20),
    lam=Prior("LogNormal", mu=0, sigma=0.3),
    covariates={"age": Prior("Normal", mu=0, sigma=0.005)},
)


@pytest.mark.parametrize(
    ("priors", "options"),
    [
        (Priors(), {}),
        (STATED, {}),
        (Priors.flat(), {"zeros": "indicator"}),
        (Priors(), {"lam_bounds": (0.5, 0.5)}),
    ],
)
def test_the_engines_density_is_that_of_to_pymc(priors, options):
    data = cohort(300).round({"x": 0, "age": -1})
    model = lbc.Model("y ~ boxcox(x) + age + site", data, **options)
    prepared, built = model._data, model.to_pymc(priors)
    plan = Plan.of(priors, prepared)
    density = Density.of(prepared.likelihood, plan, "all")
    untransformed = pm.model.transform.conditioning.remove_value_transforms(built)
    logp = untransformed.compile_logp(mode="FAST_COMPILE")
    vectors = np.random.default_rng(0).uniform(0.1, 0.9, (6, prepared.likelihood.size))
    vectors[:, 3:] /= 20  # PyMC's unoptimised Bernoulli underflows at log odds in the hundreds.
    vectors[:, 0] = vectors[:, 0].clip(*prepared.likelihood.bounds[0])
    variables = vectors.copy()
    variables[:, plan.joint] = vectors[:, plan.joint] @ plan.root.T
    wanted = [
        logp({name: v[place] for name, place in density.structure.variables().items()}) for v in variables
    ]
    np.testing.assert_allclose(density(vectors), wanted + np.linalg.slogdet(plan.root)[1], rtol=1e-10)
    value, gradient = density.mode_objective(vectors[0])
    assert value == pytest.approx(wanted[0], rel=1e-10)
    steps = 1e-6 * np.eye(len(gradient))
    np.testing.assert_allclose(
        gradient, (density(vectors[0] + steps) - density(vectors[0] - steps)) / 2e-6, rtol=1e-5, atol=1e-4
    )


@cache
def log_likelihood_of_lam():
    """Integrate θ and α out under their default priors, by Gauss-Hermite quadrature around a logit."""
    data, (nodes, masses) = cohort(1000), special.roots_hermitenorm(15)
    z = np.array(np.meshgrid(nodes, nodes)).reshape(2, -1)
    log_masses = np.log(np.outer(masses, masses).ravel()) + (z * z).sum(axis=0) / 2
    lams, logs = np.linspace(0, 2.5, 26), []
    for lam in lams:
        v = special.boxcox(data.x / stats.gmean(data.x), lam)
        columns = sm.add_constant(v / np.ptp(np.quantile(v, [0.05, 0.95], method="inverted_cdf"))).to_numpy()
        logit = sm.Logit(data.y.to_numpy(), columns).fit(disp=0)
        root = np.linalg.cholesky(logit.cov_params())
        alpha, theta = points = logit.params[:, None] + root @ z
        joint = stats.norm.logpdf(alpha, 0, 10) + stats.cauchy.logpdf(theta, 0, 5)
        joint += [logit.model.loglike(point) for point in points.T]
        logs.append(special.logsumexp(joint + log_masses) + np.log(np.linalg.det(root)))
    return interpolate.CubicSpline(lams, logs)


@pytest.mark.parametrize(
    "prior",
    [
        Prior("Weibull", alpha=2, beta=1),
        Prior("HalfStudentT", nu=3, sigma=1),
        Prior("Beta", alpha=0.7, beta=3),
        Prior("Uniform", lower=0.2, upper=0.4),
        Prior("Cauchy", alpha=0.5, beta=0.1),
        Prior("SkewNormal", mu=0.5, sigma=1, alpha=2),
        Prior("Exponential", lam=2),
        Prior("TruncatedNormal", mu=1, sigma=1, lower=0.3),
        Prior("Triangular", lower=0, c=0.5, upper=2),
        Prior("Normal", mu=0.8, sigma=0.001),
        Prior("Interpolated", x_points=[0, 1, 2], pdf_points=[1, 2, 0]),
    ],
    ids=str,
)
def test_any_prior_on_lam(prior):
    grid = np.linspace(0.01, 3, 50)
    with np.errstate(all="ignore"):
        wanted = pm.logp(distribution(prior), grid).eval(mode="FAST_COMPILE")
    np.testing.assert_allclose(marginal(prior).log_density(grid), wanted, rtol=1e-10)
    lam = np.linspace(1e-9, 8, 2_000_001) ** 2 / 8
    density = np.exp(marginal(prior).log_density(lam))
    logs = log_likelihood_of_lam()(np.minimum(lam, 2.5))
    weights = density / np.trapezoid(density, lam) * np.exp(logs - logs.max())
    mass = np.trapezoid(weights, lam)
    with quietly():
        posterior = lbc.Model("y ~ boxcox(x)", cohort(1000)).sample(priors=Priors(lam=prior), seed=0)
    mean = np.trapezoid(weights * lam, lam) / mass
    assert posterior.params["lam"] == pytest.approx(mean, abs=0.12 * posterior.bse["lam"])
    evidence = posterior._view.estimate.chains.log_evidence[0]
    assert evidence == pytest.approx(np.log(mass) + logs.max(), abs=0.05)


def test_the_mode_has_no_jacobian():
    data = cohort(500)

    def minus_log_density(p):
        eta = p[0] + p[1] * special.boxcox(data.x, p[2]) + p[3] * data.age
        prior = stats.t.logpdf(p[0], 4, -2, 0.3) + stats.gamma.logpdf(p[1], 8, scale=1 / 20)
        prior += stats.lognorm.logpdf(p[2], 0.3) + stats.norm.logpdf(p[3], 0, 0.005)
        return -(stats.bernoulli.logpmf(data.y, special.expit(eta)).sum() + prior)

    found = optimize.minimize(
        minus_log_density, [-2, 0.5, 1, 0.01], method="Nelder-Mead", options={"xatol": 1e-8, "maxiter": 5000}
    )
    fit = lbc.Model("y ~ boxcox(x) + age", data).fit_map(STATED)
    assert ((fit.params - found.x).abs() < 1e-3 * fit.bse).all()
    np.testing.assert_allclose(
        fit.bse, np.sqrt(np.diag(np.linalg.inv(approx_hess(found.x, minus_log_density)))), rtol=1e-3
    )


def test_a_mode_under_priors_withholds_what_needs_the_mle():
    fit = lbc.Model("y ~ boxcox(x)", cohort()).fit_map(Priors())
    with pytest.warns(lbc.WithheldWarning, match="priors"):
        assert np.isnan([fit.aic, fit.bic]).all()
    with pytest.warns(lbc.WithheldWarning, match="priors"):
        assert lbc.compare(fit)[["aic", "bic", "p_value"]].isna().all(axis=None)
    with pytest.raises(lbc.InputError, match="MLE"):
        fit.conf_int(method="profile")
    assert "withheld" in str(fit.summary(full=True))


@pytest.mark.filterwarnings("ignore::bayes_lbc.PriorConflictWarning")
def test_a_mode_on_the_edge_of_a_prior():
    with pytest.warns(lbc.ApproximationWarning, match="edge"):
        fit = lbc.Model("y ~ boxcox(x)", cohort()).fit_map(Priors(beta1=Prior("Uniform", lower=0, upper=0.5)))
    assert fit.converged
    assert fit.params["beta1"] == pytest.approx(0.5)


def test_a_second_data_set_builds_nothing():
    with quietly():
        lbc.Model("y ~ boxcox(x) + age", cohort(500, 1)).sample(seed=0)
        before = density_module._graph.cache_info().misses
        lbc.Model("y ~ boxcox(x) + age", cohort(700, 2)).sample(seed=0)
    assert density_module._graph.cache_info().misses == before


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Priors(lam=Prior("Normall")), "Did you mean 'Normal'"),
        (lambda: Priors(lam=Prior("Poisson", mu=1)), "not a continuous"),
        (lambda: Priors(beta1=Prior("Normal", sd=1)), "PyMC cannot make"),
        (lambda: Priors(beta1=Prior("Normal", sigma=-1)), "no density"),
        (lambda: Priors(beta1=Prior("Normal", mu=[0, 1])), "one number"),
        (lambda: Priors(beta1=Prior("Normal", mu="0")), "must be a number"),
        (lambda: Priors(lam=Prior("Uniform", lower=9, upper=10)), "no mass"),
        (lambda: Priors(covariates={"sex": Prior("Normal")}), "covariates are 'age'"),
        (lambda: Priors(lam=1.5), "must be a Prior"),
        (lambda: Priors(theta_sd=0), "positive"),
        (lambda: Prior("Normal"), "takes a Priors"),
    ],
)
@pytest.mark.parametrize("method", ["sample", "fit_map", "to_pymc"])
def test_bad_priors(make, message, method):
    with pytest.raises(lbc.InputError, match=message):
        getattr(lbc.Model("y ~ boxcox(x) + age", cohort(300)), method)(priors=make())


@pytest.mark.slow
def test_to_pymc_works_with_plain_pymc():
    model = lbc.Model("y ~ boxcox(x) + site", cohort(400))
    with model.to_pymc(FIRST_PRIORS):
        prior = pm.sample_prior_predictive(500, random_seed=0)
        trace = pm.sample(500, tune=500, chains=2, cores=1, random_seed=0, progressbar=False)
        predictive = pm.sample_posterior_predictive(trace, random_seed=0, progressbar=False)
    assert stats.kstest(prior.prior["lam"].values.ravel(), stats.halfnorm(scale=1.5).cdf).pvalue > 0.001
    assert predictive.posterior_predictive["y"].shape == (2, 500, 400)
    with quietly():
        ours = model.sample(priors=FIRST_PRIORS, seed=0).idata.posterior
    for name in ("lam", "median_effect", "gamma"):
        gap = (trace.posterior[name].mean(["chain", "draw"]) - ours[name].mean(["chain", "draw"])) / ours[
            name
        ].std(["chain", "draw"])
        assert np.abs(gap.values).max() < 0.25
