"""What the engines ask of an outcome: its log likelihood as a function of the linear predictor η.

Nothing above this asks which outcome it has. ``poisson.py`` is the one to copy for a new kind.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import ClassVar, NamedTuple, Self

import numpy as np

from bayes_lbc._core.arrays import blocks
from bayes_lbc._core.layout import Role
from bayes_lbc._core.transform import Array

NOTHING: Array = np.empty(0)


class Expansion(NamedTuple):
    """The log likelihood of some cells, to second order.

    Its functions take regressors, one to a row. Any parameters of the outcome's own follow their
    coefficients in what they return.
    """

    value: float
    residual: Array
    """The derivative in each cell's η."""
    information: Callable[[Array], Array]
    """Minus the second derivative."""
    own_score: Array = NOTHING
    shares: Callable[[Array], Array] | None = None
    """Each cell's share of the score, unless that is just its regressors times its residual."""

    def score(self, regressors: Array) -> Array:
        score = regressors @ self.residual
        return np.append(score, self.own_score) if len(self.own_score) else score

    def scores(self, regressors: Array) -> Array:
        return self.shares(regressors) if self.shares else regressors * self.residual


class Outcome(ABC):
    """The outcomes of cells: groups of people whom the likelihood cannot tell apart."""

    kind: ClassVar[str]
    """The name of its twin in PyMC."""
    sees_intercept: ClassVar[bool] = True
    """False if it only compares people with each other, so that adding to everyone's η changes nothing."""
    count: Array
    """The people or the person-time in each cell, by their weights."""

    @property
    @abstractmethod
    def events(self) -> Array: ...

    @property
    def roles(self) -> tuple[Role, ...]:
        """Its own parameters, which act on the likelihood other than through η."""
        return ()

    @abstractmethod
    def recount(self, count: Array) -> Self: ...

    @abstractmethod
    def parts(self) -> Iterator[slice]:
        """Cut the cells into blocks whose log likelihoods add up."""

    @abstractmethod
    def expand(self, eta: Array, part: slice, own: Array = NOTHING) -> Expansion: ...

    @abstractmethod
    def log_likelihoods(self, etas: Array, part: slice, owns: Array) -> Array:
        """Return the part's log likelihood for each row of ``etas``, which it may overwrite, and ``owns``."""

    def start(self) -> Array:
        """Return a first guess at the intercept, and then at its own parameters."""
        return np.zeros(1)


class Pointwise(Outcome):
    """An outcome in which each cell has a log likelihood by itself."""

    @abstractmethod
    def __getitem__(self, which: slice | np.ndarray) -> Self: ...

    @abstractmethod
    def arrays(self) -> dict[str, Array]:
        """Return what its PyMC twin reads. Cells that differ only in ``count`` can be merged."""

    @abstractmethod
    def cumulant(self, exp_eta: Array) -> Array:
        """Return A, where a cell's log likelihood is events·η - count·A. The argument may be overwritten."""

    @abstractmethod
    def moments(self, exp_eta: Array) -> tuple[Array, Array]:
        """Return the first two derivatives of A in η."""

    @abstractmethod
    def slopes(self, eta: Array, part: slice) -> tuple[Array, Array]:
        """Return the derivative of each cell's log likelihood, and minus its second derivative."""

    @abstractmethod
    def third_derivatives(self, eta: Array, part: slice) -> Array: ...

    @abstractmethod
    def certainty(self, eta: Array) -> Array:
        """Return how surely each cell's outcome is predicted: its log likelihood is near -exp(-this)."""

    def parts(self) -> Iterator[slice]:
        return blocks(len(self.count))


class Scatter(NamedTuple):
    """Rows that can scatter more than the model allows."""

    weights: Array
    squares: Array
    """The squared Pearson residuals."""
    variances: Array
    """Those of the squares."""
    spent: float = 0.0
    """Degrees of freedom that the fit has used, beyond its parameters."""


class Observations(ABC):
    """The outcomes of the user's rows."""

    weights: Array
    """How much each row counts."""

    @property
    def people(self) -> Array:
        """The people or the person-time in each row, times its weight."""
        return self.weights

    @property
    def units(self) -> np.ndarray | None:
        """Which rows go together in a sandwich, or None if each stands alone."""
        return None

    @abstractmethod
    def as_cells(self) -> tuple[np.ndarray | None, Outcome]:
        """Return each cell's row, or None if the rows are the cells, and the cells' outcomes."""

    def scatter(self, eta: Array, own: Array) -> Scatter | None:
        return None

    def log_constant(self) -> float:
        """Return the part of the log likelihood that no parameter changes."""
        return 0.0
