"""Each outcome's twin in PyMC."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from bayes_lbc._bayes.compat import import_pymc
from bayes_lbc._core.binomial import BinomialRows
from bayes_lbc._core.cox import WIDEST_ETA, Cox
from bayes_lbc._core.matched import Batch, MatchedSets
from bayes_lbc._core.poisson import PoissonRows
from bayes_lbc._core.random_intercept import GroupedRows, RandomIntercept
from bayes_lbc._core.unseen import Unseen

pm = import_pymc()

# Stands for log 0, whose gradient would be NaN.
_NEVER = -1e30


class Twin(NamedTuple):
    of_cells: Callable[..., Any]
    """Returns the log likelihood. It takes η, and then the ``arrays``, or else the outcome and its
    parameters."""
    arrays: tuple[str, ...] = ()
    """The names in a pointwise outcome's ``arrays``."""
    of_rows: Callable[..., Any] | None = None
    """Takes η, the ``Observations`` and their own parameters, and adds them to the model as ``y``. A
    likelihood that is no distribution of single rows has none."""


def _binomial_cells(eta: Any, sign: Any, count: Any) -> Any:
    return -pt.dot(pt.softplus(eta * sign), count)


def _binomial_rows(eta: Any, rows: BinomialRows) -> Any:
    events, trials = ((values * rows.weights).astype(np.int64) for values in (rows.events, rows.trials))
    if trials.max() == 1:
        return pm.Bernoulli("y", logit_p=eta, observed=events, dims="row")
    return pm.Binomial("y", n=trials, logit_p=eta, observed=events, dims="row")


def _poisson_cells(eta: Any, rate: Any, count: Any) -> Any:
    return pt.dot(rate * eta - pt.exp(eta), count)


def _poisson_rows(eta: Any, rows: PoissonRows) -> Any:
    events = (rows.events * rows.weights).astype(np.int64)
    return pm.Poisson("y", mu=pt.exp(eta) * rows.people, observed=events, dims="row")


def _grouped_cells(eta: Any, outcome: RandomIntercept, sd: Any) -> Any:
    """NUTS samples the groups' intercepts, which the other engines integrate out."""
    z = pm.Normal("group_z", shape=int(outcome.group[-1]) + 1)
    return TWINS[outcome.inner.kind].of_cells(eta + sd * z[outcome.group], *outcome.inner.arrays().values())


def _grouped_rows(eta: Any, rows: GroupedRows, sd: Any) -> Any:
    effects = pm.Deterministic("group_effect", sd * pm.Normal("group_z", dims="group"), dims="group")
    add = _poisson_rows if isinstance(rows.inner, PoissonRows) else _binomial_rows
    return add(eta + effects[rows.group], rows.inner)  # type: ignore[arg-type]


def _cox(eta: Any, outcome: Cox) -> Any:
    sets, ties, eta = outcome.sets, outcome.ties, pt.clip(eta, -WIDEST_ETA, WIDEST_ETA)
    hazard, failed = pt.exp(eta) * outcome.count, np.flatnonzero(outcome.failed)

    def by_time(cells: np.ndarray, times: np.ndarray) -> Any:
        return pt.inc_subtensor(pt.zeros(sets.times)[times[cells]], hazard[cells])

    joins = np.flatnonzero(sets.first < sets.stop)
    changes = by_time(joins, sets.first)
    if len(leaves := joins[sets.stop[joins] < sets.times]):
        changes -= by_time(leaves, sets.stop)
    totals = pt.cumsum(changes)[ties.time] - ties.gone * by_time(failed, sets.first)[ties.time]
    return pt.dot(eta, outcome.events) - pt.dot(pt.log(totals), ties.weight)


def _matched(eta: Any, outcome: MatchedSets) -> Any:
    return sum(_batch(eta[part], outcome.batches[part.start]) for part in outcome.parts())


def _batch(eta: Any, batch: Batch) -> Any:
    """The denominator is a coefficient of the product of (1 + odds·t) over the set. Factors are multiplied in
    pairs, on the log scale, so that the graph grows only as the log of a set's size."""
    eta, sets, most = eta * batch.sign, len(batch.wanted), batch.wanted.max()
    members = np.full((2 ** (len(batch.steps) - 1).bit_length(), sets), len(batch.sign))
    for place, step in enumerate(batch.steps):
        members[place, : step.stop - step.start] = np.arange(step.start, step.stop)
    padded, count = pt.concatenate([eta, [_NEVER]])[members.ravel()], members.size
    logs, degree = pt.stack([pt.zeros(count), padded]), 1  # A row for each power of t.
    while count > sets:
        count, powers = count // 2, np.arange(min(2 * degree, most) + 1)
        other = powers[:, None] - np.arange(degree + 1)
        absent = np.where((other < 0) | (other > degree), _NEVER, 0.0)[:, :, None]
        second = logs[other.clip(0, degree).ravel(), count:].reshape((*other.shape, count))
        terms = logs[None, :, :count] + second + absent
        top = disconnected_grad(terms.max(axis=1))
        logs, degree = top + pt.log(pt.exp(terms - top[:, None, :]).sum(axis=1)), len(powers) - 1
    return pt.dot(eta, batch.chosen.astype(float)) - logs.ravel()[batch.wanted * sets + np.arange(sets)].sum()


def _unseen(eta: Any, outcome: Unseen, *own: Any) -> Any:
    sd, total = pm.Deterministic("sd", pt.exp(own[-1])), 0.0
    for part, piece in zip(outcome.parts(), outcome.pieces.values(), strict=True):
        z = (piece.u - pt.dot(pt.stack(own[:-1]), piece.design)) / sd
        terms = piece.log_weight - z * z / 2 - pt.softplus(eta[part].reshape(piece.u.shape) * piece.sign)
        top = disconnected_grad(terms.max(axis=0))
        total += pt.dot(top + pt.log(pt.exp(terms - top).sum(axis=0) / sd), piece.people)
    return total


TWINS = {
    "unseen": Twin(_unseen),
    "logistic": Twin(_binomial_cells, ("sign", "count"), _binomial_rows),
    "poisson": Twin(_poisson_cells, ("rate", "count"), _poisson_rows),
    "random intercept": Twin(_grouped_cells, of_rows=_grouped_rows),
    "cox": Twin(_cox),
    "matched": Twin(_matched),
}
