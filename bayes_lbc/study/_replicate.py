"""One replicate: a data set, every method's fit to it, and their rows of the table."""

import csv
import io
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from bayes_lbc._core.scale import Bounds
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._errors import InputError
from bayes_lbc._version import __version__
from bayes_lbc.frequentist._scenario import Scenario, draw_people
from bayes_lbc.study import _fits
from bayes_lbc.study._settings import Settings

# What a data set can do to a fit. Anything else, such as a lack of memory, stops the study, and the
# replicate is run again on resuming.
_FAILURES = (ValueError, ArithmeticError, RuntimeError)

# Spreadsheets keep 15 digits.
_SEED_BITS = 48


def replicate_seed(seed: int, scenario: int, replicate: int) -> int:
    """Return the seed of one data set. The next integer seeds its sampler."""
    state = np.random.SeedSequence(seed, spawn_key=(scenario, replicate)).generate_state(1, np.uint64)
    return int(state[0]) >> (64 - _SEED_BITS)


def fits(settings: Settings) -> Iterator[tuple[str, float | None]]:
    """Yield the method and the fixed shape of each fit to a data set."""
    for method in settings.methods:
        for shape in settings.fixed_q if method == "fixed" else (None,):
            yield method, shape


def estimators(settings: Settings) -> list[tuple[Any, ...]]:
    """Return the labels of a replicate's rows."""
    return [(*fit, *target) for fit in fits(settings) for target in _fits.targets(fit[0], settings.q)]


@serial_blas()
def run_replicate(
    settings: Settings, scenario: Scenario, place: int, replicate: int, version: str = __version__
) -> bytes:
    """Return the replicate's lines of CSV. A fit that fails has its lines too, with the reason."""
    if version != __version__:
        raise InputError(
            f"A worker has bayes_lbc {__version__}, not {version}. Install one version everywhere."
        )
    seed = replicate_seed(settings.seed, place, replicate)
    x, y = draw_people(scenario, settings.n, np.random.default_rng(seed))
    effects = dict(zip(settings.q, scenario.median_effect(settings.q).tolist(), strict=True))

    @cache
    def data(lam_bounds: Bounds) -> Prepared:
        return _fits.prepared(x, y.astype(float), lam_bounds)

    def fit(method: str, shape: float | None) -> _fits.Answers:
        if shape is not None:
            return _fits.by_fixed_shape(data((shape, shape)), settings)
        if method == "mle":
            return _fits.by_mle(data(settings.lam_bounds), settings)
        if method == "profile":
            return _fits.by_profile(data(settings.lam_bounds), settings)
        return _fits.by_posterior(data(settings.lam_bounds), settings, seed + 1)

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for method, shape in fits(settings):
        targets, error = _fits.targets(method, settings.q), ""
        try:
            values, flags = fit(method, shape)
        except _FAILURES as failure:
            values, flags = np.full((len(targets), 4), np.nan), frozenset()
            error = " ".join(f"{type(failure).__name__}: {failure}".split())  # A row must stay one line.
        for target, numbers in zip(targets, values.tolist(), strict=True):
            truth = getattr(scenario, target.quantity) if target.q is None else effects[target.q]
            cells = [*target, truth, *map(_cell, numbers), " ".join(sorted(flags)), error]
            writer.writerow([place, replicate, seed, method, shape, *cells])
    return text.getvalue().encode()


def _cell(number: float) -> float | None:
    return None if number != number else number
