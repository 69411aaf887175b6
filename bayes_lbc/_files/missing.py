"""The ways to write that a value is missing."""

import re
from contextlib import suppress

import numpy as np

SPREADSHEET_ERROR = r"#(DIV/0!|VALUE!|REF!|NAME\?|NUM!|SPILL!|CALC!)"
# What programs write for a missing value. Case matters here: "Na" is sodium and "Nan" a name.
USUAL_WORDS = ["NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "#NULL!", "\\N", "."]
# Stata and SAS have .a to .z besides.
ANYWHERE = "|".join([*map(re.escape, USUAL_WORDS), r"\.[a-zA-Z]", SPREADSHEET_ERROR])
# What people type. Among words any of these can be a category, as "-" is beside "+".
# "None" is in neither set: among numbers it often means zero.
AMONG_NUMBERS = rf"{ANYWHERE}|(?i:n[./]?a\.?|nan|null|missing|[-–—?.]+)"


def numeric_codes(codes: list[str | float], decimal: str = ".") -> list[float]:
    """Return the user's codes that are numbers, so that "-99" also matches -99.0."""
    numbers = []
    for code in codes:
        with suppress(ValueError):
            numbers.append(float(str(code).replace(decimal, ".")))
    # In single precision, a code such as 99.9 is stored as a slightly different number.
    return numbers + [float(np.float32(number)) for number in numbers if abs(number) < 1e6]
