"""The Box-Cox term inside a user's own PyMC model."""

import numpy as np
import pymc as pm
import pytest
from scipy import special, stats

import bayes_lbc as lbc
from tests.models.checks import UNCOMPILED, draw, function_of

X = np.random.default_rng(1).lognormal(1, 0.8, 101)
Y = np.random.default_rng(2).binomial(1, X / (X + 3))
WITH_ZEROS = np.r_[np.zeros(5), X[5:]]
CENTRE = stats.gmean(X)


def logistic(x, **options):
    with pm.Model() as model:
        term = lbc.boxcox_term(x, **options)
        # With a plain 10, PyTensor would take the normal's constant in single precision.
        pm.Bernoulli("y", logit_p=pm.Normal("alpha", 0, np.float64(10)) + term.log_odds, observed=Y)
    return model, term


def curve(x, beta1, lam, centre=CENTRE):
    return beta1 * (special.boxcox(x, lam) - special.boxcox(centre, lam))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("x", "priors", "bounds", "slope"),
    [
        (X, lbc.Priors(), (0, 8), "theta"),
        (WITH_ZEROS, lbc.Priors(theta_sd=1), (0, 8), "theta"),
        (X, lbc.Priors(lam=lbc.Prior("Laplace", mu=0, b=1), beta1=lbc.Prior("Normal")), (-2, 2), "beta1"),
    ],
    ids=["default", "zeros", "stated"],
)
def test_the_density_is_that_of_the_librarys_model(x, priors, bounds, slope):
    ours = function_of(logistic(x, priors=priors, lam_bounds=bounds)[0])
    theirs = function_of(lbc.Model.from_arrays(Y, x, lam_bounds=bounds).to_pymc(priors))
    rng = np.random.default_rng(1)
    for _ in range(30):
        point = {"alpha": rng.normal(), slope: rng.normal(0, 0.1), "lam": rng.uniform(bounds[0] / 2, 2)}
        assert np.isfinite(ours(**point))
        assert ours(**point) == pytest.approx(theirs(**point), abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("x", [X, WITH_ZEROS], ids=["positive", "zeros"])
def test_the_members_follow_their_formulas(x):
    term, exposed, q = logistic(x)[1], x[x > 0], np.array([0, 0.5, 1])
    found = draw([term.lam, term.theta, term.beta1, term.log_odds, term.median_effect(q)], draws=20)
    ends, centre = np.quantile(exposed, [0.05, 0.95], method="inverted_cdf"), stats.gmean(exposed)
    for lam, theta, beta1, log_odds, effect in zip(*found, strict=True):
        np.testing.assert_allclose(log_odds, curve(x, beta1, lam, centre), rtol=1e-9)
        assert theta == pytest.approx(np.diff(curve(ends, beta1, lam)).item())
        np.testing.assert_allclose(effect, beta1 * centre ** (lam - q))


@pytest.mark.slow
def test_the_unit_of_the_exposure_does_not_matter():
    point = {"alpha": -0.3, "theta": 2, "lam": 1.7}
    micro, nano = (function_of(logistic(X * unit)[0])(**point) for unit in (1, 1000))
    assert micro == pytest.approx(nano, abs=1e-9)


def test_a_name_keeps_terms_apart():
    with pm.Model() as model:
        lead, _ = lbc.boxcox_term(X, name="lead"), lbc.boxcox_term(X[::-1])
    assert set(model.named_vars) == {"lead_lam", "lead_theta", "lead_beta1", "lam", "theta", "beta1"}
    assert (lead.lam, lead.theta, lead.beta1) == tuple(model[f"lead_{n}"] for n in ("lam", "theta", "beta1"))


@pytest.mark.slow
@pytest.mark.parametrize("q", [-1, 0, 0.3])
def test_equal_bounds_fix_the_shape(q):
    model, term = logistic(X, lam_bounds=(q, q))
    assert {variable.name for variable in model.free_RVs} == {"theta", "alpha"}
    lam, beta1, log_odds = draw([term.lam, term.beta1, term.log_odds])
    assert lam == q
    np.testing.assert_allclose(log_odds, curve(X, beta1, q), rtol=1e-9)


@pytest.mark.slow
def test_prior_predictive_draws_follow_the_default_priors():
    with logistic(X)[0]:
        trace = pm.sample_prior_predictive(1000, random_seed=1, compile_kwargs={"mode": UNCOMPILED})

    def of_the_shape(lam):
        return 0.9 * stats.truncnorm(0, 8 / 3, scale=3).cdf(lam) + 0.1 * stats.halfnorm(0, 0.02).cdf(lam)

    for name, cdf in {"lam": of_the_shape, "theta": stats.cauchy(0, 5).cdf}.items():
        assert stats.kstest(trace.prior[name].to_numpy().ravel(), cdf).pvalue > 0.001
    y, theta = trace.prior_predictive["y"].to_numpy()[0], trace.prior["theta"].to_numpy()[0]
    assert y.shape == (1000, len(X))
    assert stats.spearmanr(theta, y[:, X.argmax()] - y[:, X.argmin()]).statistic > 0.5


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(), (3,), (3, 2)])
def test_at_log_takes_random_exposures_of_any_shape(shape):
    with pm.Model():
        term, log_x = lbc.boxcox_term(X), pm.Normal("log_x", shape=shape)
    found = draw([term.lam, term.beta1, log_x, term.at_log(log_x)], draws=5)
    for lam, beta1, at, value in zip(*found, strict=True):
        assert value.shape == shape
        np.testing.assert_allclose(value, curve(np.exp(at), beta1, lam), rtol=1e-9)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ([1, 2, -3, 4], {}, "negative"),
        ([1, 2, np.nan, 4], {"name": "lead"}, "lead.*missing"),
        ([1, 2, np.inf, 4], {}, "infinite"),
        (["1", "2", "high", "4"], {}, "non-numeric"),
        ([2, 2, 2], {}, "constant"),
        ([1, 2, 1, 2], {}, "two distinct values"),
        (np.ones((3, 2)), {}, "vector"),
        (pm.LogNormal.dist(), {}, "at_log"),
        (pm.LogNormal.dist(shape=3), {}, "at_log"),
        (WITH_ZEROS, {"lam_bounds": (0, 0)}, "zero values"),
        (WITH_ZEROS, {"lam_bounds": (-1, 2)}, "zero values"),
        (X, {"lam_bounds": (2, 1)}, "lower of lam_bounds"),
        (X, {"priors": {"lam": 1}}, "takes a Priors"),
        (X, {"priors": lbc.Priors(beta0=lbc.Prior("Normal"))}, "no intercept"),
        (X, {"priors": lbc.Priors(covariates={"age": lbc.Prior("Normal")})}, "no covariates"),
        (X, {"priors": lbc.Priors(lam=lbc.Prior("Uniform", lower=9, upper=10))}, "no mass"),
    ],
)
def test_refusals_leave_the_model_untouched(x, options, message):
    with pm.Model() as model, pytest.raises(lbc.InputError, match=message):
        lbc.boxcox_term(x, **options)
    assert not model.named_vars


def test_it_needs_a_model_in_context():
    with pytest.raises(lbc.InputError, match=r"with pm\.Model"):
        lbc.boxcox_term(X)
