"""One stated prior, as PyMC defines it: its distribution, density and support."""

import difflib
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayes_lbc._bayes.compat import double_precision, import_pymc
from bayes_lbc._bayes.numpy_graph import translate
from bayes_lbc._bayes.priors import Prior
from bayes_lbc._bayes.support import support
from bayes_lbc._core.transform import Array
from bayes_lbc._errors import InputError

pm = import_pymc()

_OFFSETS = 10 ** np.linspace(-12, 8, 241)
# PyMC's default transform of these can leave their support.
_LOOSELY_TRANSFORMED = ("Interpolated", "LogitNormal", "VonMises", "Wald")


@dataclass(frozen=True, eq=False)
class Marginal:
    log_density: Callable[[Array], Array]
    lower: float
    upper: float
    centre: float
    is_centre_moved: bool
    """Whether PyMC's own centre lies outside the support."""

    @property
    def is_bounded(self) -> bool:
        return bool(np.isfinite([self.lower, self.upper]).any())

    def grid(self) -> Array:
        """Return points that resolve the density whatever its scale, crowding toward its centre and ends."""
        ends = [end for end in (self.lower, self.upper) if np.isfinite(end)]
        points = np.add.outer([self.centre, *ends], np.concatenate([-_OFFSETS, _OFFSETS])).ravel()
        return np.unique(points[(points > self.lower) & (points < self.upper)])


class _RampRV(type(pm.Triangular.rv_op)):  # type: ignore[misc]
    """A class for PyMC to find `_Ramp`'s density by."""


class _Ramp(pm.Triangular):  # type: ignore[name-defined]
    """A triangle with its peak on an end. PyMC divides by the missing side, so its gradient is NaN."""

    rv_op = _RampRV()

    def logp(value: Any, lower: Any, c: Any, upper: Any) -> Any:
        from_foot = pt.switch(pt.eq(c, upper), value - lower, upper - value)
        inside = pt.ge(value, lower) & pt.le(value, upper)
        return pt.switch(inside, pt.log(2 * from_foot / (upper - lower) ** 2), -np.inf)


def family(prior: Prior) -> Any:
    """Return what adds a variable of the prior's family to a PyMC model, given a name and `arguments`."""
    if prior.distribution not in _LOOSELY_TRANSFORMED:
        return _pymc_class(prior)
    found = marginal(prior)
    within = pm.distributions.transforms.Interval(found.lower, found.upper if found.upper < np.inf else None)
    # Wald's own starting point ignores its shift, and VonMises's may lie on another turn of the circle.
    start = {"initval": found.centre} if found.is_centre_moved else {}
    return partial(_pymc_class(prior), default_transform=within, **start)


def _pymc_class(prior: Prior) -> Any:
    known = pm.distributions.continuous.__all__
    if prior.distribution not in known:
        near = difflib.get_close_matches(prior.distribution.capitalize(), known, n=1)
        hint = f" Did you mean {near[0]!r}?" if near else ""
        raise InputError(f"{prior.distribution!r} is not a continuous univariate distribution of PyMC.{hint}")
    if prior.distribution == "Triangular":
        ends = support(prior.distribution, prior.parameters)
        if prior.parameters.get("c", 0.5) in ends:
            return _Ramp
    return getattr(pm, prior.distribution)


def arguments(prior: Prior) -> dict[str, Any]:
    """Return the parameters in double precision, which PyTensor does not give a plain 1.5."""
    return {name: np.asarray(value, dtype=float) for name, value in prior.parameters.items()}


def distribution(prior: Prior) -> Any:
    return _pymc_class(prior).dist(**arguments(prior))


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
@double_precision()
def marginal(prior: Prior) -> Marginal:
    """Check a prior, and read off what the engines need."""
    from pymc.distributions.distribution import support_point

    # PyMC 6 ignores a parameter that it does not know, which would silently give another prior.
    signature = inspect.signature(_pymc_class(prior).dist).parameters.values()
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
        function(np.ones(1))  # A density that needs another package says so only when it is evaluated.
        lower, upper = map(float, support(prior.distribution, prior.parameters))
        centre = float(translate([], [support_point(variable)])()[0])
    except Exception as error:  # PyMC refuses parameters in many ways.
        raise InputError(f"PyMC cannot make the prior {prior}: {error}") from None
    if is_moved := not lower < centre < upper:
        centre = _inside(lower, upper)

    def log_density(x: Array) -> Array:
        found = function(x)[0]
        return np.where(np.isnan(found), -np.inf, found)

    result = Marginal(log_density, lower, upper, centre, is_moved)
    if not np.isfinite(log_density(result.grid())).any():
        raise InputError(f"The prior {prior} has no density anywhere: check its parameters.")
    return result


def _inside(lower: float, upper: float) -> float:
    if np.isfinite([lower, upper]).all():
        return (lower + upper) / 2
    return float(np.clip(0.0, lower + 1, upper - 1))


def lam_support(prior: Prior, bounds: tuple[float, float]) -> tuple[float, float]:
    """Return the part of λ's bounds on which its prior lives."""
    found = marginal(prior)
    lower, upper = max(bounds[0], found.lower), min(bounds[1], found.upper)
    if bounds[0] < bounds[1] and lower >= upper:
        raise InputError(
            f"The prior {prior} on lam has no mass within lam_bounds ({bounds[0]:g}, {bounds[1]:g})."
        )
    return lower, upper
