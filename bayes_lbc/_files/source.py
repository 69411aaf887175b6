"""A file's bytes, within the limits, and the format that they show."""

import bz2
import gzip
import io
import lzma
import re
import stat
import zlib
from pathlib import Path
from typing import Any, BinaryIO, Literal

from bayes_lbc._errors import InputError

MAX_BYTES = 500_000_000
MAX_CELLS = 100_000_000

Format = Literal["text", "workbook", "xls", "parquet", "rds", "rda", "xport", "sas7bdat", "sav", "dta"]

# The content decides, since many a program saves text or a web page under the name .xls.
_SIGNATURES: dict[Format, bytes] = {
    "workbook": rb"PK\x03\x04",
    "xls": rb"\xd0\xcf\x11\xe0",
    "parquet": rb"PAR1[\x00-\x1f]",
    "rds": rb"X\n\x00\x00|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n",
    "rda": rb"RD[XA][23]\r?\n",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
    "sav": rb"\$FL[23]",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
}
_UNREADABLE = {
    "an HTML or XML page": rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|!--|\?xml|html|head|body|table|meta|div)",
    "JSON": rb'\s*(\[\s*)?\{\s*"',
    "a PDF document": rb"%PDF-",
    "a SAS CPORT file": rb"\*\*COMPRESSED\*\*",
    "compressed with 7-Zip or Zstandard": rb"7z\xbc\xaf|\x28\xb5\x2f\xfd",
}
# R saves with any of the three.
_COMPRESSIONS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d1AY": bz2, rb"\xfd7zXZ": lzma}


def open_content(path: Path) -> BinaryIO:
    """Open a file, decompressed if need be. A plain one is not loaded, so that text can be read in parts."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError("this is a folder. Name a file in it.")
        check_size(status.st_size)
        with path.open("rb") as stream:
            if not stat.S_ISREG(status.st_mode) or _compression(stream.peek(8)):
                return io.BytesIO(decompress(read_limited(stream)))
        return path.open("rb")
    except OSError as error:
        raise InputError(f"cannot open the file: {error.strerror or error}.") from error


def read_bytes(path: Path) -> bytes:
    """Return the content of a file, decompressed if need be."""
    with open_content(path) as stream:
        return stream.read()


def read_limited(stream: io.BufferedIOBase) -> bytes:
    """Read a stream whose length is not known beforehand."""
    buffer = io.BytesIO()
    while block := stream.read(1 << 20):
        check_size(buffer.tell() + len(block))
        buffer.write(block)
    return buffer.getvalue()


def _compression(content: bytes) -> Any:
    return next((module for signature, module in _COMPRESSIONS.items() if re.match(signature, content)), None)


def decompress(content: bytes) -> bytes:
    """Undo gzip, bzip2 or xz, and return anything else as it is."""
    if not (module := _compression(content)):
        return content
    # gzip ends with the size of its content, which is at most 1,032 times its own.
    if module is gzip and MAX_BYTES < int.from_bytes(content[-4:], "little") < 1032 * len(content):
        raise InputError(
            f"the file is cut short, or unpacks to more than the limit of {MAX_BYTES / 1e6:g} MB. Get a new "
            "copy, or save only the columns that you need."
        )
    try:
        with module.open(io.BytesIO(content)) as stream:
            return read_limited(stream)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"the compressed file is damaged or cut short ({error}). Get a new copy.") from error


def detect_format(content: bytes) -> Format:
    """Tell the format from the first bytes."""
    if not content:
        raise InputError("the file is empty.")
    for name, signature in _SIGNATURES.items():
        if re.match(signature, content):
            return name
    for description, signature in _UNREADABLE.items():
        if re.match(signature, content):
            raise InputError(f"the file is {description}, not a table that can be read. Save it as CSV.")
    return "text"


def check_size(size: int) -> None:
    """Refuse too many bytes, on disk or after decompression."""
    if size > MAX_BYTES:
        raise InputError(
            f"the file holds more than the limit of {MAX_BYTES / 1e6:g} MB, counted after any "
            "decompression. Save only the columns that you need."
        )


def check_cells(count: int) -> None:
    """Refuse too many cells, which a small file can hold if they are empty or repeat."""
    if count > MAX_CELLS:
        raise InputError(
            f"the table has more than the limit of {MAX_CELLS:,} cells. Name the columns that you need "
            "with columns=, or save only those."
        )
