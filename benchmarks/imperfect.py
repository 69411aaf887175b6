"""Posteriors whose exposure is censored or measured with error."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks import baselines, ours
from benchmarks.data import STUDY_FORMULA, cross_section, mismeasured
from benchmarks.lines import Line, cost, rates
from benchmarks.measure import in_turns, timed_posterior

ERROR = 0.6


def censored() -> Iterator[Line]:
    whole = cross_section(10_000)
    limit = float(whole["x"].quantile(0.3))
    reported = whole.assign(x=whole["x"].where(whole["x"] >= limit, limit / np.sqrt(2)))
    options = {"below_detection": "censored", "detection_limit": limit}
    ours.warm_up(STUDY_FORMULA, reported, **options)
    ours.warm_up(STUDY_FORMULA, whole)
    calls = [
        partial(ours.sample, STUDY_FORMULA, reported, **options),
        partial(ours.sample, STUDY_FORMULA, whole),
    ]
    yield cost("Posterior, 30% censored against uncensored", *in_turns(calls, 2), 15)


def measurement_error() -> Iterator[Line]:
    data = mismeasured(2000, ERROR)
    ours.warm_up(STUDY_FORMULA, data, measurement_error=ERROR)
    run = timed_posterior(partial(ours.sample, STUDY_FORMULA, data, measurement_error=ERROR))
    theirs = baselines.converged_run(partial(baselines.latent_exposure, data, ERROR))
    yield rates("Posterior, measurement error", run, theirs, 10)
