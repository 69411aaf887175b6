"""A table as plain text."""

import textwrap

from bayes_lbc._console import printable
from bayes_lbc.tables._grid import Grid

_GAP = "  "
_NARROWEST_PROSE = 80


def table(grid: Grid) -> str:
    from rich.cells import cell_len  # A Chinese character is as wide as two letters.

    body = [[("  " if row.kind == "level" else "") + row.cells[0], *row.cells[1:]] for row in grid.rows]
    rows = [list(map(printable, cells)) for cells in (grid.headings, *body)]
    spans = [span._replace(text=printable(span.text)) for span in grid.spans]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def room(start: int, count: int) -> int:
        return sum(widths[start : start + count]) + len(_GAP) * (count - 1)

    for text, start, count in spans:
        widths[start] += max(cell_len(text) - room(start, count), 0)

    def line(cells: list[str]) -> str:
        padded = []
        for cell, width, is_text in zip(cells, widths, grid.is_text, strict=True):
            padding = " " * (width - cell_len(cell))
            padded.append(cell + padding if is_text else padding + cell)
        return _GAP.join(padded)

    above, underlines = [], []
    for text, start, count in spans:
        width = room(start, count)
        above.append(text.center(width - cell_len(text) + len(text)))
        underlines.append(("-" if text else " ") * width)
    rule = "-" * room(0, len(widths))

    def wrapped(text: str) -> list[str]:
        return textwrap.wrap(printable(text), max(len(rule), _NARROWEST_PROSE), break_on_hyphens=False)

    lines = [*wrapped(grid.title), rule]
    if spans:
        lines += [_GAP.join(above), _GAP.join(underlines)]
    lines += [line(rows[0]), rule, *map(line, rows[1:]), rule]
    for note in grid.notes:
        lines += wrapped(note)
    return "\n".join(text.rstrip() for text in lines)
