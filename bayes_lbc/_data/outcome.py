"""The outcome: which people had the event."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._core.transform import Array
from bayes_lbc._data.cells import distinct, number, spelling
from bayes_lbc._data.columns import as_shown, counts, examples, refuse_rows, refuse_where, split_numbers
from bayes_lbc._errors import DataWarning, InputError, warn
from bayes_lbc._spelling import means_missing

# Codings that leave no doubt, with the event first.
_PLAIN: tuple[tuple[float | str, float | str], ...] = ((1.0, 0.0), ("yes", "no"), ("true", "false"))


def binary_outcome(series: pd.Series, event: Any, is_timed: bool = False) -> tuple[Array, str]:
    """Return 1, 0 or NaN for each row, and the name of the event. With times, all rows may have it."""
    values, text = split_numbers(series)
    cells = np.where(text, series.astype(object).to_numpy(), values) if text.any() else values
    codes, found = pd.factorize(cells)
    if len(set(map(_key, found))) == 1:
        codes, found = pd.factorize(_with_marks(series, cells))
    keys = [_key(cell) for cell in found]
    levels = list(dict.fromkeys(keys))
    if is_timed and len(levels) == 1:  # A missing second value is supplied, and lack of events refused later.
        plain = [coding for coding in _PLAIN if levels[0] in coding]
        other = _key(event) if event is not None else plain[0][0] if plain else None
        if other is not None:
            return np.where(codes < 0, np.nan, float(other == levels[0])), as_shown(other)
    if len(levels) != 2:
        tally = np.bincount(codes[codes >= 0], minlength=len(found))
        shown = ", ".join(
            f"{examples([cell])} ({count:,})" for cell, count in zip(found[:6], tally, strict=False)
        )
        remedy = " Recode the others or set them to missing; for grouped counts, pass trials=."
        if is_timed:
            remedy = " Make a column that is 1 for the event of interest, and 0 for every other end."
        if len(levels) < 2:
            remedy = ""
        raise InputError(
            f"The outcome {series.name!r} must have two values, and has {len(levels):,}: "
            f"{shown or 'all are missing'}{', ...' if len(found) > 6 else ''}.{remedy}"
        )
    chosen = _choose(levels, event, series.name, found)
    if gaps := [cell for cell in found if means_missing(spelling(cell), among_numbers=False)]:
        warn(
            f"The outcome {series.name!r} has {examples(gaps)}, which counts as one of its two values, not "
            "as missing. Recode it to confirm that.",
            DataWarning,
        )
    label = "True" if series.dtype.kind == "b" and chosen == 1 else as_shown(found[keys.index(chosen)])
    return np.array([*(key == chosen for key in keys), np.nan], dtype=float)[codes], label


def _with_marks(series: pd.Series, cells: np.ndarray) -> np.ndarray:
    """Put back the marks that were read as missing: with no other second value, "-" beside "+" is one."""
    codes, found = distinct(series)
    words = np.array([*map(spelling, found), ""], dtype=object)[codes]
    return np.where(pd.isna(cells) & (words != ""), words, cells)


def _key(cell: Any) -> float | str:
    """Make 1, 1.0, "1" and True one value, and "Yes" and " yes" another."""
    return spelling(cell).lower() if np.isnan(value := number(cell)) else value


def _choose(levels: list[float | str], event: Any, name: str, found: np.ndarray) -> float | str:
    if event is None:
        for coding in _PLAIN:
            if set(levels) == set(coding):
                return coding[0]
        raise InputError(
            f"The outcome {name!r} has the values {examples(found)}. Say which is the event with event=."
        )
    key = _key(event)
    synonyms = {"true": 1.0, "false": 0.0, 1.0: "true", 0.0: "false"}
    for candidate in (key, synonyms.get(key)):
        if candidate in levels:
            return candidate
    raise InputError(f"event={event!r} is not a value of the outcome {name!r}, which has {examples(found)}.")


def counted_outcome(series: pd.Series, event: Any) -> tuple[Array, str | None]:
    """Return the events in each row's person-time. A column of words, such as yes and no, counts 1 or 0."""
    values, text = split_numbers(series)
    if event is not None or text.any():
        return binary_outcome(series, event, is_timed=True)
    remedy = "With person_time=, the outcome must be the number of events, not a rate."
    fault = f"Column {series.name!r} is negative or fractional"
    refuse_rows((values < 0) | (values > np.floor(values)), series, fault, remedy)
    return counts(series), None


def grouped_outcome(series: pd.Series, trials: pd.Series, event: Any) -> tuple[Array, Array]:
    """Return the events and the trials of each row."""
    if event is not None:
        raise InputError(
            f"With trials=, the outcome {series.name!r} counts events, so event= has no meaning."
        )
    events = counts(series, "With trials=, the outcome must be the number of events, not a proportion.")
    totals = counts(trials)
    remedy = f"Events cannot exceed the trials in {trials.name!r}."
    refuse_where(events > totals, events, series.name, "too large", remedy)
    return events, totals
