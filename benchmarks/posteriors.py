"""Logistic posteriors with one exposure, on data like the paper's."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import bayes_lbc as lbc
from benchmarks import baselines, ours
from benchmarks.data import PAPER_FORMULAS, UNADJUSTED, like_paper
from benchmarks.lines import Line, cost, rates
from benchmarks.measure import in_turns, timed_posterior


def _age_and_sex() -> np.ndarray:
    data = like_paper()
    return np.column_stack([data["age"], data["sex"] == "male"])


def posterior() -> Iterator[Line]:
    data = like_paper()
    for label, formula in PAPER_FORMULAS.items():
        ours.warm_up(formula, data)
        run = timed_posterior(partial(ours.sample, formula, data), 3)
        z = None if formula == UNADJUSTED else _age_and_sex()
        theirs = baselines.converged_run(partial(baselines.logistic, data["depression"], data["mercury"], z))
        yield rates(f"Posterior, {label}", run, theirs, 50)


def comparison() -> Iterator[Line]:
    for label, formula in PAPER_FORMULAS.items():
        sample = partial(ours.sample, formula, like_paper())
        # A result remembers its comparison, so each round has a new one.
        fresh = [sample() for _ in range(3)]
        compare, one = in_turns([lambda fresh=fresh: lbc.compare(fresh.pop()), sample], 3)
        yield cost(f"compare(posterior), {label}", compare, one, 5, " posteriors")


def covariates() -> Iterator[Line]:
    data = like_paper()
    y, x = data["depression"], data["mercury"]
    z = np.column_stack([_age_and_sex(), np.random.default_rng(0).normal(size=(len(data), 38))])
    run = timed_posterior(lambda: lbc.Model.from_arrays(y, x, z).sample(seed=1, progressbar=False), 3)
    theirs = baselines.converged_run(partial(baselines.logistic, y, x, z))
    yield rates("Posterior, 40 covariates", run, theirs, 10)
