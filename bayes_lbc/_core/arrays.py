"""Ways to walk and group long arrays."""

from collections.abc import Iterator

import numpy as np

from bayes_lbc._core.transform import Array

# Rows handled at once. The temporaries of one block stay in the processor's cache.
BLOCK = 10_240


def blocks(length: int, size: int = BLOCK) -> Iterator[slice]:
    """Cut ``range(length)`` into slices."""
    size = max(size, 1)
    return (slice(start, start + size) for start in range(0, length, size))


def distinct(columns: list[Array]) -> tuple[np.ndarray, np.ndarray]:
    """Return one index for each distinct row of the columns, in sorted order, and each row's group."""
    key, size = np.zeros(len(columns[0]), dtype=np.int64), 1
    for column in columns:
        levels, codes = np.unique(column, return_inverse=True)
        if size * len(levels) >= 2**62:
            key, size = np.unique(key, return_inverse=True)[1], len(key)
        key, size = key * len(levels) + codes, size * len(levels)
    keys, group = np.unique(key, return_inverse=True)
    member = np.empty(len(keys), dtype=np.intp)
    member[group] = np.arange(len(group))
    return member, group
