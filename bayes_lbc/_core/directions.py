"""Which combinations of a regression's coefficients the data can estimate."""

from typing import NamedTuple

import numpy as np

from bayes_lbc._core.arrays import blocks
from bayes_lbc._core.outcome import Pointwise
from bayes_lbc._core.regression import Regression
from bayes_lbc._core.transform import Array

# An outcome predicted this surely adds less than 1e-6 to the log likelihood.
_CERTAIN = 14.0


class Directions(NamedTuple):
    """The coefficients' space, split by whether the data say anything about a direction."""

    informed: Array
    loose: Array
    unit: Array

    @classmethod
    def of(cls, gram: Array, unit: Array | None = None, least: float = 1e-12) -> "Directions":
        if unit is None:
            unit = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1))
        values, vectors = np.linalg.eigh(gram / np.outer(unit, unit))
        informed = np.abs(values) > least
        return cls((vectors[:, informed] / unit[:, None]).T, vectors[:, ~informed], unit)

    @classmethod
    def at_first(cls, regression: Regression) -> "Directions":
        """Judge by the regressors, as far as the outcome sees them: matched sets see only differences."""
        regressors, size = regression.regressors, len(regression.regressors)
        if regression.outcome.sees_intercept:
            return cls.of(regressors @ regressors.T)
        squares = regressors**2 @ regression.outcome.count
        return cls.of(regression.at(np.zeros(size)).information, np.sqrt(np.where(squares, squares, 1)))

    @classmethod
    def left_open(cls, regression: Regression, coef: Array) -> "Directions":
        """Judge at the end of a search, where some coefficients may have run off toward infinity."""
        regressors, outcome, size = regression.regressors, regression.outcome, len(regression.regressors)
        if isinstance(inner := getattr(outcome, "inner", outcome), Pointwise):
            # Only the cells whose outcome is still in doubt inform. The others just push.
            doubtful, gram = inner.certainty(coef[:size] @ regressors) < _CERTAIN, np.zeros((size, size))
            for block in blocks(len(doubtful)):
                some = regressors[:, block][:, doubtful[block]]
                gram += some @ some.T
            return cls.of(gram)
        # A coefficient on the working scale has run off if it has next to none of its information left.
        first = cls.at_first(regression)
        at_end = regression.at(coef).information[:size, :size]
        at_start = regression.at(np.append(np.zeros(size), coef[size:])).information[:size, :size]
        unit = np.sqrt(np.maximum(at_end.diagonal(), 1))
        values, vectors = np.linalg.eigh(at_end / np.outer(unit, unit))
        steps = vectors / unit[:, None]
        has_faded = (values < 1e-7) & (((at_start @ steps) * steps).sum(axis=0) > 1e3 * np.abs(values))
        loose = np.hstack([vectors[:, has_faded], first.loose * (unit / first.unit)[:, None]])
        loose /= np.linalg.norm(loose, axis=0)
        the_rest = np.eye(size) - loose @ np.linalg.pinv(loose, 1e-6)
        return cls.of(the_rest * np.outer(unit, unit), unit, least=0.5)

    def can_estimate(self, contrasts: Array) -> np.ndarray:
        """Say for each row of contrasts whether it has a finite estimate, and only one."""
        scaled = contrasts / self.unit
        return np.linalg.norm(scaled @ self.loose, axis=1) <= 1e-5 * np.linalg.norm(scaled, axis=1)
