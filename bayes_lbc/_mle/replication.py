"""The estimate under each of a survey's replicate weights."""

from dataclasses import replace

import numpy as np

from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._data.replicates import Replicates
from bayes_lbc._mle.ascent import Ascent
from bayes_lbc._mle.maximum import Maximum
from bayes_lbc._progress import progress_bar

# Replicates times cells that take about a second.
_LONG_RUN = 1e6


def refit_replicates(data: Prepared, maximum: Maximum) -> Array | None:
    """Return a working vector for each replicate, shapes included, or None if their scatter would mislead.

    It would if a bound stops some of them, or if one has no maximum. The replicates' scores serve then.
    """
    design, likelihood = data.table.design, data.likelihood

    def is_free(working: Array) -> bool:
        return not any(likelihood.on_bound(k, working) for k in likelihood.free_shapes)

    if not (isinstance(design, Replicates) and maximum.converged and is_free(maximum.working)):
        return None
    vectors, count = [], len(design.factors)
    with progress_bar("Replicates", count, show=count * len(data.cells) > _LONG_RUN) as advance:
        for factors in design.factors:
            cells = data.rows.reweighted(data.rows.observed.weights * factors).cells()
            if not cells.events.any():
                return None
            summit = Ascent(replace(likelihood, cells=cells)).rise(maximum.working)
            if not (summit.converged and is_free(summit.point)):
                return None
            vectors.append(summit.point)
            advance(1)
    return np.array(vectors)
