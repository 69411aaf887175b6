"""What combines with what. docs/limits.md prints both tables."""

from typing import Literal, NamedTuple

from bayes_lbc._data.formula import Formula
from bayes_lbc._data.reading import Kind, Reading, kind_of
from bayes_lbc._data.table import Table
from bayes_lbc._errors import InputError

Feature = Literal[
    "A survey, or clusters",
    "A random intercept",
    "Counts out of trials=",
    "case_control=True",
    "A censored or mismeasured exposure",
]

_ONLY_LOGISTIC = (
    "A censored or mismeasured exposure is built only for logistic models. Here, substitute non-detects "
    "with below_detection='sqrt2', and leave measurement_error= out."
)

FEATURES: dict[Feature, dict[Kind, str]] = {
    "A survey, or clusters": {
        "matched": "Matched sets cannot have a survey's design. For robust intervals, use "
        "fit_mle(cov='sandwich')."
    },
    "A random intercept": {
        "matched": "Matched sets need no random intercept: conditioning removes whatever a set's members "
        "share.",
        "cox": "A Cox model has no random intercept (frailty). Give each centre its own baseline with "
        "stratify=, or allow for clusters with survey=Survey(psu=).",
    },
    "Counts out of trials=": {
        "cox": "A Cox model takes a row for each person, so it has no trials=. To repeat rows, use "
        "freq_weights=.",
        "poisson": "A Poisson model counts events in person_time=, so it has no trials=.",
    },
    "case_control=True": {
        "cox": "A Cox model is for a cohort. For a nested case-control study, pass its sets as matched=.",
        "poisson": "A Poisson model needs the person-time of a whole cohort, so it has no case_control=.",
    },
    "A censored or mismeasured exposure": {
        "matched": _ONLY_LOGISTIC,
        "cox": _ONLY_LOGISTIC,
        "poisson": _ONLY_LOGISTIC,
    },
}
"""What a model can be given, and why some kinds cannot."""

Trait = Literal[
    "a survey",
    "a case-control sample",
    "matched sets",
    "a Cox model",
    "a Poisson model",
    "a random intercept",
    "an unseen exposure",
]
Need = Literal[
    "absolute risks",
    "Bayes factors",
    "leave-one-out",
    "independent yes/no outcomes",
    "binned risks",
    "a plain likelihood",
    "bounded priors",
]


class Row(NamedTuple):
    covers: str
    refusals: dict[Trait, str]
    """Why each kind of data cannot have it. ``{what}`` is the thing that was asked for."""


_NOT_INDEPENDENT = (
    "{what} would treat a survey's rows as independent. compare(model.fit_mle()), association and "
    "spline_check allow for the design."
)
_OTHER_CHECKS = "compare, association and spline_check work for this model."
_NOT_EXACT = "{what} needs each person's exposure, and here it is censored or mismeasured. " + _OTHER_CHECKS
_NO_RISKS: dict[Trait, str] = {
    "a case-control sample": "{what} needs absolute risks, and in a case-control sample the share of "
    "cases is set by the design. Use odds_ratio, median_effect or mean_effect.",
    "matched sets": "{what} needs absolute risks, and in matched sets the share of cases is set by "
    "the design. Use odds_ratio, median_effect or mean_effect.",
    "a Cox model": "{what} needs absolute risks, and a Cox model leaves the baseline hazard unknown. "
    "Use hazard_ratio, or fit rates with person_time=.",
    "a Poisson model": "{what} needs risks, and a Poisson model gives rates. Use rate or rate_ratio.",
}

COMBINATIONS: dict[Need, Row] = {
    "absolute risks": Row(
        "risks and their slopes, ratios and differences; attributable fractions; benchmark doses",
        _NO_RISKS,
    ),
    "Bayes factors": Row("Bayes factors", {"a survey": _NOT_INDEPENDENT}),
    "leave-one-out": Row(
        "leave-one-out (LOO), and ArviZ's pointwise groups",
        {
            "a survey": _NOT_INDEPENDENT,
            "matched sets": "{what} needs each person's own likelihood, and matched sets have one only for a "
            "whole set.",
            "a Cox model": "{what} needs each person's own likelihood, and in a partial likelihood a "
            "person is part of many risk sets.",
            "a random intercept": "{what} needs each person's own likelihood, and under a random intercept "
            "there is one only for a whole group.",
        },
    ),
    "independent yes/no outcomes": Row(
        "the bootstrap, cross-validation, Hosmer-Lemeshow and predictive checks",
        {
            "a survey": _NOT_INDEPENDENT,
            "matched sets": "{what} needs a risk for each person, which matched sets lack. " + _OTHER_CHECKS,
            "a Cox model": "{what} needs a risk for each person, which a Cox model lacks. " + _OTHER_CHECKS,
            "a Poisson model": "{what} is for yes/no outcomes, and not for rates. " + _OTHER_CHECKS,
            "a random intercept": "{what} would treat a group's members as independent. " + _OTHER_CHECKS,
            "an unseen exposure": _NOT_EXACT,
        },
    ),
    "binned risks": Row(
        "observed risks in bins of the exposure", {**_NO_RISKS, "an unseen exposure": _NOT_EXACT}
    ),
    "a plain likelihood": Row(
        "to_pymc, and the covariances that cov= chooses",
        {
            "a survey": "{what} would treat a survey's rows as independent. Use sample(), or fit_mle() "
            "without cov=: both allow for the design."
        },
    ),
    "bounded priors": Row(
        "a posterior under a bounded prior on anything but λ",
        {
            "a survey": "Correcting to the survey's design could move draws outside {what}. With survey=, "
            "only the prior on lam may be bounded."
        },
    ),
}
"""What a result can be asked."""


def refuse_unbuilt(formula: Formula, reading: Reading) -> None:
    """Refuse a model whose parts do not go together, before its data are read."""
    is_censored = any(rule.treatment == "censored" for rule in reading.detection(formula.exposures))
    is_unseen = is_censored or reading.error(formula.exposures)
    given: dict[Feature, object] = {
        "A censored or mismeasured exposure": is_unseen,
        "A survey, or clusters": reading.survey,
        "A random intercept": formula.group,
        "Counts out of trials=": reading.trials,
        "case_control=True": reading.case_control,
    }
    for feature, refusals in FEATURES.items():
        if given[feature] and (reason := refusals.get(kind_of(reading.roles))):
            raise InputError(reason)
    others = {
        "several boxcox() terms": formula.exposures[1:],
        "a random intercept": formula.group,
        "trials=": reading.trials,
    }
    for other in (name for name, is_given in others.items() if is_given and is_unseen):
        raise InputError(
            f"A censored or mismeasured exposure cannot go with {other}. It takes one exposure and a row for "
            "each person, and allows for clusters through survey=Survey(psu=)."
        )
    if formula.group and reading.survey:
        raise InputError(
            f"A random intercept and survey= are two ways to allow for clusters: choose one. (1 | "
            f"{formula.group}) gives ratios within a group, and a Survey gives them across the population."
        )


def _traits(table: Table) -> list[Trait]:
    found: dict[Trait, bool] = {
        "matched sets": table.kind == "matched",
        "a Cox model": table.kind == "cox",
        "a Poisson model": table.kind == "poisson",
        "a survey": bool(table.design),
        "a case-control sample": table.notes.case_control,
        "a random intercept": "group" in table.roles,
        "an unseen exposure": table.is_unseen,
    }
    return [trait for trait, holds in found.items() if holds]


def why_not(table: Table, need: Need, what: str) -> str | None:
    """Return the reason why these data cannot give what was asked for, if there is one."""
    reasons = [COMBINATIONS[need].refusals.get(trait) for trait in _traits(table)]
    return next((reason.format(what=what) for reason in reasons if reason), None)


def can(table: Table, need: Need) -> bool:
    return why_not(table, need, "") is None


def require(table: Table, need: Need, what: str) -> None:
    if reason := why_not(table, need, what):
        raise InputError(reason)
