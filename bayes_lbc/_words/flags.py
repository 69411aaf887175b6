"""What each flag means for a result, and what to do about it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bayes_lbc import _errors
from bayes_lbc._bayes.conflict import Conflict
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._core.random_intercept import TRUSTED_SD
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Exposure, Prepared
from bayes_lbc._mle.findings import ExposureFindings, Findings, is_a_step
from bayes_lbc._mle.screening import sparse_factor
from bayes_lbc._mle.spline import SplineFit
from bayes_lbc._words import unseen
from bayes_lbc._words.kinds import wording
from bayes_lbc._words.phrases import for_which, p_text

_WARNINGS = {
    "lam_on_bound": _errors.LamOnBoundWarning,
    "shape_unidentified": _errors.ShapeUnidentifiedWarning,
    "separation": _errors.SeparationWarning,
    "overdispersed": _errors.OverdispersionWarning,
    "not_converged": _errors.ConvergenceWarning,
    "prior_conflict": _errors.PriorConflictWarning,
    "misfit": _errors.MisfitWarning,
    "nonproportional": _errors.ProportionalHazardsWarning,
    "exposure_model": _errors.ExposureModelWarning,
    "sd_on_bound": _errors.SdOnBoundWarning,
    "sparse_levels": _errors.SparseLevelsWarning,
}


class Flag(NamedTuple):
    name: str
    message: str
    exposure: int | None = None
    """The exposure that it concerns, or None if it concerns the whole model."""


NO_MAXIMUM = Flag(
    "not_converged",
    "The search ended without reaching a maximum, so the estimates and intervals are not reliable. Use "
    "sample().",
)


def announce(flags: Iterable[Flag], cautions: Iterable[str] = ()) -> None:
    """Issue each flag as its warning, and then any cautions."""
    for flag in flags:
        _errors.warn(flag.message, _WARNINGS[flag.name])
    for message in cautions:
        _errors.warn(message, _errors.ApproximationWarning)


def likelihood_flags(findings: Findings, *, with_priors: bool, sandwich: bool = False) -> list[Flag]:
    """Return the flags that belong to the data, whichever estimate is reported."""
    found: list[tuple[str, str | None, int | None]] = [
        ("separation", _separation(findings, with_priors), None)
    ]
    for k, own in enumerate(findings.exposures):
        found.append(("shape_unidentified", _unidentified(own, with_priors), k))
        found.append(("misfit", misfit(own) if own.is_misfit else None, k))
        found.append(("nonproportional", _nonproportional(own), k))
        if is_a_step(own.exposure, findings.maximum.working):
            found.append(("lam_on_bound", _step(own.exposure), k))
    if findings.normality and findings.normality.matters:
        found.append(("exposure_model", unseen.normality(findings.data.exposures[0], findings.normality), 0))
    found.append(("not_converged", unseen.ROUGH_INTEGRAL if findings.roughness > 0.2 else None, None))
    found.append(("overdispersed", _overdispersed(findings, sandwich), None))
    found.append(("sparse_levels", _sparse_levels(findings.data), None))
    return [Flag(name, message, k) for name, message, k in found if message]


def separating_terms(findings: Findings) -> str:
    return ", ".join(dict.fromkeys(findings.data.names.terms[place] for place in findings.maximum.separated))


def _separation(findings: Findings, with_priors: bool) -> str | None:
    if not findings.maximum.separated:
        return None
    consequence = (
        "The data only bound that effect from one side, so the prior drives its size."
        if with_priors
        else "The maximum likelihood estimate does not exist, and the numbers shown for it mean nothing. "
        "Merge sparse levels, leave the term out, or use sample(), whose priors keep it finite."
    )
    if findings.data.table.kind in ("cox", "poisson"):
        return (
            f"Monotone likelihood (separation): the fit improves without end as the effect of "
            f"{separating_terms(findings)} grows, as when a level has no events. {consequence}"
        )
    return f"Separation: some outcomes are predicted perfectly by {separating_terms(findings)}. {consequence}"


def _unidentified(own: ExposureFindings, with_priors: bool) -> str | None:
    if not own.shape_doubt:
        return None
    among, p_value = " among the exposed" if own.exposure.indicator else "", own.association.p_value
    reason = {
        "no association": f"there is no evidence of an association{among} (p = {p_value:.2f})",
        "log and square": "the 95% profile interval for λ holds both the log (0) and the square (2)",
        "all bounds": "the 95% profile interval for λ holds all that lam_bounds allow",
    }[own.shape_doubt]
    consequence = (
        "λ is mostly its prior, so do not report it as a finding; the effects allow for this."
        if with_priors
        else "Do not report λ as a finding. Delta-method intervals can be too narrow: prefer sample()."
    )
    return f"The data do not identify the shape for {own.exposure.name!r}: {reason}. {consequence}"


def _overdispersed(findings: Findings, sandwich: bool) -> str | None:
    if not (pearson := findings.overdispersion):
        return None
    data = findings.data
    remedy = "Add the covariates that tell the rows apart"
    if not data.table.formula.group:
        remedy += " or a random intercept for the rows, such as '+ (1 | id)' with a column that numbers them"
    consequence = (
        "The sandwich allows for that, and a profile interval is widened by the dispersion."
        if sandwich
        else f"Posterior, profile and model-based intervals are too narrow. {remedy}, or use "
        "fit_mle(cov='sandwich')."
    )
    than = "Poisson counts do" if data.table.kind == "poisson" else "binomially"
    return (
        f"The rows scatter more than {than} (Pearson χ² = {pearson.statistic:.0f} on {pearson.df} "
        f"degrees of freedom). {consequence}"
    )


def _nonproportional(own: ExposureFindings) -> str | None:
    if not (own.drift and own.drift.p_value < 0.01):
        return None
    return (
        f"The hazard ratio{for_which(own.exposure)} changes over follow-up ({p_text(own.drift.p_value)}), so "
        "the one shown is an average over time. Fit early and late follow-up apart, with entry= and time=."
    )


def misfit(own: ExposureFindings) -> str | None:
    """Say so if the data ask for a curve that the model cannot take."""
    if (lam := own.shape_beyond) is not None:  # A spline would win too, but wider bounds come first.
        bound = own.maximum.working[own.exposure.k]
        example = "lam_bounds=(-3, 3)" if bound == 0 else "lam_bounds="
        return (
            f"The data favour a shape{for_which(own.exposure)} beyond λ's bound of {bound:g}: λ = {lam:.2f} "
            f"fits clearly better. Widen the bounds with {example}."
        )
    return own.better_spline and spline_is_better(
        own.better_spline, own.exposure.is_fixed and not own.is_misfit
    )


def spline_is_better(spline: SplineFit, a_free_shape_may_do: bool) -> str:
    turns, method = spline.turns and not a_free_shape_may_do, wording(spline.spline.exposure).method
    reason = "it both rises and falls, which no Box-Cox curve can" if turns else "it bends in another way"
    advice = (
        "Let the shape be estimated."
        if a_free_shape_may_do
        else f"See both curves in plots.{method} before you report any Box-Cox shape or effect."
    )
    return (
        f"A restricted cubic spline{for_which(spline.spline.exposure)} fits clearly better (by "
        f"{spline.lead:.1f} in AIC): {reason}. {advice}"
    )


def _sparse_levels(data: Prepared) -> str | None:
    if not (factor := sparse_factor(data)):
        return None
    size = "about squared" if factor.people < 2.5 else "exaggerated"
    remedy = "pass matched sets as matched=, or give centres and families a random intercept"
    remedy = "pass its column as stratify=" if data.table.kind == "cox" else remedy
    return (
        f"{factor.term} has {factor.levels:,} levels with only {factor.people:.1f} people to a level. With a "
        f"coefficient for each, every {wording(data).ratio} is {size}. Leave the term out, and {remedy}."
    )


def bound_flags(data: Prepared, working: Array) -> list[Flag]:
    """Return a flag for each estimate of λ, or of an sd, that is on a bound."""
    flags = [
        Flag(
            "lam_on_bound",
            _step(each) if is_a_step(each, working) else _on_bound(each, working[each.k]),
            each.k,
        )
        for each in data.exposures
        if data.likelihood.on_bound(each.k, working)
    ]
    if data.layout.has_random_intercept and working[-1] < 1e-3:
        message = (
            f"{data.names.of_places[-1]} is estimated at 0, so this fit is that of the model without groups, "
            "and its intervals allow for no clustering. sample() allows for the doubt about that."
        )
        flags.append(Flag("sd_on_bound", message))
    return flags


def sd_flags(data: Prepared, working: Array) -> list[Flag]:
    """Flag a random intercept whose sd is too great to integrate over."""
    if not (data.layout.has_random_intercept and working[-1] > TRUSTED_SD):
        return []
    message = (
        f"{data.names.of_places[-1]} is {working[-1]:.1f}: nearly everyone has the same outcome as the rest "
        "of their group, and the estimates are not reliable. Analyse one row for each group."
    )
    return [Flag("not_converged", message)]


def _step(exposure: Exposure) -> str:
    return (
        f"The zero exposures drive λ{for_which(exposure)} toward its bound of 0, where the curve becomes a "
        "step "
        "between the unexposed and the exposed. Pass zeros='indicator' to give the unexposed a term of "
        "their own."
    )


def _on_bound(exposure: Exposure, lam: float) -> str:
    wider = "lam_bounds=(-3, 3) allows shapes beyond the log" if lam == 0 else "lam_bounds= sets the range"
    return (
        f"The estimate of λ{for_which(exposure)} lies on its bound of {lam:g}, so λ has no Wald interval, "
        "and "
        f"the effects' delta-method intervals are rough. sample() handles the bound exactly; {wider}."
    )


def piled_at_bound(exposure: Exposure, end: float) -> Flag:
    message = (
        f"The posterior of λ{for_which(exposure)} piles up at its bound of {end:g}. Unless you mean that "
        "bound, widen lam_bounds= or the prior on λ."
    )
    return Flag("lam_on_bound", message, exposure.k)


def poor_draws(faults: list[str], sampler: str) -> Flag:
    other = "" if sampler == "auto" else " or sampler='auto'"
    return Flag("not_converged", f"The draws are not reliable: {'; '.join(faults)}. Try more draws{other}.")


def prior_conflict(own: ExposureFindings, plan: Plan, conflict: Conflict) -> Flag:
    values = np.array([conflict.most_likely, conflict.found])
    ratio = wording(own.data).ratio
    with np.errstate(over="ignore"):
        what, (before, after) = {
            "shape": ("λ", values),
            "ratio": (f"the {ratio} between the 95th and 5th percentiles", np.exp(values)),
            "median effect": ("the median effect at q = 0", values),
            "interaction": (f"a ratio of two groups' {ratio}s", np.exp(values)),
        }[conflict.subject]
    message = (
        f"{_which_prior(own.data, plan, conflict.place)} moves {what}{for_which(own.exposure)} from "
        f"{before:.3g}, where the data put it, to {after:.3g}: a shift of {conflict.distance:.1f} standard "
        "errors. Unless you mean the prior to overrule the data, widen it; either way, report fit_mle() "
        "beside this result."
    )
    return Flag("prior_conflict", message, own.exposure.k)


def _which_prior(data: Prepared, plan: Plan, place: int) -> str:
    belief, layout, name = plan.beliefs[place], data.layout, data.names.of_places[place]
    if belief.prior is None:
        return "The default prior on the covariates"
    if layout.intercept < place < layout.own.start and not belief.on_paper:
        return "The prior on the covariates (gamma_sd=)"
    k, own = layout.exposure_of(place), wording(data)
    if place == layout.intercept and not belief.on_paper:
        name = f"α (the {own.log} at the geometric mean exposure)"
    elif k is not None and place == k:
        name = f"λ{for_which(data.exposures[k])}"
    elif k is not None and place == layout.theta(k) and not belief.on_paper:
        name = f"θ{for_which(data.exposures[k])} (the log {own.ratio} between the 95th and 5th percentiles)"
    return f"The prior {belief.prior} on {name}"
