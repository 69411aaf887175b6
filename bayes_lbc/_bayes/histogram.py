"""The proposal for one parameter whose posterior can have any form: a shape, or a standard deviation."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayes_lbc._bayes.marginal import Marginal
from bayes_lbc._core.transform import Array


class Histogram(NamedTuple):
    """A density that is constant between edges."""

    edges: Array
    masses: Array

    @classmethod
    def through(cls, nodes: ArrayLike, log_likelihoods: ArrayLike, prior: Marginal) -> "Histogram":
        """Interpolate a log likelihood between nodes, and multiply by the prior."""
        nodes, own = np.asarray(nodes), prior.grid()
        fine = np.interp(np.arange(12 * len(nodes) - 11) / 12, np.arange(len(nodes)), nodes)
        edges = np.union1d(fine, own[(own > nodes[0]) & (own < nodes[-1])])
        middle = (edges[1:] + edges[:-1]) / 2
        log_density = np.interp(middle, nodes, np.asarray(log_likelihoods)) + prior.log_density(middle)
        masses = np.exp(np.maximum(log_density - log_density.max(), -600)) * np.diff(edges)
        return cls(edges, masses / masses.sum())

    @property
    def median(self) -> float:
        return float(self.edges[np.searchsorted(np.cumsum(self.masses), 0.5)])

    def between(self, nodes: Array) -> Array:
        """Return the mass from each node to the next."""
        return np.add.reduceat(self.masses, np.searchsorted(self.edges, nodes[:-1]))

    def hedged(self) -> "Histogram":
        """Add a little of a flattened copy, and of the whole range, to cover what an approximation missed."""
        widths = np.diff(self.edges)
        flattened = self.masses**0.25 * widths**0.75
        mixed = 0.96 * self.masses + 0.035 * flattened / flattened.sum() + 0.005 * widths / widths.sum()
        return Histogram(self.edges, mixed)

    def draw(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Return values and their log density."""
        cumulative = np.append(0, np.cumsum(self.masses))
        levels = rng.random(size) * cumulative[-1]
        cell = np.searchsorted(cumulative, levels, side="right") - 1
        with np.errstate(divide="ignore"):  # A fixed shape has one cell of no width.
            return np.interp(levels, cumulative, self.edges), np.log(
                self.masses[cell] / np.diff(self.edges)[cell]
            )

    def adapt(self, values: Array, log_weights: Array) -> "Histogram":
        """Move mass toward the root mean square of the importance weights, which makes them vary least."""
        squares = np.exp(2 * (log_weights - log_weights.max()))
        groups = np.array_split(np.argsort(values), 40)
        need = np.sqrt([squares[group].mean() for group in groups])
        need = np.clip(need / np.sqrt(squares.mean()), 0.3, None)
        starts = [values[group[0]] for group in groups[1:]]
        masses = self.masses * need[np.searchsorted(starts, (self.edges[1:] + self.edges[:-1]) / 2)]
        return Histogram(self.edges, masses / masses.sum())
