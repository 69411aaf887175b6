"""The choice of sampler."""

import numpy as np

from bayes_lbc._bayes.chains import Chains
from bayes_lbc._bayes.metropolis import sample_by_profile
from bayes_lbc._bayes.nuts import sample_by_nuts
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.survey_posterior import correct_to_design, tempered
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._data.prepared import Prepared


@serial_blas()
def draw_chains(
    data: Prepared,
    plan: Plan,
    draws: int,
    chains: int,
    sampler: str,
    rng: np.random.Generator,
    progressbar: bool,
) -> Chains:
    """Sample the posterior. ``"auto"`` moves on to NUTS if the profile sampler falls short."""
    likelihood = tempered(data, plan) if data.table.design else data.likelihood
    arguments = likelihood, plan, draws, chains, rng, progressbar
    result = sample_by_nuts(*arguments) if sampler == "nuts" else sample_by_profile(*arguments)
    if sampler == "auto" and result.shortfall() > 1 and result.faults():
        result = min(result, sample_by_nuts(*arguments), key=lambda run: (len(run.faults()), run.shortfall()))
    return correct_to_design(data, likelihood, plan, result) if data.table.design else result
