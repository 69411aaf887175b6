"""A root of a function that is costly to evaluate."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq


def root_between(
    function: Callable[[float], float], first: tuple[float, float], second: tuple[float, float]
) -> float:
    """Find a root between two points (x, y) of opposite sign.

    Each value is a regression, so this stops early and takes its last secant step without checking it.
    """
    known = dict([first, second])

    def rounded(x: float) -> float:
        if x not in known:
            known[x] = function(x)
        return known[x] if abs(known[x]) > 1e-3 or len(known) == 2 else 0.0

    x = brentq(rounded, first[0], second[0], xtol=1e-7)
    other = min((each for each in known if each != x), key=lambda each: abs(each - x))
    rise = known[x] - known[other]
    return float(np.clip(x - known[x] * (x - other) / rise, min(known), max(known)) if rise else x)
