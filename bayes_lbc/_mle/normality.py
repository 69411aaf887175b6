"""Is log x near enough to normal, given the covariates, for an unseen exposure to be integrated out?

The residuals, censored or not, are fitted by Jones and Pewsey's (2009) sinh-arcsinh family, which holds the
normal and can be skewed or heavy-tailed.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import chdtrc, log_ndtr

from bayes_lbc._core.arrays import distinct
from bayes_lbc._core.normal_rules import hermite
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared

# Any large sample is clearly not normal. docs/validation.md shows what a skewness of this size costs.
_SKEWED, _HEAVY_TAILED = 0.4, 1.5

# With fewer non-detects and no error, too little rests on the model for its faults to matter.
_FEW_NON_DETECTS = 0.1


class Normality(NamedTuple):
    skewness: float
    excess_kurtosis: float
    statistic: float
    p_value: float
    matters: bool


def check_normality(data: Prepared) -> Normality:
    assay, weights = data.rows.assay, data.rows.observed.weights
    assert assay is not None
    residuals = assay.residuals(data.rows.design).round(2)
    member, group = distinct([residuals, assay.below])
    z, below, share = residuals[member], assay.below[member], np.bincount(group, weights) / weights.sum()

    def loss(point: Array) -> float:
        centre, log_width, skew, log_tail = point
        t = (z - centre) / np.exp(log_width)
        angle = np.exp(log_tail) * np.arcsinh(t) - skew
        normal = np.sinh(angle)
        log_density = log_tail - log_width + np.log(np.cosh(angle) / np.hypot(1, t)) - normal**2 / 2
        return -float(share @ np.where(below, log_ndtr(normal), log_density))

    found = minimize(
        loss, np.zeros(4), bounds=[(-5, 5), (-3, 3), (-3, 3), (-1.2, 1.2)], options={"ftol": 1e-12}
    )
    people = weights.sum() ** 2 / (weights @ weights) if data.table.design else weights.sum()
    statistic = max(2 * people * (loss(np.zeros(4)) - found.fun), 0.0)

    nodes, masses = hermite(80)
    values = np.sinh((np.arcsinh(nodes) + found.x[2]) / np.exp(found.x[3]))
    values -= masses @ values
    values /= np.sqrt(masses @ values**2)
    # A normal error dilutes the true exposure's higher moments.
    trust = assay.sd / np.hypot(assay.sd, assay.typical_error(weights))
    skewness, kurtosis = masses @ values**3 / trust**3, (masses @ values**4 - 3) / trust**4
    p_value = float(chdtrc(2, statistic))
    is_leant_on = trust < 0.95 or share @ below > _FEW_NON_DETECTS
    is_far = abs(skewness) > _SKEWED or not -0.6 < kurtosis < _HEAVY_TAILED
    return Normality(
        float(skewness), float(kurtosis), statistic, p_value, bool(p_value < 0.01 and is_far and is_leant_on)
    )
