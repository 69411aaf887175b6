"""What needs care in a result, beyond its flags."""

from bayes_lbc._data.prepared import Prepared
from bayes_lbc._mle.screening import has_few_psus, has_few_rows_for_a_sandwich, pile_at_least_exposure

MODE_ON_EDGE = "The mode is on the edge of a prior's support, where Wald intervals fail. Use sample()."


def few_units(data: Prepared, sandwich: bool) -> str | None:
    """Return a caution if a sandwich or a design-based covariance rests on few rows or PSUs."""
    if data.table.design and has_few_psus(data):
        return (
            f"The design has few degrees of freedom ({data.table.design.df}), so its standard errors are "
            "unsteady and can be far too small. Analyse a part of the survey that has more PSUs."
        )
    if not (sandwich and has_few_rows_for_a_sandwich(data)):
        return None
    size = data.likelihood.size - data.likelihood.is_fixed
    return (
        f"The sandwich rests on {data.rows.weights.sum():.0f} rows for {size} parameters, so its standard "
        "errors can be far too small. Report those of cov='observed' wherever they are greater."
    )


def pile(data: Prepared) -> str | None:
    if not (share := pile_at_least_exposure(data)):
        return None
    return (
        f"{share:.0%} of the {'positive ' * bool(data.n_unexposed)}values of {data.table.formula.exposure!r} "
        f"are its least, {data.exposure_range[0]:g}. Such a pile is usually a substitute for values below "
        "the limit of detection, and it can bend the shape. Refit with another substitute, such as half of "
        "it, and report both if they differ."
    )


def wald_differs(name: str, at: str, wald: tuple[float, float], profile: tuple[float, float]) -> str:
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


def needs_risks(what: str) -> str:
    return (
        f"{what} needs absolute risks, and in a case-control sample the share of cases is set by the design. "
        "Use odds_ratio, median_effect or mean_effect."
    )
