"""Evidence of any association, allowing for the search over λ."""

import numpy as np
from scipy.special import ndtr

from bayes_lbc._core.profile import Node, Profile
from bayes_lbc._core.scale import THETA
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._mle.covariance import Calibration, design_calibration
from bayes_lbc._mle.maximum import Maximum

# Large-sample theory for λ, the χ² test and the delta method, holds only with a p-value below this.
CLEAR_ASSOCIATION = 1e-4


def signed_roots(profile: Profile, peak: Node, calibrations: list[Calibration] | None = None) -> Array:
    """Return the test of θ = 0 at each node of the profile, and at the maximum, as a normal score."""
    nodes = sorted([*profile.nodes, peak], key=lambda node: node.lam)
    nearest = [np.abs(profile.grid - node.lam).argmin() for node in nodes]
    each = [calibrations[i] if calibrations else Calibration() for i in nearest]
    scores = [
        c.normal_score(2 * (node.value - profile.null.value)) for c, node in zip(each, nodes, strict=True)
    ]
    return np.copysign(scores, [node.coef[0] for node in nodes])


def davies_p_value(roots: Array) -> float:
    """Bound the chance that the largest |z| along λ is this large (Davies, 1987).

    p ≤ 2Φ(-M) + V·φ(M), where M is the largest |z| and V the total variation of z.
    """
    most, variation = np.abs(roots).max(), np.abs(np.diff(roots)).sum()
    return float(min(1, 2 * ndtr(-most) + variation * np.exp(-most * most / 2) / np.sqrt(2 * np.pi)))


def association_p_value(data: Prepared, maximum: Maximum, dispersion: Calibration | None = None) -> float:
    """Return a valid p-value for no association, under the design or the dispersion if there is one."""
    profile = maximum.profile
    calibrations = [dispersion] * len(profile.grid) if dispersion else None
    if data.table.design:
        calibrations = _design_effects(data, profile)
    return davies_p_value(signed_roots(profile, maximum.peak, calibrations))


def _design_effects(data: Prepared, profile: Profile) -> list[Calibration]:
    effects = [
        design_calibration(data, profile.at(lam).working, THETA, hold_lam=True) for lam in profile.grid
    ]
    # Where one far exposure rules the fit, the sandwich collapses. The shape nearest the log sets a floor.
    floor = effects[int(np.abs(profile.grid).argmin())]
    return [max(effect, floor) for effect in effects]
