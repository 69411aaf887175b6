"""The report's own captions and notes."""

from bayes_lbc._data.combinations import can
from bayes_lbc._data.prepared import Exposure, Prepared
from bayes_lbc._mle.spline import CLEAR_LEAD
from bayes_lbc._words.kinds import wording
from bayes_lbc._words.phrases import as_heading, capital, for_which, join, name_of, outcome_name

HEADINGS = {
    "q": "q",
    "se": "SE",
    "sd": "SD",
    "lam": "λ",
    "slope_se": "SE of slope",
    "are": "ARE",
    "aic": "AIC",
    "bic": "BIC",
    "df": "df",
    "fmi": "Missing information",
    "llf": "Log likelihood",
    "p_value": "p",
    "elpd_loo": "elpd",
    "elpd_diff": "Gap to best",
    "dse": "SE of gap",
    "log_bayes_factor": "Log Bayes factor",
    "log_bayes_factor_se": "Monte Carlo error",
    "log_score_diff": "Gap to best",
    "mae": "MAE",
    "mse": "MSE",
    "r_hat": "R-hat",
    "ess_bulk": "Bulk ESS",
    "ess_tail": "Tail ESS",
    "lam_shift": "Shift of λ",
    "median_effect_shift": "Shift of effect",
    **{f"{of}{end}": f"95% {end}" for of in ("", "lam_", "median_effect_") for end in ("lower", "upper")},
}

ASSUMPTIONS = {"lognormal": "Log-normal", "empirical": "Empirical"}

FIT_COLUMNS = (
    "The slope is that of the fixed shape, and the median effect the free shape's on the same scale; ARE is "
    "their absolute relative difference. Any p tests the fixed shape against the free one."
)
POSTERIOR_COLUMNS = (
    "elpd is the expected log predictive density by leave-one-out cross-validation (LOO); higher is better. "
    "Bayes factors set each shape against the free one. Probabilities take the rows as equally likely "
    "beforehand."
)
PRIOR_COLUMNS = (
    "The median effect is at q = 1, and shifts are in posterior standard deviations. θ is the log of the "
    "ratio in the finding."
)
FACTOR_COLUMNS = (
    "Bayes factors set each shape against the free one. Probabilities take the rows as equally likely "
    "beforehand."
)
DRIFT_COLUMNS = (
    "Each row tests whether a term's log hazard ratio drifts with time (Grambsch and Therneau, 1994)."
)
PREDICTION_COLUMNS = "MAE and MSE are the mean absolute and squared errors. A higher log score is better."
SPLINE_RULE = (
    f"Clearly better means a lead of over {CLEAR_LEAD:g} in AIC, after scaling for any design effect or "
    "overdispersion."
)
CASE_CONTROL_INTERCEPT = "β₀ reflects how cases and controls were sampled, and gives no risk."

RATE_PLOT = "The fitted rate in its pointwise 95% interval, standardised to the sample's person-time."
OBSERVED_RATES = (
    "Points are crude rates, in bins of the exposure. Any cross is the model's rate for the same person-time."
)
SHAPE_PLOT = "The evidence on λ. The profile is the greatest likelihood that each shape can reach."
COMPARISON_PLOT = "Any Bayes factor or p-value sets its shape against the free one."
GROUPINGS_PLOT = "The p-value depends on the number of groups. Each model is fitted by maximum likelihood."
EXPOSURE_PLOT = "The exposure among the exposed, beside the log-normal that the median effect assumes."
PRIOR_PLOT = "Risk curves that the priors allow before the outcomes are seen."

FIXED_SHAPE = "The shape was fixed beforehand, so it is not compared with others."
CLUSTERED_CHECKS = (
    "The Hosmer-Lemeshow test, cross-validation and predictive checks would treat these people as "
    "independent, so they are left out."
)
CASE_CONTROL_CHECKS = "Here a risk means the share of cases in this sample, which the design has set."
CHECKED_IN_THE_FIRST = "These checks are of the first imputed data set."
TOO_SLOW = "It would sample the posterior several more times, which is slow for data of this size."
CONVERGED = "The search reached a finite maximum."
GOOD_DRAWS = "R-hat and the effective sample sizes (ESS) are adequate."


def title(data: Prepared, exposures: list[Exposure]) -> str:
    link = "and" if len(exposures) == 1 else "in relation to"
    text = f"{outcome_name(data)} {link} {join([name_of(each) for each in exposures])}"
    return as_heading(data, text) if data.table.formula.outcome in data.table.notes.labels else capital(text)


def parameters(data: Prepared) -> str:
    moving = "β₀ and β₁ change" if data.layout.has_intercept else "β₁ changes"
    return f"The coefficients are on the scale of the {wording(data).log}. {moving} greatly with λ."


def ratio_plot(data: Prepared) -> str:
    return f"The {wording(data).ratio} in its pointwise 95% interval, above the distribution of the exposure."


def forest_plot(data: Prepared) -> str:
    return f"Each group's {wording(data).ratio} with its 95% interval."


def heading(subject: str, exposure: Exposure) -> str:
    return f"{subject}{for_which(exposure)}"


def risk_plot(data: Prepared, by_group: bool) -> str:
    whose = "each group" if by_group else "the sample"
    adjusted = bool(data.encoder.names) or len(data.exposures) > 1
    standardised = f", standardised to the covariates of {whose}" if adjusted else ""
    return f"The fitted risk in its pointwise 95% interval{standardised}."


def observed_plot(data: Prepared) -> str:
    is_independent = can(data.table, "independent yes/no outcomes")
    points = (
        "risks with Wilson intervals"
        if is_independent
        else ("weighted " if data.table.is_weighted else "") + "risks"
    )
    crosses = (
        " The curves are adjusted and the points are crude, so compare each point with its cross: the "
        "model's risk for the people in that bin."
    )
    adjusted = bool(data.encoder.names) or len(data.exposures) > 1
    return f"Points are observed {points}, in bins of the exposure.{crosses * adjusted}"


def effect_plot(exposure: Exposure) -> str:
    points = " Points are the slopes of the fixed shapes, fitted by maximum likelihood."
    return f"The median effect on each scale q. The unit changes with q.{points * (not exposure.is_fixed)}"


def too_many_groups(count: int) -> str:
    return f"With {count} groups, there would be too many tables of categories."


def compared_at_the_mle(is_posterior: bool) -> str:
    why = (
        "Leave-one-out cross-validation and Bayes factors would treat a survey's people as independent"
        if is_posterior
        else "Tests of a shape do not hold at a mode under priors"
    )
    return f"{why}, so this is the comparison of the maximum likelihood fits."


def failed_checks(titles: list[str]) -> str:
    return f"There are failed checks further down, under {join(titles)}."


def how_tests_were_made(data: Prepared) -> str:
    """Describe the tests that the page adds to what the methods paragraph covers."""
    text = "The p-values for association, interaction and shape on this page come from likelihood-ratio tests"
    if data.table.design:
        text += ", scaled by design effects"
    elif data.table.trials is not None or data.table.kind == "poisson":
        text += ", scaled for any overdispersion"
    text += "."
    if data.likelihood.free_shapes:
        text += (
            " Those of association and interaction allow for the search over λ (Davies, 1987). Unless the "
            "association is very clear, that of non-linearity is for a square-root term added to the line."
        )
    return f"{text} The notes under each table say how it was made."
