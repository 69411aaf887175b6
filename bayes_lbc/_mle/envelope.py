"""Profile likelihood intervals for any quantity.

At a given λ the quantity has an estimate e and a standard error s, and the profile lies D below its peak in
deviance. The interval is the envelope over λ of e ± s·√(limit - D). Where each end is reached, s is then
corrected against the likelihood itself, which is skewed when events are few.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from bayes_lbc._core.delta import linearise
from bayes_lbc._core.linalg import inverse
from bayes_lbc._core.profile import Node, Profile
from bayes_lbc._core.scale import THETA
from bayes_lbc._core.transform import Array
from bayes_lbc._mle.maximum import Maximum

Function = Callable[[Array], Array]

# Stands for an infinite value on a link's scale, so that it can be interpolated.
_HUGE = 1e150


class _Slices(NamedTuple):
    """A quantity at each node. The arrays have a row for each node and a column for each value."""

    nodes: list[Node]
    deviances: Array
    estimates: Array
    errors: Array
    directions: Array
    """The step in the working vector that raises the value by one standard error."""

    def between(self, errors: Array) -> tuple[Array, Array, Array]:
        """Return the deviances, estimates and the given errors on a fine grid of shapes."""
        lams = np.array([node.lam for node in self.nodes])
        table = np.hstack([self.deviances, self.estimates, errors])
        if len(lams) > 1:
            fine = np.interp(np.arange(0, len(lams) - 0.99, 1 / 16), np.arange(len(lams)), lams)
            table = PchipInterpolator(lams, table)(fine)
        return table[:, :1], *np.hsplit(table[:, 1:], 2)


class Envelope:
    """The profile near its peak, in enough detail to interpolate."""

    def __init__(self, maximum: Maximum) -> None:
        self._maximum = maximum
        self._kept: dict[float, list[Node]] = {}

    def _deviance(self, node: Node) -> float:
        return max(2 * (self._maximum.derivatives.value - node.value), 0.0)

    def _nodes(self, limit: float) -> list[Node]:
        limit = float(4 ** np.ceil(np.log(np.clip(limit, 4, 1e4)) / np.log(4)))  # So that few sets are kept.
        if limit not in self._kept:
            self._kept[limit] = self._refine(self._maximum.profile, limit)
        return self._kept[limit]

    def _refine(self, profile: Profile, limit: float) -> list[Node]:
        """Halve each stretch that reaches inside the limit, until little changes across it."""
        peak = self._maximum.peak
        unit = min(1 / max(profile.likelihood.scale.sigma, 1e-3), 2.0)

        def split(left: Node, right: Node) -> list[Node]:
            near, far = sorted(np.sqrt([self._deviance(left), self._deviance(right)]))
            change = np.arcsinh(right.lam / unit) - np.arcsinh(left.lam / unit)
            if near**2 > limit or change < 1e-5 or (far - near < 0.6 and change < 0.3):
                return [left]
            middle = profile.at((left.lam + right.lam) / 2)
            return [*split(left, middle), *split(middle, right)]

        others = [node for node in profile.nodes if abs(node.lam - peak.lam) > 1e-6]
        exact = [profile.at(node.lam) if self._deviance(node) <= limit else node for node in others]
        coarse = sorted([peak, *exact], key=lambda node: node.lam)
        nodes = [node for pair in pairwise(coarse) for node in split(*pair)] + coarse[-1:]
        inside = [i for i, node in enumerate(nodes) if self._deviance(node) <= limit]
        return nodes[max(inside[0] - 1, 0) : inside[-1] + 2]

    def _slices(self, function: Function, limit: float) -> _Slices:
        nodes, estimates, errors, directions = self._nodes(limit), [], [], []
        for node in nodes:
            covariance = np.zeros((len(node.working),) * 2)
            covariance[THETA:, THETA:] = inverse(node.information)
            value, jacobian = linearise(function, node.working, covariance)
            jacobian = np.nan_to_num(jacobian, posinf=0, neginf=0)
            pull = jacobian @ covariance
            error = np.sqrt(np.maximum((pull * jacobian).sum(axis=1), 0))
            estimates.append(np.nan_to_num(value, posinf=_HUGE, neginf=-_HUGE))
            errors.append(error)
            directions.append(pull / np.where(error > 0, error, 1)[:, None])
        deviances = np.array([[self._deviance(node)] for node in nodes])
        return _Slices(nodes, deviances, np.array(estimates), np.minimum(errors, _HUGE), np.array(directions))

    def ends(self, function: Function, limits: Array, corrected: bool = True) -> Array:
        """Return the least and greatest of each value at which the deviance is within that value's limit."""
        slices, found = self._slices(function, limits.max()), []
        for side in (-1, 1):
            stretch = self._skew(function, slices, limits, side) if corrected else 1.0
            deviances, estimates, errors = slices.between(np.minimum(slices.errors * stretch, _HUGE))
            reach = _reach(side * estimates, errors, limits - deviances).max(axis=0)
            found.append(side * np.where(np.abs(reach) < 1e100, reach, np.copysign(np.inf, reach)))
        return np.array(found)

    def _skew(self, function: Function, slices: _Slices, limits: Array, side: int) -> Array:
        """Return how much farther than a normal approximation each value can go, where its end is reached."""
        room, column = limits - slices.deviances, np.arange(len(limits))
        best = _reach(side * slices.estimates, slices.errors, room).argmax(axis=0)
        starts = np.array([node.working for node in slices.nodes])[best]
        tops = np.array([node.value for node in slices.nodes])[best]
        steps, wanted = side * slices.directions[best, column], np.sqrt(np.maximum(room[best, column], 0.25))
        length, open_ = wanted.copy(), np.flatnonzero(steps.any(axis=1))
        short, long = np.zeros(len(limits)), np.full(len(limits), np.inf)
        for _ in range(12):
            now = length[open_]
            values = self._maximum.likelihood.values(starts[open_] + now[:, None] * steps[open_])
            ratio = np.sqrt(np.maximum(2 * (tops[open_] - values), 0)) / wanted[open_]
            short[open_[ratio < 1]], long[open_[ratio >= 1]] = now[ratio < 1], now[ratio >= 1]
            guess = now / np.clip(ratio, 0.2, 5)
            inside = (short[open_] <= guess) & (guess <= long[open_])
            length[open_] = np.where(inside, guess, np.sqrt(short[open_] * long[open_]))
            if not (open_ := open_[np.abs(ratio - 1) > 0.02]).size:
                break
        moved = side * (
            function(starts + length[:, None] * steps).diagonal() - slices.estimates[best, column]
        )
        stretch = np.nan_to_num(moved / (slices.errors[best, column] * wanted), nan=1, posinf=_HUGE)
        return np.where(steps.any(axis=1) & (stretch > 0), stretch, 1.0)

    def distance(self, function: Function, values: Array, farthest: float) -> Array:
        """Return the root of the deviance that each value needs, which is rough beyond ``farthest``."""
        slices = self._slices(function, farthest**2)
        deviances, estimates, errors = slices.between(slices.errors)
        return np.sqrt((deviances + ((values - estimates) / np.maximum(errors, 1e-300)) ** 2).min(axis=0))


def _reach(estimates: Array, errors: Array, room: Array) -> Array:
    return np.where(room >= 0, estimates + errors * np.sqrt(np.maximum(room, 0)), -np.inf)
