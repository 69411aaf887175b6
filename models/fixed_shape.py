"""A shape chosen beforehand: q = 0 is the log, 0.5 the square root and 1 linear.

    y ~ Bernoulli(p)
    logit p = β₀ + β₁·x^(q) = α + β₁·(x^(q) - m^(q)), where m is the geometric mean of x
    α ~ Normal(0, 10)
    θ ~ Cauchy(0, 5), where θ is the log odds ratio between the 95th and 5th percentiles of x

It is the model of ``Model.with_fixed_shape(q)``. Its intervals take q as known, so they are too narrow, and
in the wrong place, if it is not the true shape.
"""

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
from numpy.typing import ArrayLike
from scipy import special

import bayes_lbc as lbc

Q = 0.5
TRUTH = {"beta0": -2.0, "beta1": 0.4}


def build(x: ArrayLike, y: ArrayLike, q: float) -> pm.Model:
    """Return the model with λ held at q."""
    with pm.Model() as model:
        term = lbc.boxcox_term(x, lam_bounds=(q, q))
        alpha = pm.Normal("alpha", 0, 10)
        pm.Bernoulli("y", logit_p=alpha + term.log_odds, observed=y)
        # x^(q) is 0 at x = 1, so β₀ is the log odds there.
        pm.Deterministic("beta0", alpha + term.at_log(0.0))
    return model


def simulate(n: int = 1000, seed: int = 1) -> pd.DataFrame:
    """Draw a log-normal exposure ``x`` and an outcome ``y`` from ``TRUTH``, with the shape ``Q``."""
    rng = np.random.default_rng(seed)
    x = rng.lognormal(2, 1, n)
    log_odds = TRUTH["beta0"] + TRUTH["beta1"] * special.boxcox(x, Q)
    return pd.DataFrame({"x": x, "y": rng.binomial(1, special.expit(log_odds))})


if __name__ == "__main__":
    data = simulate()
    model = build(data.x, data.y, Q)
    trace = pm.sample(model=model, nuts_sampler="nutpie", tune=400, chains=4, random_seed=1)
    print(az.summary(trace, var_names=list(TRUTH)), f"Truth: {TRUTH}", sep="\n")
