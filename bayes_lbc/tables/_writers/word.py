"""A table as a Word document, with a journal's three rules."""

import io
from datetime import UTC, datetime
from typing import Any

from bayes_lbc.tables._grid import Grid

_FONT, _SIZE = "Times New Roman", 10
# In points: a generous letter of that font, a cell's margins with room for a wider font, the page's margin,
# and a level's indent.
_LETTER, _PADDING, _MARGIN, _INDENT = 5.2, 18, 72, 10
_MOST_LETTERS = 36


def document(grid: Grid) -> bytes:
    import docx
    from docx.shared import Pt

    file = docx.Document()
    properties = file.core_properties
    properties.author = properties.comments = ""
    properties.created = properties.modified = datetime.now(UTC)
    normal = file.styles["Normal"]
    normal.font.name, normal.font.size = _FONT, Pt(_SIZE)
    normal.paragraph_format.space_before = normal.paragraph_format.space_after = Pt(2)
    normal.paragraph_format.line_spacing = 1
    if grid.title:
        title = file.add_paragraph()
        title.add_run(grid.title).bold = True
        title.paragraph_format.keep_with_next = True
    _add_table(file, grid, _fitted(file.sections[0], _widths(grid), grid.is_text))
    for note in grid.notes:
        file.add_paragraph().add_run(note).font.size = Pt(_SIZE - 1)
    content = io.BytesIO()
    file.save(content)
    return content.getvalue()


def _widths(grid: Grid) -> list[float]:
    """Give each column room for its cells on one line. Headings and long labels may wrap."""
    widths = []
    for place, heading in enumerate(grid.headings):
        pieces = [*heading.split(), *grid.above[place].split(), *(row.cells[place] for row in grid.rows)]
        letters = min(max(map(len, pieces), default=0), _MOST_LETTERS)
        widths.append(letters * _LETTER + _PADDING + _INDENT * (place == 0))
    return widths


def _fitted(section: Any, widths: list[float], is_text: list[bool]) -> list[float]:
    """Turn the page if the table needs it, and return widths that fill it."""
    from docx.enum.section import WD_ORIENT
    from docx.shared import Pt

    section.left_margin = section.right_margin = Pt(_MARGIN)
    if sum(widths) > section.page_width.pt - 2 * _MARGIN:
        section.orientation = WD_ORIENT.LANDSCAPE
        section.page_width, section.page_height = section.page_height, section.page_width
    room = section.page_width.pt - 2 * _MARGIN
    words = sum(width for width, text in zip(widths, is_text, strict=True) if text)
    if 0 < (excess := sum(widths) - room) < 0.6 * words:  # Words can wrap, and numbers should not.
        return [width * (1 - text * excess / words) for width, text in zip(widths, is_text, strict=True)]
    return [width * room / sum(widths) for width in widths]


def _add_table(file: Any, grid: Grid, widths: list[float]) -> None:
    from docx.enum.text import WD_ALIGN_PARAGRAPH as ALIGN
    from docx.oxml import OxmlElement
    from docx.shared import Pt

    table = file.add_table(rows=0, cols=len(widths))
    table.autofit = False  # Word would otherwise narrow a column until "<0.001" breaks.
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Pt(width)

    def add_row(is_heading: bool) -> Any:
        row = table.add_row()
        if is_heading:  # Word then repeats it on each page. python-docx has no name for this, nor for rules.
            row._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
        return row.cells

    if grid.spans:
        cells = add_row(True)
        for text, start, count in grid.spans:
            cell = cells[start].merge(cells[start + count - 1])
            cell.paragraphs[0].add_run(text).bold = True
            cell.paragraphs[0].alignment = ALIGN.CENTER
            _rule(cell, top=True)
            if text:  # The paragraph's rule, unlike the cell's, stops short of its neighbour's.
                cell.paragraphs[0]._p.get_or_add_pPr().insert(0, _borders("w:pBdr", ["bottom"]))
    rows = [(grid.headings, "heading"), *grid.rows]
    for line, (texts, kind) in enumerate(rows):
        for place, cell in enumerate(add_row(line == 0)):
            paragraph = cell.paragraphs[0]
            paragraph.add_run(texts[place]).bold = line == 0
            paragraph.alignment = ALIGN.LEFT if grid.is_text[place] else ALIGN.RIGHT
            if kind == "level" and place == 0:
                paragraph.paragraph_format.left_indent = Pt(_INDENT)
            _rule(cell, top=line == 0 and not grid.spans, bottom=line in (0, len(rows) - 1))


def _rule(cell: Any, **sides: bool) -> None:
    if ruled := [side for side, has_rule in sides.items() if has_rule]:
        cell._tc.get_or_add_tcPr().append(_borders("w:tcBorders", ruled))


def _borders(tag: str, sides: list[str]) -> Any:
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    borders = OxmlElement(tag)
    for side in sides:
        borders.append(OxmlElement(f"w:{side}", {qn("w:val"): "single", qn("w:sz"): "6"}))
    return borders
