"""A made-up table with the kinds of column that real ones have."""

import numpy as np
import pandas as pd

import bayes_lbc as lbc


def people(n=600):
    rng = np.random.default_rng(0)
    x, age = rng.lognormal(0, 1, n).round(3), rng.integers(20, 80, n)
    y = rng.random(n) < 1 / (1 + np.exp(1 - 1.4 * (np.sqrt(x) - 1) - 0.02 * (age - 50)))
    sex, site = rng.choice(["F", "M"], n), rng.choice(["north", "south", "west"], n)
    return pd.DataFrame({"y": y.astype(int), "x": x, "age": age, "sex": sex, "site": site})


def fit(terms, data, **options):
    """Fit a fixed shape, which is quick and says as much about the columns."""
    return lbc.Model(f"y ~ boxcox(x) + {terms}", data, lam_bounds=(0.5, 0.5), **options).fit_mle()


def assert_same(fit, other):
    np.testing.assert_allclose(fit.params, other.params, rtol=1e-6, atol=1e-9)
    assert fit.nobs == other.nobs
