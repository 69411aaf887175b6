"""The names of a file's columns: which are wanted, and which to warn about."""

import difflib
from collections import Counter
from collections.abc import Iterable

from bayes_lbc._errors import DataWarning, InputError, warn


def distinct_names(titles: dict[int, str], *, quiet: bool) -> dict[str, int]:
    """Give each column a name of its own, and return the positions by name."""
    repeated = {title for title, count in Counter(titles.values()).items() if title and count > 1}
    # None keeps the bare name, so that a formula cannot take the wrong one unnoticed.
    names = {
        f"{title} (column {i + 1})".strip() if not title or title in repeated else title: i
        for i, title in titles.items()
    }
    if repeated and not quiet:
        example = next(name for name, i in names.items() if titles[i] in repeated)
        warn(
            f"Several columns are called {listed(sorted(repeated))}. Each now has its position in its name, "
            f"as in {example!r}.",
            DataWarning,
        )
    return names


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def has_names(row: list[str], wanted: list[str] | None) -> bool:
    """Whether a row has every name that the user asked for, which marks it as the header."""
    return wanted is not None and set(map(_folded, wanted)) <= set(map(_folded, row))


def find(name: str, present: list[str]) -> str:
    """Return the column with this name or, failing that, the only one that differs in case or spacing."""
    if name in present:
        return name
    folded = _folded(name)
    alike = [other for other in present if _folded(other) == folded]
    if len(alike) == 1:
        return alike[0]
    if alike := alike or [other for other in present if other.casefold().startswith(f"{folded} (column ")]:
        raise InputError(f"{name!r} could be any of the columns {listed(alike)}. Name one of them exactly.")
    by_folded = {other.casefold(): other for other in present}
    near = difflib.get_close_matches(folded, by_folded, n=1)
    near = near or [other for other in by_folded if other.startswith(folded)]
    hint = f" Did you mean {by_folded[near[0]]!r}?" if near else ""
    raise InputError(f"the table has no column {name!r}.{hint} It has {listed(present, 12)}.")


def select(present: Iterable[str], wanted: list[str] | None) -> dict[str, str]:
    """Return the file's name for each column to read, by the name that it is to have."""
    names = list(present)
    return {name: name for name in names} if wanted is None else {name: find(name, names) for name in wanted}


def needed(present: Iterable[str], wanted: list[str] | None) -> list[str]:
    """Return the file's names of the columns to read, each once."""
    return list(dict.fromkeys(select(present, wanted).values()))


def listed(names: Iterable[str], most: int = 5) -> str:
    """List a few names for a message."""
    items = list(names)
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(repr, items[:most])) + rest


class Troubles:
    """Warnings about columns, gathered so that each kind is given once."""

    def __init__(self) -> None:
        self._found: dict[str, dict[str, str]] = {}

    def add(self, kind: str, column: str, message: str) -> None:
        self._found.setdefault(kind, {}).setdefault(column, message)

    def report(self) -> None:
        for messages in self._found.values():
            first, *others = messages
            warn(messages[first] + (f" The same goes for {listed(others)}." if others else ""), DataWarning)


def choose_table(names: list[str], tables: list[str], wanted: str | int | None, kind: str) -> str:
    """Return the sheet or data frame that ``sheet=`` names, or else the only one that holds a table."""
    if wanted is None:
        if len(tables) > 1:
            raise InputError(f"the {kind} {tables} could each be the table. Choose one with sheet=.")
        return tables[0]
    by_position = {str(position): name for position, name in enumerate(names, start=1)}
    by_name = {name: name for name in names}
    # A command line has only text, and a sheet can be called 2020, so each kind falls back on the other.
    lookup = by_position | by_name if isinstance(wanted, str) else by_name | by_position
    if str(wanted) not in lookup:
        raise InputError(f"sheet={wanted!r} is neither one of {names} nor its number, counted from 1.")
    return lookup[str(wanted)]
