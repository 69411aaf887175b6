"""Posteriors with several exposures."""

from collections.abc import Iterator
from functools import partial

from benchmarks import baselines, ours
from benchmarks.data import ADJUSTED, like_paper, mixture
from benchmarks.lines import Line, cost, rates
from benchmarks.measure import in_turns, timed_posterior


def two_exposures() -> Iterator[Line]:
    formulas = f"{ADJUSTED} + boxcox(cadmium)", ADJUSTED
    two, one = in_turns([partial(ours.sample, formula, like_paper()) for formula in formulas], 3)
    yield cost("Posterior, two exposures against one", two, one, 6)


def five_exposures() -> Iterator[Line]:
    data, names = mixture(3000), list("abcde")
    formula = "y ~ " + " + ".join(f"boxcox({name})" for name in names)
    run = timed_posterior(partial(ours.sample, formula, data), 3)
    # This baseline takes over a minute and is not known to converge, so it gets no second attempt.
    theirs = baselines.converged_run(partial(baselines.logistic, data["y"], data[names]), attempts=1)
    yield rates("Posterior, five exposures", run, theirs, 10)
