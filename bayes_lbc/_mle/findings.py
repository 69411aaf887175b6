"""What the likelihood says of one model's data, whichever estimate is reported. Each fact is found once."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from bayes_lbc._core.linalg import inverse
from bayes_lbc._core.scale import LAM, LEAST_LAM_WITH_ZEROS
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._mle.association import association_p_value
from bayes_lbc._mle.covariance import Calibration, design_calibration
from bayes_lbc._mle.dispersion import Pearson, pearson_scatter
from bayes_lbc._mle.envelope import Envelope
from bayes_lbc._mle.maximum import Maximum, find_maximum, on_bound
from bayes_lbc._mle.spline import SplineFit, better_spline

Doubt = Literal["no association", "log and square", "all bounds"]


@dataclass(frozen=True, eq=False)
class Findings:
    data: Prepared

    @cached_property
    def maximum(self) -> Maximum:
        return find_maximum(self.data.likelihood)

    @cached_property
    def envelope(self) -> Envelope:
        return Envelope(self.maximum)

    @cached_property
    def scatter(self) -> Pearson | None:
        return pearson_scatter(self.data, self.maximum.working)

    @property
    def overdispersion(self) -> Pearson | None:
        return self.scatter if self.scatter and self.scatter.is_clear else None

    @cached_property
    def calibration(self) -> Calibration:
        """For a test of λ, or of θ if the shape is fixed: the design effect, or else any excess scatter."""
        if self.scatter:
            return self.scatter.calibration
        return design_calibration(self.data, self.maximum.working, self.data.likelihood.free.start)

    @cached_property
    @serial_blas()
    def association_p_value(self) -> float:
        return association_p_value(
            self.data, self.maximum, self.scatter.calibration if self.scatter else None
        )

    @cached_property
    def shape_doubt(self) -> Doubt | None:
        """Why the data do not identify λ, if they do not."""
        maximum = self.maximum
        if self.data.likelihood.is_fixed:
            return None
        if self.association_p_value > 0.05:
            return "no association"
        calibration = self.calibration if self.data.table.design else Calibration()
        floor = maximum.derivatives.value - calibration.drop(0.05)
        inside = [node.lam for node in (*maximum.profile.nodes, maximum.peak) if node.value >= floor]
        if min(inside) <= LEAST_LAM_WITH_ZEROS and max(inside) >= 2:
            return "log and square"
        return "all bounds" if (min(inside), max(inside)) == maximum.likelihood.bounds else None

    @cached_property
    def better_spline(self) -> SplineFit | None:
        """The spline, if it fits clearly better."""
        return better_spline(self.data, self.maximum, self.overdispersion)

    @cached_property
    def shape_beyond(self) -> float | None:
        """A λ past its bound that fits clearly better. Half of true logs end there, but few press on it."""
        data, maximum = self.data, self.maximum
        likelihood, working, found = data.likelihood, maximum.working, maximum.derivatives
        if (
            not on_bound(likelihood, working)
            or is_a_step(data, working)
            or maximum.separated
            or self.shape_doubt
        ):
            return None
        enough = self.calibration.drop(0.02)
        if found.score[LAM] ** 2 * inverse(found.expected)[LAM, LAM] / 2 < enough / 3:
            return None  # The slope at the bound promises too little to repay a search.
        bound, least = working[LAM], LEAST_LAM_WITH_ZEROS if data.zeros_on_curve else -np.inf
        wider = (max(bound - 3, least), bound) if bound == likelihood.bounds[0] else (bound, bound + 3)
        beyond = find_maximum(replace(likelihood, bounds=wider))
        return float(beyond.working[LAM]) if beyond.derivatives.value - found.value > enough else None


def is_a_step(data: Prepared, working: Array) -> bool:
    """Say whether zeros on the curve have driven λ to its least value."""
    return data.zeros_on_curve and on_bound(data.likelihood, working) and working[LAM] == LEAST_LAM_WITH_ZEROS
