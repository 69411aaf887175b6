"""A table in the Markdown of GitHub and Pandoc."""

import re

from bayes_lbc.tables._grid import Grid

# A "<" before a space or a whole number, as in "<0.001", can start no tag and is easier to read bare.
_MARKUP = re.compile(r"[\\`*_\[\]|&~^$#@{}]|<(?! |[\d.]+(?:[ ,;)]|$))")
_START_OF_BLOCK = re.compile(r"^(\d+(?=[.)](?: |$))|(?=[-+>=:]))")


def table(grid: Grid) -> str:
    rows = [list(map(_escaped, grid.joined_headings))]
    for row in grid.rows:
        label, *cells = map(_escaped, row.cells)
        rows.append([("&emsp;" if row.kind == "level" else "") + label, *cells])
    widths = [max(4, *map(len, column)) for column in zip(*rows, strict=True)]
    rule = [
        ":".ljust(width, "-") if is_text else ":".rjust(width, "-")
        for width, is_text in zip(widths, grid.is_text, strict=True)
    ]
    lines = [f"| {' | '.join(map(str.ljust, cells, widths))} |" for cells in (rows[0], rule, *rows[1:])]
    title = [f"**{_escaped(grid.title)}**"] if grid.title else []
    notes = [_START_OF_BLOCK.sub(r"\1\\", _escaped(note), count=1) for note in grid.notes]
    return "\n\n".join([*title, "\n".join(lines), *notes]) + "\n"


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", text)
