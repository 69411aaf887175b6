"""What the likelihood says of one model's data, whichever estimate is reported. Each fact is found once."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from bayes_lbc._core.linalg import inverse_over, solve
from bayes_lbc._core.memo import remembered
from bayes_lbc._core.scale import LEAST_LAM_WITH_ZEROS, Bounds
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Exposure, Prepared
from bayes_lbc._errors import InputError
from bayes_lbc._mle.association import Test, association_test, interaction_test
from bayes_lbc._mle.bend import bend_test
from bayes_lbc._mle.covariance import Calibration, design_calibration
from bayes_lbc._mle.dispersion import Pearson, pearson_scatter
from bayes_lbc._mle.envelope import Envelope
from bayes_lbc._mle.maximum import Maximum, find_maximum
from bayes_lbc._mle.normality import Normality, check_normality
from bayes_lbc._mle.proportional import Drift, drifts
from bayes_lbc._mle.replication import refit_replicates
from bayes_lbc._mle.shape_profile import ShapeProfile
from bayes_lbc._mle.spline import CLEAR_LEAD, SplineFit, fit_spline
from bayes_lbc._mle.spread import sd_interval

_SMOOTH_ENOUGH, _MOST_NODES = 0.02, 48

Doubt = Literal["no association", "log and square", "all bounds"]


@dataclass(frozen=True, eq=False)
class Findings:
    data: Prepared

    @cached_property
    def maximum(self) -> Maximum:
        return find_maximum(self.data.likelihood)

    @classmethod
    def of(cls, data: Prepared) -> "Findings":
        """Return those of the data, with as many nodes as an unseen exposure turns out to need."""
        findings = cls(data)
        while findings.roughness > _SMOOTH_ENOUGH and findings.data.table.notes.nodes < _MOST_NODES:
            findings = cls(findings.data.with_nodes(2 * findings.data.table.notes.nodes))
        return findings

    @cached_property
    @serial_blas()
    def roughness(self) -> float:
        """By how many standard errors the maximum would move, with twice the nodes for an unseen exposure."""
        if not self.data.table.is_unseen or self.maximum.separated:
            return 0.0
        working, likelihood = self.maximum.working, self.data.likelihood
        finer = self.data.with_nodes(2 * self.data.table.notes.nodes).likelihood.derivatives(working)
        free = [place for place in likelihood.free if place or not likelihood.on_bound(0, working)]
        change = (finer.score - self.maximum.derivatives.score)[free]
        return float(np.sqrt(abs(change @ solve(finer.expected[np.ix_(free, free)], change))))

    @cached_property
    def normality(self) -> Normality | None:
        return check_normality(self.data) if self.data.table.is_unseen else None

    @cached_property
    @serial_blas()
    def replicates(self) -> Array | None:
        return refit_replicates(self.data, self.maximum)

    @cached_property
    def scatter(self) -> Pearson | None:
        return pearson_scatter(self.data, self.maximum.working)

    @remembered
    def sd_interval(self, alpha: float) -> Bounds:
        return sd_interval(self.maximum, Calibration().drop(alpha))

    @property
    def overdispersion(self) -> Pearson | None:
        return self.scatter if self.scatter and self.scatter.is_clear else None

    @cached_property
    def exposures(self) -> tuple["ExposureFindings", ...]:
        return tuple(
            ExposureFindings(self.data, each, self.maximum, self.scatter) for each in self.data.exposures
        )


@dataclass(frozen=True, eq=False)
class ExposureFindings:
    """The facts about one exposure."""

    data: Prepared
    exposure: Exposure
    maximum: Maximum
    scatter: Pearson | None

    @property
    def dispersion(self) -> Calibration | None:
        return self.scatter.calibration if self.scatter else None

    @cached_property
    @serial_blas()
    def profile(self) -> ShapeProfile:
        return ShapeProfile(self.maximum, self.exposure.k)

    @cached_property
    def envelope(self) -> Envelope:
        return Envelope(self.profile)

    @cached_property
    def design_effect(self) -> Calibration:
        """Of λ, or of θ if the shape is fixed."""
        k = self.exposure.k
        return design_calibration(
            self.data, self.maximum.working, [self.data.layout.theta(k) if self.exposure.is_fixed else k]
        )

    @property
    def calibration(self) -> Calibration:
        """For a test of the shape: the design effect, or else any excess scatter."""
        return self.dispersion or self.design_effect

    @cached_property
    @serial_blas()
    def association(self) -> Test:
        return association_test(self.data, self.profile, self.dispersion)

    @cached_property
    def shape_doubt(self) -> Doubt | None:
        """Why the data do not identify λ, if they do not."""
        if self.exposure.is_fixed:
            return None
        if self.association.p_value > 0.05:
            return "no association"
        floor = self.maximum.value - self.design_effect.drop(0.05)
        inside = [station.lam for station in self.profile.stations if station.value >= floor]
        if min(inside) <= LEAST_LAM_WITH_ZEROS and max(inside) >= 2:
            return "log and square"
        return "all bounds" if (min(inside), max(inside)) == self.exposure.bounds else None

    @remembered
    @serial_blas()
    def interval(self, drop: float) -> Bounds:
        """Return the shapes at which the profile is within ``drop`` of its peak."""
        return self.profile.interval(drop)

    @remembered
    def at_shape(self, q: float) -> Findings | None:
        """Return those of the model with this shape fixed, or None if zeros leave it undefined."""
        if self.exposure.zeros_on_curve and q < LEAST_LAM_WITH_ZEROS:
            return None
        return Findings(self.data.with_bounds(self.exposure.k, (q, q)))

    def spline(self, knots: int = 5) -> SplineFit | None:
        return (knots == 5 and self.better_spline) or self._spline(knots, False)

    @remembered
    def _spline(self, knots: int, only_if_clear: bool) -> SplineFit | None:
        scale = self.scatter.calibration.scale if self.scatter and self.scatter.is_clear else 1.0
        return fit_spline(self.data, self.exposure, self.maximum, scale, knots, only_if_clear)

    @cached_property
    def better_spline(self) -> SplineFit | None:
        """The spline, if it fits clearly better."""
        if is_a_step(self.exposure, self.maximum.working):
            return None  # It would win by its own term for the zeros, which has a flag of its own.
        spline = self._spline(5, True)
        return spline if spline and spline.lead > CLEAR_LEAD else None

    @cached_property
    def drift(self) -> Drift | None:
        """The test that its hazard ratio stays the same over time, if it has one."""
        if self.data.table.kind != "cox" or self.maximum.is_separated_by(self.exposure.k):
            return None
        slopes = self.data.layout.slopes(self.exposure.k)
        return drifts(self.data, self.maximum.working, [slopes], robust=bool(self.data.table.design))[0]

    @cached_property
    def is_misfit(self) -> bool:
        """Whether no shape within reach would do. A fixed shape may just be the wrong one."""
        if not self.exposure.is_fixed:
            return self.shape_beyond is not None or self.better_spline is not None
        if not (self.better_spline and self.better_spline.turns):
            return False
        try:
            free = self.data.with_bounds(self.exposure.k, (0 if self.exposure.zeros_on_curve else -3, 3))
        except InputError:
            return True
        return Findings(free).exposures[self.exposure.k].better_spline is not None

    @remembered
    def without(self, *places: int) -> Maximum:
        """Return the maximum of the model that lacks some of its interactions."""
        return find_maximum(self.data.likelihood.without(list(places)))

    @remembered
    @serial_blas()
    def interaction(self, *places: int) -> Test:
        """Test that some of its interactions are 0."""
        return interaction_test(self.data, self.profile, list(places), self.without(*places), self.dispersion)

    @cached_property
    def bend(self) -> Test:
        """The test of a square root that is added to the straight line."""
        line = self.at_shape(1.0)
        assert line is not None
        return bend_test(line.data, self.exposure.k, line.maximum, self.dispersion)

    @cached_property
    def shape_beyond(self) -> float | None:
        """A λ past its bound that fits clearly better. Half of true logs end there, but few press on it."""
        exposure, k, maximum = self.exposure, self.exposure.k, self.maximum
        likelihood, working, found = maximum.likelihood, maximum.working, maximum.derivatives
        if (
            not likelihood.on_bound(k, working)
            or is_a_step(exposure, working)
            or maximum.separated
            or self.shape_doubt
        ):
            return None
        enough = self.calibration.drop(0.02)
        if found.score[k] ** 2 * inverse_over(found.expected, likelihood.free)[k, k] / 2 < enough / 3:
            return None  # The slope at the bound promises too little to repay a search.
        bound, least = working[k], LEAST_LAM_WITH_ZEROS if exposure.zeros_on_curve else -np.inf
        wider = (max(bound - 3, least), bound) if bound == exposure.bounds[0] else (bound, bound + 3)
        beyond = find_maximum(likelihood.with_bounds(k, wider))
        return float(beyond.working[k]) if beyond.value - maximum.value > enough else None


def is_a_step(exposure: Exposure, working: Array) -> bool:
    """Say whether zeros on the curve have driven λ to its least value."""
    return exposure.zeros_on_curve and not exposure.is_fixed and working[exposure.k] == LEAST_LAM_WITH_ZEROS
