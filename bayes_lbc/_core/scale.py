"""The working scale of one exposure.

On it the exposure enters as u = log x - μ, through a regressor that rises by 1 from the 5th to the 95th
percentile. Its coefficient θ then means the same at every λ and in every unit.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bayes_lbc._core.transform import Array, boxcox, boxcox_derivatives, log_exposure

# With zeros on the curve the model has no limit at λ = 0, so the lower bound moves up to here.
LEAST_LAM_WITH_ZEROS = 1e-4

Bounds = tuple[float, float]


def weighted_quantile(values: Array, weights: Array | None, levels: ArrayLike) -> Array:
    """Return quantiles that depend neither on the weights' unit nor on how ties are grouped."""
    # The nudge keeps a level that falls exactly between two values from flipping on rounding error.
    nudged = np.asarray(levels) * (1 - 1e-11)
    return np.quantile(values, nudged, weights=weights, method="inverted_cdf")


@dataclass(frozen=True, eq=False)
class Scale:
    """Where an exposure lies, and how widely it spreads."""

    mu: float
    sigma: float
    low: float
    """The 5th percentile of u = log x - μ."""
    high: float
    """The 95th percentile of u."""

    @classmethod
    def of_exposure(cls, x: Array, weights: Array | None = None) -> "Scale":
        """Measure the positive exposures."""
        if not (positive := x > 0).all():
            x, weights = x[positive], None if weights is None else weights[positive]
        u = np.log(x)
        mu = float(np.average(u, weights=weights))
        u -= mu
        sigma = float(np.sqrt(np.average(u * u, weights=weights)))
        low, high = weighted_quantile(u, weights, [0.05, 0.95])
        if low == high:
            low, high = u.min(), u.max()
        if low == high:  # Zeros and a single dose: any contrast will do, so take a doubling.
            high = low + np.log(2)
        return cls(mu, sigma, float(low), float(high))

    def u(self, x: ArrayLike) -> Array:
        """Return log x - μ."""
        return log_exposure(x) - self.mu

    def span(self, lam: ArrayLike) -> Array:
        """Return v(u95) - v(u05), in a form that does not cancel."""
        return np.exp(np.multiply(lam, self.low)) * boxcox(self.high - self.low, lam)

    def curve(self, u: ArrayLike, lam: ArrayLike) -> Array:
        """Return the regressor whose coefficient is θ."""
        return boxcox(u, lam) / self.span(lam)

    def curve_derivatives(self, u: Array, lam: float) -> tuple[Array, Array, Array]:
        """Return the regressor of θ, and its first and second derivatives in λ."""
        value, first, second = boxcox_derivatives(np.append(u, (self.low, self.high)), lam)
        span = float(self.span(lam))
        a, b = (first[-1] - first[-2]) / span, (second[-1] - second[-2]) / span
        value, first, second = value[:-2] / span, first[:-2] / span, second[:-2] / span
        first -= a * value
        return value, first, second - 2 * a * first - b * value

    def per_theta(self, lam: Array) -> Array:
        """Return the β₁ that one unit of θ amounts to."""
        return np.exp(-lam * self.mu) / self.span(lam)

    @property
    def lam_unit(self) -> float:
        """A change in λ that visibly changes the curve."""
        return min(1 / max(self.sigma, 1e-3), 2.0)
