"""Each row's share of the score, and the variance of their total."""

import numpy as np

from bayes_lbc._core.linalg import weighted_gram
from bayes_lbc._core.outcome import Outcome
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared


def scores_of_rows(
    data: Prepared, row: np.ndarray | None, outcome: Outcome, eta: Array, regressors: Array, own: Array
) -> Array:
    """Return the weighted scores, with a column for each row. The arguments are of unmerged cells."""
    shares = np.hstack(
        [outcome.expand(eta[part], part, own).scores(regressors[:, part]) for part in outcome.parts()]
    )
    return by_row(data, row, shares)


def by_row(data: Prepared, row: np.ndarray | None, shares: Array) -> Array:
    return shares if row is None else np.array([np.bincount(row, each, len(data.rows)) for each in shares])


def scores_at(data: Prepared, working: Array) -> Array:
    """Return them for all the parameters of a model."""
    (row, cells), layout = data.rows.split(), data.layout
    gradient = data.terms.gradient(working, cells.u, cells.design)[0]
    eta = working[layout.coefficients] @ gradient[layout.coefficients]
    return scores_of_rows(data, row, cells.outcome, eta, gradient, working[layout.own])


def variance_of_total(data: Prepared, scores: Array) -> Array:
    """The independent units are a survey's PSUs, matched sets or groups, or else the rows."""
    observed = data.rows.observed
    if data.table.design:
        return data.table.design.variance(scores)
    if observed.units is None:
        return weighted_gram(scores, 1 / observed.weights)
    totals = np.array([np.bincount(observed.units, each) for each in scores])
    return totals @ totals.T
