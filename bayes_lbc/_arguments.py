"""Checks of the numbers and options that users pass."""

import math
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from bayes_lbc._core.transform import Array
from bayes_lbc._errors import InputError


def vector(name: str, values: Any) -> Array:
    """Return one finite number or several as a vector."""
    try:
        array = np.atleast_1d(np.array(values, dtype=float))
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.ndim != 1 or not array.size or not np.isfinite(array).all():
        raise InputError(f"{name}= must be a finite number or a list of them, not {values!r:.80}.")
    return array


def scalar(name: str, value: Any) -> float:
    if len(array := vector(name, value)) != 1:
        raise InputError(f"{name}= must be one number, not a list of {len(array)}.")
    return float(array[0])


def level(alpha: Any) -> float:
    """Check the share that an interval leaves out."""
    if not (isinstance(alpha, Real) and 0 < float(alpha) <= 0.5):
        raise InputError(
            f"alpha= must lie between 0 and 0.5, as 0.05 does for a 95% interval, not {alpha!r}."
        )
    return float(alpha)


def whole(name: str, value: Any, least: int, most: float = np.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        span = f"of at least {least}" if np.isinf(most) else f"from {least} to {int(most):,}"
        raise InputError(f"{name}= must be a whole number {span}, not {value!r}.")
    return int(value)


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name}= must be True or False, not {value!r:.80}.")
    return bool(value)


def file_path(path: Any) -> Path:
    """Check the name of a file to read or to write."""
    if not isinstance(path, str | PathLike):
        raise InputError(f"path= takes the name of a file, not {path!r:.80}.")
    return Path(path).expanduser()


def destination(path: Any) -> Path:
    """Check that a file could be written there."""
    target = file_path(path).resolve()
    if target.is_dir() or not target.parent.is_dir():
        raise InputError(f"Cannot write {str(path)!r}: it must be a file in a folder that exists.")
    return target


def read_seed(seed: Any) -> int:
    """Return a seed that can be recorded, making one if none is given."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**31))
    return whole("seed", seed, 0)


def require_choice(argument: str, value: Any, choices: tuple[str | None, ...]) -> None:
    if not isinstance(value, str | None) or value not in choices:
        raise InputError(f"{argument}= must be one of {', '.join(map(repr, choices))}, not {value!r}.")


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


def sample_size(n: Any) -> int:
    """Return a sample size as an int. A whole float such as 1e4 will do."""
    if not number("n", n, above=0).is_integer():
        raise InputError(f"n must be a whole number, not {n}.")
    return int(n)


def significance(alpha: Any) -> float:
    """Return the level of a test. From 0.5 up, a test on a bound has no critical value."""
    return number("alpha", alpha, above=0, below=0.5)


def open_bounds(lam_bounds: Any) -> tuple[float, float]:
    """Return the bounds of λ, either of which may be infinite."""
    try:
        lower, upper = map(float, lam_bounds)
    except (TypeError, ValueError):
        lower = upper = math.nan
    if not lower < upper:
        raise InputError(f"lam_bounds must be two numbers, the lower first, not {lam_bounds!r}.")
    return lower, upper
