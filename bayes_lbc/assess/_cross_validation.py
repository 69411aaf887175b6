"""Stratified k-fold cross-validation over people."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_lbc._arguments import read_seed, whole
from bayes_lbc._core.cells import Cells
from bayes_lbc._core.outcome import Pointwise
from bayes_lbc._core.special import expit, softplus
from bayes_lbc._data.combinations import require
from bayes_lbc._errors import ConvergenceWarning, InputError, warn
from bayes_lbc._mle.association import without_exposure
from bayes_lbc._mle.maximum import find_maximum
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._words.comparison import predicts_worse
from bayes_lbc.assess._assessment import Assessment, assessment
from bayes_lbc.assess._compare_posteriors import total_and_error
from bayes_lbc.assess._shapes import USUAL_SHAPES, Shape, shape_table, shapes_of, undefined_sentence

_NO_EXPOSURE = "no exposure"


def cross_validate(
    result: Fit | Posterior, q: Any = USUAL_SHAPES, *, folds: int = 10, seed: int | None = 0
) -> Assessment:
    """Score each model on people that it was not fitted to. λ is estimated anew in each fold.

    Parameters
    ----------
    result : Fit or Posterior
        Every model is fitted to its data by maximum likelihood.
    q : list of float
        The fixed shapes.
    folds : int
        Each has the same share of events.
    seed : int
        For the split, which all models share.

    Returns
    -------
    Assessment
        A row for each shape and one without the exposure: ``mae`` and ``mse`` of the predicted risk; the mean
        ``log_score`` (higher is better); and ``log_score_diff``, the gap to the best, with ``dse``.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> round(float(lbc.assess.cross_validate(fit).loc["free", "mse"]), 3)
    0.081
    """
    view = view_of(result)
    data, own = view.data, view.own("cross_validate")
    require(data.table, "independent yes/no outcomes", "Cross-validation")
    shapes, cells = shapes_of(view, own, q), data.cells
    rarer = min(data.n_events, data.nobs - data.n_events)
    if whole("folds", folds, 2) > rarer or data.nobs >= 10**9:
        raise InputError(
            f"folds={folds} needs as many people with each outcome, and under a billion in all; the "
            f"rarer outcome has {rarer:,}."
        )
    models = {shape.label: shape.data.likelihood for shape in shapes if shape.data}
    misses: dict[str, list[np.ndarray]] = {label: [] for label in (*models, _NO_EXPOSURE)}
    counts, failures = [], dict.fromkeys(models, 0)

    def log_odds_against(test: Cells, working: np.ndarray) -> np.ndarray:
        assert isinstance(test.outcome, Pointwise)
        return -test.outcome.certainty(data.terms.predictor(working, test.u, test.design))

    for held in _folds(cells, folds, np.random.default_rng(read_seed(seed))):
        test, train = cells.recount(held), cells.recount(cells.count - held)
        counts.append(test.count)
        for label, likelihood in models.items():
            maximum = find_maximum(replace(likelihood, cells=train))
            failures[label] += not maximum.converged
            misses[label].append(log_odds_against(test, maximum.working))
        misses[_NO_EXPOSURE].append(log_odds_against(test, without_exposure(maximum, own.exposure.k)))

    count, joined = np.concatenate(counts), {label: np.concatenate(parts) for label, parts in misses.items()}
    scores = {label: -softplus(miss) / count.sum() for label, miss in joined.items()}
    best = max(scores.values(), key=lambda score: count @ score)
    rows: dict[str, dict[str, Any]] = {}
    for label, miss in joined.items():
        gap, error = total_and_error(scores[label] - best, count)
        mae, mse = (np.average(expit(miss) ** power, weights=count) for power in (1, 2))
        note = f"no finite maximum in {failures[label]} folds" if failures.get(label) else ""
        rows[label] = {
            "mae": mae,
            "mse": mse,
            "log_score": count @ scores[label],
            "log_score_diff": gap,
            "dse": error,
            "note": note,
        }
        if note:
            warn(f"The {label} model had {note}, so its scores are not reliable.", ConvergenceWarning)
    table = shape_table(
        [*shapes, Shape(_NO_EXPOSURE, np.nan, view.estimate.findings)],
        rows,
        ["mae", "mse", "log_score", "log_score_diff", "dse"],
    )
    worse = table.index[-table["log_score_diff"] > np.maximum(2 * table["dse"], 4 / count.sum())].tolist()
    return assessment(table, predicts_worse(worse), undefined_sentence(shapes))


def _folds(cells: Cells, folds: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Yield how many of each cell's people are held out, for each fold."""
    left = cells.count.astype(np.int64)
    for remaining in range(folds, 0, -1):
        held = np.zeros_like(left)
        for outcome in (cells.events > 0, cells.events == 0):
            held[outcome] = rng.multivariate_hypergeometric(
                left[outcome], int(left[outcome].sum()) // remaining
            )
        left -= held
        yield held
