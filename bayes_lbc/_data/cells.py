"""What one cell holds, whichever kind of table it came from."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._errors import InputError
from bayes_lbc._spelling import as_seen


def distinct(series: pd.Series) -> tuple[np.ndarray, list[Any]]:
    """Return each row's code, -1 if it is empty, and the cell of each code.

    The cells of a Categorical keep the order of its categories.
    """
    if isinstance(series.dtype, pd.CategoricalDtype):
        column = series.array
        if not np.bincount(column.codes.astype(np.intp) + 1, minlength=len(column.categories) + 1)[1:].all():
            column = column.remove_unused_categories()
        return column.codes, column.categories.tolist()
    try:
        codes, cells = pd.factorize(series)
    except (TypeError, NotImplementedError):  # Neither pandas nor Arrow can hash a list.
        masked = np.array([cell is np.ma.masked for cell in series])
        if masked.any():
            return distinct(series.mask(masked))
        raise InputError(
            f"Column {series.name!r} has cells that hold several values, such as lists. Give each row one "
            "number or one label."
        ) from None
    return codes, cells.tolist()


def spelling(cell: Any) -> str:
    """Write a cell as text, without the differences that nobody can see."""
    if isinstance(cell, bytes):  # As pandas.read_sas leaves text.
        try:
            cell = cell.decode()
        except UnicodeDecodeError:
            cell = cell.decode("latin-1")
    return as_seen(str(cell))


def number(cell: Any) -> float:
    """Return the number that a cell holds or spells, or NaN."""
    if isinstance(cell, str | bytes) and "_" in (cell := spelling(cell)):  # Python would read "1_0" as 10.
        return np.nan
    try:
        return float(cell)
    except OverflowError:
        return np.inf
    except (TypeError, ValueError):
        return np.nan


def find_levels(cells: Sequence[Any], levels: Sequence[Any]) -> list[int | None]:
    """Return the place of each cell among the levels, or None. 2, 2.0, "2" and " 2" find each other."""
    exact = {level: place for place, level in enumerate(levels)}
    spelt = {spelling(level): place for level, place in exact.items()}
    by_value: dict[float, int | None] = {}
    for level, place in exact.items():
        value = _value(level)
        by_value[value] = None if value in by_value else place  # 2 cannot choose between "2" and "02".
    by_value = {value: place for value, place in by_value.items() if not np.isnan(value)}

    def find(cell: Any) -> int | None:
        if (place := exact.get(cell, spelt.get(spelling(cell)))) is not None:
            return place
        place = by_value.get(_value(cell))
        # Codes such as "250.0" and "250.00" differ, as long as both are text.
        both_text = place is not None and isinstance(cell, str) and isinstance(levels[place], str)
        return None if both_text else place

    return [find(cell) for cell in cells]


def _value(cell: Any) -> float:
    return {"true": 1.0, "false": 0.0}.get(spelling(cell).lower(), number(cell))
