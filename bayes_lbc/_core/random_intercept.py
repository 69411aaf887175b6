"""A normal intercept for each group, integrated out by adaptive Gauss-Hermite quadrature.

A group adds sd·z to its cells' η, with z standard normal. The nodes of each group are laid around the mode
of its z.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import ClassVar, NamedTuple

import numpy as np

from bayes_lbc._core.arrays import BLOCK
from bayes_lbc._core.layout import Role
from bayes_lbc._core.linalg import weighted_gram
from bayes_lbc._core.normal_rules import hermite
from bayes_lbc._core.outcome import NOTHING, Expansion, Observations, Outcome, Pointwise, Scatter
from bayes_lbc._core.transform import Array

# The log likelihood bends within about 1 of any η, so the nodes needed grow as the variance of a group's
# sd·z. Few sizes of rule are used, so that nearby parameters share one.
_RULES = np.array([7, 11, 17, 25, 40, 64, 100])
_NODES_PER_VARIANCE = 8

TRUSTED_SD, WIDEST_SD = 8.0, 32.0
"""Up to the first, the greatest rule is accurate. Beyond the second, the likelihood is taken to be 0."""


def _bounded(eta: Array) -> Array:
    """Beyond this an outcome is certain, and products of exponentials would overflow."""
    return eta.clip(-300, 300)


class Groups(NamedTuple):
    """The groups of one part, whose cells are in a row."""

    starts: np.ndarray
    sizes: np.ndarray

    def total(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts, axis=-1)

    def spread(self, values: Array) -> Array:
        return np.repeat(values, self.sizes, axis=-1)


@dataclass(frozen=True, eq=False)
class RandomIntercept(Outcome):
    kind: ClassVar[str] = "random intercept"

    inner: Pointwise
    """The outcome, given the groups' intercepts."""
    group: np.ndarray
    """Each cell's, rising from 0."""
    held_sd: float | None = None
    """The standard deviation, if it is not a parameter."""

    @property
    def count(self) -> Array:  # type: ignore[override]
        return self.inner.count

    @cached_property
    def events(self) -> Array:
        return self.inner.events

    @property
    def roles(self) -> tuple[Role, ...]:
        return ("sd",) if self.held_sd is None else ()

    def recount(self, count: Array) -> "RandomIntercept":
        raise NotImplementedError("Groups have no weights.")

    def start(self) -> Array:
        return np.append(self.inner.start(), [0.7] * len(self.roles))

    @cached_property
    def _groups(self) -> dict[tuple[int, int], Groups]:
        starts = np.flatnonzero(np.diff(self.group, prepend=-1))
        block = starts // (BLOCK // 2)  # A part holds the groups that start in one block.
        borders = [*starts[np.diff(block, prepend=-1) > 0], len(self.group)]
        found = {}
        for start, stop in pairwise(map(int, borders)):
            own = starts[slice(*np.searchsorted(starts, [start, stop]))] - start
            found[start, stop] = Groups(own, np.diff(own, append=stop - start))
        return found

    def parts(self) -> Iterator[slice]:
        return (slice(*ends) for ends in self._groups)

    def _sd(self, own: Array) -> Array:
        return own if self.held_sd is None else np.full((*own.shape[:-1], 1), self.held_sd)

    def modes(self, eta: Array, part: slice, sd: Array) -> tuple[Array, Array]:
        """Return the mode of each group's z, and its standard deviation by the curvature there."""
        groups = self._groups[part.start, part.stop]
        count, events, exp_eta = self.count[part], groups.total(self.events[part]), np.exp(_bounded(eta))
        mode, longest = np.zeros((*eta.shape[:-1], len(events))), 1.5 / np.maximum(np.abs(sd), 1e-300)
        for _ in range(40):
            mean, variance = self.inner.moments(exp_eta * groups.spread(np.exp(_bounded(sd * mode))))
            precision = 1 + sd * sd * groups.total(count * variance)
            step = (sd * (events - groups.total(count * mean)) - mode) / precision
            mode += step.clip(-longest, longest)  # Newton's method can swing without end on a logistic curve.
            if not (step * step * precision).max() > 1e-3:
                break
        return mode, precision**-0.5

    def _nodes(self, eta: Array, part: slice, sd: Array) -> tuple[Array, Array, Array]:
        """Return each group's log likelihood, its nodes, and their shares of it."""
        groups, (mode, width) = self._groups[part.start, part.stop], self.modes(eta, part, sd)
        needed = _RULES[0] - 1 + _NODES_PER_VARIANCE * np.nan_to_num((sd * width).max()) ** 2
        standard, weights = hermite(int(_RULES[min(np.searchsorted(_RULES, needed), len(_RULES) - 1)]))
        nodes = mode + np.multiply.outer(standard, width)
        bounded, events, count = _bounded(eta), self.events[part], self.count[part]
        effects, exp_eta = _bounded(sd * nodes), np.exp(bounded)
        logs = effects * groups.total(events) - nodes * nodes / 2
        for effect, log, constant in zip(effects, logs, np.log(weights) + standard**2 / 2, strict=True):
            each = groups.spread(np.exp(effect))
            each = self.inner.cumulant(np.multiply(each, exp_eta, out=each))
            log += constant - groups.total(np.multiply(each, count, out=each))
        # Beyond the bound, an outcome that was all but impossible goes on losing in a straight line.
        rest = events * bounded - np.abs(eta - bounded) * np.where(eta > 0, count - events, events)
        top = logs.max(axis=0)
        shares = np.exp(np.subtract(logs, top, out=logs), out=logs)
        total = shares.sum(axis=0)
        values = np.where(np.abs(sd) > WIDEST_SD, -np.inf, groups.total(rest) + top + np.log(total * width))
        return values, nodes, shares / total

    def log_likelihoods(self, etas: Array, part: slice, owns: Array) -> Array:
        return np.asarray(self._nodes(etas, part, self._sd(owns))[0].sum(axis=-1))

    def expand(self, eta: Array, part: slice, own: Array = NOTHING) -> Expansion:
        groups, sd = self._groups[part.start, part.stop], self._sd(own)
        values, nodes, shares = self._nodes(eta, part, sd)
        z, share = groups.spread(nodes), groups.spread(shares)
        residuals, weights = self.inner.slopes(eta + sd * z, part)
        residual, of_sd = (share * residuals).sum(axis=0), (share * residuals * z).sum(axis=0)
        extra = len(own)

        def information(regressors: Array) -> Array:
            """The mean information given z, less the variance of the score given z (Louis, 1982)."""
            size, weight = len(regressors), share * weights
            matrix = np.empty((size + 1, size + 1))
            matrix[:size, :size] = weighted_gram(regressors, weight.sum(axis=0))
            matrix[size, :size] = matrix[:size, size] = regressors @ (weight * z).sum(axis=0)
            matrix[size, size] = (weight * z * z).sum()
            mean = groups.total(np.vstack([regressors * residual, of_sd]))
            for node, chance, each in zip(nodes, shares, residuals, strict=True):
                score = np.vstack([groups.total(regressors * each), node * groups.total(each)])
                matrix -= weighted_gram(score - mean, chance)
            return matrix[: size + extra, : size + extra]

        def scores(regressors: Array) -> Array:
            return np.vstack([regressors * residual, *[of_sd] * extra])

        return Expansion(float(values.sum()), residual, information, np.full(extra, of_sd.sum()), scores)


@dataclass(frozen=True, eq=False)
class GroupedRows(Observations):
    inner: Observations
    group: np.ndarray

    @property
    def weights(self) -> Array:  # type: ignore[override]
        return self.inner.weights

    @property
    def people(self) -> Array:
        return self.inner.people

    @property
    def units(self) -> np.ndarray:
        return self.group

    def as_cells(self) -> tuple[np.ndarray, RandomIntercept]:
        row, outcome = self.inner.as_cells()
        assert isinstance(outcome, Pointwise)
        row = np.arange(len(self.group)) if row is None else row
        order = np.argsort(self.group[row], kind="stable")
        return row[order], RandomIntercept(outcome[order], self.group[row[order]])

    def intercepts(self, eta: Array, sd: Array) -> tuple[Array, Array]:
        """Return each group's most likely z and its standard deviation, given each row's η."""
        row, outcome = self.as_cells()
        found = [outcome.modes(eta[row[part]], part, sd) for part in outcome.parts()]
        return np.hstack([mode for mode, _ in found]), np.hstack([width for _, width in found])

    def scatter(self, eta: Array, own: Array) -> Scatter | None:
        """Return the scatter that is left within the groups."""
        if self.group.max() + 1 == len(self.group) or self.inner.scatter(eta, NOTHING) is None:
            return None
        mode, width = self.intercepts(eta, own)
        within = self.inner.scatter(eta + own * mode[self.group], NOTHING)
        return within and within._replace(spent=float((1 - width**2).sum()))

    def log_constant(self) -> float:
        return self.inner.log_constant()
