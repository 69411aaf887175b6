"""BFGS within limits, in coordinates in which one unit is about one standard error."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from bayes_lbc._core.linalg import cholesky, inverse
from bayes_lbc._core.transform import Array

Objective = Callable[[Array], tuple[float, Array]]


class Summit(NamedTuple):
    point: Array
    value: float
    converged: bool
    """Whether the slope that is left amounts to less than a thousandth of a standard error."""


def least_slope(value: float) -> float:
    """Return the slope, per standard error, below which a step's gain is lost in the value's rounding."""
    return 4e-8 * (abs(value) + 100) ** 0.5


def climb(objective: Objective, start: Array, information: Array, box: Array) -> Summit:
    """Maximise a function that returns its value and gradient.

    A parameter whose limits in ``box`` coincide is held still. One that ends on a limit equals it exactly.
    """
    moving = np.flatnonzero(box[:, 0] < box[:, 1])
    limited = np.isfinite(box[moving]).any(axis=1)
    order, count = np.append(moving[limited], moving[~limited]), int(limited.sum())
    axes = _axes(information[np.ix_(order, order)], np.diff(box[order[:count]])[:, 0])
    limits = (box[order] - start[order, None]) / np.diag(axes)[:, None]

    def position(z: Array) -> Array:
        point = start.copy()
        point[order] += axes @ z
        point[order] = np.where(z <= limits[:, 0], box[order, 0], point[order])
        point[order] = np.where(z >= limits[:, 1], box[order, 1], point[order])
        return point

    base, first_gradient = objective(start)

    def descent(z: Array) -> tuple[float, Array]:
        value, gradient = objective(position(z)) if z.any() else (base, first_gradient)
        if not (np.isfinite(value) and np.isfinite(gradient).all()):
            return 1e6, np.zeros_like(z)
        return base - value, -gradient[order] @ axes

    tolerance = least_slope(base)

    def slope_left(z: Array, gradient: Array) -> float:
        return float(np.abs(np.clip(z - gradient, limits[:, 0], limits[:, 1]) - z).max())

    z = np.zeros(len(order))
    loss, gradient = descent(z)
    if slope_left(z, gradient) > tolerance:
        options = {"gtol": tolerance, "ftol": 0.0, "maxiter": 200}
        found = minimize(descent, z, jac=True, method="L-BFGS-B", bounds=limits, options=options)
        z, loss, gradient = found.x, found.fun, found.jac
    return Summit(position(z), base - loss, bool(loss < 1e6 and slope_left(z, gradient) < 1e-3))


def _axes(information: Array, widths: Array) -> Array:
    """Whiten the parameters, but leave each of the leading, limited ones on an axis of its own."""
    count = len(widths)
    information = information.copy()
    information[range(count), range(count)] += 1 / widths**2  # No step is longer than the range.
    covariance = inverse(information)
    axes = cholesky(covariance)
    if count > 1:
        spread = np.sqrt(np.diag(covariance)[:count])
        axes[:, :count] = covariance[:, :count] @ inverse(covariance[:count, :count]) * spread
        axes[:count, :count] = np.diag(spread)
    return axes
