"""Gauss's rules for averaging over a normal distribution."""

from functools import cache, lru_cache

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.special import log_ndtr, roots_hermitenorm, roots_legendre

from bayes_lbc._core.transform import Array


@cache
def hermite(count: int) -> tuple[Array, Array]:
    """Return nodes for the standard normal, and weights that sum to 1."""
    nodes, weights = roots_hermitenorm(count)
    return nodes, weights / np.sum(weights)


@cache
def _fine_rule() -> tuple[Array, Array]:
    nodes, weights = roots_legendre(400)
    return (nodes + 1) / 2, weights / 2


@lru_cache(maxsize=4096)
def below_a_limit(limit: float, blur: float, count: int) -> tuple[Array, Array]:
    """Return nodes and log weights for ∫f(t)dt, where f is near φ(t)·Φ((limit - t)/blur).

    Without blur, the integral ends at the limit. The rule is Gauss's for that density, found from its
    three-term recurrence on a fine grid (Golub and Welsch, 1969).
    """

    def log_density(t: Array) -> Array:
        return -t * t / 2 + (log_ndtr((limit - t) / blur) if blur else 0)

    centre = min(limit, 0) / (1 + blur**2)
    low, high = -np.sqrt(centre**2 + 150 + 4 * count), min(limit + 10 * blur, 12)
    pieces = (
        [(low, high)]
        if not blur or limit - 5 * blur <= low or high == 12
        else [(low, limit - 5 * blur), (limit - 5 * blur, high)]
    )
    grid = np.concatenate([start + (stop - start) * _fine_rule()[0] for start, stop in pieces])
    logs = log_density(grid) + np.log(
        np.concatenate([(stop - start) * _fine_rule()[1] for start, stop in pieces])
    )
    masses = np.exp(logs - logs.max())
    basis, diagonal, beside = [np.sqrt(masses / masses.sum())], [], []
    for _ in range(count):
        following = grid * basis[-1]
        diagonal.append(following @ basis[-1])
        for _ in range(2):  # A second pass restores what rounding lost.
            following = following - np.dot(np.dot(basis, following), basis)
        beside.append(np.linalg.norm(following))
        basis.append(following / beside[-1])
    nodes = eigh_tridiagonal(np.array(diagonal), np.array(beside[:-1]), eigvals_only=True)
    # The weights come from the polynomials, since the eigenvectors would lose the tiny ones.
    before, now, squares = np.zeros(count), np.ones(count), np.ones(count)
    for j in range(count - 1):
        before, now = now, ((nodes - diagonal[j]) * now - (beside[j - 1] if j else 0) * before) / beside[j]
        squares += now * now
    return nodes, logs.max() + np.log(masses.sum() / squares) - log_density(nodes)
