"""Matched sets: the exact likelihood of who is a case, given how many are. η is the log odds.

With odds r, its denominator e(m) sums the product of r over every choice of m members. Members are added one
at a time, by e(j) ← e(j) + r·e(j - 1). The recursion is run on the ratios e(j)/e(j - 1), which neither
overflow nor cancel, however large the set.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import ClassVar

import numpy as np

from bayes_lbc._core.linalg import weighted_gram
from bayes_lbc._core.outcome import NOTHING, Expansion, Observations, Outcome
from bayes_lbc._core.transform import Array

# Within a set, log odds further apart than this are as good as infinitely so.
_WIDEST_GAP = 300.0

# Sets times choices that one step of the recursion handles.
_STEP = 8192


@dataclass(frozen=True, eq=False)
class Batch:
    """Sets from the largest to the smallest. Their cells are every set's first, then every second, ..."""

    set_of: np.ndarray
    sign: Array
    """-1 in a set with fewer controls than cases, where it is quicker to choose the controls."""
    chosen: np.ndarray
    """Whether a cell has its set's rarer outcome. Each set's first does."""

    @cached_property
    def steps(self) -> list[slice]:
        starts = np.flatnonzero(self.set_of == 0).tolist()
        return [slice(*ends) for ends in pairwise([*starts, len(self.set_of)])]

    @cached_property
    def wanted(self) -> np.ndarray:
        """How many each set chooses."""
        return np.bincount(self.set_of[self.chosen])

    def gaps(self, values: Array) -> Array:
        """Return values less that of the set's first, with the set's sign."""
        return (values - np.take(values, self.set_of, axis=-1)) * self.sign

    def forward(self, eta: Array, kept: list[tuple[Array, Array]] | None = None) -> Array:
        """Return the log likelihood. ``kept`` gets, for each member and each number still to be chosen from
        it and those before it, the chances that it is taken and that it is passed over."""
        gaps = self.gaps(eta).clip(-_WIDEST_GAP, _WIDEST_GAP)
        odds, most = np.exp(gaps), self.wanted.max()
        ratios = np.zeros((most, *eta.shape[:-1], len(self.wanted)))
        for step in self.steps:
            active = ratios[..., : step.stop - step.start]
            total = active + odds[..., step]
            passed = active / total
            if kept is not None:
                kept.append((odds[step] / total, passed))
            active[0] = total[0]
            np.multiply(total[1:], passed[:-1], out=active[1:])
        needed = np.arange(most)[:, None] < self.wanted
        logs = np.log(np.moveaxis(ratios, 0, -2)[..., needed])
        return np.asarray(gaps @ self.chosen - logs.sum(axis=-1))

    def expand(self, eta: Array) -> Expansion:
        chances: list[tuple[Array, Array]] = []
        value, residual, doubts = float(self.forward(eta, chances)), np.empty(len(eta)), []
        to_choose = (np.arange(self.wanted.max() + 1)[:, None] == self.wanted).astype(float)
        for step, (taken, passed) in zip(self.steps[::-1], chances[::-1], strict=True):
            active = to_choose[:, : step.stop - step.start]
            picked = active[1:] * taken
            active[1:] *= passed
            residual[step] = np.where(self.chosen[step], active.sum(axis=0), -picked.sum(axis=0))
            active[:-1] += picked
            doubts.append(picked * passed)

        def information(regressors: Array) -> Array:
            """The variance of the chosen members' total is the sum of what each choice adds to it."""
            gaps, size = self.gaps(regressors), len(regressors)
            means, variance = np.zeros((size, *to_choose.shape)), np.zeros((size, size))
            for step, (taken, _), doubt in zip(self.steps, chances, doubts[::-1], strict=True):
                active = means[..., : step.stop - step.start]
                change = gaps[:, None, step] + active[:, :-1] - active[:, 1:]
                variance += weighted_gram(change.reshape(size, doubt.size), doubt.ravel())
                active[:, 1:] += taken * change
            return variance

        return Expansion(value, residual * self.sign, information)


@dataclass(frozen=True, eq=False)
class MatchedSets(Outcome):
    """Only sets that have both cases and controls. Each cell is one person."""

    kind: ClassVar[str] = "matched"
    sees_intercept: ClassVar[bool] = False

    batches: dict[int, Batch]
    """By the cell at which each starts."""
    case: Array
    count: Array

    @property
    def events(self) -> Array:
        return self.case

    def recount(self, count: Array) -> "MatchedSets":
        raise NotImplementedError("The members of matched sets have no weights.")

    def parts(self) -> Iterator[slice]:
        return (slice(start, start + len(batch.sign)) for start, batch in self.batches.items())

    def expand(self, eta: Array, part: slice, own: Array = NOTHING) -> Expansion:
        return self.batches[part.start].expand(eta)

    def log_likelihoods(self, etas: Array, part: slice, owns: Array) -> Array:
        return self.batches[part.start].forward(etas)


@dataclass(frozen=True, eq=False)
class MatchedRows(Observations):
    events: Array
    trials: Array
    sets: np.ndarray
    weights: Array

    @property
    def people(self) -> Array:
        return self.weights * self.trials

    @property
    def units(self) -> np.ndarray:
        return self.sets

    @cached_property
    def tally(self) -> tuple[np.ndarray, np.ndarray]:
        """The cases and the controls of each set."""
        cases = np.bincount(self.sets, self.events * self.weights).astype(np.int64)
        return cases, np.bincount(self.sets, self.people).astype(np.int64) - cases

    def as_cells(self) -> tuple[np.ndarray, MatchedSets]:
        cases, controls = self.tally
        wanted, sizes = np.minimum(cases, controls), cases + controls
        repeats = np.append(self.events, self.trials - self.events) * np.tile(self.weights, 2)
        person = np.repeat(np.arange(len(repeats)), (repeats * np.tile(wanted[self.sets] > 0, 2)).astype(int))
        row, case = person % len(self.sets), person < len(self.sets)
        sets = self.sets[row]
        sign = np.where(cases <= controls, 1.0, -1.0)[sets]
        chosen = case == (sign > 0)

        batch, rank = _batches(wanted, sizes)
        by_set = np.lexsort((~chosen, sets))
        position = np.empty(len(row), dtype=np.int64)
        position[by_set] = np.arange(len(row)) - np.searchsorted(sets[by_set], sets[by_set])
        order = np.lexsort((rank[sets], position, batch[sets]))
        everyone = Batch(rank[sets][order], sign[order], chosen[order])
        starts = np.flatnonzero(np.diff(batch[sets][order], prepend=-1)).tolist()
        batches = {
            start: replace(everyone, **{name: each[start:stop] for name, each in vars(everyone).items()})
            for start, stop in pairwise([*starts, len(row)])
        }
        return row[order], MatchedSets(batches, case[order].astype(float), np.ones(len(row)))


def _batches(wanted: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each set's batch and its place there. The sets of a batch choose about as many."""
    batch, rank = np.zeros((2, len(wanted)), dtype=np.int64)
    width = 2 ** np.ceil(np.log2(np.maximum(wanted, 1))).astype(np.int64) * (wanted > 0)
    for each in np.unique(width[width > 0]):
        alike = np.flatnonzero(width == each)
        alike = alike[np.argsort(-sizes[alike], kind="stable")]
        number, rank[alike] = np.divmod(np.arange(len(alike)), max(_STEP // each, 1))
        batch[alike] = batch.max() + 1 + number
    return batch, rank
