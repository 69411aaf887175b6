"""Do a maximum likelihood fit's intervals cover in the stress settings?"""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from validation.running import covers, repeat
from validation.settings import STRESS, Setting


def trial(setting: Setting, rng: np.random.Generator) -> dict[str, Any]:
    fit = setting.model(rng).fit_mle()
    found = {"λ, profile": covers(fit.conf_int(method="profile").loc["lam"], setting.lam)}
    true_effect = setting.beta1 * np.exp(setting.lam * fit.mu)
    for interval in ("profile", "wald"):
        effect = fit.median_effect(0, interval=interval)
        ratio = fit.odds_ratio(*setting.contrast, interval=interval)
        found[f"median effect, {interval}"] = covers(effect.iloc[0], true_effect)
        found[f"odds ratio, {interval}"] = covers(ratio.iloc[0], setting.odds_ratio)
    return found


def run(jobs: int, replicates: int = 200) -> pd.DataFrame:
    rows = {each.name: repeat(each.name, partial(trial, each), replicates, jobs).mean() for each in STRESS}
    table = pd.DataFrame(rows).T.rename_axis("setting")
    table.loc["mean"] = table.mean()
    return table
