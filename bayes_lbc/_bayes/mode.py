"""The posterior mode: BFGS on the PyMC model's log density."""

from dataclasses import replace

import numpy as np

from bayes_lbc._bayes.conditional import posterior_profile
from bayes_lbc._bayes.density import Density
from bayes_lbc._bayes.marginal import lam_support, marginal
from bayes_lbc._bayes.priors import FLAT, Layout
from bayes_lbc._core.climb import Summit, climb
from bayes_lbc._core.delta import linearise
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.linalg import inverse
from bayes_lbc._core.scale import LAM, THETA
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import Array


@serial_blas()
def find_mode(likelihood: Likelihood, layout: Layout, most_likely: Array) -> Summit:
    """Return the mode as a working vector."""
    # A bounded prior stays on its own variable, so that its support is a box.
    density, scale = Density.of(likelihood, layout, "bounded"), likelihood.scale
    on_paper = np.array(density.structure.on_paper)
    box = _box(likelihood, layout, on_paper)

    def ascend(working: Array, information: Array) -> Summit:
        covariance = inverse(information)
        mixed, jacobian = linearise(lambda vectors: scale.to_mixed(vectors, on_paper), working, covariance)
        if on_paper.any():
            information = inverse(jacobian @ covariance @ jacobian.T)
        return climb(density.mode_objective, np.clip(mixed, *box.T), information, box)

    if layout.is_flat:
        summit = ascend(most_likely, likelihood.derivatives(most_likely).expected)
    else:
        summit = max(
            (ascend(*start) for start in _starts(likelihood, layout, density, box)), key=lambda s: s.value
        )
        for _ in range(3):  # BFGS's picture of the curvature goes stale along a bent ridge.
            if not summit.converged:
                working = scale.from_mixed(summit.point, on_paper)
                information = likelihood.derivatives(working).expected
                summit = ascend(
                    working, information + prior_curvature(likelihood, layout, working, information)
                )
    return summit._replace(point=scale.from_mixed(summit.point, on_paper))


def is_on_edge(likelihood: Likelihood, layout: Layout, working: Array) -> bool:
    """Say whether a mode lies on the edge of a prior's support, other than on one of λ's own bounds."""
    stated = np.array([place != LAM and prior is not None for place, prior in enumerate(layout.stated)])
    mixed, box = likelihood.scale.to_mixed(working, stated), _box(likelihood, layout, stated)
    on_edge = np.isclose(mixed[:, None], box, rtol=1e-11, atol=1e-13)
    on_edge[LAM] &= working[LAM] not in likelihood.bounds
    return bool(on_edge.any())


def _box(likelihood: Likelihood, layout: Layout, on_paper: np.ndarray) -> Array:
    box = replace(likelihood, bounds=lam_support(layout.stated[LAM] or FLAT, likelihood.bounds)).box()
    for place, prior in enumerate(layout.stated):
        if prior and (on_paper[place] or place == LAM):
            found = marginal(prior)
            if place != LAM:
                box[place] = found.lower, found.upper
            # Keep off an end at which the density is zero or infinite.
            undefined = np.isfinite(box[place]) & ~np.isfinite(found.log_density(box[place]))
            box[place] += undefined * np.array([1e-12, -1e-12])
    return box


def _starts(
    likelihood: Likelihood, layout: Layout, density: Density, box: Array
) -> list[tuple[Array, Array]]:
    """Return the profile's best peaks under the priors, each with an information matrix."""
    profile = posterior_profile(likelihood, layout)
    profile.at(float(np.clip(marginal(layout.stated[LAM] or FLAT).centre, *profile.likelihood.bounds)))
    on_paper = np.array(density.structure.on_paper)

    def heights() -> Array:
        points = [
            np.clip(likelihood.scale.to_mixed(node.working, on_paper), *box.T) for node in profile.nodes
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
        information = likelihood.derivatives(node.working).expected
        information[THETA:, THETA:] = node.information
        information[LAM, LAM] += 1
        starts.append((node.working, information))
    return starts


def prior_curvature(likelihood: Likelihood, layout: Layout, working: Array, information: Array) -> Array:
    """Return minus the Hessian of the log prior on the working scale, from differences of its gradient."""
    curvature = np.zeros_like(information)
    if layout.is_flat:
        return curvature
    objective = Density.of(likelihood, layout).prior_objective
    gradient = objective(working)[1]
    for place in range(likelihood.free.start, likelihood.size):
        size = 1e-5 / np.sqrt(information[place, place] + 1)
        for step in (size, -size):  # The second serves on the edge of the support.
            value, moved = objective(working + step * np.eye(len(working))[place])
            if np.isfinite(value):
                curvature[place] = (gradient - moved) / step
                break
    return np.nan_to_num(curvature + curvature.T, posinf=0, neginf=0) / 2
