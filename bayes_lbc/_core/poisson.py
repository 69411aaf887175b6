"""Events in person-time, whose log rate is η."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
from scipy.special import gammaln, xlogy

from bayes_lbc._core.linalg import weighted_gram
from bayes_lbc._core.outcome import NOTHING, Expansion, Observations, Pointwise, Scatter
from bayes_lbc._core.transform import Array


def _rate(eta: Array) -> Array:
    """The cap leaves room to multiply by regressors. No fit comes near it."""
    return np.exp(np.minimum(eta, 300.0))


@dataclass(frozen=True, eq=False)
class Poisson(Pointwise):
    kind: ClassVar[str] = "poisson"

    rate: Array
    """The observed events per unit of person-time."""
    count: Array
    """The person-time."""

    @property
    def events(self) -> Array:
        return self.rate * self.count

    def __getitem__(self, which: slice | np.ndarray) -> "Poisson":
        return Poisson(self.rate[which], self.count[which])

    def recount(self, count: Array) -> "Poisson":
        return Poisson(self.rate, count)

    def arrays(self) -> dict[str, Array]:
        return {"rate": self.rate, "count": self.count}

    def expand(self, eta: Array, part: slice, own: Array = NOTHING) -> Expansion:
        residual, expected = self.slopes(eta, part)
        value = float((self.rate[part] * self.count[part]) @ eta - expected.sum())
        return Expansion(value, residual, partial(weighted_gram, weight=expected))

    def log_likelihoods(self, etas: Array, part: slice, owns: Array) -> Array:
        return etas @ (self.rate[part] * self.count[part]) - _rate(etas) @ self.count[part]

    def cumulant(self, exp_eta: Array) -> Array:
        return exp_eta

    def moments(self, exp_eta: Array) -> tuple[Array, Array]:
        return exp_eta, exp_eta

    def slopes(self, eta: Array, part: slice) -> tuple[Array, Array]:
        expected = self.count[part] * _rate(eta)
        return self.rate[part] * self.count[part] - expected, expected

    def third_derivatives(self, eta: Array, part: slice) -> Array:
        return -self.count[part] * _rate(eta)

    def certainty(self, eta: Array) -> Array:
        # A cell counts as certain by its rate beside the overall one, however short its person-time.
        return np.where(self.rate > 0, 0.0, self.start()[0] - eta)

    def start(self) -> Array:
        return np.log([(self.events.sum() + 1e-9) / self.count.sum()])


@dataclass(frozen=True, eq=False)
class PoissonRows(Observations):
    events: Array
    time: Array
    weights: Array

    @property
    def people(self) -> Array:
        return self.weights * self.time

    def as_cells(self) -> tuple[None, Poisson]:
        return None, Poisson(self.events / self.time, self.people)

    def log_probabilities(self, eta: Array, rows: np.ndarray) -> Array:
        events, time = self.events[rows], self.time[rows]
        return events * eta - time * _rate(eta) + xlogy(events, time) - gammaln(events + 1)

    def scatter(self, eta: Array, own: Array) -> Scatter | None:
        if self.events.max() <= 1:
            return None  # Follow-up that ends at the first event has a large χ² when nothing is wrong.
        expected = np.maximum(self.time * _rate(eta), 1e-12)
        # A row that expects less than one event counts in part, or one chance event there would rule the sum.
        share = np.minimum(expected, 1)
        squares = (self.events - expected) ** 2 / expected
        return Scatter(self.weights * share, squares, share * (2 + 1 / expected))

    def log_constant(self) -> float:
        return float(self.weights @ (xlogy(self.events, self.time) - gammaln(self.events + 1)))
