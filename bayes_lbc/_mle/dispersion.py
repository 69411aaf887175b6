"""Scatter of grouped rows beyond the binomial, and of counts beyond the Poisson."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._mle.covariance import Calibration

# With fewer degrees of freedom, an F test has almost no power. It is then used only if the scatter is clear.
_ENOUGH_FOR_F = 8


class Pearson(NamedTuple):
    statistic: float
    df: int
    is_clear: bool
    """Whether the rows scatter more than the model allows, at the 1% level."""

    @property
    def calibration(self) -> Calibration:
        """Allow for any excess scatter. Waiting until it is clear would reject too many true nulls."""
        if self.statistic <= self.df:
            return Calibration()
        df = self.df if self.is_clear or self.df >= _ENOUGH_FOR_F else np.inf
        return Calibration(self.statistic / self.df, df)


def pearson_scatter(data: Prepared, working: Array) -> Pearson | None:
    """Return Pearson's χ² of grouped rows, if there are enough of them."""
    rows = data.rows
    if data.table.design or (data.table.trials is None and data.table.kind != "poisson"):
        return None
    eta = data.terms.predictor(working, rows.u, rows.design)
    if not (scatter := rows.observed.scatter(eta, working[data.layout.own])):
        return None
    weights, squares, variances, spent = scatter
    if (df := int(weights.sum() - spent) - len(data.likelihood.free)) < 1:
        return None
    statistic = float(weights @ squares)
    # Small expected counts give the statistic a longer tail than χ², so match its true variance.
    stretch = max(float(np.average(variances, weights=weights)) / 2, 1.0)
    return Pearson(statistic, df, bool(chdtrc(df / stretch, statistic / stretch) < 0.01))
