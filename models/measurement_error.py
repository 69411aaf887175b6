"""An exposure x that is seen only through a reading w with multiplicative error.

    log x ~ Normal(μ, σ)
    log w ~ Normal(log x, τ), where τ is known and the error is unrelated to the outcome
    logit p(x) = β₀ + β₁·x^(λ)
    y ~ Bernoulli(E[p(x) | w])

Taking w for x flattens the curve and bends it toward the log. One reading for each person says next to
nothing about τ, so take it from replicates or a validation study, and try other values. The true exposures
are integrated out on one grid, and equal readings share their work.
"""

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
from numpy.typing import ArrayLike
from scipy import special

import bayes_lbc as lbc

ERROR_SD = 0.7
TRUTH = {"beta0": -1.5, "beta1": 0.8, "lam": 1.0, "mu": 0.0, "sigma": 1.0}


def build(w: ArrayLike, y: ArrayLike, error_sd: float) -> pm.Model:
    """Return the model. ``error_sd`` is τ, the standard deviation of log w given x."""
    w, y = np.asarray(w, dtype=float), np.asarray(y)
    if not ((w > 0).all() and np.isin(y, (0, 1)).all()):
        raise ValueError("The readings must be positive, and the outcome 0 or 1.")
    if not 0 < error_sd < np.log(w).std():
        raise ValueError("error_sd must lie between 0 and the standard deviation of the log readings.")
    (log_w, outcome), people = np.unique([np.log(w), y], axis=1, return_counts=True)
    # Even steps, since Gauss-Hermite nodes lie too far apart where a large λ makes the curve steep.
    step = min(error_sd / 2, np.log(w).std() / 20)
    grid = np.arange(log_w[0] - 6 * error_sd, log_w[-1] + 6 * error_sd, step)
    error_density = np.exp(-(((log_w[:, None] - grid) / error_sd) ** 2) / 2)
    with pm.Model() as model:
        # The readings set the scale of the priors, so θ contrasts their percentiles and not those of x.
        term = lbc.boxcox_term(w)
        alpha = pm.Normal("alpha", 0, 10)
        mu, sigma = pm.Normal("mu", np.log(w).mean(), 5), pm.HalfNormal("sigma", 2.5)

        reading = pm.Normal.dist(mu, pm.math.sqrt(sigma**2 + error_sd**2))
        pm.Potential("readings", pm.math.sum(people * pm.logp(reading, log_w)))

        # Bayes' rule on the grid: each true exposure counts by its density times that of the error.
        density = pm.math.exp(-(((grid - mu) / sigma) ** 2) / 2)
        log_odds = alpha + term.at_log(grid)
        event, no_event = (error_density @ (density * pm.math.sigmoid(sign * log_odds)) for sign in (1, -1))
        # Only the outcome that occurred, since the chance of the other may round to 0.
        chance = pm.math.where(outcome == 1, event, no_event) / (event + no_event)
        pm.Potential("outcomes", pm.math.sum(people * pm.math.log(chance)))

        pm.Deterministic("beta0", alpha + term.at_log(0.0))
        pm.Deterministic("median_effect", term.beta1 * pm.math.exp((term.lam - 1) * mu))
    return model


def simulate(n: int = 10_000, seed: int = 1) -> pd.DataFrame:
    """Draw ``y`` from ``TRUTH``, and readings ``w`` with two significant digits, as from a laboratory."""
    rng = np.random.default_rng(seed)
    x = rng.lognormal(TRUTH["mu"], TRUTH["sigma"], n)
    y = rng.binomial(1, special.expit(TRUTH["beta0"] + TRUTH["beta1"] * special.boxcox(x, TRUTH["lam"])))
    return pd.DataFrame({"w": [float(f"{w:.2g}") for w in x * rng.lognormal(0, ERROR_SD, n)], "y": y})


if __name__ == "__main__":
    data = simulate()
    model = build(data.w, data.y, ERROR_SD)
    trace = pm.sample(model=model, nuts_sampler="nutpie", tune=400, chains=4, random_seed=1)
    print(az.summary(trace, var_names=list(TRUTH)), f"Truth: {TRUTH}", sep="\n")
