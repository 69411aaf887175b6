"""The models that a PyMC user would write by hand, and their sampling by nutpie.

Nothing here imports bayes_lbc, so a new process that runs a baseline pays only for PyMC.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
from numpy.typing import ArrayLike

from benchmarks.measure import Run, timed

DRAWS, CHAINS = 1000, 4
_JUDGED = ("beta0", "beta1", "lam", "sd")


def _standardised(covariates: ArrayLike) -> np.ndarray:
    z = np.asarray(covariates, dtype=float)
    return (z - z.mean(axis=0)) / z.std(axis=0)


def _log_odds(log_x: Any, covariates: ArrayLike | None) -> Any:
    """Add the priors to the model in context. ``log_x`` is a vector, or has a column for each exposure."""
    shape = log_x.shape[1:] if log_x.ndim == 2 else ()
    beta0, beta1 = pm.Normal("beta0", 0, 10), pm.Normal("beta1", 0, 10, shape=shape)
    lam = pm.HalfNormal("lam", 1.5, shape=shape)
    curves = (pm.math.exp(lam * log_x) - 1) * (beta1 / lam)
    log_odds = beta0 + (curves.sum(axis=1) if shape else curves)
    if covariates is None:
        return log_odds
    z = _standardised(covariates)
    return log_odds + pm.math.dot(z, pm.Normal("gamma", 0, 10, shape=z.shape[1]))


def logistic(y: ArrayLike, x: ArrayLike, covariates: ArrayLike | None = None) -> pm.Model:
    with pm.Model() as model:
        pm.Bernoulli("y", logit_p=_log_odds(np.log(np.asarray(x)), covariates), observed=np.asarray(y))
    return model


def random_intercept(data: pd.DataFrame) -> pm.Model:
    """The intercepts are non-centred, and their standard deviation has our default prior."""
    centre, names = pd.factorize(data["centre"])
    with pm.Model() as model:
        intercepts = pm.HalfStudentT("sd", nu=3, sigma=2.5) * pm.Normal("standard", shape=len(names))
        log_odds = _log_odds(np.log(data["x"].to_numpy()), data[["age", "male"]])
        pm.Bernoulli("y", logit_p=log_odds + intercepts[centre], observed=data["y"].to_numpy())
    return model


def latent_exposure(data: pd.DataFrame, error: float) -> pm.Model:
    """Each row has a true log exposure, which is normal with a mean that is linear in the covariates."""
    z, measured = _standardised(data[["age", "male"]]), np.log(data["x"].to_numpy())
    with pm.Model() as model:
        mean = pm.Normal("level", 0, 10) + pm.math.dot(z, pm.Normal("slopes", 0, 10, shape=z.shape[1]))
        log_x = pm.Normal("log_x", mean, pm.HalfNormal("spread", 2.5), shape=len(data))
        pm.Normal("measured", log_x, error, observed=measured)
        pm.Bernoulli("y", logit_p=_log_odds(log_x, z), observed=data["y"].to_numpy())
    return model


def nuts(model: pm.Model, seed: int = 1) -> Any:
    return pm.sample(
        DRAWS,
        chains=CHAINS,
        cores=2,
        model=model,
        nuts_sampler="nutpie",
        random_seed=seed,
        progressbar=False,
        compute_convergence_checks=False,
    )


@cache
def _warm_up() -> None:
    """Pay for importing and starting the compiler, so that no timed run does."""
    with pm.Model() as model:
        pm.Normal("anything")
    nuts(model)


def _run(build: Callable[[], pm.Model], seed: int) -> Run:
    seconds, trace = timed(lambda: nuts(build(), seed))
    names = [name for name in _JUDGED if name in trace.posterior]
    ess, r_hat = az.ess(trace, var_names=names), az.rhat(trace, var_names=names)
    least_ess = np.min([ess[name].to_numpy().min() for name in names])
    most_r_hat = np.max([r_hat[name].to_numpy().max() for name in names])
    return Run(seconds, float(least_ess), float(most_r_hat))


def converged_run(build: Callable[[], pm.Model], attempts: int = 2) -> Run:
    """Return the first run that converges, or else the quickest, credited with all its draws.

    A stuck chain has next to no effective draws, so counting them would flatter us.
    """
    _warm_up()
    runs = []
    for seed in range(1, attempts + 1):
        runs.append(_run(build, seed))
        if runs[-1].converged:
            return runs[-1]
    return min(runs, key=lambda run: run.seconds)._replace(ess=DRAWS * CHAINS)
