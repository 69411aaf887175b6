"""The numbers that each method gives for one data set.

They are those of ``Model``. Its checks of a user's table, its data frames and its warnings cost more than
a fit, so the engines are called directly.
"""

import threading
from functools import cache
from typing import NamedTuple

import numpy as np

from bayes_lbc._core.delta import linearise, variances
from bayes_lbc._core.scale import Bounds
from bayes_lbc._core.transform import Array
from bayes_lbc._data.formula import Formula, parse
from bayes_lbc._data.groups import Group
from bayes_lbc._data.prepared import Prepared, prepare
from bayes_lbc._data.table import Detection, Notes, Table
from bayes_lbc._errors import InputError, collecting
from bayes_lbc._mle.covariance import moment_covariance
from bayes_lbc._mle.findings import Findings
from bayes_lbc._model import model_of
from bayes_lbc._results import estimation
from bayes_lbc._results.point import PointEstimate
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
    if method == "profile":
        return [Target("median_effect", scale, "profile", False) for scale in q]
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
    table = Table(_formula(), x[None], (Detection(),), y, None, None, {}, None, Notes())
    return prepare(table, lam_bounds, "curve")


def by_mle(data: Prepared, settings: Settings) -> Answers:
    fit = estimation.fit_mle(Findings(data), None)
    values = _wald(fit, settings)[[0, 1, 2, 2, *range(3, 3 + 2 * len(settings.q))]]
    values[3, 2:] = fit.profile_interval(0, settings.alpha)
    if data.likelihood.on_bound(0, fit.point):
        values[2] = values[3]  # As in Fit.conf_int, since there is no Wald interval on a bound.
    return Answers(values, frozenset(flag.name for flag in fit.flags))


def by_profile(data: Prepared, settings: Settings) -> Answers:
    with collecting():
        fit = model_of(data).fit_mle()
        effects = fit.median_effect(settings.q, alpha=settings.alpha, interval="profile")
    return Answers(effects.to_numpy(), fit.flags)


def by_fixed_shape(data: Prepared, settings: Settings) -> Answers:
    fit = estimation.fit_mle(Findings(data), None)
    return Answers(np.delete(_wald(fit, settings), 2, axis=0), frozenset(flag.name for flag in fit.flags))


def by_posterior(data: Prepared, settings: Settings, seed: int) -> Answers:
    alpha = settings.alpha
    with _SAMPLING, collecting():
        post = model_of(data).sample(
            settings.draws, chains=settings.chains, priors=settings.priors, seed=seed, progressbar=False
        )
    parameters = np.column_stack([post.params, post.bse, post.conf_int(alpha)])
    with collecting():
        effects = [post.median_effect(settings.q, population=both, alpha=alpha) for both in (False, True)]
    return Answers(np.vstack([parameters, *effects]), post.flags)


def _wald(fit: PointEstimate, settings: Settings) -> Array:
    """Return rows for β₀, β₁, λ, the median effects, and those again with the sampling variance of μ."""
    data, q = fit.data, np.array(settings.q)
    curve = Group(data, 0, {}).curve

    def quantities(working: Array) -> Array:
        return np.hstack([data.terms.to_paper(working), curve.effect(working, q)])

    with np.errstate(all="ignore"):
        estimate, jacobian = linearise(quantities, fit.point, fit.covariance, data.layout)
        se, gaps = np.sqrt(variances(jacobian, fit.covariance)), curve.lam(fit.vectors)[0] - q
        from_mu = estimate[3:] * gaps * np.sqrt(moment_covariance(data, data.exposures[0])[0, 0])
        estimate, se = np.append(estimate, estimate[3:]), np.append(se, np.hypot(se[3:], from_mu))
        reach = fit.critical(settings.alpha) * se
        return np.column_stack([estimate, se, estimate - reach, estimate + reach])
