"""The logistic Box-Cox model exactly as printed, in plain PyMC.

    y ~ Bernoulli(p)
    logit p = β₀ + β₁·x^(λ)
    x^(λ) = (x^λ - 1)/λ, and log x at λ = 0
    Δ*_q = β₁·exp((λ - q)μ), the median effect, where μ is the mean of log x over the positive exposures

This is the specification that bayes_lbc is tested against, so it does not import it. It is a poor way to
compute: β₁ changes by orders of magnitude along λ unless x is near 1, and NUTS then diverges. The priors on
β₀ and β₁ also mean something else in each unit of x.
"""

from collections.abc import Callable
from functools import partial

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
from numpy.typing import ArrayLike
from pytensor.tensor import TensorVariable
from scipy import special

Prior = Callable[[str], TensorVariable]

VAGUE = partial(pm.Normal, mu=0, sigma=10)
SHAPE = partial(pm.HalfNormal, sigma=1.5)
TRUTH = {"beta0": -1.0, "beta1": 1.2, "lam": 0.5}


def build(
    x: ArrayLike, y: ArrayLike, *, beta0: Prior = VAGUE, beta1: Prior = VAGUE, lam: Prior = SHAPE
) -> pm.Model:
    """Return the model. A prior is a function of a name, such as ``partial(pm.Normal, mu=0, sigma=1)``."""
    x, q = np.asarray(x, dtype=float), np.array([0, 0.5, 1, 2])
    mu = np.log(x[x > 0]).mean()
    with pm.Model(coords={"q": q}) as model:
        intercept, slope, shape = beta0("beta0"), beta1("beta1"), lam("lam")
        transformed = pm.math.switch(pm.math.eq(shape, 0), pm.math.log(x), (x**shape - 1) / shape)
        pm.Bernoulli("y", logit_p=intercept + slope * transformed, observed=y)
        pm.Deterministic("median_effect", slope * pm.math.exp((shape - q) * mu), dims="q")
    return model


def simulate(n: int = 1500, seed: int = 1) -> pd.DataFrame:
    """Draw a log-normal exposure ``x`` and an outcome ``y`` from ``TRUTH``."""
    rng = np.random.default_rng(seed)
    x = rng.lognormal(0, 1.2, n)
    log_odds = TRUTH["beta0"] + TRUTH["beta1"] * special.boxcox(x, TRUTH["lam"])
    return pd.DataFrame({"x": x, "y": rng.binomial(1, special.expit(log_odds))})


if __name__ == "__main__":
    data = simulate()
    trace = pm.sample(model=build(data.x, data.y), nuts_sampler="nutpie", tune=400, chains=4, random_seed=1)
    print(az.summary(trace, var_names=list(TRUTH)), f"Truth: {TRUTH}", sep="\n")
