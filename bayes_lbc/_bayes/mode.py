"""The posterior mode: BFGS on the PyMC model's log density."""

import numpy as np

from bayes_lbc._bayes.conditional import posterior_profile
from bayes_lbc._bayes.density import Density
from bayes_lbc._bayes.marginal import marginal
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.priors import FLAT
from bayes_lbc._core.climb import Summit, climb
from bayes_lbc._core.delta import linearise
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.linalg import inverse
from bayes_lbc._core.section import Section
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import Array


@serial_blas()
def find_mode(likelihood: Likelihood, plan: Plan, most_likely: Array) -> Summit:
    """Return the mode as a working vector."""
    # A bounded prior stays on its own variable, so that its support is a box.
    density, terms = Density.of(likelihood, plan, "bounded"), likelihood.terms
    on_paper = np.array(density.structure.on_paper)
    box = _box(likelihood, plan, on_paper)

    def ascend(working: Array, information: Array) -> Summit:
        covariance = inverse(information)
        mixed, jacobian = linearise(
            lambda vectors: terms.to_mixed(vectors, on_paper), working, covariance, likelihood.layout
        )
        if on_paper.any():
            information = inverse(jacobian @ covariance @ jacobian.T)
        return climb(density.mode_objective, np.clip(mixed, *box.T), information, box)

    if plan.is_flat:
        summit = ascend(most_likely, likelihood.derivatives(most_likely).expected)
    else:
        summit = Summit(most_likely, -np.inf, False)
        shapes = np.clip(0.5, *box[likelihood.layout.shapes].T)
        free = likelihood.free_shapes or [0]
        for k in free * (2 if len(free) > 1 else 1):  # Each shape in turn, from where the others have got to.
            starts = _starts(Section(likelihood, k, shapes), plan, density, box)
            summit = max([*(ascend(*start) for start in starts), summit], key=lambda each: each.value)
            shapes = summit.point[likelihood.layout.shapes]
        for _ in range(3):  # BFGS's picture of the curvature goes stale along a bent ridge.
            if not summit.converged:
                working = terms.from_mixed(summit.point, on_paper)
                information = likelihood.derivatives(working).expected
                summit = ascend(
                    working, information + prior_curvature(likelihood, plan, working, information)
                )
    return summit._replace(point=terms.from_mixed(summit.point, on_paper))


def is_on_edge(likelihood: Likelihood, plan: Plan, working: Array) -> bool:
    """Say whether a mode lies on the edge of a prior's support, other than on a bound of λ or of an sd."""
    stated = plan.on_paper
    mixed, box = likelihood.terms.to_mixed(working, stated), _box(likelihood, plan, stated)
    on_edge = np.isclose(mixed[:, None], box, rtol=1e-11, atol=1e-13)
    on_edge[-1] &= not (likelihood.layout.has_random_intercept and working[-1] < 1e-6)
    for k, bounds in enumerate(likelihood.bounds):
        on_edge[k] &= working[k] not in bounds
    return bool(on_edge[likelihood.free].any())


def _box(likelihood: Likelihood, plan: Plan, on_paper: np.ndarray) -> Array:
    box = likelihood.box()
    for place, belief in enumerate(plan.beliefs):
        if belief.prior and not belief.is_held and on_paper[place] == belief.on_paper:
            found = marginal(belief.prior)
            is_shape = place < likelihood.layout.exposures
            ends = belief.support(likelihood.bounds[place]) if is_shape else (found.lower, found.upper)
            box[place] = np.clip(ends, *box[place])
            # Keep off an end at which the density is zero or infinite.
            undefined = np.isfinite(box[place]) & ~np.isfinite(found.log_density(box[place]))
            box[place] += undefined * np.array([1e-12, -1e-12])
    if likelihood.layout.has_random_intercept:
        box[-1, 0] = max(box[-1, 0], 1e-12)  # PyMC gives some priors no density at 0.
    return box


def _starts(section: Section, plan: Plan, density: Density, box: Array) -> list[tuple[Array, Array]]:
    """Return the profile's best peaks under the priors, each with an information matrix."""
    likelihood, profile = section.likelihood, posterior_profile(section, plan)
    profile.at(float(np.clip(marginal(plan.beliefs[section.k].prior or FLAT).centre, *profile.bounds)))
    on_paper = np.array(density.structure.on_paper)

    def heights() -> Array:
        points = [
            np.clip(likelihood.terms.to_mixed(profile.working(node), on_paper), *box.T)
            for node in profile.nodes
        ]
        return np.nan_to_num([density.mode_objective(point)[0] for point in points], nan=-np.inf)

    for _ in range(2):
        best, nodes = int(heights().argmax()), list(profile.nodes)
        for neighbour in nodes[max(best - 1, 0) : best + 2]:
            profile.at((neighbour.lam + nodes[best].lam) / 2)
    values = np.pad(heights(), 1, constant_values=-np.inf)
    middle = values[1:-1]
    peaks = (middle >= values[:-2]) & (middle >= values[2:]) & (middle >= middle.max() - 3)
    starts = []
    for node in (node for node, peak in zip(profile.nodes, peaks, strict=True) if peak):
        working, shapes = profile.working(node), range(likelihood.layout.exposures)
        information = likelihood.derivatives(working).expected
        information[np.ix_(section.places, section.places)] = node.information
        information[shapes, shapes] += 1
        starts.append((working, information))
    return starts


def prior_curvature(likelihood: Likelihood, plan: Plan, working: Array, information: Array) -> Array:
    """Return minus the Hessian of the log prior on the working scale, from differences of its gradient."""
    curvature = np.zeros_like(information)
    if plan.is_flat:
        return curvature
    objective = Density.of(likelihood, plan).prior_objective
    gradient = objective(working)[1]
    for place in likelihood.free:
        size = 1e-5 / np.sqrt(information[place, place] + 1)
        for step in (size, -size):  # The second serves on the edge of the support.
            value, moved = objective(working + step * np.eye(len(working))[place])
            if np.isfinite(value):
                curvature[place] = (gradient - moved) / step
                break
    return np.nan_to_num(curvature + curvature.T, posinf=0, neginf=0) / 2
