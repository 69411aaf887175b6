"""What a logistic regression with the wrong fixed shape converges to."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import expit

from bayes_lbc._core.transform import Array, boxcox
from bayes_lbc.frequentist._asymptotics import centred, divergence
from bayes_lbc.frequentist._quadrature import TOLERANCE, Curve, Rule, refusal, rules

# NumPy scalars, so that dividing by a derivative of 0 gives infinity and not an error.
_Score = tuple[Any, Any]


@dataclass(frozen=True)
class Misspecified:
    """The large-sample behaviour of the model logit p = γ₀ + γ₁·x^(q).

    Attributes
    ----------
    q : float
        The fixed shape.
    gamma0, gamma1 : float
        The limits of the estimates.
    asd_gamma1 : float
        The sandwich standard deviation of the estimate of γ₁, times √n.
    are : float
        The absolute relative error abs(γ₁ − Δ*_q) / abs(Δ*_q).
    """

    q: float
    gamma0: float
    gamma1: float
    asd_gamma1: float
    are: float


@dataclass(frozen=True)
class Limit:
    """The closest curve of a given power to the truth.

    ``divergence`` and ``ratio_variance`` are the mean and variance of one observation's log-likelihood
    ratio, the truth against this curve. ``overfit`` is the trace of J⁻¹V, which is 2 for the right shape.
    """

    curve: Curve
    asd_slope: float
    divergence: float
    ratio_variance: float
    overfit: float


@lru_cache(maxsize=256)
@np.errstate(all="ignore")
def limit(truth: Curve, power: float, within: float | None = None) -> Limit:
    """Return the limit of a fit with a fixed power, to the exposures with abs(z) below ``within``."""
    truth = centred(truth)
    curves = [truth, Curve(truth.level, truth.slope, power, truth.origin)]
    is_right = power == truth.power or truth.slope == 0
    previous = np.full(4, np.inf)
    for rule in rules(curves, within):
        fit = _Fit(truth, power, rule)
        shift, slope = (0.0, truth.slope) if is_right else fit.solve(curves[1])
        # The fitted curve can turn sharply where the true one does not, so the next rule follows both.
        curves[1] = Curve(truth.level + shift, slope, power, truth.origin)
        result = fit.summarise(shift, slope, curves[1])
        found = np.array([shift, slope, result.asd_slope, np.sqrt(result.divergence)])
        if not np.isfinite(found).all():
            raise refusal("the fixed-shape fit is beyond the range of floating-point numbers")
        # Rounding limits the divergence of nearly equal shapes to a share of the whole association.
        floor = np.array([TOLERANCE, 0, 0, 1e-13 * abs(slope) / found[2]])
        if np.all(np.abs(found - previous) <= TOLERANCE * np.abs(found) + floor):
            break
        previous = found
    return result


class _Fit:
    """The estimating equations on one rule. The fitted level is the true one plus ``shift``."""

    def __init__(self, truth: Curve, power: float, rule: Rule) -> None:
        self.truth, self.rule = truth, rule
        self.rise = truth.rise(rule.z)
        self.risk, self.rest = expit(truth.level + self.rise), expit(-truth.level - self.rise)
        self.term = boxcox(rule.z - truth.origin, power)

    def residuals(self, shift: float, slope: float) -> tuple[Array, Array]:
        """Return p − p* and p*(1 − p*)."""
        rise = shift + slope * self.term
        risk, rest = expit(self.truth.level + rise), expit(-self.truth.level - rise)
        gap = self.rise - rise
        # A plain difference is all rounding where both risks are near 1, and there the term is huge.
        factor = np.where(gap > 0, -self.risk * rest, risk * self.rest)
        return factor * np.expm1(-np.abs(gap)), risk * rest

    def centred_term(self, variance: Array) -> Array:
        """Return the term, made orthogonal to the intercept, times the root of the rule's weight."""
        weight = self.rule.weight * variance
        return (self.term - weight @ self.term / weight.sum()) * np.sqrt(self.rule.weight)

    def solve(self, start: Curve) -> tuple[float, float]:
        """Return the shift and slope at which both equations hold.

        The slope has the sign of the true one, but a heavy tail can shrink it by many orders of
        magnitude, so the search is over its logarithm, with the best shift found for each slope.
        """
        sign, weight = math.copysign(1, self.truth.slope), self.rule.weight
        shift = start.level - self.truth.level

        def level_score(shift: float, slope: float) -> _Score:
            residual, variance = self.residuals(shift, slope)
            return weight @ residual, weight @ variance

        def slope_score(log_slope: float) -> _Score:
            nonlocal shift
            slope = sign * np.exp(log_slope)
            shift = _falling_root(lambda value: level_score(value, slope), shift)
            residual, variance = self.residuals(shift, slope)
            term = self.centred_term(variance)
            return sign * (np.sqrt(weight) * residual) @ term, abs(slope) * (term * variance) @ term

        slope = sign * float(np.exp(_falling_root(slope_score, math.log(abs(start.slope)))))
        return _falling_root(lambda value: level_score(value, slope), shift), slope

    def summarise(self, shift: float, slope: float, curve: Curve) -> Limit:
        weight, level = self.rule.weight, self.truth.level
        residual, variance = self.residuals(shift, slope)
        term = self.centred_term(variance)
        scatter = self.risk * self.rest + residual**2
        bread, meat = term * variance * term, term * scatter * term
        for terms in (bread, meat, np.abs(np.sqrt(weight) * residual * term) + abs(slope) * bread):
            self.rule.require_decay(terms)
        rise = shift + slope * self.term
        apart = divergence(level + self.rise, level + rise, self.rise - rise)
        mean = weight @ apart
        within_z = np.sqrt(weight * self.risk * self.rest) * (self.rise - rise)
        between_z = np.sqrt(weight) * (apart - mean)
        return Limit(
            curve,
            asd_slope=float(np.sqrt(meat.sum()) / bread.sum()),
            divergence=float(mean),
            ratio_variance=float(within_z @ within_z + between_z @ between_z),
            overfit=float(weight @ scatter / (weight @ variance) + meat.sum() / bread.sum()),
        )


def _falling_root(score: Callable[[float], _Score], x: float) -> float:
    """Return the root of a falling function, which gives its value and minus its derivative.

    Newton's method, with steps that double until the root is bracketed, and bisection when it strays.
    """
    low, high, stride, last = -math.inf, math.inf, 1.0, math.inf
    for _ in range(200):
        value, fall = score(x)
        if value == 0:
            return x
        if np.isnan(value):
            break
        low, high = (x, high) if value > 0 else (low, x)
        step = float(value / fall)
        if min(abs(step), high - low) < 1e-10 * max(1, abs(x)):
            return min(max(x + step, low), high)
        if not (low < x + step < high and abs(step) <= min(stride, last / 2)):
            bracketed = math.isfinite(high - low)
            step = (low + high) / 2 - x if bracketed else math.copysign(stride, value)
            stride *= 2
        x, last = x + step, abs(step)
    raise refusal("the limit of the fixed-shape fit was not found")
