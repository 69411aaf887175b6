"""Expectations over a log-normal exposure, with error control.

Everything here is a function of z = (log x − μ)/σ, so the unit of x plays no part. The rule is composite
Gauss–Legendre. Its panels follow the log odds as well as z, because a risk curve can rise from 0 to 1
between two nodes of any fixed rule.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bayes_lbc._core.transform import Array, boxcox
from bayes_lbc._errors import InputError

# Two successive rules must agree to this relative error. The finer one, which is used, is far closer.
TOLERANCE = 1e-7

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_LOG_ODDS_CUTS = np.arange(-40.0, 41.0, 2.0)
_PANEL_SPLITS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)

# The normal density underflows beyond the first; the square of exp(power·z) nears overflow at the second.
_LARGEST_Z = 37.0
_LARGEST_EXPONENT = 300.0


@dataclass(frozen=True)
class Curve:
    """The log odds ``level + slope·boxcox(z − origin, power)``, where ``power`` is λσ."""

    level: float
    slope: float
    power: float
    origin: float

    def rise(self, z: ArrayLike) -> Array:
        """Return the log odds at z less those at the origin."""
        if self.slope == 0:
            return np.zeros(np.shape(z))
        with np.errstate(over="ignore"):
            return self.slope * boxcox(np.subtract(z, self.origin), self.power)

    def log_odds(self, z: ArrayLike) -> Array:
        return self.level + self.rise(z)

    def moved_to(self, origin: float) -> "Curve":
        """Return the same curve, described by its level and slope at another point."""
        with np.errstate(over="ignore"):
            slope = self.slope and self.slope * np.exp(self.power * (origin - self.origin))
        return Curve(float(self.log_odds(origin)), float(slope), self.power, origin)

    def crossings(self, log_odds: Array) -> Array:
        """Return the z at which the curve takes those of the values that it ever takes."""
        with np.errstate(all="ignore"):
            rise = (log_odds - self.level) / self.slope
            z = self.origin + (np.log1p(self.power * rise) / self.power if self.power else rise)
        return z[np.isfinite(z)]


@dataclass(frozen=True, eq=False)
class Rule:
    """Nodes and weights, the normal density included: E[f(Z)] is ``weight @ f(z)``."""

    z: Array
    weight: Array
    at_edge: np.ndarray

    def require_decay(self, terms: Array) -> None:
        """Refuse a sum of positive terms that has not died away where the rule ends."""
        if not terms[self.at_edge].sum() <= TOLERANCE * terms.sum():
            raise refusal("it depends on exposures too far out in the tail to integrate over")


def rules(curves: list[Curve], within: float | None = None) -> Iterator[Rule]:
    """Yield ever finer rules until the caller is satisfied, and refuse if it never is.

    The panels follow ``curves`` as the list then stands, so the caller may update it between rules.
    ``within`` leaves out all z beyond ±``within``.
    """
    steepest = max(abs(curve.power) for curve in curves)
    limit = min(_LARGEST_Z, _LARGEST_EXPONENT / steepest) if steepest else _LARGEST_Z
    end = limit if within is None else min(within, limit)
    even = np.linspace(-end, end, 2 * int(np.ceil(end)) + 1)
    for splits in _PANEL_SPLITS:
        cuts = np.concatenate([even, *(curve.crossings(_LOG_ODDS_CUTS) for curve in curves)])
        cuts = np.unique(cuts[np.abs(cuts) <= end])
        cuts = np.interp(np.arange((cuts.size - 1) * splits + 1) / splits, np.arange(cuts.size), cuts)
        half = np.diff(cuts)[:, None] / 2
        z = (cuts[:-1, None] + half * (1 + _NODES)).ravel()
        weight = (half * _WEIGHTS).ravel() * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        yield Rule(z, weight, np.abs(z) > limit - 0.5)
    raise refusal(f"ever finer quadrature rules did not agree to {TOLERANCE:g}")


def refusal(cause: str) -> InputError:
    return InputError(
        f"The asymptotics of this scenario cannot be computed reliably: {cause}. This happens when the "
        "risk is almost a step, almost 0 or almost 1, or when sigma times lam or q is beyond about 15. "
        "Check the values and their units, or use Scenario.simulate."
    )
