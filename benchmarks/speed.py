"""Fits and posteriors on the paper's data, from the formula to the result.

Libraries are imported inside functions, so that a new process pays only for what its side needs.
"""

import os
import tempfile
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measure import (
    BIOBANK_FORMULA,
    FORMULAS,
    LABELS,
    Line,
    baselines,
    biobank,
    clock,
    in_new_process,
    in_turns,
    paper_data,
    timed,
)


def model(adjusted: bool, data: pd.DataFrame | None = None) -> Any:
    import bayes_lbc as lbc

    return lbc.Model(FORMULAS[adjusted], paper_data() if data is None else data)


def rates(work: str, ours: tuple[float, float], theirs: tuple[float, float], target: int) -> Line:
    """Each pair is seconds and least bulk ESS."""
    ratio = ours[1] / ours[0] / (theirs[1] / theirs[0])
    texts = [f"ESS {ess:,.0f} in {clock(seconds)}" for seconds, ess in (ours, theirs)]
    return Line(work, *texts, f"{ratio:,.0f}× the ESS/s", f"≥ {target}×", ratio >= target and ours[1] >= 1000)


def posterior() -> Iterator[Line]:
    for adjusted, label in LABELS.items():
        model(adjusted).sample(seed=0)
        seconds, result = timed(lambda adjusted=adjusted: model(adjusted).sample(seed=1), 5)
        # The textbook model gets its better run of two, since a chain of it sometimes sticks.
        runs = [
            timed(partial(baselines().textbook_posterior, paper_data(), adjusted, seed)) for seed in (1, 2)
        ]
        theirs = max(
            ((s, baselines().least_ess(idata)) for s, idata in runs), key=lambda run: run[1] / run[0]
        )
        yield rates(f"Posterior, {label}", (seconds, result.diagnostics["ess_bulk"].min()), theirs, 50)


def first_posterior(ours: bool) -> None:
    if ours:
        model(False).sample(seed=1)
    else:
        baselines().textbook_posterior(paper_data(), False)


def cold() -> Iterator[Line]:
    seconds = []
    for ours in (True, False):
        with tempfile.TemporaryDirectory() as cache:
            empty = {"PYTENSOR_FLAGS": f"base_compiledir={cache}", "NUMBA_CACHE_DIR": cache}
            seconds.append(timed(partial(in_new_process, first_posterior, ours, **empty))[0])
    ratio = seconds[1] / seconds[0]
    yield Line(
        "First posterior, empty cache, with imports",
        *map(clock, seconds),
        f"{ratio:.1f}× sooner",
        "≥ 3×",
        ratio >= 3,
    )


def second() -> Iterator[Line]:
    from bayes_lbc._bayes.density import _graph

    model(True).sample(seed=0)
    before, other = _graph.cache_info().misses, paper_data().sample(frac=0.9, random_state=0)
    seconds = timed(lambda: model(True, other).sample(seed=0))[0]
    built = _graph.cache_info().misses - before
    yield Line(
        "A second data set of the same structure", clock(seconds), "", f"{built} graphs built", "0", not built
    )


def mle() -> Iterator[Line]:
    for adjusted, label in LABELS.items():
        logit = partial(baselines().one_logit, paper_data(), adjusted)
        ours, theirs = in_turns([lambda adjusted=adjusted: model(adjusted).fit_mle().bse, logit], 31)
        yield Line(
            f"MLE, {label}", clock(ours), clock(theirs), f"{ours / theirs:.2f} logits", "≤ 1", ours <= theirs
        )


def mode() -> Iterator[Line]:
    import pymc as pm

    from models import textbook

    def find_map() -> None:
        data = paper_data()
        built = textbook.build(
            data["mercury"], data["depression"], beta0=pm.Flat, beta1=pm.Flat, lam=pm.HalfFlat
        )
        pm.find_MAP(model=built, progressbar=False)

    model(False).fit_map(), find_map()
    ours, theirs = timed(lambda: model(False).fit_map().bse, 15)[0], timed(find_map, 3)[0]
    yield Line(
        "Flat-prior MAP",
        clock(ours),
        clock(theirs),
        f"{theirs / ours:.0f}× faster",
        "≥ 10×",
        theirs >= 10 * ours,
    )


def comparison() -> Iterator[Line]:
    import bayes_lbc as lbc

    for adjusted, label in LABELS.items():
        compare = partial(lbc.compare, model(adjusted).sample(seed=1))
        one, ours = in_turns([lambda adjusted=adjusted: model(adjusted).sample(seed=1), compare], 11)
        yield Line(
            f"compare(posterior), {label}",
            clock(ours),
            clock(one),
            f"{ours / one:.1f} posteriors",
            "≤ 5",
            ours <= 5 * one,
        )


def covariates() -> Iterator[Line]:
    import pymc as pm

    import bayes_lbc as lbc

    data = paper_data()
    z = np.random.default_rng(0).normal(size=(len(data), 40))
    z[:, 0], z[:, 1] = (data["age"] - data["age"].mean()) / data["age"].std(), data["sex"] == "male"

    def nuts() -> object:
        with pm.Model():
            beta0, beta1, lam = (
                pm.Normal("beta0", 0, 10),
                pm.Normal("beta1", 0, 10),
                pm.HalfNormal("lam", 1.5),
            )
            curve = beta1 * (data["mercury"].to_numpy() ** lam - 1) / lam
            pm.Bernoulli(
                "y",
                logit_p=beta0 + curve + z @ pm.Normal("gamma", 0, 10, shape=40),
                observed=data["depression"],
            )
            return pm.sample(1000, chains=4, cores=2, nuts_sampler="nutpie", random_seed=1, progressbar=False)

    seconds, result = timed(
        lambda: lbc.Model.from_arrays(data["depression"], data["mercury"], z).sample(seed=1), 3
    )
    slow, idata = timed(nuts)
    yield rates(
        "Posterior, 40 covariates",
        (seconds, result.diagnostics["ess_bulk"].min()),
        (slow, baselines().least_ess(idata)),
        10,
    )


def kernel() -> Iterator[Line]:
    """The cost of one row on one core, beside the bare exponentials and logarithm."""
    import bayes_lbc as lbc
    from bayes_lbc._bayes.density import Density
    from bayes_lbc._core.profile import Profile
    from bayes_lbc._core.section import Section
    from bayes_lbc._results.result import view_of

    result = lbc.Model(BIOBANK_FORMULA, biobank(32_768)).sample(seed=0, progressbar=False)
    estimate = view_of(result).estimate
    likelihood, draws = estimate.data.likelihood, estimate.vectors[:1000]
    u, out = likelihood.cells.u[0], np.empty(len(likelihood.cells))
    fixed = timed(lambda: np.log1p(np.exp(u, out=out), out=out), 501)[0]
    floor = fixed + timed(lambda: np.expm1(u, out=out), 501)[0]
    saved, os.environ["OMP_NUM_THREADS"] = os.environ.get("OMP_NUM_THREADS", ""), "1"
    density = timed(partial(Density.of(likelihood, estimate.plan), draws), 5)[0] / len(draws)
    os.environ["OMP_NUM_THREADS"] = saved
    newton = timed(
        partial(Profile(Section(likelihood, 0, np.zeros(1))).regression(0.5).at, draws[0, 1:]), 101
    )[0]
    for work, ours, bare in (
        ("log density", density, floor),
        ("Newton step, with its Hessian", newton, fixed),
    ):
        each = [f"{seconds / len(u) * 1e9:.1f} ns" for seconds in (ours, bare)]
        yield Line(f"One row of a {work}", *each, f"{ours / bare:.1f}× the floor")
