"""A table as CSV."""

import csv
import io
import re

import pandas as pd

from bayes_lbc.tables._grid import one_line

_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def csv_file(cells: pd.DataFrame, headings: list[str]) -> bytes:
    """Write a row for each row of cells. A group's name has a column of its own, since CSV cannot indent."""
    rows = [[*cells.index.names, *headings]]
    for label, row in zip(cells.index, cells.to_numpy(), strict=True):
        rows.append([*(label if cells.index.nlevels > 1 else [label]), *row])
    text = io.StringIO()
    csv.writer(text).writerows([_inert(one_line(cell)) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")  # Without the mark, Excel garbles the dashes.


def _inert(text: str) -> str:
    if text.startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text):
        text = f"'{text}"
    # In much of Europe, a spreadsheet starts a new cell at a semicolon.
    return re.sub(r';(?="*[=+@-])', "; ", text)
