"""The working scale, on which every engine computes, and the way back to the paper's.

A working vector is (λ, θ, α, γ...). θ is the log odds ratio between the 95th and 5th percentiles of the
exposure, α the log odds at its geometric mean, and γ the effects of centred and scaled covariates. The
paper's vector is (β₀, β₁, λ, γ...). Given λ, each is a linear function of the other.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from bayes_lbc._core.transform import Array, boxcox, boxcox_derivatives, log_exposure

LAM, THETA, ALPHA, GAMMA = 0, 1, 2, slice(3, None)

# With zeros on the curve the model has no limit at λ = 0, so the lower bound moves up to here.
LEAST_LAM_WITH_ZEROS = 1e-4

Bounds = tuple[float, float]


def swap_order(vectors: Array) -> Array:
    """Turn the working order of parameters into the paper's, or back."""
    return vectors[..., [2, 1, 0, *range(3, vectors.shape[-1])]]


def weighted_quantile(values: Array, weights: Array | None, levels: ArrayLike) -> Array:
    """Return quantiles that depend neither on the weights' unit nor on how ties are grouped."""
    # The nudge keeps a level that falls exactly between two values from flipping on rounding error.
    nudged = np.asarray(levels) * (1 - 1e-11)
    return np.quantile(values, nudged, weights=weights, method="inverted_cdf")


@dataclass(frozen=True, eq=False)
class Scale:
    """What was subtracted from the data and divided out of it."""

    mu: float
    sigma: float
    low: float
    """The 5th percentile of u = log x - μ."""
    high: float
    """The 95th percentile of u."""
    centre: Array = field(default_factory=lambda: np.empty(0))
    spread: Array = field(default_factory=lambda: np.empty(0))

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

    def to_paper(self, working: Array) -> Array:
        """Map working vectors to (β₀, β₁, λ, γ...)."""
        lam, theta = working[..., LAM], working[..., THETA]
        paper = swap_order(working)
        paper[..., GAMMA] /= self.spread
        paper[..., 0] += theta * self.curve(-self.mu, lam) - paper[..., GAMMA] @ self.centre
        paper[..., 1] *= np.exp(-lam * self.mu) / self.span(lam)
        return paper

    def to_mixed(self, working: Array, on_paper: np.ndarray) -> Array:
        """Keep the working order, but put the marked parameters on the paper's scale."""
        return np.where(on_paper, swap_order(self.to_paper(working)), working) if on_paper.any() else working

    def from_mixed(self, mixed: Array, on_paper: np.ndarray) -> Array:
        """Undo ``to_mixed``."""
        working = np.array(mixed)
        lam = working[..., LAM]
        working[..., GAMMA] *= np.where(on_paper[GAMMA], self.spread, 1)
        if on_paper[THETA]:
            working[..., THETA] *= np.exp(lam * self.mu) * self.span(lam)
        if on_paper[ALPHA]:
            working[..., ALPHA] += working[..., GAMMA] @ (self.centre / self.spread)
            working[..., ALPHA] -= working[..., THETA] * self.curve(-self.mu, lam)
        return working
