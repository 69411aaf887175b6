"""Cells in rows: what a text file and a worksheet have in common."""

import unicodedata
from dataclasses import dataclass

# A float is a number that a workbook stores as one, so its decimal mark is never in doubt.
Cell = str | float
Row = list[Cell]

_INVISIBLE = "\x00\x1a\ufeff\u200b\u200e\u200f"


@dataclass(frozen=True)
class Grid:
    """The rows that are not blank, each with the number that an editor shows beside it."""

    rows: list[Row]
    lines: list[int]
    sep: str | None = None

    def place(self, index: int) -> str:
        """Name a row for a message."""
        return f"{'line' if self.sep else 'row'} {self.lines[index]}"

    def quote(self, index: int) -> str:
        """Name a row and show how it begins."""
        text = ", ".join(as_text(cell) for cell in self.rows[index] if cell != "")
        return f"{self.place(index)} ({text if len(text) <= 60 else text[:57] + '...'!r})"

    def take(self, indices: list[int]) -> "Grid":
        """Keep some of the rows."""
        return Grid([self.rows[i] for i in indices], [self.lines[i] for i in indices], self.sep)


def tidy(text: str) -> str:
    """Remove the differences that nobody can see, which would otherwise split a category."""
    text = text.strip().strip(_INVISIBLE).strip()
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\xa0", " "))


def as_text(cell: Cell) -> str:
    """Write a cell as a spreadsheet shows it."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")
