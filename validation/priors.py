"""How do other priors cover, where the choice matters?"""

from functools import partial

import pandas as pd

from bayes_lbc import Prior, Priors
from validation.running import repeat
from validation.settings import STRESS
from validation.stress import of_the_posterior

PRIORS = {
    "normal": Priors(alpha_sd=5, theta_sd=5, gamma_sd=2.5, lam=Prior("Normal", mu=0, sigma=1.5)),
    "Student's t": Priors(theta=Prior("StudentT", nu=3, mu=0, sigma=5)),
}
_NAMES = ("saturating, linear", "saturating, square", "six doses, linear", "year and its square")


def run(jobs: int, replicates: int = 200) -> pd.DataFrame:
    rows = {}
    for setting in (each for each in STRESS if each.name in _NAMES):
        for name, priors in PRIORS.items():
            found = repeat(setting.name, partial(of_the_posterior, setting, priors), replicates, jobs)
            rows[f"{setting.name}: {name}"] = found[
                ["λ", "median effect", "odds ratio", "prior_conflict"]
            ].mean()
    return pd.DataFrame(rows).T.rename_axis("setting and priors")
