"""One stated prior, as PyMC defines it: its distribution, density and support."""

import difflib
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from bayes_lbc._bayes.compat import import_pymc
from bayes_lbc._bayes.numpy_graph import translate
from bayes_lbc._bayes.priors import Prior
from bayes_lbc._core.transform import Array
from bayes_lbc._errors import InputError

pm = import_pymc()

_OFFSETS = 10 ** np.linspace(-12, 8, 241)


@dataclass(frozen=True, eq=False)
class Marginal:
    log_density: Callable[[Array], Array]
    lower: float
    upper: float
    centre: float

    @property
    def is_bounded(self) -> bool:
        return bool(np.isfinite([self.lower, self.upper]).any())

    def grid(self) -> Array:
        """Return points that resolve the density whatever its scale, crowding toward its centre and ends."""
        ends = [end for end in (self.lower, self.upper) if np.isfinite(end)]
        points = np.add.outer([self.centre, *ends], np.concatenate([-_OFFSETS, _OFFSETS])).ravel()
        return np.unique(points[(points > self.lower) & (points < self.upper)])


def family(prior: Prior) -> Any:
    """Return PyMC's class for a prior."""
    known = pm.distributions.continuous.__all__
    if prior.distribution not in known:
        near = difflib.get_close_matches(prior.distribution.capitalize(), known, n=1)
        hint = f" Did you mean {near[0]!r}?" if near else ""
        raise InputError(f"{prior.distribution!r} is not a continuous univariate distribution of PyMC.{hint}")
    return getattr(pm, prior.distribution)


def arguments(prior: Prior) -> dict[str, Any]:
    """Return the parameters in double precision, which PyTensor does not give a plain 1.5."""
    return {name: np.asarray(value, dtype=float) for name, value in prior.parameters.items()}


def distribution(prior: Prior) -> Any:
    return family(prior).dist(**arguments(prior))


def checks_to_minus_infinity(outputs: list[Any]) -> list[Any]:
    """Make invalid parameters give a log density of -inf, as PyMC does when it compiles."""
    from pymc.logprob.utils import local_check_parameter_to_ninf_switch
    from pytensor.graph import FunctionGraph
    from pytensor.graph.rewriting.basic import MergeOptimizer, in2out

    graph = FunctionGraph(outputs=outputs, clone=True, copy_inputs=False)
    in2out(local_check_parameter_to_ninf_switch).rewrite(graph)
    MergeOptimizer().rewrite(graph)
    return list(graph.outputs)


@lru_cache(maxsize=256)
def marginal(prior: Prior) -> Marginal:
    """Check a prior, and read off what the engines need."""
    import pytensor.tensor as pt
    from pymc.distributions.distribution import support_point
    from pymc.distributions.transforms import _default_transform

    # PyMC 6 ignores a parameter that it does not know, which would silently give another prior.
    signature = inspect.signature(family(prior).dist).parameters.values()
    known = [each.name for each in signature if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    if unknown := sorted(set(prior.parameters) - set(known)):
        raise InputError(
            f"PyMC cannot make the prior {prior}: it has no parameter {unknown[0]!r}, only "
            f"{', '.join(known) or 'none'}."
        )
    try:
        variable, values = distribution(prior), pt.dvector()
        if variable.ndim:
            raise ValueError("each parameter must be one number")
        function = translate([values], checks_to_minus_infinity([pm.logp(variable, values)]))
        transform = _default_transform(variable.owner.op, variable)
        ends = [pt.constant(end, dtype="float64") for end in (-np.inf, np.inf)]
        if transform is not None:
            ends = [transform.backward(end, *variable.owner.inputs) for end in ends]
        lower, upper, centre = map(float, translate([], [*ends, support_point(variable)])())
    except Exception as error:  # PyMC refuses parameters in many ways.
        raise InputError(f"PyMC cannot make the prior {prior}: {error}") from None
    lower, upper = (-np.inf, np.inf) if np.isnan([lower, upper]).any() else sorted((lower, upper))

    def log_density(x: Array) -> Array:
        found = function(x)[0]
        return np.where(np.isnan(found), -np.inf, found)

    result = Marginal(log_density, lower, upper, centre if np.isfinite(centre) else 0.0)
    if not np.isfinite(log_density(result.grid())).any():
        raise InputError(f"The prior {prior} has no density anywhere: check its parameters.")
    return result


def lam_support(prior: Prior, bounds: tuple[float, float]) -> tuple[float, float]:
    """Return the part of λ's bounds on which its prior lives."""
    found = marginal(prior)
    lower, upper = max(bounds[0], found.lower), min(bounds[1], found.upper)
    if bounds[0] < bounds[1] and lower >= upper:
        raise InputError(
            f"The prior {prior} on lam has no mass within lam_bounds ({bounds[0]:g}, {bounds[1]:g})."
        )
    return lower, upper
