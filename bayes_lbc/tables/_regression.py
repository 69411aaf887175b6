"""An ordinary regression on a model's rows, which knows the contrasts that its data cannot estimate."""

from dataclasses import dataclass

import numpy as np

from bayes_lbc._core.directions import Directions
from bayes_lbc._core.linalg import inverse
from bayes_lbc._core.regression import Regression
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._mle.scores import scores_of_rows, variance_of_total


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
    row, outcome = data.rows.observed.as_cells()
    whole = Regression(regressors if row is None else regressors[:, row], outcome)
    basis = Directions.at_first(whole).informed
    reduced, own = np.split(Regression(basis @ whole.regressors, outcome).fit().coef, [len(basis)])
    coef = reduced @ basis

    directions = Directions.left_open(whole, np.append(coef, own))
    basis, eta = directions.informed, coef @ whole.regressors
    if not len(basis):
        return Fitted(coef, [np.zeros((len(coef), len(coef)))], directions)
    informed = basis @ whole.regressors
    information = sum(
        outcome.expand(eta[part], part, own).information(informed[:, part]) for part in outcome.parts()
    )
    bread = basis.T @ inverse(np.asarray(information))[: len(basis)]
    plain = bread[:, : len(basis)] @ basis
    if not (sandwich or data.table.design):
        return Fitted(coef, [plain], directions)
    robust = bread @ variance_of_total(data, scores_of_rows(data, row, outcome, eta, informed, own)) @ bread.T
    # A category of one grouped row is fitted exactly, and its sandwich is 0.
    is_grouped = data.table.trials is not None or data.table.kind == "poisson"
    return Fitted(coef, [robust, plain] if is_grouped and not data.table.design else [robust], directions)
