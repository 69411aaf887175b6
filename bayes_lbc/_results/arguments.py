"""Checks of the numbers that users pass to results."""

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
