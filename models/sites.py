"""Sites that share a shape, with partial pooling of their baseline risks and of their effects.

    y ~ Bernoulli(p)
    logit p = αₛ + θₛ·(x^(λ) - m^(λ))/(x₉₅^(λ) - x₀₅^(λ)) at site s
    αₛ ~ Normal(α, alpha_sd)        θₛ ~ Normal(θ, theta_sd)
    α ~ Normal(0, 10)               alpha_sd, theta_sd ~ HalfNormal(1)        θ and λ: the library's priors

The geometric mean m and the percentiles x₀₅ and x₉₅ are those of all sites together, so θₛ is the log odds
ratio for the same contrast everywhere. θ and β₁ describe a typical site, not the pooled population. The
baselines are taken to be unrelated to the sites' exposures; if they may be related, add each site's mean
log exposure as a covariate.
"""

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
from numpy.typing import ArrayLike
from pytensor.tensor import TensorVariable
from scipy import special

import bayes_lbc as lbc

TRUTH = {"alpha": -0.5, "theta": 4.0, "lam": 0.5, "alpha_sd": 0.8, "theta_sd": 1.5}


def build(x: ArrayLike, y: ArrayLike, site: ArrayLike) -> pm.Model:
    """Return the model. ``site`` holds each row's label."""
    index, labels = pd.factorize(pd.Series(site), sort=True)
    if (index < 0).any():
        raise ValueError("Some rows have no site. Leave them out.")
    with pm.Model(coords={"site": labels}) as model:
        term = lbc.boxcox_term(x)

        def pooled(name: str, mean: TensorVariable) -> TensorVariable:
            # Standard scores spare NUTS the funnel of sites that hardly differ.
            spread, score = pm.HalfNormal(f"{name}_sd", 1), pm.Normal(f"{name}_score", dims="site")
            return pm.Deterministic(f"site_{name}", mean + spread * score, dims="site")

        alpha, theta = pooled("alpha", pm.Normal("alpha", 0, 10)), pooled("theta", term.theta)
        pm.Bernoulli("y", logit_p=alpha[index] + theta[index] * term.curve, observed=y)
    return model


def simulate(n: int = 1600, sites: int = 20, seed: int = 1) -> pd.DataFrame:
    """Draw ``site``, ``x`` and ``y`` from ``TRUTH``, with the true ``site_alpha`` and ``site_theta``."""
    rng = np.random.default_rng(seed)
    site, x = np.arange(n) % sites, rng.lognormal(0, 1.2, n)
    alpha, theta = (rng.normal(TRUTH[name], TRUTH[f"{name}_sd"], sites)[site] for name in ("alpha", "theta"))
    low, centre, high = special.boxcox(
        [np.quantile(x, 0.05), np.exp(np.log(x).mean()), np.quantile(x, 0.95)], TRUTH["lam"]
    )
    log_odds = alpha + theta * (special.boxcox(x, TRUTH["lam"]) - centre) / (high - low)
    y = rng.binomial(1, special.expit(log_odds))
    return pd.DataFrame({"site": site, "x": x, "y": y, "site_alpha": alpha, "site_theta": theta})


if __name__ == "__main__":
    data = simulate()
    model = build(data.x, data.y, data.site)
    # α trades off against the mean of the scores and mixes slowly, so draw more than the default.
    trace = pm.sample(2000, model=model, nuts_sampler="nutpie", tune=400, chains=4, random_seed=1)
    print(az.summary(trace, var_names=list(TRUTH)), f"Truth: {TRUTH}", sep="\n")
