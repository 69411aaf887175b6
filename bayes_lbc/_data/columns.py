"""Columns as plain numbers, and refusals that show the cells at fault."""

import re
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from bayes_lbc._core.transform import Array
from bayes_lbc._data.cells import distinct, number, spelling
from bayes_lbc._errors import DataWarning, InputError, warn
from bayes_lbc._spelling import SPREADSHEET_ERROR, means_missing

# What pandas.read_sas makes of a zero in a transport file.
_SAS_ZERO = 16.0**-65
# Beyond this, a float cannot tell one count from the next.
_LARGEST_COUNT = 2.0**53

Column: TypeAlias = Array | pd.Categorical


def examples(values: Any, most: int = 5) -> str:
    """List a few distinct values for a message."""
    found = pd.unique(pd.Series(values))
    return ", ".join(map(as_shown, found[:most])) + (", ..." if len(found) > most else "")


def as_shown(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float | np.number) else repr(str(value)[:40])


def refuse_where(bad: np.ndarray, values: Any, name: str, what: str, remedy: str) -> None:
    """Refuse a column if any value is marked, giving the count and a few of them."""
    if count := int(bad.sum()):
        shown = examples(np.asarray(values)[bad])
        raise InputError(
            f"Column {name!r} has {count:,} {what} value{'s' if count > 1 else ''} ({shown}). {remedy}"
        )


def refuse_rows(bad: np.ndarray, series: pd.Series, fault: str, remedy: str) -> None:
    """Refuse a column if any row is marked, naming the first few by the table's index."""
    if count := int(bad.sum()):
        labels = examples(
            [str(label) if isinstance(label, tuple) else label for label in series.index[bad][:6]]
        )
        raise InputError(f"{fault} in {count:,} row{'s' if count > 1 else ''} (index {labels}). {remedy}")


def split_numbers(series: pd.Series) -> tuple[Array, np.ndarray]:
    """Return a column's numbers, NaN where there is none, and a mask of the cells that hold other text."""
    if series.dtype.kind in "mMc":
        raise InputError(f"Column {series.name!r} holds {series.dtype} values. Convert it to plain numbers.")
    if series.dtype.kind in "biuf":
        values, text = series.to_numpy(dtype=float, na_value=np.nan, copy=True), np.zeros(len(series), bool)
    else:
        codes, cells = distinct(series)
        parsed = np.array([*map(number, cells), np.nan])
        words = {code: spelling(cells[code]) for code in np.flatnonzero(np.isnan(parsed[:-1]))}
        if errors := [word for word in words.values() if re.fullmatch(SPREADSHEET_ERROR, word)]:
            message = f"Column {series.name!r} has the spreadsheet error {errors[0]}"
            warn(f"{message}, which was read as missing.", DataWarning)
        others = [
            code for code, word in words.items() if word and not means_missing(word, among_numbers=True)
        ]
        values, text = parsed[codes], np.isin(codes, others)
    if (misread := (values > 0.999 * _SAS_ZERO) & (values < 1.001 * _SAS_ZERO)).any():
        warn(
            f"Column {series.name!r} has {misread.sum():,} values of 5.397605e-79, which is how "
            "pandas.read_sas misreads a zero. They are taken as 0; read_table avoids the fault.",
            DataWarning,
        )
        values[misread] = 0
    return values, text


def numbers(series: pd.Series) -> Array:
    """Return a column that must be finite numbers, NaN where missing."""
    values, text = split_numbers(series)
    refuse_where(text, series, series.name, "non-numeric", "Correct them, or set them to missing.")
    refuse_where(np.isinf(values), values, series.name, "infinite", "Correct them, or set them to missing.")
    return values


def marks(series: pd.Series, remedy: str) -> Array:
    """Return a column of yes and no as 1 and 0, NaN where missing."""
    values, text = split_numbers(series)
    if text.any():
        words = series[text].astype(object).map(spelling).str.lower()
        values[text] = words.map({"true": 1, "yes": 1, "false": 0, "no": 0}).fillna(-1).to_numpy(float)
    refuse_where(~np.isin(values, (0, 1)) & ~np.isnan(values), series, series.name, "non-boolean", remedy)
    return values


def counts(series: pd.Series, remedy: str = "Counts must be whole numbers of 0 or more.") -> Array:
    """Return a column of whole numbers that are not negative, NaN where missing."""
    values = numbers(series)
    refuse_where((values < 0) | (values % 1 > 0), values, series.name, "negative or fractional", remedy)
    refuse_where(values > _LARGEST_COUNT, values, series.name, "huge", "A count can be at most 9e15.")
    return values
