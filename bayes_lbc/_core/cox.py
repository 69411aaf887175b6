"""Times to an event: Cox's partial likelihood, with Efron's rule for ties. η is the log relative hazard.

Where d events tie, the l-th is set against the risk set less l/d of the tied people's hazard.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from bayes_lbc._core.linalg import weighted_gram
from bayes_lbc._core.outcome import NOTHING, Expansion, Observations, Outcome
from bayes_lbc._core.risk_sets import RiskSets
from bayes_lbc._core.transform import Array

# η is 0 for a typical person. Beyond this, a hazard times a regressor would overflow.
WIDEST_ETA = 600.0


class Ties(NamedTuple):
    """The factors of the partial likelihood: one for each event."""

    time: np.ndarray
    gone: Array
    """The share of the tied people who are taken to have left."""
    weight: Array
    tied: Any
    """A matrix that sums over the cells whose event is at each time."""


@dataclass(frozen=True, eq=False)
class Cox(Outcome):
    kind: ClassVar[str] = "cox"
    sees_intercept: ClassVar[bool] = False

    sets: RiskSets
    times: Array
    """The event times, in the order of ``sets``. A cell's own event is the first of its run."""
    failed: Array
    """How many people of each cell had the event, before any sampling weights."""
    count: Array

    @cached_property
    def events(self) -> Array:
        return self.count * (self.failed > 0)

    def recount(self, count: Array) -> "Cox":
        return replace(self, count=count)

    def parts(self) -> Iterator[slice]:
        yield slice(0, len(self.count))

    @cached_property
    def ties(self) -> Ties:
        cells = np.flatnonzero(self.failed)
        at = self.sets.first[cells]
        sizes = np.bincount(at, self.failed[cells]).astype(np.int64)
        time = np.repeat(np.arange(len(sizes)), sizes)
        place = np.arange(len(time)) - (np.cumsum(sizes) - sizes)[time]
        tied = csr_array((np.ones(len(cells)), (at, cells)), shape=(len(sizes), len(self.count)))
        return Ties(time, place / sizes[time], (tied @ self.count / sizes)[time], tied)

    def is_ordered_by(self, values: Array) -> bool:
        """Say whether no one at risk ever has a greater value than an event's, and someone has less."""
        cells, of_events = np.flatnonzero(self.failed), np.full(self.sets.times, np.inf)
        np.minimum.at(of_events, self.sets.first[cells], values[cells])
        if (values > self.sets.least_while_at_risk(of_events)).any():
            return False
        return bool((values < -self.sets.least_while_at_risk(-of_events)).any())

    def log_likelihoods(self, etas: Array, part: slice, owns: Array) -> Array:
        etas, ties = etas.clip(-WIDEST_ETA, WIDEST_ETA), self.ties
        hazards = np.exp(etas.T, order="C")
        hazards *= self.count[:, None]
        totals = self.sets.of_hazards(hazards)[0]
        if len(ties.time) > self.sets.times:
            totals = totals[ties.time] - ties.gone[:, None] * (ties.tied @ hazards)[ties.time]
        return etas @ self.events - ties.weight @ np.log(totals)

    def expand(self, eta: Array, part: slice, own: Array = NOTHING) -> Expansion:
        return self.expand_over_time(eta, np.ones(self.sets.times))

    def expand_over_time(self, eta: Array, emphasis: Array) -> Expansion:
        """Expand the log likelihood in which each event time counts so many times, 0 or more."""
        sets, ties, eta = self.sets, self.ties, eta.clip(-WIDEST_ETA, WIDEST_ETA)
        own_time, has_event = np.minimum(sets.first, sets.times - 1), self.failed > 0
        hazard = self.count * np.exp(eta)
        total, careful = sets.of_hazards(hazard)
        left = 1 - ties.gone * (ties.tied @ hazard / total)[ties.time]  # The share of the total in a factor.
        weight, events = ties.weight * emphasis[ties.time], self.events * emphasis[own_time]

        def by_time(power_of_gone: int, power_of_left: int) -> Array:
            return np.bincount(ties.time, weight * ties.gone**power_of_gone / left**power_of_left)[:, None]

        def accumulated(whole: Array, gone: Array) -> Array:
            """Sum over the factors that each cell is in, in proportion to its hazard."""
            run = sets.while_at_risk(whole / total[:, None], careful)
            return hazard[:, None] * (run - (gone / total[:, None])[own_time] * has_event[:, None])

        def means(regressors: Array) -> tuple[Array, Array]:
            """Return the regressors' mean in each risk set, and the tied people's part of it."""
            weighted = np.multiply(regressors.T, hazard[:, None], order="C")
            return sets.totals(weighted, careful) / total[:, None], ties.tied @ weighted / total[:, None]

        def squares(whole: Array, tied: Array) -> tuple[Array, Array]:
            first, cross, second = (by_time(power, 2) for power in range(3))
            return first * whole - cross * tied, cross * whole - second * tied

        def information(regressors: Array) -> Array:
            whole, tied = means(regressors)
            of_whole, of_tied = squares(whole, tied)
            return weighted_gram(regressors, expected) - whole.T @ of_whole + tied.T @ of_tied

        def score_residuals(regressors: Array) -> Array:
            whole, tied = means(regressors)
            at_event = (by_time(0, 1) * whole - by_time(1, 1) * tied) / (ties.tied @ self.count)[:, None]
            centring = accumulated(*squares(whole, tied)) - self.events[:, None] * at_event[own_time]
            return regressors * (events - expected) + centring.T

        expected = np.maximum(accumulated(by_time(0, 1), by_time(1, 1))[:, 0], 0)
        value = float(events @ eta - weight @ np.log(total[ties.time] * left))
        return Expansion(value, events - expected, information, shares=score_residuals)


@dataclass(frozen=True, eq=False)
class CoxRows(Observations):
    """Rows that are at risk on (entry, time], each within its stratum."""

    events: Array
    time: Array
    entry: Array | None
    stratum: np.ndarray | None
    repeats: Array | None
    """Frequency weights, under which a row's events tie with each other."""
    weights: Array

    def as_cells(self) -> tuple[np.ndarray, Cox]:
        entry = np.full(len(self.time), -np.inf) if self.entry is None else self.entry
        moments, ranks = _ranks(np.append(self.time, entry))
        # One key orders the strata, and runs backward in time within each.
        strata = 0 if self.stratum is None else self.stratum.astype(np.int64) * len(moments)
        leaves, joins = (strata + len(moments) - 1 - each for each in np.split(ranks, 2))
        row = np.flatnonzero(self.weights > 0)
        row = row[np.argsort(leaves[row], kind="stable")]
        keys = np.unique(leaves[row][self.events[row] > 0])
        sets = RiskSets(np.searchsorted(keys, leaves[row]), np.searchsorted(keys, joins[row]), len(keys))
        failed = self.events if self.repeats is None else self.events * self.repeats
        times = moments[len(moments) - 1 - keys % len(moments)]
        return row, Cox(sets, times, failed[row], self.weights[row])


def are_tied(earlier: Array, later: Array) -> np.ndarray:
    """Say where times differ only by rounding, as 50.1 + 0.2 and 50.3 do."""
    return later - earlier <= 1e-12 * np.abs(later)


def _ranks(times: Array) -> tuple[Array, np.ndarray]:
    """Return the distinct times, and each one's place among them."""
    moments, place = np.unique(times, return_inverse=True)
    is_new = np.append(True, ~are_tied(moments[:-1], moments[1:]))
    return moments[is_new], (np.cumsum(is_new) - 1)[place]
