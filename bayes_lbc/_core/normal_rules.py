"""Gauss's rules for averaging over a normal distribution."""

from functools import cache

import numpy as np
from scipy.special import roots_hermitenorm

from bayes_lbc._core.transform import Array


@cache
def hermite(count: int) -> tuple[Array, Array]:
    """Return nodes for the standard normal, and weights that sum to 1."""
    nodes, weights = roots_hermitenorm(count)
    return nodes, weights / np.sum(weights)
