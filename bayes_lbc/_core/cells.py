"""Rows as the user gave them, and cells: the same likelihood with ties merged."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bayes_lbc._core.transform import Array

# Rows handled at once. The temporaries of one block stay in the processor's cache.
BLOCK = 10_240


def blocks(length: int, size: int = BLOCK) -> Iterator[slice]:
    """Cut ``range(length)`` into slices."""
    size = max(size, 1)
    return (slice(start, start + size) for start in range(0, length, size))


@dataclass(frozen=True, eq=False)
class Cells:
    """Groups of people who share an exposure, covariates and an outcome.

    Ties, grouped counts and weights all end up in ``count``.
    """

    u: Array
    design: Array
    """One row for the intercept and one for each covariate, so that a covariate is contiguous."""
    sign: Array
    """-1 for people with the event and +1 for the others: the log likelihood is -softplus(sign·η)."""
    count: Array

    def __len__(self) -> int:
        return len(self.u)

    def __getitem__(self, which: slice | np.ndarray) -> "Cells":
        design = self.design[:, which]
        if not isinstance(which, slice):
            design = np.ascontiguousarray(design)
        return Cells(self.u[which], design, self.sign[which], self.count[which])

    @property
    def events(self) -> Array:
        return self.count * (self.sign < 0)

    def recount(self, count: Array) -> "Cells":
        """Return the same cells with other counts, leaving out the empty ones."""
        cells = replace(self, count=np.asarray(count, dtype=float))
        return cells if count.all() else cells[count > 0]


@dataclass(frozen=True, eq=False)
class Rows:
    """The user's rows, which are the independent units of a sandwich estimate."""

    u: Array
    design: Array
    events: Array
    trials: Array
    weights: Array

    def __len__(self) -> int:
        return len(self.u)

    def cells(self) -> Cells:
        """Split each row by outcome, and merge the ties."""
        if self.trials.max() == 1:
            cells = Cells(self.u, self.design, 1 - 2 * self.events, np.ascontiguousarray(self.weights))
        else:
            count = np.concatenate([self.events, self.trials - self.events]) * np.tile(self.weights, 2)
            sign = np.repeat([-1.0, 1.0], len(self))
            cells = Cells(np.tile(self.u, 2), np.tile(self.design, 2), sign, count).recount(count)
        probe = self.u[:: max(1, len(self) // 20_000)]
        if len(probe) > 1000 and len(np.unique(probe)) > 0.99 * len(probe):
            return cells  # Too few ties to repay a sort.
        first, group = distinct([cells.u, cells.sign, *cells.design[1:]])
        return replace(cells[first], count=np.bincount(group, cells.count))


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
