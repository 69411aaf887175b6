"""Two exposures that strengthen or weaken each other, which a ``Model`` refuses to cross.

    y ~ Bernoulli(p)
    logit p = α + θ₁·c₁ + θ₂·c₂ + synergy·c₁·c₂

Each c is an exposure's Box-Cox curve: 0 at its geometric mean, and rising by 1 from its 5th to its 95th
percentile. So θ₁ is the first exposure's log odds ratio between those percentiles when the second is at its
geometric mean, and ``synergy`` is how much greater that is at the second's 95th percentile than at its 5th.
The terms have the library's priors, α is Normal(0, 10), and ``synergy`` is Normal(0, 2.5).
"""

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
from numpy.typing import ArrayLike
from scipy import special, stats

import bayes_lbc as lbc

TRUTH = {
    "alpha": -1.0,
    "lead_theta": 4.0,
    "lead_lam": 0.25,
    "cadmium_theta": 3.0,
    "cadmium_lam": 0.75,
    "synergy": -4.0,
}


def build(exposures: pd.DataFrame, y: ArrayLike) -> pm.Model:
    """Return the model for a table of two columns, whose names start those of their variables."""
    with pm.Model() as model:
        first, second = (lbc.boxcox_term(x, name=name) for name, x in exposures.items())
        alpha, synergy = pm.Normal("alpha", 0, 10), pm.Normal("synergy", 0, 2.5)
        log_odds = alpha + first.log_odds + second.log_odds + synergy * first.curve * second.curve
        pm.Bernoulli("y", logit_p=log_odds, observed=y)
    return model


def curve(x: pd.Series, lam: float) -> pd.Series:
    transformed = special.boxcox(x / stats.gmean(x), lam)
    return transformed / np.ptp(np.quantile(transformed, [0.05, 0.95], method="inverted_cdf"))


def simulate(n: int = 2000, seed: int = 1) -> pd.DataFrame:
    """Draw ``lead`` and ``cadmium``, whose logs have a correlation of 0.4, and ``y`` from ``TRUTH``."""
    rng = np.random.default_rng(seed)
    first, second = rng.standard_normal((2, n))
    data = pd.DataFrame({"lead": np.exp(1.5 * first), "cadmium": np.exp(0.4 * first + 0.84**0.5 * second)})
    lead, cadmium = (curve(x, TRUTH[f"{name}_lam"]) for name, x in data.items())
    log_odds = TRUTH["alpha"] + TRUTH["lead_theta"] * lead + TRUTH["cadmium_theta"] * cadmium
    return data.assign(y=rng.binomial(1, special.expit(log_odds + TRUTH["synergy"] * lead * cadmium)))


if __name__ == "__main__":
    data = simulate()
    model = build(data[["lead", "cadmium"]], data.y)
    trace = pm.sample(model=model, nuts_sampler="nutpie", tune=400, chains=4, random_seed=1)
    print(az.summary(trace, var_names=list(TRUTH)), f"Truth: {TRUTH}", sep="\n")
