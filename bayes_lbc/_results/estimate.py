"""What was computed for one model: the base of a point estimate and of a set of draws."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.priors import Priors
from bayes_lbc._core.arrays import blocks
from bayes_lbc._core.quantities import Quantity
from bayes_lbc._core.scale import Bounds
from bayes_lbc._core.threads import in_threads
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._errors import collecting
from bayes_lbc._mle.findings import Findings
from bayes_lbc._words.cautions import few_units
from bayes_lbc._words.flags import Flag

COLUMNS = ["estimate", "se", "lower", "upper"]

Interval = Literal["wald", "profile"]


@dataclass(frozen=True, eq=False)
class Question:
    """Values to report. They can be asked for in parts, so that many never have to be held for all draws."""

    name: str
    index: pd.Index
    part: Callable[[slice], Quantity]
    size: int
    k: int
    """The exposure along whose shape a profile interval is traced."""
    alpha: float
    interval: Interval
    rows: np.ndarray | None = None
    """The value that answers each entry of the index, or -1 for none. By default they are in order."""
    references: Array | None = None
    """Where each ratio starts, if the library chose that."""
    finish: Callable[[pd.DataFrame], None] | None = None
    """Annotates the table of answers, and warns of any that need care."""
    each: tuple["Question", ...] = ()
    """For a pooled result, the same question of each imputation."""


class Parameters(NamedTuple):
    """Parameters on the paper's scale."""

    names: list[str]
    function: Callable[[Array], Array]
    """Of working vectors, one to a row."""
    shapes: dict[int, int]
    """Where each exposure's λ stands among them."""
    tied_to_a_shape: list[int]
    """Where those stand whose meaning changes with an estimated λ."""
    ends_with_sd: bool = False
    """Whether the last is a random intercept's standard deviation."""
    each: tuple["Parameters", ...] = ()
    """For a pooled result, those of each imputation."""


@dataclass(frozen=True, eq=False)
class Estimate(ABC):
    findings: Findings
    priors: Priors
    flags: tuple[Flag, ...]
    versions: dict[str, str]
    point: Array
    """The point estimate, as a working vector."""

    @property
    def data(self) -> Prepared:
        return self.findings.data

    @cached_property
    def plan(self) -> Plan:
        return Plan.of(self.priors, self.data)

    @property
    @abstractmethod
    def vectors(self) -> Array:
        """The working vectors that the answers come from, one to a row."""

    @property
    @abstractmethod
    def interval_kind(self) -> str:
        """The word before "interval"."""

    @property
    def imputations(self) -> tuple["Estimate", ...]:
        """The estimates that it pools, if any."""
        return ()

    def pose(self, make: Callable[["Estimate"], Question]) -> Question:
        """Make a question, which a pooled result must put to each imputation's own data."""
        if not self.imputations:
            return make(self)
        first = make(self.imputations[0])
        with collecting():  # The others would repeat its warnings.
            return replace(first, each=(first, *map(make, self.imputations[1:])))

    @abstractmethod
    def describe(self, question: Question, some: slice) -> Array:
        """Return a row for some of the values: the four ``COLUMNS``, and the one-sided lower limit.

        A pooled result adds the fraction of missing information and the degrees of freedom.
        """

    def values_of(self, parameters: Parameters) -> Array:
        return parameters.function(self.point[None])[0]

    def joint_covariance(self, parameters: Parameters) -> Array:
        return self.covariance_of(parameters.function)

    def errors_of(self, parameters: Parameters) -> Array:
        return np.sqrt(np.maximum(np.diag(self.joint_covariance(parameters)), 0))

    def interaction_p_value(self, k: int, places: list[int]) -> float:
        return self.findings.exposures[k].interaction(*places).p_value

    @abstractmethod
    def covariance_of(self, function: Callable[[Array], Array]) -> Array:
        """Return the covariance of a function of the working vector."""

    def standard_errors(self, function: Callable[[Array], Array]) -> Array:
        return np.sqrt(np.maximum(np.diag(self.covariance_of(function)), 0))

    @abstractmethod
    def best_intervals(self, parameters: Parameters, alpha: float) -> Array:
        """Return a row for each parameter: the interval to publish, or NaN if it has none."""

    def best_interval(self, k: int) -> Interval:
        """Return what summaries, tables, plots and reports ask for."""
        return "wald"

    def lam_range(self, k: int) -> Bounds:
        return self.plan.beliefs[k].support(self.data.likelihood.bounds[k])

    def has(self, flag: str) -> bool:
        return any(each.name == flag for each in self.flags)

    @property
    def is_too_narrow(self) -> bool:
        """Whether the intervals ignore an overdispersion."""
        return self.has("overdispersed")

    @property
    def interval_cautions(self) -> list[str]:
        """The reasons, beyond the flags, to distrust the intervals."""
        return list(filter(None, [few_units(self.data, sandwich=False)]))

    def answer(self, question: Question) -> pd.DataFrame:
        def describe(some: slice) -> Array:
            with np.errstate(all="ignore"):
                return self.describe(question, some)

        width = 2**20 // max(len(self.vectors) * max(len(self.imputations), 1), 2 * len(self.point))
        width = min(width, 256) if question.interval == "profile" else width
        no_answer = np.full(7 if self.imputations else 5, np.nan)  # It goes last, where row -1 finds it.
        values = np.vstack([*in_threads(describe, blocks(question.size, width)), no_answer])
        values = values[:-1] if question.rows is None else values[question.rows]
        frame = pd.DataFrame(values[:, :4], index=question.index, columns=COLUMNS)
        frame.attrs["level"] = 1 - question.alpha
        if question.part(slice(0)).one_sided:
            frame["bmdl"] = values[:, 4]
        if question.references is not None:
            frame["reference"] = question.references
        if self.imputations:
            frame["fmi"] = values[:, 5]
        if question.finish:
            question.finish(frame)
        return frame
