"""Replicate weights, with the conventions of R's survey package."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_lbc._core.transform import Array
from bayes_lbc._data.columns import numbers, refuse_rows
from bayes_lbc._errors import DataWarning, InputError, warn

SCALES: dict[str, Callable[[int, float], float]] = {
    "brr": lambda count, rho: 1 / count,
    "fay": lambda count, rho: 1 / (count * (1 - rho) ** 2),
    "jackknife": lambda count, rho: (count - 1) / count,
    "jk2": lambda count, rho: 1.0,
    "bootstrap": lambda count, rho: 1 / (count - 1),
    "successive_differences": lambda count, rho: 4 / count,
}
"""What each method multiplies a replicate's squared deviation by."""

SPELLINGS = {
    **dict.fromkeys(["jk1", "jkn"], "jackknife"),
    **dict.fromkeys(["sdr", "acs", "successive_difference"], "successive_differences"),
}


@dataclass(frozen=True, eq=False)
class Replicates:
    factors: Array
    """A row for each replicate: its weights over the full sample's."""
    scales: Array
    method: str
    df: int

    def only(self, kept: np.ndarray) -> "Replicates":
        return replace(self, factors=self.factors[:, kept])

    def scatter(self, deviations: Array) -> Array:
        """Return the covariance, from how far each replicate, one to a row, is from the full sample."""
        return (deviations.T * self.scales) @ deviations

    def variance(self, scores: Array) -> Array:
        """Return the covariance of the totals of weighted scores, given as one row for each total."""
        return self.scatter(self.factors @ scores.T - scores.sum(axis=1))


def read_replicates(
    frame: pd.DataFrame,
    names: Sequence[str],
    weights: Array,
    method: str,
    rho: float | None,
    scale: Sequence[float] | None,
    df: int | None,
) -> Replicates:
    """Read them for the rows that are analysed, whose full weights are given."""
    factors = np.array([_column(frame[name]) for name in names]) / weights
    if not 0.5 < (typical := np.average(factors.mean(axis=0), weights=weights)) < 2:
        raise InputError(
            f"The replicate weights are on average {typical:.3g} times the full weights, where they should "
            "be about equal. If the columns hold factors, multiply each by the weights first."
        )
    if np.allclose(factors, 1):
        raise InputError("The replicate weights all equal the full weights, so they show no variance.")
    if scale is None:
        _check_method(factors, method, rho)
    scales = np.broadcast_to(SCALES[method](len(names), rho or 0) if scale is None else scale, len(names))
    # As in R: the rank of the weights, less one.
    values = np.linalg.eigvalsh(factors @ factors.T)
    df = df or int((values > 1e-10 * values[-1]).sum()) - 1
    if df < 1:
        raise InputError("The replicate weights have no degrees of freedom among the rows that are analysed.")
    return Replicates(factors, np.array(scales, dtype=float), method, df)


def _column(series: pd.Series) -> Array:
    values, what = numbers(series), f"The replicate weight {series.name!r}"
    refuse_rows(np.isnan(values), series, f"{what} is missing", "Every row that is analysed needs one.")
    refuse_rows(values < 0, series, f"{what} is negative", "A likelihood takes none: set those to 0.")
    return values


def _check_method(factors: Array, method: str, rho: float | None) -> None:
    """Warn of weights that were plainly made in another way, since the variance would be off by a multiple.

    Whatever the method, a row's scaled squared deviations add up to about 1.
    """
    totals = SCALES[method](len(factors), rho or 0) * ((factors - 1) ** 2).sum(axis=0)
    typical = float(np.median(totals))
    # Rows that were sure to be sampled never deviate, so the total is too small only if nearly all are.
    if typical > 1.6 or np.quantile(totals, 0.95) < 0.6:
        given = f"method={method!r}" + (f" with rho={rho:g}" if rho else "")
        warn(
            f"The replicate weights do not look like those of {given}, which would make variances about "
            f"{typical:.2g} times what they should be. Check the survey's documentation. For a stratified "
            "jackknife, or to confirm a multiplier, give it as scale=.",
            DataWarning,
        )
