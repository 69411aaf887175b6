"""What is said of an exposure that is censored or mismeasured."""

import numpy as np

from bayes_lbc._data.prepared import Exposure, Prepared
from bayes_lbc._mle.normality import Normality
from bayes_lbc._words.phrases import amount, join, name_of, number, p_text

_SUBSTITUTES = {"sqrt2": "set to the limit over √2", "half": "set to half the limit"}

ROUGH_INTEGRAL = (
    "The curve is so steep, beside the doubt about each exposure, that the integral over it is rough. The "
    "estimates are not reliable."
)


def treatment(exposure: Exposure) -> str:
    """Say what was done with the values below detection."""
    if "limit" not in exposure.table.roles:
        return _SUBSTITUTES[str(exposure.detection.rule)]
    limits = np.unique(exposure.table.roles["limit"])
    limits = limits[~np.isnan(limits)]
    shown = [number(each) for each in limits[:-1]] + [amount(exposure, limits[-1])]
    return "treated as censored at " + (join(shown, "or") if len(shown) < 4 else f"{shown[0]} to {shown[-1]}")


def error_size(data: Prepared) -> str:
    error = data.table.roles["error"]
    return number(error[0]) if not np.ptp(error) else f"{number(error.min())} to {number(error.max())}"


def facts(data: Prepared) -> list[tuple[str, str]]:
    if "error" not in data.table.roles:
        return []
    return [
        (
            "Error",
            f"sd {error_size(data)} in log {name_of(data.exposures[0])}; the curve is the true exposure's",
        )
    ]


def sentences(data: Prepared) -> list[str]:
    if not data.table.is_unseen:
        return []
    name, found = name_of(data.exposures[0]), []
    if "error" in data.table.roles:
        found.append(
            f"We allowed for classical error in log {name}, normal with a known standard deviation of "
            f"{error_size(data)} and independent of the outcome, so the curve is that of the true exposure."
        )
    given = " with a mean linear in the covariates" if data.layout.columns > 1 else ""
    return [
        *found,
        f"The true log {name} was taken as normal{given}, estimated jointly, and was integrated out by "
        f"Gaussian quadrature ({data.table.notes.nodes} nodes).",
    ]


def what_it_rests_on(exposure: Exposure) -> list[str]:
    """Return a sentence if the finding compares with an exposure that could not be measured."""
    limits = exposure.table.roles.get("limit")
    if limits is None or exposure.contrast[0] >= np.nanmin(limits):
        return []
    return [
        f"{amount(exposure, exposure.contrast[0])} is below the limit of detection, where the curve rests on "
        f"a normal tail for log {name_of(exposure)}."
    ]


def normality(exposure: Exposure, found: Normality) -> str:
    described = (
        f"Given the covariates, log {name_of(exposure)} has skewness {found.skewness:.2f} and excess "
        f"kurtosis {found.excess_kurtosis:.2f} ({p_text(found.p_value)} against the normal)."
    )
    if not found.matters:
        return (
            f"{described} That gives no clear reason to doubt the results, though what is unseen cannot be "
            "checked."
        )
    above = ", most of all below the limit" if "limit" in exposure.table.roles else ""
    return (
        f"{described} The unseen exposures are integrated out as if it were normal, so λ and the effects can "
        f"be biased{above}. Add the covariates that predict the exposure, and report the simpler analysis "
        "too."
    )
