"""The type of every table, and the way to build one.

Put the numbers in a DataFrame at full precision, and pass it to `make_table` with a list of the columns to
print. Their kinds are in ``_columns.py``. The index labels the rows, and its name heads them.

>>> from bayes_lbc.tables._columns import Estimate, Events, PValue
>>> numbers = pd.DataFrame(
...     [
...         ("Age, per year", "", 437, 4861, 1.0121, 1.0053, 1.0189, False, 0.0005),
...         ("Sex", "female", 262, 2490, 1, 1, 1, True, None),
...         ("Sex", "male", 175, 2371, 0.677, 0.553, 0.828, False, 0.0042),
...     ],
...     columns=["Term", "level", "events", "n", "estimate", "lower", "upper", "is_reference", "p_value"],
... ).set_index(["Term", "level"])
>>> columns = [
...     Events("Events/people"),
...     Estimate("OR (95% CI)", reference="is_reference", under="Adjusted"),
...     PValue("p", once=True, under="Adjusted"),
... ]
>>> make_table(numbers, columns, title="Odds of depression", notes=["OR, odds ratio."])
Odds of depression
---------------------------------------------------------
                                        Adjusted
                              ---------------------------
Term           Events/people          OR (95% CI)       p
---------------------------------------------------------
Age, per year      437/4,861  1.012 (1.005–1.019)  <0.001
Sex                                                 0.004
  female           262/2,490     1.00 (reference)
  male             175/2,371     0.68 (0.55–0.83)
---------------------------------------------------------
OR, odds ratio.

- An index of two levels makes groups of indented rows. A row whose second label is empty stands alone.
- ``under=`` puts one heading over neighbouring columns, such as those of the crude and the adjusted model.
- ``once=True`` prints a value once for its group, as a p for interaction or for trend is.
- To add a member such as ``p_trend``, subclass `Table` with a property that reads a column or ``attrs``, and
  pass the class as ``kind=``.

Pass users' names as they are: each writer escapes them.
"""

import os
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, TypeVar, cast

import pandas as pd

from bayes_lbc._arguments import destination
from bayes_lbc._errors import InputError
from bayes_lbc._writing import write_whole
from bayes_lbc.tables._columns import Column, Text
from bayes_lbc.tables._grid import Grid, cells_of, grid_of
from bayes_lbc.tables._writers import console, delimited, excel, html, latex, markdown, word

_SUFFIXES = (".docx", ".xlsx", ".tex", ".md", ".html", ".csv")


class Table(pd.DataFrame):
    """A DataFrame at full precision that prints as a journal would, and can be saved for a manuscript.

    Whatever is derived from it is an ordinary DataFrame, so ``table.copy()`` shows every number in it.

    Attributes
    ----------
    title : str
        The line above the table. Assign to it to write your own.
    notes : tuple of str
        The footnotes, which can be replaced likewise.
    """

    # pandas pickles these, and does not hand them to derived frames as it would ``attrs``.
    _metadata: ClassVar[list[str]] = ["title", "notes", "_printed"]
    title: str = ""
    notes: Sequence[str] = ()
    _printed: tuple[Column, ...] = ()

    def formatted(self) -> pd.DataFrame:
        """Return the printed cells as a DataFrame of strings, with the same rows as the table."""
        grid = self._grid()
        above, headings = grid.above[1:], grid.headings[1:]
        columns = pd.MultiIndex.from_arrays([above, headings]) if any(above) else headings
        return pd.DataFrame(cells_of(self, self._columns_to_print()), index=self.index, columns=columns)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table as it prints, in the format that the file's name ends with.

        Parameters
        ----------
        path : str or path-like
            The file, which is replaced whole or not at all.

            - ``.docx``: Word.
            - ``.xlsx``: Excel. A second sheet has the numbers at full precision.
            - ``.tex``: LaTeX, to ``\\input`` in a document that uses the package booktabs.
            - ``.md``, ``.html``: Markdown, and a web page.
            - ``.csv``: the cells alone, without the title and the notes. Text that a spreadsheet would
              run as a formula gets an apostrophe in front. For the numbers, use ``to_csv``.
        """
        target, grid = destination(path), self._grid()
        match target.suffix.lower():
            case ".docx":
                content = word.document(grid)
            case ".xlsx":
                content = excel.workbook(grid, pd.DataFrame(self))
            case ".tex":
                content = latex.table(grid).encode()
            case ".md" | ".markdown":
                content = markdown.table(grid).encode()
            case ".html" | ".htm":
                content = html.page(grid).encode()
            case ".csv":
                content = delimited.csv_file(self.formatted(), grid.joined_headings[1:])
            case _:
                raise InputError(
                    f"Cannot tell a table's format from the name {target.name!r}. "
                    f"End it with one of {', '.join(_SUFFIXES)}."
                )
        write_whole(target, content)

    def _columns_to_print(self) -> Sequence[Column]:
        return self._printed or [Text(str(name), name) for name in self.columns]

    def _grid(self) -> Grid:
        notes = [self.notes] if isinstance(self.notes, str) else self.notes
        try:
            return grid_of(self, self._columns_to_print(), self.title, notes or ())
        except (KeyError, TypeError, ValueError) as error:
            cause = f"it has lost the column {error}" if isinstance(error, KeyError) else str(error)
            raise InputError(
                f"The table was changed, and cannot be laid out: {cause}. Make it again, or use "
                "table.copy(), which is an ordinary DataFrame."
            ) from None

    def __repr__(self) -> str:
        try:
            return console.table(self._grid())
        except InputError:
            return repr(pd.DataFrame(self))

    def _repr_html_(self) -> Any:
        try:
            return html.for_notebook(self._grid())
        except InputError:
            return None  # The notebook then shows the text.


Kind = TypeVar("Kind", bound=Table)


def make_table(
    numbers: pd.DataFrame,
    columns: Iterable[Column],
    *,
    title: str = "",
    notes: Iterable[str] = (),
    kind: type[Kind] = cast(Any, Table),  # noqa: B008
) -> Kind:
    """Return the numbers as a table that prints those columns."""
    table = kind(numbers.copy())
    table.attrs.update(numbers.attrs)
    table.title, table.notes, table._printed = title, tuple(notes), tuple(columns)
    cells_of(table, table._printed)  # A misnamed column should fail here, and not when the user prints.
    return table


def laid_out(table: Table) -> Grid:
    """Return the text of a table's cells, for a page that styles them itself."""
    return table._grid()
