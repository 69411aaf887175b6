"""The short words that stand in a figure."""

from bayes_lbc._data.prepared import Exposure, Prepared
from bayes_lbc._words.kinds import Wording
from bayes_lbc._words.phrases import as_heading, capital, join, name_and_unit, outcome_name, percent

FLAG_WORDS = {
    "separation": "some outcomes are predicted perfectly",
    "not_converged": "the estimation did not converge",
    "overdispersed": "the counts are overdispersed",
    "shape_unidentified": "the shape is not identified",
    "lam_on_bound": "λ is at its bound",
    "misfit": "the curve misses the data's shape",
    "prior_conflict": "a prior overrules the data",
    "nonproportional": "the hazard ratio changes over time",
    "exposure_model": "the log exposure is not normal",
    "sd_on_bound": "the groups' sd is estimated at 0",
    "sparse_levels": "a factor has too few people to a level",
}

TOO_NARROW = "the band can be far too narrow"
OFF_THE_AXIS = "the band runs off the axis"
EVERYONE = "Everyone"


def warning(reasons: list[str], whose: str = "") -> str:
    return f"Warning{f' ({whose})' if whose else ''}: {'; '.join(reasons)}"


def exposure_axis(exposure: Exposure, log: bool) -> str:
    """Return a label such as "Blood lead (µg/dL, log scale)"."""
    name, unit = name_and_unit(exposure, exposure.name)
    return as_heading(exposure, f"{name} ({unit}{', ' if unit else ''}log scale)" if log else exposure.label)


def rate_axis(data: Prepared) -> str:
    name, unit = name_and_unit(data, data.table.notes.columns["person_time"][0])
    return f"Rate of {outcome_name(data)}\n(events per unit of {unit or name})"


def reference(exposure: Exposure, value: float) -> str:
    if value == 0:
        return "Reference: the unexposed"
    return f"Reference: {value:,g} {name_and_unit(exposure, exposure.name)[1]}".rstrip()


def categories(against: str | None) -> str:
    return f"Categories vs {against}" if against else "Categories"


def not_estimable(categories: list[str]) -> str:
    return f"No estimate for {join(categories)}"


def interval(alpha: float, kind: str) -> str:
    return f"{percent(alpha)} {kind} interval"


def p_for(subject: str, shown: str) -> str:
    """Return words such as "p for trend < 0.001", given the p-value as a table prints it."""
    relation, digits = (shown[0], shown[1:]) if shown[0] in "<>" else ("=", shown)
    return f"p for {subject} {relation}\N{NO-BREAK SPACE}{digits}"


def ratio_heading(own: Wording, level: float | None) -> str:
    """Head intervals that may be of either kind."""
    return capital(own.ratio) if level is None else f"{own.abbreviation} ({percent(1 - level)} interval)"


def ratio_axis(own: Wording, contrast: str | None) -> str:
    """Return the label of a forest plot's axis, given the phrase for what its ratios compare."""
    return capital(own.ratio) + (f": {contrast}" if contrast else "")
