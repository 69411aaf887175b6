"""Maximum likelihood: the profile finds the peaks, and Newton steps or BFGS climb them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from bayes_lbc._core.cells import blocks
from bayes_lbc._core.climb import Summit, climb, least_slope
from bayes_lbc._core.likelihood import Derivatives, Likelihood
from bayes_lbc._core.linalg import is_positive_definite, solve
from bayes_lbc._core.profile import Node, Profile, finish
from bayes_lbc._core.scale import LAM, THETA
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import Array

# An outcome predicted with these log odds in its favour adds less than 1e-6 to the likelihood.
_SATURATED = 14.0


@dataclass(frozen=True, eq=False)
class Maximum:
    _profile: Profile
    working: Array
    derivatives: Derivatives
    converged: bool
    separated: tuple[int, ...]
    """The places in (θ, α, γ...) of coefficients that have no finite estimate."""

    @property
    def likelihood(self) -> Likelihood:
        return self._profile.likelihood

    @property
    def profile(self) -> Profile:
        """The profile as the search left it. It is a copy, so no answer depends on what was asked before."""
        return self._profile.fork()

    @property
    def peak(self) -> Node:
        found = self.derivatives
        return Node(self.working[LAM], self.working[THETA:], found.value, found.expected[THETA:, THETA:])


def on_bound(likelihood: Likelihood, working: Array) -> bool:
    return not likelihood.is_fixed and working[LAM] in likelihood.bounds


@serial_blas()
def find_maximum(likelihood: Likelihood) -> Maximum:
    """Search the whole range of λ."""
    profile = Profile(likelihood)
    seen: dict[bytes, Derivatives] = {}

    def derivatives(working: Array) -> Derivatives:
        if (key := working.tobytes()) not in seen:
            seen[key] = likelihood.derivatives(working)
        return seen[key]

    def rise(start: Array) -> Summit:
        near = _newton(likelihood, derivatives, start)
        if near.converged:
            return near
        information = derivatives(near.point).expected
        return climb(lambda working: derivatives(working)[:2], near.point, information, likelihood.box())

    def ascend(node: Node) -> Summit:
        with np.errstate(over="ignore", invalid="ignore"):
            summit = rise(node.working)
            if not likelihood.is_fixed and (not summit.converged or _is_a_ridge(likelihood, node)):
                summit = max(rise(_along_profile(profile, node).working), summit, key=lambda s: s.value)
        return summit

    summit = max(map(ascend, profile.peaks()), key=lambda summit: summit.value)
    working, separated = _separation(profile, summit.point)
    return Maximum(
        profile.fork(), working, derivatives(working), summit.converged and not separated, separated
    )


def _newton(likelihood: Likelihood, derivatives: Callable[[Array], Derivatives], working: Array) -> Summit:
    """Take Newton steps while they work. Beside a smooth peak they leave nothing for BFGS to do."""
    lower, upper = likelihood.bounds
    found = derivatives(working)
    for _ in range(8):
        held = working[LAM] == (upper if found.score[LAM] > 0 else lower)
        free, step = slice(int(held), None), np.zeros(len(working))
        if not is_positive_definite(found.observed[free, free]):
            break
        step[free] = solve(found.observed[free, free], found.score[free])
        if found.score @ step < least_slope(found.value) ** 2:
            return Summit(working, found.value, True)
        trial = working + step
        if not lower <= trial[LAM] <= upper or not derivatives(trial).value >= found.value * (1 + 1e-14):
            break
        working, found = trial, derivatives(trial)
    return Summit(working, found.value, False)


def _is_a_ridge(likelihood: Likelihood, node: Node) -> bool:
    """Say whether a few far exposures hold θ near 0, on a ridge too thin and curved for BFGS to follow."""
    return bool(node.information[0, 0] > 1e3 * node.information[1, 1]) and node.lam not in likelihood.bounds


def _along_profile(profile: Profile, node: Node) -> Node:
    """Maximise the profile itself between a node's neighbours on the first grid."""
    below, above = profile.grid[profile.grid < node.lam], profile.grid[profile.grid > node.lam]
    bracket = (below[-1] if below.size else node.lam, above[0] if above.size else node.lam)
    found = minimize_scalar(lambda lam: -profile.at(lam).value, bounds=bracket, options={"xatol": 1e-3})
    return max(node, *map(profile.at, (*bracket, found.x)), key=lambda node: node.value)


def _separation(profile: Profile, working: Array) -> tuple[Array, tuple[int, ...]]:
    """Find coefficients that touch only cells whose outcome is predicted with certainty.

    Those have run off toward infinity. Returns the point, pushed on if need be, and their places.
    """
    regression = profile.regression(working[LAM])
    signed = regression.signed
    if (working[THETA:] @ signed).min() > -7:
        return working, ()
    start = regression.at(working[THETA:])
    node = finish(regression, working[LAM], start, tolerance=1e-11)
    coef = node.coef
    gram = np.zeros((len(coef), len(coef)))
    for block in blocks(signed.shape[1]):
        open_ = signed[:, block][:, coef @ signed[:, block] > -_SATURATED]
        gram += open_ @ open_.T
    unit = np.sqrt(np.maximum(np.diag(gram), 1e-300))
    values, vectors = np.linalg.eigh(gram / np.outer(unit, unit))
    loose = np.abs(vectors[:, values < 1e-12]).max(axis=1, initial=0) > 1e-4
    if not loose.any():
        return node.working if node.value > start.value + 1e-7 else working, ()
    # When nearly every cell is certain all coefficients are loose, so blame those that suffice alone.
    event = profile.likelihood.cells.sign < 0
    alone = [
        j for j in np.flatnonzero(loose) if j != 1 and _divides(signed[j][event] * -1, signed[j][~event])
    ]
    places = alone if alone and loose.all() else [j for j in np.flatnonzero(loose) if j != 1]
    return node.working, tuple(map(int, places))


def _divides(cases: Array, others: Array) -> bool:
    return bool(cases.min() >= others.max() or others.min() >= cases.max())
