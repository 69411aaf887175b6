"""From a point to the nearest peak of the likelihood, in all parameters at once."""

import numpy as np

from bayes_lbc._core.climb import Summit, climb, least_slope
from bayes_lbc._core.likelihood import Derivatives, Likelihood
from bayes_lbc._core.linalg import is_positive_definite, solve
from bayes_lbc._core.transform import Array


class Ascent:
    """Climbs one likelihood, and computes its derivatives only once at any point."""

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood = likelihood
        self._seen: dict[bytes, Derivatives] = {}

    def derivatives(self, working: Array) -> Derivatives:
        if (key := working.tobytes()) not in self._seen:
            self._seen[key] = self.likelihood.derivatives(working)
        return self._seen[key]

    def rise(self, start: Array) -> Summit:
        with np.errstate(over="ignore", invalid="ignore"):
            near = self._newton(start)
            if near.converged:
                return near
            information, box = self.derivatives(near.point).expected, self.likelihood.box()
            return climb(lambda working: self.derivatives(working)[:2], near.point, information, box)

    def _newton(self, working: Array) -> Summit:
        """Take Newton steps while they work. Beside a smooth peak they leave nothing for BFGS to do."""
        lower, upper = self.likelihood.box().T
        found = self.derivatives(working)
        for _ in range(8):
            free = np.flatnonzero(working != np.where(found.score > 0, upper, lower))
            information, step = found.observed[np.ix_(free, free)], np.zeros(len(working))
            if not is_positive_definite(information):
                break
            step[free] = solve(information, found.score[free])
            if found.score @ step < least_slope(found.value) ** 2:
                return Summit(working, found.value, True)
            trial = working + step
            inside = ((lower <= trial) & (trial <= upper)).all()
            if not (inside and self.derivatives(trial).value >= found.value * (1 + 1e-14)):
                break
            working, found = trial, self.derivatives(trial)
        return Summit(working, found.value, False)
