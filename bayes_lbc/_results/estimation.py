"""From prepared data to a result: run an engine, and flag what needs care."""

import platform
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from bayes_lbc import _errors
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.priors import Priors
from bayes_lbc._bayes.seeds import stream
from bayes_lbc._core.scale import LAM, LEAST_LAM_WITH_ZEROS, Bounds
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import Array
from bayes_lbc._data.limits import MOST_DRAWS
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._data.table import require_choice
from bayes_lbc._errors import ApproximationWarning, InputError, warn
from bayes_lbc._results.arguments import read_seed, whole
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.inference_data import refuse_too_many
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._version import __version__
from bayes_lbc.frequentist._covariance import covariance, covariance_kind
from bayes_lbc.frequentist._flags import Flags, bound_flag, likelihood_flags
from bayes_lbc.frequentist._mle import Maximum, find_maximum

_WARNINGS = {
    "lam_on_bound": _errors.LamOnBoundWarning,
    "shape_unidentified": _errors.ShapeUnidentifiedWarning,
    "separation": _errors.SeparationWarning,
    "overdispersed": _errors.OverdispersionWarning,
    "not_converged": _errors.ConvergenceWarning,
}

_NO_MAXIMUM = (
    "The search ended without reaching a maximum, so the estimates and intervals are not reliable. Use "
    "sample()."
)


def announce(flags: Flags, cautions: Iterable[str] = ()) -> None:
    """Issue each flag as its warning, and then any cautions."""
    for flag, message in flags.items():
        warn(message, _WARNINGS[flag])
    for message in cautions:
        warn(message, ApproximationWarning)


@cache
def _versions(*packages: str) -> dict[str, str]:
    found = {name: version(name) for name in ("numpy", "scipy", "pandas", "formulaic", *packages)}
    return {"bayes_lbc": __version__, "python": platform.python_version(), **found}


@serial_blas()
def fit_mle(data: Prepared, cov: str | None, maximum: Maximum | None = None) -> Fit:
    kind = covariance_kind(data, cov)
    maximum = maximum or find_maximum(data.likelihood)
    flags = likelihood_flags(data, maximum, with_priors=False, sandwich=kind == "sandwich") | bound_flag(
        data, maximum.working
    )
    if not maximum.converged:
        flags["not_converged"] = _NO_MAXIMUM
    matrix = covariance(data, maximum.working, maximum.derivatives, kind)
    return Fit(
        data,
        Priors.flat(),
        flags,
        _versions(),
        "mle",
        kind,
        maximum.working,
        matrix,
        maximum.derivatives.value,
    )


@serial_blas()
def fit_map(data: Prepared, priors: Priors, cov: str | None) -> Fit:
    kind, likelihood = covariance_kind(data, cov), data.likelihood
    plan = Plan.of(priors, data).for_a_mode()

    from bayes_lbc._bayes.mode import find_mode, prior_curvature

    maximum = find_maximum(likelihood)
    summit = find_mode(likelihood, plan, maximum.working)
    flags = likelihood_flags(
        data, maximum, with_priors=not plan.is_flat, sandwich=kind == "sandwich"
    ) | bound_flag(data, summit.point)
    if not summit.converged or _is_unbounded(plan, maximum):
        flags["not_converged"] = _NO_MAXIMUM
    found = likelihood.derivatives(summit.point)
    curvature = prior_curvature(likelihood, plan, summit.point, found.expected)
    matrix = covariance(data, summit.point, found, kind, curvature)
    return Fit(
        data, priors, flags, _versions("pymc", "pytensor"), "map", kind, summit.point, matrix, found.value
    )


def _is_unbounded(plan: Plan, maximum: Maximum) -> bool:
    """Say whether a coefficient that separates the outcomes has no prior to hold it."""
    return any(plan.beliefs[place + 1].is_improper for place in maximum.separated)


def sample(
    data: Prepared, draws: int, chains: int, priors: Priors, sampler: str, seed: Any, progressbar: bool
) -> Posterior:
    chains = whole("chains", chains, 1, 1000)
    draws, seed = whole("draws", draws, 10, MOST_DRAWS // chains), read_seed(seed)
    refuse_too_many(draws * chains, data.likelihood.size, "Ask for fewer draws.")
    require_choice("sampler", sampler, ("auto", "profile", "nuts"))
    plan = Plan.of(priors, data)
    maximum = find_maximum(data.likelihood)
    flags = likelihood_flags(data, maximum, with_priors=True)
    if _is_unbounded(plan, maximum):
        terms = ", ".join(dict.fromkeys(data.terms[place] for place in maximum.separated))
        raise InputError(
            f"Under flat priors there is no posterior, because of separation by {terms}. Use Priors()."
        )
    del maximum  # Its profile holds a copy of the design.

    from bayes_lbc._bayes.sampling import draw_chains

    result = draw_chains(data, plan, draws, chains, sampler, stream(seed, data.likelihood), progressbar)
    if faults := result.faults():
        other = "" if sampler == "auto" else " or sampler='auto'"
        flags["not_converged"] = f"The draws are not reliable: {'; '.join(faults)}. Try more draws{other}."
    if not data.likelihood.is_fixed and "shape_unidentified" not in flags:
        flags |= _pile_flag(result.flat[:, LAM], plan.beliefs[LAM].support(data.likelihood.bounds))
    packages = ("pymc", "pytensor", "arviz", *(["nutpie"] if result.sampler == "nuts" else []))
    return Posterior(data, priors, flags, _versions(*packages), seed, result)


def _pile_flag(lam: Array, ends: Bounds) -> Flags:
    """Flag draws that pile up at an end of λ's range, unless that is the log, which is a shape to expect."""
    for end in (end for end in ends if end not in (0, LEAST_LAM_WITH_ZEROS)):
        if (np.abs(lam - end) < 0.25 * lam.std()).mean() > 0.1:
            return {
                "lam_on_bound": f"The posterior of λ piles up at its bound of {end:g}. Unless you mean that "
                "bound, widen lam_bounds= or the prior on λ."
            }
    return {}
