"""A file's bytes, within the limits, and the format that they show."""

import gzip
import io
import re
import stat
import zlib
from pathlib import Path
from typing import Literal

from bayes_lbc._errors import InputError

MAX_BYTES = 500_000_000
MAX_CELLS = 100_000_000

Format = Literal["text", "xlsx", "xls", "parquet", "xport", "sas7bdat", "sav", "dta"]

# The content decides, since many a program saves text or a web page under the name .xls.
_SIGNATURES: dict[Format, bytes] = {
    "xlsx": rb"PK\x03\x04",
    "xls": rb"\xd0\xcf\x11\xe0",
    "parquet": rb"PAR1[\x00-\x1f]",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
    "sav": rb"\$FL[23]",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
}
_UNREADABLE = {
    "an HTML or XML page": rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|!--|\?xml|html|head|body|table|meta|div)",
    "JSON": rb'\s*(\[\s*)?\{\s*"',
    "a PDF document": rb"%PDF-",
    "an R data file": rb"RD[XA][23]\n|X\n\x00\x00",
    "a SAS CPORT file": rb"\*\*COMPRESSED\*\*",
    "compressed in a way other than gzip": rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd",
}


def read_bytes(path: Path) -> bytes:
    """Return the content of a file, decompressed if it is gzipped."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError("this is a folder. Name a file in it.")
        check_size(status.st_size)
        with path.open("rb") as stream:
            content = read_limited(stream)
    except OSError as error:
        raise InputError(f"cannot open the file: {error.strerror or error}.") from error
    return decompress(content)


def read_limited(stream: io.BufferedIOBase) -> bytes:
    """Read a stream whose length is not known beforehand."""
    buffer = io.BytesIO()
    while block := stream.read(1 << 20):
        check_size(buffer.tell() + len(block))
        buffer.write(block)
    return buffer.getvalue()


def decompress(content: bytes) -> bytes:
    """Undo gzip, and return anything else as it is."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        with gzip.open(io.BytesIO(content)) as stream:
            return read_limited(stream)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip file is damaged or cut short ({error}). Get a new copy.") from error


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
            f"the table has more than the limit of {MAX_CELLS:,} cells. Save only the columns that you need."
        )
