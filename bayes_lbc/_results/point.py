"""A point estimate with its covariance, and the intervals that follow from them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_lbc._bayes.plan import Plan
from bayes_lbc._core.delta import linearise, variances
from bayes_lbc._core.quantities import INVERSE_LINKS, Quantity
from bayes_lbc._core.scale import Bounds
from bayes_lbc._core.special import expit
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import Array
from bayes_lbc._data.replicates import Replicates
from bayes_lbc._errors import ApproximationWarning, InputError, warn
from bayes_lbc._mle.covariance import Calibration, covariance, uses_expected_information
from bayes_lbc._results.estimate import Estimate, Interval, Parameters, Question
from bayes_lbc._words.cautions import MODE_ON_EDGE, few_groups, few_units, wald_differs

# An end of a 95% Wald interval that is off by this share of its width lets twice or more the errors through.
_WALD_GAP = 0.2
_MOST_CHECKED = 8
_SIDES = np.array([[-1], [1]])

Ends = Callable[[float], Array]
"""From alpha to a row of lower ends and a row of upper ones."""


def off_link(quantity: Quantity, value: Array, se: Array, ends: Ends, alpha: float) -> Array:
    """Return ``Estimate.describe`` from what was found on the link's scale."""
    back = INVERSE_LINKS[quantity.link]
    slopes = {"identity": np.ones_like(value), "logit": expit(value) * expit(-value)}
    slope = slopes.get(quantity.link, np.exp(value))
    one_sided = back(ends(2 * alpha)[0]) if quantity.one_sided else np.full(len(value), np.nan)
    return np.column_stack([back(value), slope * se, *np.sort(back(ends(alpha)), axis=0), one_sided])


@dataclass(frozen=True, eq=False)
class PointEstimate(Estimate):
    method: str
    cov_type: str
    covariance: Array
    log_likelihood: float
    """Of the cells, without binomial coefficients."""
    replicates: Array | None = None
    """The estimate under each of a survey's replicate weights, if variances come from those."""

    @cached_property
    def plan(self) -> Plan:
        return Plan.of(self.priors, self.data).for_a_mode()

    @property
    def vectors(self) -> Array:
        return self.point[None]

    @property
    def interval_kind(self) -> str:
        return "confidence" if self.plan.is_flat else "approximate credible"

    @property
    def converged(self) -> bool:
        return not self.has("not_converged")

    @property
    def why_no_likelihood(self) -> str | None:
        """Why AIC and BIC would mislead, if they would."""
        if self.data.table.design:
            return "a survey's likelihood is not that of independent people"
        return None if self.plan.is_flat else "this is a mode under priors, not the maximum of the likelihood"

    @property
    def llf(self) -> float:
        return self.log_likelihood + self.data.rows.observed.log_constant()

    def criteria(self) -> dict[str, float]:
        """Return AIC and BIC, or nothing if they would mislead."""
        # As in R, the size of a likelihood that only compares people is its number of events.
        sample = self.data.nobs if self.data.layout.has_intercept else self.data.n_events
        size, penalties = len(self.data.likelihood.free), {"aic": 2.0, "bic": float(np.log(sample))}
        return (
            {}
            if self.why_no_likelihood
            else {name: each * size - 2 * self.llf for name, each in penalties.items()}
        )

    @property
    def is_too_narrow(self) -> bool:
        return super().is_too_narrow and self.cov_type != "sandwich"

    @cached_property
    def interval_cautions(self) -> list[str]:
        cautions = [few_units(self.data, self.cov_type == "sandwich"), few_groups(self.data)]
        if not all(belief.is_smooth for belief in self.plan.beliefs):
            from bayes_lbc._bayes.mode import is_on_edge

            if is_on_edge(self.data.likelihood, self.plan, self.point):
                cautions.append(MODE_ON_EDGE)
        return list(filter(None, cautions))

    @property
    def source_of_variance(self) -> str:
        """The kind of covariance, told apart as far as the words for it differ."""
        if self.cov_type == "observed" and uses_expected_information(self.data, self.point):
            return "on a bound"
        return self.cov_type if self.replicates is None else "replicates"

    def critical(self, alpha: float) -> float:
        """Return the two-sided critical value: the normal's, or that of t for a survey."""
        design = self.data.table.design
        return Calibration(df=design.df if design else np.inf).critical(alpha)

    def covariance_of(self, function: Callable[[Array], Array]) -> Array:
        if self.replicates is not None:
            design = self.data.table.design
            assert isinstance(design, Replicates)
            return design.scatter(function(self.replicates) - function(self.vectors))
        jacobian = linearise(function, self.point, self.covariance, self.data.layout)[1]
        return jacobian @ self.covariance @ jacobian.T

    def wald_intervals(self, parameters: Parameters, alpha: float) -> Array:
        reach = self.critical(alpha) * self.standard_errors(parameters.function)
        ends = (parameters.function(self.vectors) + _SIDES * reach).T
        if not self.plan.is_flat:  # It stands for a posterior, which has no mass outside λ's range.
            for k, row in parameters.shapes.items():
                ends[row] = ends[row].clip(*self.lam_range(k))
        if parameters.ends_with_sd:
            ends[-1] = ends[-1].clip(0)
        return ends

    def profile_interval(self, k: int, alpha: float) -> Bounds:
        """Return that of a λ. A sandwich allows for overdispersion, and so must the profile beside it."""
        own, pearson = self.findings.exposures[k], self.findings.overdispersion
        calibration = pearson.calibration if pearson and self.cov_type == "sandwich" else own.design_effect
        return own.interval(calibration.drop(alpha))

    def best_intervals(self, parameters: Parameters, alpha: float) -> Array:
        ends, likelihood = self.wald_intervals(parameters, alpha), self.data.likelihood
        ends[parameters.tied_to_a_shape] = np.nan
        for k, row in parameters.shapes.items():
            if self.best_interval(k) == "profile":
                ends[row] = self.profile_interval(k, alpha)
            elif likelihood.on_bound(k, self.point):
                ends[row] = np.nan
        if parameters.ends_with_sd and self.plan.is_flat:
            ends[-1] = self.findings.sd_interval(alpha)
        return ends

    def require_the_mle(self) -> None:
        if not self.plan.is_flat:
            raise InputError(
                "The profile interval belongs to the MLE, and this fit has priors. Use sample()."
            )

    def best_interval(self, k: int) -> Interval:
        return "profile" if self.plan.is_flat and not self.data.likelihood.is_fixed(k) else "wald"

    @cached_property
    def _model_covariance(self) -> Array:
        """The covariance that the likelihood alone implies."""
        kind = {"sandwich": "observed", "design": "expected"}.get(self.cov_type)
        if kind is None:
            return self.covariance
        return covariance(self.data, self.point, self.findings.maximum.derivatives, kind)

    def _linearise(self, quantity: Quantity) -> tuple[Array, Array, Array]:
        """Return the values, their standard errors, and their variances over those that the model implies."""
        value, jacobian = linearise(quantity.function, self.point, self.covariance, self.data.layout)
        variance, plain = variances(jacobian, self.covariance), variances(jacobian, self._model_covariance)
        if self.replicates is not None:
            design = self.data.table.design
            assert isinstance(design, Replicates)
            variance = design.scales @ (quantity.function(self.replicates) - value) ** 2
        if quantity.noise:
            variance += (value * quantity.noise(self.vectors)[0]) ** 2
        if quantity.sampling:
            variance += quantity.sampling() ** 2
        return value, np.sqrt(variance), np.where((plain > 0) & np.isfinite(plain), variance / plain, 1.0)

    def on_link(self, quantity: Quantity, question: Question) -> tuple[Array, Array, Ends]:
        """Return the values, their standard errors and their intervals, all on the link's scale."""
        value, se, effect = self._linearise(quantity)
        own = self.findings.exposures[question.k] if question.interval == "profile" else None

        def ends(alpha: float) -> Array:
            if own and not own.maximum.is_separated_by(question.k):
                return own.envelope.ends(quantity.function, effect * self.critical(alpha) ** 2)
            return value + _SIDES * self.critical(alpha) * se

        return value, se, ends

    def describe(self, question: Question, some: slice) -> Array:
        quantity = question.part(some)
        return off_link(quantity, *self.on_link(quantity, question), question.alpha)

    @serial_blas()
    def check(self, question: Question) -> None:
        """Refuse an interval that this estimate does not have, and warn of a doubtful one."""
        if question.interval == "profile":
            self.require_the_mle()
        elif self.best_interval(question.k) == "profile" and self.converged and question.size:
            self._check_wald(question)

    def answer(self, question: Question) -> pd.DataFrame:
        self.check(question)
        return super().answer(question)

    def _check_wald(self, question: Question) -> None:
        """Warn if the delta method's interval is far from the profile's. Of many values, a few are tried."""
        step = -(-question.size // _MOST_CHECKED)
        some = slice(step // 2, None, step)
        quantity, critical = question.part(some), self.critical(question.alpha)
        with np.errstate(all="ignore"):
            value, se, effect = self._linearise(quantity)
            wald, envelope = value + _SIDES * critical * se, self.findings.exposures[question.k].envelope
            profile = envelope.ends(quantity.function, effect * critical**2, corrected=False)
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
