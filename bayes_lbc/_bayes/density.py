"""The PyMC model's log density as functions of vectors, kept for each structure."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.graph.replace import graph_replace, vectorize_graph

from bayes_lbc._bayes.compat import double_precision
from bayes_lbc._bayes.marginal import checks_to_minus_infinity
from bayes_lbc._bayes.numpy_graph import Function, frontier, translate
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.pymc_model import cell_model
from bayes_lbc._bayes.structure import Structure
from bayes_lbc._core.arrays import blocks
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.threads import in_threads
from bayes_lbc._core.transform import Array

# Draws are evaluated in tiles of this many draws times rows, which fit the processor's second cache.
_TILE, _TILE_ROWS = 49_152, 4096


class _Graph:
    """The terms of one structure's log density, and their translations."""

    @double_precision()
    def __init__(self, structure: Structure) -> None:
        self.places = structure.variables()
        blank, self.row_data = structure.blank_data(), structure.row_data
        model = cell_model(structure, blank)
        # The engines want the density of the variables themselves, without the transforms that NUTS needs.
        model.rvs_to_transforms.update(dict.fromkeys(model.free_RVs))
        self.values = [model.rvs_to_values[model[name]] for name in self.places]
        self.data = [model[name].type(name) for name in blank]
        groups = [
            [*model.free_RVs, *(p for p in model.potentials if p.name.endswith("_prior"))],
            [p for p in model.potentials if p.name.endswith("_jacobian")],
            [model["likelihood"]],
        ]
        terms = [model.logp(group) if group else pt.constant(np.float64(0)) for group in groups]
        swaps = {model[name]: fresh for name, fresh in zip(blank, self.data, strict=True)}
        terms = checks_to_minus_infinity(graph_replace(terms, swaps, strict=False))
        self.prior, self.jacobian, self.likelihood = terms

    @double_precision()
    def _with_gradient(self, total: Any) -> Function:
        gradient = pytensor.grad(total, self.values, disconnected_inputs="ignore")
        return translate([*self.values, *self.data], checks_to_minus_infinity([total, *gradient]))

    @cached_property
    def mode_objective(self) -> Function:
        return self._with_gradient(self.prior + self.likelihood)

    @cached_property
    def prior_objective(self) -> Function:
        return self._with_gradient(self.prior)

    @cached_property
    @double_precision()
    def stages(self) -> tuple[Function, Function, Function]:
        """The batched density in three parts: of the draws, of the rows, and of a tile of both."""
        batches = [pt.tensor(dtype="float64", shape=(None, *value.type.shape)) for value in self.values]
        swaps = dict(zip(self.values, batches, strict=True))
        prior, likelihood = vectorize_graph([self.prior + self.jacobian, self.likelihood], swaps)
        rows = [v for v in self.data if v.name in self.row_data]
        of_draws, of_rows = frontier([likelihood], batches, rows)
        return (
            translate([*batches, *self.data], [prior, *of_draws]),
            translate(self.data, of_rows),
            translate([*of_draws, *of_rows], [likelihood]),
        )


_graph = lru_cache(maxsize=64)(_Graph)


@dataclass(frozen=True, eq=False)
class Density:
    """One model's log density, with its data. Vectors are in the working order."""

    structure: Structure
    data: dict[str, Array]
    root: Array
    """The joint prior's, whose random variables are this times the covariates' coefficients."""

    @classmethod
    def of(cls, likelihood: Likelihood, plan: Plan, on_paper: str = "none") -> "Density":
        structure = Structure.of(likelihood, plan, on_paper)
        return cls(structure, structure.cell_data(likelihood, plan), plan.root)

    @cached_property
    def _graph(self) -> _Graph:
        return _graph(self.structure)

    def _split(self, vectors: Array) -> list[Array]:
        if joint := self.structure.joint:
            vectors = vectors.copy()
            vectors[..., joint] = vectors[..., joint] @ self.root.T
        return [vectors[..., place] for place in self._graph.places.values()]

    def _differentiate(self, function: Function, vector: Array) -> tuple[float, Array]:
        value, *parts = function(*self._split(vector), *self.data.values())
        gradient = np.zeros(len(vector))
        for place, part in zip(self._graph.places.values(), parts, strict=True):
            gradient[place] = part
        joint = self.structure.joint
        gradient[joint] = gradient[joint] @ self.root
        return float(value), gradient

    def mode_objective(self, vector: Array) -> tuple[float, Array]:
        """Return the log density in the variables that the priors are stated on, and its gradient."""
        return self._differentiate(self._graph.mode_objective, vector)

    def prior_objective(self, vector: Array) -> tuple[float, Array]:
        """Return the priors' part of ``mode_objective``."""
        return self._differentiate(self._graph.prior_objective, vector)

    def __call__(self, vectors: Array, advance: Callable[[float], None] | None = None) -> Array:
        """Return the log density of each vector, reporting each finished share of the work."""
        of_draws, of_rows, of_tile = self._graph.stages
        prior, *entering = of_draws(*self._split(vectors), *self.data.values())
        length = self.data["design"].shape[1]
        width = -(-length // -(-length // _TILE_ROWS))

        def work(task: tuple[slice, slice]) -> Array:
            band, share = task
            rows = of_rows(
                *(v[..., band] if name in self._graph.row_data else v for name, v in self.data.items())
            )
            some = [values[share] for values in entering]
            tiles = blocks(len(some[0]), _TILE // width)
            part = np.concatenate([of_tile(*(values[tile] for values in some), *rows)[0] for tile in tiles])
            if advance:
                advance(len(part) * len(range(length)[band]) / (len(vectors) * length))
            return part

        # The tasks depend on the sizes alone, so the sums are the same with any number of cores.
        shares = list(blocks(len(vectors), max(-(-len(vectors) // 4), 8 * _TILE // width)))
        tasks = [(band, share) for band in blocks(length, width) for share in shares]
        total = np.array(prior, dtype=float) + np.log(self.root.diagonal()).sum()
        for some_tasks in blocks(len(tasks), 64):
            for (_, share), part in zip(tasks[some_tasks], in_threads(work, tasks[some_tasks]), strict=True):
                total[share] += part
        return np.where(np.isnan(total), -np.inf, total)
