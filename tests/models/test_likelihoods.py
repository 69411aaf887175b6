"""Each model's density against a direct computation, which sees faults too small for a recovery test."""

import numpy as np
import pytest
from scipy import special, stats

import bayes_lbc as lbc
from models import fixed_shape, sites
from tests.models.checks import assert_equal_but_for_a_constant, function_of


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


def test_a_row_without_a_site_is_refused():
    with pytest.raises(ValueError, match="no site"):
        sites.build([1, 2, 3], [0, 1, 1], ["a", None, "b"])
