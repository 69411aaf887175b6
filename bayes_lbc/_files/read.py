"""The one way in for every kind of file."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayes_lbc._errors import InputError
from bayes_lbc._files.body import data_rows
from bayes_lbc._files.columns import Stored, build_table
from bayes_lbc._files.delimited import read_text
from bayes_lbc._files.grid import Grid, trim
from bayes_lbc._files.header import find_header
from bayes_lbc._files.names import Troubles, distinct_names, needed
from bayes_lbc._files.options import Codes, Options
from bayes_lbc._files.r_data import read_r
from bayes_lbc._files.readable import check_readable
from bayes_lbc._files.source import Format, check_cells, detect_format, open_content
from bayes_lbc._files.typed import read_parquet, read_statistical
from bayes_lbc._files.workbook import read_workbook, read_xls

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

    The file can be delimited text, Excel, OpenDocument, Parquet, R, SAS, SPSS or Stata, and can be
    compressed. The format, encoding, separator, decimal mark and header are found from its content.
    Where the content leaves one of them open, the message names the option that settles it.

    Parameters
    ----------
    path : str or path-like
        A local file of at most 500 MB, also after decompression, and 100 million cells.
    columns : list of str, optional
        The columns to read. What the others hold does not matter. A name also matches the only column
        that differs from it in letter case.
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
        The name of a workbook's sheet or of a data frame in an R workspace, or its number from 1.
    na_values : str, number, list or dict, optional
        More words, codes or value labels that mean a missing value: for all columns or, as a dict, by column.
    keep_default_na : bool, default True
        Whether the usual words, such as ``NA``, mean a missing value. ``None`` is not one of them.
    value_labels : bool, default True
        Whether a column whose codes all have labels (SPSS, Stata, R) becomes a categorical of the labels.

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
    if columns is not None:
        columns = (
            list(columns) if isinstance(columns, Iterable) and not isinstance(columns, str) else [columns]
        )
    options = Options(
        encoding, sep, decimal, thousands, header, sheet, na_values, keep_default_na, value_labels, columns
    )
    try:
        # Path.expanduser fails on a name such as Excel's "~$book.xlsx".
        with open_content(Path(os.path.expanduser(name))) as stream:  # noqa: PTH111
            return parse_table(stream, options)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error.__cause__
    except MemoryError:
        raise InputError(f"{name}: too large for the memory. Save only the columns that you need.") from None


def parse_table(stream: BinaryIO, options: Options) -> pd.DataFrame:
    """Read a table from the decompressed content of a file."""
    kind, troubles = detect_format(stream.read(4096)), Troubles()
    options.check_apply_to(kind)
    stream.seek(0)
    stored = (
        read_text(stream, options) if kind == "text" else _read_binary(stream.read(), kind, options, troubles)
    )
    if isinstance(stored, Grid):
        stored = _find_table(stored, options, troubles)
    table = build_table(stored, options, troubles)
    if table.empty:
        raise InputError("the table has no rows.")
    troubles.report()
    return table


def _read_binary(content: bytes, kind: Format, options: Options, troubles: Troubles) -> Grid | Stored:
    try:
        if kind == "workbook":
            return read_workbook(content, options)
        if kind == "xls":
            return read_xls(content, options)
        if kind == "parquet":
            return read_parquet(content, options)
        if kind in ("rds", "rda"):
            return read_r(content, kind, options, troubles)
        return read_statistical(content, kind, options, troubles)
    except BaseException as error:
        # On a damaged file these libraries raise anything, even Rust's panic, which is no Exception.
        is_damage = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if not is_damage or isinstance(error, InputError | MemoryError | Warning):
            raise
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        is_undecodable = isinstance(error, UnicodeError) or re.search("encoding|character set", reason)
        if is_undecodable and options.applies("encoding", kind):
            raise InputError(
                f'its text cannot be decoded ({reason}). Name the code page, as in encoding="cp1252".'
            ) from error
        raise InputError(
            f"cannot be read as {kind}; it may be damaged or cut short ({reason}). Save or copy it again."
        ) from error


def _find_table(grid: Grid, options: Options, troubles: Troubles) -> Stored:
    """Find the header and the rows of data, and take the wanted columns from them."""
    index, start, shape = find_header(grid, options.header, options.columns)
    body = data_rows(grid, index, start, shape)
    titles = {
        i: " ".join(title.split())
        for i, title in enumerate(grid.row(index))
        if title or pc.any(pc.not_equal(trim(body.cells.column(i)), "")).as_py()
    }
    positions = distinct_names(titles, quiet=options.columns is not None)
    header, place = {name: grid.cells.column(i)[index] for name, i in positions.items()}, grid.place(index)
    wanted = list(positions)
    try:
        wanted = needed(positions, options.columns)
    finally:  # A name that is not found may be written in another code page.
        for name in wanted:
            check_readable(pa.array([header[name].as_py()]), name, lambda _: place, options, troubles)
    check_cells(len(body) * len(wanted))
    columns = {name: body.cells.column(positions[name]) for name in wanted}
    numbering = replace(body, cells=None)
    return Stored(list(positions), columns, sep=grid.sep, place=numbering.place)
