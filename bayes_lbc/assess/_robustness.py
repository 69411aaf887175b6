"""How far the answers rest on the log-normal exposure, on the priors and on the method."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from bayes_lbc._arguments import scalar, vector
from bayes_lbc._bayes.priors import FLAT, Prior, Priors, changed_for, read_priors
from bayes_lbc._errors import ConvergenceWarning, InputError, collecting, warn
from bayes_lbc._model import result_of
from bayes_lbc._results import estimation
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._results.sampled import Sampled
from bayes_lbc._results.view import View
from bayes_lbc._words import checks
from bayes_lbc._words.flags import announce
from bayes_lbc.assess._assessment import Assessment, assessment
from bayes_lbc.assess._shapes import USUAL_SHAPES, view_of_posterior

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
    view = view_of(result)
    exposure = view.data.exposures[view.group("lognormal_check").k]
    u, share = exposure.distribution
    z, below = u / (exposure.scale.sigma or 1), np.cumsum(share)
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
            moved[name] = far.index[far].tolist()
    sentence = checks.lognormal(exposure, shape["skewness"], shape["excess_kurtosis"], moved)
    return assessment(pd.DataFrame(columns), sentence, failed="median" in moved, **shape)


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
        The alternatives, by name. By default λ's prior is made Normal(0, 0.75), Normal(0, 3) with nothing
        extra next to the log, and flat; θ's is made Normal(0, 1) and Normal(0, 10); and those on all the
        coefficients are made nearly flat. A random intercept's sd gets half-normals of scale 1 and 10.

    Returns
    -------
    Assessment
        For each prior, the estimates and 95% intervals of ``lam`` and ``median_effect``, and their shifts in
        the original posterior's standard deviations.
    """
    view, q = view_of_posterior(posterior, "A check of the priors"), scalar("q", q)
    fitted, k = view.estimate, view.group("prior_sensitivity").k
    if not isinstance(priors := _alternatives(fitted, k) if priors is None else priors, Mapping):
        raise InputError("priors= takes a dict of Priors by name, such as {'wide': Priors(theta_sd=10)}.")
    chains, draws, _ = fitted.chains.working.shape
    rows = [_shape_and_effect(view, q)]
    for name, other in priors.items():
        other = read_priors(other, view.data.table.formula.exposures)
        again = estimation.sample(fitted.findings, draws, chains, other, "auto", fitted.seed, False)
        rows.append(_shape_and_effect(replace(view, estimate=again), q))
        for flag in (flag for flag in again.flags if flag.name == "not_converged"):
            warn(f"Under the prior {name!r}: {flag.message}", ConvergenceWarning)
    table, sentences = pd.DataFrame(rows, index=pd.Index(["as fitted", *priors], name="prior")), []
    for name, subject in (("lam", "λ"), ("median_effect", "The median effect")):
        sd = table.pop(f"{name}_sd").iloc[0]
        shift = table[f"{name}_shift"] = (table[name] - table[name].iloc[0]) / (sd or 1)
        if sd:
            sentences.append(checks.sensitivity(subject, shift.abs().max(), shift.abs().max() > _GREAT_SHIFT))
    conflicts = [flag.message for flag in view.flags if flag.name == "prior_conflict"]
    moved = (table.filter(like="_shift").abs() > _GREAT_SHIFT).any(axis=None)
    return assessment(table, *conflicts, *sentences, failed=moved or bool(conflicts))


def _alternatives(fitted: Sampled, k: int) -> dict[str, Priors]:
    own, exposures = fitted.priors, fitted.data.table.formula.exposures
    on_lam = {f"lam sd {sd:g}": Prior("Normal", mu=0, sigma=sd) for sd in (0.75, 3)} | {"lam flat": FLAT}
    changes: dict[str, dict[str, Any]] = {}
    if not fitted.data.likelihood.is_fixed(k):
        changes = {name: {"lam": prior} for name, prior in on_lam.items()}
    changes |= {f"theta sd {sd}": {"beta1": None, "theta": None, "theta_sd": sd} for sd in (1, 10)}
    wide = 10 if fitted.findings.maximum.separated else 1000  # Separation needs a prior to hold it.
    vague = Priors(
        lam=own.lam,
        sd=own.sd,
        alpha_sd=wide if fitted.data.layout.has_intercept else None,
        theta_sd=wide,
        gamma_sd=wide,
        interaction=Prior("Normal", mu=0, sigma=wide),
    )
    alternatives = {name: changed_for(own, exposures, k, **change) for name, change in changes.items()}
    for sd in (1, 10) if fitted.data.layout.has_random_intercept else ():
        alternatives[f"groups' sd half-normal {sd}"] = replace(own, sd=Prior("HalfNormal", sigma=sd))
    return alternatives | {"coefficients vague": vague}


def _shape_and_effect(view: View[Sampled], q: float) -> dict[str, float]:
    result = result_of(view)
    effect = view.estimate.answer(view.ask("median_effect").slope(np.array([q]))).iloc[0]
    lam = [result.params["lam"], result.bse["lam"], *result.conf_int().loc["lam"]]
    names = [name + end for name in ("lam", "median_effect") for end in ("", "_sd", "_lower", "_upper")]
    return dict(zip(names, [*lam, *effect], strict=True))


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
    view, q = view_of(result), vector("q", q)
    findings, posterior = view.estimate.findings, view.estimate
    if not isinstance(posterior, Sampled):
        posterior = estimation.sample(findings, 1000, 4, Priors(), "auto", seed, True)
    kinds = {"design": None} if view.data.table.design else {"fisher": "observed", "sandwich": "sandwich"}
    estimates: dict[str, Estimate] = {"posterior": posterior}
    estimates |= {name: estimation.fit_mle(findings, cov) for name, cov in kinds.items()}
    views = {name: replace(view, estimate=estimate) for name, estimate in estimates.items()}
    table = pd.concat(
        {name: _answers(each, q, alpha) for name, each in views.items()}, axis=1, names=["method", None]
    )
    flags = {(flag.name, flag.exposure): flag for each in reversed(views.values()) for flag in each.flags}
    announce(flag for flag in flags.values() if flag.name not in result.flags)
    errors = table.xs("se", axis=1, level=1).iloc[-1]
    sentence = checks.spread_of_errors(
        str(errors.idxmax()), str(errors.idxmin()), errors.max() / errors.min()
    )
    cautions = dict.fromkeys(text for each in estimates.values() for text in each.interval_cautions)
    return assessment(table, sentence, *(flag.message for flag in flags.values()), *cautions)


def _answers(view: View[Estimate], q: np.ndarray, alpha: float) -> pd.DataFrame:
    result = result_of(view)
    parts = [result.conf_int(alpha).assign(estimate=result.params, se=result.bse)]
    for name, curve in result.curves.items():
        with collecting():  # The table is there to show how the intervals differ.
            effects = curve.median_effect(q, alpha=alpha)
        whose = "" if view.is_one_curve else f"{name}, "
        parts.append(effects.set_axis([f"median_effect[{whose}{value:g}]" for value in q]))
    return pd.concat(parts)[effects.columns]
