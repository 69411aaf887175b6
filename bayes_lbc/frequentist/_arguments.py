"""Checks of the numbers that describe a scenario or a plan."""

import math
from numbers import Real
from typing import Any

import numpy as np

from bayes_lbc._core.transform import Array
from bayes_lbc._errors import InputError


def number(name: str, value: Any, above: float = -math.inf, below: float = math.inf) -> float:
    """Return a finite float that lies strictly between two limits."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be one finite number, not {value!r}.")
    if not above < float(value) < below:
        allowed = f"above {above:g}" + (f" and below {below:g}" if below < math.inf else "")
        raise InputError(f"{name} must be {allowed}, not {float(value):g}.")
    return float(value)


def numbers(name: str, values: Any) -> Array:
    """Return an array of finite floats, of any shape."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or a list of numbers, not {values!r}.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, but holds {array[~np.isfinite(array)][0]}.")
    return array


def size(n: Any) -> int:
    """Return a sample size as an int. A whole float such as 1e4 will do."""
    if not number("n", n, above=0).is_integer():
        raise InputError(f"n must be a whole number, not {n}.")
    return int(n)


def significance(alpha: Any) -> float:
    """Return the level of a test. From 0.5 up, a test on a bound has no critical value."""
    return number("alpha", alpha, above=0, below=0.5)


def bounds(lam_bounds: Any) -> tuple[float, float]:
    """Return the bounds of λ, either of which may be infinite."""
    try:
        lower, upper = map(float, lam_bounds)
    except (TypeError, ValueError):
        lower = upper = math.nan
    if not lower < upper:
        raise InputError(f"lam_bounds must be two numbers, the lower first, not {lam_bounds!r}.")
    return lower, upper
