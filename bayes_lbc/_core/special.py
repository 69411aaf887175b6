"""Quick forms of the logistic functions."""

import numpy as np

from bayes_lbc._core.transform import Array


def softplus(x: Array) -> Array:
    """Return log(1 + exp x), several times faster than ``np.logaddexp``."""
    out = np.asarray(np.minimum(x, 700.0))
    np.log1p(np.exp(out, out=out), out=out)
    return np.maximum(out, x, out=out)


def expit(x: Array) -> Array:
    """Return 1/(1 + exp(-x)), several times faster than SciPy's."""
    odds = np.exp(np.minimum(x, 700.0))
    return odds / (1 + odds)
