"""Small symmetric systems whose entries differ by many orders of magnitude."""

import numpy as np
from scipy.linalg import lapack

from bayes_lbc._core.transform import Array


def weighted_gram(rows: Array, weight: Array) -> Array:
    """Return rows·diag(weight)·rows′ for weights of 0 or more, by the quickest route for its shape."""
    size, length = rows.shape
    if size > 16 or length < 2000:
        root = rows * np.sqrt(weight)
        return root @ root.T
    # BLAS's matrix product spends its time copying when the matrix is this thin.
    gram = np.empty((size, size))
    for j in range(size):
        gram[j, : j + 1] = gram[: j + 1, j] = rows[: j + 1] @ (rows[j] * weight)
    return gram


def inverse(information: Array) -> Array:
    """Invert an information matrix. A direction without information gets an enormous variance.

    Where the likelihood curves upward the sign is dropped, so that a Newton step still climbs.
    """
    unit = np.sqrt(np.maximum(np.abs(np.diag(information)), 1e-60))
    values, vectors = np.linalg.eigh(information / np.outer(unit, unit))
    root = vectors / np.sqrt(np.maximum(np.abs(values), 1e-14)) / unit[:, None]
    return root @ root.T


def solve(information: Array, score: Array) -> Array:
    """Return the Newton step."""
    if not len(score):
        return score
    _, step, failed = lapack.dposv(information, score)
    return inverse(information) @ score if failed else step


def is_positive_definite(matrix: Array) -> bool:
    return bool(np.isfinite(matrix).all() and not lapack.dpotrf(matrix)[1])


def cholesky(covariance: Array) -> Array:
    """Return the lower factor of a covariance that may be singular to working precision."""
    return np.linalg.cholesky(covariance + 1e-12 * np.diag(np.diag(covariance)))


def inverse_over(information: Array, places: list[int]) -> Array:
    """Invert over some parameters. The others are held still, and get no variance."""
    block, covariance = np.ix_(places, places), np.zeros_like(information)
    covariance[block] = inverse(information[block])
    return covariance
