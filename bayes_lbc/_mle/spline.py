"""A restricted cubic spline in log x, as a rival that can turn where the Box-Cox curve cannot."""

from typing import NamedTuple

import numpy as np

from bayes_lbc._core.cells import blocks
from bayes_lbc._core.linalg import inverse, solve
from bayes_lbc._core.logistic import Logistic, expit
from bayes_lbc._core.profile import best_start
from bayes_lbc._core.scale import ALPHA, GAMMA, LAM, THETA, weighted_quantile
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import LOG_ZERO, Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._mle.covariance import Calibration
from bayes_lbc._mle.dispersion import Pearson
from bayes_lbc._mle.maximum import Maximum, on_bound

# A lead in AIC that a spline with five knots reaches by chance in about 1 data set of 100.
CLEAR_LEAD = 6.0


class SplineFit(NamedTuple):
    knots: Array
    coef: Array
    """Of ``regressors``."""
    zeros: bool
    """Whether it has a term of its own for zeros that lie on the Box-Cox curve."""
    value: float
    """The log likelihood of the cells."""
    statistic: float
    """Twice its gain in log likelihood, scaled by any design effect or dispersion."""
    extra: int
    """How many more parameters it has fitted."""

    @property
    def lead(self) -> float:
        """The Box-Cox model's AIC less the spline's, on the scale of ``statistic``."""
        return self.statistic - 2 * self.extra

    @property
    def turns(self) -> bool:
        """Whether it both rises and falls between its outer knots."""
        steps = np.diff(self.curve(np.linspace(self.knots[0], self.knots[-1], 101)))
        rise, fall = steps[steps > 0].sum(), -steps[steps < 0].sum()
        return bool(min(rise, fall) > 0.1 * max(rise, fall))

    def curve(self, u: Array) -> Array:
        """Return the spline's part of the log odds."""
        own = _regressors(u, np.empty((0, len(u))), self.knots, self.zeros)
        return self.coef[: len(own)] @ own

    def _linear(self, data: Prepared) -> Array:
        return self.coef[-len(data.cells.design) :]

    def shift(self, data: Prepared, x: Array) -> Array:
        """Return the log odds at x, up to a constant."""
        unexposed = self._linear(data)[1] * (x == 0) if data.indicator else 0
        return self.curve(data.u(x)) + unexposed

    def risk(self, data: Prepared, x: Array) -> Array:
        """Return the risk at x, averaged over the covariates."""
        rest = self._linear(data) @ data.population.design
        return np.array([expit(rest + shift) @ data.population.share for shift in self.shift(data, x)])


def _basis(u: Array, knots: Array) -> Array:
    """Return the natural cubic basis, without its constant."""
    beyond = np.maximum(u - knots[:, None], 0)
    cubes = beyond * beyond * beyond
    slopes = (cubes[:-1] - cubes[-1]) / (knots[-1] - knots[:-1, None])
    return np.vstack([u, (slopes[:-1] - slopes[-1]) / np.ptp(knots)])


def _regressors(u: Array, design: Array, knots: Array, zeros: bool) -> Array:
    own = len(knots) - 1
    regressors = np.empty((own + zeros + len(design), len(u)))
    for block in blocks(len(u)):
        zero = u[block] <= LOG_ZERO
        regressors[:own, block] = _basis(np.where(zero, 0, u[block]), knots)
        regressors[own : own + zeros, block] = zero
    regressors[own + zeros :] = design
    return regressors


def _start(data: Prepared, working: Array, knots: Array) -> Array:
    """Return the spline that meets the fitted curve at the knots."""
    u = np.append(knots, [LOG_ZERO] * data.zeros_on_curve)
    through = _regressors(u, np.ones((1, len(u))), knots, data.zeros_on_curve)
    coef = np.linalg.solve(through.T, working[ALPHA] + working[THETA] * data.scale.curve(u, working[LAM]))
    return np.append(coef, working[GAMMA])


@serial_blas()
def fit_spline(
    data: Prepared,
    maximum: Maximum,
    pearson: Pearson | None,
    knot_count: int = 5,
    only_if_clear: bool = False,
) -> SplineFit | None:
    """Fit the spline, with a term for the unexposed if there are any. None if the exposures are too few."""
    cells = data.cells
    exposed = data.cell_exposures() > 0 if data.n_unexposed else slice(None)
    weights = None if cells.count.min() == cells.count.max() else cells.count[exposed]
    knots = np.unique(weighted_quantile(cells.u[exposed], weights, np.linspace(0.05, 0.95, knot_count)))
    if len(knots) < 3:
        return None
    signed = _regressors(cells.u, cells.design, knots, data.zeros_on_curve)
    signed *= cells.sign
    regression, rival = Logistic(signed, cells.count), maximum.derivatives.value
    # A λ on its bound has not been fitted, so it must not make the spline's lead look greater.
    extra = (
        len(signed) - len(maximum.working[data.likelihood.free]) + on_bound(data.likelihood, maximum.working)
    )
    point = best_start(regression, [_start(data, maximum.working, knots), np.zeros(len(signed))], rival - 20)
    if only_if_clear and not data.table.design:
        # Most fits end here: even half as much again as one Newton step promises would not be enough.
        hope = point.value + 0.75 * point.score @ solve(point.information, point.score)
        if 2 * (hope - rival) - 2 * extra < CLEAR_LEAD:
            return None
    point = regression.maximise(point)
    scale = pearson.calibration.scale if pearson else 1.0
    if data.table.design:
        scale = _design_effect(data, knots, point.coef, point.information)
    statistic = float(2 * (point.value - rival) / scale)
    return SplineFit(knots, point.coef, data.zeros_on_curve, point.value, statistic, extra)


def better_spline(data: Prepared, maximum: Maximum, pearson: Pearson | None) -> SplineFit | None:
    spline = fit_spline(data, maximum, pearson, only_if_clear=True)
    return spline if spline and spline.lead > CLEAR_LEAD else None


def _design_effect(data: Prepared, knots: Array, coef: Array, information: Array) -> float:
    """Return the mean design effect of the spline's terms, widened for a design of few PSUs."""
    rows, design, own = data.rows, data.table.design, slice(len(knots) - 1)
    assert design is not None
    regressors = _regressors(rows.u, rows.design, knots, data.zeros_on_curve)
    meat = design.variance(regressors * rows.weights * (rows.events - rows.trials * expit(coef @ regressors)))
    bread = inverse(information)
    effect = np.trace(inverse(bread[own, own]) @ (bread @ meat @ bread)[own, own]) / own.stop
    return float(effect) * Calibration(df=design.df).drop(0.01) / Calibration().drop(0.01)
