"""The cost of one row on one core, beside the bare exponentials and logarithm."""

import os
from collections.abc import Iterator
from functools import partial
from unittest.mock import patch

import numpy as np

from bayes_lbc._bayes.density import Density
from bayes_lbc._core.profile import Profile
from bayes_lbc._core.section import Section
from bayes_lbc._results.result import view_of
from benchmarks import ours
from benchmarks.data import BIOBANK_FORMULA, biobank
from benchmarks.lines import Line, cost
from benchmarks.measure import timed

ROWS = 32_768


def _line(work: str, seconds: float, floor: float, most: float | None = None) -> Line:
    line = cost(f"One row of a {work}", seconds, floor, most, "× the floor")
    return line._replace(ours=f"{seconds / ROWS * 1e9:.1f} ns", baseline=f"{floor / ROWS * 1e9:.1f} ns")


def kernel() -> Iterator[Line]:
    estimate = view_of(ours.sample(BIOBANK_FORMULA, biobank(ROWS))).estimate
    likelihood, draws = estimate.data.likelihood, estimate.vectors[:1000]
    u, out = likelihood.cells.u[0], np.empty(ROWS)
    softplus = timed(lambda: np.log1p(np.exp(u, out=out), out=out), 501)[0]
    power = timed(lambda: np.expm1(u, out=out), 501)[0]
    with patch.dict(os.environ, OMP_NUM_THREADS="1"):
        density = timed(partial(Density.of(likelihood, estimate.plan), draws), 3)[0] / len(draws)
    yield _line("log density", density, softplus + power, 1.8)
    regression = Profile(Section(likelihood, 0, np.zeros(1))).regression(0.5)
    newton = timed(partial(regression.at, draws[0, 1:]), 101)[0]
    yield _line("Newton step, with its Hessian", newton, softplus)
