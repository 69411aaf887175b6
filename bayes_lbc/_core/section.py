"""One exposure's view of a model: its own curve, and everything else as covariates.

Whatever works for one exposure then works for several.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.terms import Term
from bayes_lbc._core.transform import Array


@dataclass(frozen=True, eq=False)
class Section:
    """The regressions along one shape, while the others stay where they are.

    Their coefficients are this exposure's slopes, then the design's, then the other exposures' slopes, and
    last any parameters of the outcome's own.
    """

    likelihood: Likelihood
    k: int
    shapes: Array

    @property
    def term(self) -> Term:
        return self.likelihood.terms.exposures[self.k]

    @property
    def u(self) -> Array:
        return self.likelihood.cells.u[self.k]

    @property
    def width(self) -> int:
        """The number of this exposure's slopes."""
        return 1 + len(self.term.modifiers)

    @cached_property
    def places(self) -> list[int]:
        """Where each coefficient stands in a working vector."""
        layout = self.likelihood.layout
        others = [place for k in range(layout.exposures) if k != self.k for place in layout.slopes(k)]
        linear = [layout.intercept + row for row in layout.fitted_rows]
        return [*layout.slopes(self.k), *linear, *others, *range(layout.size)[layout.own]]

    def within(self, bounds: tuple[float, float]) -> "Section":
        return replace(self, likelihood=self.likelihood.with_bounds(self.k, bounds))

    def blank_regressors(self, own: int, u: Array, design: Array) -> Array:
        """Return so many rows to fill with this exposure's regressors, and under them all the others."""
        layout = self.likelihood.layout
        rows = np.empty((own + len(self.places) - self.width - len(layout.roles), design.shape[1]))
        start = own + len(layout.fitted_rows)
        rows[own:start] = design[layout.fitted_rows] if layout.held else design
        for k, term in enumerate(self.likelihood.terms.exposures):
            if k != self.k:
                columns = term.spread_over(term.scale.curve(u[k], float(self.shapes[k])), design)
                rows[start : start + len(columns)] = columns
                start += len(columns)
        return rows

    def embed(self, lam: Array | float, coef: Array) -> Array:
        """Return the working vector of a shape and its coefficients, or one for each of several."""
        working = np.zeros((*coef.shape[:-1], self.likelihood.size))
        working[..., : len(self.shapes)] = self.shapes
        working[..., self.k], working[..., self.places] = lam, coef
        return working
