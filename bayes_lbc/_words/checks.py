"""The conclusions of the tests and checks."""

import numpy as np

from bayes_lbc._data.prepared import Exposure, Prepared
from bayes_lbc._mle.spline import SplineFit
from bayes_lbc._words.comparison import evidence
from bayes_lbc._words.phrases import join, name_and_unit, name_of, outcome_name, p_text, plural

SPARSE_GROUPS = "Some groups expect fewer than 1 of an outcome, where χ² is rough."
TOO_FEW_RISKS = "There are too few distinct fitted risks for this test."
NO_FACTOR_FOR_A_GROUP = (
    "The Bayes factor is withheld: it is for all groups together, so pass the whole result."
)


def bins_without_intervals(data: Prepared) -> str | None:
    if data.table.is_weighted:
        return "The risks are weighted, and have no intervals, which would ignore the design."
    is_clustered = data.table.design or data.layout.has_random_intercept
    return "The risks have no intervals, which would ignore the clusters." if is_clustered else None


def _found(p_value: float) -> str:
    return "evidence" if p_value < 0.05 else "no clear evidence"


def association(
    data: Prepared, exposure: Exposure, whom: str, slopes: list[float], p_value: float, log_factor: float
) -> str:
    """``slopes`` are those of the curves that were tested, and ``whom`` names their group."""
    signs = set(np.sign(slopes))
    way = "rises or falls" if p_value >= 0.05 or len(signs) > 1 else "rises" if signs == {1} else "falls"
    among = (" among the exposed" if exposure.indicator else "") + (f" for {whom}" if whom else "")
    if len(slopes) > 1:
        among += " in at least one group"
    return (
        f"There is {_found(p_value)} that {outcome_name(data)} {way} with {name_of(exposure)}{among} "
        f"({evidence(p_value, log_factor)})."
    )


def interaction(exposure: Exposure, column: str, p_value: float, log_factor: float) -> str:
    by = name_and_unit(exposure, column)[0]
    return (
        f"There is {_found(p_value)} that the effect of {name_of(exposure)} differs by {by} "
        f"({evidence(p_value, log_factor)})."
    )


def predictive(p_value: float, outside: int, bins: int) -> str:
    if bins < 4:
        return f"With {bins} {plural('bin', bins)} this check cannot see the shape: pass a smaller size=."
    found = "stray further than the model expects" if p_value < 0.05 else "look like data from the model"
    return (
        f"The binned risks {found} (posterior predictive {p_text(p_value)}); {outside} of {bins} bins lie "
        "outside their intervals."
    )


def hosmer_lemeshow(poor: list[str]) -> str:
    if not poor:
        return "Every model passes at the 5% level in at least half of the groupings."
    return (
        f"The {join(poor)} {'models fail' if len(poor) > 1 else 'model fails'} at the 5% level for most "
        "groupings."
    )


def spline_is_no_better(spline: SplineFit, allowing_for: str | None) -> str:
    lead = (
        f" Its lead in AIC is {spline.lead:.1f} once {allowing_for} is allowed for." if allowing_for else ""
    )
    knots = len(spline.spline.knots)
    return (
        f"A restricted cubic spline with {knots} knots does not fit clearly better than the Box-Cox "
        f"curve.{lead}"
    )


def lognormal(exposure: Exposure, skewness: float, kurtosis: float, moved: dict[str, list[float]]) -> str:
    """``moved`` has the scales on which the median effect, and the mean effect, depend on the assumption."""
    described = (
        f"The log of {name_of(exposure)} has skewness {skewness:.2f} and excess kurtosis {kurtosis:.2f}."
    )
    if not moved:
        return (
            f"{described} It is near enough to normal for these effects, which the observed exposures hardly "
            "change."
        )
    effects = [
        f"the {kind} effect at q = {join([f'{q:g}' for q in scales])}" for kind, scales in moved.items()
    ]
    return (
        f"{described} It is not near enough to normal for {', or '.join(effects)}. Report the empirical "
        "values "
        "there, which median_effect and mean_effect give with exposure='empirical'."
    )


def sensitivity(subject: str, shift: float, matters: bool) -> str:
    found = "depends on the prior" if matters else "is robust to these priors"
    return f"{subject} {found}: it moves by up to {shift:.2f} standard deviations."


def spread_of_errors(greatest: str, least: str, ratio: float) -> str:
    return (
        f"The median effect's greatest standard error ({greatest}) is {ratio:.2f} times its least ({least})."
    )


def proportional_hazards(drifting: list[str], is_exposure: bool) -> str:
    if not drifting:
        return "No term shows clear evidence (p < 0.05) that its hazard ratio changes over follow-up."
    remedy = (
        "For an exposure, fit early and late follow-up apart, with entry= and time=."
        if is_exposure
        else "Such a covariate, in categories, can go in stratify= instead."
    )
    return (
        f"There is evidence that the hazard ratio changes over follow-up for {join(drifting)}, so the "
        f"model gives its average. {remedy}"
    )


def pooled_test(test: str, p_values: dict[str, float], imputations: int) -> str:
    subject = {
        "association": "an association",
        "interaction": "an interaction",
        "nonlinearity": "non-linearity",
    }[test]
    found = [
        f"There is {_found(p)} of {subject} for {name} ({p_text(p)})."
        for name, p in p_values.items()
        if p >= 0
    ]
    return " ".join(
        [*found, f"The tests of {imputations} imputations are combined by the rule D₂, which is rough."]
    )
