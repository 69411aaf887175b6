"""A restricted cubic spline in log x, as a rival that can turn where the Box-Cox curve cannot."""

from typing import NamedTuple

import numpy as np

from bayes_lbc._core.linalg import inverse
from bayes_lbc._core.logistic import Logistic, expit
from bayes_lbc._core.scale import weighted_quantile
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import LOG_ZERO, Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc.frequentist._covariance import Calibration
from bayes_lbc.frequentist._flags import overdispersion
from bayes_lbc.frequentist._mle import Maximum, on_bound

# A lead in AIC that a spline with five knots reaches by chance in about 1 data set of 100.
CLEAR_LEAD = 6.0


class SplineFit(NamedTuple):
    knots: Array
    value: float
    """The log likelihood of the cells."""
    size: int
    """The number of parameters."""
    lead: float
    """The Box-Cox model's AIC less the spline's, scaled by any design effect or dispersion."""
    turns: bool
    """Whether the fitted spline both rises and falls between its outer knots."""

    def caution(self) -> str | None:
        if self.lead <= CLEAR_LEAD:
            return None
        reason = (
            "it both rises and falls, which no Box-Cox curve can" if self.turns else "it bends in another way"
        )
        return (
            f"A restricted cubic spline fits clearly better (by {self.lead:.1f} in AIC): {reason}. Look at "
            "the binned risks before you report any Box-Cox shape."
        )


def _basis(u: Array, knots: Array) -> Array:
    """Return the natural cubic basis, without its constant."""
    cubes = np.maximum(u - knots[:, None], 0) ** 3
    slopes = (cubes[:-1] - cubes[-1]) / (knots[-1] - knots[:-1, None])
    return np.vstack([u, (slopes[:-1] - slopes[-1]) / np.ptp(knots)])


def _regressors(u: Array, design: Array, knots: Array, zeros: bool) -> Array:
    zero = u <= LOG_ZERO
    return np.vstack([_basis(np.where(zero, 0, u), knots), *([zero] if zeros else []), design])


@serial_blas()
def fit_spline(data: Prepared, maximum: Maximum, knot_count: int = 5) -> SplineFit | None:
    """Fit the spline, with a term for the unexposed if there are any. None if the exposures are too few."""
    u, share = data.exposed()
    knots = np.unique(weighted_quantile(u, share, np.linspace(0.05, 0.95, knot_count)))
    if len(knots) < 3:
        return None
    cells = data.cells
    signed = _regressors(cells.u, cells.design, knots, data.zeros_on_curve)
    signed *= cells.sign
    point = Logistic(signed, cells.count).fit()
    free = len(maximum.working[data.likelihood.free])
    pearson = overdispersion(data, maximum.working)
    scale = 1.0
    if data.table.design:
        scale = _design_effect(data, knots, point.coef, point.information)
    elif pearson:
        scale = pearson.calibration.scale
    # A λ on its bound has not been fitted, so it must not make the spline's lead look greater.
    extra = len(signed) - free + on_bound(data.likelihood, maximum.working)
    lead = 2 * (point.value - maximum.derivatives.value) / scale - 2 * extra
    steps = np.diff(point.coef[: len(knots) - 1] @ _basis(np.linspace(knots[0], knots[-1], 101), knots))
    rise, fall = steps[steps > 0].sum(), -steps[steps < 0].sum()
    return SplineFit(
        knots, point.value, len(signed), float(lead), bool(min(rise, fall) > 0.1 * max(rise, fall))
    )


def _design_effect(data: Prepared, knots: Array, coef: Array, information: Array) -> float:
    """Return the mean design effect of the spline's terms, widened for a design of few PSUs."""
    rows, design, own = data.rows, data.table.design, slice(len(knots) - 1)
    assert design is not None
    regressors = _regressors(rows.u, rows.design, knots, data.zeros_on_curve)
    meat = design.variance(regressors * rows.weights * (rows.events - rows.trials * expit(coef @ regressors)))
    bread = inverse(information)
    effect = np.trace(inverse(bread[own, own]) @ (bread @ meat @ bread)[own, own]) / own.stop
    return float(effect) * Calibration(df=design.df).drop(0.01) / Calibration().drop(0.01)
