"""The profile likelihood interval of a random intercept's standard deviation."""

import math

from bayes_lbc._core.random_intercept import WIDEST_SD
from bayes_lbc._core.roots import root_between
from bayes_lbc._core.scale import Bounds
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._mle.ascent import Ascent
from bayes_lbc._mle.maximum import Maximum


@serial_blas()
def sd_interval(maximum: Maximum, drop: float) -> Bounds:
    """Return the least and the greatest sd at which the profile is within ``drop`` of its peak."""
    best = float(maximum.working[-1])

    def excess(sd: float) -> float:
        summit = Ascent(maximum.likelihood.with_sd(sd)).rise(maximum.working[:-1])
        return math.sqrt(max(maximum.value - summit.value, 0)) - math.sqrt(drop)

    inside, at_zero = (best, -math.sqrt(drop)), excess(0.0)
    lower = 0.0 if at_zero <= 0 else root_between(excess, (0.0, at_zero), inside)
    while (trial := 1.5 * inside[0] + 0.3) < WIDEST_SD:
        if (found := excess(trial)) > 0:
            return lower, root_between(excess, inside, (trial, found))
        inside = trial, found
    return lower, math.inf
