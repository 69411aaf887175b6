"""Rules for combining the answers from imputed data sets. Arrays have a row for each imputation."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, fdtrc, stdtrit

from bayes_lbc._core.transform import Array


class Combined(NamedTuple):
    estimate: Array
    between: Array
    """The variance that the missing values add."""
    se: Array
    df: Array
    fmi: Array
    """The fraction of missing information."""

    def critical(self, alpha: float) -> Array:
        return -np.asarray(stdtrit(self.df, alpha / 2))

    def ends(self, errors: Array, alpha: float) -> Array:
        """Return the interval, given each imputation's standard errors toward its lower and its upper end."""
        reach = self.critical(alpha) * np.sqrt((errors**2).mean(axis=0) + self.between)
        return self.estimate + np.array([[-1], [1]]) * reach


def combine(estimates: Array, errors: Array, complete_df: float) -> Combined:
    """Rubin's rules, with the degrees of freedom of Barnard and Rubin (1999)."""
    count = len(estimates)
    with np.errstate(all="ignore"):
        between = (1 + 1 / count) * (estimates - estimates[0]).var(axis=0, ddof=1)
        total = (errors**2).mean(axis=0) + between
        missing = np.where(total > 0, between / total, 0).clip(0, 1 - 1e-9)
    observed_df = (complete_df + 1) / (complete_df + 3) * complete_df * (1 - missing)
    df = 1 / (missing**2 / (count - 1) + 1 / observed_df)
    fmi = np.where(between > 0, missing + (1 - missing) * 2 / (df + 3), missing)
    return Combined(estimates.mean(axis=0), between, np.sqrt(total), df, fmi)


def combine_tests(p_values: Array, df: int) -> float:
    """Combine the χ² values of some p-values: the rule D₂ of Li, Meng, Raghunathan and Rubin (1991)."""
    if np.isnan(p_values).any():
        return np.nan
    count, statistics = len(p_values), chdtri(df, np.maximum(p_values, 1e-300))
    extra = max((1 + 1 / count) * np.sqrt(statistics).var(ddof=1), 1e-6)
    statistic = max((statistics.mean() / df - (count + 1) / (count - 1) * extra) / (1 + extra), 0)
    return float(fdtrc(df, df ** (-3 / count) * (count - 1) * (1 + 1 / extra) ** 2, statistic))
