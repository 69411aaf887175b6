"""The profile likelihood of one shape: at each λ, the maximum over everything else, other shapes included."""

import copy
import math
from typing import NamedTuple

import numpy as np

from bayes_lbc._core.linalg import inverse_over
from bayes_lbc._core.profile import Node
from bayes_lbc._core.roots import root_between
from bayes_lbc._core.scale import Bounds
from bayes_lbc._core.transform import Array
from bayes_lbc._mle.ascent import Ascent
from bayes_lbc._mle.maximum import Maximum

# So far below the peak, freeing the other shapes would not bring a node near any interval.
_HOPELESS = 25.0


class Station(NamedTuple):
    """The profile at one λ."""

    lam: float
    working: Array
    value: float
    information: Array
    """Of all parameters. It is 0 for a shape that is held still."""


class ShapeProfile:
    def __init__(self, maximum: Maximum, k: int) -> None:
        self.maximum, self.k = maximum, k
        self._inner = maximum.profiles[k].fork()
        self._others = [j for j in maximum.likelihood.free_shapes if j != k]
        self._known: dict[tuple[float, float], Station] = {}
        self.grid = self._inner.grid
        self.peak = self._station(maximum.working, maximum.value, maximum.derivatives.expected)
        self.stations = sorted(
            [self.peak, *(self._complete(node) for node in self._inner.nodes if node.lam != self.peak.lam)],
            key=lambda station: station.lam,
        )
        """The peak, and the shapes that the search tried. Their heights are good to a few thousandths."""

    def fork(self) -> "ShapeProfile":
        """Return a copy to ask for more shapes, so that no answer depends on what was asked before."""
        other = copy.copy(self)
        other._inner, other._known = self._inner.fork(), dict(self._known)
        return other

    def at(self, lam: float) -> Station:
        return self.peak if lam == self.peak.lam else self._complete(self._inner.at(lam))

    def _station(self, working: Array, value: float, information: Array) -> Station:
        likelihood, moving = self.maximum.likelihood, np.ones(len(working))
        moving[likelihood.layout.shapes] = 0
        moving[[j for j in self._others if not likelihood.on_bound(j, working)]] = 1
        return Station(float(working[self.k]), working, value, information * np.outer(moving, moving))

    def _complete(self, node: Node) -> Station:
        """Free the other shapes, which the search's own profile holds at their estimates."""
        if (key := (node.lam, node.value)) not in self._known:
            likelihood, working = self.maximum.likelihood, self._inner.working(node)
            if self._others and node.value > self.maximum.value - _HOPELESS:
                ascent = Ascent(likelihood.with_bounds(self.k, (node.lam, node.lam)))
                working, value, _ = ascent.rise(working)
                self._known[key] = self._station(working, value, ascent.derivatives(working).expected)
            else:
                places, information = self._inner.section.places, np.zeros((likelihood.size,) * 2)
                information[np.ix_(places, places)] = node.information
                self._known[key] = Station(node.lam, working, node.value, information)
        return self._known[key]

    def covariance(self, station: Station, other_shapes: bool) -> Array:
        """Return the covariance given this shape, and the other shapes too unless they are asked for."""
        shapes = [j for j in self._others if other_shapes and station.information[j, j] > 0]
        return inverse_over(station.information, [*shapes, *self._inner.section.places])

    def deviance(self, station: Station) -> float:
        return max(2 * (self.peak.value - station.value), 0.0)

    def interval(self, drop: float) -> Bounds:
        """Return the least and greatest λ at which the profile is within ``drop`` of its peak."""
        stations, grown = self.stations, self.fork()

        def excess(station: Station) -> float:
            # The root of the deviance is nearly linear in λ, so the search needs few steps.
            return math.sqrt(self.deviance(station) / 2) - math.sqrt(drop)

        def end(last: int, beyond: int) -> float:
            if not 0 <= beyond < len(stations):
                return float(stations[last].lam)
            known = ((stations[i].lam, excess(stations[i])) for i in (last, beyond))
            return root_between(lambda lam: excess(grown.at(lam)), *known)

        inside = [i for i, station in enumerate(stations) if excess(station) <= 0]
        return end(inside[0], inside[0] - 1), end(inside[-1], inside[-1] + 1)
