"""Regression by Newton's method: the model once the shapes are given."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bayes_lbc._core.linalg import solve
from bayes_lbc._core.outcome import Outcome
from bayes_lbc._core.transform import Array


class Penalty(NamedTuple):
    """The log of a Gaussian factor, shift′c - c′·precision·c/2, and of Cauchy factors centred at 0."""

    precision: Array
    shift: Array
    cauchy: tuple[tuple[int, float], ...] = ()
    """The place and the scale of each."""

    def at(self, coef: Array) -> tuple[float, Array, Array]:
        """Return the value, its gradient, and a positive stand-in for minus its Hessian."""
        pull = self.precision @ coef
        value, score, information = coef @ (self.shift - pull / 2), self.shift - pull, self.precision.copy()
        for place, scale in self.cauchy:
            size = float(coef[place])
            spread = scale * scale + size * size
            value -= math.log(spread)
            score[place] -= 2 * size / spread
            information[place, place] += max(2 * (scale * scale - size * size) / spread, 0.5) / spread
        return value, score, information


class Point(NamedTuple):
    """Coefficients, with the objective and its derivatives there."""

    coef: Array
    value: float
    score: Array
    information: Array


def _is_held_back(point: Point, step: Array) -> bool:
    """Say whether far cells still pin the first coefficient, though their pull is lost in rounding."""
    diagonal = point.information.diagonal()
    return bool(
        diagonal[0] > 1e4 * diagonal[1:].max(initial=0) > 0 and abs(step[0]) > 2e-3 * abs(point.coef[0])
    )


@dataclass(frozen=True, eq=False)
class Regression:
    """An outcome on regressors, one to a row. The first is the curve, which can have extreme leverage.

    Any parameters of the outcome's own follow the regressors' coefficients.
    """

    regressors: Array
    outcome: Outcome
    penalty: Penalty | None = None

    def at(self, coef: Array) -> Point:
        """Evaluate the penalised log likelihood."""
        value: Any = 0.0
        score: Any = 0.0
        information: Any = 0.0
        if "sd" in self.outcome.roles:
            coef = np.append(coef[:-1], abs(coef[-1]))
        slopes, own = coef[: len(self.regressors)], coef[len(self.regressors) :]
        for part in self.outcome.parts():
            regressors = self.regressors[:, part]
            found = self.outcome.expand(slopes @ regressors, part, own)
            value += found.value
            score += found.score(regressors)
            information += found.information(regressors)
        if self.penalty is not None:
            prior = self.penalty.at(coef)
            value, score, information = value + prior[0], score + prior[1], information + prior[2]
        return Point(coef, value, score, information)

    def maximise(self, point: Point, tolerance: float = 1e-10) -> Point:
        """Climb from a point until a further step would gain less than the tolerance.

        One cell of extreme leverage makes Newton's method creep, with tiny gains while the maximum is
        still far off. So a small gain counts only if it fell quadratically, or if the step hardly moves
        the first coefficient, which creeping moves by a thirtieth or more.
        """
        last = 0.0
        for _ in range(200 if len(point.coef) else 0):
            step = solve(point.information, point.score)
            gain = float(point.score @ step) / 2
            calm = gain < 0.02 * last or abs(step[0]) < 0.01 * abs(point.coef[0])
            settled = not gain > 1e-20 or (gain < tolerance and calm)
            if settled and not (gain > 0 and _is_held_back(point, step)):
                break
            found = self.search(point, step)
            if found is None:
                break
            point, last = found, gain
        return point

    def search(self, point: Point, step: Array) -> Point | None:
        """Shorten a step that overshoots, and stretch one that gains more than it promised."""
        rounding = 1e-14 * abs(point.value)
        trial = self.at(point.coef + step)
        if trial.value >= point.value - rounding:
            # The slope that is left shows creeping even when the gain is lost in rounding.
            if trial.score @ step > 0.3 * (point.score @ step):
                for stretch in 2.0 ** np.arange(1, 7):
                    longer = self.at(point.coef + stretch * step)
                    if not longer.value >= trial.value - rounding:
                        break
                    trial = longer
            return trial
        for shrink in np.cumprod(0.4 * 0.7 ** np.arange(22)):
            trial = self.at(point.coef + shrink * step)
            if trial.value > point.value:
                return trial
        return None

    def fit(self) -> Point:
        """Maximise from coefficients of zero."""
        return self.maximise(self.at(np.append(np.zeros(len(self.regressors)), self.outcome.start()[1:])))
