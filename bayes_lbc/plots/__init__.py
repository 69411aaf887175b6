"""Plots of a ``Fit`` or a ``Posterior``. Each takes ``ax``, returns it, and leaves global settings alone."""

from bayes_lbc.plots._checks import exposure, hosmer_lemeshow
from bayes_lbc.plots._comparison import comparison
from bayes_lbc.plots._effect import median_effect
from bayes_lbc.plots._forest import forest
from bayes_lbc.plots._measurement_error import measurement_error
from bayes_lbc.plots._prior import prior_predictive
from bayes_lbc.plots._ratio import hazard_ratio, odds_ratio, rate_ratio
from bayes_lbc.plots._risk import rate, risk
from bayes_lbc.plots._shape import shape

__all__ = [
    "comparison",
    "exposure",
    "forest",
    "hazard_ratio",
    "hosmer_lemeshow",
    "measurement_error",
    "median_effect",
    "odds_ratio",
    "prior_predictive",
    "rate",
    "rate_ratio",
    "risk",
    "shape",
]
