"""Bytes to text."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import BinaryIO

from bayes_lbc._errors import InputError

BLOCK = 1 << 22
# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = re.compile("[\x01-\x08\x0e-\x19]")
# A byte that cannot be decoded is kept as a private character, and judged only if its column is wanted.
_ESCAPED = re.compile("[\ud800-\udfff]")
STRAY = "[\U0010ff80-\U0010ffff]"
# Western words have an accent here and there. Other scripts give whole runs, parts of which pass for UTF-8.
NOT_WESTERN = STRAY + "[^\\x00-\\x7f]{3}|[\U0010ff81\U0010ff8d\U0010ff8f\U0010ff90\U0010ff9d]"
# Excel writes cp1252 in western Europe and the Americas.
AS_CP1252 = {0x10FF00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}


def text_blocks(stream: BinaryIO, encoding: str | None) -> Iterator[str]:
    """Decode a text file in blocks of whole lines, with ``\\n`` for every kind of line end."""
    stream.seek(0)
    encoding = encoding or _marked_encoding(stream.read(4096))
    stream.seek(0)
    text = io.TextIOWrapper(stream, encoding, "surrogateescape")
    try:
        block = text.read(BLOCK).removeprefix("\ufeff")
        start = block[:4096]
        if len(_CONTROL.findall(start)) > 1 + len(start) / 100 or start.count("\x00") > len(start) / 2:
            raise InputError("the file is not text, nor a format that can be read. Save the table as CSV.")
        while block:
            block += text.readline()
            if not block.isascii():
                block = _ESCAPED.sub(lambda stray: chr(0x10FF80 | ord(stray[0]) & 0xFF), block)
            yield block if block.endswith("\n") else block + "\n"
            block = text.read(BLOCK)
    except UnicodeError as error:
        raise InputError(
            f"the text is not valid {encoding}. It is damaged, or needs another encoding=."
        ) from error
    finally:
        if not stream.closed:  # The caller closes it.
            text.detach()


def _marked_encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = start[0::2], start[1::2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return "utf-8"
