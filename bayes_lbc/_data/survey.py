"""A sampling design, and the variance of totals under it."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from bayes_lbc._core.transform import Array
from bayes_lbc._data.cells import spelling
from bayes_lbc._data.columns import examples, numbers, refuse_where, split_numbers
from bayes_lbc._data.levels import groups
from bayes_lbc._errors import InputError

_LONELY_RULES = ("refuse", "adjust", "average", "certainty")


@dataclass(frozen=True)
class Survey:
    """A sampling design, by column names. PSUs count as drawn with replacement within strata.

    Parameters
    ----------
    weights : str, optional
        The sampling weights, in any unit. A row of weight zero contributes nothing. Without them all rows
        count alike, so ``Survey(psu="centre")`` gives cluster-robust intervals.
    strata : str, optional
        The strata. Without them the sample is one stratum.
    psu : str, optional
        The primary sampling units, which may be numbered within each stratum. Without them each row is one.
    subset : str, optional
        A boolean column that marks the subpopulation to analyse. Use it instead of filtering the table,
        which would drop PSUs from the design.
    lonely_psu : {"refuse", "adjust", "average", "certainty"}
        What a stratum with one PSU adds to the variance, as in R's ``survey.lonely.psu``: its distance from
        the grand mean, the average of the other strata, or nothing.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> lbc.Survey("exam_weight", strata="stratum", psu="psu").weights
    'exam_weight'
    """

    weights: str | None = None
    strata: str | None = None
    psu: str | None = None
    subset: str | None = None
    lonely_psu: Literal["refuse", "adjust", "average", "certainty"] = "refuse"

    def __post_init__(self) -> None:
        for role in ("weights", "strata", "psu", "subset"):
            name = getattr(self, role)
            if not isinstance(name, str | None):
                raise InputError(f"Survey({role}=) takes the name of a column, not a {type(name).__name__}.")
        if self.lonely_psu not in _LONELY_RULES:
            raise InputError(f"lonely_psu= must be one of {_LONELY_RULES}, not {self.lonely_psu!r}.")
        if self.weights is None and self.psu is None and self.strata is None:
            raise InputError("A Survey needs weights, or clusters as in Survey(psu='centre').")


def columns_of(survey: Survey) -> list[str]:
    return [name for name in (survey.weights, survey.strata, survey.psu, survey.subset) if name is not None]


@dataclass(frozen=True, eq=False)
class Design:
    """The whole design, including PSUs that no analysed row falls in."""

    psu: np.ndarray
    """The PSU of each analysed row."""
    stratum: np.ndarray
    """The stratum of each PSU."""
    lonely_psu: str

    @property
    def df(self) -> int:
        """PSUs less strata, among those that hold analysed rows."""
        used = np.unique(self.psu)
        return len(used) - len(np.unique(self.stratum[used]))

    def only(self, kept: np.ndarray) -> "Design":
        return replace(self, psu=self.psu[kept])

    def variance(self, scores: Array) -> Array:
        """Return the covariance of the totals of weighted scores, given as one row for each total."""
        totals = np.array([np.bincount(self.psu, score, len(self.stratum)) for score in scores])
        sizes = np.bincount(self.stratum)
        means = np.array([np.bincount(self.stratum, total) for total in totals]) / sizes
        lonely = sizes == 1
        if self.lonely_psu == "adjust":
            means[:, lonely] = totals.mean(axis=1, keepdims=True)
        deviations = totals - means[:, self.stratum]
        variance = (deviations * (sizes / np.maximum(sizes - 1, 1))[self.stratum]) @ deviations.T
        if self.lonely_psu != "average":
            return variance
        # As in R, a stratum without analysed rows neither needs the average nor counts toward it.
        return variance / (1 - lonely[np.unique(self.stratum[self.psu])].mean())


def read_weights(frame: pd.DataFrame, survey: Survey) -> Array:
    """Return each row's sampling weight, which is zero outside the subpopulation."""
    member = np.ones(len(frame), bool) if survey.subset is None else _members(frame[survey.subset])
    if survey.weights is None:
        return member.astype(float)
    weights = numbers(frame[survey.weights])
    remedy = "Every row needs a weight of 0 or more; give 0 to rows that are not in the sample."
    refuse_where(np.isnan(weights) & member, weights, survey.weights, "missing", remedy)
    refuse_where(weights < 0, weights, survey.weights, "negative", remedy)
    weights = np.where(member, weights, 0.0)
    # The unit does not matter, and in an extreme one the sums would overflow.
    largest = weights.max()
    return weights / largest if largest > 1e100 or 0 < largest < 1e-100 else weights


def _members(subset: pd.Series) -> np.ndarray:
    member, text = split_numbers(subset)
    if text.any():
        words = subset[text].astype(object).map(spelling).str.lower()
        member[text] = words.map({"true": 1, "yes": 1, "false": 0, "no": 0}).to_numpy(float)
    remedy = "subset= names a column that is True in the subpopulation and False in every other row."
    refuse_where(~np.isin(member, (0, 1)), subset, subset.name, "non-boolean", remedy)
    return member == 1


def read_design(frame: pd.DataFrame, survey: Survey, used: np.ndarray) -> Design:
    """Return the design of the whole table, for an analysis of the rows marked as used."""

    def codes(name: str) -> tuple[np.ndarray, np.ndarray]:
        found, labels = groups(frame[name])
        refuse_where(found < 0, frame[name], name, "missing", "Every row needs its place in the design.")
        return found, labels

    strata, labels = codes(survey.strata) if survey.strata else (np.zeros(len(frame), int), np.array(["all"]))
    within = codes(survey.psu)[0] if survey.psu else np.arange(len(frame))
    keys, psu = np.unique(strata.astype(np.int64) * len(frame) + within, return_inverse=True)
    design = Design(psu[used], keys // len(frame), survey.lonely_psu)
    lonely = np.bincount(design.stratum) == 1
    if survey.strata and lonely.any() and survey.lonely_psu == "refuse":
        raise InputError(
            f"Column {survey.strata!r} has {lonely.sum()} stratum or strata with one PSU "
            f"({examples(labels[lonely])}), whose variance cannot be estimated. If you filtered the table, "
            "pass all of it and use subset=. Otherwise merge strata, or set lonely_psu= to 'adjust', "
            "'average' or 'certainty'."
        )
    if design.df < 1:
        raise InputError("The design has no degrees of freedom: no stratum has analysed rows in two PSUs.")
    return design
