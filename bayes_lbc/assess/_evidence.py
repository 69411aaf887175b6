"""Marginal likelihoods, by importance sampling from the profile's proposal."""

from dataclasses import replace

import numpy as np

from bayes_lbc._bayes.chains import Chains
from bayes_lbc._bayes.plan import Belief, Plan
from bayes_lbc._bayes.priors import FLAT, Prior
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.scale import LAM, THETA
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._results.posterior import Posterior

Evidence = tuple[float, float]
"""A log marginal likelihood and its Monte Carlo error."""


def why_no_bayes_factor(posterior: Posterior) -> str | None:
    plan = posterior._layout
    if any(belief.is_improper for belief in plan.beliefs[THETA:]):
        return "Bayes factors are withheld: under an improper prior they mean nothing."
    if plan.beliefs[THETA].on_paper:
        return (
            "Bayes factors are withheld: a prior on beta1 means something else at each shape, as its scale "
            "changes."
        )
    return None


def fixed_plan(plan: Plan) -> Plan:
    return plan.with_belief(LAM, Belief(FLAT))


@serial_blas()
def run_chains(likelihood: Likelihood, plan: Plan, like: Chains, seed: list[int]) -> Chains:
    """Run the profile sampler, for as many draws as another run has but at least 1,000."""
    from bayes_lbc._bayes.metropolis import sample_by_profile

    chains, draws, _ = like.working.shape
    return sample_by_profile(
        likelihood, plan, max(draws, -(-1000 // chains)), chains, np.random.default_rng(seed), False
    )


def own_evidence(posterior: Posterior, seed: int) -> Evidence:
    chains = posterior._chains
    if chains.log_evidence is None:
        chains = run_chains(posterior._data.likelihood, posterior._layout, chains, [seed, 3])
    assert chains.log_evidence is not None
    return chains.log_evidence


def null_evidence(posterior: Posterior, seed: int) -> Evidence:
    """Return the evidence of no association: the same model, with θ's prior shrunk to a point."""
    data, plan = posterior._data, fixed_plan(posterior._layout)
    q = 0.1 if data.zeros_on_curve else 0.0
    plan = plan.with_belief(THETA, Belief(Prior("Normal", mu=0, sigma=1e-9)))
    evidence = run_chains(
        replace(data.likelihood, bounds=(q, q)), plan, posterior._chains, [seed, 4]
    ).log_evidence
    assert evidence is not None
    return evidence


def factor_text(log_factor: float) -> str:
    """Write a Bayes factor as people say it."""
    if abs(log_factor) > np.log(1e6):
        return "Bayes factor above 1,000,000" if log_factor > 0 else "Bayes factor below 1/1,000,000"
    size = float(f"{np.exp(abs(log_factor)):.2g}")
    return f"Bayes factor {'1/' if log_factor < 0 and size != 1 else ''}{size:,g}"
