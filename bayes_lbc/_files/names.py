"""The names of a file's columns, and which of them are wanted."""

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


def find(name: str, present: list[str]) -> str:
    """Return the column with this name or, failing that, the only one that differs in letter case alone."""
    if name in present:
        return name
    folded = name.casefold()
    alike = [other for other in present if other.casefold() == folded]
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


def listed(names: Iterable[str], most: int = 5) -> str:
    """List a few names for a message."""
    items = list(names)
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(repr, items[:most])) + rest
