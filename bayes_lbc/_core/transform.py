"""The Box-Cox transform and its derivatives in λ, as functions of u = log x."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]  # Of float64, which NumPy's own annotations lose track of.

# Stands for log 0. Being finite, it makes u·exp(λu) exactly 0 where -inf would make it NaN.
LOG_ZERO = -1e30

# Below this |λu| the closed forms of the derivatives lose digits, and a series takes over.
_SERIES_BELOW = 0.01


def log_exposure(x: ArrayLike) -> Array:
    """Return log x, with ``LOG_ZERO`` where x is 0."""
    with np.errstate(divide="ignore"):
        return np.maximum(np.log(np.asarray(x, dtype=float)), LOG_ZERO)


def boxcox(u: ArrayLike, lam: ArrayLike) -> Array:
    """Return expm1(λu)/λ, which is x^(λ) for u = log x. The arguments broadcast."""
    # expm1 is exact for tiny arguments, so a tiny λ gives the limit u with no second branch.
    if isinstance(lam, float):  # The profile's case, in which np.where would cost more than the rest.
        safe: ArrayLike = lam if abs(lam) >= 1e-100 else 1e-100
    else:
        safe = np.where(np.abs(lam) < 1e-100, 1e-100, lam)
    return np.expm1(np.multiply(safe, u)) / safe


def boxcox_derivatives(u: Array, lam: float) -> tuple[Array, Array, Array]:
    """Return the transform of a vector u, and its first and second derivatives in λ."""
    if abs(lam) < 1e-100:
        square = u * u
        return u.copy(), square / 2, square * u / 3
    t = lam * u
    grown = np.expm1(t)
    value = grown * (1 / lam)
    slope = u * (grown + 1)
    first = (slope - value) * (1 / lam)
    second = (u * slope - 2 * first) * (1 / lam)
    near = np.flatnonzero(np.abs(t) < _SERIES_BELOW)
    if near.size:
        t, square = t[near], u[near] ** 2
        first[near] = square * (1 / 2 + t * (1 / 3 + t * (1 / 8 + t * (1 / 30 + t * (1 / 144 + t / 840)))))
        second[near] = square * u[near] * (1 / 3 + t * (1 / 4 + t * (1 / 10 + t * (1 / 36 + t / 168))))
    return value, first, second
