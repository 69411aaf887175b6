"""The variance that a survey's averaged risks owe to its sample of covariates.

A survey's risk is a claim about the population, whose covariates are estimated from the same PSUs.
"""

from collections.abc import Callable

import numpy as np

from bayes_lbc._core.special import expit
from bayes_lbc._core.transform import Array
from bayes_lbc._data.groups import Group


class Influences:
    """Each method gives what each row adds to an average at one working vector, on the link's scale."""

    def __init__(self, group: Group, working: Array) -> None:
        self._group, self._curve, self._working = group, group.curve, working[None]
        self._x, people = group.by_row()
        self._rest, self._share = group.curve.rest(working, people), people.share

    def deviation(self, influence: Callable[[float], Array], values: Array) -> Array:
        """Return the design-based standard deviation for each value."""
        design, members = self._group.data.table.design, self._group.members
        assert design is not None
        scores, variances = np.zeros((1, len(members))), []
        for rows in map(influence, values):
            scores[0, members] = self._share * (rows - self._share @ rows)
            variances.append(design.variance(scores)[0, 0])
        return np.nan_to_num(np.sqrt(variances), posinf=0)

    def _risks(self, x: float | Array) -> Array:
        return expit(self._rest + self._curve.shift(self._working, np.atleast_1d(x))[0])

    def _relative(self, x: float | Array) -> Array:
        risks = self._risks(x)
        return risks / (self._share @ risks)

    def _gradient(self, x: float) -> Array:
        """Return each row's dp/d(log x)."""
        risks = self._risks(x)
        return risks * (1 - risks) * self._curve.effect(self._working, np.zeros(1), self._curve.scale.u(x))[0]

    def risk(self, x: float) -> Array:
        return self._relative(x) / (1 - self._share @ self._risks(x))

    def rate(self, x: float) -> Array:
        rates = np.exp(self._rest - self._rest.max())
        return rates / (self._share @ rates)

    def risk_slope(self, x: float) -> Array:
        return self._gradient(x) / x

    def risk_ratio(self, pair: Array) -> Array:
        return self._relative(pair[0]) - self._relative(pair[1])

    def risk_difference(self, pair: Array) -> Array:
        return self._risks(pair[0]) - self._risks(pair[1])

    def attributable_fraction(self, cap: float) -> Array:
        return self._relative(np.minimum(self._x, cap)) - self._relative(self._x)

    def benchmark_dose(
        self, response: float, dose: Callable[..., Array], reference: float, extra: bool
    ) -> Array:
        x = float(np.exp(dose(self._working, np.array([response]))[0, 0]))
        excess = self._risks(x) - (1 - response * extra) * self._risks(reference)
        return -excess / (self._share @ self._gradient(x))
