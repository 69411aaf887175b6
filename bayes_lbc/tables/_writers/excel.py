"""A table as an Excel workbook: one sheet as it prints, and one of its numbers."""

import io
import math
import re
import textwrap
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc.tables._grid import Grid, one_line

_WIDEST_COLUMN = 60


def workbook(grid: Grid, numbers: pd.DataFrame) -> bytes:
    from openpyxl import Workbook

    book = Workbook()
    book.properties.creator = None
    book.active.title = "Table"
    _write_printed(book.active, grid)
    _write_numbers(book.create_sheet("Numbers"), numbers)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _write_printed(sheet: Any, grid: Grid) -> None:
    from openpyxl.styles import Alignment, Border, Font, Side

    sheet.sheet_view.showGridLines = False
    bold, rule = Font(name="Calibri", size=11, bold=True), Side("thin")
    if grid.title:
        _put_text(sheet.cell(1, 1), grid.title).font = bold
    top = 2 if grid.title else 1
    first = top + bool(grid.spans)
    last = first + len(grid.rows)
    kinds = ["heading", *(row.kind for row in grid.rows)]
    rows = [grid.headings, *(row.cells for row in grid.rows)]
    for line, (kind, cells) in enumerate(zip(kinds, rows, strict=True), first):
        for place, text in enumerate(cells):
            cell = _put_text(sheet.cell(line, place + 1), text)
            indent = int(kind == "level" and place == 0)
            cell.alignment = Alignment("left" if grid.is_text[place] else "right", indent=indent)
            cell.border = Border(
                top=rule if line == top else None, bottom=rule if line in (first, last) else None
            )
            if kind == "heading":
                cell.font = bold
    for text, start, width in grid.spans:
        cell = _put_text(sheet.cell(top, start + 1), text)
        cell.font, cell.alignment = bold, Alignment("center")
        cell.border = Border(top=rule, bottom=rule if text else None)
        if width > 1:
            sheet.merge_cells(start_row=top, end_row=top, start_column=start + 1, end_column=start + width)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for text, start, width in grid.spans:
        widths[start] += max(len(text) - sum(widths[start : start + width]), 0)
    _set_widths(sheet, widths)
    _write_notes(sheet, grid.notes, last + 1, widths)
    sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0


def _write_notes(sheet: Any, notes: list[str], first: int, widths: list[int]) -> None:
    """Wrap them to the table's width. A merged cell does not grow by itself, so each is given its height."""
    from openpyxl.styles import Alignment, Font

    room = sum(min(width + 3, _WIDEST_COLUMN) for width in widths)
    for line, note in enumerate(notes, first):
        cell = _put_text(sheet.cell(line, 1), note)
        cell.font, cell.alignment = Font(name="Calibri", size=9), Alignment(vertical="top", wrap_text=True)
        sheet.merge_cells(start_row=line, end_row=line, start_column=1, end_column=len(widths))
        sheet.row_dimensions[line].height = 13 * len(textwrap.wrap(note, room))


def _write_numbers(sheet: Any, numbers: pd.DataFrame) -> None:
    headings = [*numbers.index.names, *numbers.columns]
    rows = [headings]
    for label, *values in numbers.itertuples(name=None):
        rows.append([*(label if numbers.index.nlevels > 1 else [label]), *values])
    for line, row in enumerate(rows, 1):
        for place, value in enumerate(row, 1):
            if isinstance(value, bool | np.bool_):
                sheet.cell(line, place, bool(value))
            elif isinstance(value, Real) and math.isfinite(value):
                sheet.cell(line, place, float(value))
            else:  # Excel has no infinity.
                _put_text(sheet.cell(line, place), one_line(value))
    _set_widths(sheet, [max(len(one_line(heading)), 12) for heading in headings])


def _put_text(cell: Any, text: str) -> Any:
    if text:
        # Excel reads _x0041_ as the character of that number, unless the underscore is written so too.
        cell.value = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)
        # It stays text, and no formula, error or date, both when it is opened and when it is edited.
        cell.data_type, cell.quotePrefix = "s", True
    return cell


def _set_widths(sheet: Any, widths: list[int]) -> None:
    from openpyxl.utils import get_column_letter

    for place, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(place)].width = min(width + 3, _WIDEST_COLUMN)
