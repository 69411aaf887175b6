"""The size of an assay's error, for ``measurement_error=``."""

from typing import Any

import numpy as np

from bayes_lbc._arguments import scalar
from bayes_lbc._core.transform import Array
from bayes_lbc._data.arrays import vector
from bayes_lbc._data.columns import numbers, refuse_where
from bayes_lbc._errors import ApproximationWarning, InputError, warn

_FEW_PAIRS = 30


def _logs(name: str, values: Any) -> Array:
    x = numbers(vector(values, name))
    refuse_where(x <= 0, x, name, "zero or negative", "They have no log: set non-detects to missing.")
    return np.log(x)


def error_from_icc(x: Any, icc: float) -> float:
    """The standard deviation of the error in log x, from an intraclass correlation: sd(log x)·√(1 - ICC).

    Parameters
    ----------
    x : array
        Your measured exposures, one for each person. Missing ones are left out.
    icc : float
        The share of the variance of log x that lies between people, as a study with repeated samples reports.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> round(lbc.error_from_icc(lbc.datasets.load_mercury()["mercury"], 0.8), 2)
    0.45
    """
    if not 0 < (share := scalar("icc", icc)) <= 1:
        raise InputError(f"icc= must be above 0 and at most 1, not {share:g}.")
    if np.isfinite(logs := _logs("x", x)).sum() < 2:
        raise InputError("x needs at least two values.")
    return float(np.nanstd(logs, ddof=1) * np.sqrt(1 - share))


def error_from_duplicates(first: Any, second: Any) -> float:
    """The standard deviation of the error in log x, from two samples of each of some people.

    It is sd(log first - log second)/√2, so a drift between the two rounds does not count as error. It is the
    error of one sample: if the exposure is the geometric mean of both, divide it by √2.

    Parameters
    ----------
    first, second : array
        The two measurements, matched by position. People who lack either are left out.

    Examples
    --------
    >>> import bayes_lbc as lbc, numpy as np
    >>> first, second = np.exp(np.random.default_rng(1).normal(0, 0.3, (2, 500)))
    >>> round(lbc.error_from_duplicates(first, second), 1)
    0.3
    """
    first, second = _logs("first", first), _logs("second", second)
    if len(first) != len(second):
        raise InputError(
            f"first has {len(first):,} values and second {len(second):,}: give a pair for each person."
        )
    if (pairs := int(np.isfinite(first - second).sum())) < 3:
        raise InputError(f"There are {pairs} complete pairs, and it takes at least 3.")
    if pairs < _FEW_PAIRS:
        warn(
            f"From {pairs} pairs the error is known only to about {1.96 / np.sqrt(2 * pairs - 2):.0%} "
            "either way. Try that range in tables.measurement_error.",
            ApproximationWarning,
        )
    return float(np.nanstd(first - second, ddof=1) / np.sqrt(2))
