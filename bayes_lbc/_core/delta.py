"""The delta method, for any function of the parameters."""

from collections.abc import Callable

import numpy as np

from bayes_lbc._core.layout import Layout
from bayes_lbc._core.transform import Array


def linearise(
    function: Callable[[Array], Array], point: Array, covariance: Array, layout: Layout
) -> tuple[Array, Array]:
    """Return a function's values at a working vector, and its Jacobian with a row for each value.

    Central differences are good to about 1e-9 of the standard error, and spare every quantity a
    derivative of its own.
    """
    steps = np.minimum(1e-3 * np.sqrt(np.diag(covariance)), 1e-5 * np.maximum(np.abs(point), 1))
    for k in range(layout.exposures):
        if point[k] > 1e-6:  # A zero exposure is only defined on this side of 0.
            steps[k] = min(steps[k], 1e-3 * point[k])
    values = function(np.vstack([point, point + np.diag(steps), point - np.diag(steps)]))
    above, below = np.split(values[1:], 2)
    with np.errstate(invalid="ignore"):
        return values[0], (above - below).T / np.where(steps > 0, 2 * steps, 1)


def variances(jacobian: Array, covariance: Array) -> Array:
    """Return the variance of each value."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.maximum(((jacobian @ covariance) * jacobian).sum(axis=1), 0)
