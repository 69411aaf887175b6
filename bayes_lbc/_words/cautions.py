"""What needs care in a result, beyond its flags."""

import numpy as np

from bayes_lbc._data.groups import Group
from bayes_lbc._data.prepared import Exposure, Prepared
from bayes_lbc._data.survey import Design
from bayes_lbc._mle.association import CLEAR_ASSOCIATION
from bayes_lbc._mle.screening import (
    has_few_groups,
    has_few_psus,
    has_few_rows_for_a_sandwich,
    piles_at_the_low_end,
    sandwich_units,
)
from bayes_lbc._words.phrases import for_which, join, p_text

MODE_ON_EDGE = "The mode is on the edge of a prior's support, where Wald intervals fail. Use sample()."

# Substituting more than this share of values below detection can bend the shape.
_MANY_BELOW_DETECTION = 0.1
_MANY_DROPPED = 0.1


def few_units(data: Prepared, sandwich: bool) -> str | None:
    """Return a caution if a sandwich or a design-based covariance rests on few rows or PSUs."""
    if data.table.design and has_few_psus(data):
        strata = " If the survey has strata, name them in the design: PSUs are often numbered within strata."
        return (
            f"The design has few degrees of freedom ({data.table.design.df}), so its standard errors are "
            "unsteady and can be far too small. Analyse a part of the survey that has more PSUs."
        ) + strata * (isinstance(data.table.design, Design) and not data.table.design.stratum.any())
    if not (sandwich and has_few_rows_for_a_sandwich(data)):
        return None
    size, units = len(data.likelihood.free), "rows" if data.rows.observed.units is None else "sets of rows"
    return (
        f"The sandwich rests on {sandwich_units(data)} {units} for {size} parameters, so its standard errors "
        "can be far too small. Report those of cov='observed' wherever they are greater."
    )


def few_groups(data: Prepared) -> str | None:
    if not has_few_groups(data):
        return None
    return (
        f"With {sandwich_units(data)} groups, a fit underestimates how much they differ. Its intervals are "
        "too narrow for whatever varies mostly between groups, and for risks and rates. Prefer sample()."
    )


def many_substitutes(data: Prepared, exposure: Exposure) -> str | None:
    if (
        not exposure.detection.people
        or exposure.detection.rule == "censored"
        or (share := exposure.detection.people / data.nobs) <= _MANY_BELOW_DETECTION
    ):
        return None
    return (
        f"{share:.1%} of the values of {exposure.name!r} were below detection. Substituting so many "
        "can bend the shape. "
    ) + (
        "Treat them as censored, with below_detection='censored'."
        if _can_censor(data)
        else "Refit with the other below_detection= rule, and report both if they differ."
    )


def _can_censor(data: Prepared) -> bool:
    table = data.table
    return table.kind == "logistic" and len(table.x) == 1 and table.trials is None and not table.formula.group


def many_dropped(data: Prepared) -> str | None:
    dropped = data.table.notes.dropped
    if (share := dropped / (dropped + len(data.rows))) <= _MANY_DROPPED:
        return None
    return (
        f"{share:.0%} of the rows were dropped for missing values, which costs precision and can bias the "
        "result. Consider multiple imputation, and combine the fits with pool()."
    )


def pile(data: Prepared, exposure: Exposure) -> str | None:
    values, shares = piles_at_the_low_end(data, exposure)
    if not len(values):
        return None
    kind = ("weighted " if data.table.is_weighted else "") + ("positive " if exposure.n_unexposed else "")
    listed = join([f"{value:g}" for value in values], "or")
    is_least = len(values) == 1 and np.isclose(values[0], exposure.extremes[0], atol=0)
    where = f"its least, {listed}" if is_least else f"{listed}, at its low end"
    return (
        f"{shares.sum():.0%} of the {kind}values of {exposure.name!r} are {where}. Such a pile is usually a "
        "substitute for values below the limit of detection. It can bend the shape, and it sets the 5th "
        "percentile. "
    ) + (
        "If so, pass below_detection='censored', with detection_limit= or nondetect=."
        if _can_censor(data)
        else "Refit with another substitute, such as half of it, and report both if they differ."
    )


def weak_association(exposure: Exposure, p_value: float) -> str:
    return (
        f"A fit's standard errors and intervals{for_which(exposure)} are rough unless the test of "
        f"association gives p < {CLEAR_ASSOCIATION:g}, and here {p_text(p_value)}. Prefer sample()."
    )


def wald_differs(name: str, at: str, wald: tuple[float, ...], profile: tuple[float, ...]) -> str:
    return (
        f"The delta method's interval for {name} at {at} ({wald[0]:.3g} to {wald[1]:.3g}) differs much from "
        f"the profile likelihood's (about {profile[0]:.3g} to {profile[1]:.3g}), which covers more reliably. "
        "Pass interval='profile'."
    )


def not_lognormal(exposure: str, kind: str, q: float, assumed: float, observed: float) -> str:
    return (
        f"The {kind} effect at q = {q:g} is {assumed:.3g} for a log-normal exposure, but {observed:.3g} for "
        f"the observed values of {exposure!r}. To describe those, pass exposure='empirical' to {kind}_effect."
    )


def nobody_unexposed(argument: str) -> str:
    return (
        f"{argument}= holds 0, and nobody in the data is unexposed. The answer there is an extrapolation "
        "that depends greatly on λ."
    )


def cap_too_low(least: float) -> str:
    return f"A cap below the least positive exposure ({least:g}) is an extrapolation."


def dose_too_low(least: float) -> str:
    return (
        f"The benchmark dose may lie below the least positive exposure ({least:g}), where it is an "
        "extrapolation. It is 0 if the step from the unexposed to the exposed is rise enough."
    )


def dose_too_high(most: float) -> str:
    return (
        f"The benchmark dose may lie beyond the greatest observed exposure ({most:g}), where it is "
        "an extrapolation. It is infinite if the risk never rises that far."
    )


def modifier_outside(column: str, value: float, least: float, most: float) -> str:
    return (
        f"{column} = {value:g} lies outside the data ({least:g} to {most:g}), so that curve is an "
        "extrapolation."
    )


def choose_a_curve(what: str, groups: list[Group], with_values: bool = True) -> str:
    """Say that a question needs one curve, and list the calls that choose one."""

    def call(group: Group) -> str:
        parts = [repr(group.data.exposures[group.k].name)] if len(group.data.exposures) > 1 else []
        for column, value in group.values.items() if with_values else ():
            parts.append(f"{column}={value!r}" if column.isidentifier() else f"**{{{column!r}: {value!r}}}")
        return f".curve({', '.join(parts)})"

    calls = list(dict.fromkeys(map(call, groups)))
    shown = ", ".join(calls[:12]) + (", …" if len(calls) > 12 else "")
    return (
        f"{what} needs one {'curve' if with_values else 'exposure'}, and this result has several. Choose "
        f"with {shown}."
    )
