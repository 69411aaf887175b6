"""Sums over who is at risk when, in time that is linear in the rows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from bayes_lbc._core.transform import Array

# A running sum that falls to this share of its peak has lost too many digits.
_LEAST_SHARE = 1e-7


@dataclass(frozen=True, eq=False)
class RiskSets:
    """Each cell is at risk over a run of the event times, which go backward within each stratum."""

    first: np.ndarray
    stop: np.ndarray
    """The event time after each cell's last."""
    times: int

    @cached_property
    def _changes(self) -> Any:
        """A matrix that adds each cell where its run begins, and takes it away where that ends."""
        joins = np.flatnonzero(self.first < self.stop)
        leaves = joins[self.stop[joins] < self.times]
        signs = np.repeat([1.0, -1.0], [len(joins), len(leaves)])
        places = np.append(self.first[joins], self.stop[leaves]), np.append(joins, leaves)
        return csr_array((signs, places), shape=(self.times, len(self.first)))

    @cached_property
    def _anyone_leaves(self) -> bool:
        return bool((self._changes.data < 0).any())

    @cached_property
    def _tree(self) -> tuple[Any, Any]:
        """Two matrices whose product sums without subtracting, through a binary tree over the times."""
        low, high, cell = self.first + self.times, self.stop + self.times, np.arange(len(self.first))
        nodes, cells = [], []
        while (open_ := low < high).any():
            left, right = open_ & (low % 2 == 1), open_ & (high % 2 == 1)
            nodes += [low[left], high[right] - 1]
            cells += [cell[left], cell[right]]
            low, high = (low + 1) // 2, high // 2
        places = np.concatenate(nodes), np.concatenate(cells)
        covers = csr_array((np.ones(len(places[0])), places), shape=(2 * self.times, len(cell)))
        depths = np.arange((2 * self.times).bit_length())
        above = (np.arange(self.times)[:, None] + self.times) >> depths
        time, depth = np.nonzero(above)
        ancestors = csr_array(
            (np.ones(len(time)), (time, above[time, depth])), shape=(self.times, 2 * self.times)
        )
        return ancestors, covers

    def of_hazards(self, hazards: Array) -> tuple[Array, bool]:
        """Sum positive values over each risk set, and say whether that needed the careful way.

        It does when someone of enormous hazard leaves, as happens far along λ.
        """
        totals = self.totals(hazards, careful=False)
        if not self._anyone_leaves or (totals > _LEAST_SHARE * np.maximum.accumulate(totals)).all():
            return totals, False
        return self.totals(hazards, careful=True), True

    def totals(self, values: Array, careful: bool) -> Array:
        """Sum over each risk set. The values have a row for each cell."""
        if careful:
            ancestors, covers = self._tree
            return np.asarray(ancestors @ (covers @ values))
        return np.cumsum(self._changes @ values, axis=0)

    def least_while_at_risk(self, values: Array) -> Array:
        """Return the least value in each cell's run. There is a value for each time."""
        ancestors, covers = (each.tocoo() for each in self._tree)
        of_nodes, of_cells = np.full(2 * self.times, np.inf), np.full(len(self.first), np.inf)
        np.minimum.at(of_nodes, ancestors.col, values[ancestors.row])
        np.minimum.at(of_cells, covers.col, of_nodes[covers.row])
        return of_cells

    def while_at_risk(self, values: Array, careful: bool) -> Array:
        """Sum over each cell's run. The values have a row for each time."""
        if careful:
            ancestors, covers = self._tree
            return np.asarray(covers.T @ (ancestors.T @ values))
        return np.asarray(self._changes.T @ np.cumsum(values[::-1], axis=0)[::-1])
