"""Columns of plain numbers: a short cut to them, and the codes that only look like them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bayes_lbc._files.grid import as_text, first_bytes, matches, may_hold
from bayes_lbc._files.numerals import Evidence, Numerals
from bayes_lbc._files.options import Options, numeric_codes
from bayes_lbc._spelling import USUAL_WORDS

EXACT_INTEGERS = 2.0**53
Floats = NDArray[np.float64]


def plain_numbers(
    cells: pa.ChunkedArray, name: str, na_values: list[str | float], options: Options
) -> tuple[Floats, Evidence] | None:
    """Convert measurements without listing their distinct cells, if there is nothing to judge in them."""
    sample = cells[:300].combine_chunks()
    if len(sample.unique()) < 100:
        return None
    words = pa.array(["", *map(as_text, na_values), *(USUAL_WORDS if options.keep_default_na else [])])
    evidence = Numerals.of(sample.filter(pc.invert(pc.is_in(sample, words)))).evidence(name)
    mark = next(iter(evidence.proof), None)
    if (mark and options.stated_decimal not in (None, mark)) or (mark != "." and may_hold(cells, b".")):
        return None
    # Comparing with the few words that occur is quicker than looking each cell up.
    values, start = np.empty(len(cells)), 0
    seen: list[str] = []
    for chunk in cells.chunks:
        part = _convert(chunk, seen, mark)
        if part is None:
            seen = list({*seen, *chunk.filter(pc.is_in(chunk, words)).unique().to_pylist()})
            part = _convert(chunk, seen, mark)
        if part is None:
            return None
        values[start : start + len(part)] = part
        start += len(part)
    if not (values < 100).any() and not (values >= 1000).any():  # These may be codes such as 250.00.
        return None
    for code in numeric_codes(na_values, mark or "."):
        values[values == code] = np.nan
    return values, evidence


def _convert(cells: pa.Array, missing: list[str], mark: str | None) -> Floats | None:
    for word in missing:
        cells = pc.if_else(pc.equal(cells, word), None, cells)
    try:
        values = np.asarray((pc.replace_substring(cells, ",", ".") if mark == "," else cells).cast("float64"))
    except pa.ArrowInvalid:
        return None
    is_padded = (first_bytes(cells) == ord("0")) & (values >= 1)
    is_exact = np.count_nonzero(np.abs(values) < EXACT_INTEGERS) == len(cells) - cells.null_count
    return values if is_exact and not is_padded.any() else None


def narrow(values: Floats) -> NDArray[np.number]:
    """Make integers of whole numbers."""
    if (values[:100] != np.trunc(values[:100])).any():  # Most columns show it at once.
        return values
    if not -EXACT_INTEGERS < values.min(initial=0) <= values.max(initial=0) < EXACT_INTEGERS:
        return values
    integers = values.astype(np.int64)
    return integers if (integers == values).all() else values


def twin_codes(cells: pa.Array, values: Floats) -> tuple[str, str] | None:
    """Find two cells that are one number but two codes, as 042 and 42, or 250.0 and 250.00 in ICD-9."""
    if not matches(cells, r"0[0-9]{2,}(\.[0-9]+)?").any():
        if not matches(cells, r"[0-9]{3}(\.[0-9]{1,2})?").all():
            return None
        # Programs differ on whether to write 250 as 250.0, so that pair alone shows nothing.
        has_fraction = matches(cells, r".*\..*")
        cells, values = cells.filter(has_fraction), values[has_fraction]
    first: dict[float, str] = {}
    for cell, value in zip(cells.to_pylist(), values.tolist(), strict=True):
        if first.setdefault(value, cell) != cell:
            return first[value], cell
    return None
