"""Observed risks, as points for a plot."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from bayes_lbc._core.likelihood import log_odds
from bayes_lbc._core.logistic import expit
from bayes_lbc._core.scale import weighted_quantile
from bayes_lbc._results.result import Result
from bayes_lbc.assess._bins import Bins, observed_with_limits
from bayes_lbc.plots._axis import FEW_DOSES


def observed_points(result: Result, bins: int | None, alpha: float) -> pd.DataFrame:
    """Return each bin's median ``x``, its ``observed`` risk with limits, and its people's ``fitted`` risk.

    ``Bins.of`` shares ties out to make bins equal. A point has one place on the axis, so here ties stay
    together, and the unexposed are a bin of their own.
    """
    data, cells = result._data, result._data.cells
    x = np.exp(cells.u + data.scale.mu) * (1 - cells.design[1] if data.indicator else 1)
    values, tie = np.unique(x, return_inverse=True)
    people = np.bincount(tie, cells.count)
    group = np.arange(len(values))
    if (values > 0).sum() > (bins or FEW_DOSES):
        rarer = min(data.n_events, data.nobs - data.n_events)
        exposed = people * (values > 0)
        middle = (np.cumsum(exposed) - exposed / 2) / exposed.sum()
        count = bins or int(np.clip(rarer // 10, 4, 10))
        place = (middle * count).astype(int)
        # A sliver between two large ties joins the bin below, or its noise would rule the axis.
        sizable = np.flatnonzero(np.bincount(place, exposed) > exposed.sum() / count / 4)
        place = np.maximum(np.searchsorted(sizable, place, side="right"), 1)
        group = np.unique(np.where(values > 0, place, -1), return_inverse=True)[1]
    sizes, starts = np.bincount(group, people), np.flatnonzero(np.diff(group)) + 1
    medians = [
        weighted_quantile(some, weights, 0.5)
        for some, weights in zip(np.split(values, starts), np.split(people, starts), strict=True)
    ]
    shares = csr_array((1 / sizes[group[tie]], (group[tie], np.arange(len(tie)))))
    fitted = expit(log_odds(data.scale, result._point, cells.u, cells.design)) * cells.count
    columns = {"x": medians, "n": sizes, "observed": shares @ cells.events, "fitted": shares @ fitted}
    return observed_with_limits(data, Bins(pd.DataFrame(columns, dtype=float), shares), alpha)
