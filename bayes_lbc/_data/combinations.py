"""What combines with what. docs/limits.md prints this table."""

from typing import Literal, NamedTuple

from bayes_lbc._data.table import Table
from bayes_lbc._errors import InputError

Trait = Literal["a survey", "a case-control sample"]
Need = Literal["absolute risks", "independent people", "a plain likelihood", "bounded priors"]


class Row(NamedTuple):
    covers: str
    refusals: dict[Trait, str]
    """Why each kind of data cannot have it. ``{what}`` is the thing that was asked for."""


COMBINATIONS: dict[Need, Row] = {
    "absolute risks": Row(
        "risks and their slopes, ratios and differences; attributable fractions; benchmark doses; "
        "predictions",
        {
            "a case-control sample": "{what} needs absolute risks, and in a case-control sample the share of "
            "cases is set by the design. Use odds_ratio, median_effect or mean_effect."
        },
    ),
    "independent people": Row(
        "LOO, Bayes factors, the bootstrap, cross-validation, Hosmer-Lemeshow and predictive checks",
        {
            "a survey": "{what} would treat a survey's rows as independent. compare(model.fit_mle()), "
            "association and spline_check allow for the design."
        },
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


def traits(table: Table) -> list[Trait]:
    found: dict[Trait, bool] = {
        "a survey": bool(table.design),
        "a case-control sample": table.notes.case_control,
    }
    return [trait for trait, holds in found.items() if holds]


def why_not(table: Table, need: Need, what: str) -> str | None:
    """Return the reason why these data cannot give what was asked for, if there is one."""
    reasons = [COMBINATIONS[need].refusals.get(trait) for trait in traits(table)]
    return next((reason.format(what=what) for reason in reasons if reason), None)


def require(table: Table, need: Need, what: str) -> None:
    if reason := why_not(table, need, what):
        raise InputError(reason)
