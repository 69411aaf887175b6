"""What the text of a cell means, in a file or a frame. The patterns suit both Python and Arrow."""

import re
import unicodedata

INVISIBLE = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\x00\x1a\ufeff\u200b\u200e\u200f"
SPREADSHEET_ERROR = r"#(DIV/0!|VALUE!|REF!|NAME\?|NUM!|SPILL!|CALC!)"
# What programs write for a missing value. Case matters here: "Na" is sodium and "Nan" a name.
USUAL_WORDS = ["NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "#NULL!", "\\N", "."]
# Stata and SAS have .a to .z besides.
ANYWHERE = "|".join([*map(re.escape, USUAL_WORDS), r"\.[a-zA-Z]", SPREADSHEET_ERROR])
# What people type. Among words any of these can be a category, as "-" is beside "+".
# "None" is in neither set: among numbers it often means zero.
AMONG_NUMBERS = rf"{ANYWHERE}|(?i:n[./]?a\.?|nan|null|missing|[-–—?.]+)"


def means_missing(text: str, *, among_numbers: bool) -> bool:
    """Say whether a text is one of the usual words for a missing value."""
    return re.fullmatch(AMONG_NUMBERS if among_numbers else ANYWHERE, text) is not None


def as_seen(text: str) -> str:
    """Remove the differences that nobody can see, which would otherwise split a category."""
    text = text.strip(INVISIBLE)
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\xa0", " "))
