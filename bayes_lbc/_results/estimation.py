"""From prepared data to an estimate: run an engine, and flag what needs care."""

import platform
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from bayes_lbc._arguments import read_seed, require_choice, whole
from bayes_lbc._bayes.conflict import find_conflict
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.priors import Priors
from bayes_lbc._bayes.seeds import stream
from bayes_lbc._core.scale import LEAST_LAM_WITH_ZEROS
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import Array
from bayes_lbc._data.limits import MOST_DRAWS
from bayes_lbc._errors import InputError
from bayes_lbc._mle.covariance import covariance, covariance_kind
from bayes_lbc._mle.findings import Findings
from bayes_lbc._mle.maximum import Maximum
from bayes_lbc._results.inference_data import refuse_too_many
from bayes_lbc._results.intervals import central_curve
from bayes_lbc._results.point import PointEstimate
from bayes_lbc._results.sampled import Sampled
from bayes_lbc._version import __version__
from bayes_lbc._words import flags as words
from bayes_lbc._words.flags import Flag


@cache
def _versions(*packages: str) -> dict[str, str]:
    found = {name: version(name) for name in ("numpy", "scipy", "pandas", "formulaic", *packages)}
    return {"bayes_lbc": __version__, "python": platform.python_version(), **found}


@serial_blas()
def fit_mle(findings: Findings, cov: str | None) -> PointEstimate:
    data = findings.data
    kind, maximum = covariance_kind(data, cov), findings.maximum
    working, found = maximum.working, maximum.derivatives
    flags = words.likelihood_flags(findings, with_priors=False, sandwich=kind == "sandwich")
    flags += words.bound_flags(data, working)
    if not maximum.converged:
        flags.append(words.NO_MAXIMUM)
    flags += words.sd_flags(data, working)
    matrix = covariance(data, working, found, kind)
    return PointEstimate(
        findings,
        Priors.flat(),
        _once(flags),
        _versions(),
        working,
        "mle",
        kind,
        matrix,
        found.value,
        findings.replicates,
    )


@serial_blas()
def fit_map(findings: Findings, priors: Priors, cov: str | None) -> PointEstimate:
    data, likelihood = findings.data, findings.data.likelihood
    kind, plan = covariance_kind(data, cov), Plan.of(priors, data).for_a_mode()

    from bayes_lbc._bayes.mode import find_mode, prior_curvature

    working, _, converged = find_mode(likelihood, plan, findings.maximum.working)
    flags = words.likelihood_flags(findings, with_priors=not plan.is_flat, sandwich=kind == "sandwich")
    flags += words.bound_flags(data, working)
    if not converged or _is_unbounded(plan, findings.maximum):
        flags.append(words.NO_MAXIMUM)
    else:
        flags += _conflicts(findings, plan, working[None], working)
    flags += words.sd_flags(data, working)
    found = likelihood.derivatives(working)
    matrix = covariance(
        data, working, found, kind, prior_curvature(likelihood, plan, working, found.expected)
    )
    versions = _versions("pymc", "pytensor")
    return PointEstimate(
        findings,
        priors,
        _once(flags),
        versions,
        working,
        "map",
        kind,
        matrix,
        found.value,
        findings.replicates if plan.is_flat else None,
    )


@serial_blas()
def sample(
    findings: Findings, draws: int, chains: int, priors: Priors, sampler: str, seed: Any, progressbar: bool
) -> Sampled:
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
    if data.layout.has_random_intercept and plan.beliefs[-1].is_improper:
        raise InputError("Under a flat prior on sd there may be no posterior. Use Priors(), or give it sd=.")

    from bayes_lbc._bayes.sampling import draw_chains

    result = draw_chains(data, plan, draws, chains, sampler, stream(seed, data.likelihood), progressbar)
    point = central_curve(result.flat, data.likelihood)
    if faults := result.faults():
        flags.append(words.poor_draws(faults, sampler))
    flags += words.sd_flags(data, point)
    flags += [*_piles(findings, plan, result.flat), *_conflicts(findings, plan, result.flat, point)]
    packages = ("pymc", "pytensor", "arviz", *(["nutpie"] if result.sampler == "nuts" else []))
    return Sampled(findings, priors, _once(flags), _versions(*packages), point, seed, result)


def _once(flags: list[Flag]) -> tuple[Flag, ...]:
    """Keep the last of each kind for each exposure."""
    return tuple({(flag.name, flag.exposure): flag for flag in flags}.values())


def _is_unbounded(plan: Plan, maximum: Maximum) -> bool:
    """Say whether a coefficient that separates the outcomes has no prior to hold it."""
    return any(plan.beliefs[place].is_improper for place in maximum.separated)


def _conflicts(findings: Findings, plan: Plan, vectors: Array, point: Array) -> Iterator[Flag]:
    for own in findings.exposures:
        if conflict := find_conflict(own, plan, vectors, point):
            yield words.prior_conflict(own, plan, conflict)


def _piles(findings: Findings, plan: Plan, draws: Array) -> Iterator[Flag]:
    """Flag draws that pile up at an end of λ's range, unless that is the log, which is a shape to expect."""
    for k in findings.data.likelihood.free_shapes:
        own, lam = findings.exposures[k], draws[:, k]
        for end in plan.beliefs[k].support(own.exposure.bounds):
            piled = (np.abs(lam - end) < 0.25 * lam.std()).mean() > 0.1
            if piled and end not in (0, LEAST_LAM_WITH_ZEROS) and not own.shape_doubt:
                yield words.piled_at_bound(own.exposure, end)
