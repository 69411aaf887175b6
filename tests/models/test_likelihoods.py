"""Each model's density against a direct computation, which sees faults too small for a recovery test."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import bayes_lbc as lbc
from models import below_detection, fixed_shape, measurement_error, sites
from tests.models.checks import assert_equal_but_for_a_constant, function_of

# The second is nearly a step, and the last two put the exposures' centre far to either side.
POINTS = [
    {"alpha": -0.5, "theta": 3.0, "lam": 0.4, "mu": 0.1, "sigma": 1.5},
    {"alpha": -2.0, "theta": 9.0, "lam": 2.0, "mu": 0.0, "sigma": 2.0},
    {"alpha": 0.3, "theta": -2.0, "lam": 0.0, "mu": -2.0, "sigma": 0.8},
    {"alpha": 0.3, "theta": 1.0, "lam": 1.0, "mu": 2.0, "sigma": 0.6},
]


def likelihood_of(model):
    return function_of(model, lambda m: [m.datalogp, m["beta0"], m["beta1"]])


def chance(y, log_x, beta0, beta1, lam):
    return special.expit((2 * y - 1) * (beta0 + beta1 * special.boxcox(np.exp(log_x), lam)))


def normal(value, mean, sd):
    return np.exp(-(((value - mean) / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi))


@pytest.mark.slow
def test_fixed_shape_is_the_librarys_model():
    data = fixed_shape.simulate(100)
    ours = function_of(fixed_shape.build(data.x, data.y, 0.5))
    theirs = function_of(lbc.Model("y ~ boxcox(x)", data).with_fixed_shape(0.5).to_pymc())
    points = np.random.default_rng(1).normal(size=(10, 2))
    assert_equal_but_for_a_constant(*([f(alpha=a, theta=t) for a, t in points] for f in (ours, theirs)))


@pytest.mark.slow
def test_sites_can_differ_when_the_typical_effect_is_zero():
    x, y, site = np.array([1.0, 4, 16, 1, 4, 16]), np.array([0, 1, 1, 1, 0, 0]), list("bbbaaa")
    found = function_of(sites.build(x, y, site), lambda m: m.datalogp)(
        lam=1, theta=0, alpha=0.2, alpha_sd=0.5, theta_sd=2, alpha_score=[1, -1], theta_score=[-1, 0.5]
    )
    log_odds = np.repeat([-0.3, 0.7], 3) + np.repeat([1, -2], 3) * (x - 4) / (16 - 1)
    assert found == pytest.approx(stats.bernoulli(special.expit(log_odds)).logpmf(y).sum())


@pytest.mark.slow
def test_censoring_matches_adaptive_quadrature():
    data, limit = below_detection.simulate(40), 2.0
    seen = data.x >= limit
    function = likelihood_of(below_detection.build(data.x, data.y, seen, limit))

    def direct(curve, mu, sigma):
        def joint(log_x, y):
            return chance(y, log_x, *curve) * normal(log_x, mu, sigma)

        below = [integrate.quad(joint, -30, np.log(limit), (y,), epsabs=0, points=[-2])[0] for y in (0, 1)]
        return np.log(joint(np.log(data.x[seen]), data.y[seen])).sum() + np.log(below)[data.y[~seen]].sum()

    found = [function(**point) for point in POINTS]
    expected = [direct((*f[1:], p["lam"]), p["mu"], p["sigma"]) for f, p in zip(found, POINTS, strict=True)]
    assert_equal_but_for_a_constant([f[0] for f in found], expected, tolerance=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("error_sd", [0.05, 0.7])
def test_measurement_error_matches_adaptive_quadrature(error_sd):
    data = measurement_error.simulate(60)
    assert data.w.duplicated().any()
    function = likelihood_of(measurement_error.build(data.w, data.y, error_sd))

    def direct(curve, mu, sigma):
        def joint(log_x, log_w, y):
            return chance(y, log_x, *curve) * normal(log_x, mu, sigma) * normal(log_w, log_x, error_sd)

        return sum(
            np.log(integrate.quad(joint, at - 12 * error_sd, at + 12 * error_sd, (at, y), epsabs=0)[0])
            for at, y in zip(np.log(data.w), data.y, strict=True)
        )

    found = [function(**point) for point in POINTS]
    expected = [direct((*f[1:], p["lam"]), p["mu"], p["sigma"]) for f, p in zip(found, POINTS, strict=True)]
    assert_equal_but_for_a_constant([f[0] for f in found], expected, tolerance=1e-4)


@pytest.mark.parametrize(
    ("build", "arguments", "message"),
    [
        (sites.build, ([1, 2, 3], [0, 1, 1], ["a", None, "b"]), "no site"),
        (below_detection.build, ([1, 2, 3], [0, 1, 1], [0, 1, 1], 1.5), "true or false"),
        (below_detection.build, ([1, 2, 3], [0, 1, 1], [True, True, True], 1.5), "at least"),
        (below_detection.build, ([1, 2, 3], [2, 1, 1], [False, True, True], 1.5), "0 or 1"),
        (measurement_error.build, ([0, 2, 3], [0, 1, 1], 0.5), "positive"),
        (measurement_error.build, ([1, 2, 3], [0, 1, 1], 0), "between 0 and"),
        (measurement_error.build, ([1, 2, 3], [0, 1, 1], 0.5), "between 0 and"),
        (measurement_error.build, ([1, 2, 3], [0, 0.5, 1], 0.5), "0 or 1"),
    ],
)
def test_data_that_would_be_misread_are_refused(build, arguments, message):
    with pytest.raises(ValueError, match=message):
        build(*arguments)
