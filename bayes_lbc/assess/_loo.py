"""Pareto-smoothed leave-one-out (Vehtari and others, 2017), a few cells at a time.

People in one cell share their importance weights, so each cell is smoothed once. ArviZ smooths one
observation at a time, from an array of all draws by all people.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from bayes_lbc._bayes.chains import Chains
from bayes_lbc._core.arrays import blocks
from bayes_lbc._core.binomial import Binomial
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.threads import in_threads
from bayes_lbc._core.transform import Array, boxcox
from bayes_lbc._data.prepared import Prepared


class Loo(NamedTuple):
    elpd: Array
    """For one person of each cell."""
    pareto_k: Array
    people: Array


Tiles = Iterator[tuple[slice, Array, Array | float]]
"""For a few units at a time: their place, and at every draw their importance weight less 1. The weight is a
ceiling on the unit's likelihood over that likelihood, and the ceiling's log comes last."""


def relative_efficiency(chains: Chains) -> float:
    return float(min(np.nanmean(chains.diagnostics[1]) / len(chains.flat), 1.0))


def leave_one_out(data: Prepared, likelihood: Likelihood, draws: Array, efficiency: float) -> Loo:
    """``likelihood`` is that of the data, at the shapes that the chains were drawn with."""
    size = len(draws)
    length = int(np.ceil(min(size / 5, 3 * np.sqrt(size / efficiency))))
    if isinstance(likelihood.cells.outcome, Binomial):
        count, weights_of = likelihood.cells.count, _odds_against(likelihood, draws)
    else:
        count, weights_of = data.table.people(), partial(_of_rows, data, draws)

    def smooth(block: slice) -> Array:
        units = len(count[block])
        tails, totals, ceilings = np.empty((units, length + 1)), np.empty(units), np.empty(units)
        for part, weights, ceiling in weights_of(block):
            ceilings[part] = ceiling
            weights.partition(size - length - 1, axis=1)
            tails[part], totals[part] = weights[:, -length - 1 :], weights[:, :-length].sum(axis=1)
        tails.sort(axis=1)
        cutoff, tail = tails[:, :1], tails[:, 1:]
        excess, k = _smooth_tail(tail - cutoff)
        smoothed = 1 + cutoff + excess
        hits = size - length + (smoothed / (1 + tail)).sum(axis=1)
        return np.array([ceilings + np.log(hits / (size - length + totals + smoothed.sum(axis=1))), k])

    elpd, pareto_k = np.hstack(in_threads(smooth, blocks(len(count), max(2**15 // length, 1))))
    return Loo(elpd, pareto_k, count)


def _of_rows(data: Prepared, draws: Array, block: slice) -> Tiles:
    rows = np.arange(len(data.rows))[block]
    for part in blocks(len(rows), 2**16 // len(draws)):
        logs = np.ascontiguousarray(data.row_log_likelihoods(draws, rows[part]).T)
        ceiling = logs.max(axis=1)
        yield part, np.expm1(np.minimum(ceiling[:, None] - logs, 600)), ceiling


def _odds_against(likelihood: Likelihood, draws: Array) -> Callable[[slice], Tiles]:
    """For a yes/no outcome the weight is 1/p, which is 1 plus the odds of the other outcome."""
    layout, terms, free = likelihood.layout, likelihood.terms, likelihood.free_shapes
    # Under a fixed shape a curve is one more regressor, and a single product gives its log odds.
    varying = [place for k in free for place in layout.slopes(k)]
    plain = [place for place in range(layout.size)[layout.coefficients] if place not in varying]
    coefficients, rows = np.ascontiguousarray(draws[:, plain].T), np.array(plain) - layout.exposures
    shapes = np.ascontiguousarray(draws[:, layout.shapes].T)
    slopes = {k: draws[:, layout.slopes(k)].T / terms.exposures[k].scale.span(shapes[k]) for k in free}

    def tiles(block: slice) -> Tiles:
        cells = likelihood.cells[block]
        assert isinstance(cells.outcome, Binomial)
        sign = cells.outcome.sign
        signed = (terms.regressors(shapes[:, 0], cells.u, cells.design)[rows] * sign).T
        for part in blocks(len(cells), 2**16 // len(draws)):
            odds = np.dot(signed[part], coefficients)
            for k in free:
                u, tie = np.unique(cells.u[k, part], return_inverse=True)
                term = boxcox(u[:, None], shapes[k])[tie]
                term *= np.dot(terms.exposures[k].spread_over(sign[part], cells.design[:, part]).T, slopes[k])
                odds += term
            if odds.max() > 600:
                np.minimum(odds, 600, out=odds)
            yield part, np.exp(odds, out=odds), 0.0

    return tiles


def _smooth_tail(excess: Array) -> tuple[Array, Array]:
    """Return the quantiles and shape of each sorted row's generalised Pareto (Zhang and Stephens, 2009)."""
    length, top = excess.shape[1], excess[:, -1:]
    count = 30 + int(np.sqrt(length))
    with np.errstate(all="ignore"):
        x = excess / top
        steps, quartile = (
            (np.sqrt(count / (np.arange(count) + 0.5)) - 1) / 3,
            x[:, [int(length / 4 + 0.5) - 1]],
        )
        grid = 1 - steps / quartile
        k = _sum_of_logs(1 - x, x / quartile, steps) / length
        profile = length * (np.log(-grid / k) - k - 1)
        weights = np.exp(profile - profile.max(axis=1, keepdims=True))
        rate = (weights * grid).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
        shape = np.log1p(-rate * x).mean(axis=1, keepdims=True)
        scale, shape = -shape / rate, (length * shape + 5) / (length + 10)
        quantiles = scale * np.expm1(-shape * np.log1p(-(np.arange(length) + 0.5) / length)) / shape
    # Weights that rounding cannot tell from 1 need no smoothing, and a tail that cannot be fitted gets none.
    harmless, fitted = top < 1e-8, np.isfinite(quantiles).all(axis=1, keepdims=True)
    k = np.where(harmless, 0, np.where(fitted, shape, np.inf))
    return np.where(fitted, np.minimum(quantiles, 1) * top, excess), k[:, 0]


def _sum_of_logs(a: Array, b: Array, steps: Array) -> Array:
    """Return Σ log(a + b·step) along each row, for each step.

    These logarithms would be most of the work. Eight factors at a time make a polynomial in the step, which
    needs one; its coefficients are never negative, so nothing cancels.
    """
    rows, padding = len(a), ((0, -a.shape[1] % 8), (0, 0))
    a, b = (np.pad(v.T, padding, constant_values=fill).reshape(8, -1) for v, fill in ((a, 1), (b, 0)))
    coefficients = np.zeros((9, a.shape[1]))
    coefficients[0] = 1
    for j in range(8):
        raised = coefficients[: j + 1] * b[j]
        coefficients[: j + 1] *= a[j]
        coefficients[1 : j + 2] += raised
    values = np.vander(steps, 9, increasing=True) @ coefficients
    return np.log(values, out=values).reshape(len(steps), -1, rows).sum(axis=1).T
