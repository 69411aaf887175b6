"""Cells in rows: what a text file and a worksheet have in common."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bayes_lbc._files.decoding import AS_CP1252
from bayes_lbc._files.source import check_cells
from bayes_lbc._spelling import INVISIBLE, as_seen

Row = list[str]
Mask = NDArray[np.bool_]
# The rows from which the look of a table is judged.
SAMPLE_ROWS = 200

# All cells are text. The first of these private characters goes before a number that a workbook stores as
# one, whose decimal mark is never in doubt. The second goes before the address of a formula with no result.
STORED, NO_RESULT = "\U0010ff00", "\U0010ff01"


@dataclass(frozen=True)
class Grid:
    """Rows of cells, held by column, each with the number that an editor shows beside it."""

    cells: pa.Table
    lines: NDArray[np.integer]
    # How many cells each row had before it was filled up with empty ones.
    widths: NDArray[np.integer]
    sep: str | None = None

    @classmethod
    def of(cls, rows: list[Row], lines: Sequence[int], sep: str | None = None) -> "Grid":
        widths = np.array(list(map(len, rows)), dtype=np.int32)
        check_cells(len(rows) * int(widths.max(initial=0)))
        columns = enumerate(zip_longest(*rows, fillvalue=""))
        cells = pa.table({str(i): pa.array(column, pa.string()) for i, column in columns})
        return cls(cells, np.array(lines, dtype=np.int32), widths, sep)

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: slice) -> "Grid":
        return Grid(self.cells[rows], self.lines[rows], self.widths[rows], self.sep)

    def rows(self) -> list[Row]:
        """Return the cells as a person sees them. This is slow, and meant for a few rows."""
        columns = [column.to_pylist() for column in self.cells.columns]
        return [list(map(tidy, row)) for row in zip(*columns, strict=True)]

    def row(self, index: int) -> Row:
        return self[index : index + 1].rows()[0]

    def without(self, row: Sequence[str]) -> "Grid":
        """Leave out the rows that equal this one. An empty one stands for the blank rows."""
        same = np.ones(len(self), dtype=bool)
        for column, cell in zip_longest(self.cells.columns, row, fillvalue=""):
            same &= np.asarray(pc.equal(trim(column), cell.strip(INVISIBLE)))
            if not same.any():
                return self
        return replace(
            self, cells=self.cells.filter(~same), lines=self.lines[~same], widths=self.widths[~same]
        )

    def place(self, index: int) -> str:
        """Name a row for a message."""
        return f"{'line' if self.sep else 'row'} {self.lines[index]}"

    def quote(self, index: int) -> str:
        """Name a row and show how it begins."""
        text = ", ".join(filter(None, self.row(index)))
        return f"{self.place(index)} ({text if len(text) <= 60 else text[:57] + '...'!r})"


def tidy(text: str) -> str:
    """Return a cell as a person sees it, without the reader's own marks."""
    return as_seen(text if text.isascii() else text.lstrip(STORED).translate(AS_CP1252))


def trim(cells: pa.Array) -> pa.Array:
    return pc.utf8_trim(cells, INVISIBLE)


def as_text(value: str | float) -> str:
    """Write a value as a spreadsheet shows it."""
    return value if isinstance(value, str) else repr(value).removesuffix(".0")


def matches(cells: pa.Array, pattern: str) -> Mask:
    """Mark the cells that match a pattern as a whole."""
    return np.asarray(pc.match_substring_regex(cells, f"^(?:{pattern})$"), dtype=bool)


def first_bytes(cells: pa.Array) -> NDArray[np.uint8]:
    """Return the byte at which each cell begins. For an empty cell, that is any byte."""
    _, offsets, content = cells.buffers()
    starts = np.frombuffer(offsets, np.int32, len(cells), 4 * cells.offset)
    return np.frombuffer(content or b" ", np.uint8).take(starts, mode="clip")


def may_hold(cells: pa.ChunkedArray, *texts: bytes) -> bool:
    """Search a column's memory at once. It can hold more than the column's cells."""
    buffers = filter(None, (chunk.buffers()[2] for chunk in cells.chunks))
    # One byte is found much faster than several.
    return any(text[:1] in part and text in part for part in map(bytes, buffers) for text in texts)


def map_non_ascii(cells: pa.Array, function: Callable[[str], str]) -> pa.Array:
    """Apply a function that leaves ASCII as it is, sparing most cells the time that Python takes."""
    is_other = pc.invert(pc.string_is_ascii(cells))
    changed = pa.array(map(function, cells.filter(is_other).to_pylist()), pa.string())
    return pc.replace_with_mask(cells, is_other, changed) if len(changed) else cells
