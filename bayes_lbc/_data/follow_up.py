"""Columns that say how long people were followed, and which rows go together."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayes_lbc._core.arrays import distinct
from bayes_lbc._core.cox import are_tied
from bayes_lbc._core.transform import Array
from bayes_lbc._data.columns import numbers, refuse_rows
from bayes_lbc._data.levels import groups
from bayes_lbc._errors import InputError


def _lengths(series: pd.Series, needed: np.ndarray) -> Array:
    """Return times of 0 or more. Dropping a row that lacks only its time would hide a loss to follow-up."""
    if series.dtype.kind in "mM":
        raise InputError(
            f"Column {series.name!r} holds dates or durations. Give the time as a number, such as "
            "(end - start).dt.days."
        )
    what, remedy = f"Column {series.name!r}", "Give the time at which follow-up ended."
    refuse_rows(series.isin([np.inf, -np.inf]).to_numpy(), series, f"{what} is infinite", remedy)
    values = numbers(series)
    refuse_rows(
        np.isnan(values) & needed, series, f"{what} is missing", "Fill it in, or leave those rows out."
    )
    refuse_rows((values < 0) & needed, series, f"{what} is negative", "A time must be 0 or more.")
    return values


def read_times(
    frame: pd.DataFrame, time: str, entry: str | None, events: Array, needed: np.ndarray
) -> dict[str, Array]:
    """Return when each row leaves, and when it enters if that is late."""
    exits = _lengths(frame[time], needed)
    if entry is None:
        return {"time": exits}
    entries = _lengths(frame[entry], needed)
    remedy = "Both must be on one time scale, such as age, or time since the study began."
    refuse_rows(needed & ~are_tied(exits, entries), frame[time], f"{time!r} is before {entry!r}", remedy)
    remedy = "A row is at risk only after its entry. Add a short time, such as half a day."
    at_entry = needed & (events > 0) & are_tied(entries, exits)
    refuse_rows(at_entry, frame[time], f"The event is at the moment of entry ({time!r} = {entry!r})", remedy)
    return {"time": exits, "entry": entries}


def read_person_time(series: pd.Series, events: Array, needed: np.ndarray) -> Array:
    values = _lengths(series, needed)
    remedy = "Give them the time that they were at risk, such as half a day."
    refuse_rows(
        needed & (values == 0) & (events > 0), series, f"There are events, but {series.name!r} is 0,", remedy
    )
    return values


def read_sets(frame: pd.DataFrame, names: Sequence[str]) -> tuple[Array, list[str]]:
    """Number each combination of some columns, NaN where one is missing. Add the first column's labels."""
    found = [groups(frame[name]) for name in names]
    codes = [each.astype(float) for each, _ in found]
    together = codes[0] if len(codes) == 1 else distinct(codes)[1].astype(float)
    labels = [f"{label:.15g}" if isinstance(label, float) else str(label) for label in found[0][1].tolist()]
    return np.where(np.min(codes, axis=0) < 0, np.nan, together), labels
