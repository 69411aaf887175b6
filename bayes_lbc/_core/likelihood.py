"""The log likelihood in all parameters, λ included, with analytic derivatives."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayes_lbc._core.cells import Cells, blocks
from bayes_lbc._core.linalg import weighted_gram
from bayes_lbc._core.logistic import loss_terms, softplus
from bayes_lbc._core.scale import ALPHA, LAM, THETA, Bounds, Scale
from bayes_lbc._core.transform import Array


class Derivatives(NamedTuple):
    value: float
    score: Array
    observed: Array
    expected: Array


def log_odds(scale: Scale, working: Array, u: Array, design: Array) -> Array:
    """Return η for one working vector, or a row of η for each of several."""
    eta = scale.curve(u, working[..., LAM, None]) * working[..., THETA, None]
    eta += working[..., ALPHA:] @ design
    return eta


def log_odds_gradient(scale: Scale, working: Array, u: Array, design: Array) -> tuple[Array, Array, Array]:
    """Return ∂η/∂(λ, θ, α, γ), a column for each cell, and the two derivatives of θ's regressor."""
    curve, first, second = scale.curve_derivatives(u, working[LAM])
    return np.vstack([working[THETA] * first, curve, design]), first, second


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Cells, their scale, and the range of λ. A fixed shape is a range of no width."""

    cells: Cells
    scale: Scale
    bounds: Bounds

    @property
    def size(self) -> int:
        """The length of a working vector."""
        return len(self.cells.design) + 2

    @property
    def is_fixed(self) -> bool:
        return self.bounds[0] == self.bounds[1]

    @property
    def free(self) -> slice:
        """The part of a working vector that is estimated."""
        return slice(int(self.is_fixed), None)

    def box(self) -> Array:
        """Return the lower and upper limit of each working parameter."""
        box = np.tile([-np.inf, np.inf], (self.size, 1))
        box[LAM] = self.bounds
        return box

    def values(self, vectors: Array) -> Array:
        """Return the log likelihood of each of several working vectors."""
        totals = np.zeros(len(vectors))
        for block in blocks(len(self.cells)):
            cells = self.cells[block]
            for some in blocks(len(vectors), 2**16 // len(cells)):
                eta = log_odds(self.scale, vectors[some], cells.u, cells.design)
                totals[some] -= softplus(eta * cells.sign) @ cells.count
        return totals

    def derivatives(self, working: Array) -> Derivatives:
        """Return the log likelihood, its score, and the observed and expected information."""
        value, score, expected = 0.0, np.zeros(self.size), np.zeros((self.size, self.size))
        bend = np.zeros_like(expected)
        for block in blocks(len(self.cells)):
            cells = self.cells[block]
            gradient, first, second = log_odds_gradient(self.scale, working, cells.u, cells.design)
            loss, residual, weight = loss_terms(
                cells.sign * (working[THETA:] @ gradient[THETA:]), cells.count
            )
            residual *= cells.sign
            value -= loss
            score -= gradient @ residual
            expected += weighted_gram(gradient, weight)
            bend[LAM, LAM] += working[THETA] * (residual @ second)
            bend[LAM, THETA] += residual @ first
        bend[THETA, LAM] = bend[LAM, THETA]
        return Derivatives(value, score, expected + bend, expected)
