"""Two exposures, each with a shape of its own and each adjusted for the other.

    y ~ Bernoulli(p)
    logit p = β₀ + Σⱼ β₁ⱼ·xⱼ^(λⱼ)

Each term has the library's unit-free priors, and α, the log odds at both geometric means, is Normal(0, 5).
The terms add on the logit scale: there is no interaction.
"""

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
from numpy.typing import ArrayLike
from scipy import special

import bayes_lbc as lbc

TRUTH = {"beta0": -0.5, "lead_beta1": 1.0, "lead_lam": 0.25, "cadmium_beta1": -1.2, "cadmium_lam": 1.0}


def build(exposures: pd.DataFrame, y: ArrayLike) -> pm.Model:
    """Return the model with a term for each column, whose name starts those of its variables."""
    with pm.Model() as model:
        terms = {name: lbc.boxcox_term(x, name=name) for name, x in exposures.items()}
        alpha = pm.Normal("alpha", 0, 5)
        pm.Bernoulli("y", logit_p=alpha + sum(term.log_odds for term in terms.values()), observed=y)
        pm.Deterministic("beta0", alpha + sum(term.at_log(0.0) for term in terms.values()))
        for name, term in terms.items():
            pm.Deterministic(f"{name}_median_effect", term.median_effect(q=1))
    return model


def simulate(n: int = 2000, seed: int = 1) -> pd.DataFrame:
    """Draw ``lead`` and ``cadmium``, whose logs have a correlation of 0.4, and ``y`` from ``TRUTH``."""
    rng = np.random.default_rng(seed)
    first, second = rng.standard_normal((2, n))
    data = pd.DataFrame({"lead": np.exp(1.5 * first), "cadmium": np.exp(0.4 * first + 0.84**0.5 * second)})
    log_odds = TRUTH["beta0"] + sum(
        TRUTH[f"{name}_beta1"] * special.boxcox(x, TRUTH[f"{name}_lam"]) for name, x in data.items()
    )
    return data.assign(y=rng.binomial(1, special.expit(log_odds)))


if __name__ == "__main__":
    data = simulate()
    model = build(data[["lead", "cadmium"]], data.y)
    trace = pm.sample(model=model, nuts_sampler="nutpie", tune=400, chains=4, random_seed=1)
    print(az.summary(trace, var_names=list(TRUTH)), f"Truth: {TRUTH}", sep="\n")
