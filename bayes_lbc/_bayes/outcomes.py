"""Each outcome's twin in PyMC."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt

from bayes_lbc._bayes.compat import import_pymc
from bayes_lbc._core.binomial import BinomialRows

pm = import_pymc()


class Twin(NamedTuple):
    arrays: tuple[str, ...]
    """The names in the outcome's ``arrays``."""
    of_cells: Callable[..., Any]
    """Takes η and those arrays, and returns the log likelihood."""
    of_rows: Callable[[Any, Any], Any]
    """Takes η and the ``Observations``, and adds them to the model as ``y``."""


def _binomial_cells(eta: Any, sign: Any, count: Any) -> Any:
    return -pt.dot(pt.softplus(eta * sign), count)


def _binomial_rows(eta: Any, rows: BinomialRows) -> Any:
    events, trials = ((values * rows.weights).astype(np.int64) for values in (rows.events, rows.trials))
    if trials.max() == 1:
        return pm.Bernoulli("y", logit_p=eta, observed=events, dims="row")
    return pm.Binomial("y", n=trials, logit_p=eta, observed=events, dims="row")


TWINS = {"logistic": Twin(("sign", "count"), _binomial_cells, _binomial_rows)}
