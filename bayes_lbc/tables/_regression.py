"""An ordinary regression on a model's rows, which knows the contrasts that its data cannot estimate."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayes_lbc._core.linalg import inverse, weighted_gram
from bayes_lbc._core.outcome import Outcome
from bayes_lbc._core.regression import Regression
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared

# An outcome predicted this surely adds less than 1e-6 to the log likelihood.
_CERTAIN = 14.0


class Directions(NamedTuple):
    """The coefficients' space, split by whether some cells say anything about a direction."""

    informed: Array
    loose: Array
    unit: Array

    @classmethod
    def of(cls, regressors: Array, cells: np.ndarray | slice = slice(None)) -> "Directions":
        gram = regressors[:, cells] @ regressors[:, cells].T
        unit = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1))
        values, vectors = np.linalg.eigh(gram / np.outer(unit, unit))
        informed = values > 1e-11
        return cls((vectors[:, informed] / unit[:, None]).T, vectors[:, ~informed], unit)

    @classmethod
    def left_open(cls, regressors: Array, outcome: Outcome, coef: Array) -> "Directions":
        """Judge by the cells whose outcome a fit leaves in doubt. The others only push toward infinity."""
        return cls.of(regressors, outcome.certainty(coef @ regressors) < _CERTAIN)

    def can_estimate(self, contrasts: Array) -> np.ndarray:
        """Say for each row of contrasts whether it has a finite estimate, and only one."""
        scaled = contrasts / self.unit
        return np.linalg.norm(scaled @ self.loose, axis=1) <= 1e-5 * np.linalg.norm(scaled, axis=1)


@dataclass(frozen=True, eq=False)
class Fitted:
    coef: Array
    covariances: list[Array]
    """The greatest of the variances that these give is the one to use."""
    directions: Directions

    def contrasts(self, rows: Array) -> tuple[Array, Array]:
        """Return the estimates and their standard errors, which are NaN where there are none."""
        variance = np.max([((rows @ each) * rows).sum(axis=1) for each in self.covariances], axis=0)
        missing = np.where(self.directions.can_estimate(rows), 0, np.nan)
        return rows @ self.coef + missing, np.sqrt(np.maximum(variance, 0)) + missing


@serial_blas()
def regress(data: Prepared, regressors: Array, sandwich: bool) -> Fitted:
    """Fit the model's outcome to other regressors, one to a row, allowing for any survey's design."""
    observed = data.rows.observed
    row, outcome = observed.as_cells()
    cells = regressors if row is None else regressors[:, row]
    basis = Directions.of(cells).informed
    coef = Regression(basis @ cells, outcome).fit().coef @ basis

    directions = Directions.left_open(cells, outcome, coef)
    basis = directions.informed
    if not len(basis):
        return Fitted(coef, [np.zeros((len(coef), len(coef)))], directions)
    information = sum(
        outcome.expand(coef @ cells[:, part], part).information(basis @ cells[:, part])
        for part in outcome.parts()
    )
    bread = basis.T @ inverse(np.asarray(information)) @ basis
    if not (sandwich or data.table.design):
        return Fitted(coef, [bread], directions)
    scores = regressors * observed.residuals(coef @ regressors, slice(None))
    if data.table.design:
        return Fitted(
            coef, [bread @ data.table.design.variance(scores * observed.weights) @ bread], directions
        )
    robust = bread @ weighted_gram(scores, observed.weights) @ bread
    # A category of one grouped row is fitted exactly, and its sandwich is 0.
    return Fitted(coef, [robust] if data.table.trials is None else [robust, bread], directions)
