"""An Excel sheet to rows of cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import islice
from typing import Any

from bayes_lbc._errors import DataWarning, InputError, warn
from bayes_lbc._files.grid import Cell, Grid, Row, tidy
from bayes_lbc._files.numerals import is_measurement
from bayes_lbc._files.options import Options
from bayes_lbc._files.source import check_cells, check_size

# The first row, the row after the last, and the column of a merged range, counted from 0.
Merge = tuple[int, int, int]

_SAMPLE_ROWS = 200
# openpyxl's streaming reader, which alone keeps memory small, reports none of these.
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z0-9:]+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row [^>]*\bhidden="(?:1|true)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_NOT_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


def read_xlsx(content: bytes, options: Options) -> Grid:
    """Read one sheet of a workbook from Excel 2007 or later."""
    from openpyxl.utils import range_boundaries

    archive = zipfile.ZipFile(io.BytesIO(content))
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError("the file is a zip archive but no .xlsx workbook. Unpack it, or save it as .xlsx.")
    check_size(sum(member.file_size for member in archive.infolist()))
    with warnings.catch_warnings():
        # openpyxl warns of the styles and extensions that it drops, none of which holds a value.
        warnings.filterwarnings("ignore", module="openpyxl")
        with closing(_open_xlsx(content, data_only=True)) as book:
            visible = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}
            sheet = book[_choose_sheet(visible, lambda name: book[name].values, options.sheet)]
            xml = archive.read(sheet._worksheet_path)
            if _FORMULA.search(xml):
                _check_formulas(content, sheet, bool(_NOT_CALCULATED.search(archive.read("xl/workbook.xml"))))
            ranges = (range_boundaries(reference.decode()) for reference in _MERGE.findall(xml))
            merges = [(top - 1, bottom, left - 1) for left, top, _, bottom in ranges]
            return _to_grid(sheet.values, merges, len(_HIDDEN_ROW.findall(xml)))


def read_xls(content: bytes, options: Options) -> Grid:
    """Read one sheet of a workbook from Excel 2003 or earlier."""
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError("the workbook has a password. Save a copy without one.")
    try:
        import xlrd
    except ImportError as error:
        raise InputError('.xls files need xlrd: pip install "bayes-lbc[xls]", or save as .xlsx.') from error

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, encoding_override=options.encoding, logfile=io.StringIO()
    )

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def values(name: str) -> Iterator[Iterable[Any]]:
        return (map(value, row) for row in book.sheet_by_name(name).get_rows())

    name = _choose_sheet({s.name: s.visibility == 0 for s in book.sheets()}, values, options.sheet)
    sheet = book.sheet_by_name(name)
    merges = [(top, bottom, left) for top, bottom, left, _ in sheet.merged_cells]
    return _to_grid(values(name), merges, sum(row.hidden for row in sheet.rowinfo_map.values()))


def _open_xlsx(content: bytes, *, data_only: bool) -> Any:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
    for sheet in book.worksheets:
        # Some programs record too small a size, and the rows beyond it would be lost.
        sheet.reset_dimensions()
    return book


def _check_formulas(content: bytes, sheet: Any, not_calculated: bool) -> None:
    """Refuse formulas that no spreadsheet has worked out. Their results are saved as blanks or zeros."""
    placeholders = (None, 0) if not_calculated else (None,)
    with closing(_open_xlsx(content, data_only=False)) as book:
        for formulas, results in zip(book[sheet.title].rows, sheet.rows, strict=True):
            for formula, result in zip(formulas, results, strict=True):
                if formula.data_type == "f" and result.data_type == "n" and result.value in placeholders:
                    raise InputError(
                        f"the formula in cell {formula.coordinate} has no saved result. Open the workbook "
                        "in a spreadsheet program, recalculate and save it."
                    )


def _choose_sheet(
    visible: dict[str, bool], values: Callable[[str], Iterable[Iterable[Any]]], wanted: str | int | None
) -> str:
    names = list(visible)
    if wanted is None:
        shown = [name for name in names if visible[name]] or names
        samples = {name: _sample(values(name)) for name in shown}
        tables = [name for name in shown if _is_table(samples[name])]
        tables = tables or [name for name in shown if samples[name]] or shown[:1]
        if len(tables) > 1:
            raise InputError(f"the sheets {tables} could each be the table. Choose one with sheet=.")
        return tables[0]
    by_position = {str(position): name for position, name in enumerate(names, start=1)}
    by_name = {name: name for name in names}
    # A command line has only text, and a sheet can be called 2020, so each kind falls back on the other.
    lookup = by_position | by_name if isinstance(wanted, str) else by_name | by_position
    if str(wanted) not in lookup:
        raise InputError(f"sheet={wanted!r} is neither one of {names} nor its number, counted from 1.")
    return lookup[str(wanted)]


def _sample(values: Iterable[Iterable[Any]]) -> list[Row]:
    filled = ([cell for cell in map(_to_cell, row) if cell != ""] for row in values)
    return list(islice(filter(None, filled), _SAMPLE_ROWS))


def _is_table(sample: list[Row]) -> bool:
    return sum(len(row) > 1 and any(map(is_measurement, row)) for row in sample) > 1


def _to_cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return tidy(str(value))


def _to_grid(values: Iterable[Iterable[Any]], merges: list[Merge], hidden_rows: int) -> Grid:
    rows: list[Row] = []
    cells = 0
    for stored in values:
        rows.append(list(map(_to_cell, stored)))
        check_cells(cells := cells + len(rows[-1]) + 1)
    lines = [line for line, row in enumerate(rows, start=1) if row.count("") < len(row)]
    # A value merged down several rows belongs to each of them, but is stored in the first alone.
    for top, bottom, column in merges:
        if top < len(rows) and column < len(rows[top]):
            for row in rows[top + 1 : bottom]:
                row.extend([""] * (column + 1 - len(row)))
                row[column] = rows[top][column]
    if hidden_rows:
        warn(f"The sheet has {hidden_rows:,} hidden or filtered row(s), which were read too.", DataWarning)
    return Grid([rows[line - 1] for line in lines], lines)
