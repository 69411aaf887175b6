"""Maximum likelihood: profiles find the peaks, and Newton steps or BFGS climb them."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from bayes_lbc._core.climb import Summit
from bayes_lbc._core.likelihood import Derivatives, Likelihood
from bayes_lbc._core.profile import Node, Profile
from bayes_lbc._core.section import Section
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import Array
from bayes_lbc._mle.ascent import Ascent
from bayes_lbc._mle.separation import find_separation

# With several shapes the search starts from all of them at the log, and again from all of them linear.
_STARTS = (0.0, 1.0)
_MOST_ROUNDS = 6

# The likelihood is level at an sd of 0, so a search stops just short of it.
_NO_SD = 1e-3


@dataclass(frozen=True, eq=False)
class Maximum:
    likelihood: Likelihood
    working: Array
    derivatives: Derivatives
    converged: bool
    separated: tuple[int, ...]
    """The places of coefficients that have no finite estimate."""
    profiles: tuple[Profile, ...]
    """Along each shape, with the others at their estimates. Fork one before you use it."""

    @property
    def value(self) -> float:
        return self.derivatives.value

    def is_separated_by(self, k: int) -> bool:
        return any(place in self.separated for place in self.likelihood.layout.slopes(k))


@serial_blas()
def find_maximum(likelihood: Likelihood) -> Maximum:
    """Search the whole range of every λ."""
    ascent = Ascent(likelihood)
    if likelihood.layout.exposures == 1:
        profiles = [Profile(Section(likelihood, 0, np.zeros(1)))]
        summit = _highest([_ascend(ascent, profiles[0], node) for node in profiles[0].peaks()])
    else:
        starts = np.unique(np.clip(np.array(_STARTS)[:, None], *np.transpose(likelihood.bounds)), axis=0)
        summit, profiles = _settle(ascent, _highest([_sweep_in_turn(ascent, shapes) for shapes in starts]))
    working, separated = find_separation(profiles[0], summit.point, ascent.derivatives(summit.point).expected)
    if likelihood.layout.has_random_intercept and working[-1] < _NO_SD:
        working = np.append(working[:-1], 0)
    converged, kept = summit.converged and not separated, tuple(profile.fork() for profile in profiles)
    return Maximum(likelihood, working, ascent.derivatives(working), converged, separated, kept)


def _highest(summits: list[Summit]) -> Summit:
    return max(summits, key=lambda summit: summit.value)


def _sweep_in_turn(ascent: Ascent, shapes: Array) -> Summit:
    """Move each shape to the top of its own profile, and then climb in all of them."""
    likelihood = ascent.likelihood
    for k in likelihood.free_shapes or [0]:
        profile = Profile(Section(likelihood, k, shapes))
        working = profile.working(max(profile.peaks(), key=lambda node: node.value))
        shapes = working[likelihood.layout.shapes]
    return ascent.rise(working)


def _settle(ascent: Ascent, summit: Summit) -> tuple[Summit, list[Profile]]:
    """Sweep each shape again, until none of their profiles has a peak that leads higher."""
    likelihood = ascent.likelihood
    for _ in range(_MOST_ROUNDS):
        before, profiles = summit.value, []
        for k in range(likelihood.layout.exposures):
            profile = Profile(Section(likelihood, k, summit.point[likelihood.layout.shapes]))
            near = 0.1 * profile.section.term.scale.lam_unit
            for node in profile.peaks():
                if not summit.converged or abs(node.lam - summit.point[k]) > near:
                    other = _ascend(ascent, profile, node)
                    if other.value > summit.value + (1e-6 if summit.converged else -1e-6):
                        summit = other
            profiles.append(profile.fork())
        if summit.value < before + 1e-6:
            break
    return summit, profiles


def _ascend(ascent: Ascent, profile: Profile, node: Node) -> Summit:
    summit = ascent.rise(profile.working(node))
    if profile.bounds[0] == profile.bounds[1] or (summit.converged and not _is_a_ridge(profile, node)):
        return summit
    with np.errstate(over="ignore", invalid="ignore"):
        return _highest([ascent.rise(profile.working(_along_profile(profile, node))), summit])


def _is_a_ridge(profile: Profile, node: Node) -> bool:
    """Say whether a few far exposures hold θ near 0, on a ridge too thin and curved for BFGS to follow."""
    diagonal = node.information.diagonal()
    likelihood = profile.section.likelihood
    usual = (
        diagonal[profile.section.width] if likelihood.layout.has_intercept else likelihood.cells.events.sum()
    )
    return bool(diagonal[0] > 1e3 * usual) and node.lam not in profile.bounds


def _along_profile(profile: Profile, node: Node) -> Node:
    """Maximise the profile itself between a node's neighbours on the first grid."""
    below, above = profile.grid[profile.grid < node.lam], profile.grid[profile.grid > node.lam]
    bracket = (below[-1] if below.size else node.lam, above[0] if above.size else node.lam)
    found = minimize_scalar(lambda lam: -profile.at(lam).value, bounds=bracket, options={"xatol": 1e-3})
    return max(node, *map(profile.at, (*bracket, found.x)), key=lambda node: node.value)
