"""η for a sampler's many working vectors, mostly as one matrix product.

The transform is so smooth in λ that over a narrow range its values at a few shapes give it at all the others,
to within rounding. So vectors with like shapes share those few rows, and need no exponential of their own.
"""

from dataclasses import dataclass
from math import factorial

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from bayes_lbc._core.terms import Terms
from bayes_lbc._core.transform import Array, boxcox

_ROUNDING, _MOST_SHAPES = 1e-15, 18


def _interpolation(lam: Array, u: Array) -> tuple[Array, Array] | None:
    """Return a few shapes, and each λ's weights on them. None if that would take too many."""
    if not len(lam):
        return None
    centre, half_width = (lam.max() + lam.min()) / 2, np.ptp(lam) / 2
    if half_width == 0:
        return lam[:1], np.ones((len(lam), 1))
    reach = min(half_width * np.abs(u).max(), 100.0)
    for count in range(2, min(_MOST_SHAPES, len(lam) // 4) + 1):
        # This bounds the relative error of a polynomial through Chebyshev's points.
        if 2 * (reach / 2) ** count / factorial(count) < _ROUNDING:
            shapes = centre + half_width * chebpts1(count)
            at_shapes, at_lam = (
                chebvander((each - centre) / half_width, count - 1) for each in (shapes, lam)
            )
            return shapes, at_lam @ np.linalg.pinv(at_shapes)
    return None


def _quick_expm1(lam: Array, u: Array) -> Array:
    """Return expm1(λu), with a row for each λ. Away from the log, exp does as well in a third of the time."""
    values = lam * u
    np.exp(values, out=values)
    values -= 1
    if (near_log := np.abs(lam[:, 0]) < 1e-3).any():
        values[near_log] = np.expm1(lam[near_log] * u)
    return values


@dataclass(frozen=True, eq=False)
class Predictors:
    """A row of η for each vector, good to about 1e-12. Slicing computes some of the rows."""

    terms: Terms
    vectors: Array
    u: Array
    design: Array
    weights: Array
    rows: Array
    """η is ``weights @ rows``, plus the curves that are ``left``."""
    left: list[int]

    @classmethod
    def of(cls, terms: Terms, vectors: Array, u: Array, design: Array) -> "Predictors":
        weights, rows, left = [vectors[:, terms.layout.linear]], [design], []
        for k, term in enumerate(terms.exposures):
            if (found := _interpolation(vectors[:, k], u[k])) is None:
                left.append(k)
                continue
            slopes = vectors[:, terms.layout.slopes(k)] / term.scale.span(vectors[:, k, None])
            for shape, weight in zip(found[0], found[1].T, strict=True):
                rows.append(term.spread_over(boxcox(u[k], float(shape)), design))
                weights.append(slopes * weight[:, None])
        return cls(terms, vectors, u, design, np.hstack(weights), np.vstack(rows), left)

    def __getitem__(self, some: slice) -> Array:
        eta, vectors = self.weights[some] @ self.rows, self.vectors[some]
        for k in self.left:
            lam = np.where(vectors[:, k, None] == 0, 1e-100, vectors[:, k, None])
            curve = _quick_expm1(lam, self.u[k])
            curve *= self.terms.slope(k, vectors, self.design) / (
                lam * self.terms.exposures[k].scale.span(lam)
            )
            eta += curve
        return eta
