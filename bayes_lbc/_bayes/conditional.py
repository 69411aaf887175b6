"""A Gaussian approximation of the posterior at each λ, under any priors.

Normal priors and wide Cauchy ones enter the regression as they are. Any other is replaced by the Gaussian
factor that gives the same mean and variance (expectation propagation), which also works for bounds.
This only guides the engines: their answers come from the PyMC model.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from bayes_lbc._bayes.marginal import Marginal, marginal
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.priors import FLAT
from bayes_lbc._core.arrays import blocks
from bayes_lbc._core.linalg import inverse, weighted_gram
from bayes_lbc._core.profile import Node, Profile, best_start, finish
from bayes_lbc._core.regression import Penalty, Regression
from bayes_lbc._core.section import Section
from bayes_lbc._core.transform import Array

# Stands in for a flat prior, so that the approximation exists under separation too.
_WIDEST_SD = 30.0


def _stand_in(section: Section, plan: Plan) -> Array:
    """Return the precision of a very wide prior on the log odds that each coefficient adds.

    Nearly collinear covariates have huge coefficients that cancel, so theirs is on what they add together.
    """
    places, cells, layout = section.places, section.likelihood.cells, section.likelihood.layout
    precision = np.eye(len(places))
    vague = [
        place
        for place in range(layout.size)[layout.covariates]
        if plan.beliefs[place].prior and place in places
    ]
    if len(vague) > 1:
        rows, own = [place - layout.intercept for place in vague], [places.index(place) for place in vague]
        precision[np.ix_(own, own)] = (
            sum(weighted_gram(cells.design[rows, block], cells.count[block]) for block in blocks(len(cells)))
            / cells.count.sum()
        )
    return precision / _WIDEST_SD**2


def split_priors(section: Section, plan: Plan) -> tuple[Penalty, dict[int, Marginal]]:
    """Return the priors that a regression can take as they are, and the others by their coefficient."""
    places = section.places
    beliefs = [plan.beliefs[place] for place in places]
    precision, shift, stand_in_share = (
        np.zeros((len(places),) * 2),
        np.zeros(len(places)),
        np.zeros(len(places)),
    )
    cauchy, others = [], {}
    joint = [places.index(place) for place in plan.joint]
    precision[np.ix_(joint, joint)] = plan.root.T @ plan.root
    for j, belief in enumerate(beliefs):
        if belief.prior is None:
            continue
        if belief.prior == FLAT:
            stand_in_share[j] = 1
            continue
        found = marginal(belief.prior)
        family = None if belief.on_paper else belief.prior.distribution
        given: dict[str, Any] = belief.prior.parameters
        if family == "Normal" and "sigma" in given:
            precision[j, j] = given["sigma"] ** -2.0
            shift[j] = precision[j, j] * given.get("mu", 0.0)
        elif family == "Cauchy" and given["alpha"] == 0 and given["beta"] >= 1:
            cauchy.append((j, given["beta"]))
        else:
            stand_in_share[j] = 1 if belief.on_paper else 0.1
            others[j] = found
    if stand_in_share.any():
        precision += _stand_in(section, plan) * np.outer(stand_in_share, stand_in_share)
    return Penalty(precision, shift, tuple(cauchy)), others


def posterior_profile(section: Section, plan: Plan) -> Profile:
    """Return a profile whose nodes approximate the posterior given λ, on the support of λ's prior."""
    penalty, others = split_priors(section, plan)
    identity = np.eye(len(penalty.shift))

    def solver(regression: Regression, lam: float, starts: list[Array]) -> Node:
        penalised = replace(regression, penalty=penalty)
        if not floor:
            floor.append(penalised.at(starts[-1]).value)
        node = finish(penalised, lam, best_start(penalised.at, starts, floor[0]), 1e-3)
        if not others:
            return node
        stated = section.likelihood.terms.to_mixed(section.embed(lam, identity), plan.on_paper)
        to_stated = stated[:, section.places].T
        return _propagate(regression, penalty, node, to_stated[list(others)], others)

    floor: list[float] = []
    return Profile(
        section.within(plan.beliefs[section.k].support(section.likelihood.bounds[section.k])), solver
    )


def log_volume(information: Array) -> float:
    """Return the log of the product of a Gaussian's principal standard deviations."""
    unit = np.sqrt(np.abs(np.diag(information)))
    values = np.abs(np.linalg.eigvalsh(information / np.outer(unit, unit)))
    return -float(np.log(unit).sum() + np.log(np.maximum(values, 1e-14)).sum() / 2)


def log_mass(node: Node) -> float:
    """Return the Laplace approximation of λ's log likelihood, up to a constant."""
    return node.value + log_volume(node.information)


def _propagate(
    regression: Regression, penalty: Penalty, node: Node, maps: Array, stated: dict[int, Marginal]
) -> Node:
    """Bring in priors on the linear functions ``maps`` of the coefficients."""
    precision, shift, missing = np.zeros((3, len(maps)))
    log_jacobian = sum(np.log(abs(row[place])) for row, place in zip(maps, stated, strict=True))
    for _ in range(12):
        plain = replace(regression, penalty=penalty).at(node.coef)
        information, pull = plain.information, plain.information @ node.coef + plain.score
        for j, prior in [*enumerate(stated.values())] * min(len(maps), 2):
            precision[j] = shift[j] = 0
            reach = inverse(information + (maps.T * precision) @ maps) @ maps[j]
            mean, variance = reach @ (pull + shift @ maps), reach @ maps[j]
            mass, new_mean, new_variance = _tilt(prior, mean, variance)
            new_variance = min(new_variance, variance)
            precision[j], shift[j] = (
                1 / new_variance - 1 / variance,
                new_mean / new_variance - mean / variance,
            )
            gaussian = (np.log(new_variance / variance) + new_mean**2 / new_variance - mean**2 / variance) / 2
            missing[j] = mass - gaussian
        factors = penalty.precision + (maps.T * precision) @ maps, penalty.shift + shift @ maps
        penalised = replace(regression, penalty=Penalty(*factors, penalty.cauchy))
        last, node = (
            node,
            finish(penalised, node.lam, best_start(penalised.at, [node.coef, 0 * node.coef], np.inf), 1e-3),
        )
        moved = node.coef - last.coef
        if moved @ node.information @ moved < 0.25:
            break
    value = node.value + missing.sum() + log_jacobian
    return node._replace(value=float(value) if np.isfinite(value) else -1e300)


def _tilt(prior: Marginal, mean: float, variance: float) -> tuple[float, float, float]:
    """Return the log mass, mean and variance of a prior times a normal density."""
    points = np.append(prior.grid(), mean + np.sqrt(variance) * np.linspace(-8, 8, 65))
    for _ in range(4):  # Each round looks more closely at where the mass is.
        edges = np.unique(np.clip(points, prior.lower, prior.upper))
        middle = (edges[1:] + edges[:-1]) / 2
        with np.errstate(over="ignore"):
            logs = prior.log_density(middle) - (middle - mean) ** 2 / (2 * variance) + np.log(np.diff(edges))
        top = logs.argmax()
        heavy = np.flatnonzero(logs >= logs[top] - 12)
        near = np.linspace(edges[max(heavy[0] - 1, 0)], edges[min(heavy[-1] + 2, len(middle))], 65)
        points = np.append(edges, near)
    weights = np.exp(logs - logs[top])
    new_mean = np.average(middle, weights=weights)
    new_variance = np.average((middle - new_mean) ** 2 + np.diff(edges) ** 2 / 12, weights=weights)
    return logs[top] + np.log(weights.sum()) - np.log(2 * np.pi * variance) / 2, new_mean, new_variance
