"""How far the answers rest on the log-normal exposure, on the priors and on the method."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from bayes_lbc._arguments import scalar, vector
from bayes_lbc._bayes.priors import FLAT, Prior, Priors
from bayes_lbc._errors import ConvergenceWarning, InputError, collecting, warn
from bayes_lbc._results import estimation
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.narrative import join
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import Result
from bayes_lbc.assess._assessment import Assessment, assessment
from bayes_lbc.assess._shapes import USUAL_SHAPES, data_of, posterior_of

# A move of this many standard errors matters.
_GREAT_SHIFT = 0.5


def lognormal_check(result: Fit | Posterior, q: Any = USUAL_SHAPES) -> Assessment:
    """Check that the exposure is near enough to log-normal for the effects that assume it.

    The curve itself assumes nothing of the exposure, and a test of normality rejects any large sample. So
    this asks whether the effects change by more than half a standard error when the observed exposures take
    the log-normal's place.

    Returns
    -------
    Assessment
        For each q, the median and mean effects both ways. ``attrs`` holds the ``skewness`` and
        ``excess_kurtosis`` of log x, and the greatest ``distance`` between its distribution and the normal.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> list(lbc.assess.lognormal_check(fit).columns)
    ['median_lognormal', 'median_empirical', 'mean_lognormal', 'mean_empirical']
    """
    data = data_of(result)
    u, share = data.exposed()
    z, below = u / (data.scale.sigma or 1), np.cumsum(share)
    distance = float(np.maximum(below - ndtr(z), ndtr(z) - below + share).max())
    shape = {
        "skewness": float(share @ z**3),
        "excess_kurtosis": float(share @ z**4 - 3),
        "distance": distance,
    }
    columns: dict[str, pd.Series] = {}
    moved = {}
    for name, effect in (("median", result.median_effect), ("mean", result.mean_effect)):
        with collecting():  # This table is the full form of their warnings.
            assumed, observed = effect(q), effect(q, exposure="empirical")
        columns |= {f"{name}_lognormal": assumed["estimate"], f"{name}_empirical": observed["estimate"]}
        far = (assumed["estimate"] - observed["estimate"]).abs() > _GREAT_SHIFT * np.minimum(
            assumed["se"], observed["se"]
        )
        if far.any():
            moved[name] = f"the {name} effect at q = {join([f'{value:g}' for value in far.index[far]])}"
    described = (
        f"The log of {data.table.formula.exposure} has skewness {shape['skewness']:.2f} and excess "
        f"kurtosis {shape['excess_kurtosis']:.2f}"
    )
    found = (
        f"It is not near enough to normal for {', or '.join(moved.values())}. Report the empirical values "
        "there, which median_effect and mean_effect give with exposure='empirical'."
        if moved
        else "It is near enough to normal for these effects, which the observed exposures hardly change."
    )
    return assessment(pd.DataFrame(columns), f"{described}.", found, failed="median" in moved, **shape)


def prior_sensitivity(
    posterior: Posterior, q: float = 1, *, priors: Mapping[str, Priors] | None = None
) -> Assessment:
    """Sample again under other priors, and show how λ and the median effect move.

    Parameters
    ----------
    posterior : Posterior
    q : float
        The scale of the median effect. Its movement in standard deviations is the same for every q.
    priors : dict of Priors, optional
        The alternatives, by name. By default λ's prior is made Normal(0, 0.75), Normal(0, 3) and flat, θ's
        is made Normal(0, 1) and Normal(0, 10), and those on all the coefficients are made nearly flat.

    Returns
    -------
    Assessment
        For each prior, the estimates and 95% intervals of ``lam`` and ``median_effect``, and their shifts in
        the original posterior's standard deviations.
    """
    posterior = posterior_of(posterior, "A check of the priors")
    data, own, q = posterior._data, posterior.priors, scalar("q", q)
    if priors is None:
        on_lam = {f"lam sd {sd:g}": Prior("Normal", mu=0, sigma=sd) for sd in (0.75, 3)} | {"lam flat": FLAT}
        priors = {
            name: replace(own, lam=prior) for name, prior in on_lam.items() if not data.likelihood.is_fixed
        }
        priors |= {f"theta sd {sd}": replace(own, beta1=None, theta=None, theta_sd=sd) for sd in (1, 10)}
        wide = 10 if posterior._findings.maximum.separated else 1000  # Separation needs a prior to hold it.
        priors["coefficients vague"] = Priors(lam=own.lam, alpha_sd=wide, theta_sd=wide, gamma_sd=wide)
    if not isinstance(priors, Mapping):
        raise InputError("priors= takes a dict of Priors by name, such as {'wide': Priors(theta_sd=10)}.")
    chains, draws, _ = posterior._chains.working.shape
    results = [("as fitted", posterior)]
    for name, other in priors.items():
        results.append(
            (
                name,
                estimation.sample(posterior._findings, draws, chains, other, "auto", posterior.seed, False),
            )
        )
        if fault := results[-1][1]._flags.get("not_converged"):
            warn(f"Under the prior {name!r}: {fault}", ConvergenceWarning)
    rows = [
        [
            r.params["lam"],
            *r.conf_int().loc["lam"],
            *r._median_effect_quietly(np.array([q]), 0.05, "wald").iloc[0, [0, 2, 3]],
        ]
        for _, r in results
    ]
    columns = [f"{name}{end}" for name in ("lam", "median_effect") for end in ("", "_lower", "_upper")]
    table = pd.DataFrame(rows, columns=columns, index=pd.Index([name for name, _ in results], name="prior"))
    sentences = []
    for name, words, sd in (
        ("lam", "λ", posterior.bse["lam"]),
        (
            "median_effect",
            "The median effect",
            posterior._median_effect_quietly(np.array([q]), 0.05, "wald")["se"].iloc[0],
        ),
    ):
        shift = table[f"{name}_shift"] = (table[name] - table[name].iloc[0]) / (sd or 1)
        found = "depends on the prior" if shift.abs().max() > _GREAT_SHIFT else "is robust to these priors"
        if sd:
            sentences.append(
                f"{words} {found}: it moves by up to {shift.abs().max():.2f} standard deviations."
            )
    conflict = posterior._flags.get("prior_conflict")
    moved = (table.filter(like="_shift").abs() > _GREAT_SHIFT).any(axis=None)
    return assessment(table, conflict, *sentences, failed=moved or bool(conflict))


def side_by_side(
    result: Fit | Posterior, q: Any = USUAL_SHAPES, *, alpha: float = 0.05, seed: int | None = None
) -> Assessment:
    """Set the posterior's answers beside the classical ones, for each parameter and median effect.

    Parameters
    ----------
    result : Fit or Posterior
        From a ``Fit``, the posterior is sampled under the default priors, with ``seed``.
    q : list of float
        The scales of the median effect.
    alpha : float
        One less the level of the intervals.

    Returns
    -------
    Assessment
        The columns ``estimate``, ``se``, ``lower`` and ``upper`` under each of ``posterior``, ``fisher`` (the
        MLE with its observed information and the delta method) and ``sandwich``. A survey has ``design`` in
        place of those two.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> post = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).sample(seed=1)
    >>> lbc.assess.side_by_side(post).xs("se", axis=1, level=1).columns.tolist()
    ['posterior', 'fisher', 'sandwich']
    """
    data, q = data_of(result), vector("q", q)
    posterior = (
        result
        if isinstance(result, Posterior)
        else estimation.sample(result._findings, 1000, 4, Priors(), "auto", seed, True)
    )
    kinds = {"design": None} if data.table.design else {"fisher": "observed", "sandwich": "sandwich"}
    results: dict[str, Result] = {
        "posterior": posterior,
        **{k: estimation.fit_mle(result._findings, cov) for k, cov in kinds.items()},
    }

    def answers(result: Result) -> pd.DataFrame:
        with collecting():  # The table is there to show how the intervals differ.
            effects = result.median_effect(q, alpha=alpha)
        effects = effects.set_axis([f"median_effect[{value:g}]" for value in q])
        return pd.concat([result.conf_int(alpha).assign(estimate=result.params, se=result.bse), effects])[
            effects.columns
        ]

    table = pd.concat({name: answers(each) for name, each in results.items()}, axis=1, names=["method", None])
    flags = {flag: message for each in reversed(results.values()) for flag, message in each._flags.items()}
    estimation.announce({flag: message for flag, message in flags.items() if flag not in result.flags})
    errors = table.xs("se", axis=1, level=1).iloc[-1]
    sentence = (
        f"The median effect's greatest standard error ({errors.idxmax()}) is "
        f"{errors.max() / errors.min():.2f} times its least ({errors.idxmin()})."
    )
    cautions = dict.fromkeys(text for each in results.values() for text in each._interval_cautions)
    return assessment(table, sentence, *flags.values(), *cautions)
