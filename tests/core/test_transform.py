import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_lbc._bayes.compat import import_pymc
from bayes_lbc._core.scale import Scale, weighted_quantile
from bayes_lbc._core.terms import Term, Terms
from bayes_lbc._core.transform import boxcox, boxcox_derivatives, log_exposure

LAMS = [0.0, 1e-12, -1e-12, 1e-8, 9e-5, 1.1e-4, 0.003, 0.4, -3.0, 8.0]
X = np.array([1e-6, 0.3, 1.0, 1.001, 1.02, 40.0, 1e6])


def exact(x, lam, order):
    """The derivatives of ∫₀ᵘ exp(λt) dt, which has no special case at λ = 0."""
    with mpmath.workdps(40):
        return float(mpmath.quad(lambda t: t**order * mpmath.exp(lam * t), [0, mpmath.log(x)]))


@pytest.mark.parametrize("lam", LAMS)
def test_value_and_derivatives_in_numpy(lam):
    for order, found in enumerate(boxcox_derivatives(np.log(X), lam)):
        np.testing.assert_allclose(found, [exact(x, lam, order) for x in X], rtol=1e-10)
    np.testing.assert_allclose(boxcox(np.log(X), lam), [exact(x, lam, 0) for x in X], rtol=1e-12)


@pytest.mark.parametrize("lam", [1e-4, 0.5, 8.0])
def test_a_zero_exposure(lam):
    found = boxcox_derivatives(log_exposure([0.0]), lam)
    np.testing.assert_allclose(np.ravel(found), [-1 / lam, 1 / lam**2, -2 / lam**3], rtol=1e-12)


def test_value_and_gradient_in_pytensor():
    import_pymc()
    import pytensor
    import pytensor.tensor as pt

    from bayes_lbc._bayes.term import boxcox as symbolic

    u, lam, zero = pt.dscalars("u", "lam", "zero")
    plain, with_zero = symbolic(u, lam), symbolic(u, lam, zero=zero)
    function = pytensor.function([u, lam], [plain, pytensor.grad(plain, lam)])
    for shape in LAMS:
        for x in X:
            wanted = [exact(x, shape, 0), exact(x, shape, 1)]
            np.testing.assert_allclose(function(np.log(x), shape), wanted, rtol=1e-8, atol=1e-13)
    at_zero = pytensor.function([u, lam, zero], [with_zero, pytensor.grad(with_zero, lam)])
    np.testing.assert_allclose(at_zero(0, 0.5, 1), [-2, 4])


@given(st.integers(0, 2**32), st.floats(-3, 8), st.lists(st.booleans(), min_size=4, max_size=4))
def test_the_paper_scale_gives_the_same_log_odds_and_maps_back(seed, lam, marks):
    rng = np.random.default_rng(seed)
    scale, centre, spread = Scale(rng.normal() / 2, 1.0, -1.5, 1.7), rng.normal(size=2), rng.lognormal(size=2)
    terms = Terms((Term(scale, modifiers=(1,)),), np.append(0, centre), np.append(1, spread))
    working, x, z = np.append(lam, rng.normal(size=5)), rng.lognormal(), rng.normal(size=2)
    beta0, beta1, _, interaction, *gamma = terms.to_paper(working)
    ours = terms.predictor(working, scale.u([[x]]), np.append(1, (z - centre) / spread)[:, None]).item()
    wanted = beta0 + (beta1 + interaction * z[0]) * boxcox(np.log(x), lam) + z @ gamma
    assert ours == pytest.approx(wanted, rel=1e-8, abs=1e-8)
    on_paper = np.array([False, marks[0], False, *marks[1:]])
    np.testing.assert_allclose(
        terms.from_mixed(terms.to_mixed(working, on_paper), on_paper), working, atol=1e-8
    )


@given(st.lists(st.integers(1, 9), min_size=2, max_size=30), st.floats(1e-3, 1e5))
def test_weighted_quantiles_are_those_of_repeated_rows(counts, unit):
    values, levels = np.arange(len(counts), dtype=float), [0.05, 0.5, 0.95]
    repeated = weighted_quantile(np.repeat(values, counts), None, levels)
    np.testing.assert_array_equal(weighted_quantile(values, np.array(counts) * unit, levels), repeated)
