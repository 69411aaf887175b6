"""The parametric bootstrap of a deviance."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bayes_lbc._arguments import whole
from bayes_lbc._core.binomial import Binomial
from bayes_lbc._core.cells import Cells
from bayes_lbc._core.special import expit
from bayes_lbc._core.transform import Array
from bayes_lbc._data.combinations import require
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._errors import InputError
from bayes_lbc._mle.maximum import Maximum, find_maximum
from bayes_lbc._progress import progress_bar
from bayes_lbc._results.estimate import Estimate


def read_replicates(estimate: Estimate, bootstrap: int | None) -> int | None:
    if bootstrap is None:
        return None
    require(estimate.data.table, "independent yes/no outcomes", "bootstrap=")
    if estimate.has("overdispersed"):
        raise InputError("bootstrap= simulates independent people, which overdispersed rows are not.")
    return whole("bootstrap", bootstrap, 19, 100_000)


def bootstrap_p_value(
    data: Prepared,
    null_log_odds: Array,
    deviance: Callable[[Maximum], float],
    observed: float,
    replicates: int,
    rng: np.random.Generator,
) -> float:
    """Return how often data simulated under the null give a deviance as large as the observed one."""
    cells, risk = data.cells, expit(null_log_odds)
    count = cells.count.astype(np.int64)
    both = Cells(
        np.tile(cells.u, 2),
        np.tile(cells.design, 2),
        Binomial(np.repeat([-1.0, 1.0], len(cells)), np.empty(0)),
    )
    as_large = 0
    with progress_bar("Bootstrap", replicates, show=replicates * len(cells) > 2e6) as advance:
        for _ in range(replicates):
            events = rng.binomial(count, risk)
            if 0 < events.sum() < count.sum():
                simulated = replace(
                    data.likelihood, cells=both.recount(np.concatenate([events, count - events]))
                )
                as_large += deviance(find_maximum(simulated)) >= observed - 1e-6
            else:
                as_large += observed <= 1e-6
            advance(1)
    return (1 + as_large) / (1 + replicates)
