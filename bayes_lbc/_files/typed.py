"""Formats that record the type of each column: Parquet, SAS, SPSS and Stata."""

import io
import re
from typing import Any

import pandas as pd

from bayes_lbc._errors import DataWarning, InputError, warn
from bayes_lbc._files.grid import as_text, tidy
from bayes_lbc._files.missing import numeric_codes
from bayes_lbc._files.options import Options
from bayes_lbc._files.source import Format, check_cells, check_size

_XPORT_CARD = 80
_XPORT_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB")
_XPORT_ROWS = re.compile(rb"HEADER RECORD\*{7}OBS")


def read_parquet(content: bytes, options: Options) -> pd.DataFrame:
    """Read a Parquet file."""
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError as error:
        raise InputError('Parquet files need pyarrow: pip install "bayes-lbc[parquet]".') from error

    file = pq.ParquetFile(pa.BufferReader(content))
    check_cells(file.metadata.num_rows * file.metadata.num_columns)
    check_size(sum(file.metadata.row_group(i).total_byte_size for i in range(file.num_row_groups)))
    table = file.read().to_pandas()
    # A named index, such as an identifier or a stratum, is a column to everyone but pandas.
    named = [name for name in table.index.names if name is not None and name not in table.columns]
    table = (table.reset_index(named) if named else table).reset_index(drop=True).rename(columns=str)
    decimals = [field.name for field in file.schema_arrow if pa.types.is_decimal(field.type)]
    return _mark_missing(table.astype(dict.fromkeys(decimals, float)), options)


def read_statistical(content: bytes, kind: Format, options: Options) -> pd.DataFrame:
    """Read a SAS, SPSS or Stata file. ``pandas.read_sas`` is no choice: it reads 0 as 5.397605e-79."""
    import pyreadstat

    read = getattr(pyreadstat, f"read_{kind}")
    try:
        _, layout = read(io.BytesIO(content), metadataonly=True, encoding=options.encoding)
        rows = layout.number_rows or 0
        if kind == "xport":
            rows = _count_xport_rows(content, sum(layout.variable_storage_width.values()))
        check_cells(rows * layout.number_columns)
        table, metadata = read(io.BytesIO(content), encoding=options.encoding)
    except (pyreadstat.ReadstatError, UnicodeError) as error:
        if not isinstance(error, UnicodeError) and not re.search("encoding|character set", str(error)):
            raise
        raise InputError(
            f'its text cannot be decoded ({error}). Name the code page, as in encoding="cp1252".'
        ) from error
    if len(table) < (layout.number_rows or 0):
        raise InputError(f"the file is cut short: it has {len(table):,} of {layout.number_rows:,} rows.")
    table = _mark_missing(table, options)
    if options.value_labels:
        for name, labels in metadata.variable_value_labels.items():
            table[name] = _label(table[name], labels)
    return table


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


def _mark_missing(table: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Apply the user's codes. Blank text is missing too, since these programs have no other way to say so."""
    for name, codes in zip(table, options.missing_codes(list(table)), strict=True):
        column = table[name]
        if pd.api.types.infer_dtype(column) == "string":
            column = column.map(tidy, na_action="ignore")
            table[name] = column.mask(column.isin(["", *map(as_text, codes)]))
        elif codes and isinstance(column.dtype, pd.CategoricalDtype):
            levels = column.cat.categories
            table[name] = column.cat.remove_categories(levels[levels.isin([*codes, *numeric_codes(codes)])])
        elif codes and column.dtype.kind in "iuf":
            # In single precision, a code such as 99.9 is stored as a slightly different number.
            numbers = numeric_codes(codes)
            rounded = [float(pd.array([n], dtype="float32")[0]) for n in numbers if abs(n) < 1e6]
            table[name] = column.mask(column.isin(numbers + rounded))
    return table


def _label(column: pd.Series, labels: dict[Any, str]) -> pd.Series:
    """Turn codes into their labels, so that a nominal 1, 2, 3 is not fitted as a trend."""
    codes = sorted(column.dropna().unique().tolist())
    names = {code: tidy(labels[code]) for code in codes if code in labels}
    if not names:
        return column
    if len(set(names.values())) == len(codes):
        return column.map(names).astype(pd.CategoricalDtype(list(names.values())))
    shown = ", ".join(f"{as_text(code)} = {name!r}" for code, name in list(names.items())[:3])
    warn(
        f"Column {column.name!r} keeps its codes, since only some have a label of their own ({shown}). If "
        "any means a missing value, list it in na_values=. If not, value_labels=False ignores all labels.",
        DataWarning,
    )
    return column
