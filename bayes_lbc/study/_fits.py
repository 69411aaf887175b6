"""The numbers that each method gives for one data set.

They are those of ``Model``. Its checks of a user's table, its data frames and its warnings cost more than
a fit, so the engines are called directly.
"""

import threading
from functools import cache
from typing import NamedTuple

import numpy as np

from bayes_lbc._core.delta import delta_method
from bayes_lbc._core.scale import LAM, Bounds
from bayes_lbc._core.transform import Array
from bayes_lbc._data.formula import Formula, parse
from bayes_lbc._data.prepared import Prepared, prepare
from bayes_lbc._data.table import Notes, Table
from bayes_lbc._errors import InputError, collecting
from bayes_lbc._mle.covariance import Calibration, moment_covariance
from bayes_lbc._mle.findings import Findings
from bayes_lbc._mle.maximum import on_bound
from bayes_lbc._results import estimation
from bayes_lbc._results.fit import Fit
from bayes_lbc.study._settings import Settings

# PyMC builds its graphs with global state, and a Dask worker may run several threads.
_SAMPLING = threading.Lock()


class Target(NamedTuple):
    """One quantity with one kind of interval."""

    quantity: str
    q: float | None
    interval: str
    population: bool


class Answers(NamedTuple):
    values: Array
    """For each of the method's ``targets``: the estimate, its standard error, and the interval's ends."""
    flags: frozenset[str]


def targets(method: str, q: tuple[float, ...]) -> list[Target]:
    """Return what a method reports, in order."""
    usual = "equal_tailed" if method == "posterior" else "wald"
    for_lam = {"mle": ("wald", "profile"), "posterior": ("hdi",), "fixed": ()}[method]
    return [
        *(Target(name, None, usual, False) for name in ("beta0", "beta1")),
        *(Target("lam", None, interval, False) for interval in for_lam),
        *(Target("median_effect", scale, usual, population) for population in (False, True) for scale in q),
    ]


@cache
def _formula() -> Formula:
    return parse("y ~ boxcox(x)")


def prepared(x: Array, y: Array, lam_bounds: Bounds) -> Prepared:
    """Put simulated arrays on the working scale."""
    if not 0 < x.min() <= x.max() < np.inf:
        raise InputError("The simulated exposures leave the range of floating-point numbers.")
    table = Table(_formula(), x, y, None, None, {}, None, Notes(None, 0, 0, None, None))
    return prepare(table, lam_bounds, "curve")


def by_mle(data: Prepared, settings: Settings) -> Answers:
    fit = estimation.fit_mle(Findings(data), None)
    maximum = fit._findings.maximum
    values = _wald(data, fit, settings)[[0, 1, 2, 2, *range(3, 3 + 2 * len(settings.q))]]
    values[3, 2:] = maximum.profile.interval(maximum.peak, Calibration().drop(settings.alpha))
    if on_bound(data.likelihood, maximum.working):
        values[2] = values[3]  # As in Fit.conf_int, since there is no Wald interval on a bound.
    return Answers(values, fit.flags)


def by_fixed_shape(data: Prepared, settings: Settings) -> Answers:
    fit = estimation.fit_mle(Findings(data), None)
    return Answers(np.delete(_wald(data, fit, settings), 2, axis=0), fit.flags)


def by_posterior(data: Prepared, settings: Settings, seed: int) -> Answers:
    alpha = settings.alpha
    with _SAMPLING:
        post = estimation.sample(
            Findings(data), settings.draws, settings.chains, settings.priors, "auto", seed, False
        )
    parameters = np.column_stack([post.params, post.bse, post.conf_int(alpha)])
    with collecting():
        effects = [post.median_effect(settings.q, population=both, alpha=alpha) for both in (False, True)]
    return Answers(np.vstack([parameters, *effects]), post.flags)


def _wald(data: Prepared, fit: Fit, settings: Settings) -> Array:
    """Return rows for β₀, β₁, λ, the median effects, and those again with the sampling variance of μ."""
    q = np.array(settings.q)

    def quantities(working: Array) -> Array:
        return np.hstack([data.scale.to_paper(working), data.curve.effect(working, q)])

    with np.errstate(all="ignore"):
        estimate, se = delta_method(quantities, fit._working, fit._covariance)
        from_mu = estimate[3:] * (fit._working[LAM] - q) * np.sqrt(moment_covariance(data)[0, 0])
        estimate, se = np.append(estimate, estimate[3:]), np.append(se, np.hypot(se[3:], from_mu))
        reach = Calibration().critical(settings.alpha) * se
        return np.column_stack([estimate, se, estimate - reach, estimate + reach])
