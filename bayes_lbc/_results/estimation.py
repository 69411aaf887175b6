"""From prepared data to a result: run an engine, and flag what needs care."""

import platform
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from bayes_lbc import _errors
from bayes_lbc._bayes.conflict import find_conflict
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.priors import Priors
from bayes_lbc._bayes.seeds import stream
from bayes_lbc._core.scale import LAM, LEAST_LAM_WITH_ZEROS, Bounds
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import Array
from bayes_lbc._data.limits import MOST_DRAWS
from bayes_lbc._data.table import require_choice
from bayes_lbc._errors import ApproximationWarning, InputError, warn
from bayes_lbc._mle.covariance import covariance, covariance_kind
from bayes_lbc._mle.findings import Findings
from bayes_lbc._mle.maximum import Maximum
from bayes_lbc._results.arguments import read_seed, whole
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.inference_data import refuse_too_many
from bayes_lbc._results.intervals import central_curve
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._version import __version__
from bayes_lbc._words import flags as words
from bayes_lbc._words.flags import Flags

_WARNINGS = {
    "lam_on_bound": _errors.LamOnBoundWarning,
    "shape_unidentified": _errors.ShapeUnidentifiedWarning,
    "separation": _errors.SeparationWarning,
    "overdispersed": _errors.OverdispersionWarning,
    "not_converged": _errors.ConvergenceWarning,
    "prior_conflict": _errors.PriorConflictWarning,
    "misfit": _errors.MisfitWarning,
    "sparse_levels": _errors.SparseLevelsWarning,
}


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
def fit_mle(findings: Findings, cov: str | None) -> Fit:
    data = findings.data
    kind, maximum = covariance_kind(data, cov), findings.maximum
    flags = words.likelihood_flags(findings, with_priors=False, sandwich=kind == "sandwich")
    flags |= words.bound_flag(data, maximum.working)
    if not maximum.converged:
        flags["not_converged"] = words.NO_MAXIMUM
    working, found = maximum.working, maximum.derivatives
    matrix = covariance(data, working, found, kind)
    return Fit(findings, Priors.flat(), flags, _versions(), "mle", kind, working, matrix, found.value)


@serial_blas()
def fit_map(findings: Findings, priors: Priors, cov: str | None) -> Fit:
    data, likelihood = findings.data, findings.data.likelihood
    kind, plan = covariance_kind(data, cov), Plan.of(priors, data).for_a_mode()

    from bayes_lbc._bayes.mode import find_mode, prior_curvature

    summit = find_mode(likelihood, plan, findings.maximum.working)
    flags = words.likelihood_flags(findings, with_priors=not plan.is_flat, sandwich=kind == "sandwich")
    flags |= words.bound_flag(data, summit.point)
    if not summit.converged or _is_unbounded(plan, findings.maximum):
        flags["not_converged"] = words.NO_MAXIMUM
    elif conflict := find_conflict(findings, plan, summit.point[None], summit.point):
        flags["prior_conflict"] = words.prior_conflict(data, plan, conflict)
    found = likelihood.derivatives(summit.point)
    curvature = prior_curvature(likelihood, plan, summit.point, found.expected)
    matrix = covariance(data, summit.point, found, kind, curvature)
    versions = _versions("pymc", "pytensor")
    return Fit(findings, priors, flags, versions, "map", kind, summit.point, matrix, found.value)


def _is_unbounded(plan: Plan, maximum: Maximum) -> bool:
    """Say whether a coefficient that separates the outcomes has no prior to hold it."""
    return any(plan.beliefs[place + 1].is_improper for place in maximum.separated)


@serial_blas()
def sample(
    findings: Findings, draws: int, chains: int, priors: Priors, sampler: str, seed: Any, progressbar: bool
) -> Posterior:
    data, chains = findings.data, whole("chains", chains, 1, 1000)
    draws, seed = whole("draws", draws, 10, MOST_DRAWS // chains), read_seed(seed)
    refuse_too_many(draws * chains, data.likelihood.size, "Ask for fewer draws.")
    require_choice("sampler", sampler, ("auto", "profile", "nuts"))
    plan = Plan.of(priors, data)
    flags = words.likelihood_flags(findings, with_priors=True)
    if _is_unbounded(plan, findings.maximum):
        raise InputError(
            "Under flat priors there is no posterior, because of separation by "
            f"{words.separating_terms(findings)}. Use Priors()."
        )

    from bayes_lbc._bayes.sampling import draw_chains

    result = draw_chains(data, plan, draws, chains, sampler, stream(seed, data.likelihood), progressbar)
    point = central_curve(result.flat, data.likelihood.bounds, data.indicator)
    if faults := result.faults():
        other = "" if sampler == "auto" else " or sampler='auto'"
        flags["not_converged"] = f"The draws are not reliable: {'; '.join(faults)}. Try more draws{other}."
    if not data.likelihood.is_fixed and "shape_unidentified" not in flags:
        flags |= _pile_flag(result.flat[:, LAM], plan.beliefs[LAM].support(data.likelihood.bounds))
    if conflict := find_conflict(findings, plan, result.flat, point):
        flags["prior_conflict"] = words.prior_conflict(data, plan, conflict)
    packages = ("pymc", "pytensor", "arviz", *(["nutpie"] if result.sampler == "nuts" else []))
    return Posterior(findings, priors, flags, _versions(*packages), seed, result, point)


def _pile_flag(lam: Array, ends: Bounds) -> Flags:
    """Flag draws that pile up at an end of λ's range, unless that is the log, which is a shape to expect."""
    for end in (end for end in ends if end not in (0, LEAST_LAM_WITH_ZEROS)):
        if (np.abs(lam - end) < 0.25 * lam.std()).mean() > 0.1:
            return {"lam_on_bound": words.piled_at_bound(end)}
    return {}
