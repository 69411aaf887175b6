"""Tests of an exposure's slopes, allowing for the search over its λ."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, gammaln

from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._mle.ascent import Ascent
from bayes_lbc._mle.covariance import Calibration, design_calibration
from bayes_lbc._mle.maximum import Maximum
from bayes_lbc._mle.shape_profile import ShapeProfile

# Large-sample theory for λ, the χ² test and the delta method, holds only with a p-value below this.
CLEAR_ASSOCIATION = 1e-4


class Test(NamedTuple):
    deviance: float
    df: int
    p_value: float


def _davies_p_value(most: float, roots: Array, df: int) -> float:
    """Bound the chance that the root of a χ² exceeds ``most`` somewhere along λ (Davies, 1987).

    ``roots`` are its observed values along λ, whose total variation says how many chances it had.
    """
    return float(min(1, chdtrc(df, most * most) + _crossings(most, roots, df)))


def _crossings(most: float, roots: Array, df: int) -> float:
    """Return how often the root of a χ² is expected to rise through ``most`` along λ."""
    log_rate = (df - 1) * np.log(max(most, 1e-300)) - most * most / 2 - df * np.log(2) / 2 - gammaln(df / 2)
    return float(np.abs(np.diff(roots)).sum() * np.exp(log_rate))


def without_exposure(maximum: Maximum, k: int) -> Array:
    """Return the best working vector in which an exposure has no effect, and the shapes stay as they are."""
    inner = maximum.profiles[k]
    return inner.section.embed(maximum.working[k], np.append(np.zeros(inner.section.width), inner.null.coef))


def null_fit(maximum: Maximum, k: int) -> tuple[float, Array]:
    """Return the log likelihood and the η of the best fit without an exposure. Other shapes are free."""
    likelihood, working = maximum.likelihood, without_exposure(maximum, k)
    if not set(likelihood.free_shapes) - {k}:
        return maximum.profiles[k].null.value, likelihood.predictor(working)
    dropped = [k, *likelihood.layout.slopes(k)]
    smaller = likelihood.without(dropped)
    summit = Ascent(smaller).rise(np.delete(working, dropped))
    return summit.value, smaller.predictor(summit.point)


def association_test(data: Prepared, profile: ShapeProfile, dispersion: Calibration | None) -> Test:
    """Test that the exposure has no effect in any group, allowing for any design or dispersion."""
    slopes, stations, null = (
        data.layout.slopes(profile.k),
        profile.stations,
        null_fit(profile.maximum, profile.k)[0],
    )
    calibrations = _calibrations(data, profile, slopes, dispersion)
    roots = np.array(
        [
            c.root_of_chi_square(2 * (s.value - null), len(slopes))
            for c, s in zip(calibrations, stations, strict=True)
        ]
    )
    if len(slopes) == 1:
        roots = np.copysign(roots, [station.working[slopes[0]] for station in stations])
    deviance = max(2 * (profile.peak.value - null), 0.0)
    return Test(deviance, len(slopes), _davies_p_value(np.abs(roots).max(), roots, len(slopes)))


def interaction_test(
    data: Prepared, profile: ShapeProfile, places: list[int], shared: Maximum, dispersion: Calibration | None
) -> Test:
    """Test that some interactions are 0, by the likelihood ratio against the maximum without them."""
    deviance, df = max(2 * (profile.peak.value - shared.value), 0.0), len(places)
    calibration = dispersion or design_calibration(data, profile.peak.working, places)
    if data.table.design:
        # As for the association, the shape nearest the log sets a floor.
        near_log = min(profile.stations, key=lambda station: abs(station.lam))
        calibration = max(calibration, design_calibration(data, near_log.working, places, hold_shapes=True))
    most = calibration.root_of_chi_square(deviance, df)
    rival = ShapeProfile(shared, profile.k)
    # λ is free to chase an interaction only as far as the shared curve leaves it undecided.
    open_ = [
        station.lam for station in rival.stations if rival.deviance(station) < 2 * calibration.drop(0.05)
    ]
    grown = profile.fork()
    roots = [
        calibration.root_of_chi_square(2 * (grown.at(lam).value - rival.at(lam).value), df) for lam in open_
    ]
    association = 2 * (shared.value - null_fit(shared, profile.k)[0])
    is_clear = chdtrc(1, calibration.normal_score(association) ** 2) < CLEAR_ASSOCIATION
    # For a small p-value this is Davies' bound. Taking the crossings as Poisson keeps a large one below 1.
    alone, crossings = chdtrc(df, most * most), 0.0 if is_clear else _crossings(most, np.array(roots), df)
    return Test(deviance, df, float(alone - (1 - alone) * np.expm1(-crossings)))


def _calibrations(
    data: Prepared, profile: ShapeProfile, places: list[int], dispersion: Calibration | None
) -> list[Calibration]:
    """Return one for each station."""
    if not data.table.design:
        return [dispersion or Calibration()] * len(profile.stations)
    grown = profile.fork()
    effects = [
        design_calibration(data, grown.at(lam).working, places, hold_shapes=True) for lam in profile.grid
    ]
    # Where one far exposure rules the fit, the sandwich collapses. The shape nearest the log sets a floor.
    floor = effects[int(np.abs(profile.grid).argmin())]
    return [max(effects[np.abs(profile.grid - station.lam).argmin()], floor) for station in profile.stations]
