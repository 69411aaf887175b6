"""Rows as the user gave them, and cells: the same likelihood with ties merged."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_lbc._core.arrays import distinct
from bayes_lbc._core.outcome import Observations, Outcome, Pointwise
from bayes_lbc._core.transform import Array


@dataclass(frozen=True, eq=False)
class Cells:
    """Groups of people who share their exposures, covariates and outcome.

    Ties, grouped counts and weights all end up in the outcome's ``count``.
    """

    u: Array
    """One row for each exposure."""
    design: Array
    """One row for the intercept and one for each covariate, so that a covariate is contiguous."""
    outcome: Outcome

    def __len__(self) -> int:
        return self.u.shape[1]

    def __getitem__(self, which: slice | np.ndarray) -> "Cells":
        assert isinstance(self.outcome, Pointwise)
        u, design = self.u[:, which], self.design[:, which]
        if not isinstance(which, slice):
            u, design = np.ascontiguousarray(u), np.ascontiguousarray(design)
        return Cells(u, design, self.outcome[which])

    @property
    def count(self) -> Array:
        return self.outcome.count

    @property
    def events(self) -> Array:
        return self.outcome.events

    def recount(self, count: Array) -> "Cells":
        """Return the same cells with other counts, leaving out the empty ones."""
        cells = replace(self, outcome=self.outcome.recount(np.asarray(count, dtype=float)))
        return cells if count.all() else cells[count > 0]


@dataclass(frozen=True, eq=False)
class Rows:
    """The user's rows."""

    u: Array
    design: Array
    observed: Observations

    def __len__(self) -> int:
        return self.u.shape[1]

    def reweighted(self, weights: Array) -> "Rows":
        return replace(self, observed=replace(self.observed, weights=weights))  # type: ignore[type-var]

    def split(self) -> tuple[np.ndarray | None, Cells]:
        """Return the cells before ties are merged, and each one's row, or None if they are the rows."""
        row, outcome = self.observed.as_cells()
        if row is None:
            return None, Cells(np.ascontiguousarray(self.u), np.ascontiguousarray(self.design), outcome)
        return row, Cells(self.u.take(row, axis=1), self.design.take(row, axis=1), outcome)

    def cells(self, only: np.ndarray | None = None) -> Cells:
        """Split each row by outcome, and merge the ties. A mask can choose the rows of a pointwise one."""
        row, cells = self.split()
        if only is not None:
            cells = cells[only if row is None else only[row]]
        if not isinstance(cells.outcome, Pointwise):
            return cells
        for probe in self.u[:, :: max(1, len(self) // 20_000)]:
            if len(probe) > 1000 and len(np.unique(probe)) > 0.99 * len(probe):
                return cells  # Too few ties to repay a sort.
        keys = [values for name, values in cells.outcome.arrays().items() if name != "count"]
        first, group = distinct([*cells.u, *keys, *cells.design[1:]])
        count = np.bincount(group, cells.count)
        order = np.argsort(count, kind="stable")  # Cells of one count are quicker in a row.
        return cells[first[order]].recount(count[order])
