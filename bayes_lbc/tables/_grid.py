"""A table as the text of its cells, which is all that a writer sees."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal, NamedTuple

import pandas as pd

from bayes_lbc.tables._columns import Column, Text, Values
from bayes_lbc.tables._formatting import MISSING


class Row(NamedTuple):
    cells: list[str]
    kind: Literal["plain", "group", "level"]
    """A group's row heads the rows of its levels, which are indented."""


class Span(NamedTuple):
    text: str
    start: int
    width: int


@dataclass(frozen=True)
class Grid:
    """Each list of columns begins with that of the rows' labels. No text holds a control character."""

    title: str
    notes: list[str]
    above: list[str]
    """The heading that spans each column, or an empty string."""
    headings: list[str]
    is_text: list[bool]
    rows: list[Row]

    @property
    def spans(self) -> list[Span]:
        """The upper row of headings from left to right, gaps included. It is empty if none is needed."""
        spans: list[Span] = []
        start = 0
        for text, columns in groupby(self.above):
            spans.append(Span(text, start, len(list(columns))))
            start += spans[-1].width
        return spans if any(self.above) else []

    @property
    def joined_headings(self) -> list[str]:
        """The headings, for formats that have one row of them."""
        return [": ".join(filter(None, pair)) for pair in zip(self.above, self.headings, strict=True)]


def one_line(value: Any) -> str:
    """Write a name without what would break a row, steer a terminal or make a Word file unreadable."""
    text = "" if pd.isna(value) is True else str(value)
    text = re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", text)
    return re.sub(r"[\ud800-\udfff\ufffe\uffff]", "\ufffd", text).strip()


def _cell(column: Column, row: Values) -> str:
    text = one_line(column.cell(row))
    return "" if column.optional and text == MISSING else text


def cells_of(frame: pd.DataFrame, columns: Sequence[Column]) -> list[list[str]]:
    """Return the printed cells of each of the frame's rows."""
    cells = [[_cell(column, row) for column in columns] for row in frame.to_dict("records")]
    for members in _groups(frame.index):
        for place in (place for place, column in enumerate(columns) if column.once):
            found = [cells[member][place] for member in members]
            for member in members:
                cells[member][place] = ""
            cells[members[0]][place] = next((cell for cell in found if cell not in ("", MISSING)), found[0])
    return cells


def _groups(index: pd.Index) -> list[list[int]]:
    """Return the positions of each run of rows that are in one group."""
    names = [one_line(label[0]) if index.nlevels == 2 else "" for label in index]
    return [list(run) for _, run in groupby(range(len(index)), names.__getitem__)]


def grid_of(frame: pd.DataFrame, columns: Sequence[Column], title: str, notes: Sequence[str]) -> Grid:
    cells, rows = cells_of(frame, columns), []
    for members in _groups(frame.index):
        if frame.index.nlevels != 2:
            rows += [Row([one_line(frame.index[member]), *cells[member]], "plain") for member in members]
            continue
        name = one_line(frame.index[members[0]][0])
        levels = [one_line(frame.index[member][1]) for member in members]
        first = list(zip(columns, cells[members[0]], strict=True))
        if levels == [""]:
            rows.append(Row([name, *cells[members[0]]], "plain"))
            continue
        rows.append(Row([name, *(cell if column.once else "" for column, cell in first)], "group"))
        cells[members[0]] = ["" if column.once else cell for column, cell in first]
        rows += [Row([level, *cells[member]], "level") for level, member in zip(levels, members, strict=True)]
    return Grid(
        title=one_line(title),
        notes=[text for text in map(one_line, notes) if text],
        above=["", *(one_line(column.under) for column in columns)],
        headings=[one_line(frame.index.names[0]), *(one_line(column.heading) for column in columns)],
        is_text=[True, *(isinstance(column, Text) for column in columns)],
        rows=rows,
    )
