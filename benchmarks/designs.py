"""Matched sets, follow-up time and clusters."""

from collections.abc import Iterator
from functools import partial

from benchmarks import baselines, ours, peers
from benchmarks.data import CLUSTERED_FORMULA, DESIGNS, STUDY_FORMULA, clustered, cross_section
from benchmarks.lines import Line, cost, rates, skipped
from benchmarks.measure import in_turns, timed_posterior

ROWS = 10_000
CLUSTERED_ROWS = 3000


def design_mle() -> Iterator[Line]:
    rivals = {
        "Cox": {"statsmodels": peers.statsmodels_cox},
        "matched sets": {"statsmodels": peers.statsmodels_matched},
    }
    try:
        peers.lifelines_cox(DESIGNS["Cox"].simulate(500))
    except ImportError as error:
        yield skipped("MLE, Cox, against lifelines", f"{error}; `make benchmark` installs lifelines")
    else:
        rivals["Cox"]["lifelines"] = peers.lifelines_cox
    for name, libraries in rivals.items():
        design = DESIGNS[name]
        data = design.simulate(ROWS)
        calls = [partial(ours.fit, design.formula, data, **design.options)]
        calls += [partial(fit, data) for fit in libraries.values()]
        seconds, *others = in_turns(calls, 3)
        fastest, library = min(zip(others, libraries, strict=True))
        yield cost(f"MLE, {name}, against {library}", seconds, fastest, 2, " fixed-shape fits")


def design_posterior() -> Iterator[Line]:
    targets = {"Cox": 6, "matched sets": None, "Poisson": None}
    calls = [partial(ours.sample, STUDY_FORMULA, cross_section(ROWS))]
    for name in targets:
        design = DESIGNS[name]
        calls.append(partial(ours.sample, design.formula, design.simulate(ROWS), **design.options))
    logistic, *others = in_turns(calls, 3)
    for (name, most), seconds in zip(targets.items(), others, strict=True):
        yield cost(f"Posterior, {name} against logistic", seconds, logistic, most)


def random_intercept() -> Iterator[Line]:
    ours.warm_up(CLUSTERED_FORMULA, clustered(CLUSTERED_ROWS))
    for size in (150, 2):
        data = clustered(CLUSTERED_ROWS, size)
        run = timed_posterior(partial(ours.sample, CLUSTERED_FORMULA, data))
        theirs = baselines.converged_run(partial(baselines.random_intercept, data))
        yield rates(f"Posterior, random intercept, {len(data) // size:,} groups of {size}", run, theirs, 5)
