"""Bytes to text."""

import codecs
import re

from bayes_lbc._errors import DataWarning, InputError, warn

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# The error handler "surrogateescape" leaves each byte that is not UTF-8 as one of these characters.
_STRAY = re.compile("[\udc80-\udcff]")
_AS_CP1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
# Western words have an accent here and there. Other scripts give whole runs of such bytes.
_NOT_WESTERN = re.compile("[\udc80-\udcff]{4}|[\udc81\udc8d\udc8f\udc90\udc9d]")
_CONTROL = re.compile("[\x01-\x08\x0e-\x19]")


def decode(content: bytes, encoding: str | None) -> str:
    """Decode a text file, with ``\\n`` for every kind of line end."""
    encoding = encoding or _wide_encoding(content)
    text = _decode_as(content, encoding) if encoding else content.decode("utf-8", "surrogateescape")
    start = text[:4096]
    if len(_CONTROL.findall(start)) > 1 + len(start) / 100 or start.count("\x00") > len(start) / 2:
        raise InputError("the file is not text, nor a format that can be read. Save the table as CSV.")
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else _mend_stray_bytes(text)


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = content[0:4096:2], content[1:4096:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line} is not valid {encoding}. The file is damaged, or needs another encoding=."
        ) from error
    except (LookupError, ValueError) as error:
        raise InputError(f'encoding={encoding!r} is not known. Try "utf-8" or "cp1252".') from error


def _mend_stray_bytes(text: str) -> str:
    """Read what is not UTF-8 as cp1252, which Excel writes in western Europe and the Americas."""
    foreign = _NOT_WESTERN.search(text)
    stray = foreign or _STRAY.search(text)
    if stray is None:
        return text
    line = text.count("\n", 0, stray.start()) + 1
    if foreign:
        raise InputError(
            f"line {line} is neither UTF-8 nor western European text. Name its code page with encoding=, "
            'such as "cp1251" (Cyrillic), "gbk" (Chinese), "cp932" (Japanese) or "cp949" (Korean).'
        )
    text = text.translate(_AS_CP1252)
    before = text[max(stray.start() - 15, 0) : stray.start()].rpartition("\n")[2]
    after = text[stray.start() : stray.start() + 15].partition("\n")[0]
    warn(
        f"The file is not UTF-8, and was read as cp1252: line {line} has {before + after!r}. "
        "Numbers are not affected. Confirm or change this with encoding=.",
        DataWarning,
    )
    return text
