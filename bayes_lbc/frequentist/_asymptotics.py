"""The Fisher information of a correctly specified model, and the standard deviations that follow."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import expit, log_expit

from bayes_lbc._core.transform import Array, boxcox_derivatives
from bayes_lbc.frequentist._quadrature import TOLERANCE, Curve, refusal, rules


@dataclass(frozen=True, eq=False)
class Information:
    """The information in one observation, as ``root.T @ root``.

    Its coordinates are changes in the level of ``curve``, in its slope, and in its power times its slope.
    With the slope taken out of the last, the matrix stays regular as the association vanishes.
    """

    curve: Curve
    root: Array

    def matrix(self, origin: float) -> Array:
        """Return the information about the level and slope at ``origin``, and the power."""
        root = self.root @ _change_of_origin(self.curve.power, self.curve.origin - origin)
        root[:, 2] *= self.curve.moved_to(origin).slope
        return root.T @ root

    def asd(self, origin: float) -> Array:
        """Return the ASDs of the level and slope at ``origin``, and of the power."""
        gradients = _change_of_origin(self.curve.power, origin - self.curve.origin)
        gradients[2] = 0, 0, 1
        asd = np.hypot.reduce(gradients @ np.linalg.inv(self.root), axis=1)
        asd[2] = asd[2] / abs(self.curve.slope) if self.curve.slope else np.inf
        return asd


def _change_of_origin(power: float, distance: float) -> Array:
    """Return the Jacobian of the coordinates at an origin ``distance`` further on."""
    value, first, _ = boxcox_derivatives(np.array([distance]), power)
    growth = np.exp(power * distance)
    return np.array([[1, value[0], first[0]], [0, growth, distance * growth], [0, 0, growth]])


@lru_cache(maxsize=256)
def centred(curve: Curve) -> Curve:
    """Move the origin to where the information is densest, which keeps the basis far from collinear."""
    z = next(rules([curve])).z
    log_odds = curve.log_odds(z)
    return curve.moved_to(float(z[np.argmax(log_expit(log_odds) + log_expit(-log_odds) - z * z / 2)]))


@lru_cache(maxsize=256)
@np.errstate(all="ignore")
def information(curve: Curve, within: float | None = None) -> Information:
    """Return the information, from the exposures with abs(z) below ``within`` if that is given."""
    curve = centred(curve)
    previous = np.zeros((3, 3))
    for rule in rules([curve], within):
        log_odds = curve.log_odds(rule.z)
        value, first, _ = boxcox_derivatives(rule.z - curve.origin, curve.power)
        scale = np.sqrt(rule.weight) * np.exp((log_expit(log_odds) + log_expit(-log_odds)) / 2)
        # Factoring the weighted basis, not its square, loses half as many digits.
        basis, root = np.linalg.qr(np.column_stack([scale, scale * value, scale * first]))
        root *= np.sign(np.diag(root))[:, None]
        if not (np.isfinite(root).all() and np.diag(root).min() > 1e-150):
            raise refusal("its information is beyond the range of floating-point numbers")
        rule.require_decay(np.square(basis).sum(axis=1))
        # This bounds the relative change in the variance of every function of the parameters.
        if np.abs(previous @ np.linalg.inv(root) - np.eye(3)).max() < TOLERANCE:
            break
        previous = root
    return Information(curve, root)


@lru_cache(maxsize=256)
def outcome_moments(curve: Curve) -> tuple[float, float]:
    """Return E[p(1−p)], and the divergence of the truth from the best constant risk."""
    curve = centred(curve)
    previous = np.full(2, np.inf)
    for rule in rules([curve]):
        log_odds = curve.log_odds(rule.z)
        risk, rest = expit(log_odds), expit(-log_odds)
        constant = np.log(rule.weight @ risk) - np.log(rule.weight @ rest)
        apart = divergence(log_odds, np.full_like(log_odds, constant), log_odds - constant)
        moments = np.array([rule.weight @ (risk * rest), rule.weight @ apart])
        # The floor is the square of the rounding error in the constant, all that is left at a slope of 0.
        if np.allclose(moments, previous, rtol=TOLERANCE, atol=1e-28):
            break
        previous = moments
    return float(moments[0]), float(moments[1])


@np.errstate(over="ignore", invalid="ignore")
def divergence(true: Array, other: Array, gap: Array) -> Array:
    """Return the Kullback–Leibler divergence between two log odds, which differ by ``gap``."""
    risk, rest = expit(true), expit(-true)
    direct = np.where(risk > 0, risk * (log_expit(true) - log_expit(other)), 0)
    direct += np.where(rest > 0, rest * (log_expit(-true) - log_expit(-other)), 0)
    # The two terms above cancel to first order in the gap.
    variance = risk * rest
    series = variance * gap**2 * (1 / 2 - (rest - risk) * gap / 6 + (1 - 6 * variance) * gap**2 / 24)
    return np.where(np.abs(gap) < 1e-3, series, direct)
