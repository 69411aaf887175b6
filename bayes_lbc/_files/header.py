"""Which row holds the names of the columns."""

import re
from dataclasses import dataclass

from bayes_lbc._errors import DataWarning, InputError, warn
from bayes_lbc._files.grid import SAMPLE_ROWS, Grid, Row
from bayes_lbc._files.names import has_names
from bayes_lbc._files.numerals import is_measurement
from bayes_lbc._spelling import means_missing

# Dashes below the header underline it, or stand for "no unit".
_RULE = re.compile(r"[-–—=:]*")
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*/.*|%|[mµμunpk]?(g|l|m|mol)|cm|pp[mbt]|mmhg|y|yrs?|(year|month|week|day)s", re.IGNORECASE
)


@dataclass(frozen=True)
class Shape:
    """What the data look like, judged from rows far enough down to be past any title."""

    width: int
    numeric: set[int]
    # The cells, by column, of the rows that have a number.
    values: set[tuple[int, str]]

    def is_wide(self, row: Row) -> bool:
        return sum(cell != "" for cell in row) > self.width / 2

    def words_over_numbers(self, row: Row) -> int:
        return sum(is_word(cell) for column, cell in enumerate(row) if column in self.numeric)

    def is_data(self, row: Row) -> bool:
        numbers = sum(is_measurement(cell) for column, cell in enumerate(row) if column in self.numeric)
        return self.is_wide(row) and numbers > 0 and numbers >= self.words_over_numbers(row)

    def new_words(self, row: Row) -> list[str]:
        return [
            cell for column, cell in enumerate(row) if is_word(cell) and (column, cell) not in self.values
        ]

    def is_caption(self, row: Row) -> bool:
        """Whether a row has units or labels where the data have numbers, and nothing that the data have."""
        filled = [cell for cell in row if is_word(cell) or is_measurement(cell)]
        is_rule = all(_RULE.fullmatch(cell) for cell in row)
        return is_rule or (self.words_over_numbers(row) > 0 and self.new_words(row) == filled)


def find_header(grid: Grid, header: int | None, wanted: list[str] | None) -> tuple[int, int, Shape]:
    """Return the index of the header, that of the first row of data, and what the data look like."""
    if header is not None and header not in grid.lines:
        raise InputError(f"header={header} is blank or beyond the end. It is counted from 1.")
    if not grid:
        raise InputError("the file is empty.")
    top = 0 if header is None else int(grid.lines.searchsorted(header))
    rows = grid[top : top + SAMPLE_ROWS].rows()
    shape = _measure(rows)
    index = _choose(grid, rows, shape, wanted) if header is None else top
    start = index + 1
    while start < min(len(grid), index + 4) and shape.is_caption(grid.row(start)):
        warn(f"Left out {grid.quote(start)}, taken for units or labels below the header.", DataWarning)
        start += 1
    return index, start, shape


def is_word(cell: str) -> bool:
    return cell != "" and not is_measurement(cell) and not means_missing(cell, among_numbers=True)


def _measure(rows: list[Row]) -> Shape:
    lower = rows[len(rows) // 2 :]
    width, numeric = 0, set()
    for column, cells in enumerate(zip(*lower, strict=True)):
        width += sum(cell != "" for cell in cells) >= len(cells) / 2
        numbers = sum(map(is_measurement, cells))
        if numbers > 0 and numbers >= len(set(filter(is_word, cells))):
            numeric.add(column)
    values = {item for row in rows[1:] if any(map(is_measurement, row)) for item in enumerate(row)}
    return Shape(width, numeric, values)


def _choose(grid: Grid, rows: list[Row], shape: Shape, wanted: list[str] | None) -> int:
    """Take the fullest row of words above the data, among those with the wanted names if there are any."""
    if not shape.numeric:
        return next((i for i, row in enumerate(rows) if shape.is_wide(row)), 0)
    data = next((i for i, row in enumerate(rows) if shape.is_data(row)), len(rows))
    candidates = [i for i in range(data) if shape.is_wide(rows[i]) and shape.words_over_numbers(rows[i])]
    candidates = [i for i in candidates if not rows[i][0].startswith("#")] or candidates
    # Names such as 2019 and 2020 make a header look like the first row of data.
    named = [i for i in candidates or range(data, len(rows))[:1] if has_names(rows[i], wanted)]
    candidates = named or candidates
    if not candidates:
        raise InputError(
            f"found no row of column names above {grid.quote(min(data, len(rows) - 1))}. Add one, or give "
            f"its number with header=.{' If the cells are split wrongly, pass sep=.' if grid.sep else ''}"
        )
    scores = {}
    for i in candidates:
        words = shape.new_words(rows[i])
        units = sum(_UNIT.fullmatch(word) is not None for word in words)
        scores[i] = 0 if i != candidates[0] and units >= len(words) / 2 else len(words)
    best, *rivals = [i for i in candidates if scores[i] == max(scores.values())]
    if rivals := [i for i in rivals if rows[i] != rows[best]]:
        raise InputError(
            f"both {grid.quote(best)} and {grid.quote(rivals[0])} could hold the column names. "
            f"Choose with header={grid.lines[best]} or header={grid.lines[rivals[0]]}."
        )
    return best
