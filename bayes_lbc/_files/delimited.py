"""Delimited text to rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice, pairwise
from statistics import mode
from typing import NamedTuple

from bayes_lbc._errors import InputError
from bayes_lbc._files.grid import Grid, Row, tidy
from bayes_lbc._files.numerals import is_measurement
from bayes_lbc._files.source import check_cells

# On a tie the earlier wins: a comma is the likeliest to be part of a cell.
_SEPARATORS = "\t;|,"
_DECLARATION = re.compile(r'"?sep=([^"\n])"?[,;\t]*\n', re.IGNORECASE)
_LINE = re.compile(r".*\n|.+")
_SAMPLE_ROWS = 200


def split_text(text: str, sep: str | None, header: int | None) -> Grid:
    """Split text into cells, from the line ``header`` on if that is given."""
    declared = _DECLARATION.match(text)
    first = header or (2 if declared else 1)
    sep = sep or (declared[1] if declared else _detect_separator(text, first))
    rows, lines, cells = [], [], 0
    for line, row in _records(text, sep, first):
        check_cells(cells := cells + len(row))
        rows.append(row)
        lines.append(line)
    grid = Grid(rows, lines, sep)
    if '"' in text and rows:
        _check_quotes(grid, text, sep)
    return grid


def _records(text: str, sep: str, first: int) -> Iterator[tuple[int, Row]]:
    lines: Iterator[str] = (match[0] for match in islice(_LINE.finditer(text), first - 1, None))
    if sep == " ":
        lines = (line.strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=sep, skipinitialspace=True)
    # The cache also makes equal cells one object, which saves most of the memory.
    tidy_once = lru_cache(maxsize=1 << 16)(tidy)
    line = first
    try:
        for fields in reader:
            row: Row = list(map(tidy_once, fields))
            if any(row):
                yield line, row
            line = first + reader.line_num
    except csv.Error as error:
        raise InputError(
            f"line {line} cannot be split into cells ({error}). Look for a quotation mark that is not closed."
        ) from error


class _Score(NamedTuple):
    """How well a separator splits the first lines. The earlier field decides."""

    # Commas also occur in names and numbers, so they yield to any other mark that splits header and rows.
    beats_comma: bool = False
    share_of_numbers: float = 0
    evenness: float = 0


def _detect_separator(text: str, first: int) -> str:
    scores = {sep: _score(text, sep, first) for sep in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    # Cells have spaces of their own, so spaces separate only where they do better on both counts.
    spaces, rival = _score(text, " ", first), scores[best]
    is_more_even = spaces.evenness > max(0.5, rival.evenness) or spaces.evenness == 1
    return " " if is_more_even and spaces > rival else best


def _score(text: str, sep: str, first: int) -> _Score:
    try:
        rows = [row for _, row in islice(_records(text, sep, first), _SAMPLE_ROWS)]
    except InputError:
        return _Score()
    split = [row for row in rows if len(row) > 1]
    if not split:
        return _Score()
    width, count = Counter(map(len, split)).most_common(1)[0]
    top = [str(cell) for cell in next(row for row in split if len(row) == width)]
    is_header = not top[0].endswith(",") and not any(map(is_measurement, ",".join(top).split(",")))
    numbers = sum(is_measurement(cell) for row in split for cell in row)
    return _Score(
        beats_comma=sep not in ", " and count > len(rows) / 2 and is_header,
        share_of_numbers=numbers / sum(cell != "" for row in rows for cell in row),
        evenness=count / len(rows),
    )


def _check_quotes(grid: Grid, text: str, sep: str) -> None:
    """Refuse a stray quotation mark, which makes one cell of all the rows up to the next."""
    width = mode(map(len, grid.rows))
    lines = text.split("\n")
    for start, end in pairwise([*grid.lines, len(lines) + 1]):
        if end - start == 1:
            continue
        # A cell can rightly hold line breaks, but then its lines are not each a whole row.
        spanned = [
            line for line in lines[start - 1 : end - 1] if tidy(line.replace(sep, "").replace('"', ""))
        ]
        whole_rows = sum(line.count(sep) == width - 1 for line in spanned)
        if whole_rows > max(1, len(spanned) / 2):
            raise InputError(
                f"a quotation mark on line {start} is not closed there, and swallows the rows below. "
                "Remove or close it."
            )
