"""The columns in use, from any kind of frame, as a pandas frame."""

import difflib
from collections.abc import Iterable, Mapping, Sized
from typing import Any

import narwhals
import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from bayes_lbc._data.columns import examples
from bayes_lbc._data.formula import quote
from bayes_lbc._errors import DataWarning, InputError, warn


def select(data: Any, names: Iterable[str]) -> pd.DataFrame:
    """Return a frame that has the named columns of a pandas, Polars or Arrow frame, or of a mapping."""
    names = list(dict.fromkeys(names))
    if isinstance(data, Mapping):
        keys = list(data)
        places = _locate(names, [str(key) for key in keys])
        return _join({name: plain_vector(data[keys[place]]) for name, place in places.items()})
    if isinstance(data, pd.DataFrame):
        present = data.columns.tolist()
        places = _locate(names, [str(column) for column in present])
        if all(present[j] == name for name, j in places.items()):
            return data  # Picking the columns out would take a good part of a small model's time.
        picked = {name: data.iloc[:, j].array for name, j in places.items()}
        return pd.DataFrame(picked, index=data.index, copy=False)
    try:
        frame = narwhals.from_native(data, eager_only=True)
    except TypeError:
        raise InputError(
            f"The data must be a data frame or a dict of columns, not a {type(data).__name__}. "
            "To read a file, use read_table."
        ) from None
    # Arrow notes which of its columns were Categoricals, whose first category is the reference.
    noted = getattr(getattr(data, "schema", None), "pandas_metadata", None) or {"columns": []}
    categoricals = {column["name"] for column in noted["columns"] if column["pandas_type"] == "categorical"}
    picked = {name: frame[frame.columns[j]] for name, j in _locate(names, frame.columns).items()}
    return pd.DataFrame({name: _from_narwhals(s, s.name in categoricals) for name, s in picked.items()})


def plain_vector(values: Any) -> Any:
    """Return a Polars or Arrow column in a form that pandas reads alike, and anything else as it is."""
    if isinstance(values, pd.Series):
        if not _is_dictionary(values.dtype):
            return values
        return values.array.__arrow_array__().to_pandas().set_axis(values.index).rename(values.name)
    if isinstance(values, np.ndarray):
        return values
    if narwhals.dependencies.is_into_series(values):
        return _from_narwhals(narwhals.from_native(values, series_only=True), was_categorical=False)
    return values.to_pandas().array if hasattr(values, "to_pylist") else values


def _is_dictionary(dtype: Any) -> bool:
    """Say whether a pandas column is backed by Arrow's counterpart of a Categorical."""
    return isinstance(dtype, pd.ArrowDtype) and hasattr(dtype.pyarrow_dtype, "ordered")


def _from_narwhals(series: Any, was_categorical: bool) -> Any:
    if series.dtype == narwhals.Enum:
        return pd.Categorical(series.to_list(), categories=series.dtype.categories, ordered=True)
    if was_categorical or getattr(getattr(series.to_native(), "type", None), "ordered", False):
        return series.to_native().to_pandas().array
    return series.to_numpy() if series.dtype.is_numeric() else series.to_list()


def _join(vectors: dict[str, Any]) -> pd.DataFrame:
    try:
        frame = pd.DataFrame(vectors)
    except (ValueError, TypeError):
        sizes = ", ".join(
            f"{len(values):,} in {name!r}" for name, values in vectors.items() if isinstance(values, Sized)
        )
        raise InputError(
            f"The columns {list(vectors)} do not make a table. Each must be a vector with one value for each "
            f"row, and Series must share an index. Their lengths: {sizes or 'none has one'}."
        ) from None
    labelled = [name for name, values in vectors.items() if isinstance(values, pd.Series | Mapping)]
    unlabelled = [name for name in vectors if name not in labelled and is_list_like(vectors[name])]
    moved = [name for name in labelled if not pd.Index(vectors[name].keys()).equals(frame.index)]
    if moved and unlabelled:
        warn(
            f"The rows may be scrambled: {moved[0]!r} was reordered to match another Series' index, while "
            f"{unlabelled[0]!r} has no index and kept its order. Pass one data frame, or only plain arrays.",
            DataWarning,
        )
    return frame


def _locate(names: list[str], present: list[str]) -> dict[str, int]:
    """Find each name's column: the one spelt so, or else the only one that differs in letter case."""
    owners: dict[int, str] = {}
    for name in names:
        if present.count(name) > 1:
            raise InputError(f"The table has {present.count(name)} columns called {name!r}. Rename them.")
        place = present.index(name) if name in present else _in_other_case(name, present)
        if owners.setdefault(place, name) != name:
            raise InputError(
                f"{owners[place]!r} and {name!r} would both be the column {present[place]!r}. Check the "
                "names, and spell each column in one way."
            )
    return {name: place for place, name in owners.items()}


def _in_other_case(name: str, present: list[str]) -> int:
    wanted = name.casefold()
    places = [place for place, column in enumerate(present) if column.casefold() == wanted]
    if len(places) == 1:
        return places[0]
    folded = {column.casefold(): column for column in present}
    near = difflib.get_close_matches(wanted, folded, n=1) or [key for key in folded if key.startswith(wanted)]
    meant = [present[place] for place in places] or [folded[key] for key in near[:1]]
    hint = f"Did you mean {' or '.join(map(quote, meant))}?" if meant else f"It has {examples(present, 12)}."
    raise InputError(f"The table has no column {name!r}. {hint}")
