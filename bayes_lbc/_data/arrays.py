"""Arrays as a table and a formula, so that they take the same path as any other data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._data.formula import quote
from bayes_lbc._data.frames import plain_vector, select
from bayes_lbc._errors import InputError


def table_of_arrays(
    y: Any, x: Any, covariates: Any, **counts: Any
) -> tuple[str, dict[str, pd.Series], dict[str, Any]]:
    """Return a formula, its columns, and the name of the column for each of the ``counts`` that is given."""
    table: dict[str, pd.Series] = {}
    indexes: list[pd.Index] = []

    def add(name: Any, values: Any) -> str:
        series = vector(values, str(name))
        if table and len(values) != (rows := len(next(iter(table.values())))):
            raise InputError(f"{name!r} has {len(values):,} values, and the outcome has {rows:,}.")
        if isinstance(values, pd.Series):
            indexes.append(values.index)
            if not values.index.equals(indexes[0]) and values.index.isin(indexes[0]).all():
                raise InputError(
                    f"The index of {name!r} has another Series' labels in another order, and rows are "
                    "matched by position. Put them in one order, or pass plain arrays."
                )
        name = str(name).replace("`", "'")
        while name in table:
            name += "_"
        table[name] = series
        return name

    outcome, exposure = add(_name(y, "y"), y), add(_name(x, "x"), x)
    terms = [add(name, values) for name, values in _columns(covariates)]
    columns = {role: add(role, values) for role, values in counts.items() if values is not None}
    return " + ".join([f"{quote(outcome)} ~ boxcox({quote(exposure)})", *map(quote, terms)]), table, columns


def vector(values: Any, name: str) -> pd.Series:
    """Return any kind of vector as a Series, with its masked cells missing."""
    values = plain_vector(values)
    if len(shape := _shape(values)) != 1:
        raise InputError(f"{name!r} must be a vector with a value for each row, but its shape is {shape}.")
    if isinstance(values, list | tuple) and any(cell is np.ma.masked for cell in values):
        values = [None if cell is np.ma.masked else cell for cell in values]
    return pd.Series(values, name=name, copy=False).reset_index(drop=True)


def _shape(values: Any) -> tuple[int, ...]:
    if isinstance(values, list | tuple):  # As objects, rows of unequal length are no error yet.
        values = np.array(values, dtype=object)
    return np.shape(values)


def _name(values: Any, default: str) -> str:
    name = getattr(values, "name", None)
    return name if isinstance(name, str) and name else default


def _columns(covariates: Any) -> list[tuple[Any, Any]]:
    if covariates is None:
        return []
    if isinstance(covariates, Mapping | pd.DataFrame):
        return list(covariates.items())
    if hasattr(covariates, "columns"):
        return list(select(covariates, getattr(covariates, "column_names", covariates.columns)).items())
    if len(_shape(covariates)) == 2:
        masked = any(np.ma.isMaskedArray(part) for part in (covariates, *covariates[:1]))
        matrix = np.ma.asarray(covariates) if masked else np.asarray(covariates)
        return [(f"z{j + 1}", column) for j, column in enumerate(matrix.T)]
    return [(_name(covariates, "z1"), covariates)]
