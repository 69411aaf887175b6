"""Fixed shapes beside a fit: slopes, information criteria and likelihood-ratio tests."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from bayes_lbc._errors import ConvergenceWarning, WithheldWarning, warn
from bayes_lbc._mle.association import CLEAR_ASSOCIATION
from bayes_lbc._mle.covariance import Calibration
from bayes_lbc._mle.maximum import Maximum
from bayes_lbc._results import estimation
from bayes_lbc._results.fit import Fit
from bayes_lbc.assess._assessment import p_text
from bayes_lbc.assess._bootstrap import bootstrap_p_value
from bayes_lbc.assess._shapes import FREE, Shape, shape_table
from bayes_lbc.assess._verdict import Judgement, judge, verdict

_COLUMNS = ["slope", "slope_se", "median_effect", "are", "aic", "bic", "p_value"]


def compare_fits(
    fit: Fit, shapes: list[Shape], bootstrap: int | None, seed: int
) -> tuple[pd.DataFrame, list[str]]:
    free, sentences = shapes[-1], []
    pearson, calibration = fit._findings.overdispersion, fit._findings.calibration
    withheld = _why_no_test(fit, bootstrap)
    rows: dict[str, dict[str, Any]] = {FREE: _criteria(fit)}
    judgements, cut = {}, 2 * calibration.drop(0.05)
    for place, shape in enumerate(shapes[:-1]):
        if shape.findings is None:
            continue
        if fit._layout.is_flat:
            fixed = estimation.fit_mle(shape.findings, fit.cov_type)
        else:
            fixed = estimation.fit_map(shape.findings, fit.priors, fit.cov_type)
        slope, effect = fixed.params["beta1"], fit._data.curve.effect(fit._vectors, np.array([shape.q]))[0, 0]
        row = {"slope": slope, "slope_se": fixed.bse["beta1"], "median_effect": effect, **_criteria(fixed)}
        row["are"] = abs(slope / effect - 1) if effect else np.nan
        lower, upper = fit._data.likelihood.bounds
        deviance = 2 * (free.maximum.derivatives.value - shape.maximum.derivatives.value)
        if not lower <= shape.q <= upper:
            row["note"] = "outside lam_bounds, so not tested"
            if deviance < -cut:
                judgements[shape.label] = Judgement("beyond", f"deviance lower by {-deviance:.1f}")
        elif not withheld:
            rng = np.random.default_rng([seed, place])
            p_value = row["p_value"] = _p_value(shape, free, deviance, calibration, bootstrap, rng)
            judgements[shape.label] = judge(p_text(p_value), p_value < 0.05, deviance <= cut)
        if not fixed.converged:
            row["note"] = "no finite maximum"
            warn(
                f"The {shape.label} model has no finite maximum, so its row is not reliable.",
                ConvergenceWarning,
            )
        rows[shape.label] = row
    table = shape_table(shapes, rows, _COLUMNS)

    if withheld:
        sentences.append(withheld)
        warn(withheld, WithheldWarning)
    else:
        sentences.append(verdict(judgements))
    if fit._data.table.design:
        sentences.append("Tests are scaled by λ's design effect (Rao and Scott); AIC and BIC are withheld.")
    elif pearson:
        sentences.append(
            "The rows are overdispersed, so the tests are F tests scaled by a dispersion of "
            f"{calibration.scale:.1f}, and AIC and BIC overstate the differences."
        )
    return table, sentences


def _criteria(fit: Fit) -> dict[str, float]:
    return {} if fit._why_no_likelihood else {"aic": fit.aic, "bic": fit.bic}


def _why_no_test(fit: Fit, bootstrap: int | None) -> str | None:
    if not fit._layout.is_flat:
        return (
            "AIC, BIC and the tests are withheld: they hold at the MLE, and this is a mode under priors. "
            "Compare the MLE or the posterior."
        )
    if 0 in fit._findings.maximum.separated:
        return (
            "The tests are withheld: the exposure separates the outcomes, which every shape fits perfectly."
        )
    p_value = fit._findings.association_p_value
    if bootstrap or p_value < CLEAR_ASSOCIATION:
        return None
    remedy = (
        ""
        if fit._findings.overdispersion or fit._data.table.design
        else " Pass bootstrap=999, or compare the posterior."
    )
    return (
        f"The association is too weak ({p_text(p_value)}) for the χ² test of a shape, so its p-values are "
        f"withheld and no shape is ruled out.{remedy}"
    )


def _p_value(
    shape: Shape,
    free: Shape,
    deviance: float,
    calibration: Calibration,
    bootstrap: int | None,
    rng: np.random.Generator,
) -> float:
    if deviance < 1e-7:
        return 1.0
    if bootstrap:
        assert free.data is not None

        def simulated(maximum: Maximum) -> float:
            return 2 * (maximum.derivatives.value - maximum.profile.at(shape.q).value)

        return bootstrap_p_value(free.data, shape.fitted_log_odds(), simulated, deviance, bootstrap, rng)
    # On a bound, half of all estimates coincide with q, which leaves one tail.
    tails = 1 if shape.q in free.maximum.likelihood.bounds else 2
    return float(tails * ndtr(-calibration.normal_score(deviance)))
