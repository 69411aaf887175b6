"""The kinds of printed column. Each has a heading, and names the DataFrame's columns that it reads."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import pandas as pd

from bayes_lbc.tables import _formatting as write

Values = Mapping[str, Any]
"""One row of the DataFrame."""


@dataclass(frozen=True)
class Column(ABC):
    heading: str
    _: KW_ONLY
    under: str = ""
    """A heading above this one, which spans the neighbours that have the same."""
    once: bool = False
    """Whether the value belongs to a whole group of rows, as a p for interaction or for trend does.

    The group's first value that is not missing is printed. Without groups, the table is one group.
    """
    optional: bool = False
    """Whether some rows have no such value by their nature. Their cells are blank, and not dashes."""

    @abstractmethod
    def cell(self, row: Values) -> str:
        """Write the column's cell in a row."""


def _float(value: Any) -> float:
    return math.nan if pd.isna(value) else float(value)


def _is_reference(row: Values, flag: str | None) -> bool:
    return flag is not None and not pd.isna(row[flag]) and bool(row[flag])


@dataclass(frozen=True)
class Text(Column):
    source: str

    def cell(self, row: Values) -> str:
        return "" if pd.isna(row[self.source]) else str(row[self.source])


@dataclass(frozen=True)
class Count(Column):
    """As in "4,861"."""

    source: str = "n"

    def cell(self, row: Values) -> str:
        return write.count(_float(row[self.source]))


@dataclass(frozen=True)
class Events(Column):
    """As in "437/4,861"."""

    events: str = "events"
    people: str = "n"

    def cell(self, row: Values) -> str:
        events, people = (write.count(_float(row[name])) for name in (self.events, self.people))
        return write.MISSING if events == people == write.MISSING else f"{events}/{people}"


@dataclass(frozen=True)
class CasesAndControls(Events):
    """As in "437/4,424"."""

    def cell(self, row: Values) -> str:
        return super().cell({**row, self.people: row[self.people] - row[self.events]})


@dataclass(frozen=True)
class Number(Column):
    """With some decimals, or else three significant digits."""

    source: str
    decimals: int | None = None

    def cell(self, row: Values) -> str:
        return write.number(_float(row[self.source]), self.decimals)


@dataclass(frozen=True)
class Range(Column):
    """As in "0.20–0.39"."""

    low: str
    high: str
    decimals: int | None = None

    def cell(self, row: Values) -> str:
        return write.span(_float(row[self.low]), _float(row[self.high]), self.decimals)


@dataclass(frozen=True)
class Estimate(Column):
    """As in "1.31 (1.20–1.42)", or "1.00 (reference)"."""

    estimate: str = "estimate"
    lower: str = "lower"
    upper: str = "upper"
    reference: str | None = None
    """A column that is true in the reference rows."""
    null: float = 1.0
    """What a reference row shows: 1 for a ratio, and 0 for a difference."""
    decimals: int = 2

    def cell(self, row: Values) -> str:
        if _is_reference(row, self.reference):
            return f"{write.number(self.null, self.decimals)} (reference)"
        value, lower, upper = (_float(row[name]) for name in (self.estimate, self.lower, self.upper))
        return write.estimate(value, lower, upper, self.decimals)


@dataclass(frozen=True)
class Shape(Column):
    """As in "0.25 (0.00–0.61)", or "1 (fixed)"."""

    def cell(self, row: Values) -> str:
        value, lower, upper = (_float(row[name]) for name in ("lam", "lam_lower", "lam_upper"))
        if lower == upper:
            return f"{value:g} (fixed)".replace("-", "−")
        # The least λ with zeros on the curve is 0.0001, which is the log to any reader.
        return write.estimate(round(value, 2), round(lower, 2), round(upper, 2))


@dataclass(frozen=True)
class PValue(Column):
    """As in "0.31" and "<0.001"."""

    source: str = "p_value"
    reference: str | None = None
    """A column that is true in the reference rows, which are left blank."""

    def cell(self, row: Values) -> str:
        return "" if _is_reference(row, self.reference) else write.p_value(_float(row[self.source]))
