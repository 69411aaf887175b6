"""The profile over λ: a logistic regression at each of a few shapes, each started from its neighbours."""

import bisect
import copy
import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from bayes_lbc._core.cells import blocks
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.linalg import solve
from bayes_lbc._core.logistic import Logistic, Penalty, Point
from bayes_lbc._core.scale import Bounds
from bayes_lbc._core.transform import Array


class Node(NamedTuple):
    """The best (θ, α, γ...) at one λ."""

    lam: float
    coef: Array
    value: float
    information: Array
    penalty: Penalty | None = None

    @property
    def working(self) -> Array:
        return np.append(self.lam, self.coef)


# Fits one node, given its regression, its λ, and starting points in order of promise.
Solver = Callable[[Logistic, float, list[Array]], Node]


def best_start(regression: Logistic, starts: list[Array], floor: float) -> Point:
    """Return the first start that is not much worse than the floor, or else the best of them."""
    tried = []
    for start in starts:
        tried.append(regression.at(start))
        if tried[-1].value >= floor - 2:
            return tried[-1]
    return max(tried, key=lambda point: np.nan_to_num(point.value, nan=-np.inf))


def finish(regression: Logistic, lam: float, start: Point, tolerance: float) -> Node:
    """Maximise, and add the last Newton step without paying for an evaluation after it."""
    point = regression.maximise(start, tolerance)
    step = solve(point.information, point.score)
    gain = float(point.score @ step) / 2
    if not (0 <= gain < tolerance and abs(step[0]) <= 0.1 * abs(point.coef[0])):
        return Node(lam, point.coef, point.value, point.information, regression.penalty)
    return Node(lam, point.coef + step, point.value + gain, point.information, regression.penalty)


def first_grid(bounds: Bounds, sigma: float) -> Array:
    """Return shapes that are evenly spaced in how much they change the curve, 0 and 2 among them."""
    unit = min(1 / max(sigma, 1e-3), 2.0)
    stops = sorted({*bounds, *(mark for mark in (0.0, 2.0) if bounds[0] < mark < bounds[1])})
    grid = [stops[0]]
    for stop in stops[1:]:
        a, b = np.arcsinh(np.array([grid[-1], stop]) / unit)
        grid += [*(unit * np.sinh(np.linspace(a, b, int(np.ceil((b - a) / 0.55)) + 1)[1:-1])), stop]
    return np.array(grid)


class Profile:
    """Nodes in order of λ. It covers the whole range at first, and grows as shapes are asked for."""

    def __init__(self, likelihood: Likelihood, solver: Solver | None = None) -> None:
        self.likelihood = likelihood
        self.nodes: list[Node] = []
        self._solver = solver
        cells = likelihood.cells
        self._extremes = cells.u.min(), cells.u.max()
        covariates_only = Logistic(self._signed[1:], cells.count)
        events = cells.events.sum()
        start = np.zeros(len(cells.design))
        start[0] = np.log((events + 1e-9) / (cells.count.sum() - events + 1e-9))
        self.null = covariates_only.maximise(covariates_only.at(start))
        """The fit without the exposure."""
        self.grid = first_grid(likelihood.bounds, likelihood.scale.sigma)
        # The first grid only has to find the peaks, so its heights need be good to a few thousandths.
        # It goes outward from the log, where no row has much leverage.
        for lam in sorted(self.grid.tolist(), key=abs):
            place = self._place(lam)
            self.nodes.insert(place, self._fit(lam, self._starts(lam, place), 0.02))
        self._rough = set() if solver else set(self.grid.tolist())

    @cached_property
    def _signed(self) -> Array:
        cells = self.likelihood.cells
        signed = np.empty((self.likelihood.size - 1, len(cells)))
        np.multiply(cells.design, cells.sign, out=signed[1:])
        return signed

    def fork(self) -> "Profile":
        """Return a copy that grows on its own, and holds no copy of the design until it does."""
        other = copy.copy(self)
        other.nodes, other._rough = list(self.nodes), set(self._rough)
        vars(other).pop("_signed", None)
        return other

    @property
    def best(self) -> Node:
        return max(self.nodes, key=lambda node: node.value)

    def regression(self, lam: float) -> Logistic:
        """Return the regression at λ. It is valid until the next call."""
        cells, scale = self.likelihood.cells, self.likelihood.scale
        for block in blocks(len(cells)):
            np.multiply(scale.curve(cells.u[block], lam), cells.sign[block], out=self._signed[0, block])
        return Logistic(self._signed, cells.count)

    def at(self, lam: float) -> Node:
        """Return the node at λ, fitting it if it is new or was only fitted roughly."""
        place = self._place(lam := float(lam))
        if place == len(self.nodes) or self.nodes[place].lam != lam:
            self.nodes.insert(place, self._fit(lam, self._starts(lam, place), 1e-4))
        elif lam in self._rough:
            self._rough.remove(lam)
            self.nodes[place] = self._fit(lam, [self.nodes[place].coef], 1e-4)
        return self.nodes[place]

    def _place(self, lam: float) -> int:
        return bisect.bisect_left(self.nodes, lam, key=lambda node: node.lam)

    def _starts(self, lam: float, place: int) -> list[Array]:
        starts = [np.append(0.0, self.null.coef)]
        if not self.nodes:
            return starts
        near = self.nodes[max(place - 1, 0) : place + 1]
        closest = min(near, key=lambda node: abs(node.lam - lam))
        if len(near) == 2:
            share = (lam - near[0].lam) / (near[1].lam - near[0].lam)
            return [near[0].coef + share * (near[1].coef - near[0].coef), closest.coef, *starts]
        # Where the farthest exposure rules the fit, θ shrinks to keep that one's log odds in place.
        far = self._extremes[int(lam > 0)]
        before, after = self.likelihood.scale.curve(far, np.array([closest.lam, lam]))
        ratio = before / after if far else 1.0
        shrunk = np.append(closest.coef[0] * min(ratio, 1), closest.coef[1:])
        held = abs(closest.coef[0] * before) < 8 and ratio < 0.3
        return [shrunk, closest.coef, *starts] if held else [closest.coef, shrunk, *starts]

    def _fit(self, lam: float, starts: list[Array], tolerance: float) -> Node:
        regression = self.regression(lam)
        if self._solver:
            return self._solver(regression, lam, starts)
        return finish(regression, lam, best_start(regression, starts, self.null.value), tolerance)

    def peaks(self) -> list[Node]:
        """Return a node near each local maximum that could turn out to be the highest."""
        nodes, found = list(self.nodes), []
        floor = self.best.value - 1.5
        for i, node in enumerate(nodes):
            left, right = nodes[max(i - 1, 0)], nodes[min(i + 1, len(nodes) - 1)]
            if node.value < floor or (i and node.value <= left.value) or node.value < right.value:
                continue
            if len(nodes) >= 3:
                first = min(max(i - 1, 0), len(nodes) - 3)
                vertex = _vertex(*nodes[first : first + 3])
                if left.lam < vertex < right.lam:
                    node = max(node, self.at(vertex), key=lambda node: node.value)
            found.append(node)
        return found

    def interval(self, peak: Node, drop: float) -> Bounds:
        """Return the least and greatest λ at which the profile is within ``drop`` of its peak."""

        def excess(node: Node) -> float:
            # The root of the deviance is nearly linear in λ, so the search needs few steps.
            return math.sqrt(max(peak.value - node.value, 0)) - math.sqrt(drop)

        nodes = sorted(
            [*(node for node in self.nodes if node.lam != peak.lam), peak], key=lambda node: node.lam
        )
        inside = [i for i, node in enumerate(nodes) if excess(node) <= 0]

        def end(last: int, beyond: int) -> float:
            if not 0 <= beyond < len(nodes):
                return float(nodes[last].lam)
            return _root(
                lambda lam: excess(self.at(lam)), *((nodes[i].lam, excess(nodes[i])) for i in (last, beyond))
            )

        return end(inside[0], inside[0] - 1), end(inside[-1], inside[-1] + 1)


def _vertex(a: Node, b: Node, c: Node) -> float:
    """Return the top of the parabola through three nodes, or NaN if it opens upward."""
    slope = (b.value - a.value) / (b.lam - a.lam)
    bend = ((c.value - b.value) / (c.lam - b.lam) - slope) / (c.lam - a.lam)
    return (a.lam + b.lam) / 2 - slope / (2 * bend) if bend < 0 else np.nan


def _root(
    function: Callable[[float], float], first: tuple[float, float], second: tuple[float, float]
) -> float:
    """Find a root between two points (x, y) of opposite sign.

    Each value is a regression, so this stops early and takes its last secant step without checking it.
    """
    known = dict([first, second])

    def rounded(x: float) -> float:
        if x not in known:
            known[x] = function(x)
        return known[x] if abs(known[x]) > 1e-3 or len(known) == 2 else 0.0

    x = brentq(rounded, first[0], second[0], xtol=1e-7)
    other = min((each for each in known if each != x), key=lambda each: abs(each - x))
    rise = known[x] - known[other]
    return float(np.clip(x - known[x] * (x - other) / rise, min(known), max(known)) if rise else x)
