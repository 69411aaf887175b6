"""Which rows below the header are data."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bayes_lbc._errors import DataWarning, InputError, warn
from bayes_lbc._files.grid import SAMPLE_ROWS, STORED, Grid, Row, as_text, matches, may_hold, trim
from bayes_lbc._files.header import Shape, is_word
from bayes_lbc._files.numerals import Numerals, is_measurement
from bayes_lbc._spelling import ANYWHERE

_MOST_FOOTERS = 50
_TOTAL = r"(?i:((grand|sub)[ -]?)?totals?\W*)"
_STATISTIC = re.compile(
    rf"{_TOTAL}|(sum|means?|averages?|avg|median|sd|st(d|andard)?\W* ?dev\w*|min|max|overall|summe|gesamt"
    r"|mittelwert|moyenne|totale|totaal)( ?[(±].*)?\W*",
    re.IGNORECASE,
)
# These could be anybody's label, and count only below one of the others.
_LESSER_STATISTIC = re.compile(
    r"(n|count|se|sem|std|var|variance|iqr|range|minimum|maximum|missing)\W*", re.I
)
_PROSE = re.compile(r".*([^\W\d].*[=:]|[=:].*[^\W\d]).*|(\S*[^\W\d]\S* +){2}.+")


def data_rows(grid: Grid, index: int, start: int, shape: Shape) -> Grid:
    """Return the rows of data, without repeats of the header and without what is written below them."""
    # Joined files repeat their header.
    body = grid[start:].without([column[index].as_py() for column in grid.cells.columns])
    if not body:
        raise InputError("the table has column names but no rows.")
    # With one column, nothing tells a note from a value.
    end = _above_footers(body, shape, allow_notes=sum(map(bool, grid.row(index))) > 1)
    end = next((i for i in range(max(10, end - 4), end) if _holds_means(body, i, shape)), end)
    if end < len(body):
        rest = len(body) - end - 1
        warn(
            f"Left out {body.quote(end)}{f' and the {rest} below it' if rest else ''}, taken for totals, "
            "means or notes under the table.",
            DataWarning,
        )
        body = body[:end]
    if body.sep:
        _check_widths(body, int(grid.widths[index]))
    if (total := _find_total(body, shape)) is not None:
        warn(
            f"Kept {body.quote(total)}, which looks like a total of other rows. If it is one, delete "
            "it and any like it, or they count as observations.",
            DataWarning,
        )
    return body


def _above_footers(body: Grid, shape: Shape, *, allow_notes: bool) -> int:
    """Climb from the last row to the first that is clearly data, and return where the footers begin."""
    end, top = len(body), max(1, len(body) - _MOST_FOOTERS)
    rows = dict(enumerate(body[top:].rows(), start=top))
    full = [i for i, row in rows.items() if shape.is_wide(row) and not shape.words_over_numbers(row)]
    for index, row in reversed(rows.items()):
        column, label = next(((i, cell) for i, cell in enumerate(row) if cell), (0, ""))
        is_heading = bool(_STATISTIC.fullmatch(label)) or (
            allow_notes and _is_legend(body, index, row, shape)
        )
        # A label that the data have too is a category.
        data = body[: min(index, max(full, default=len(body)) + 1)].cells.column(column)
        if (is_heading or (allow_notes and _is_note(row))) and not pc.any(
            pc.equal(trim(data), label)
        ).as_py():
            # Below a total or a legend's first line can come rows of any kind.
            end = index if is_heading or end == index + 1 or _is_set_apart(body, index) else end
        elif index in full and not _LESSER_STATISTIC.fullmatch(label):
            break
    return end


def _is_set_apart(body: Grid, index: int) -> bool:
    return bool(body.lines[index] - body.lines[index - 1] > np.median(np.diff(body.lines[:SAMPLE_ROWS])))


def _is_note(row: Row) -> bool:
    first, *others = [cell for cell in row if cell] or [""]
    # In a text file, the commas of a sentence split it into cells.
    is_sentence = len(first.split()) > 1 and re.match(r"[#*]|(note|source)s?\b", first, re.IGNORECASE)
    is_alone = not others and row[0] != ""
    return is_word(first) and (is_alone or bool(is_sentence and not any(map(is_measurement, others))))


def _is_legend(body: Grid, index: int, row: Row, shape: Shape) -> bool:
    """Whether a row has prose where no row of data would, or begins with a word below a blank line."""
    prose = {column for column, cell in enumerate(row) if _PROSE.fullmatch(cell[:200])}
    has_numbers = any(is_measurement(row[column]) for column in shape.numeric - prose)
    if not _is_set_apart(body, index):
        return bool(prose & shape.numeric) and not has_numbers and (0 in prose or not shape.is_wide(row))
    if not has_numbers:
        return bool(prose) or shape.words_over_numbers(row) > 0
    return is_word(row[0]) and (row[0].endswith(":") or (0 in shape.numeric and not shape.is_data(row)))


def _numbers(body: Grid, columns: list[int]) -> NDArray[np.float64]:
    """Read some columns roughly, as an array of columns by rows."""
    chunks = [chunk for column in columns for chunk in body.cells.column(column).chunks]
    cells = trim(pa.chunked_array(chunks, pa.string()).combine_chunks()).dictionary_encode()
    numerals = Numerals.of(pc.utf8_ltrim(cells.dictionary, STORED))
    values = numerals.read(max(".,", key=lambda mark: numerals.fits[mark].sum()))[1]
    return np.where(np.abs(values) < 1e100, values, np.nan)[cells.indices].reshape(len(columns), len(body))


def _holds_means(body: Grid, index: int, shape: Shape) -> bool:
    """Whether each number in a row is the mean of those above it, as far as its decimals go."""
    row = body.row(index)
    columns = [column for column in sorted(shape.numeric) if is_measurement(row[column])][:10]
    values, sample = (
        _numbers(body[index : index + 1], columns)[:, 0],
        _numbers(body[: min(index, 50)], columns),
    )
    # A fraction among whole numbers, or a blank line, makes it worth reading whole columns.
    is_odd = ((values % 1 > 0) & ~(sample % 1 > 0).any(axis=1)).any() or _is_set_apart(body, index)
    if len(columns) < 2 or not is_odd or not (values % 1 > 0).any():
        return False
    for column, value in zip(columns, values.tolist(), strict=True):
        above = np.ma.masked_invalid(_numbers(body[:index], [column]))
        rounding = 0.51 * 10.0 ** -len(as_text(value).partition(".")[2])
        if not above.count() or not np.isclose(above.mean(), value, rtol=1e-6, atol=rounding):
            return False
    return True


def _find_total(body: Grid, shape: Shape) -> int | None:
    """Find a row that is probably a total, though not surely enough to leave it out."""
    for column in body.cells.columns:
        if may_hold(column, b"otal", b"OTAL"):
            is_total = matches(trim(column), _TOTAL)
            if is_total.all() or not is_total.any():
                continue
            gaps = np.sum([matches(trim(other), f"|{ANYWHERE}") for other in body.cells.columns], axis=0)
            # "Total" can be a category, but then its rows are as full as the others.
            if gaps[is_total].min() > np.median(gaps[~is_total]):
                return int(is_total.argmax())
    last, columns = len(body) - 1, sorted(shape.numeric)
    values = _numbers(body[last:], columns)[:, 0]
    is_large = values > 0.999 * np.nansum(_numbers(body[: min(last, SAMPLE_ROWS)], columns), axis=1).clip(0)
    if is_large.sum() < 2:
        return None
    above = _numbers(body[:last], np.array(columns)[is_large][:10].tolist())
    is_sum = np.isclose(np.nansum(above, axis=1), values[is_large][:10], rtol=1e-6, atol=0)
    return last if (is_sum & ((above > 0).sum(axis=1) > 2)).sum() >= 2 else None


def _check_widths(body: Grid, width: int) -> None:
    """Find the lines whose cells may have slid into the wrong columns."""
    is_other = body.widths != width
    if not is_other.any():
        return
    # Between spaces, an empty cell leaves no trace of where it was.
    is_wrong = is_other & (body.sep == " ")
    for column in body.cells.columns[width:]:
        is_wrong |= np.asarray(pc.not_equal(trim(column), ""))
    if is_wrong.any():
        index = int(is_wrong.argmax())
        raise InputError(
            f"{body.quote(index)} has {body.widths[index]} cells, but the header has {width}. Quote any cell "
            f"that holds a {body.sep!r} and name every column (from R, write with row.names=FALSE), or "
            "pass sep= or header= if those were mistaken."
        )
    is_uneven = is_other & (body.widths != max(width, np.bincount(body.widths).argmax()))
    if is_uneven.any():
        warn(
            f"{is_uneven.sum():,} line(s) do not have the header's {width} cells, first "
            f"{body.quote(int(is_uneven.argmax()))}. They were read from the left, with any absent cell as "
            "missing. Check that none is cut short or shifted.",
            DataWarning,
        )
