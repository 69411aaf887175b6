"""How often does the BMDL lie above the true benchmark dose? It should in 5% of data sets."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import boxcox, expit, inv_boxcox, logit

from validation.running import repeat
from validation.settings import Setting, doses, lognormal

_ASSAY = doses([0, 10, 30, 100, 300, 1000], 50)

# The second exposure of each contrast is the background.
SETTINGS = [
    Setting("300 people, root", lognormal(300), -2, 0.8, 0.5, (1, 0.1)),
    Setting("300 people, linear", lognormal(300), -2, 0.6, 1, (1, 0.1)),
    Setting("3,000 people, root", lognormal(3000), -2, 0.8, 0.5, (1, 0.1)),
    Setting("six doses of 50, root", _ASSAY, -2.5, 0.08, 0.5, (1, 0)),
    Setting("six doses of 50, linear", _ASSAY, -3, 0.005, 1, (1, 0)),
]


def trial(setting: Setting, rng: np.random.Generator) -> dict[str, Any]:
    reference = setting.contrast[1]
    background = expit(setting.beta0 + setting.beta1 * boxcox(reference, setting.lam))
    truth = inv_boxcox(
        (logit(background + 0.1 * (1 - background)) - setting.beta0) / setting.beta1, setting.lam
    )
    model = setting.model(rng)
    fit, posterior = model.fit_mle(), model.sample(500, chains=2, seed=1, progressbar=False)
    limits = {
        "delta method": fit.benchmark_dose(reference=reference),
        "profile": fit.benchmark_dose(reference=reference, interval="profile"),
        "posterior": posterior.benchmark_dose(reference=reference),
    }
    return {name: table["bmdl"].item() > truth for name, table in limits.items()}


def run(jobs: int, replicates: int = 500) -> pd.DataFrame:
    rows = {each.name: repeat(each.name, partial(trial, each), replicates, jobs).mean() for each in SETTINGS}
    return pd.DataFrame(rows).T.rename_axis("setting")
