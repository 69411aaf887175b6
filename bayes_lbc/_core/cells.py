"""Rows as the user gave them, and cells: the same likelihood with ties merged."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bayes_lbc._core.arrays import distinct
from bayes_lbc._core.assay import Assay
from bayes_lbc._core.binomial import Binomial, BinomialRows
from bayes_lbc._core.outcome import Observations, Outcome, Pointwise
from bayes_lbc._core.poisson import PoissonRows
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
    assay: Assay | None = None
    """With one, the exposure is integrated out, and ``u`` only places a row in a plot or a category."""

    def __len__(self) -> int:
        return self.u.shape[1]

    def reweighted(self, weights: Array) -> "Rows":
        return replace(self, observed=replace(self.observed, weights=weights))  # type: ignore[type-var]

    def _as_seen(self) -> tuple[np.ndarray | None, Cells]:
        row, outcome = self.observed.as_cells()
        if row is None:
            return None, Cells(np.ascontiguousarray(self.u), np.ascontiguousarray(self.design), outcome)
        return row, Cells(self.u.take(row, axis=1), self.design.take(row, axis=1), outcome)

    def _at_nodes(self, assay: Assay, cells: Cells) -> tuple[np.ndarray, Cells]:
        assert isinstance(cells.outcome, Binomial)
        person, u, outcome = assay.integrate(cells.design, cells.outcome)
        return person, Cells(np.tile(u, (len(self.u), 1)), cells.design.take(person, axis=1), outcome)

    def split(self) -> tuple[np.ndarray | None, Cells]:
        """Return the cells before ties are merged, and each one's row, or None if they are the rows."""
        row, cells = self._as_seen()
        return self._at_nodes(self.assay, cells) if self.assay else (row, cells)

    def cells(self, only: np.ndarray | None = None) -> Cells:
        """Split each row by outcome, and merge the ties. A mask can choose the rows of a pointwise one."""
        (row, cells), assay = self._as_seen(), self.assay
        if only is not None:
            cells = cells[only if row is None else only[row]]
        if isinstance(cells.outcome, Pointwise) and self._has_ties():
            keys = [values for name, values in cells.outcome.arrays().items() if name != "count"]
            keys += [assay.below, assay.error] if assay else []
            first, group = distinct([*cells.u, *keys, *cells.design[1:]])
            count = np.bincount(group, cells.count)
            order = np.argsort(count, kind="stable")  # Like counts are quicker in a row.
            order = order[count[order] > 0]
            cells, assay = cells[first[order]].recount(count[order]), assay and assay[first[order]]
        return self._at_nodes(assay, cells)[1] if assay else cells

    def _has_ties(self) -> bool:
        """Say whether there may be enough to repay a sort."""
        probes = self.u[:, :: max(1, len(self) // 20_000)]
        return not any(len(each) > 1000 and len(np.unique(each)) > 0.99 * len(each) for each in probes)

    def log_likelihoods(
        self, rows: np.ndarray, predictors: Callable[[Array, Array], Array], owns: Array
    ) -> Array:
        """Return that of each of some rows, of person-time or of an unseen exposure, for each draw."""
        u, design = self.u[:, rows], self.design[:, rows]
        if isinstance(self.observed, PoissonRows):
            return self.observed.log_probabilities(predictors(u, design), rows)
        assert self.assay and isinstance(self.observed, BinomialRows)
        person, nodes, outcome = self.assay[rows].integrate(
            design, Binomial(1 - 2 * self.observed.events[rows], np.ones(len(rows)))
        )
        logs = np.empty((len(owns), len(rows)))
        for part, piece in zip(outcome.parts(), outcome.pieces.values(), strict=True):
            etas = predictors(nodes[None, part], design[:, person[part]])
            logs[:, person[part][: len(piece.sign)]] = piece.each(etas, owns)
        return logs
