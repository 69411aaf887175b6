"""Numbers as people write them, and which mark is the decimal one."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from bayes_lbc._errors import DataWarning, InputError, warn
from bayes_lbc._files.grid import Cell, as_text

_OTHER = {".": ",", ",": "."}
_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans("−’\u202f\u2009", "-'  ")
# Most cells are of this kind, and mean the same in every country or only with a decimal point.
_PLAIN = re.compile(r"[+-]?[0-9]+(\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE | re.ASCII)
_BEYOND_DETECTION = re.compile(
    r"[<>≤≥].*|n[./]?d\.?|b[dq]l|b?l?lo[dq]|(non|not|un)[ -]?detect\w*", re.IGNORECASE
)


def _pattern(decimal: str) -> re.Pattern[str]:
    return re.compile(
        r"(?P<bound>[<>≤≥]=?)? *(?P<sign>[+-]?)(?=[.,]?[0-9])"
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<group>[{_OTHER[decimal]} '])"
        r"(?:[0-9]{2,3}(?P=group))*[0-9]{3})"
        rf"(?:[{decimal}](?P<fraction>[0-9]*))?(?P<exponent>[eE][+-]?[0-9]+)?"
    )


_PATTERNS = {mark: _pattern(mark) for mark in _OTHER}


class Numeral(NamedTuple):
    """A cell in Python's notation under each decimal mark, or None where it is no number under that mark."""

    point: str | None
    comma: str | None

    def under(self, mark: str) -> str | None:
        return self.point if mark == "." else self.comma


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


def parse_numeral(cell: Cell) -> Numeral | None:
    """Read a number, or a bound such as ``<0.2``, in both conventions."""
    if not isinstance(cell, str):
        return Numeral(as_text(cell), as_text(cell))
    if plain := _PLAIN.fullmatch(cell):
        return Numeral(cell, None if plain[1] else cell)
    if _INFINITY.fullmatch(cell):
        return Numeral(cell, cell)
    text = cell if cell.isascii() else cell.translate(_TO_ASCII)
    numeral = Numeral(_respell(text, "."), _respell(text, ","))
    return numeral if any(numeral) else None


def _respell(text: str, mark: str) -> str | None:
    match = _PATTERNS[mark].fullmatch(text)
    if match is None:
        return None
    whole = match["whole"].replace(match["group"] or " ", "")
    fraction = f".{match['fraction']}" if match["fraction"] else ""
    return f"{match['bound'] or ''}{match['sign']}{whole}{fraction}{match['exponent'] or ''}"


def is_beyond_detection(cell: Cell) -> bool:
    """Whether a cell is a laboratory's way to say that it has no number, such as ``ND``."""
    return isinstance(cell, str) and _BEYOND_DETECTION.fullmatch(cell) is not None


def is_measurement(cell: Cell) -> bool:
    """Whether a cell is a number in some convention, or stands in for one."""
    return parse_numeral(cell) is not None or is_beyond_detection(cell)


def gather_evidence(name: str, cells: list[Cell], numerals: list[Numeral | None]) -> Evidence:
    """Collect what a column's cells say about the decimal mark."""
    evidence = Evidence(name, {}, {}, set())
    for cell, numeral in zip(cells, numerals, strict=True):
        if numeral is None or numeral.point == numeral.comma:
            continue
        text = as_text(cell)
        if numeral.point and numeral.comma:
            evidence.doubt.setdefault("." if "." in numeral.point else ",", text)
        else:
            mark = "." if numeral.point else ","
            evidence.proof.setdefault(mark, text)
            if _OTHER[mark] in text:
                evidence.grouping.add(_OTHER[mark])
    return evidence


def choose_marks(
    columns: list[Evidence], decimal: str | None, thousands: str | None, sep: str | None
) -> list[str]:
    """Return each column's decimal mark: the user's, its own, or that of the other columns."""
    stated = decimal or _OTHER.get(thousands or "")
    marks = [stated] * len(columns) if stated else _infer_marks(columns, sep)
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
            warn(
                f"{cell!r} in column {column.name!r} was read as {cell.replace(group, '')}, since the "
                f'decimal mark is {mark!r}. Confirm this with thousands="{group}", or change decimal=.',
                DataWarning,
            )
    return marks


def _infer_marks(columns: list[Evidence], sep: str | None) -> list[str]:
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
        elif len(witnesses) == 1:
            marks.append(next(iter(witnesses)))
        elif not witnesses and sep == "," and "," not in column.doubt:
            marks.append(".")
        else:
            mark, cell = next(iter(column.doubt.items()))
            raise InputError(
                f"{cell!r} in column {column.name!r} can be {cell.replace(mark, '.')} or "
                f'{cell.replace(mark, "")}. Pass decimal="{mark}" for the first, or thousands="{mark}" '
                "for the second."
            )
    if len(witnesses) == 2:
        warn(
            f"The file has a decimal point ({witnesses['.']}) and a decimal comma ({witnesses[',']}). Each "
            "column was read with its own. To read only one kind as numbers, pass decimal=.",
            DataWarning,
        )
    return marks
