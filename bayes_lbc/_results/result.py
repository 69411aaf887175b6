"""What a fit and a posterior have in common."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.priors import Priors
from bayes_lbc._console import printable
from bayes_lbc._core.cells import blocks
from bayes_lbc._core.quantities import Quantity
from bayes_lbc._core.scale import LAM, Bounds
from bayes_lbc._core.threads import in_threads
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._errors import ApproximationWarning, warn
from bayes_lbc._mle.findings import Findings
from bayes_lbc._results import storage
from bayes_lbc._results.arguments import level, vector
from bayes_lbc._results.questions import Interval, Question, Questions
from bayes_lbc._results.summary import Summary
from bayes_lbc._words.cautions import few_units

COLUMNS = ["estimate", "se", "lower", "upper"]


@dataclass(frozen=True, eq=False, repr=False)
class Result(Questions[pd.DataFrame]):
    _findings: Findings
    priors: Priors
    _flags: dict[str, str]
    _versions: dict[str, str]

    @property
    def _data(self) -> Prepared:
        return self._findings.data

    def _standard_errors(self, quantity: Quantity) -> Array:
        return self._describe(quantity, 0.05, "wald")[:, 1]

    @property
    def _best_interval(self) -> Interval:
        """What summaries, plots and reports ask for."""
        return "wald"

    @property
    @abstractmethod
    def _interval_kind(self) -> str:
        """The word before "interval"."""

    @abstractmethod
    def _describe(self, quantity: Quantity, alpha: float, interval: Interval) -> Array:
        """Return a row for each value: the four ``COLUMNS``, and the one-sided lower limit."""

    @abstractmethod
    def _paper_covariance(self) -> Array: ...

    @abstractmethod
    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame: ...

    @abstractmethod
    def _summarise(self, q: Array, alpha: float) -> Summary: ...

    @abstractmethod
    def _state(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        """Return what a file must hold beyond the data: plain values, and arrays."""

    @cached_property
    def _layout(self) -> Plan:
        return Plan.of(self.priors, self._data)

    @property
    def _lam_range(self) -> Bounds:
        return self._layout.beliefs[LAM].support(self._data.likelihood.bounds)

    @property
    def _is_too_narrow(self) -> bool:
        """Whether the intervals ignore an overdispersion."""
        return "overdispersed" in self._flags

    @property
    def _interval_cautions(self) -> list[str]:
        """The reasons, beyond the flags, to distrust the intervals."""
        return list(filter(None, [few_units(self._data, sandwich=False)]))

    @property
    def params(self) -> pd.Series:
        """``beta0``, ``beta1``, ``lam`` and the covariates' coefficients.

        For a posterior, ``lam`` and the covariates are means. ``beta0`` and ``beta1`` are those that go with
        that ``lam``, so together they describe one plausible curve.
        """
        return pd.Series(self._data.scale.to_paper(self._point), index=self._data.names)

    @property
    def bse(self) -> pd.Series:
        """Standard errors, or posterior standard deviations. That of a fixed λ is 0."""
        return pd.Series(np.sqrt(np.maximum(np.diag(self._paper_covariance()), 0)), index=self._data.names)

    def cov_params(self) -> pd.DataFrame:
        """The covariance of ``params``."""
        return pd.DataFrame(self._paper_covariance(), index=self._data.names, columns=self._data.names)

    @property
    def flags(self) -> frozenset[str]:
        """What needs care in this result. ``summary()`` explains each flag."""
        return frozenset(self._flags)

    @property
    def formula(self) -> str:
        """The model's formula."""
        return self._data.table.formula.text

    @property
    def nobs(self) -> int:
        """The number of people."""
        return self._data.nobs

    @property
    def n_events(self) -> int:
        """The number of people with the event."""
        return self._data.n_events

    @property
    def n_dropped(self) -> int:
        """The number of rows left out for missing values."""
        return self._data.table.notes.dropped

    @property
    def n_unexposed(self) -> int:
        """The number of people whose exposure is 0."""
        return self._data.n_unexposed

    @property
    def mu(self) -> float:
        """The mean of log x among the exposed."""
        return self._data.scale.mu

    @property
    def sigma(self) -> float:
        """The standard deviation of log x among the exposed."""
        return self._data.scale.sigma

    @property
    def versions(self) -> dict[str, str]:
        """The versions of the packages that made this result."""
        return dict(self._versions)

    def summary(self, q: Any = (0, 0.5, 1), *, alpha: float = 0.05) -> Summary:
        """Tables and a few plain sentences, as text and as HTML in a notebook.

        Parameters
        ----------
        q : float or list of float
            The scales on which to give the median effect.
        alpha : float
            One less the level of the intervals.
        """
        return self._summarise(vector("q", q), level(alpha))

    def save(self, path: str | PathLike[str]) -> None:
        """Write one netCDF file that ``load`` reads back. It holds the data that the model used."""
        (state, estimates), (data, columns) = self._state(), storage.pack_data(self._data)
        header = {
            "kind": type(self).__name__,
            "data": data,
            "case_control": self._data.case_control,
            "priors": storage.pack_priors(self.priors),
            "flags": self._flags,
            "versions": self._versions,
            "state": state,
        }
        storage.write(path, header, columns | estimates)

    def _answer(self, question: Question) -> pd.DataFrame:
        def describe(some: slice) -> Array:
            with np.errstate(all="ignore"):
                return self._describe(question.part(some), question.alpha, question.interval)

        width = 2**20 // max(len(self._vectors), 2 * len(self._point))
        width = min(width, 256) if question.interval == "profile" else width
        values = np.vstack([*in_threads(describe, blocks(question.size, width)), np.full(5, np.nan)])
        values = values[:-1] if question.rows is None else values[question.rows]
        frame = pd.DataFrame(values[:, :4], index=question.index, columns=COLUMNS)
        frame.attrs["level"] = 1 - question.alpha
        if question.name.endswith("_effect") and self.n_unexposed:
            frame.columns.name = "among the exposed"
        if question.name == "benchmark_dose":
            frame["bmdl"] = values[:, 4]
            self._caution_dose(frame)
        return frame

    def _caution_dose(self, frame: pd.DataFrame) -> None:
        least, most = self._data.exposure_range
        if (frame[["estimate", "bmdl"]] < least).any(axis=None):
            warn(
                f"The benchmark dose may lie below the least positive exposure ({least:g}), where it is an "
                "extrapolation. It is 0 if the step from the unexposed to the exposed is rise enough.",
                ApproximationWarning,
            )
        if not (frame["upper"] <= most)[frame["estimate"] != 0].all():
            warn(
                f"The benchmark dose may lie beyond the greatest observed exposure ({most:g}), where it is "
                "an extrapolation. It is infinite if the risk never rises that far.",
                ApproximationWarning,
            )

    def __repr__(self) -> str:
        flags = f", flags: {', '.join(sorted(self._flags))}" if self._flags else ""
        return printable(
            f"<{type(self).__name__} of {self.formula!r}: {self.nobs:,} people, lam = "
            f"{self._point[0]:.3g}{flags}>"
        )
