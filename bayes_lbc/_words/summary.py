"""The sentences of a summary."""

import numpy as np
import pandas as pd

from bayes_lbc._core.scale import Bounds
from bayes_lbc._data.groups import Group
from bayes_lbc._data.prepared import Exposure, Prepared
from bayes_lbc._words.kinds import Wording, counted, wording
from bayes_lbc._words.phrases import (
    SHAPES,
    adjusted_for,
    among_whom,
    amount,
    for_which,
    group_name,
    join,
    name_of,
    number,
    outcome_name,
    p_text,
    percent,
    plural,
    shape_name,
)

PROFILE_INTERVALS = "The effects and lam have profile likelihood intervals, and the covariates Wald's."
POSTERIOR_INTERVALS = "The interval for lam is the highest-density one; the others are equal-tailed."
CASE_CONTROL = "beta0 reflects how cases and controls were sampled, and gives no risk."
PSEUDO_POSTERIOR = (
    "This is a weighted pseudo-posterior whose spread is corrected to the design (Williams and Savitsky, "
    "2021), not a full Bayesian model of the survey."
)


def no_wald_interval(data: Prepared) -> str:
    if data.layout.has_intercept:
        return "beta0 and beta1 change greatly with lam, so they have no Wald interval or test here."
    return "beta1 changes greatly with lam, so it has no Wald interval or test here."


def posterior_points(data: Prepared) -> str:
    others = (
        "beta0 and beta1 are those that go" if data.layout.has_intercept else "beta1 is the one that goes"
    )
    return f"Effects are posterior medians. lam is its mean, and {others} with it."


def finding(
    data: Prepared, exposure: Exposure, ratios: list[tuple[Group, pd.Series]], interval: str, first: bool
) -> str:
    """State each group's ratio between the exposure's ``contrast``. ``interval`` names the interval."""
    low, high = (amount(exposure, value) for value in exposure.contrast)
    start = (
        f"Among {data.nobs:,} people, the"
        if counted(data) == "people"
        else f"With {data.n_events:,} events, the"
    )
    start = start if first else "The"
    own = wording(data)
    start += f" {own.measure} of {outcome_name(data)} at {name_of(exposure)} = {high} {own.verb}"
    adjusted = f", adjusted for {join(others)}" if (others := adjusted_for(data, exposure)) else ""
    (group, ratio), *rest = ratios
    where = f" for {group_name(group)}" if group.values else ""
    clauses = [f"{_times(own, ratio, f'at {low}', interval)}{where}"]
    clauses += [f"{number(r['estimate'])} times ({_ends(r)}) for {group_name(each)}" for each, r in rest]
    return f"{start} {join(clauses)}{adjusted}."


def extremes_of(groups: int) -> str:
    return f"These are the least and the greatest of {groups} groups."


def against_the_unexposed(exposure: Exposure, ratio: pd.Series, interval: str) -> str:
    own = wording(exposure)
    return (
        f"At {amount(exposure, np.exp(exposure.scale.mu))} {own.choose('they are', 'it is')} "
        f"{_times(own, ratio, 'of the unexposed', interval)}."
    )


def _ends(row: pd.Series) -> str:
    return f"{number(row['lower'])} to {number(row['upper'])}"


def _times(own: Wording, ratio: pd.Series, others: str, interval: str) -> str:
    return (
        f"{number(ratio['estimate'])} times {own.choose('those', 'that')} {others} ({interval} "
        f"{_ends(ratio)})"
    )


def interaction(p_value: float) -> str:
    found = "evidence" if p_value < 0.05 else "no clear evidence"
    return f"There is {found} that these differ ({p_text(p_value)} for interaction)."


def what_the_effects_are(exposures: list[Exposure]) -> str:
    among = next(filter(None, map(among_whom, exposures)), "")
    places = [f"{name_of(each)} = {amount(each, np.exp(each.scale.mu))}" for each in exposures]
    means, own = "means" if len(places) > 1 else "mean", wording(exposures[0])
    return (
        f"The {own.ratio} compares the exposure's 95th and 5th percentiles{among} (its extremes, if those "
        f"tie). The median effect is the slope of the {own.log} at {join(places)}, the geometric {means}"
        f"{among}: per unit of log x at q = 0, and of x at q = 1."
    )


def placing(q: float, lower: float, upper: float) -> str:
    """Say how an interval for λ stands to a shape."""
    gap = max(lower - q, q - upper)
    # Another seed moves the ends by up to this much, so a shape this near is not called excluded.
    return "includes" if gap <= 0 else "borders on" if gap < 0.05 * (upper - lower) else "excludes"


def shape(exposure: Exposure, lam: pd.Series, alpha: float, unidentified: bool, judged: Bounds | None) -> str:
    """State an estimate of λ, and how its interval stands to the usual shapes within ``judged``."""
    subject = f"shape{for_which(exposure)}"
    if exposure.is_fixed:
        known = shape_name(exposure.stated_bounds[0])
        return f"The {subject} is taken as known ({known}), so no interval allows for doubt about it."
    if np.isnan(lam["lower"]):
        return f"The {subject} is estimated at λ = {number(lam['estimate'])}."
    found = f"λ = {number(lam['estimate'])}, {percent(alpha)} interval {_ends(lam)}"
    if unidentified:
        return f"The data say little about the {subject} ({found})."
    shapes: dict[str, list[str]] = {"includes": [], "borders on": [], "excludes": []}
    for q, name in SHAPES.items():
        if judged and judged[0] <= q <= judged[1]:
            shapes[placing(q, lam["lower"], lam["upper"])].append(name)
    verdicts = [
        f"{verb} the {join(names)} {plural('shape', len(names))}" for verb, names in shapes.items() if names
    ]
    clauses = ", and ".join(filter(None, [", ".join(verdicts[:-1]), *verdicts[-1:]]))
    return f"The {subject} is {found}" + (f", which {clauses}." if clauses else ".")
