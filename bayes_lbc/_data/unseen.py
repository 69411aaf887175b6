"""The assay of a censored or mismeasured exposure, and the refusal of one that says too little."""

import numpy as np

from bayes_lbc._core.assay import Assay
from bayes_lbc._core.transform import Array
from bayes_lbc._data.table import Table
from bayes_lbc._errors import InputError

_LEAST_DETECTED = 10


def assay_of(table: Table, design: Array, weights: Array) -> Assay:
    """Fit the normal model of log x. It is not yet centred."""
    [name], [x] = table.formula.exposures, table.x
    if zeros := int((x == 0).sum()):
        raise InputError(
            f"The exposure {name!r} has zeros ({zeros:,}), which a normal model of its log cannot hold. If "
            "they are non-detects, pass below_detection='censored' with their detection_limit=."
        )
    limits, error = (
        table.roles.get("limit", np.full(len(x), np.nan)),
        table.roles.get("error", np.zeros(len(x))),
    )
    below = ~np.isnan(limits)
    if (detected := int(table.people()[~below].sum())) < _LEAST_DETECTED + len(design):
        raise InputError(
            f"Only {detected:,} values of {name!r} were detected, too few to say what lies below the limit. "
            "Check the limit's unit, or compare the detected with the rest."
        )
    assay = Assay.fitted(np.log(np.where(below, limits, x)), below, error, design, weights, table.notes.nodes)
    noise = assay.typical_error(weights)
    # The true exposure's variance is a difference, and must stand three standard errors clear of 0.
    if not assay.sd**2 > 3 * np.sqrt(2 / detected) * (assay.sd**2 + noise**2) and noise > 0:
        plain = Assay.fitted(assay.shown, below, np.zeros(len(x)), design, weights, assay.nodes)
        raise InputError(
            f"measurement_error={noise:.3g} is about as large as the whole spread of log {name} that the "
            f"covariates leave ({plain.sd:.3g}), or larger, so no true exposure is left. It is the standard "
            "deviation of the error in the natural log."
        )
    if not 1e-4 < assay.sd < 30:
        raise InputError(f"The covariates leave no usable spread in log {name}, so it cannot be modelled.")
    return assay
