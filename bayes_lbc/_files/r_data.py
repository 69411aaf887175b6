"""A data frame that R saved. rdata parses the file, and runs nothing in it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._errors import InputError
from bayes_lbc._files.columns import Stored
from bayes_lbc._files.names import Troubles, choose_table, distinct_names, needed
from bayes_lbc._files.options import Options
from bayes_lbc._files.source import check_cells

_LATIN1_FLAG = 1 << 2


def read_r(content: bytes, kind: str, options: Options, troubles: Troubles) -> Stored:
    """Read an .rds file or a workspace. rdata's own conversion would fail on any odd column or object."""
    from rdata.parser import parse_data

    root, encoding = parse_data(content, extension=f".{kind}").object, options.encoding
    objects = dict(_pairs(root)) if kind == "rda" else {"": root}
    frames = [name for name, found in objects.items() if "data.frame" in _attribute(found, "class", encoding)]
    if not frames:
        raise InputError("the R file holds no data frame. In R, save as.data.frame() of your table.")
    frame = objects[choose_table(frames, frames, options.sheet, "data frames")]
    titles = dict(enumerate(name or "" for name in _attribute(frame, "names", encoding)))
    positions = distinct_names(titles, quiet=options.columns is not None)
    stored = Stored(list(positions), {})
    for name in needed(positions, options.columns):
        vector = frame.value[positions[name]]
        if (
            vector.info.type.name not in ("LGL", "INT", "REAL", "STR")
            or np.prod(_attribute(vector, "dim", None)[1:]) > 1
        ):
            if options.columns:
                raise InputError(f"column {name!r} is a list or a matrix. In R, make it a plain column.")
            troubles.add("list", name, f"Left out column {name!r}, which is a list or a matrix.")
            stored.names.remove(name)
            continue
        check_cells(len(vector.value) * (len(stored.columns) + 1))
        stored.columns[name] = _series(vector, encoding)
        if labels := dict(_pairs(vector.attributes)).get("labels"):  # As haven keeps those of SPSS and Stata.
            stored.labels[name] = dict(
                zip(_values(labels, encoding), _attribute(labels, "names", encoding), strict=False)
            )
    if len(set(map(len, stored.columns.values()))) > 1:
        raise InputError("the columns of the data frame differ in length. Save it again.")
    return stored


def _series(vector: Any, encoding: str | None) -> pd.Series:
    classes = _attribute(vector, "class", encoding)
    if vector.info.type.name == "STR":
        return pd.Series(_values(vector, encoding))
    values, gaps = np.ma.getdata(vector.value), np.ma.getmaskarray(vector.value)
    if "factor" in classes:
        levels = _attribute(vector, "levels", encoding)
        series = pd.Series([None, *levels]).take(np.where(gaps, 0, values)).reset_index(drop=True)
        kept = [level for level in levels if level is not None]
        return series.astype(pd.CategoricalDtype(kept, ordered="ordered" in classes))
    if "integer64" in classes:  # data.table keeps long integers in the bits of a float.
        values = values.view(np.int64)
        gaps = values == np.iinfo(np.int64).min
    if values.dtype == bool:
        return pd.Series(pd.arrays.BooleanArray(values, gaps) if gaps.any() else values)
    # R's NA is a NaN that makes NumPy warn, so it is exchanged for the ordinary one.
    gaps = gaps | np.isnan(values)
    series = pd.Series(
        np.where(gaps, np.nan, values) if gaps.any() or values.dtype.kind == "f" else values.astype(np.int64)
    )
    if "Date" in classes or "POSIXct" in classes:
        seconds = series * (86_400.0 if "Date" in classes else 1.0)
        return pd.to_datetime(seconds.where(seconds.abs() < 9e9), unit="s")
    # haven keeps the codes that an SPSS file declares missing.
    low, high = _attribute(vector, "na_range", None) or (np.nan, np.nan)
    return series.mask(series.isin(_attribute(vector, "na_values", None)) | series.between(low, high))


def _pairs(node: Any) -> Iterator[tuple[str, Any]]:
    """Walk through one of R's linked lists, such as an object's attributes."""
    while node is not None and node.info.type.name == "LIST":
        symbol = node.tag.referenced_object or node.tag
        yield symbol.value.value.decode(errors="replace"), node.value[0]
        node = node.value[1]


def _attribute(vector: Any, name: str, encoding: str | None) -> list[Any]:
    found = dict(_pairs(vector.attributes)).get(name)
    return [] if found is None else _values(found, encoding)


def _values(vector: Any, encoding: str | None) -> list[Any]:
    if vector.info.type.name != "STR":
        return vector.value.tolist()
    return [
        None
        if text.value is None
        else text.value.decode("cp1252" if text.info.gp & _LATIN1_FLAG else encoding or "utf-8")
        for text in vector.value
    ]
