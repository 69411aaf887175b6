"""The one way in for every kind of file."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from bayes_lbc._errors import InputError
from bayes_lbc._files.body import data_rows, warn_of_totals
from bayes_lbc._files.columns import build_table
from bayes_lbc._files.decoding import decode
from bayes_lbc._files.delimited import split_text
from bayes_lbc._files.grid import Grid
from bayes_lbc._files.header import find_header
from bayes_lbc._files.names import select
from bayes_lbc._files.options import Codes, Options
from bayes_lbc._files.source import Format, detect_format, read_bytes
from bayes_lbc._files.typed import read_parquet, read_statistical
from bayes_lbc._files.workbook import read_xls, read_xlsx

# A tab is hard to type on a command line.
_SEPARATOR_NAMES = {"tab": "\t", r"\t": "\t", "space": " ", r"\s+": " "}


def read_table(
    path: str | os.PathLike[str],
    *,
    columns: Iterable[str] | None = None,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    header: int | None = None,
    sheet: str | int | None = None,
    na_values: Codes | Mapping[str, Codes] | None = None,
    keep_default_na: bool = True,
    value_labels: bool = True,
) -> pd.DataFrame:
    """Read a table from a file as people save it.

    The file can be delimited text, Excel, Parquet, SAS (xpt, sas7bdat), SPSS (sav, zsav) or Stata, and
    can be gzipped. The format, encoding, separator, decimal mark and header are found from its content.
    Where the content leaves one of them open, the message names the option that settles it.

    Parameters
    ----------
    path : str or path-like
        A local file of at most 500 MB, also after decompression, and 100 million cells.
    columns : list of str, optional
        The columns to return.
    encoding : str, optional
        The text encoding, such as ``"cp1251"``.
    sep : str, optional
        The character between cells, or ``"tab"``. ``" "`` stands for any run of spaces.
    decimal : {".", ","}, optional
        The decimal mark.
    thousands : {",", ".", " ", "'"}, optional
        The mark between thousands.
    header : int, optional
        The line or row that holds the column names, counted from 1 as an editor shows it.
    sheet : str or int, optional
        The name of a workbook's sheet, or its number from 1.
    na_values : str, number, list or dict, optional
        More words or codes that mean a missing value: for all columns or, as a dict, by column.
    keep_default_na : bool, default True
        Whether the usual words, such as ``NA``, mean a missing value. ``None`` is not one of them.
    value_labels : bool, default True
        Whether an SPSS or Stata column whose codes all have labels becomes a categorical of the labels.

    Returns
    -------
    pandas.DataFrame
        A column with cells such as ``<0.2`` or ``ND`` stays text, its numbers written with decimal points.

    Raises
    ------
    InputError
        If the file is ambiguous, damaged, too large or no table.

    Warns
    -----
    DataWarning
        If a row was left out, or a reading is likely but not certain.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import bayes_lbc as lbc
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "study.csv")
    ...     _ = path.write_text("Pilot study\\n\\ncase;mercury;lead\\n0;1,5;<0,2\\n1;NA;3,1\\n")
    ...     lbc.read_table(path)
       case  mercury  lead
    0     0      1.5  <0.2
    1     1      NaN   3.1
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read_table needs the path of a file, not a {type(path).__name__}.")
    name = os.fsdecode(path)
    if "://" in name or "\x00" in name:
        raise InputError(f"{name!r} is not the path of a local file. Download the file first.")
    if isinstance(sep, str):
        sep = _SEPARATOR_NAMES.get(sep, sep)
    options = Options(
        encoding, sep, decimal, thousands, header, sheet, na_values, keep_default_na, value_labels
    )
    try:
        # Path.expanduser fails on a name such as Excel's "~$book.xlsx".
        table = parse_table(read_bytes(Path(os.path.expanduser(name))), options)  # noqa: PTH111
        chosen = select(table, None if columns is None else list(columns))
        return table[list(chosen.values())].set_axis(list(chosen), axis=1)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error.__cause__
    except MemoryError:
        raise InputError(f"{name}: too large for the memory. Save only the columns that you need.") from None


def parse_table(content: bytes, options: Options) -> pd.DataFrame:
    """Read a table from the decompressed content of a file."""
    kind = detect_format(content)
    options.check_apply_to(kind)
    if kind == "text":
        stored = split_text(decode(content, options.encoding), options.sep, options.header)
    else:
        stored = _read_binary(content, kind, options)
    table = _interpret(stored, options) if isinstance(stored, Grid) else stored
    if table.empty:
        raise InputError("the table has no rows.")
    return table


def _read_binary(content: bytes, kind: Format, options: Options) -> Grid | pd.DataFrame:
    try:
        if kind == "xlsx":
            return read_xlsx(content, options)
        if kind == "xls":
            return read_xls(content, options)
        if kind == "parquet":
            return read_parquet(content, options)
        return read_statistical(content, kind, options)
    except (InputError, MemoryError, Warning):
        raise
    except Exception as error:
        # On a damaged file these libraries raise anything from KeyError to struct.error.
        reason = " ".join(str(error).split()) or type(error).__name__
        raise InputError(
            f"cannot be read as {kind}; it may be damaged or cut short ({reason}). Save or copy it again."
        ) from error


def _interpret(grid: Grid, options: Options) -> pd.DataFrame:
    index, start = find_header(grid, options.header)
    body = data_rows(grid, grid.rows[index], start)
    table = build_table(grid.rows[index], body, options)
    warn_of_totals(table, body)
    return table
