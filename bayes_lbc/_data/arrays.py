"""Arrays as a table and a formula, so that they take the same path as any other data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._data.columns import select
from bayes_lbc._data.formula import quote
from bayes_lbc._errors import InputError


def table_of_arrays(
    y: Any, x: Any, covariates: Any, **counts: Any
) -> tuple[str, dict[str, pd.Series], dict[str, Any]]:
    """Return a formula, its columns, and the name of the column for each of the ``counts`` that is given."""
    table: dict[str, pd.Series] = {}
    indexes: list[pd.Index] = []

    def add(name: Any, values: Any) -> str:
        if isinstance(values, str) or np.ndim(values) != 1:
            raise InputError(
                f"{name!r} must be a vector with a value for each row, but its shape is {np.shape(values)}."
            )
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
        if hasattr(values, "to_frame") and not isinstance(values, pd.Series):
            values = select(values.to_frame(), [values.name]).iloc[:, 0]
        table[name] = pd.Series(values, copy=False).reset_index(drop=True)
        return name

    outcome, exposure = add(_name(y, "y"), y), add(_name(x, "x"), x)
    terms = [add(name, values) for name, values in _columns(covariates)]
    columns = {role: add(role, values) for role, values in counts.items() if values is not None}
    return " + ".join([f"{quote(outcome)} ~ boxcox({quote(exposure)})", *map(quote, terms)]), table, columns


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
    if np.ndim(covariates) == 2:
        return [(f"z{j + 1}", column) for j, column in enumerate(np.asarray(covariates).T)]
    return [(_name(covariates, "z1"), covariates)]
