"""A yes/no outcome, for single people or in counts, whose log odds are η."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
from scipy.special import gammaln

from bayes_lbc._core.linalg import weighted_gram
from bayes_lbc._core.memo import remembered
from bayes_lbc._core.outcome import NOTHING, Expansion, Observations, Pointwise, Scatter
from bayes_lbc._core.special import expit, softplus
from bayes_lbc._core.transform import Array

_AT_ONCE, _LONG_RUN = 8, 200


@dataclass(frozen=True, eq=False)
class Binomial(Pointwise):
    """Each cell holds people with the event, or people without it."""

    kind: ClassVar[str] = "logistic"

    sign: Array
    """-1 for people with the event and +1 for the others: the log likelihood is -softplus(sign·η)."""
    count: Array

    @property
    def events(self) -> Array:
        return self.count * (self.sign < 0)

    def __getitem__(self, which: slice | np.ndarray) -> "Binomial":
        return Binomial(self.sign[which], self.count[which])

    def recount(self, count: Array) -> "Binomial":
        return Binomial(self.sign, count)

    def arrays(self) -> dict[str, Array]:
        return {"sign": self.sign, "count": self.count}

    def expand(self, eta: Array, part: slice, own: Array = NOTHING) -> Expansion:
        # In terms of the log odds of the outcome that did not happen, nothing cancels for a cell far out
        # in the exposure's tail, whose regressor can be 1e15.
        sign, count = self.sign[part], self.count[part]
        miss = sign * eta
        overflows = miss[miss.argmax()] > 700  # Twice as quick as max().
        odds = np.exp(np.minimum(miss, 700.0) if overflows else miss)
        losses = np.log1p(odds)
        loss = float(count @ (np.maximum(losses, miss) if overflows else losses))
        hit = np.divide(-1.0, np.add(odds, 1, out=losses), out=losses)  # Minus the chance of what happened.
        odds *= hit
        odds *= count
        weight = np.multiply(odds, hit, out=hit)
        return Expansion(-loss, np.multiply(odds, sign, out=odds), partial(weighted_gram, weight=weight))

    def log_likelihoods(self, etas: Array, part: slice, owns: Array) -> Array:
        """A posterior spends most of its time here."""
        count, misses = self.count[part], np.multiply(etas, self.sign[part], out=etas)
        if not misses.max() < 700 / _AT_ONCE:
            return -softplus(misses) @ count
        inverse_chances = np.exp(misses, out=misses)
        inverse_chances += 1
        # Cells that share a count need only one logarithm for each product of several.
        runs, others = self._runs(part.start, part.stop)
        total = np.log(inverse_chances[:, others]) @ count[others]
        for run in runs:
            products = inverse_chances[:, run].reshape(len(etas), _AT_ONCE, -1).prod(axis=1)
            total += count[run.start] * np.log(products).sum(axis=1)
        return -total

    @remembered
    def _runs(self, start: int, stop: int) -> tuple[list[slice], np.ndarray | slice]:
        """Return a part's long runs of one count, cut to a multiple of ``_AT_ONCE``, and its other cells."""
        count = self.count[start:stop]
        borders = np.flatnonzero(np.diff(count, prepend=np.nan, append=np.nan))
        long = np.flatnonzero(np.diff(borders) >= _LONG_RUN)
        runs = [
            slice(a, b - (b - a) % _AT_ONCE) for a, b in zip(borders[long], borders[long + 1], strict=True)
        ]
        is_other = np.ones(len(count), dtype=bool)
        for run in runs:
            is_other[run] = False
        return runs, np.flatnonzero(is_other) if runs else slice(None)

    def cumulant(self, exp_eta: Array) -> Array:
        exp_eta += 1
        return np.log(exp_eta, out=exp_eta)

    def moments(self, exp_eta: Array) -> tuple[Array, Array]:
        no_event = 1 / (1 + exp_eta)
        risk = exp_eta * no_event
        return risk, risk * no_event

    def slopes(self, eta: Array, part: slice) -> tuple[Array, Array]:
        odds = np.exp(np.minimum(eta * self.sign[part], 700.0))
        hit = 1 / (1 + odds)
        missed = self.count[part] * hit * odds
        return -self.sign[part] * missed, missed * hit

    def third_derivatives(self, eta: Array, part: slice) -> Array:
        risk = expit(eta)
        return -self.count[part] * risk * (1 - risk) * (1 - 2 * risk)

    def certainty(self, eta: Array) -> Array:
        return -self.sign * eta

    def start(self) -> Array:
        events = self.events.sum()
        return np.log([(events + 1e-9) / (self.count.sum() - events + 1e-9)])


@dataclass(frozen=True, eq=False)
class BinomialRows(Observations):
    """So many events in so many trials."""

    events: Array
    trials: Array
    weights: Array

    @property
    def people(self) -> Array:
        return self.weights * self.trials

    def as_cells(self) -> tuple[np.ndarray | None, Binomial]:
        if self.trials.max() == 1:
            return None, Binomial(1 - 2 * self.events, np.ascontiguousarray(self.weights))
        count = np.concatenate([self.events, self.trials - self.events]) * np.tile(self.weights, 2)
        kept = np.flatnonzero(count > 0)
        return kept % len(self.events), Binomial(np.repeat([-1.0, 1.0], len(self.events)), count)[kept]

    def scatter(self, eta: Array, own: Array) -> Scatter | None:
        if not (grouped := self.trials > 1).any():
            return None
        trials, eta = self.trials[grouped], eta[grouped]
        variance = np.maximum(trials * expit(eta) * expit(-eta), 1e-12)
        squares = (self.events[grouped] - trials * expit(eta)) ** 2 / variance
        # The cap keeps one row of certain outcome from hiding the scatter of all the others.
        return Scatter(self.weights[grouped], squares, 2 + np.minimum(1 / variance, 20) - 6 / trials)

    def log_constant(self) -> float:
        if self.trials.max() == 1:
            return 0.0
        others = self.trials - self.events
        return float(
            self.weights @ (gammaln(self.trials + 1) - gammaln(self.events + 1) - gammaln(others + 1))
        )
