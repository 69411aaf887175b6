"""Tests, comparison with fixed shapes, and checks of fit. Each takes a result, or one of its curves."""

from bayes_lbc.assess._assessment import Assessment
from bayes_lbc.assess._bins import binned_risk, posterior_predictive_check
from bayes_lbc.assess._compare import compare
from bayes_lbc.assess._cross_validation import cross_validate
from bayes_lbc.assess._exposure_model import exposure_model
from bayes_lbc.assess._hosmer_lemeshow import hosmer_lemeshow
from bayes_lbc.assess._proportional import proportional_hazards
from bayes_lbc.assess._robustness import lognormal_check, prior_sensitivity, side_by_side
from bayes_lbc.assess._spline import spline_check
from bayes_lbc.assess._tests import association, interaction, nonlinearity

__all__ = [
    "Assessment",
    "association",
    "binned_risk",
    "compare",
    "cross_validate",
    "exposure_model",
    "hosmer_lemeshow",
    "interaction",
    "lognormal_check",
    "nonlinearity",
    "posterior_predictive_check",
    "prior_sensitivity",
    "proportional_hazards",
    "side_by_side",
    "spline_check",
]
