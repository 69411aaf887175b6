"""The exposure: numbers of 0 or more, some perhaps below a limit of detection."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_lbc._core.transform import Array
from bayes_lbc._data.cells import distinct, spelling
from bayes_lbc._data.columns import marks, numbers, refuse_rows, refuse_where, split_numbers
from bayes_lbc._errors import DataWarning, warn

# A censored value is integrated out. Its substitute serves only to place it in a plot or a category.
DIVISORS = {"sqrt2": np.sqrt(2), "half": 2.0, "censored": np.sqrt(2)}

_BELOW_NUMBER = re.compile(r"(?:<=?|≤)\s*((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)")
_BELOW_WORD = re.compile(r"n\.?d\.?|bdl|bld|(?:<|below)?\s*(?:l?lod|mdl|dl)|not detected|non-?detect(?:ed)?")


class Rule(NamedTuple):
    """What the user said of an exposure's values below detection."""

    treatment: str | None = None
    limit: float | str | None = None
    flags: str | None = None

    @property
    def columns(self) -> list[str]:
        return [name for name in (self.limit, self.flags) if isinstance(name, str)]


def read_exposure(frame: pd.DataFrame, name: str, rule: Rule, *, is_data: bool = True) -> tuple[Array, Array]:
    """Return the exposures, NaN where missing, and the limits of those that were below detection.

    Rows to predict for are not data, so a number below the limit is no cause for a warning there.
    """
    series = frame[name]
    x, below = split_numbers(series)
    refuse_where(np.isinf(x), x, name, "infinite", "Correct them, or set them to missing.")
    limits = np.full(len(x), np.nan)
    if rule.limit is not None:
        limits[:] = _limits(frame[rule.limit]) if isinstance(rule.limit, str) else rule.limit
    if below.any():
        stated = _stated_limits(series[below], rule.treatment)
        limits[below] = np.where(stated > 0, stated, limits[below])
    if rule.flags:
        flagged = _flagged(frame[rule.flags], x) & ~below
        if rule.limit is None and (flagged & (x > 0)).any():
            limits[flagged] = np.where(x > 0, x, np.nan)[flagged] * _limit_over_value(x, flagged, name)
        below |= flagged
    remedy = "An exposure must be 0 or more. If they are codes for missing, set them to missing."
    refuse_where((x < 0) & ~below, x, name, "negative", remedy)
    if rule.treatment == "censored" and not rule.flags:
        below |= x < limits
    elif is_data and not rule.flags and (count := int((x < limits).sum())):
        limit = f"={rule.limit:g}" if isinstance(rule.limit, float) else f"={rule.limit!r}"
        warn(
            f"{count:,} measured values of {name!r} lie below detection_limit{limit}, and stay as they are: "
            "only cells such as 'ND' are replaced. Check the limit's unit, or pass "
            "below_detection='censored'.",
            DataWarning,
        )
    remedy = "They do not state their limit: give it as detection_limit=."
    refuse_where(below & np.isnan(limits), series, name, "below-detection", remedy)
    limits[~below] = np.nan
    x[below] = limits[below] / DIVISORS.get(str(rule.treatment), 1)
    return x, limits


def _limits(series: pd.Series) -> Array:
    values = numbers(series)
    refuse_rows(values <= 0, series, f"The limit {series.name!r} is 0 or less", "A limit must be positive.")
    return values


def _flagged(series: pd.Series, x: Array) -> np.ndarray:
    flags = marks(
        series, "nondetect= names a column that is 1 for a value below detection, and 0 for any other."
    )
    remedy = "Say of every value whether it was detected."
    refuse_rows(np.isnan(flags) & ~np.isnan(x), series, f"The flag {series.name!r} is missing", remedy)
    return flags == 1


def _limit_over_value(x: Array, flagged: np.ndarray, name: str) -> float:
    """NHANES puts a non-detect at its limit over √2. The least measured values show if these data do not."""
    least = x[flagged & (x > 0)].min()
    gaps = x[~flagged & (x >= least)] / least
    if not len(gaps) or 1.3 <= gaps.min() < 1.9 or (gaps.min() >= 1.9 and (gaps < 2.8).sum() < 5):
        return float(np.sqrt(2))
    factor, what = (1.0, "its limit") if gaps.min() < 1.3 else (2.0, "half of its limit")
    warn(
        f"Each flagged value of {name!r} is taken to be {what}, since the least is {least:g} and measured "
        f"values begin at {least * gaps.min():g}. To be sure, give the limits as detection_limit=.",
        DataWarning,
    )
    return factor


def _stated_limits(series: pd.Series, treatment: str | None) -> Array:
    """Return the limit that each cell of text states, or NaN for one such as "ND"."""
    codes, cells = distinct(series)
    texts = [spelling(cell).lower() for cell in cells]
    stated = np.array([float(m[1]) if (m := _BELOW_NUMBER.fullmatch(text)) else np.nan for text in texts])
    worded = np.array([bool(_BELOW_WORD.fullmatch(text)) for text in texts])
    remedy = (
        "Correct them, or set them to missing. Only values below detection, such as '<0.2' or 'ND', "
        "can stay as text, with below_detection=."
    )
    if isinstance(series.dtype, pd.CategoricalDtype):
        remedy += (
            " If they are labels from a Stata, SPSS or R file, and its codes are the amounts, read it with "
            "value_labels=False."
        )
    refuse_where(
        ~(((stated > 0) & (stated < np.inf)) | worded)[codes], series, series.name, "non-numeric", remedy
    )
    if treatment is None:
        remedy = (
            "Choose a rule: below_detection='censored' integrates them out, 'sqrt2' puts them at the limit "
            "over √2, and 'half' at half of it."
        )
        refuse_where(np.ones(len(series), bool), series, series.name, "below-detection", remedy)
    return stated[codes]


def read_error(frame: pd.DataFrame, error: float | str, x: Array) -> Array:
    """Return the standard deviation of each row's error in log x."""
    if not isinstance(error, str):
        return np.full(len(frame), float(error))
    values, what = numbers(series := frame[error]), f"The measurement error {error!r}"
    refuse_rows(
        np.isnan(values) & ~np.isnan(x), series, f"{what} is missing", "Give 0 for a value that is exact."
    )
    refuse_rows(values < 0, series, f"{what} is negative", "It is a standard deviation.")
    return values
