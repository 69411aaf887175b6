"""Marginal likelihoods, by importance sampling from the profile's proposal."""

import zlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayes_lbc._bayes.chains import Chains
from bayes_lbc._bayes.plan import Belief, Plan
from bayes_lbc._bayes.priors import FLAT, Prior
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.memo import remembered
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import LOG_ZERO
from bayes_lbc._results.sampled import Sampled
from bayes_lbc._words import comparison as words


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


@dataclass(frozen=True)
class FixedShape:
    k: int
    q: float

    def within(self, likelihood: Likelihood, plan: Plan) -> tuple[Likelihood, Plan]:
        return likelihood.with_bounds(self.k, (self.q, self.q)), plan.with_belief(self.k, Belief(FLAT))


@dataclass(frozen=True)
class NoEffect:
    k: int

    def within(self, likelihood: Likelihood, plan: Plan) -> tuple[Likelihood, Plan]:
        """It is the same model, with the priors on the slopes shrunk to a point."""
        has_zeros = likelihood.cells.u[self.k].min() <= LOG_ZERO
        likelihood, plan = FixedShape(self.k, 0.1 if has_zeros else 0.0).within(likelihood, plan)
        for place in likelihood.layout.slopes(self.k):
            plan = plan.with_belief(place, Belief(Prior("Normal", mu=0, sigma=1e-9)))
        return likelihood, plan


@dataclass(frozen=True)
class NoInteractions:
    places: tuple[int, ...]

    def within(self, likelihood: Likelihood, plan: Plan) -> tuple[Likelihood, Plan]:
        return likelihood.without(list(self.places)), plan.without(list(self.places))


Smaller = FixedShape | NoEffect | NoInteractions
"""A model within the fitted one."""


@remembered
@serial_blas()
def chains_of(posterior: Sampled, smaller: Smaller | None, seed: int) -> Chains:
    """Run the profile sampler on a smaller model or the fitted one, for as many draws but at least 1,000."""
    from bayes_lbc._bayes.metropolis import sample_by_profile

    model = posterior.data.likelihood, posterior.plan
    chains, draws, _ = posterior.chains.working.shape
    # The random numbers belong to the model, so an answer does not depend on what else is asked for.
    rng = np.random.default_rng([seed, zlib.crc32(repr(smaller).encode())])
    return sample_by_profile(
        *(smaller.within(*model) if smaller else model), max(draws, -(-1000 // chains)), chains, rng, False
    )


def with_evidence(posterior: Sampled, seed: int) -> Chains:
    """Return draws of the fitted model that come with its marginal likelihood, as those of NUTS do not."""
    return chains_of(posterior, None, seed) if posterior.chains.log_evidence is None else posterior.chains


def factor(first: Chains, second: Chains) -> Factor:
    """Return the Bayes factor of one model against another."""
    assert first.log_evidence is not None and second.log_evidence is not None
    (value, error), (other, other_error) = first.log_evidence, second.log_evidence
    return Factor(value - other, float(np.hypot(error, other_error)))
