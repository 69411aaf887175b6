import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import special
from statsmodels.tools.numdiff import approx_fprime

import bayes_lbc as lbc
from bayes_lbc._core.binomial import Binomial
from bayes_lbc._core.profile import Profile
from bayes_lbc._core.regression import Regression
from bayes_lbc._core.section import Section
from bayes_lbc._mle.maximum import find_maximum
from tests.support import cohort


@given(
    st.integers(0, 1000),
    st.floats(0.05, 3),
    st.booleans(),
    st.sampled_from(["+ age", "* site + boxcox(age)"]),
)
def test_derivatives_match_differences(seed, lam, zeros, terms):
    data = cohort(150, seed)
    data.loc[: 10 * zeros - 1, "x"] = 0
    likelihood = lbc.Model(f"y ~ boxcox(x) {terms}", data)._data.likelihood
    point = np.append(lam, np.random.default_rng(seed).uniform(-0.7, 0.7, likelihood.size - 1))
    found = likelihood.derivatives(point)
    score = approx_fprime(point, lambda w: likelihood.derivatives(w).value, 1e-6, centered=True)
    hessian = approx_fprime(point, lambda w: likelihood.derivatives(w).score, 1e-6, centered=True)
    np.testing.assert_allclose(found.score, np.ravel(score), rtol=1e-5, atol=1e-5)
    np.testing.assert_allclose(found.observed, -hessian, rtol=1e-5, atol=1e-5)


def test_each_node_is_a_logistic_regression():
    data = cohort(800).round({"x": 1, "age": -1}).query("x > 0")
    likelihood = lbc.Model("y ~ boxcox(x) + age", data)._data.likelihood
    profile = Profile(Section(likelihood, 0, np.zeros(1)))
    assert len(likelihood.cells) < len(data) / 2
    for lam in (0, 0.3, 1, 2):
        design = np.column_stack([np.ones(len(data)), special.boxcox(data.x, lam), data.age])
        assert profile.at(lam).value == pytest.approx(sm.Logit(data.y, design).fit(disp=0).llf, abs=1e-5)


@pytest.mark.parametrize("leverage", [1e3, 1e9, 1e15, 1e30])
def test_one_far_row_does_not_stop_newton(leverage):
    """A far row that the slope predicts rightly is certain at the maximum, so it changes nothing."""
    data = cohort(500)
    regressors, sign = np.array([np.log(data.x), np.ones(500)]), 1 - 2.0 * data.y.to_numpy()
    plain = Regression(regressors, Binomial(sign, np.ones(500))).fit()
    far = Regression(
        np.column_stack([regressors, [leverage, 1]]), Binomial(np.append(sign, -1), np.ones(501))
    ).fit()
    np.testing.assert_allclose(far.coef, plain.coef, rtol=1e-6)


@pytest.mark.parametrize("n", [200, 2000])
def test_the_search_finds_what_a_dense_grid_finds(n):
    for i, scenario in enumerate(lbc.frequentist.paper_scenarios()):
        data = scenario.simulate(n, seed=[i, n])
        if data.y.sum() < 2:
            continue
        likelihood = lbc.Model("y ~ boxcox(x)", data)._data.likelihood
        profile = Profile(Section(likelihood, 0, np.zeros(1)))
        dense = max(profile.regression(lam).fit().value for lam in np.linspace(0, 8, 33))
        assert find_maximum(likelihood).derivatives.value >= dense - 1e-5, scenario
