"""Numbers as people write them, and which mark is the decimal one."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bayes_lbc._errors import InputError
from bayes_lbc._files.grid import Mask, map_non_ascii, matches
from bayes_lbc._files.names import Troubles
from bayes_lbc._files.options import Options

_OTHER = {".": ",", ",": "."}
_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans("−’\u202f\u2009", "-'  ")
# A laboratory's ways to say that it has no number.
BEYOND_DETECTION = r"(?i:[<>≤≥].*|n[./]?d\.?|b[dq]l|b?l?lo[dq]|(non|not|un)[ -]?detect\w*)"


def _pattern(decimal: str) -> str:
    """Describe a number, or a bound such as ``<0.2``, for both Python's and Arrow's regular expressions."""
    grouped = (
        f"[1-9][0-9]{{0,2}}([{mark}][0-9]{{2,3}})*[{mark}][0-9]{{3}}" for mark in f"{_OTHER[decimal]} '"
    )
    digits = f"([0-9]+|{'|'.join(grouped)})([{decimal}][0-9]*)?|[{decimal}][0-9]+"
    return f"([<>≤≥]=? *)?[+-]?({digits})([eE][+-]?[0-9]+)?|[+-]?(?i:inf(inity)?)"


_PATTERNS = {mark: _pattern(mark) for mark in _OTHER}
_MEASUREMENT = re.compile("|".join([*_PATTERNS.values(), BEYOND_DETECTION]), re.ASCII)


@lru_cache(maxsize=1 << 12)
def is_measurement(cell: str) -> bool:
    """Whether a cell is a number in some convention, or stands in for one."""
    return _MEASUREMENT.fullmatch(cell.translate(_TO_ASCII)) is not None


@dataclass(frozen=True)
class Numerals:
    """Cells, and which of them are numbers under each decimal mark."""

    cells: pa.Array
    fits: dict[str, Mask]
    is_stored: Mask

    @classmethod
    def of(cls, cells: pa.Array, is_stored: Mask | None = None) -> "Numerals":
        stored = np.zeros(len(cells), dtype=bool) if is_stored is None else is_stored
        cells = map_non_ascii(cells, lambda cell: cell.translate(_TO_ASCII))
        return cls(cells, {mark: stored | matches(cells, _PATTERNS[mark]) for mark in _OTHER}, stored)

    def only(self, kept: Mask) -> "Numerals":
        """Take the other cells for no numbers."""
        return Numerals(self.cells, {mark: fits & kept for mark, fits in self.fits.items()}, self.is_stored)

    def read(self, mark: str) -> tuple[pa.Array, NDArray[np.float64]]:
        """Return the cells in Python's notation, and their values. A bound or a word has the value NaN."""
        spelt = self.cells
        for old, new in ((_OTHER[mark], ""), (" ", ""), ("'", ""), (mark, ".")):
            spelt = pc.replace_substring(spelt, old, new)
        spelt = pc.if_else(self.is_stored, self.cells, spelt)
        is_number = self.fits[mark] & matches(pc.utf8_slice_codeunits(spelt, 0, 1), "[^<>≤≥]")
        return spelt, np.array(pc.if_else(is_number, spelt, "nan").cast(pa.float64()))

    def evidence(self, name: str) -> "Evidence":
        """Collect what the cells say about the decimal mark."""
        has = {mark: np.asarray(pc.match_substring(self.cells, mark)) & ~self.is_stored for mark in _OTHER}
        both = self.fits["."] & self.fits[","]
        proof = {mark: self.fits[mark] & ~both for mark in _OTHER}
        doubt = {mark: both & has[mark] for mark in _OTHER}
        grouping = {_OTHER[mark] for mark in _OTHER if (proof[mark] & has[_OTHER[mark]]).any()}
        is_whole = both & ~has["."] & ~has[","]
        is_whole[is_whole] = matches(self.cells.filter(is_whole), "[1-9][0-9]{0,2}")
        return Evidence(name, self._first(proof), self._first(doubt), grouping, bool(is_whole.any()))

    def _first(self, masks: dict[str, Mask]) -> dict[str, str]:
        return {mark: self.cells[int(mask.argmax())].as_py() for mark, mask in masks.items() if mask.any()}


@dataclass(frozen=True)
class Evidence:
    """What the cells of one column show. Each entry is the first cell of its kind."""

    name: str
    # By decimal mark: a cell that is a number under that mark alone, such as 1,5.
    proof: dict[str, str]
    # By the mark in it: a cell that is a number under both, such as 1,234.
    doubt: dict[str, str]
    # The marks that are sure to set off thousands, as in 1,234.5 or 1,234,567.
    grouping: set[str]
    # Whether it has cells such as 770, beside which 2,400 looks like thousands.
    has_small_integers: bool


def choose_marks(columns: list[Evidence], options: Options, sep: str | None, troubles: Troubles) -> list[str]:
    """Return each column's decimal mark: the user's, its own, or that of the other columns."""
    stated, thousands = options.stated_decimal, options.thousands
    marks = [stated] * len(columns) if stated else _infer_marks(columns, sep, troubles)
    grouping = {mark for column in columns for mark in column.grouping}
    for column, mark in zip(columns, marks, strict=True):
        group = _OTHER[mark]
        if group not in column.doubt or group == thousands or group in column.grouping:
            continue
        cell = column.doubt[group]
        if column.proof or mark in column.doubt or thousands:
            raise InputError(
                f"{cell!r} in column {column.name!r} has a {group!r} where the decimal mark is {mark!r}. "
                f'If it sets off thousands, pass thousands="{group}". If not, correct the cell.'
            )
        if group not in grouping:
            message = (
                f"{cell!r} in column {column.name!r} was read as {cell.replace(group, '')}, since the "
                f'decimal mark is {mark!r}. Confirm this with thousands="{group}", or change decimal=.'
            )
            troubles.add("thousands", column.name, message)
    return marks


def _infer_marks(columns: list[Evidence], sep: str | None, troubles: Troubles) -> list[str]:
    witnesses: dict[str, str] = {}
    for column in columns:
        if len(column.proof) == 2:
            raise InputError(
                f"column {column.name!r} has both {column.proof['.']!r} and {column.proof[',']!r}. Correct "
                "the cells, or name the decimal mark with decimal= to keep the others as text."
            )
        for mark, cell in column.proof.items():
            witnesses.setdefault(mark, f"{cell!r} in column {column.name!r}")

    marks = []
    for column in columns:
        if column.proof or not column.doubt:
            marks.append(next(iter(column.proof), "."))
            continue
        mark, cell = next(iter(column.doubt.items()))
        doubt = (
            f"{cell!r} in column {column.name!r} can be {cell.replace(mark, '.')} or "
            f'{cell.replace(mark, "")}. Pass decimal="{mark}" for the first, or thousands="{mark}" for the '
            "second."
        )
        is_usual = sep == "," and "," not in column.doubt
        if len(witnesses) != 1 and (witnesses or not is_usual):
            raise InputError(doubt)
        marks.append(next(iter(witnesses), "."))
        # The witness may be no number at all, but a list such as "1,2" or a code such as 250.0.
        if marks[-1] == mark and not is_usual and (column.has_small_integers or sep == ","):
            troubles.add("decimal", column.name, f"{doubt} It was read as the first, like {witnesses[mark]}.")
    if len(witnesses) == 2:
        message = (
            f"The file has a decimal point ({witnesses['.']}) and a decimal comma ({witnesses[',']}). Each "
            "column was read with its own. To read only one kind as numbers, pass decimal=."
        )
        troubles.add("two marks", "", message)
    return marks
