"""A table that comes with its conclusion."""

import html
import textwrap
from typing import Any

import pandas as pd
from pandas.api.types import is_numeric_dtype

from bayes_lbc._console import Prose, printable
from bayes_lbc._results.summary import inert


class Assessment(pd.DataFrame):
    """A DataFrame that prints with a plain sentence, which is also its ``conclusion``.

    Whatever is derived from it is an ordinary DataFrame.
    """

    @property
    def conclusion(self) -> str:
        """What the table says, in words."""
        return Prose(self.attrs.get("conclusion", ""))

    def _plain(self) -> pd.DataFrame:
        plain = pd.DataFrame(self)
        return (
            plain.drop(columns="note") if "note" in plain and not plain["note"].astype(bool).any() else plain
        )

    def __repr__(self) -> str:
        def shown(value: Any) -> Any:
            return printable(value) if isinstance(value, str) else value

        # Cells are spelled first so that the columns line up, and the whole after for the axes' names.
        plain = self._plain().apply(lambda column: column if is_numeric_dtype(column) else column.map(shown))
        plain = plain.rename(index=shown, columns=shown)
        table = printable(plain.to_string(float_format=_cell, max_rows=60))
        return f"{table}\n\n{textwrap.fill(printable(self.conclusion), 100)}".rstrip()

    def _repr_html_(self) -> str:
        table = self._plain().to_html(float_format=_cell, max_rows=60)
        return inert(f"<div>{table}<p>{html.escape(self.conclusion)}</p></div>")


def _cell(value: float) -> str:
    return f"{value:.1f}" if 1000 <= abs(value) < 1e10 else f"{value:.4g}"


def assessment(table: pd.DataFrame, *sentences: str | None, failed: bool = False, **attrs: Any) -> Assessment:
    result = Assessment(table)
    result.attrs.update(attrs, conclusion=" ".join(filter(None, sentences)), _failed=bool(failed))
    return result


def has_failed(table: Assessment) -> bool:
    """Say whether a check found a fault in the free model."""
    return bool(table.attrs["_failed"])
