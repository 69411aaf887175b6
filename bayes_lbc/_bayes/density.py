"""The PyMC model's log density as functions of vectors, kept for each structure.

The priors come from the model's own graph. The likelihood comes from the outcome, since risk sets and
integrals have no graph that would batch, and even the logistic one is twice as quick there. For every kind of
model, a test holds their sum equal to the log density of ``to_pymc()``.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.graph.replace import graph_replace, vectorize_graph

from bayes_lbc._bayes.compat import double_precision
from bayes_lbc._bayes.marginal import checks_to_minus_infinity
from bayes_lbc._bayes.numpy_graph import Function, translate
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.pymc_model import prior_model
from bayes_lbc._bayes.structure import Structure
from bayes_lbc._core.arrays import blocks
from bayes_lbc._core.delta import linearise
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.threads import in_threads
from bayes_lbc._core.transform import Array

_DRAWS_TO_A_TASK = 192


class _Graph:
    """The log prior of one structure, and its translations."""

    @double_precision()
    def __init__(self, structure: Structure) -> None:
        self.places, blank = structure.variables(), structure.blank_data()
        model = prior_model(structure, blank)
        # The engines want the density of the variables themselves, without the transforms that NUTS needs.
        model.rvs_to_transforms.update(dict.fromkeys(model.free_RVs))
        self.values = [model.rvs_to_values[model[name]] for name in self.places]
        self.data = [model[name].type(name) for name in blank]
        priors = [*model.free_RVs, *(p for p in model.potentials if p.name.endswith("_prior"))]
        jacobians = [p for p in model.potentials if p.name.endswith("_jacobian")]
        terms = [model.logp(group) if group else pt.constant(np.float64(0)) for group in (priors, jacobians)]
        swaps = {model[name]: fresh for name, fresh in zip(blank, self.data, strict=True)}
        self.prior, self.jacobian = checks_to_minus_infinity(graph_replace(terms, swaps, strict=False))

    @cached_property
    @double_precision()
    def with_gradient(self) -> Function:
        gradient = pytensor.grad(self.prior, self.values, disconnected_inputs="ignore")
        return translate([*self.values, *self.data], checks_to_minus_infinity([self.prior, *gradient]))

    @cached_property
    @double_precision()
    def batched(self) -> Function:
        batches = [pt.tensor(dtype="float64", shape=(None, *value.type.shape)) for value in self.values]
        prior = vectorize_graph(self.prior + self.jacobian, dict(zip(self.values, batches, strict=True)))
        return translate([*batches, *self.data], [prior])


_graph = lru_cache(maxsize=64)(_Graph)


@dataclass(frozen=True, eq=False)
class Density:
    """One model's log density, with its data. Vectors are in the working order."""

    likelihood: Likelihood
    structure: Structure
    data: dict[str, Array]
    root: Array
    """The joint prior's, whose random variables are this times the covariates' coefficients."""

    @classmethod
    def of(cls, likelihood: Likelihood, plan: Plan, on_paper: str = "none") -> "Density":
        structure = Structure.of(likelihood, plan, on_paper)
        return cls(likelihood, structure, structure.cell_data(likelihood, plan), plan.root)

    @cached_property
    def _graph(self) -> _Graph:
        return _graph(self.structure)

    def _inputs(self, vectors: Array) -> list[Array]:
        if joint := self.structure.joint:
            vectors = vectors.copy()
            vectors[..., joint] = vectors[..., joint] @ self.root.T
        return [*(vectors[..., place] for place in self._graph.places.values()), *self.data.values()]

    def prior_objective(self, vector: Array) -> tuple[float, Array]:
        """Return the log prior in the variables that it is stated on, and its gradient."""
        value, *parts = self._graph.with_gradient(*self._inputs(vector))
        gradient, joint = np.zeros(len(vector)), self.structure.joint
        for place, part in zip(self._graph.places.values(), parts, strict=True):
            gradient[place] = part
        gradient[joint] = gradient[joint] @ self.root
        return float(value), gradient

    def _to_working(self, vectors: Array) -> Array:
        on_paper = np.array(self.structure.on_paper)
        return self.likelihood.terms.from_mixed(vectors, on_paper) if on_paper.any() else vectors

    def mode_objective(self, vector: Array) -> tuple[float, Array]:
        """Add the log likelihood to ``prior_objective``."""
        (value, gradient), likelihood = self.prior_objective(vector), self.likelihood
        with np.errstate(all="ignore"):
            found = likelihood.derivatives(self._to_working(vector))
            if not any(self.structure.on_paper):
                return value + found.value, gradient + found.score
            jacobian = linearise(self._to_working, vector, np.eye(len(vector)), likelihood.layout)[1]
            return value + found.value, gradient + found.score @ jacobian

    def __call__(self, vectors: Array, advance: Callable[[float], None] | None = None) -> Array:
        """Return the log density of each vector, reporting each finished share of the work."""

        def work(some: np.ndarray) -> Array:
            with np.errstate(all="ignore"):
                values = self.likelihood.values(self._to_working(vectors[some]))
            if advance:
                advance(len(values) / len(vectors))
            return values

        [prior] = self._graph.batched(*self._inputs(vectors))
        total = prior + np.log(self.root.diagonal()).sum()
        # Like shapes share work, so they go together in a task. Under a random intercept like sds do, as
        # the widest sets the cost. The tasks do not depend on the number of cores, so neither do the sums.
        order = np.argsort(
            vectors[:, -1 if self.likelihood.layout.has_random_intercept else 0], kind="stable"
        )
        tasks = [order[some] for some in blocks(len(order), _DRAWS_TO_A_TASK)]
        total[order] += np.concatenate(in_threads(work, tasks))
        return np.where(np.isnan(total), -np.inf, total)
