"""Observed risks, as points for a plot."""

import numpy as np
import pandas as pd

from bayes_lbc._core.scale import weighted_quantile
from bayes_lbc._core.special import expit
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._mle.covariance import Calibration
from bayes_lbc.plots._axis import FEW_DOSES


def observed_points(
    data: Prepared, k: int, members: np.ndarray, point: Array, bins: int | None, alpha: float
) -> pd.DataFrame:
    """Return each bin's median ``x``, its ``observed`` risk with limits, and its people's ``fitted`` risk.

    A point has one place on the axis, so ties stay together, and the unexposed are a bin of their own.
    """
    count = data.rows.observed.people[members]
    events = (data.rows.observed.weights * data.table.events)[members]
    values, tie = np.unique(data.table.x[k, members], return_inverse=True)
    people = np.bincount(tie, count)
    group = np.arange(len(values))
    if (values > 0).sum() > (bins or FEW_DOSES):
        rarer = min(
            data.table.events[members].sum(), (data.table.people() - data.table.events)[members].sum()
        )
        exposed = people * (values > 0)
        middle = (np.cumsum(exposed) - exposed / 2) / exposed.sum()
        number = bins or int(np.clip(rarer // 10, 4, 10))
        place = (middle * number).astype(int)
        # A sliver between two large ties joins the bin below, or its noise would rule the axis.
        sizable = np.flatnonzero(np.bincount(place, exposed) > exposed.sum() / number / 4)
        place = np.maximum(np.searchsorted(sizable, place, side="right"), 1)
        group = np.unique(np.where(values > 0, place, -1), return_inverse=True)[1]
    sizes, starts = np.bincount(group, people), np.flatnonzero(np.diff(group)) + 1
    medians = [
        weighted_quantile(some, weights, 0.5)
        for some, weights in zip(np.split(values, starts), np.split(people, starts), strict=True)
    ]
    risks = expit(data.terms.predictor(point, data.rows.u[:, members], data.rows.design[:, members]))
    observed, fitted = (np.bincount(group[tie], each) / sizes for each in (events, risks * count))
    lower, upper = _wilson(observed, sizes, np.nan if data.table.design else Calibration().critical(alpha))
    columns = {"x": medians, "observed": observed, "fitted": fitted, "lower": lower, "upper": upper}
    return pd.DataFrame(columns, dtype=float)


def _wilson(risk: Array, n: Array, z: float) -> list[Array]:
    pull = z * z / n
    reach = np.sqrt(pull * risk * (1 - risk).clip(0) + pull**2 / 4)
    return [(risk + pull / 2 + side * reach) / (1 + pull) for side in (-1, 1)]
