"""How people were matched, followed or grouped: the lines of a summary, and the sentences of the methods."""

import numpy as np

from bayes_lbc._core.matched import MatchedRows
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._words.kinds import wording
from bayes_lbc._words.phrases import join, name_and_unit, number, plural


def _name(data: Prepared, role: str) -> str:
    return join([name_and_unit(data, column)[0] for column in data.table.notes.columns[role]])


def _count(data: Prepared, role: str) -> int:
    return int(data.table.roles[role].max()) + 1


def _total_time(data: Prepared) -> str:
    roles = data.table.roles
    lengths = roles["person_time"] if "person_time" in roles else roles["time"] - roles.get("entry", 0)
    total = float(lengths @ data.table.people())
    return f"{total:,.0f}" if 100 <= total < 1e15 else number(total)


def _span(counts: np.ndarray) -> str:
    low, high = int(counts.min()), int(counts.max())
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"


def _sets(data: Prepared) -> tuple[str, str]:
    """Describe the matched sets that inform, and any that do not."""
    observed = data.rows.observed
    assert isinstance(observed, MatchedRows)
    cases, controls = observed.tally
    mixed = np.minimum(cases, controls) > 0
    used = (
        f"{mixed.sum():,} {plural('set', mixed.sum())} of {_span(cases[mixed])} "
        f"{plural('case', cases[mixed].max())} and {_span(controls[mixed])} "
        f"{plural('control', controls[mixed].max())}"
    )
    if mixed.all():
        return used, ""
    return used, (
        f"{(~mixed).sum():,} more, with {(cases + controls)[~mixed].sum():,} people, had only cases or only "
        "controls, and carried no information"
    )


def _group_sizes(data: Prepared) -> str:
    sizes = np.bincount(data.table.roles["group"], data.table.people())
    unit = plural("row", sizes.max()) if data.table.kind == "poisson" else "people"
    return f"{len(sizes):,} groups of {_span(sizes)} {unit}"


def held_terms(data: Prepared, idle_only: bool = False) -> list[str]:
    """Return the covariates that cancel out. One that modifies an exposure's effect is not idle."""
    layout, names = data.layout, data.names
    modifying = {row for each in data.exposures for row in each.term.modifiers} if idle_only else set()
    found = []
    for place in (layout.intercept + row for row in layout.held if row and row not in modifying):
        own = [other for other, term in enumerate(names.terms) if term == names.terms[place]]
        found.append(names.terms[place] if set(own) <= set(layout.held_places) else names.of_places[place])
    return list(dict.fromkeys(found))


def _within(data: Prepared) -> str:
    return "each matched set" if data.table.kind == "matched" else "each risk set"


def cancels_out(data: Prepared) -> str | None:
    if not (idle := held_terms(data, idle_only=True)):
        return None
    return (
        f"{join(idle)} {'are' if len(idle) > 1 else 'is'} constant within {_within(data)}, and so already "
        "adjusted for. There is no coefficient to estimate, and none is shown."
    )


def facts(data: Prepared) -> list[tuple[str, str]]:
    roles, found = data.table.roles, []
    if "matched" in roles:
        found.append(("Matching", "; ".join(filter(None, [f"by {_name(data, 'matched')}", *_sets(data)]))))
    if "time" in roles:
        start = f"from {_name(data, 'entry')} to " if "entry" in roles else ""
        found.append(("Follow-up", f"{start}{_name(data, 'time')}, {_total_time(data)} in all; Efron's ties"))
    if "stratify" in roles:
        found.append(
            (
                "Strata",
                f"{_count(data, 'stratify'):,} by {_name(data, 'stratify')}, each with its own baseline "
                "hazard",
            )
        )
    if "person_time" in roles:
        found.append(("Person-time", f"{_name(data, 'person_time')}, {_total_time(data)} in all"))
    if "group" in roles:
        found.append(("Groups", f"a random intercept by {_name(data, 'group')}: {_group_sizes(data)}"))
    if held := held_terms(data):
        found.append(("Constant", f"{', '.join(held)}: the same within {_within(data)}, so no coefficient"))
    return found


def sentences(data: Prepared) -> list[str]:
    roles, found = data.table.roles, []
    if "matched" in roles:
        used, unused = _sets(data)
        found.append(f"We used the exact conditional likelihood of {used}{'; ' if unused else ''}{unused}.")
    if "time" in roles:
        late = f", with late entry at {_name(data, 'entry')}" if "entry" in roles else ""
        found.append(
            f"The time scale was {_name(data, 'time')}{late}, and ties were handled by Efron's method."
        )
    if "stratify" in roles:
        found.append(
            f"The baseline hazard was stratified by {_name(data, 'stratify')} ({_count(data, 'stratify'):,} "
            "strata)."
        )
    if "person_time" in roles:
        found.append(
            f"The log of person-time ({_name(data, 'person_time')}, {_total_time(data)} in all) was the "
            "offset."
        )
    if "group" in roles:
        found.append(
            f"Each level of {_name(data, 'group')} had a normal random intercept ({_group_sizes(data)}), so "
            "ratios compare people within a group."
        )
    if held := held_terms(data):
        found.append(f"Terms that were constant within {_within(data)} ({join(held)}) had no coefficient.")
    return found


def between_groups(data: Prepared, estimate: float, interval: np.ndarray, level: str) -> str:
    lower, upper = interval
    ends = "" if np.isnan(lower) else f" ({level} interval {number(lower)} to {number(upper)})"
    return (
        f"The groups of {_name(data, 'group')} differ with a standard deviation of {number(estimate)} on the "
        f"{wording(data).log} scale{ends}. Ratios compare people within a group."
    )
