"""Do the posterior's intervals cover, and do the flags stay quiet, outside the paper's settings?"""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc import Priors
from validation.running import covers, repeat
from validation.settings import STRESS, Setting

QUANTITIES = ["λ", "median effect", "odds ratio"]
NEW_FLAGS = ["prior_conflict", "misfit", "sparse_levels"]


def of_the_posterior(setting: Setting, priors: Priors, rng: np.random.Generator) -> dict[str, Any]:
    posterior = setting.model(rng).sample(500, chains=2, priors=priors, seed=1, progressbar=False)
    true_effect = setting.beta1 * np.exp(setting.lam * posterior.mu)
    return {
        "λ": covers(posterior.conf_int().loc["lam"], setting.lam),
        "median effect": covers(posterior.median_effect(0).iloc[0], true_effect),
        "odds ratio": covers(posterior.odds_ratio(*setting.contrast).iloc[0], setting.odds_ratio),
        # Half as many draws as usual sometimes fall short, which says nothing about the data.
        "flagged": bool(posterior.flags - {"not_converged"}),
        **{flag: flag in posterior.flags for flag in NEW_FLAGS},
    }


def shares(found: pd.DataFrame) -> pd.Series:
    """Return the mean of each column, and how often the worst interval misses with no flag raised."""
    silent = (~found[QUANTITIES]).mul(~found["flagged"], axis=0).mean().max()
    return pd.concat([found.mean(), pd.Series({"silent misses": silent})])


def run(jobs: int, replicates: int = 200) -> pd.DataFrame:
    rows = {
        each.name: shares(repeat(each.name, partial(of_the_posterior, each, Priors()), replicates, jobs))
        for each in STRESS
    }
    table = pd.DataFrame(rows).T.rename_axis("setting")
    table.loc["mean"] = table.mean()
    return table
