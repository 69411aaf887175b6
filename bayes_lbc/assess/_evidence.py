"""Marginal likelihoods, by importance sampling from the profile's proposal."""

from typing import NamedTuple

import numpy as np

from bayes_lbc._bayes.chains import Chains
from bayes_lbc._bayes.plan import Belief, Plan
from bayes_lbc._bayes.priors import FLAT, Prior
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._data.prepared import Exposure
from bayes_lbc._results.sampled import Sampled
from bayes_lbc._words import comparison as words

Smaller = tuple[Likelihood, Plan]
"""A model within the fitted one."""


class Factor(NamedTuple):
    """A log Bayes factor and its Monte Carlo error, under the names of their columns."""

    log_bayes_factor: float = np.nan
    log_bayes_factor_se: float = np.nan


def why_no_bayes_factor(posterior: Sampled, k: int) -> str | None:
    plan, layout = posterior.plan, posterior.data.layout
    if plan.is_improper(layout):
        return words.IMPROPER
    if plan.beliefs[layout.theta(k)].on_paper:
        return words.ON_BETA1
    return words.DEPENDENT if posterior.data.table.design else None


def at_fixed_shape(posterior: Sampled, k: int, q: float) -> Smaller:
    return posterior.data.likelihood.with_bounds(k, (q, q)), posterior.plan.with_belief(k, Belief(FLAT))


def without_effect(posterior: Sampled, exposure: Exposure) -> Smaller:
    """Return the model of no association: the same one, with the priors on the slopes shrunk to a point."""
    likelihood, plan = at_fixed_shape(posterior, exposure.k, 0.1 if exposure.zeros_on_curve else 0.0)
    for place in likelihood.layout.slopes(exposure.k):
        plan = plan.with_belief(place, Belief(Prior("Normal", mu=0, sigma=1e-9)))
    return likelihood, plan


def without_interactions(posterior: Sampled, places: list[int]) -> Smaller:
    return posterior.data.likelihood.without(places), posterior.plan.without(places)


@serial_blas()
def run_chains(model: Smaller, like: Chains, seed: list[int]) -> Chains:
    """Run the profile sampler, for as many draws as another run has but at least 1,000."""
    from bayes_lbc._bayes.metropolis import sample_by_profile

    chains, draws, _ = like.working.shape
    return sample_by_profile(
        *model, max(draws, -(-1000 // chains)), chains, np.random.default_rng(seed), False
    )


def with_evidence(posterior: Sampled, seed: int) -> Chains:
    """Return draws of the fitted model that come with its marginal likelihood, as those of NUTS do not."""
    if posterior.chains.log_evidence is not None:
        return posterior.chains
    return run_chains((posterior.data.likelihood, posterior.plan), posterior.chains, [seed, 3])


def factor(first: Chains, second: Chains) -> Factor:
    """Return the Bayes factor of one model against another."""
    assert first.log_evidence is not None and second.log_evidence is not None
    (value, error), (other, other_error) = first.log_evidence, second.log_evidence
    return Factor(value - other, float(np.hypot(error, other_error)))
