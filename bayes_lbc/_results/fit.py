"""A point estimate with its covariance."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from bayes_lbc._bayes.plan import Plan
from bayes_lbc._core.delta import linearise
from bayes_lbc._core.logistic import expit
from bayes_lbc._core.quantities import INVERSE_LINKS, Quantity
from bayes_lbc._core.scale import Bounds
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import Array
from bayes_lbc._data.table import require_choice
from bayes_lbc._errors import ApproximationWarning, InputError, WithheldWarning, warn
from bayes_lbc._mle.covariance import Calibration, covariance, design_calibration
from bayes_lbc._mle.maximum import on_bound
from bayes_lbc._results.arguments import level
from bayes_lbc._results.narrative import summarise
from bayes_lbc._results.questions import Interval, Question
from bayes_lbc._results.result import Result
from bayes_lbc._results.summary import Summary
from bayes_lbc._words.cautions import MODE_ON_EDGE, few_units, wald_differs

# An end of a 95% Wald interval that is off by this share of its width lets twice or more the errors through.
_WALD_GAP = 0.2

_COVARIANCES = {
    "observed": "observed information",
    "expected": "expected information",
    "sandwich": "sandwich",
    "design": "design-based (linearised)",
}


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """The maximum likelihood estimate or the posterior mode, from ``Model.fit_mle`` or ``Model.fit_map``.

    Standard errors come from the delta method, and so do intervals by default, on the log scale for ratios
    and the logit scale for risks. ``interval="profile"`` covers better, and is what summaries, plots and
    reports use when the shape is estimated.

    Attributes
    ----------
    method : {"mle", "map"}
        How it was found.
    cov_type : {"observed", "expected", "sandwich", "design"}
        The kind of covariance.
    priors : Priors
        The priors, which are flat for the MLE.
    """

    method: str
    cov_type: str
    _working: Array
    _covariance: Array
    _log_likelihood: float
    """Of the cells, without binomial coefficients."""

    @cached_property
    def _layout(self) -> Plan:
        return Plan.of(self.priors, self._data).for_a_mode()

    @property
    def _point(self) -> Array:
        return self._working

    @property
    def _vectors(self) -> Array:
        return self._working[None]

    @property
    def _interval_kind(self) -> str:
        return "confidence" if self._layout.is_flat else "approximate credible"

    @property
    def converged(self) -> bool:
        """Whether a finite maximum was reached."""
        return "not_converged" not in self._flags

    @property
    def _why_no_likelihood(self) -> str | None:
        if self._data.table.design:
            return "a survey's weighted likelihood is not that of independent people"
        return (
            None if self._layout.is_flat else "this is a mode under priors, not the maximum of the likelihood"
        )

    def _criterion(self, name: str, penalty: float) -> float:
        if reason := self._why_no_likelihood:
            warn(f"{name} is withheld: {reason}.", WithheldWarning)
            return np.nan
        return penalty * len(self._working[self._data.likelihood.free]) - 2 * self.llf

    @property
    def llf(self) -> float:
        """The log likelihood at the estimate, with the binomial coefficients of grouped rows."""
        if self._data.table.design:
            return self._criterion("The log likelihood", 0)
        return self._log_likelihood + self._data.log_binomial

    @property
    def aic(self) -> float:
        """2k - 2·llf, where k counts a free λ. NaN, with a warning, under priors or a survey."""
        return self._criterion("AIC", 2)

    @property
    def bic(self) -> float:
        """k·log(nobs) - 2·llf. NaN, with a warning, under priors or a survey."""
        return self._criterion("BIC", float(np.log(self.nobs)))

    def _paper_covariance(self) -> Array:
        jacobian = linearise(self._data.scale.to_paper, self._working, self._covariance)[1]
        return jacobian @ self._covariance @ jacobian.T

    @cached_property
    def _calibration(self) -> Calibration:
        return design_calibration(self._data, self._working, self._data.likelihood.free.start)

    @property
    def _is_too_narrow(self) -> bool:
        return super()._is_too_narrow and self.cov_type != "sandwich"

    @cached_property
    def _interval_cautions(self) -> list[str]:
        cautions = [few_units(self._data, self.cov_type == "sandwich")]
        if not all(belief.is_smooth for belief in self._layout.beliefs):
            from bayes_lbc._bayes.mode import is_on_edge

            if is_on_edge(self._data.likelihood, self._layout, self._working):
                cautions.append(MODE_ON_EDGE)
        return list(filter(None, cautions))

    @property
    def _profile_calibration(self) -> Calibration:
        """A sandwich allows for overdispersion, and so must the profile beside it."""
        pearson = self._findings.overdispersion if self.cov_type == "sandwich" else None
        return pearson.calibration if pearson else self._calibration

    def _wald_intervals(self, alpha: float) -> pd.DataFrame:
        reach = self._calibration.critical(alpha) * self.bse
        frame = pd.DataFrame({"lower": self.params - reach, "upper": self.params + reach})
        if not self._layout.is_flat:  # It stands for a posterior, which has no mass outside λ's range.
            frame.iloc[2] = frame.iloc[2].clip(*self._lam_range)
        return frame

    @serial_blas()
    def _profile_interval(self, alpha: float) -> Bounds:
        maximum = self._findings.maximum
        return maximum.profile.interval(maximum.peak, self._profile_calibration.drop(alpha))

    def conf_int(self, alpha: float = 0.05, *, method: Literal["wald", "profile"] = "wald") -> pd.DataFrame:
        """Intervals for ``params``, as the columns ``lower`` and ``upper``.

        Parameters
        ----------
        alpha : float
            One less the level.
        method : {"wald", "profile"}
            With ``"profile"``, λ's row is its profile likelihood interval, cut at the bounds; the other rows
            stay Wald intervals. An estimate on a bound always gets the profile interval. In a survey the
            profile is scaled by λ's design effect, and beside a sandwich by any overdispersion.
        """
        require_choice("method", method, ("wald", "profile"))
        frame = self._wald_intervals(level(alpha))
        if method == "profile":
            self._require_the_mle()
        if method == "profile" or on_bound(self._data.likelihood, self._working):
            if self._layout.is_flat:
                frame.iloc[2] = self._profile_interval(alpha)
            else:
                warn(
                    "λ's interval is withheld: its mode under priors is on a bound. Use sample().",
                    WithheldWarning,
                )
                frame.iloc[2] = np.nan
        return frame

    def _require_the_mle(self) -> None:
        if not self._layout.is_flat:
            raise InputError(
                "The profile interval belongs to the MLE, and this fit has priors. Use sample()."
            )

    @property
    def _best_interval(self) -> Interval:
        return "profile" if self._layout.is_flat and not self._data.likelihood.is_fixed else "wald"

    @cached_property
    def _model_covariance(self) -> Array:
        """The covariance that the likelihood alone implies."""
        kind = {"sandwich": "observed", "design": "expected"}.get(self.cov_type)
        if kind is None:
            return self._covariance
        return covariance(self._data, self._working, self._findings.maximum.derivatives, kind)

    def _linearise(self, quantity: Quantity) -> tuple[Array, Array, Array]:
        """Return the values, their standard errors, and their variances over those that the model implies."""
        value, jacobian = linearise(quantity.function, self._working, self._covariance)
        variance, plain = (
            np.maximum(((jacobian @ matrix) * jacobian).sum(axis=1), 0)
            for matrix in (self._covariance, self._model_covariance)
        )
        if quantity.noise:
            variance += (value * quantity.noise(self._vectors)[0]) ** 2
        if quantity.sampling:
            variance += quantity.sampling() ** 2
        return value, np.sqrt(variance), np.where((plain > 0) & np.isfinite(plain), variance / plain, 1.0)

    def _profile_ends(self, quantity: Quantity, effect: Array, alpha: float, corrected: bool = True) -> Array:
        limits = effect * self._calibration.critical(alpha) ** 2
        return self._findings.envelope.ends(quantity.function, limits, corrected)

    def _describe(self, quantity: Quantity, alpha: float, interval: Interval) -> Array:
        value, se, effect = self._linearise(quantity)

        def ends(alpha: float) -> Array:
            if interval == "profile" and 0 not in self._findings.maximum.separated:
                return self._profile_ends(quantity, effect, alpha)
            return value + np.array([[-1], [1]]) * self._calibration.critical(alpha) * se

        back = INVERSE_LINKS[quantity.link]
        slopes = {"identity": np.ones_like(value), "logit": expit(value) * expit(-value)}
        slope = slopes.get(quantity.link, np.exp(value))
        one_sided = back(ends(2 * alpha)[0]) if quantity.one_sided else np.full(len(value), np.nan)
        return np.column_stack([back(value), slope * se, *np.sort(back(ends(alpha)), axis=0), one_sided])

    @serial_blas()
    def _answer(self, question: Question) -> pd.DataFrame:
        if question.interval == "profile":
            self._require_the_mle()
        elif self._best_interval == "profile" and self.converged and question.size:
            self._check_wald(question)
        return super()._answer(question)

    def _check_wald(self, question: Question) -> None:
        """Warn if the delta method's interval is far from the profile's, at a few of the values asked for."""
        some = slice(0, None, max((question.size - 1) // 4, 1))
        quantity = question.part(some)
        with np.errstate(all="ignore"):
            value, se, effect = self._linearise(quantity)
            wald = value + np.array([[-1], [1]]) * self._calibration.critical(question.alpha) * se
            profile = self._profile_ends(quantity, effect, question.alpha, corrected=False)
            gaps = np.nan_to_num(np.abs(wald - profile).max(axis=0) / (wald[1] - wald[0]), posinf=0)
            if gaps[worst := int(gaps.argmax())] > _WALD_GAP:
                at = (
                    "one row"
                    if question.rows is not None
                    else f"{question.index.name} = {question.index[some][worst]:g}"
                )
                both = (
                    tuple(np.sort(INVERSE_LINKS[quantity.link](each[:, worst]))) for each in (wald, profile)
                )
                warn(wald_differs(question.name, at, *both), ApproximationWarning)

    def _summarise(self, q: Array, alpha: float) -> Summary:
        flat, likelihood = self._layout.is_flat, self._data.likelihood
        table = pd.DataFrame({"estimate": self.params, "se": self.bse, **self._wald_intervals(alpha)})
        notes = []
        if not likelihood.is_fixed:
            table.iloc[:2, 2:] = np.nan
            notes.append(
                "beta0 and beta1 change greatly with lam, so they have no Wald interval or test here."
            )
            if flat:
                table.iloc[2, 2:] = self._profile_interval(alpha)
                notes.append(
                    "The effects and lam have profile likelihood intervals, and the covariates Wald's."
                )
            elif on_bound(likelihood, self._working):
                table.iloc[2, 2:] = np.nan
        covariance = _COVARIANCES[self.cov_type]
        if on_bound(likelihood, self._working) and self.cov_type == "observed":
            covariance = "expected information, since lam is on a bound"
        facts = [("Covariance", covariance + ("" if flat else ", with the priors' curvature"))]
        if reason := self._why_no_likelihood:
            facts.append(("AIC, BIC", f"withheld: {reason}"))
        else:
            facts.append(("Log likelihood", f"{self.llf:.2f} (AIC {self.aic:.1f}, BIC {self.bic:.1f})"))
        title = {"mle": "maximum likelihood", "map": "MAP under flat priors (the MLE)" if flat else "MAP"}[
            self.method
        ]
        return summarise(self, title, table, facts, notes, q, alpha)

    def _state(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        plain = {"method": self.method, "cov_type": self.cov_type, "log_likelihood": self._log_likelihood}
        return plain, {"working": self._working, "covariance": self._covariance}
