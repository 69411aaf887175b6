"""A point estimate with its covariance."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from bayes_lbc._bayes.plan import Plan
from bayes_lbc._core.delta import delta_method, linearise
from bayes_lbc._core.logistic import expit
from bayes_lbc._core.profile import Node, Profile
from bayes_lbc._core.quantities import INVERSE_LINKS, Quantity
from bayes_lbc._core.scale import LAM, THETA, Bounds
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import Array
from bayes_lbc._data.table import require_choice
from bayes_lbc._errors import InputError, WithheldWarning, warn
from bayes_lbc._results.arguments import level
from bayes_lbc._results.narrative import summarise
from bayes_lbc._results.result import Result
from bayes_lbc._results.summary import Summary
from bayes_lbc.frequentist._cautions import few_units
from bayes_lbc.frequentist._covariance import Calibration, design_calibration
from bayes_lbc.frequentist._flags import overdispersion
from bayes_lbc.frequentist._mle import on_bound

_COVARIANCES = {
    "observed": "observed information",
    "expected": "expected information",
    "sandwich": "sandwich",
    "design": "design-based (linearised)",
}


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """The maximum likelihood estimate or the posterior mode, from ``Model.fit_mle`` or ``Model.fit_map``.

    Intervals come from the delta method, on the log scale for ratios and the logit scale for risks.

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
                cautions.append(
                    "The mode is on the edge of a prior's support, where Wald intervals fail. Use sample()."
                )
        return list(filter(None, cautions))

    @property
    def _profile_calibration(self) -> Calibration:
        """A sandwich allows for overdispersion, and so must the profile beside it."""
        pearson = overdispersion(self._data, self._working) if self.cov_type == "sandwich" else None
        return pearson.calibration if pearson else self._calibration

    def _wald_intervals(self, alpha: float) -> pd.DataFrame:
        reach = self._calibration.critical(alpha) * self.bse
        frame = pd.DataFrame({"lower": self.params - reach, "upper": self.params + reach})
        if not self._layout.is_flat:  # It stands for a posterior, which has no mass outside λ's range.
            frame.iloc[2] = frame.iloc[2].clip(*self._lam_range)
        return frame

    @serial_blas()
    def _profile_interval(self, alpha: float) -> Bounds:
        peak = Node(self._working[LAM], self._working[THETA:], self._log_likelihood, np.empty(0))
        return Profile(self._data.likelihood).interval(peak, self._profile_calibration.drop(alpha))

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
        if method == "profile" and not self._layout.is_flat:
            raise InputError(
                "The profile interval belongs to the MLE, and this fit has priors. Use sample()."
            )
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

    def _describe(self, quantity: Quantity, alpha: float) -> Array:
        value, se = delta_method(quantity.function, self._working, self._covariance)
        if quantity.noise:
            se = np.hypot(se, value * quantity.noise(self._vectors)[0])
        back, critical = INVERSE_LINKS[quantity.link], self._calibration.critical
        slopes = {"identity": np.ones_like(value), "logit": expit(value) * expit(-value)}
        slope = slopes.get(quantity.link, np.exp(value))
        ends = np.sort([back(value - critical(alpha) * se), back(value + critical(alpha) * se)], axis=0)
        return np.column_stack([back(value), slope * se, *ends, back(value - critical(2 * alpha) * se)])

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
                    "The interval for lam is the profile likelihood's; the others use the delta method."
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
