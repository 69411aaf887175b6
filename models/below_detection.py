"""Exposures below a limit of detection L, as censored values and not as a substitute such as L/√2.

    log x ~ Normal(μ, σ), and x is seen only if it is at least L
    logit p(x) = β₀ + β₁·x^(λ)
    y ~ Bernoulli(p(x)) if x is seen, and Bernoulli(E[p(x) | x < L]) if not

The unseen exposures are integrated out, so they cost one integral however many there are. What is said of
the curve below L rests on the log-normal tail, which the data cannot check. Covariates or several limits
would need an integral for each distinct row.
"""

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
from numpy.typing import ArrayLike
from scipy import special

import bayes_lbc as lbc

LIMIT = 1.0
TRUTH = {"beta0": 0.0, "beta1": 1.0, "lam": 0.3, "mu": 0.0, "sigma": 2.0}


def build(x: ArrayLike, y: ArrayLike, detected: ArrayLike, limit: float) -> pm.Model:
    """Return the model. Where ``detected`` is false, ``x`` is ignored."""
    x, y, detected = np.asarray(x, dtype=float), np.asarray(y), np.asarray(detected)
    if detected.dtype != bool or not (limit > 0 and (x[detected] >= limit).all()):
        raise ValueError("detected must be true or false, and detected exposures at least a positive limit.")
    if not np.isin(y, (0, 1)).all():
        raise ValueError("The outcome must be 0 or 1.")
    log_x, log_limit, unseen = np.log(x[detected]), np.log(limit), y[~detected]
    nodes, weights = special.roots_sh_legendre(100)
    with pm.Model() as model:
        # The substitute only sets the scale of the priors. It does not enter the likelihood.
        term = lbc.boxcox_term(np.where(detected, x, limit / np.sqrt(2)))
        alpha = pm.Normal("alpha", 0, 10)
        mu, sigma = pm.Normal("mu", log_limit, 5), pm.HalfNormal("sigma", 2.5)

        pm.Normal("log_x", mu, sigma, observed=log_x)
        pm.Bernoulli("y", logit_p=alpha + term.at_log(log_x), observed=y[detected])

        # Gauss-Legendre from the limit down to where the normal density has vanished.
        grid = log_limit - nodes * (pm.math.maximum(log_limit - mu, 0) + 8 * sigma)
        mass = pm.math.softmax(np.log(weights) - ((grid - mu) / sigma) ** 2 / 2, axis=0)
        risk = pm.math.sum(mass * pm.math.sigmoid(alpha + term.at_log(grid)))
        pm.Potential("censored", len(unseen) * pm.logcdf(pm.Normal.dist(mu, sigma), log_limit))
        pm.Binomial("events_below", n=len(unseen), p=risk, observed=unseen.sum())

        pm.Deterministic("beta0", alpha + term.at_log(0.0))
        # Δ*₁ at the estimated median: term.median_effect would take that of the substitutes.
        pm.Deterministic("median_effect", term.beta1 * pm.math.exp((term.lam - 1) * mu))
    return model


def simulate(n: int = 3000, seed: int = 1) -> pd.DataFrame:
    """Draw ``x``, ``detected`` and ``y`` from ``TRUTH``. Half of the exposures lie below ``LIMIT``."""
    rng = np.random.default_rng(seed)
    x = rng.lognormal(TRUTH["mu"], TRUTH["sigma"], n)
    y = rng.binomial(1, special.expit(TRUTH["beta0"] + TRUTH["beta1"] * special.boxcox(x, TRUTH["lam"])))
    return pd.DataFrame({"x": np.where(x >= LIMIT, x, np.nan), "detected": x >= LIMIT, "y": y})


if __name__ == "__main__":
    data = simulate()
    model = build(data.x, data.y, data.detected, LIMIT)
    # The chains visit the prior's narrow part next to the log only now and then, so they need to be long.
    trace = pm.sample(3000, model=model, nuts_sampler="nutpie", tune=400, chains=4, random_seed=1)
    print(az.summary(trace, var_names=list(TRUTH)), f"Truth: {TRUTH}", sep="\n")
