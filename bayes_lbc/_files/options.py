"""The choices that settle an ambiguous file."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from numbers import Integral, Real

import numpy as np

from bayes_lbc._errors import InputError
from bayes_lbc._files.names import find
from bayes_lbc._files.source import Format

Codes = str | float | Iterable[str | float]

_COMMON_OPTIONS = {"columns", "na_values", "keep_default_na"}
_CELL_OPTIONS = {"decimal", "thousands", "header"}
_APPLICABLE: dict[Format, tuple[str, set[str]]] = {
    "text": ("a text file", {"encoding", "sep", *_CELL_OPTIONS}),
    "workbook": ("a workbook", {"sheet", *_CELL_OPTIONS}),
    "xls": ("a workbook", {"encoding", "sheet", *_CELL_OPTIONS}),
    "parquet": ("a Parquet file", set()),
    "rds": ("an R file of one object", {"encoding", "value_labels"}),
    "rda": ("an R file", {"encoding", "sheet", "value_labels"}),
    "xport": ("a SAS file", {"encoding"}),
    "sas7bdat": ("a SAS file", {"encoding"}),
    "sav": ("an SPSS file", {"encoding", "value_labels"}),
    "dta": ("a Stata file", {"encoding", "value_labels"}),
}


@dataclass(frozen=True)
class Options:
    """The keyword arguments of ``read_table``, checked."""

    encoding: str | None = None
    sep: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    header: int | None = None
    sheet: str | int | None = None
    na_values: Codes | Mapping[str, Codes] | None = None
    keep_default_na: bool = True
    value_labels: bool = True
    columns: list[str] | None = None

    def __post_init__(self) -> None:
        if self.columns is not None and not (self.columns and all(isinstance(c, str) for c in self.columns)):
            raise InputError(f'columns= must list names, such as ["case", "age"], not {self.columns!r}.')
        try:
            "".encode("utf-8" if self.encoding is None else self.encoding)
        except (LookupError, TypeError, ValueError):
            raise InputError(f'encoding={self.encoding!r} is not known. Try "utf-8" or "cp1252".') from None
        if self.sep is not None and (
            not isinstance(self.sep, str) or len(self.sep) != 1 or self.sep in '"\r\n'
        ):
            raise InputError(f'sep= must be one character, such as ";", or "tab", not {self.sep!r}.')
        if self.decimal not in (None, ".", ","):
            raise InputError(f'decimal= must be "." or ",", not {self.decimal!r}.')
        if self.thousands not in (None, ".", ",", " ", "'"):
            raise InputError(f'thousands= must be ",", ".", " " or "\'", not {self.thousands!r}.')
        if self.thousands is not None and self.thousands == self.decimal:
            raise InputError(f"decimal= and thousands= cannot both be {self.decimal!r}.")
        if self.header is not None and (not isinstance(self.header, Integral) or self.header < 1):
            raise InputError(f"header= is the number of a line or row, counted from 1, not {self.header!r}.")

    @staticmethod
    def applies(name: str, kind: Format) -> bool:
        return name in _COMMON_OPTIONS | _APPLICABLE[kind][1]

    def check_apply_to(self, kind: Format) -> None:
        """Refuse an option that would have no effect on this format."""
        for field in fields(self):
            if not self.applies(field.name, kind) and getattr(self, field.name) != field.default:
                raise InputError(f"{field.name}= does not apply to {_APPLICABLE[kind][0]}. Leave it out.")

    @property
    def stated_decimal(self) -> str | None:
        return self.decimal or {".": ",", ",": "."}.get(self.thousands or "")

    def missing_codes(self, present: list[str]) -> dict[str, list[str | float]]:
        """Return the user's codes for a missing value, for each of the file's columns."""
        if not isinstance(self.na_values, Mapping):
            return dict.fromkeys(present, _as_list(self.na_values))
        codes: dict[str, list[str | float]] = {name: [] for name in present}
        for name, listed in self.na_values.items():
            try:
                column = find(str(name), present)
            except InputError as error:
                raise InputError(f"na_values= names {name!r}, but {error}") from None
            codes[column] += _as_list(listed)
        return codes


def numeric_codes(codes: list[str | float], decimal: str = ".") -> list[float]:
    """Return the user's codes that are numbers, so that "-99" also matches -99.0."""
    numbers = []
    for code in codes:
        with suppress(ValueError):
            numbers.append(float(str(code).replace(decimal, ".")))
    # In single precision, a code such as 99.9 is stored as a slightly different number.
    return numbers + [float(np.float32(number)) for number in numbers if abs(number) < 1e6]


def _as_list(codes: Codes | None) -> list[str | float]:
    if codes is None:
        return []
    items = list(codes) if isinstance(codes, Iterable) and not isinstance(codes, str) else [codes]
    if not all(isinstance(item, str | Real) for item in items):
        raise InputError(f"na_values= must hold words or numbers, not {codes!r}.")
    return [item.strip() if isinstance(item, str) else float(item) for item in items]
