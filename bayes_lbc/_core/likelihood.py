"""The log likelihood in all parameters, the shapes included, with analytic derivatives."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bayes_lbc._core.arrays import blocks
from bayes_lbc._core.cells import Cells
from bayes_lbc._core.layout import Layout
from bayes_lbc._core.predictors import Predictors
from bayes_lbc._core.random_intercept import RandomIntercept
from bayes_lbc._core.scale import Bounds
from bayes_lbc._core.terms import Terms
from bayes_lbc._core.transform import Array

# Vectors times cells that are evaluated at once, within the processor's cache.
_TILE = 2**17


class Derivatives(NamedTuple):
    value: float
    score: Array
    observed: Array
    expected: Array


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Cells, the terms that make their predictor, and each shape's range. A fixed shape's has no width."""

    cells: Cells
    terms: Terms
    bounds: tuple[Bounds, ...]

    @property
    def layout(self) -> Layout:
        return self.terms.layout

    @property
    def size(self) -> int:
        """The length of a working vector."""
        return self.layout.size

    def is_fixed(self, k: int) -> bool:
        return self.bounds[k][0] == self.bounds[k][1]

    def on_bound(self, k: int, working: Array) -> bool:
        return not self.is_fixed(k) and working[k] in self.bounds[k]

    @property
    def free_shapes(self) -> list[int]:
        return [k for k in range(len(self.bounds)) if not self.is_fixed(k)]

    @property
    def free(self) -> list[int]:
        """The places of a working vector that are estimated."""
        held = self.layout.held_places
        return [*self.free_shapes, *(j for j in range(self.layout.exposures, self.size) if j not in held)]

    def box(self) -> Array:
        """Return the lower and upper limit of each working parameter."""
        box = np.tile([-np.inf, np.inf], (self.size, 1))
        box[self.layout.shapes] = self.bounds
        box[self.layout.held_places] = 0
        if self.layout.has_random_intercept:
            box[-1, 0] = 0
        return box

    def with_bounds(self, k: int, bounds: Bounds) -> "Likelihood":
        return replace(self, bounds=(*self.bounds[:k], bounds, *self.bounds[k + 1 :]))

    def with_sd(self, sd: float) -> "Likelihood":
        """Return the model in which a random intercept's sd is known, and no longer the last parameter."""
        assert isinstance(self.cells.outcome, RandomIntercept)
        cells = replace(self.cells, outcome=replace(self.cells.outcome, held_sd=float(sd)))
        return Likelihood(cells, replace(self.terms, roles=()), self.bounds)

    def without(self, places: list[int]) -> "Likelihood":
        """Return the model that lacks some interactions, or all the parameters of some exposures."""
        kept, terms = [k for k in range(len(self.bounds)) if k not in places], []
        for k in kept:
            term = self.terms.exposures[k]
            pairs = zip(term.modifiers, self.layout.interactions(k), strict=True)
            terms.append(replace(term, modifiers=tuple(row for row, place in pairs if place not in places)))
        return Likelihood(
            replace(self.cells, u=self.cells.u[kept]),
            replace(self.terms, exposures=tuple(terms)),
            tuple(self.bounds[k] for k in kept),
        )

    def predictor(self, working: Array, part: slice = slice(None)) -> Array:
        return self.terms.predictor(working, self.cells.u[:, part], self.cells.design[:, part])

    def values(self, vectors: Array) -> Array:
        """Return the log likelihood of each of several working vectors."""
        totals, outcome = np.zeros(len(vectors)), self.cells.outcome
        for part in outcome.parts():
            u, design = self.cells.u[:, part], self.cells.design[:, part]
            etas = Predictors.of(self.terms, vectors, u, design)
            for some in blocks(len(vectors), _TILE // u.shape[1]):
                totals[some] += outcome.log_likelihoods(etas[some], part, vectors[some, self.layout.own])
        return totals

    def derivatives(self, working: Array) -> Derivatives:
        """Return the log likelihood, its score, and the observed and expected information."""
        cells, layout = self.cells, self.layout
        value, score, expected = 0.0, np.zeros(self.size), np.zeros((self.size, self.size))
        bend = np.zeros_like(expected)
        for part in cells.outcome.parts():
            gradient, bends = self.terms.gradient(working, cells.u[:, part], cells.design[:, part])
            eta = working[layout.coefficients] @ gradient[layout.coefficients]
            found = cells.outcome.expand(eta, part, working[layout.own])
            value += found.value
            score += found.score(gradient)
            expected += found.information(gradient)
            for k, rows in enumerate(bends):
                bend[k, [k, *layout.slopes(k)]] -= rows @ found.residual
        return Derivatives(value, score, expected + bend + np.triu(bend, 1).T, expected)
