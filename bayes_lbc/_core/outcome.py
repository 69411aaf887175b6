"""What the engines ask of an outcome: its log likelihood as a function of the linear predictor η.

Nothing above this asks which outcome it has. ``binomial.py`` is the one to copy for a new kind.
"""

from collections.abc import Callable, Iterator
from typing import ClassVar, NamedTuple, Protocol, Self

import numpy as np

from bayes_lbc._core.transform import Array


class Expansion(NamedTuple):
    """The log likelihood of some cells, to second order in their η."""

    value: float
    residual: Array
    """The derivative in each cell's η."""
    information: Callable[[Array], Array]
    """Takes regressors, one to a row, and returns minus the second derivative in their coefficients."""


class Outcome(Protocol):
    """The outcomes of cells: groups of people whom the likelihood cannot tell apart."""

    kind: ClassVar[str]
    """Its name in the table of combinations, and that of its twin in PyMC."""

    @property
    def count(self) -> Array:
        """The people in each cell, by their weights."""

    @property
    def events(self) -> Array: ...

    def __getitem__(self, which: slice | np.ndarray) -> Self: ...

    def recount(self, count: Array) -> Self: ...

    def arrays(self) -> dict[str, Array]:
        """Return what its PyMC twin reads, with a value for each cell."""

    def parts(self) -> Iterator[slice]:
        """Cut the cells into blocks whose log likelihoods add up."""

    def expand(self, eta: Array, part: slice) -> Expansion: ...

    def log_likelihoods(self, etas: Array, part: slice) -> Array:
        """Return the part's log likelihood for each row of predictors."""

    def third_derivatives(self, eta: Array, part: slice) -> Array:
        """Return that of each cell's log likelihood. It only improves a proposal, so zeros will do."""

    def certainty(self, eta: Array) -> Array:
        """Return how surely each cell's outcome is predicted: its log likelihood is near -exp(-this)."""

    def start(self) -> float:
        """Return a first guess at the intercept."""


class Observations(Protocol):
    """The outcomes of the user's rows, which are the units of a sandwich and of a survey's design."""

    @property
    def weights(self) -> Array:
        """How much each row counts."""

    @property
    def people(self) -> Array:
        """The people in each row, times its weight."""

    def reweighted(self, weights: Array) -> Self: ...

    def as_cells(self) -> tuple[np.ndarray | None, Outcome]:
        """Return each cell's row, or None if the rows are the cells, and the cells' outcomes."""

    def residuals(self, eta: Array, part: slice) -> Array:
        """Return the derivative of each row's own log likelihood, before it is weighted."""

    def scatter(self, eta: Array) -> tuple[Array, Array, Array] | None:
        """For rows that can scatter more than the model allows: weights, squared Pearson residuals, and
        those squares' variances."""

    def log_constant(self) -> float:
        """Return the part of the log likelihood that no parameter changes."""
