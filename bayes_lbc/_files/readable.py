"""Cells whose content is unknown or in doubt. They matter only in a column that is wanted."""

from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc

from bayes_lbc._errors import InputError
from bayes_lbc._files.decoding import NOT_WESTERN, STRAY
from bayes_lbc._files.grid import NO_RESULT, tidy
from bayes_lbc._files.names import Troubles
from bayes_lbc._files.options import Options


def check_readable(
    cells: pa.Array, name: str, place: Callable[[int], str], options: Options, troubles: Troubles
) -> None:
    """Refuse formulas without results and bytes of an unknown code page, and point to those of cp1252."""

    def first(pattern: str) -> int:
        return pc.index(pc.match_substring_regex(cells, pattern), True).as_py()

    if pc.string_is_ascii(cells).false_count == 0:
        return
    if (index := first(NO_RESULT)) >= 0:
        raise InputError(
            f"the formula in cell {cells[index].as_py()[1:]} has no saved result. Open the workbook in a "
            "spreadsheet program, recalculate and save it."
        )
    if (index := first(STRAY if options.encoding else NOT_WESTERN)) >= 0:
        raise InputError(
            f"{place(index)} is not valid {options.encoding or 'UTF-8, nor western European text'}. Name its "
            'code page with encoding=, such as "cp1251" (Cyrillic), "gbk" (Chinese), "cp932" (Japanese) or '
            '"cp949" (Korean).'
        )
    if (index := first(STRAY)) >= 0:
        message = (
            f"Column {name!r} is not UTF-8, and was read as cp1252: {place(index)} has "
            f"{tidy(cells[index].as_py())[:40]!r}. Numbers are not affected. Confirm or change this with "
            "encoding=."
        )
        troubles.add("cp1252", name, message)
