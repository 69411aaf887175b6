"""Scatter of grouped rows beyond the binomial."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from bayes_lbc._core.likelihood import log_odds
from bayes_lbc._core.logistic import expit
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._mle.covariance import Calibration

# With fewer degrees of freedom, an F test has almost no power. It is then used only if the scatter is clear.
_ENOUGH_FOR_F = 8


class Pearson(NamedTuple):
    statistic: float
    df: int
    is_clear: bool
    """Whether the rows scatter more than binomially, at the 1% level."""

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
    if data.table.trials is None or data.table.design or not (grouped := rows.trials > 1).any():
        return None
    eta = log_odds(data.scale, working, rows.u[grouped], rows.design[:, grouped])
    trials, weights = rows.trials[grouped], rows.weights[grouped]
    df = int(weights.sum()) - len(working[data.likelihood.free])
    variance = np.maximum(trials * expit(eta) * expit(-eta), 1e-12)
    statistic = float(weights @ ((rows.events[grouped] - trials * expit(eta)) ** 2 / variance))
    if df < 1:
        return None
    # Small expected counts give the statistic a longer tail than χ², so match its true variance. The cap
    # keeps one row of certain outcome from hiding the scatter of all the others.
    stretch = float(np.average(1 + (np.minimum(1 / variance, 20) - 6 / trials) / 2, weights=weights))
    stretch = max(stretch, 1.0)
    return Pearson(statistic, df, bool(chdtrc(df / stretch, statistic / stretch) < 0.01))
