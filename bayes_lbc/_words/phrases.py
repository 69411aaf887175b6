"""Names and numbers as they stand in a sentence."""

import re

import numpy as np

from bayes_lbc._data.groups import Group
from bayes_lbc._data.prepared import Exposure, Prepared

SHAPES = {0.0: "log", 0.5: "square root", 1.0: "linear", 2.0: "square"}

_WITH_UNIT = re.compile(r"(.*\S)\s+\(([^()]+)\)")


def number(value: float, digits: int = 3) -> str:
    """Round to significant digits for display."""
    if np.isnan(value):
        return ""
    if value == 0 or np.isinf(value):
        return f"{value + 0:g}"
    if 1e-3 <= abs(value) < 1e6:
        rounded = float(f"{value:.{digits}g}")
        return f"{value:.{max(digits - 1 - int(np.floor(np.log10(abs(rounded)))), 0)}f}"
    return f"{value:.{digits - 1}e}"


def percent(alpha: float) -> str:
    return f"{100 * (1 - alpha):.6g}%"


def p_text(p_value: float) -> str:
    return "p < 0.0001" if p_value < 1e-4 else f"p = {p_value:.2g}"


def capital(sentence: str) -> str:
    """Begin with a capital, and leave the rest, such as "BMI", as it is."""
    return sentence[:1].upper() + sentence[1:]


def plural(noun: str, count: float) -> str:
    return f"{noun}s" if count > 1 else noun


def join(words: list[str], last: str = "and") -> str:
    """List some words. A comma sets the last apart if one of them, such as "race and ethnicity", needs it."""
    comma = "," if len(words) > 2 and any(f" {last} " in word for word in words) else ""
    return f"{', '.join(words[:-1])}{comma} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def names_by_text(texts: dict[str, str]) -> dict[str, list[str]]:
    """Gather the names of which the same is said, so that it can be said once."""
    alike: dict[str, list[str]] = {}
    for name, text in texts.items():
        alike.setdefault(text, []).append(name)
    return alike


def shape_name(q: float) -> str:
    return SHAPES.get(q, f"q = {q:.12g}")


def name_and_unit(data: Prepared | Exposure, column: str) -> tuple[str, str]:
    """Split a column's label, such as "Blood lead (µg/dL)". Without a label it has its name and no unit."""
    label = data.table.label(column)
    match = _WITH_UNIT.fullmatch(label) if column in data.table.notes.labels else None
    return (match[1], match[2]) if match else (label, "")


def as_heading(data: Prepared | Exposure, text: str) -> str:
    """Give a capital to a label that begins an axis or a row. "eGFR" and a column's own name get none."""
    names = tuple(name_and_unit(data, column)[0] for column in data.table.notes.labels)
    is_plain = text.startswith(names) and re.match(r"[a-z]{3,}(-[a-z]+)*\b(?!-)", text)
    return text[0].upper() + text[1:] if is_plain else text


def name_of(exposure: Exposure) -> str:
    """Return an exposure's label without its unit."""
    return name_and_unit(exposure, exposure.name)[0]


def amount(exposure: Exposure, value: float) -> str:
    """Return an exposure's value with its unit."""
    return f"{number(value)} {name_and_unit(exposure, exposure.name)[1]}".rstrip()


def for_which(exposure: Exposure) -> str:
    """Return " for lead", if the model has other exposures to tell it from."""
    return f" for {name_of(exposure)}" if len(exposure.table.x) > 1 else ""


def among_whom(exposure: Exposure) -> str:
    return " among the exposed" if exposure.n_unexposed else ""


def outcome_name(data: Prepared) -> str:
    event = data.table.notes.event
    return data.table.label(data.table.formula.outcome) + (
        "" if event in (None, "1", "True") else f" = {event}"
    )


def group_name(group: Group) -> str:
    """Return its modifiers' values, such as "sex = male, Age = 40 years"."""
    parts = []
    for column, value in group.values.items():
        name, unit = name_and_unit(group.data, column)
        parts.append(
            f"{name} = {value:g} {unit}".rstrip() if isinstance(value, float) else f"{name} = {value}"
        )
    return ", ".join(parts)


def adjusted_for(data: Prepared, exposure: Exposure) -> list[str]:
    """Return the names of all else in the model."""
    formula = data.table.formula
    others = dict.fromkeys([*formula.exposures, *formula.variables.values()])
    own = [exposure.name, *formula.columns_of(formula.modifiers[exposure.k])]
    return [name_and_unit(data, column)[0] for column in others if column not in own]
