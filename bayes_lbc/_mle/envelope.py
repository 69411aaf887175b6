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

from bayes_lbc._core.delta import linearise, variances
from bayes_lbc._core.transform import Array
from bayes_lbc._mle.shape_profile import ShapeProfile, Station

Function = Callable[[Array], Array]

# Stands for an infinite value on a link's scale, so that it can be interpolated.
_HUGE = 1e150


class _Slices(NamedTuple):
    """A quantity at each node. The arrays have a row for each node and a column for each value."""

    nodes: list[Station]
    deviances: Array
    estimates: Array
    errors: Array
    directions: Array
    """The step in the coefficients that raises the value most for one unit of deviance."""
    rises: Array
    """How much that step raises it. With one shape, this is the standard error."""

    def between(self, errors: Array) -> tuple[Array, Array, Array]:
        """Return the deviances, estimates and the given errors on a fine grid of shapes."""
        lams = np.array([node.lam for node in self.nodes])
        table = np.hstack([self.deviances, self.estimates, errors])
        if len(lams) > 1:
            fine = np.interp(np.arange(0, len(lams) - 0.99, 1 / 16), np.arange(len(lams)), lams)
            with np.errstate(all="ignore"):  # A column that hardly changes has slopes that underflow.
                table = PchipInterpolator(lams, table)(fine)
        estimates, errors = np.hsplit(table[:, 1:], 2)
        return table[:, :1], estimates, errors


class Envelope:
    """The profile near its peak, in enough detail to interpolate."""

    def __init__(self, profile: ShapeProfile) -> None:
        self._profile, self._likelihood = profile, profile.maximum.likelihood
        self._deviance = profile.deviance
        self._kept: dict[float, list[Station]] = {}

    def _nodes(self, limit: float) -> list[Station]:
        limit = float(4 ** np.ceil(np.log(np.clip(limit, 4, 1e4)) / np.log(4)))  # So that few sets are kept.
        if limit not in self._kept:
            self._kept[limit] = self._refine(self._profile.fork(), limit)
        return self._kept[limit]

    def _refine(self, profile: ShapeProfile, limit: float) -> list[Station]:
        """Halve each stretch that reaches inside the limit, until little changes across it."""
        peak, unit = profile.peak, self._likelihood.terms.exposures[profile.k].scale.lam_unit

        def split(left: Station, right: Station) -> list[Station]:
            near, far = sorted(np.sqrt([self._deviance(left), self._deviance(right)]))
            change = np.arcsinh(right.lam / unit) - np.arcsinh(left.lam / unit)
            if near**2 > limit or change < 1e-5 or (far - near < 0.6 and change < 0.3):
                return [left]
            middle = profile.at((left.lam + right.lam) / 2)
            return [*split(left, middle), *split(middle, right)]

        others = [node for node in profile.stations if abs(node.lam - peak.lam) > 1e-6]
        exact = [profile.at(node.lam) if self._deviance(node) <= limit else node for node in others]
        coarse = sorted([peak, *exact], key=lambda node: node.lam)
        nodes = [node for pair in pairwise(coarse) for node in split(*pair)] + coarse[-1:]
        inside = [i for i, node in enumerate(nodes) if self._deviance(node) <= limit]
        return nodes[max(inside[0] - 1, 0) : inside[-1] + 2]

    def _slices(self, function: Function, limit: float) -> _Slices:
        nodes, rows = self._nodes(limit), []
        for node in nodes:
            whole, linear = (self._profile.covariance(node, other_shapes) for other_shapes in (True, False))
            value, jacobian = linearise(function, node.working, whole, self._likelihood.layout)
            jacobian = np.nan_to_num(jacobian, posinf=0, neginf=0)
            error, rise = (np.minimum(np.sqrt(variances(jacobian, each)), _HUGE) for each in (whole, linear))
            direction = jacobian @ linear / np.where(rise > 0, rise, 1)[:, None]
            rows.append((np.nan_to_num(value, posinf=_HUGE, neginf=-_HUGE), error, direction, rise))
        deviances = np.array([[self._deviance(node)] for node in nodes])
        return _Slices(nodes, deviances, *map(np.array, zip(*rows, strict=True)))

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
            values = self._likelihood.values(starts[open_] + now[:, None] * steps[open_])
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
        stretch = np.nan_to_num(moved / (slices.rises[best, column] * wanted), nan=1, posinf=_HUGE)
        return np.where(steps.any(axis=1) & (stretch > 0), stretch, 1.0)

    def distance(self, function: Function, values: Array, farthest: float) -> Array:
        """Return the root of the deviance that each value needs, which is rough beyond ``farthest``."""
        slices = self._slices(function, farthest**2)
        deviances, estimates, errors = slices.between(slices.errors)
        return np.sqrt((deviances + ((values - estimates) / np.maximum(errors, 1e-300)) ** 2).min(axis=0))


def _reach(estimates: Array, errors: Array, room: Array) -> Array:
    return np.where(room >= 0, estimates + errors * np.sqrt(np.maximum(room, 0)), -np.inf)
