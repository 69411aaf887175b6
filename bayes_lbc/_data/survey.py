"""A sampling design, and the variance of totals under it."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from bayes_lbc._arguments import number, vector, whole
from bayes_lbc._core.transform import Array
from bayes_lbc._data.columns import examples, marks, numbers, refuse_rows, refuse_where
from bayes_lbc._data.levels import groups
from bayes_lbc._data.replicates import SCALES, SPELLINGS, Replicates, read_replicates
from bayes_lbc._errors import InputError

_LONELY_RULES = ("refuse", "adjust", "average", "certainty")


@dataclass(frozen=True)
class Survey:
    """A sampling design, by column names: strata and PSUs, or replicate weights.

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
    fpc : str, optional
        The number of PSUs in each stratum's population, or the fraction of them that was drawn. Without it
        they count as drawn with replacement.
    replicates : list of str, optional
        The columns of replicate weights, in place of strata and PSUs. They are whole weights, not factors.
    method : str, optional
        How they were made: ``"brr"``, ``"fay"``, ``"jackknife"`` (R's JK1), ``"jk2"``, ``"bootstrap"`` or
        ``"successive_differences"``. A stratified jackknife (R's JKn) is ``"jackknife"`` with ``scale``.
    rho : float, optional
        Fay's coefficient.
    scale : float or list of float, optional
        What each replicate's squared deviation is multiplied by, in place of the method's own value. It is
        R's ``scale`` times its ``rscales``.
    df : int, optional
        The replicates' degrees of freedom. By default, as in R, they are the weights' rank less one.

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
    _: KW_ONLY
    fpc: str | None = None
    replicates: Sequence[str] | None = None
    method: str | None = None
    rho: float | None = None
    scale: float | Sequence[float] | None = None
    df: int | None = None

    def __post_init__(self) -> None:
        for role in ("weights", "strata", "psu", "subset", "fpc"):
            name = getattr(self, role)
            if not isinstance(name, str | None):
                raise InputError(f"Survey({role}=) takes the name of a column, not a {type(name).__name__}.")
        if self.lonely_psu not in _LONELY_RULES:
            raise InputError(f"lonely_psu= must be one of {_LONELY_RULES}, not {self.lonely_psu!r}.")
        if self.weights is None and self.psu is None:
            raise InputError(
                "A Survey needs weights, or clusters as in Survey(psu='centre'). A Cox model's strata go in "
                "stratify=."
            )
        if self.replicates is not None:
            self._check_replicates(self.replicates)
        elif any(each is not None for each in (self.method, self.rho, self.scale, self.df)):
            raise InputError(
                "method=, rho=, scale= and df= describe replicate weights, which need replicates=."
            )

    def _check_replicates(self, given: Any) -> None:
        names = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else ()
        if len(names) < 2 or not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
            raise InputError("replicates= takes a list of two or more different columns.")
        if self.weights is None or self.weights in names or self.strata or self.psu or self.fpc:
            raise InputError(
                "replicates= needs the full weights beside them, and takes the place of strata=, psu= and "
                "fpc=."
            )
        spelt = str(self.method).lower().replace("-", "_").replace(" ", "_")
        if (method := SPELLINGS.get(spelt, spelt)) not in SCALES:
            raise InputError(
                f"replicates= needs method=, one of {', '.join(map(repr, SCALES))}; not {self.method!r}."
            )
        if (method == "fay") != (self.rho is not None):
            raise InputError("rho= is Fay's coefficient, which method='fay' needs and no other method has.")
        if self.rho is not None and not 0 <= number("rho=", self.rho) < 1:
            raise InputError(f"rho= must be at least 0 and below 1, not {self.rho:g}.")
        if self.scale is not None:
            if (
                len(scales := vector("scale", self.scale)) not in (1, len(names))
                or scales.min() < 0
                or not scales.any()
            ):
                raise InputError(
                    f"scale= takes a positive number, or one for each of the {len(names)} replicates."
                )
            object.__setattr__(self, "scale", tuple(scales.tolist()))
        elif spelt == "jkn":
            raise InputError(
                "A stratified jackknife needs scale=: (n - 1)/n for each replicate's stratum of n PSUs."
            )
        if self.df is not None:
            whole("df", self.df, 1)
        object.__setattr__(self, "replicates", names)
        object.__setattr__(self, "method", method)


def columns_of(survey: Survey) -> list[str]:
    names = survey.weights, survey.strata, survey.psu, survey.subset, survey.fpc, *(survey.replicates or ())
    return [name for name in names if name is not None]


@dataclass(frozen=True, eq=False)
class Design:
    """The whole design, including PSUs that no analysed row falls in."""

    psu: np.ndarray
    """The PSU of each analysed row."""
    stratum: np.ndarray
    """The stratum of each PSU."""
    lonely_psu: str
    unsampled: Array | None = None
    """Each stratum's finite-population correction: the share of its PSUs that were not drawn."""

    @property
    def lonely(self) -> np.ndarray:
        """A mask of the strata that have one PSU, unless that is all there is to draw."""
        return (np.bincount(self.stratum) == 1) & (self.unsampled is None or self.unsampled > 0)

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
        lonely, finite = self.lonely, 1 if self.unsampled is None else self.unsampled
        if self.lonely_psu == "adjust":
            means[:, lonely] = totals.mean(axis=1, keepdims=True)
        deviations = totals - means[:, self.stratum]
        variance = (deviations * (finite * sizes / np.maximum(sizes - 1, 1))[self.stratum]) @ deviations.T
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
    remedy = "subset= names a column that is True in the subpopulation and False in every other row."
    member = marks(subset, remedy)
    refuse_where(np.isnan(member), subset, subset.name, "non-boolean", remedy)
    return member == 1


def _unsampled(series: pd.Series, strata: np.ndarray, sizes: np.ndarray) -> Array:
    """Return the share of each stratum's PSUs that were not drawn. As in R, values up to 1 are fractions."""
    values, what = numbers(series), f"The finite-population correction {series.name!r}"
    remedy = "It is the number of PSUs in a stratum's population, or the fraction that was sampled."
    refuse_rows(~(values > 0), series, f"{what} is missing or not positive", remedy)
    given = np.empty(len(sizes))
    given[strata] = values
    refuse_rows(~np.isclose(values, given[strata]), series, f"{what} varies within its stratum", remedy)
    if given.max() > 1:
        refuse_rows(
            (given < sizes)[strata], series, f"{what} is less than the PSUs that were sampled", remedy
        )
    return 1 - (sizes / given if given.max() > 1 else given)


def read_design(frame: pd.DataFrame, survey: Survey, used: np.ndarray) -> Design | Replicates:
    """Return the design of the whole table, for an analysis of the rows marked as used."""
    if survey.replicates:
        rows = frame.loc[used, list(dict.fromkeys(columns_of(survey)))]
        scale: Any = survey.scale
        weights = numbers(rows[survey.weights])
        return read_replicates(
            rows, survey.replicates, weights, str(survey.method), survey.rho, scale, survey.df
        )

    def codes(name: str) -> tuple[np.ndarray, np.ndarray]:
        found, labels = groups(frame[name])
        refuse_where(found < 0, frame[name], name, "missing", "Every row needs its place in the design.")
        return found, labels

    strata, labels = codes(survey.strata) if survey.strata else (np.zeros(len(frame), int), np.array(["all"]))
    within = codes(survey.psu)[0] if survey.psu else np.arange(len(frame))
    keys, psu = np.unique(strata.astype(np.int64) * len(frame) + within, return_inverse=True)
    design = Design(psu[used], keys // len(frame), survey.lonely_psu)
    if survey.fpc:
        unsampled = _unsampled(frame[survey.fpc], strata, np.bincount(design.stratum))
        design = replace(design, unsampled=unsampled)
        if not unsampled.any():
            raise InputError(f"By {survey.fpc!r} the whole population was sampled, so nothing is uncertain.")
    lonely = design.lonely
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
