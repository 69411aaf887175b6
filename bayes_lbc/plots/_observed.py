"""Observed risks or rates, as points for a plot."""

import numpy as np
import pandas as pd

from bayes_lbc._core.quantities import log_rate_of, risk_of
from bayes_lbc._core.scale import weighted_quantile
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._mle.covariance import Calibration
from bayes_lbc._words.checks import bins_without_intervals
from bayes_lbc.plots._axis import FEW_DOSES


def observed_points(
    data: Prepared, k: int, members: np.ndarray, point: Array, bins: int | None, alpha: float
) -> pd.DataFrame:
    """Return each bin's median ``x``, its ``observed`` risk with limits, and its people's ``fitted`` risk.

    A point has one place on the axis, so ties stay together, and the unexposed are a bin of their own.
    """
    count, is_rate = data.rows.observed.people[members], data.table.kind == "poisson"
    events = (data.rows.observed.weights * data.table.events)[members]
    values, tie = np.unique(data.table.x[k, members], return_inverse=True)
    people = np.bincount(tie, count)
    group = np.arange(len(values))
    if (values > 0).sum() > (bins or FEW_DOSES):
        others = np.inf if is_rate else (data.table.people() - data.table.events)[members].sum()
        rarer = min(data.table.events[members].sum(), others)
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
    eta = data.terms.predictor(point[None], data.rows.u[:, members], data.rows.design[:, members])
    [expected] = (
        np.exp(log_rate_of(data.layout, point[None], eta))
        if is_rate
        else risk_of(data.layout, point[None], eta)
    )
    observed, fitted = (np.bincount(group[tie], each) / sizes for each in (events, expected * count))
    z = np.nan if bins_without_intervals(data) else Calibration().critical(alpha)
    lower, upper = _score_interval(observed, sizes, z, is_rate)
    columns = {"x": medians, "observed": observed, "fitted": fitted, "lower": lower, "upper": upper}
    return pd.DataFrame(columns, dtype=float)


def _score_interval(mean: Array, n: Array, z: float, is_rate: bool) -> list[Array]:
    """Return Wilson's interval for a risk, or its twin for a rate."""
    pull = z * z / n
    reach = np.sqrt(pull * mean * (1 if is_rate else (1 - mean).clip(0)) + pull**2 / 4)
    return [(mean + pull / 2 + side * reach) / (1 if is_rate else 1 + pull) for side in (-1, 1)]
