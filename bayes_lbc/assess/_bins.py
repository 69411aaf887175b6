"""Observed risks in bins of the exposure, beside what the models expect."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from bayes_lbc._arguments import level, whole
from bayes_lbc._core.arrays import blocks
from bayes_lbc._core.cells import Cells
from bayes_lbc._core.special import expit
from bayes_lbc._core.transform import Array
from bayes_lbc._data.combinations import require
from bayes_lbc._data.prepared import Exposure, Prepared
from bayes_lbc._mle.covariance import Calibration
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.intervals import quantiles
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._words import checks
from bayes_lbc.assess._assessment import Assessment, assessment
from bayes_lbc.assess._shapes import USUAL_SHAPES, shapes_of, undefined_sentence, view_of_posterior

_PREDICTIVE_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class Bins:
    """Bins of equal size. People who tie across a border are shared out, so row order plays no part."""

    table: pd.DataFrame
    shares: Any
    """A sparse matrix, bins by cells, that turns a count for each cell into a mean for each bin."""

    @classmethod
    def of(cls, by: Exposure, cells: Cells, size: int) -> "Bins":
        values, tie = np.unique(by.values_in(cells.u, cells.design), return_inverse=True)
        people = np.bincount(tie, cells.count)
        ends = np.cumsum(people)
        borders = np.append(np.arange(1, int(ends[-1] + 1e-6) // whole("size", size, 1)) * size, ends[-1])
        # Cut the line of people at every end of a tie and of a bin.
        cuts = np.union1d(0, np.append(ends, borders))
        middle, length = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts)
        piece_bin, piece_tie = np.searchsorted(borders, middle), np.searchsorted(ends, middle)
        sizes = np.diff(borders, prepend=0)
        of_ties = csr_array((length / people[piece_tie] / sizes[piece_bin], (piece_bin, piece_tie)))
        shares = of_ties @ csr_array((np.ones(len(tie)), (tie, np.arange(len(tie)))))

        def exposure(along: float) -> Array:
            return values[np.searchsorted(ends, borders - sizes * along)]

        columns = {"x_low": exposure(1 - 1e-9), "x": exposure(0.5), "x_high": exposure(1e-9), "n": sizes}
        table = pd.DataFrame({**columns, "observed": shares @ cells.events})
        return cls(table.rename_axis("bin"), shares)


def binned_risk(
    result: Fit | Posterior, q: Any = USUAL_SHAPES, *, size: int = 500, alpha: float = 0.05
) -> Assessment:
    """The observed risk in bins of the exposure, and each model's mean fitted risk there.

    Parameters
    ----------
    result : Fit or Posterior
        Every model is fitted to its data by maximum likelihood. A group's curve bins that group's people.
    q : list of float
        The fixed shapes.
    size : int
        The people in a bin. The last takes the rest. In a survey, people are counted by their weights.
    alpha : float
        One less the level of the Wilson intervals, which a survey does not get.

    Returns
    -------
    Assessment
        For each bin, its least, median and greatest exposure (``x_low``, ``x``, ``x_high``), ``n``,
        ``observed``, ``lower``, ``upper``, and a column for each shape.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> lbc.assess.binned_risk(fit)["n"].tolist()[-2:]
    [500.0, 861.0]
    """
    view = view_of(result)
    data, own = view.data, view.own("binned_risk")
    require(data.table, "binned risks", "binned_risk")
    cells = view.cells
    shapes, bins = shapes_of(view, own, q), Bins.of(own.exposure, cells, size)
    table = _observed_with_limits(data, bins, alpha)
    for shape in shapes:
        table[shape.label] = bins.shares @ (cells.count * shape.fitted_risks(cells)) if shape.data else np.nan
    return assessment(table, checks.bins_without_intervals(data), undefined_sentence(shapes))


def _observed_with_limits(data: Prepared, bins: Bins, alpha: float) -> pd.DataFrame:
    """Return the bins' table with Wilson's intervals."""
    table, z = bins.table.copy(), Calibration().critical(level(alpha))
    z = np.nan if checks.bins_without_intervals(data) else z
    risk, pull = table["observed"].clip(0, 1), z * z / table["n"]
    reach = np.sqrt(pull * risk * (1 - risk) + pull**2 / 4)
    table["lower"], table["upper"] = ((risk + pull / 2 + side * reach) / (1 + pull) for side in (-1, 1))
    return table


def posterior_predictive_check(posterior: Posterior, *, size: int = 500, alpha: float = 0.05) -> Assessment:
    """The binned risks beside those of data simulated from the posterior.

    Parameters
    ----------
    posterior : Posterior
        Up to 1,000 of its draws are used, and its seed.
    size : int
        The people in a bin.
    alpha : float
        One less the level of the predictive intervals.

    Returns
    -------
    Assessment
        The bins of ``binned_risk``, with the simulated risks' median ``predicted``, ``lower`` and ``upper``.
        ``attrs["p_value"]`` is the chance that simulated risks stray as far, by Pearson's χ².
    """
    view = view_of_posterior(posterior, "A posterior predictive check")
    require(view.data.table, "independent yes/no outcomes", "A posterior predictive check")
    data, cells, vectors = view.data, view.cells, view.estimate.vectors
    bins = Bins.of(view.own("posterior_predictive_check").exposure, cells, size)
    draws, rng = vectors[:: -(-len(vectors) // _PREDICTIVE_DRAWS)], np.random.default_rng([posterior.seed, 6])
    expected, simulated = np.empty((2, len(draws), len(bins.table)))
    for part in blocks(len(draws), 2**20 // len(cells)):
        risk = expit(data.terms.predictor(draws[part], cells.u, cells.design))
        expected[part] = (bins.shares @ (risk * cells.count).T).T
        simulated[part] = (bins.shares @ rng.binomial(cells.count.astype(np.int64), risk).T).T
    table = bins.table.copy()
    precision = table["n"].to_numpy() / np.maximum(expected * (1 - expected), 1e-12)
    seen, made = (
        ((risks - expected) ** 2 * precision).sum(axis=1)
        for risks in (table["observed"].to_numpy(), simulated)
    )
    p_value = float((1 + (made >= seen).sum()) / (1 + len(draws)))
    table["predicted"], table["lower"], table["upper"] = quantiles(
        simulated, [0.5, level(alpha) / 2, 1 - alpha / 2]
    )
    outside = int(
        ((table["observed"] < table["lower"] - 1e-12) | (table["observed"] > table["upper"] + 1e-12)).sum()
    )
    return assessment(
        table, checks.predictive(p_value, outside, len(table)), failed=p_value < 0.05, p_value=p_value
    )
