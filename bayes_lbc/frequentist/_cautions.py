"""What needs care in a likelihood or a covariance, beyond the flags."""

from dataclasses import replace

import numpy as np

from bayes_lbc._core.scale import LAM, LEAST_LAM_WITH_ZEROS
from bayes_lbc._data.prepared import Prepared
from bayes_lbc.frequentist._covariance import design_calibration
from bayes_lbc.frequentist._flags import is_a_step, overdispersion, shape_doubt
from bayes_lbc.frequentist._mle import Maximum, find_maximum, on_bound
from bayes_lbc.frequentist._spline import fit_spline

# A variance estimated with fewer degrees of freedom is unsteady. A design's t intervals make up for more.
_FEW_FOR_A_SANDWICH, _FEW_FOR_A_DESIGN = 20, 8


def few_units(data: Prepared, sandwich: bool) -> str | None:
    """Return a caution if a sandwich or a design-based covariance rests on few rows or PSUs."""
    if design := data.table.design:
        if design.df >= _FEW_FOR_A_DESIGN:
            return None
        return (
            f"The design has few degrees of freedom ({design.df}), so its standard errors are unsteady and "
            "can be far too small. Analyse a part of the survey that has more PSUs."
        )
    units, size = int(data.rows.weights.sum()), data.likelihood.size - data.likelihood.is_fixed
    if not sandwich or units - size >= _FEW_FOR_A_SANDWICH:
        return None
    return (
        f"The sandwich rests on {units} rows for {size} parameters, so its standard errors can be far too "
        "small. Report those of cov='observed' wherever they are greater."
    )


def curve_caution(data: Prepared, maximum: Maximum) -> str | None:
    """Return a caution if the data ask for a curve that the model cannot take."""
    if beyond := _beyond_the_bound(data, maximum):
        return beyond  # A spline would win too, but wider bounds are the first thing to try.
    spline = fit_spline(data, maximum)
    return spline.caution() if spline else None


def _beyond_the_bound(data: Prepared, maximum: Maximum) -> str | None:
    """Look past a bound that λ lies on. Half of all true logs end there, but few press against it."""
    likelihood, working = data.likelihood, maximum.working
    if not on_bound(likelihood, working) or is_a_step(data, working) or maximum.separated:
        return None
    bound, least = working[LAM], LEAST_LAM_WITH_ZEROS if data.zeros_on_curve else -np.inf
    wider = (max(bound - 3, least), bound) if bound == likelihood.bounds[0] else (bound, bound + 3)
    beyond = find_maximum(replace(likelihood, bounds=wider))
    pearson = overdispersion(data, working)
    calibration = pearson.calibration if pearson else design_calibration(data, working, LAM)
    gain = beyond.derivatives.value - maximum.derivatives.value
    if not gain > calibration.drop(0.02) or shape_doubt(data, maximum):
        return None
    example = "lam_bounds=(-3, 3)" if bound == 0 else "lam_bounds="
    return (
        f"The data favour a shape beyond λ's bound of {bound:g}: λ = {beyond.working[LAM]:.2f} fits clearly "
        f"better. Widen the bounds with {example}."
    )
