"""What each flag means for a result, and what to do about it."""

import numpy as np

from bayes_lbc._bayes.conflict import Conflict
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._core.scale import ALPHA, LAM, THETA
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._mle.findings import Findings, is_a_step
from bayes_lbc._mle.maximum import on_bound
from bayes_lbc._mle.screening import sparse_factor
from bayes_lbc._mle.spline import SplineFit

Flags = dict[str, str]
"""A message for each flag that is raised."""

NO_MAXIMUM = (
    "The search ended without reaching a maximum, so the estimates and intervals are not reliable. Use "
    "sample()."
)


def likelihood_flags(findings: Findings, *, with_priors: bool, sandwich: bool = False) -> Flags:
    """Return the flags that belong to the data, whichever estimate is reported."""
    data, working = findings.data, findings.maximum.working
    flags = {
        "separation": _separation(findings, with_priors),
        "shape_unidentified": _unidentified(findings, with_priors),
        "overdispersed": _overdispersed(findings, sandwich),
        "misfit": misfit(findings),
        "sparse_levels": _sparse_levels(data),
    }
    found = {flag: message for flag, message in flags.items() if message}
    return found | bound_flag(data, working) if is_a_step(data, working) else found


def separating_terms(findings: Findings) -> str:
    return ", ".join(dict.fromkeys(findings.data.terms[place] for place in findings.maximum.separated))


def _separation(findings: Findings, with_priors: bool) -> str | None:
    if not findings.maximum.separated:
        return None
    consequence = (
        "The data only bound that effect from one side, so the prior drives its size."
        if with_priors
        else "The maximum likelihood estimate does not exist, and the numbers shown for it mean nothing. "
        "Merge sparse levels, leave the term out, or use sample(), whose priors keep it finite."
    )
    return f"Separation: some outcomes are predicted perfectly by {separating_terms(findings)}. {consequence}"


def _unidentified(findings: Findings, with_priors: bool) -> str | None:
    if not findings.shape_doubt:
        return None
    among = " among the exposed" if findings.data.indicator else ""
    p_value = findings.association_p_value
    reason = {
        "no association": f"there is no evidence of an association{among} (p = {p_value:.2f})",
        "log and square": "the 95% profile interval for λ holds both the log (0) and the square (2)",
        "all bounds": "the 95% profile interval for λ holds all that lam_bounds allow",
    }[findings.shape_doubt]
    consequence = (
        "λ is mostly its prior, so do not report it as a finding; the effects allow for this."
        if with_priors
        else "Do not report λ as a finding. Delta-method intervals can be too narrow: prefer sample()."
    )
    exposure = findings.data.table.formula.exposure
    return f"The data do not identify the shape for {exposure!r}: {reason}. {consequence}"


def _overdispersed(findings: Findings, sandwich: bool) -> str | None:
    if not (pearson := findings.overdispersion):
        return None
    consequence = (
        "The sandwich allows for that, and a profile interval is widened by the dispersion."
        if sandwich
        else "Posterior, profile and model-based intervals are too narrow. Add the covariates that tell "
        "the rows apart, or use fit_mle(cov='sandwich')."
    )
    return (
        f"The rows scatter more than binomially (Pearson χ² = {pearson.statistic:.0f} on {pearson.df} "
        f"degrees of freedom). {consequence}"
    )


def misfit(findings: Findings) -> str | None:
    """Say so if the data ask for a curve that the model cannot take."""
    if (lam := findings.shape_beyond) is not None:  # A spline would win too, but wider bounds come first.
        bound = findings.maximum.working[LAM]
        example = "lam_bounds=(-3, 3)" if bound == 0 else "lam_bounds="
        return (
            f"The data favour a shape beyond λ's bound of {bound:g}: λ = {lam:.2f} fits clearly better. "
            f"Widen the bounds with {example}."
        )
    spline = findings.better_spline
    return spline and spline_is_better(spline, findings.data.likelihood.is_fixed)


def spline_is_better(spline: SplineFit, fixed: bool) -> str:
    reason = (
        "it both rises and falls, which no Box-Cox curve can" if spline.turns else "it bends in another way"
    )
    advice = (
        "Let the shape be estimated, or see both curves in plots.odds_ratio."
        if fixed and not spline.turns
        else "See both curves in plots.odds_ratio before you report any Box-Cox shape or effect."
    )
    return f"A restricted cubic spline fits clearly better (by {spline.lead:.1f} in AIC): {reason}. {advice}"


def _sparse_levels(data: Prepared) -> str | None:
    if not (factor := sparse_factor(data)):
        return None
    size = "about squared" if factor.people < 2.5 else "exaggerated"
    return (
        f"{factor.term} has {factor.levels:,} levels with only {factor.people:.1f} people to a level. With a "
        f"coefficient for each, every odds ratio is {size}. Matched sets need conditional logistic "
        "regression, which a Model does not do: leave the term out, and adjust for what was matched on."
    )


def bound_flag(data: Prepared, working: Array) -> Flags:
    """Return the flag for an estimate of λ on a bound, if it is."""
    if not on_bound(data.likelihood, working):
        return {}
    if is_a_step(data, working):
        return {
            "lam_on_bound": "The zero exposures drive λ toward its bound of 0, where the curve becomes a "
            "step between the unexposed and the exposed. Pass zeros='indicator' to give the unexposed a "
            "term of their own."
        }
    lam = working[LAM]
    wider = "lam_bounds=(-3, 3) allows shapes beyond the log" if lam == 0 else "lam_bounds= sets the range"
    return {
        "lam_on_bound": f"The estimate of λ lies on its bound of {lam:g}, so λ has no Wald interval, and the "
        f"effects' delta-method intervals are rough. sample() handles the bound exactly; {wider}."
    }


def piled_at_bound(end: float) -> str:
    return (
        f"The posterior of λ piles up at its bound of {end:g}. Unless you mean that bound, widen lam_bounds= "
        "or the prior on λ."
    )


def prior_conflict(data: Prepared, plan: Plan, conflict: Conflict) -> str:
    belief, values = plan.beliefs[conflict.place], np.array([conflict.most_likely, conflict.found])
    if belief.prior is None:
        prior = "The default prior on the covariates"
    elif conflict.place > ALPHA and not belief.on_paper:
        prior = "The prior on the covariates (gamma_sd=)"
    else:
        names = {
            LAM: ("λ", "λ"),
            THETA: ("θ (the log odds ratio between the 95th and 5th percentiles)", "beta1"),
            ALPHA: ("α (the log odds at the geometric mean exposure)", "beta0"),
        }
        name = (
            names[conflict.place][belief.on_paper] if conflict.place in names else data.names[conflict.place]
        )
        prior = f"The prior {belief.prior} on {name}"
    with np.errstate(over="ignore"):
        what, (before, after) = {
            "shape": ("λ", values),
            "odds ratio": ("the odds ratio between the 95th and 5th percentiles", np.exp(values)),
            "median effect": ("the median effect at q = 0", values),
        }[conflict.subject]
    return (
        f"{prior} moves {what} from {before:.3g}, where the data put it, to {after:.3g}: a shift of "
        f"{conflict.distance:.1f} standard errors. Unless you mean the prior to overrule the data, widen it; "
        "either way, report fit_mle() beside this result."
    )
