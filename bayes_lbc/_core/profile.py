"""The profile over one λ: a regression at each of a few shapes, each started from its neighbours."""

import bisect
import copy
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayes_lbc._core.arrays import blocks
from bayes_lbc._core.linalg import solve
from bayes_lbc._core.regression import Penalty, Point, Regression
from bayes_lbc._core.scale import Bounds
from bayes_lbc._core.section import Section
from bayes_lbc._core.transform import Array

_LEAST_FIRST_SD = 0.1


class Node(NamedTuple):
    """The best coefficients of a section at one λ, θ first."""

    lam: float
    coef: Array
    value: float
    information: Array
    penalty: Penalty | None = None


# Fits one node, given its regression, its λ, and starting points in order of promise.
Solver = Callable[[Regression, float, list[Array]], Node]


def best_start(at: Callable[[Array], Point], starts: list[Array], floor: float) -> Point:
    """Return the first start that is not much worse than the floor, or else the best of them."""
    tried = []
    for start in starts:
        tried.append(at(start))
        if tried[-1].value >= floor - 2:
            return tried[-1]
    return max(tried, key=lambda point: np.nan_to_num(point.value, nan=-np.inf))


def finish(regression: Regression, lam: float, start: Point, tolerance: float) -> Node:
    """Maximise, and add the last Newton step without paying for an evaluation after it."""
    point = regression.maximise(start, tolerance)
    step = solve(point.information, point.score)
    gain = float(point.score @ step) / 2
    if not (0 <= gain < tolerance and abs(step[0]) <= 0.1 * abs(point.coef[0])):
        return Node(lam, point.coef, point.value, point.information, regression.penalty)
    coef = point.coef + step
    if "sd" in regression.outcome.roles:
        coef[-1] = abs(coef[-1])
    return Node(lam, coef, point.value + gain, point.information, regression.penalty)


def _first_grid(bounds: Bounds, unit: float) -> Array:
    """Return shapes that are evenly spaced in how much they change the curve, 0 and 2 among them."""
    stops = sorted({*bounds, *(mark for mark in (0.0, 2.0) if bounds[0] < mark < bounds[1])})
    grid = [stops[0]]
    for stop in stops[1:]:
        a, b = np.arcsinh(np.array([grid[-1], stop]) / unit)
        grid += [*(unit * np.sinh(np.linspace(a, b, int(np.ceil((b - a) / 0.55)) + 1)[1:-1])), stop]
    return np.array(grid)


class Profile:
    """Nodes in order of λ. It covers the whole range at first, and grows as shapes are asked for."""

    def __init__(self, section: Section, solver: Solver | None = None) -> None:
        self.section = section
        self.bounds = section.likelihood.bounds[section.k]
        self.nodes: list[Node] = []
        self._solver = solver
        self._extremes = section.u.min(), section.u.max()
        outcome = section.likelihood.cells.outcome
        the_rest = Regression(self._regressors[section.width :], outcome)
        intercept, *own = outcome.start()
        start = np.append(np.zeros(len(the_rest.regressors)), own)
        if section.likelihood.layout.has_intercept:
            start[0] = intercept
        self.null = the_rest.maximise(the_rest.at(start))
        """The fit without the exposure."""
        self.grid = _first_grid(self.bounds, section.term.scale.lam_unit)
        # The first grid only has to find the peaks, so its heights need be good to a few thousandths.
        # It goes outward from the log, where no row has much leverage.
        for lam in sorted(self.grid.tolist(), key=abs):
            place = self._place(lam)
            self.nodes.insert(place, self._fit(lam, self._starts(lam, place), 0.02))
        self._rough = set() if solver else set(self.grid.tolist())

    @cached_property
    def _regressors(self) -> Array:
        cells = self.section.likelihood.cells
        return self.section.blank_regressors(self.section.width, cells.u, cells.design)

    def fork(self) -> "Profile":
        """Return a copy that grows on its own, and holds no copy of the design until it does."""
        other = copy.copy(self)
        other.nodes, other._rough = list(self.nodes), set(self._rough)
        vars(other).pop("_regressors", None)
        return other

    @property
    def best(self) -> Node:
        return max(self.nodes, key=lambda node: node.value)

    def regression(self, lam: float) -> Regression:
        """Return the regression at λ. It is valid until the next call."""
        section, cells = self.section, self.section.likelihood.cells
        for block in blocks(len(cells)):
            curve = section.term.scale.curve(section.u[block], lam)
            self._regressors[: section.width, block] = section.term.spread_over(curve, cells.design[:, block])
        return Regression(self._regressors, cells.outcome)

    def working(self, node: Node) -> Array:
        return self.section.embed(node.lam, node.coef)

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
        width = self.section.width
        starts = [np.append(np.zeros(width), self.null.coef)]
        if not self.nodes:
            return starts
        near = self.nodes[max(place - 1, 0) : place + 1]
        closest = min(near, key=lambda node: abs(node.lam - lam))
        if len(near) == 2:
            share = (lam - near[0].lam) / (near[1].lam - near[0].lam)
            return [near[0].coef + share * (near[1].coef - near[0].coef), closest.coef, *starts]
        # Where the farthest exposure rules the fit, θ shrinks to keep that one's log odds in place.
        far = self._extremes[int(lam > 0)]
        before, after = self.section.term.scale.curve(far, np.array([closest.lam, lam]))
        ratio = before / after if far else 1.0
        shrunk = np.append(closest.coef[:width] * min(ratio, 1), closest.coef[width:])
        held = abs(closest.coef[0] * before) < 8 and ratio < 0.3
        return [shrunk, closest.coef, *starts] if held else [closest.coef, shrunk, *starts]

    def _fit(self, lam: float, starts: list[Array], tolerance: float) -> Node:
        regression = self.regression(lam)
        if self.section.likelihood.layout.has_random_intercept:
            # An sd of 0 has no slope, so a search that began there could never leave.
            starts = [np.append(start[:-1], max(start[-1], _LEAST_FIRST_SD)) for start in starts]
        if self._solver:
            return self._solver(regression, lam, starts)
        return finish(regression, lam, best_start(regression.at, starts, self.null.value), tolerance)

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


def _vertex(a: Node, b: Node, c: Node) -> float:
    """Return the top of the parabola through three nodes, or NaN if it opens upward."""
    slope = (b.value - a.value) / (b.lam - a.lam)
    bend = ((c.value - b.value) / (c.lam - b.lam) - slope) / (c.lam - a.lam)
    return (a.lam + b.lam) / 2 - slope / (2 * bend) if bend < 0 else np.nan
