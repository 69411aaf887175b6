"""A sheet of a workbook to cells."""

import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import Any
from xml.etree import ElementTree

from bayes_lbc._errors import DataWarning, InputError, warn
from bayes_lbc._files.grid import NO_RESULT, SAMPLE_ROWS, STORED, Grid, as_text, tidy
from bayes_lbc._files.names import choose_table
from bayes_lbc._files.numerals import is_measurement
from bayes_lbc._files.options import Options
from bayes_lbc._files.source import check_cells, check_size

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


@dataclass
class _Marks:
    """What a sheet holds besides plain values. Rows and columns are counted from 0."""

    # The first row, the row after the last, and the column of each merged range.
    merges: list[tuple[int, int, int]] = field(default_factory=list)
    # Errors and formulas without results, by row and column. calamine gives both as empty cells.
    cells: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden_rows: int = 0


def read_workbook(content: bytes, options: Options) -> Grid:
    """Read one sheet of an .xlsx or .ods workbook."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(content))
    is_excel = "xl/workbook.xml" in archive.namelist()
    if not is_excel and "content.xml" not in archive.namelist():
        raise InputError(
            "the file is a zip archive but no .xlsx or .ods workbook. Unpack it, or save it as one."
        )
    check_size(sum(member.file_size for member in archive.infolist()))
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    @cache
    def load(name: str) -> Any:
        if is_excel:
            _check_extent(_sheet_xml(archive, name))
        return book.get_sheet_by_name(name)

    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    visible = {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets}
    name = _choose_sheet(visible, lambda name: load(name).to_python(nrows=SAMPLE_ROWS), options.sheet)
    sheet = load(name)
    marks = (
        _excel_marks(archive, name) if is_excel else _open_document_marks(archive.read("content.xml"), name)
    )
    marks.merges += [(top, bottom + 1, left) for (top, left), (bottom, _) in sheet.merged_cell_ranges or []]
    check_cells(sheet.total_height * sheet.total_width)
    return _to_grid(sheet.to_python(skip_empty_area=False), marks)


def read_xls(content: bytes, options: Options) -> Grid:
    """Read one sheet from Excel 2003 or earlier. Here calamine would hide errors and hidden rows."""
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

    def values(name: str) -> Iterable[Iterable[Any]]:
        return (map(value, row) for row in book.sheet_by_name(name).get_rows())

    name = _choose_sheet({s.name: s.visibility == 0 for s in book.sheets()}, values, options.sheet)
    sheet = book.sheet_by_name(name)
    merges = [(top, bottom, left) for top, bottom, left, _ in sheet.merged_cells]
    return _to_grid(values(name), _Marks(merges, {}, sum(row.hidden for row in sheet.rowinfo_map.values())))


def _sheet_xml(archive: zipfile.ZipFile, name: str) -> bytes:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    key = next(
        value for s in sheets if s.get("name") == name for key, value in s.items() if key.endswith("}id")
    )
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    return archive.read("xl/" + target.removeprefix("/").removeprefix("xl/"))


def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def _check_extent(xml: bytes) -> None:
    """calamine reserves memory for the whole rectangle up to the furthest cell, and aborts if it cannot."""
    if filled := re.findall(rb' r="([A-Z]+)([0-9]+)"[^>/]*>', xml):
        letters, rows = map(set, zip(*filled, strict=True))
        check_cells(max(_column_number(column.decode()) for column in letters) * max(map(int, rows)))


def _excel_marks(archive: zipfile.ZipFile, name: str) -> _Marks:
    xml = _sheet_xml(archive, name)
    marks = _Marks(hidden_rows=len(re.findall(rb'<(?:\w+:)?row [^>]*\bhidden="(?:1|true)"', xml)))
    if not re.search(rb' t="e"|<(?:\w+:)?f[ >]', xml):
        return marks
    # Programs that cannot calculate save a blank, or save 0 and ask the next program to recalculate.
    is_stale = re.search(rb'fullCalcOnLoad="(?:1|true)"', archive.read("xl/workbook.xml"))
    for _, cell in ElementTree.iterparse(io.BytesIO(xml)):
        if address := cell.tag.endswith("}c") and re.fullmatch("([A-Z]+)([0-9]+)", cell.get("r", "")):
            place, value = (int(address[2]) - 1, _column_number(address[1]) - 1), cell.findtext("{*}v", "")
            has_result = cell.get("t", "n") != "n" or (value and not (is_stale and float(value) == 0))
            if cell.get("t") == "e":
                marks.cells[place] = value
            elif cell.find("{*}f") is not None and not has_result:
                marks.cells[place] = NO_RESULT + address[0]
            cell.clear()
    return marks


def _open_document_marks(xml: bytes, name: str) -> _Marks:
    marks, row = _Marks(), 0
    if not re.search(rb"rows-spanned|table:visibility|table:formula", xml):
        return marks
    sheet = next(
        t for t in ElementTree.fromstring(xml).iter(f"{_TABLE}table") if t.get(f"{_TABLE}name") == name
    )
    for line in sheet.iter(f"{_TABLE}table-row"):
        column, repeats = 0, int(line.get(f"{_TABLE}number-rows-repeated", 1))
        marks.hidden_rows += repeats * (line.get(f"{_TABLE}visibility", "visible") != "visible")
        for cell in line:
            if span := cell.get(f"{_TABLE}number-rows-spanned"):
                marks.merges.append((row, row + int(span), column))
            if cell.get(f"{_TABLE}formula") and (shown := "".join(cell.itertext())).startswith("#"):
                marks.cells[row, column] = shown
            column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        row += repeats
    return marks


def _choose_sheet(
    visible: dict[str, bool], values: Callable[[str], Iterable[Iterable[Any]]], wanted: str | int | None
) -> str:
    shown = [name for name in visible if visible[name]] or list(visible)
    tables, filled = [], []
    for name in shown if wanted is None and len(shown) > 1 else []:
        rows = ([cell for value in row if (cell := tidy(_to_cell(value)))] for row in values(name))
        sample = list(islice(filter(None, rows), SAMPLE_ROWS))
        if sample:
            filled.append(name)
        if sum(len(row) > 1 and any(map(is_measurement, row)) for row in sample) > 1:
            tables.append(name)
    return choose_table(list(visible), tables or filled or shown[:1], wanted, "sheets")


def _to_cell(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return STORED + as_text(float(value))
    return str(value).removesuffix(" 00:00:00") if isinstance(value, datetime.datetime) else str(value)


def _to_grid(values: Iterable[Iterable[Any]], marks: _Marks) -> Grid:
    rows = [list(map(_to_cell, row)) for row in values]

    def put(row: list[str], column: int, cell: str) -> None:
        row.extend([""] * (column + 1 - len(row)))
        row[column] = cell

    for (index, column), cell in marks.cells.items():
        rows.extend([] for _ in range(index + 1 - len(rows)))
        put(rows[index], column, cell)
    # A value merged down several rows belongs to each of them, but is stored in the first alone.
    for top, bottom, column in marks.merges:
        if top < len(rows) and column < len(rows[top]):
            for row in filter(any, rows[top + 1 : bottom]):
                put(row, column, rows[top][column])
    if marks.hidden_rows:
        warn(
            f"The sheet has {marks.hidden_rows:,} hidden or filtered row(s), which were read too.",
            DataWarning,
        )
    return Grid.of(rows, range(1, len(rows) + 1)).without([])
