"""Does a hazard ratio stay the same over follow-up? The score test of Grambsch and Therneau (1994).

Each coefficient β becomes β + b·g(t), and b = 0 is tested. As in R's ``cox.zph``, g is one less the
Kaplan-Meier curve, which spreads the events evenly and gives no weight to a few late ones.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from bayes_lbc._core.cox import Cox
from bayes_lbc._core.linalg import inverse
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._mle.covariance import Calibration
from bayes_lbc._mle.scores import by_row, variance_of_total


class Drift(NamedTuple):
    statistic: float
    df: int
    p_value: float
    change: float
    """About how much a term's first working coefficient rises from the first event to the last."""


def _elapsed(data: Prepared, outcome: Cox) -> Array:
    """Return g at each event time, from the Kaplan-Meier curve of all strata together, scaled to end at 1."""
    moments, place = np.unique(outcome.times, return_inverse=True)
    weights, roles = data.rows.observed.weights, data.table.roles

    def not_before(times: Array) -> Array:
        reached = np.searchsorted(moments, times + 1e-12 * np.abs(times), side="right")
        return np.cumsum(np.bincount(reached, weights, len(moments) + 1)[::-1])[::-1][1:]

    at_risk = not_before(roles["time"]) - (not_before(roles["entry"]) if "entry" in roles else 0)
    events = np.bincount(place, outcome.ties.tied @ outcome.count)
    before = 1 - np.append(1, np.cumprod(1 - np.minimum(events / at_risk, 1))[:-1])
    return (before / (before[-1] or 1))[place]


@serial_blas()
def drifts(data: Prepared, working: Array, sets_of_places: list[list[int]], robust: bool) -> list[Drift]:
    """Test each set of coefficients. All the model's parameters, the shapes included, count as estimated."""
    outcome, likelihood, layout = data.cells.outcome, data.likelihood, data.layout
    assert isinstance(outcome, Cox)
    fitted = [
        place
        for place in likelihood.free
        if place >= layout.exposures or not likelihood.on_bound(place, working)
    ]
    gradient = data.terms.gradient(working, data.cells.u, data.cells.design)[0]
    eta, gradient = working[layout.coefficients] @ gradient[layout.coefficients], gradient[fitted]
    elapsed = _elapsed(data, outcome)
    expansions = [outcome.expand_over_time(eta, elapsed**power) for power in range(3)]
    plain, cross, late = (each.information(gradient) for each in expansions)
    explained = cross @ inverse(plain)
    score = expansions[1].score(gradient) - explained @ expansions[0].score(gradient)
    variance = information = late - explained @ cross
    if robust:
        shares = expansions[1].scores(gradient) - explained @ expansions[0].scores(gradient)
        variance = variance_of_total(data, by_row(data, data.rows.observed.as_cells()[0], shares))

    def test(places: list[int]) -> Drift:
        own = [fitted.index(place) for place in places]
        block, count = np.ix_(own, own), len(own)
        if not (information[block].diagonal() > 1e-9 * plain[block].diagonal()).all():
            return Drift(np.nan, count, np.nan, np.nan)
        spread = inverse(information[block])
        statistic, calibration = float(score[own] @ spread @ score[own]), Calibration()
        if robust:
            effect = float(np.trace(spread @ variance[block])) / count
            calibration = Calibration(effect, data.table.design.df if data.table.design else np.inf)
        p_value = float(chdtrc(count, calibration.root_of_chi_square(statistic, count) ** 2))
        return Drift(statistic / calibration.scale, count, p_value, float(spread[0] @ score[own]))

    return [test(places) for places in sets_of_places]
