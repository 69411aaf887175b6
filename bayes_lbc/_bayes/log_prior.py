"""A plan's priors as NumPy functions, for guiding the engines and for explaining their answers."""

from dataclasses import replace

import numpy as np

from bayes_lbc._bayes.marginal import Marginal, marginal
from bayes_lbc._bayes.plan import Belief, Plan
from bayes_lbc._bayes.priors import FLAT
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.scale import Bounds
from bayes_lbc._core.transform import Array
from bayes_lbc._errors import InputError


def lam_marginal(belief: Belief, bounds: Bounds) -> Marginal:
    """Return a prior's density, with any part next to the log."""
    found = marginal(belief.prior or FLAT)
    if not belief.log_share:
        return found
    parts = belief.log_mixture(bounds[1])

    def log_density(lam: Array) -> Array:
        return np.logaddexp(*(np.log(height) - (lam / sd) ** 2 / 2 for height, sd in parts))

    return replace(found, log_density=log_density)


def log_priors(likelihood: Likelihood, plan: Plan, working: Array) -> Array:
    """Return each prior's log density up to a constant. The joint prior's is in its first place."""
    stated = likelihood.terms.to_mixed(working, plan.on_paper)
    logs = np.zeros_like(stated)
    for place, belief in enumerate(plan.beliefs):
        if belief.prior:
            found = lam_marginal(belief, tuple(likelihood.box()[place]))
            logs[:, place] = found.log_density(stated[:, place])
    if joint := plan.joint:
        logs[:, joint[0]] = -((working[:, joint] @ plan.root.T) ** 2).sum(axis=1) / 2
    return logs


def prior_masses(belief: Belief, bounds: Bounds = (-np.inf, np.inf)) -> tuple[Array, Array]:
    """Return the edges of fine cells within the bounds, and the prior's mass in each, up to a factor."""
    found, (lower, upper) = lam_marginal(belief, bounds), belief.support(bounds)
    coarse = np.clip(found.grid(), lower, upper)
    coarse = np.union1d(coarse, np.linspace(lower, upper, 200) if np.isfinite(upper - lower) else [])
    edges = np.interp(np.arange(0, len(coarse) - 0.99, 1 / 16), np.arange(len(coarse)), coarse)
    middle, width = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    with np.errstate(all="ignore"):
        return edges, np.nan_to_num(np.exp(found.log_density(middle)) * width, posinf=0)


def prior_draws(likelihood: Likelihood, plan: Plan, size: int, rng: np.random.Generator) -> Array:
    """Return working vectors from the priors. Inverting their distribution functions needs no compiler."""
    if plan.is_improper(likelihood.layout):
        raise InputError("A flat prior on a coefficient has no predictions. Pass priors=Priors().")
    box = likelihood.box()
    mixed = np.tile(box[:, 0], (size, 1))
    for place in likelihood.free:
        if (belief := plan.beliefs[place]).prior:
            edges, masses = prior_masses(belief, tuple(box[place]))
            mixed[:, place] = np.interp(rng.random(size) * masses.sum(), np.append(0, masses.cumsum()), edges)
    mixed[:, plan.joint] = rng.standard_normal((size, len(plan.joint))) @ np.linalg.inv(plan.root).T
    return likelihood.terms.from_mixed(mixed, plan.on_paper)
