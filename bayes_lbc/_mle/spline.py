"""A restricted cubic spline in log x, as a rival that can turn where the Box-Cox curve cannot."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from bayes_lbc._core.arrays import blocks
from bayes_lbc._core.cells import Cells
from bayes_lbc._core.linalg import inverse, solve
from bayes_lbc._core.profile import best_start
from bayes_lbc._core.quantities import Curve, People
from bayes_lbc._core.regression import Point, Regression
from bayes_lbc._core.scale import weighted_quantile
from bayes_lbc._core.section import Section
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import LOG_ZERO, Array
from bayes_lbc._data.prepared import Exposure, Prepared
from bayes_lbc._mle.covariance import Calibration
from bayes_lbc._mle.maximum import Maximum
from bayes_lbc._mle.scores import scores_of_rows

# A lead in AIC that a spline with five knots reaches by chance in about 1 data set of 100.
CLEAR_LEAD = 6.0


@dataclass(frozen=True, eq=False)
class Spline:
    """The spline in place of one exposure's curve. It differs by group if the curve does."""

    section: Section
    exposure: Exposure
    knots: Array

    @property
    def size(self) -> int:
        """The number of its own coefficients."""
        return (len(self.knots) - 1 + self.exposure.zeros_on_curve) * self.section.width

    def basis(self, u: Array) -> Array:
        """Return the natural cubic basis without its constant, and a term for zeros that lie on the curve."""
        knots, zero = self.knots, u <= LOG_ZERO
        u = np.where(zero, 0, u)
        beyond = np.maximum(u - knots[:, None], 0)
        cubes = beyond * beyond * beyond
        slopes = (cubes[:-1] - cubes[-1]) / (knots[-1] - knots[:-1, None])
        return np.vstack(
            [u, (slopes[:-1] - slopes[-1]) / np.ptp(knots), *([zero] if self.exposure.zeros_on_curve else [])]
        )

    def regressors(self, u: Array, design: Array) -> Array:
        section = self.section
        rows = section.blank_regressors(self.size, u, design)
        for block in blocks(design.shape[1]):
            spread = [
                section.term.spread_over(row, design[:, block]) for row in self.basis(u[section.k, block])
            ]
            rows[: self.size, block] = np.vstack(spread)
        return rows

    def at(self, cells: Cells, coef: Array) -> Point:
        """Evaluate its log likelihood a part at a time, which spares the memory of all the regressors."""
        value, score, information = 0.0, np.zeros(len(coef)), np.zeros((len(coef), len(coef)))
        for part in cells.outcome.parts():
            regressors = self.regressors(cells.u[:, part], cells.design[:, part])
            found = cells.outcome.expand(coef[: len(regressors)] @ regressors, part, coef[len(regressors) :])
            value += found.value
            score += found.score(regressors)
            information += found.information(regressors)
        return Point(coef, value, score, information)

    def through(self, working: Array) -> Array:
        """Return the coefficients of the spline that meets a Box-Cox curve at the knots."""
        section, width = self.section, self.section.width
        u = np.append(self.knots, [LOG_ZERO] if self.exposure.zeros_on_curve else [])
        basis = np.vstack([np.ones(len(u)), self.basis(u)])
        constant, *unit = np.linalg.solve(basis.T, section.term.scale.curve(u, working[section.k]))
        slopes, moved = working[section.places[:width]], working.copy()
        moved[section.likelihood.layout.intercept + np.array([0, *section.term.modifiers])] += (
            constant * slopes
        )
        return np.append(np.outer(unit, slopes), moved[section.places[width:]])


class SplineFit(NamedTuple):
    spline: Spline
    coef: Array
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
    def _own(self) -> Array:
        """A row for each function of the basis: its coefficient, and how each modifier changes that."""
        return self.coef[: self.spline.size].reshape(-1, self.spline.section.width)

    @property
    def _rest(self) -> Array:
        """A working vector with its other coefficients, and no curve of this exposure."""
        section = self.spline.section
        return section.embed(1.0, np.append(np.zeros(section.width), self.coef[self.spline.size :]))

    @property
    def turns(self) -> bool:
        """Whether it both rises and falls between its outer knots, at the mean of any modifiers."""
        knots = self.spline.knots
        steps = np.diff(self._own[:, 0] @ self.spline.basis(np.linspace(knots[0], knots[-1], 101)))
        rise, fall = steps[steps > 0].sum(), -steps[steps < 0].sum()
        return bool(min(rise, fall) > 0.1 * max(rise, fall))

    def shift(self, curve: Curve, x: Array) -> Array:
        """Return η at x in a curve's group, up to a constant."""
        spline, exposure = self.spline, self.spline.exposure
        shift = self._own @ curve.at[[0, *exposure.term.modifiers]] @ spline.basis(exposure.u(x))
        if not exposure.indicator:
            return shift
        return shift + curve.step(self._rest[curve.terms.layout.linear]) * (x == 0)

    def risk(self, curve: Curve, people: People, x: Array) -> Array:
        """Return the risk at x, averaged over the people."""
        return curve.average_risk(self._rest[None], self.shift(curve, x)[None], people)[0]


@serial_blas()
def fit_spline(
    data: Prepared,
    exposure: Exposure,
    maximum: Maximum,
    dispersion: float,
    knot_count: int,
    only_if_clear: bool,
) -> SplineFit | None:
    """Fit the spline, with any other shapes at their estimates. None if the exposures are too few."""
    cells, k, likelihood = data.cells, exposure.k, data.likelihood
    exposed = exposure.values_in(cells.u, cells.design) > 0 if exposure.n_unexposed else slice(None)
    weights = None if cells.count.min() == cells.count.max() else cells.count[exposed]
    knots = np.unique(weighted_quantile(cells.u[k, exposed], weights, np.linspace(0.05, 0.95, knot_count)))
    if len(knots) < 3:
        return None
    spline = Spline(Section(likelihood, k, maximum.working[data.layout.shapes]), exposure, knots)
    # A λ on its bound has not been fitted, so it must not make the spline's lead look greater.
    fitted = not (exposure.is_fixed or likelihood.on_bound(k, maximum.working))
    extra = spline.size - spline.section.width - fitted
    starts = [spline.through(maximum.working)]
    starts.append(
        np.append(np.zeros(len(starts[0]) - len(data.layout.roles)), maximum.working[data.layout.own])
    )
    point = best_start(partial(spline.at, cells), starts, maximum.value - 20)
    if only_if_clear and not data.table.design:
        # Most fits end here: even half as much again as one Newton step promises would not be enough.
        hope = point.value + 0.75 * point.score @ solve(point.information, point.score)
        if 2 * (hope - maximum.value) - 2 * extra < CLEAR_LEAD:
            return None
    point = Regression(spline.regressors(cells.u, cells.design), cells.outcome).maximise(point)
    scale = _design_effect(data, spline, point) if data.table.design else dispersion
    return SplineFit(spline, point.coef, point.value, float(2 * (point.value - maximum.value) / scale), extra)


def _design_effect(data: Prepared, spline: Spline, point: Point) -> float:
    """Return the mean design effect of the spline's terms, widened for a design of few PSUs."""
    (row, cells), design = data.rows.split(), data.table.design
    assert design is not None
    regressors, own = (
        spline.regressors(cells.u, cells.design),
        slice((len(spline.knots) - 1) * spline.section.width),
    )
    slopes, others = np.split(point.coef, [len(regressors)])
    scores = scores_of_rows(data, row, cells.outcome, slopes @ regressors, regressors, others)
    meat, bread = design.variance(scores), inverse(point.information)
    effect = np.trace(inverse(bread[own, own]) @ (bread @ meat @ bread)[own, own]) / own.stop
    return float(effect) * Calibration(df=design.df).drop(0.01) / Calibration().drop(0.01)
