"""Text for consoles that lack Greek, as on Windows when output goes to a file or a pipe.

Pass whatever ``__str__`` or ``__repr__`` returns through `printable`, before it is wrapped or aligned.
Files and notebooks' HTML are always UTF-8, and do not need it.
"""

import codecs
import re
import sys
import unicodedata

_GREEK_LETTER = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_PIECE = re.compile(r"(?P<greek_word>[Ά-ώ]{3,})|(?P<power>[⁻⁰¹²³⁴-⁹]+)|[^\x00-\x7f]")
_SIGNS = {
    "µ": "u",
    "·": "*",
    "×": "x",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "√": "sqrt",
    "∞": "inf",
    "∂": "d",
    "→": "->",
    "°": "deg",
    **dict.fromkeys("−–—─━", "-"),
    **dict.fromkeys("′‘’", "'"),
    **dict.fromkeys("“”", '"'),
}


def printable(text: str) -> str:
    """Spell out what standard output or standard error cannot show, so that λ becomes "lambda"."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(encoding := getattr(stream, "encoding", None), str):
            text = spelled(text, encoding)
    return text


def spelled(text: str, encoding: str) -> str:
    """Return text that an encoding can hold. What has no spelling becomes an escape, so names stay apart.

    Examples
    --------
    >>> spelled("λ ≥ 0 and β₁ for plomb sanguin (μg/dL) à 水", "ascii")
    'lambda >= 0 and beta1 for plomb sanguin (ug/dL) a \\\\u6c34'
    """
    if _fits(text, encoding):
        return text

    def spell(match: re.Match[str]) -> str:
        found = match[0]
        is_micro = found == "μ" and text[match.end() : match.end() + 1].isalpha()
        choices = [found, *(["µ", "u"] if is_micro else [])]
        if match["power"]:
            choices.append("^" + unicodedata.normalize("NFKD", found).replace("−", "-"))
        elif not match["greek_word"]:  # A Greek word would be unreadable as the names of its letters.
            choices.append(_spelling(found))
        escaped = found.encode("ascii", "backslashreplace").decode()
        return next((choice for choice in choices if choice and _fits(choice, encoding)), escaped)

    return _PIECE.sub(spell, text)


def _spelling(sign: str) -> str:
    if sign in _SIGNS:
        return _SIGNS[sign]
    if greek := _GREEK_LETTER.fullmatch(unicodedata.name(sign, "")):
        name = greek[2].replace("LAMDA", "LAMBDA")  # Unicode's spelling is not the statistician's.
        return name.lower() if greek[1] == "SMALL" else name.capitalize()
    # Subscripts become digits, and letters lose their accents.
    return "".join(part for part in unicodedata.normalize("NFKD", sign) if not unicodedata.combining(part))


def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    except LookupError:  # A stream that names an unknown encoding does its own encoding.
        pass
    return True


class Prose(str):
    """A sentence that keeps its Greek as a value, and that ``print`` can show on any console."""

    def __str__(self) -> str:
        return printable(super().__str__())


def spell_all_output() -> None:
    """Make both streams spell whatever they are given. That is the process's state: only for the command."""

    def spell(error: UnicodeError) -> tuple[str, int]:
        if not isinstance(error, UnicodeEncodeError):
            raise error
        return spelled(error.object[error.start : error.end], "ascii"), error.end

    codecs.register_error("bayes_lbc.spell", spell)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="bayes_lbc.spell")
