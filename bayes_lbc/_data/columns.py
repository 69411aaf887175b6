"""Columns of any kind of frame, as plain numbers or categories."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import narwhals
import numpy as np
import pandas as pd

from bayes_lbc._core.transform import Array
from bayes_lbc._data.formula import quote
from bayes_lbc._errors import DataWarning, InputError, warn

# What pandas.read_sas makes of a zero in a transport file.
_SAS_ZERO = 16.0**-65

Column: TypeAlias = Array | pd.Categorical


def select(data: Any, names: Iterable[str]) -> pd.DataFrame:
    """Return the named columns of a pandas, Polars or Arrow frame, or of a mapping, as a pandas frame."""
    names = list(dict.fromkeys(names))
    if isinstance(data, Mapping):
        _require(names, list(data))
        try:
            return pd.DataFrame({name: data[name] for name in names})
        except ValueError as error:
            raise InputError(f"The columns {names} do not make a table: {error}.") from None
    if isinstance(data, pd.DataFrame):
        if not all(isinstance(name, str) for name in data.columns):
            data = data.set_axis(list(map(str, data.columns)), axis=1)
        _require(names, list(data.columns))
        return data
    try:
        frame = narwhals.from_native(data, eager_only=True)
    except TypeError:
        raise InputError(
            f"The data must be a data frame or a dict of columns, not a {type(data).__name__}. "
            "To read a file, use read_table."
        ) from None
    _require(names, frame.columns)
    return pd.DataFrame({name: _from_narwhals(frame[name]) for name in names})


def _from_narwhals(series: Any) -> Any:
    if series.dtype == narwhals.Enum:
        return pd.Categorical(series.to_list(), categories=series.dtype.categories)
    return series.to_numpy() if series.dtype.is_numeric() else series.to_list()


def _require(names: list[str], present: list[Any]) -> None:
    for name in names:
        if present.count(name) > 1:
            raise InputError(f"The table has {present.count(name)} columns called {name!r}. Rename them.")
        if name not in present:
            texts = {str(column).lower(): str(column) for column in present}
            near = difflib.get_close_matches(str(name).lower(), texts, n=1)
            near = near or [text for text in texts if text.startswith(str(name).lower())]
            hint = f"Did you mean {quote(texts[near[0]])}?" if near else f"It has {examples(present, 12)}."
            raise InputError(f"The table has no column {name!r}. {hint}")


def examples(values: Any, most: int = 5) -> str:
    """List a few distinct values for a message."""
    found = pd.unique(pd.Series(values))
    shown = [f"{v:.10g}" if isinstance(v, float | np.number) else repr(str(v)[:40]) for v in found[:most]]
    return ", ".join(shown) + (", ..." if len(found) > most else "")


def refuse_where(bad: np.ndarray, values: Any, name: str, what: str, remedy: str) -> None:
    """Refuse a column if any value is marked, giving the count and a few of them."""
    if count := int(bad.sum()):
        shown = examples(np.asarray(values)[bad])
        raise InputError(f"Column {name!r} has {count:,} {what} value{'s' * (count > 1)} ({shown}). {remedy}")


def split_numbers(series: pd.Series) -> tuple[Array, np.ndarray]:
    """Return a column's numbers, NaN where there is none, and a mask of the cells that hold other text."""
    if series.dtype.kind in "mMc":
        raise InputError(f"Column {series.name!r} holds {series.dtype} values. Convert it to plain numbers.")
    if series.dtype.kind in "biuf":
        values, text = series.to_numpy(dtype=float, na_value=np.nan, copy=True), np.zeros(len(series), bool)
    else:
        codes, cells = pd.factorize(series)
        stripped = [cell.strip() if isinstance(cell, str) else cell for cell in cells]
        parsed = np.array([*map(_number, stripped), np.nan])
        filled = np.array([*(cell != "" for cell in stripped), False])
        values, text = parsed[codes], (np.isnan(parsed) & filled)[codes]
    if (misread := (values > 0.999 * _SAS_ZERO) & (values < 1.001 * _SAS_ZERO)).any():
        warn(
            f"Column {series.name!r} has {misread.sum():,} values of 5.397605e-79, which is how "
            "pandas.read_sas misreads a zero. They are taken as 0; read_table avoids the fault.",
            DataWarning,
        )
        values[misread] = 0
    return values, text


def _number(cell: Any) -> float:
    try:
        return np.nan if isinstance(cell, str) and "_" in cell else float(cell)
    except (TypeError, ValueError):
        return np.nan


def numbers(series: pd.Series) -> Array:
    """Return a column that must be finite numbers, NaN where missing."""
    values, text = split_numbers(series)
    refuse_where(text, series, series.name, "non-numeric", "Correct them, or set them to missing.")
    refuse_where(np.isinf(values), values, series.name, "infinite", "Correct them, or set them to missing.")
    return values


def counts(series: pd.Series, remedy: str = "Counts must be whole numbers of 0 or more.") -> Array:
    """Return a column of whole numbers that are not negative, NaN where missing."""
    values = numbers(series)
    refuse_where((values < 0) | (values % 1 > 0), values, series.name, "negative or fractional", remedy)
    return values


def covariate(series: pd.Series, categorical: bool) -> Column:
    """Return a covariate as numbers or as categories. ``categorical`` says that the formula has it in C()."""
    if isinstance(series.dtype, pd.CategoricalDtype):
        levels = series.cat.categories
        plain = levels.tolist() if levels.dtype.kind in "biuf" else [str(level) for level in levels]
        return pd.Categorical.from_codes(series.cat.codes.to_numpy(copy=True), plain)
    if series.dtype.kind in "biufmMc":
        return numbers(series)
    codes, cells = pd.factorize(series)
    if not any(isinstance(cell, str) for cell in cells):
        return numbers(series)
    numeric = sum(not np.isnan(_number(cell)) for cell in cells)
    if not categorical and numeric > max(10, len(cells) / 2):
        # Many distinct numbers written as text are measurements, perhaps with a stray word among them.
        return numbers(series)
    texts = [str(cell) for cell in cells]
    if not categorical and len(cells) > numeric > 1:
        words = [text for text in texts if text.strip() and np.isnan(_number(text))]
        if words:
            warn(
                f"Column {series.name!r} mixes numbers with text ({examples(words)}), so each value is a "
                "category. If the text means missing, set it to missing; if they are categories, use C().",
                DataWarning,
            )
    levels = {text: code for code, text in enumerate(sorted({text for text in texts if text.strip()}))}
    return pd.Categorical.from_codes(
        np.array([*(levels.get(text, -1) for text in texts), -1])[codes], list(levels)
    )
