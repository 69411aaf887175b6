"""Formats that record the type of each column: Parquet, SAS, SPSS and Stata."""

import io
import re
from collections.abc import Callable
from typing import Any

import pandas as pd
import pyarrow as pa

from bayes_lbc._errors import InputError
from bayes_lbc._files.columns import Stored
from bayes_lbc._files.names import Troubles, needed
from bayes_lbc._files.options import Options
from bayes_lbc._files.source import Format, check_cells, check_size

_XPORT_CARD = 80
_XPORT_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB")
_XPORT_ROWS = re.compile(rb"HEADER RECORD\*{7}OBS")


def read_parquet(content: bytes, options: Options) -> Stored:
    """Read a Parquet file."""
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(content))
    # A named index, such as an identifier or a stratum, is a column to everyone but pandas.
    index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
    ranges = {part["name"]: part for part in index if isinstance(part, dict) and part["name"] is not None}
    stored = sorted(file.schema_arrow.names, key=lambda name: name not in index)
    names = list(
        dict.fromkeys([*ranges, *(name for name in stored if not name.startswith("__index_level_"))])
    )
    wanted = needed(names, options.columns)
    check_cells(file.metadata.num_rows * len(wanted))
    # The wanted columns' share is estimated: Arrow aborts when asked about a damaged column's own size.
    size = sum(file.metadata.row_group(i).total_byte_size for i in range(file.num_row_groups))
    check_size(size * len(wanted) // len(names))
    columns = {}
    for name in wanted:
        if name not in stored:
            columns[name] = pd.Series(range(*(ranges[name][key] for key in ("start", "stop", "step"))))
            continue
        table = file.read([name]).select([name])
        series = table.column(0).to_pandas() if name in index else table.to_pandas().iloc[:, 0]
        is_decimal = pa.types.is_decimal(table.schema.types[0])
        columns[name] = (series.astype(float) if is_decimal else series).reset_index(drop=True)
    return Stored(names, columns)


def read_statistical(content: bytes, kind: Format, options: Options, troubles: Troubles) -> Stored:
    """Read a SAS, SPSS or Stata file. ``pandas.read_sas`` is no choice: it reads 0 as 5.397605e-79."""
    import pyreadstat

    def read(**extra: Any) -> Any:
        return getattr(pyreadstat, f"read_{kind}")(io.BytesIO(content), encoding=options.encoding, **extra)

    _, layout = read(metadataonly=True)
    if not all(layout.column_names):
        raise InputError("a column has no name, so the file is damaged. Save or copy it again.")
    wanted = needed(layout.column_names, options.columns)
    rows = layout.number_rows or 0
    if kind == "xport":
        rows = _count_xport_rows(content, sum(layout.variable_storage_width.values()))
    check_cells(rows * len(wanted))
    table = _read_despite_dates(read, wanted, troubles)
    if len(table) < (layout.number_rows or 0):
        raise InputError(f"the file is cut short: it has {len(table):,} of {layout.number_rows:,} rows.")
    # Stata's integers come as Python objects if any is missing.
    integers = [
        name
        for name in wanted
        if table[name].dtype == object and pd.api.types.infer_dtype(table[name]) == "integer"
    ]
    table = table.astype(dict.fromkeys(integers, float))
    return Stored(layout.column_names, dict(table.items()), layout.variable_value_labels)


def _read_despite_dates(read: Callable[..., Any], names: list[str], troubles: Troubles) -> pd.DataFrame:
    """Read columns, halving them in search of any with a date that Python cannot hold."""
    try:
        return read(usecols=names)[0]
    except (OverflowError, pd.errors.OutOfBoundsDatetime):
        if len(names) > 1:
            halves = names[: len(names) // 2], names[len(names) // 2 :]
            return pd.concat([_read_despite_dates(read, half, troubles) for half in halves], axis=1)
    message = f"Column {names[0]!r} has an impossible date, so it holds the file's numbers in place of dates."
    troubles.add("date", names[0], message)
    return read(usecols=names, disable_datetime_conversion=True)[0]


def _count_xport_rows(content: bytes, row_bytes: int) -> int:
    """Count the rows, with any padding, and refuse a partial one, which pyreadstat would pass over."""
    if len(_XPORT_MEMBER.findall(content)) > 1:
        raise InputError("the transport file holds several data sets. Export the one you need by itself.")
    rows = _XPORT_ROWS.search(content)
    if rows and row_bytes and len(content) % _XPORT_CARD == 0:
        count, padding = divmod(len(content) - rows.start() - _XPORT_CARD, row_bytes)
        if not content[len(content) - padding :].strip(b" \x00"):
            return count
    raise InputError("the transport file is cut short, in the middle of a record. Get a new copy.")
