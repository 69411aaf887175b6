"""The sampler's shortcuts give the same likelihood as one vector at a time."""

import numpy as np
import pytest

import bayes_lbc as lbc
from bayes_lbc._core.predictors import Predictors
from tests.simulated.designs import study

DATA = study(3000)
DATA = DATA.assign(rounded=DATA.x.round(2) + 0.01, wide=DATA.x**4)


def vectors_around(likelihood, centre, width):
    rng = np.random.default_rng(0)
    vectors = rng.normal(0, 0.2, (192, likelihood.size))
    vectors[:, likelihood.layout.shapes] = centre + width * rng.uniform(
        size=(192, likelihood.layout.exposures)
    )
    vectors[0, 0] = centre
    return vectors


@pytest.mark.parametrize("width", [0, 1e-15, 1e-3, 0.1, 0.6, 5])
@pytest.mark.parametrize("centre", [-1, 0, 0.5, 3])
@pytest.mark.parametrize("terms", ["boxcox(wide) + age", "boxcox(x) * sex + boxcox(other)"])
def test_interpolating_in_the_shape_loses_only_rounding(terms, centre, width):
    likelihood = lbc.Model(f"y ~ {terms}", DATA[:300])._data.likelihood
    vectors, cells = vectors_around(likelihood, centre, width), likelihood.cells
    quick = Predictors.of(likelihood.terms, vectors, cells.u, cells.design)
    np.testing.assert_allclose(quick[:], likelihood.predictor(vectors), rtol=1e-11, atol=1e-11)
    if width <= 0.1 or width == 5:
        assert bool(quick.left) == (width == 5)


@pytest.mark.parametrize("terms", ["boxcox(x) + age", "boxcox(rounded) + sex", "boxcox(x0)"])
def test_many_log_likelihoods_at_once_are_those_of_each(terms):
    likelihood = lbc.Model(f"y ~ {terms}", DATA)._data.likelihood
    vectors = vectors_around(likelihood, 0.3, 0.05)
    each = [likelihood.derivatives(vector).value for vector in vectors[:20]]
    np.testing.assert_allclose(likelihood.values(vectors)[:20], each, rtol=1e-12)
    assert likelihood.values(vectors[:0]).shape == (0,)
