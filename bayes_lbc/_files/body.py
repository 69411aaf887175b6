"""Which rows below the header are data."""

import re
from itertools import islice
from statistics import mode

import numpy as np
import pandas as pd

from bayes_lbc._errors import DataWarning, InputError, warn
from bayes_lbc._files.grid import Grid, Row, as_text
from bayes_lbc._files.missing import is_missing_word
from bayes_lbc._files.numerals import is_measurement

_MOST_FOOTERS = 50
_TOTAL = re.compile(r"((grand|sub)[ -]?)?totals?\W*", re.IGNORECASE)
_STATISTIC = re.compile(
    rf"{_TOTAL.pattern}|(sum|mean|average|median|sd|min|max|overall|summe|gesamt|totale|totaal)\W*",
    re.IGNORECASE,
)


def data_rows(grid: Grid, header: Row, start: int) -> Grid:
    """Return the rows of data, without repeats of the header and without what is written below them."""
    # Joined files repeat their header.
    body = grid.take([i for i in range(start, len(grid.rows)) if grid.rows[i] != header])
    end = len(body.rows)
    # With one column, nothing tells a note from a value.
    allow_notes = sum(cell != "" for cell in header) > 1
    while end > max(1, len(body.rows) - _MOST_FOOTERS) and _is_footer(body, end - 1, allow_notes=allow_notes):
        end -= 1
    if end == 0:
        raise InputError("the table has column names but no rows.")
    if end < len(body.rows):
        rest = len(body.rows) - end - 1
        warn(
            f"Left out {body.quote(end)}{f' and the {rest} below it' if rest else ''}, taken for totals or "
            "notes under the table.",
            DataWarning,
        )
        body = body.take(list(range(end)))
    if body.sep:
        _check_widths(body, len(header))
    return body


def warn_of_totals(table: pd.DataFrame, body: Grid) -> None:
    """Point to a row that is probably a total, though not surely enough to leave it out."""
    suspects = []
    for name in table.select_dtypes(exclude=["number", "bool"]):
        labels = [label for label in table[name].dropna().unique() if _TOTAL.fullmatch(label)]
        is_total = table[name].isin(labels)
        # "Total" can be a category, but then its rows are as full as the others.
        if labels and table[is_total].isna().sum(axis=1).min() > table[~is_total].isna().sum(axis=1).median():
            suspects.append(int(is_total.argmax()))
    numbers = table.select_dtypes("number").to_numpy(dtype=float)
    numbers = np.where(np.abs(numbers) < 1e100, numbers, 0)
    above, last = numbers[:-1], numbers[-1]
    is_sum = np.isclose(above.sum(axis=0), last, rtol=1e-6, atol=0) & ((above > 0).sum(axis=0) > 2)
    if is_sum.sum() >= 2:
        suspects.append(len(table) - 1)
    if suspects:
        warn(
            f"Kept {body.quote(suspects[0])}, which looks like a total of other rows. If it is one, delete "
            "it and any like it, or they count as observations.",
            DataWarning,
        )


def _is_note(row: Row) -> bool:
    first, *others = [cell for cell in row if cell != ""]
    if is_measurement(first) or is_missing_word(first, among_numbers=True):
        return False
    text = as_text(first)
    # In a text file, the commas of a sentence split it into cells.
    is_sentence = len(text.split()) > 1 and re.match(r"[#*]|(note|source)s?\b", text, re.IGNORECASE)
    return (not others and row[0] != "") or bool(is_sentence and not any(map(is_measurement, others)))


def _is_footer(body: Grid, index: int, *, allow_notes: bool) -> bool:
    """Whether a row is a total or a note. A label that the rows above have too is a category."""
    row = body.rows[index]
    column, label = next((i, cell) for i, cell in enumerate(row) if cell != "")
    if not (_STATISTIC.fullmatch(as_text(label)) or (allow_notes and _is_note(row))):
        return False
    return not any(above[column : column + 1] == [label] for above in islice(body.rows, index))


def _check_widths(body: Grid, width: int) -> None:
    """Find the lines whose cells may have slid into the wrong columns."""
    usual = max(width, mode(map(len, body.rows)))
    uneven = []
    for index, row in enumerate(body.rows):
        if len(row) == width:
            continue
        # Between spaces, an empty cell leaves no trace of where it was.
        if any(row[width:]) or body.sep == " ":
            raise InputError(
                f"{body.quote(index)} has {len(row)} cells, but the header has {width}. Quote any cell that "
                f"holds a {body.sep!r} and name every column (from R, write with row.names=FALSE), or "
                "pass sep= or header= if those were mistaken."
            )
        if len(row) != usual:
            uneven.append(index)
    if uneven:
        warn(
            f"{len(uneven):,} line(s) do not have the header's {width} cells, first {body.quote(uneven[0])}. "
            "They were read from the left, with any absent cell as missing. Check that none is cut short "
            "or shifted.",
            DataWarning,
        )
