"""Delimited text to cells. Arrow splits the blocks whose lines are all alike, and ``csv`` the others."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from bayes_lbc._errors import DataWarning, InputError, warn
from bayes_lbc._files.decoding import BLOCK, text_blocks
from bayes_lbc._files.grid import SAMPLE_ROWS, Grid, Row, tidy
from bayes_lbc._files.names import has_names
from bayes_lbc._files.numerals import is_measurement
from bayes_lbc._files.options import Options
from bayes_lbc._files.source import MAX_CELLS, check_cells

# On a tie the earlier wins: a comma is the likeliest to be part of a cell.
_SEPARATORS = "\t;|,"
_DECLARATION = re.compile(r'"?sep=([^"\n])"?[,;\t]*\n', re.IGNORECASE)
_LINE = re.compile(r".*\n")
_SMALL_BLOCK = 1 << 18


class _Record(NamedTuple):
    cells: Row
    # More than one, if a quoted cell holds line breaks.
    lines: list[str]


def read_text(stream: BinaryIO, options: Options) -> Grid:
    """Split a text file into cells, from the line ``options.header`` on if that is given."""
    size = stream.seek(0, io.SEEK_END)
    blocks = text_blocks(stream, options.encoding)
    start = next(blocks, "")
    declared = _DECLARATION.match(start)
    line = options.header or (2 if declared else 1)
    while start.count("\n") < line + 20 and (more := next(blocks, "")):
        start += more
    start = "".join(start.split("\n", line - 1)[line - 1 :])
    sep = options.sep or (declared[1] if declared else _detect_separator(start, options.columns))
    sample = _sample(start, sep)
    width = Counter(len(record.cells) for record in sample).most_common(1)[0][0] if sample else 1
    columns = len(options.columns or range(width))
    if size * start.count("\n") * columns > len(start) * MAX_CELLS / 2:
        _check_length(stream, columns)
    if header := _header_of_row_names(sample, width, sep):
        start = start.replace(header, f'""{sep}{header}', 1)
        # R also writes a quotation mark within a cell in a way of its own.
        start, blocks = start.replace('\\"', '""'), (block.replace('\\"', '""') for block in blocks)
    return _join(list(_split(start, blocks, sep, width, line)), sep, size)


def _split(start: str, later: Iterator[str], sep: str, width: int, line: int) -> Iterator[Grid]:
    """Split each block into its rows that are not blank."""
    waiting = [start]
    blocks = iter(lambda: waiting.pop() if waiting else next(later, ""), "")
    for block in blocks:
        if grid := _split_evenly(block, sep, width, line):
            line += len(grid)
        elif len(block) > _SMALL_BLOCK and (middle := block.rfind("\n", 0, len(block) // 2) + 1):
            waiting.extend([block[middle:], block[:middle]])  # Only what surrounds an odd line is slow.
            continue
        else:
            grid, line = _split_unevenly(block, blocks, sep, width, line)
        yield grid.without([])


def _check_length(stream: BinaryIO, columns: int) -> None:
    """Refuse too many lines that are not empty. Counting them takes a moment, and splitting them long."""
    resume, cells = stream.tell(), 0
    stream.seek(0)
    for part in iter(partial(stream.read, BLOCK), b""):
        ends = np.flatnonzero(np.frombuffer(part, np.uint8) == ord("\n" if b"\n" in part else "\r"))
        check_cells(cells := cells + columns * int(np.count_nonzero(np.diff(ends) > max(2, columns - 1))))
    stream.seek(resume)


def _split_evenly(block: str, sep: str, width: int, line: int) -> Grid | None:
    """Split a block in which each line is a row of this width, or return None."""
    if sep == " ":
        is_padded = block.startswith(" ") or any(gap in block for gap in ("  ", "\n ", " \n", "\t"))
    else:
        is_padded = (
            '"' in block and ' "' in block and bool(re.search(f'[\n{re.escape(sep)}] +"', "\n" + block))
        )
    if is_padded or not sep.isascii():
        return None
    content, names = block.encode(), list(map(str, range(width)))
    try:
        cells = pyarrow.csv.read_csv(
            pa.py_buffer(content),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(content) + 1),
            pyarrow.csv.ParseOptions(delimiter=sep, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except ValueError:
        return None
    rows = cells.num_rows
    if '"' in block and (rows != block.count("\n") or "\n" in cells.column(width - 1)[-1].as_py()):
        return None
    return Grid(cells, np.arange(line, line + rows, dtype=np.int32), np.full(rows, width, np.int32), sep)


def _split_unevenly(block: str, later: Iterator[str], sep: str, width: int, line: int) -> tuple[Grid, int]:
    """Split any block, and return the number of the next line too."""
    rows, lines = [], []
    try:
        for record in _records(block, later, sep):
            if len(record.lines) > 1:
                _check_quotes(record.lines, sep, width, line)
            if record.cells:
                rows.append(record.cells)
                lines.append(line)
            line += len(record.lines)
    except csv.Error as error:
        raise InputError(
            f"line {line} cannot be split into cells ({error}). Look for a quotation mark that is not closed."
        ) from error
    return Grid.of(rows, lines, sep), line


def _records(block: str, later: Iterator[str], sep: str) -> Iterator[_Record]:
    """Split a block, going on into later ones while a quoted cell is open at its end."""
    waiting, taken = deque(_LINE.findall(block)), []

    def feed() -> Iterator[str]:
        while waiting:
            taken.append(waiting.popleft())
            yield taken[-1].strip() + "\n" if sep == " " else taken[-1]
            if taken and not waiting:
                waiting.extend(_LINE.findall(next(later, "")))

    for cells in csv.reader(feed(), delimiter=sep, skipinitialspace=True):
        yield _Record(cells, taken.copy())
        taken.clear()


def _join(parts: list[Grid], sep: str, size: int) -> Grid:
    parts = [part for part in parts if part]
    if not parts:
        return Grid.of([], [], sep)
    width = max(part.cells.num_columns for part in parts)
    if (cells := width * sum(map(len, parts))) > size:  # One very long line would be padded onto all others.
        check_cells(cells)
    tables = []
    for part in parts:
        padding = [pa.repeat("", len(part))] * (width - part.cells.num_columns)
        tables.append(pa.table(part.cells.columns + padding, list(map(str, range(width)))))
    lines, widths = np.concatenate([p.lines for p in parts]), np.concatenate([p.widths for p in parts])
    return Grid(pa.concat_tables(tables), lines, widths, sep)


def _sample(start: str, sep: str) -> list[_Record]:
    first = (line[0] for line in islice(_LINE.finditer(start), 10 * SAMPLE_ROWS))
    top = "".join(line for line in first if len(line) < csv.field_size_limit())
    records = (_Record(list(map(tidy, cells)), lines) for cells, lines in _records(top, iter(()), sep))
    try:
        return list(islice((record for record in records if any(record.cells)), SAMPLE_ROWS))
    except csv.Error:
        return []


class _Score(NamedTuple):
    """How well a separator splits the first lines. The earlier field decides."""

    shows_names: bool = False
    # Commas also occur in names and numbers, so they yield to any other mark that splits header and rows.
    beats_comma: bool = False
    share_of_numbers: float = 0
    evenness: float = 0


def _detect_separator(start: str, wanted: list[str] | None) -> str:
    scores = {sep: _score(start, sep, wanted) for sep in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    # Cells have spaces of their own, so spaces separate only where they do better on both counts.
    spaces, rival = _score(start, " ", wanted), scores[best]
    is_more_even = spaces.evenness > max(0.5, rival.evenness) or spaces.evenness == 1
    return " " if is_more_even and spaces > rival else best


def _score(start: str, sep: str, wanted: list[str] | None) -> _Score:
    rows = [record.cells for record in _sample(start, sep)]
    split = [row for row in rows if len(row) > 1]
    if not split:
        return _Score()
    width, count = Counter(map(len, split)).most_common(1)[0]
    top = next(row for row in split if len(row) == width)
    is_header = not top[0].endswith(",") and not any(map(is_measurement, ",".join(top).split(",")))
    numbers = sum(is_measurement(cell) for row in split for cell in row)
    return _Score(
        shows_names=has_names(top, wanted),
        beats_comma=sep not in ", " and count > len(rows) / 2 and is_header,
        share_of_numbers=numbers / sum(cell != "" for row in rows for cell in row),
        evenness=count / len(rows),
    )


def _header_of_row_names(sample: list[_Record], width: int, sep: str) -> str | None:
    """Return the header line if it is that of R's ``write.table``, which has no name for the row names."""
    first = next((i for i, record in enumerate(sample) if len(record.cells) == width), 0)
    if first == 0:
        return None
    header, rows = sample[first - 1], [record.cells for record in sample if len(record.cells) == width]
    is_header = len(header.cells) == width - 1 and all(header.cells) and any(map(is_measurement, rows[0][1:]))
    if not (is_header and len({row[0] for row in rows}) == len(rows) and any(row[-1] for row in rows)):
        return None
    if not all(record.lines[0].startswith('"') for record in (header, sample[first])):
        if sep not in " \t":  # An extra comma is more likely part of a number.
            return None
        warn(
            "The header has one name fewer than the rows have cells, so the first column was taken for R's "
            f"row names and {header.cells[0]!r} is the second. If that is wrong, add the missing name.",
            DataWarning,
        )
    return header.lines[0]


def _check_quotes(lines: list[str], sep: str, width: int, start: int) -> None:
    """Refuse a stray quotation mark, which makes one cell of all the rows up to the next."""
    # A cell can rightly hold line breaks, but then its lines are not each a whole row.
    filled = [line for line in lines if tidy(line.replace(sep, "").replace('"', ""))]
    if sum(line.count(sep) == width - 1 for line in filled) > max(1, len(filled) / 2):
        raise InputError(
            f"a quotation mark on line {start} is not closed there, and swallows the rows below. "
            "Remove or close it."
        )
