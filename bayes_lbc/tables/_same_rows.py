"""Whether results rest on the same people. A result keeps no row numbers, so rows are matched by value."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._data.table import SETS, Table
from bayes_lbc._errors import InputError


def _columns(table: Table) -> dict[tuple[str, str], Any]:
    """Return all that a model reads from a row."""
    named = {**dict(zip(table.formula.exposures, table.x, strict=True)), **table.covariates}
    roles = {"trials": table.trials, "weights": table.weights, "psu": getattr(table.design, "psu", None)}
    roles |= {role: values for role, values in table.roles.items() if role not in SETS}
    return {
        ("outcome", table.formula.outcome): table.events,
        **{("column", name): values for name, values in named.items()},
        **{("role", role): values for role, values in roles.items() if values is not None},
    }


def _keys(table: Table, names: list[tuple[str, str]]) -> pd.MultiIndex:
    """Return a key for each row: a hash of some of its values, and its number among rows with that hash."""
    columns = _columns(table)
    frame = pd.DataFrame({j: columns[name] for j, name in enumerate(names)})
    hashes = pd.util.hash_pandas_object(frame, index=False)
    return pd.MultiIndex.from_arrays([hashes, hashes.groupby(hashes).cumcount()])


def have_same_rows(first: Table, second: Table) -> bool:
    """Compare the values that both models read."""
    if first.people().sum() != second.people().sum():
        return False
    shared = [name for name in _columns(first) if name in _columns(second) and name[0] != "role"]
    if not shared or len(first.events) != len(second.events):
        return True  # As many people, and nothing to tell them apart by.
    if _keys(first, shared).isin(_keys(second, shared)).all():
        return True
    # A sensitivity analysis keeps the people, and merges levels or puts another value for the non-detects.
    ours, theirs = _columns(first), _columns(second)
    return np.array_equal(first.events, second.events) and all(
        _is_recoded(ours[name], theirs[name]) for name in shared
    )


def _is_recoded(first: Any, second: Any) -> bool:
    """Say whether two columns agree row by row: on the order of numbers, or on who shares a level."""
    pairs = pd.DataFrame({"first": first, "second": second}).drop_duplicates()
    if isinstance(first, pd.Categorical) or isinstance(second, pd.Categorical):
        return bool(pairs["first"].is_unique or pairs["second"].is_unique)
    return bool(pairs.sort_values(["first", "second"])["second"].is_monotonic_increasing)


def on_same_rows(tables: dict[str, Table]) -> dict[str, Table]:
    """Cut each table down to the rows of the smallest, which must hold every column of those that are cut."""
    least = min(tables, key=lambda name: (tables[name].people().sum(), -len(_columns(tables[name]))))
    smallest, result = tables[least], {}
    for name, table in tables.items():
        if have_same_rows(table, smallest):
            result[name] = table
            continue
        needed = list(_columns(table))
        is_nested = set(needed) <= set(_columns(smallest))
        kept = _keys(table, needed).isin(_keys(smallest, needed)) if is_nested else np.empty(0, bool)
        if kept.sum() != len(smallest.events):
            every = list(dict.fromkeys(column for each in tables.values() for column in each.formula.columns))
            raise InputError(
                f"Cannot fit {name!r} to the rows of {least!r}, which has the fewest: for that, {least!r} "
                "must use all of its columns, and some of its rows. Fit each model to the rows that are "
                f"complete in {every} (for a survey, mark them with subset=)."
            )
        result[name] = _subset(table, kept, smallest)
    return result


def _subset(table: Table, kept: np.ndarray, smallest: Table) -> Table:
    detection = dict(zip(smallest.formula.exposures, smallest.detection, strict=True))
    table = table.only(kept)
    return replace(
        table,
        detection=tuple(
            replace(own, people=detection[name].people) if name in detection else own
            for name, own in zip(table.formula.exposures, table.detection, strict=True)
        ),
        notes=replace(table.notes, dropped=table.notes.dropped + int((~kept).sum())),
    )
