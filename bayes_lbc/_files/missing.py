"""The ways to write that a value is missing."""

import re
from contextlib import suppress

from bayes_lbc._files.grid import Cell

# What programs write for a missing value. Case matters here: "Na" is sodium and "Nan" a name.
_ANYWHERE = {"NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "#NULL!", "\\N", "."}
# What people type. Among words any of these can be a category, as "-" is beside "+".
# "None" is in neither set: among numbers it often means zero.
_AMONG_NUMBERS = re.compile(r"n[./]?a\.?|nan|null|missing|[-–—?.]+|\.[a-z]", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(DIV/0!|VALUE!|REF!|NAME\?|NUM!|SPILL!|CALC!)")


def is_missing_word(cell: Cell, *, among_numbers: bool) -> bool:
    """Whether a cell is one of the usual words for a missing value."""
    if not isinstance(cell, str):
        return False
    if cell in _ANYWHERE or is_spreadsheet_error(cell):
        return True
    return among_numbers and _AMONG_NUMBERS.fullmatch(cell) is not None


def is_spreadsheet_error(cell: Cell) -> bool:
    """Whether a cell is what a spreadsheet shows for a formula that failed."""
    return isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell) is not None


def numeric_codes(codes: list[str | float], decimal: str = ".") -> list[float]:
    """Return the user's codes that are numbers, so that "-99" also matches -99.0."""
    numbers = []
    for code in codes:
        with suppress(ValueError):
            numbers.append(float(str(code).replace(decimal, ".")))
    return numbers
