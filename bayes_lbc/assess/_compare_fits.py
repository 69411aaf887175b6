"""Fixed shapes beside a fit: slopes, information criteria and likelihood-ratio tests."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from bayes_lbc._data.combinations import can
from bayes_lbc._data.groups import Group
from bayes_lbc._errors import ConvergenceWarning, WithheldWarning, warn
from bayes_lbc._mle.association import CLEAR_ASSOCIATION
from bayes_lbc._mle.findings import ExposureFindings, Findings
from bayes_lbc._mle.maximum import Maximum
from bayes_lbc._mle.shape_profile import ShapeProfile
from bayes_lbc._results import estimation
from bayes_lbc._results.point import PointEstimate
from bayes_lbc._words import comparison as words
from bayes_lbc._words.phrases import p_text
from bayes_lbc.assess._bootstrap import bootstrap_p_value
from bayes_lbc.assess._shapes import FREE, Shape, shape_table

_COLUMNS = ["slope", "slope_se", "median_effect", "are", "aic", "bic", "p_value"]


def compare_fits(
    fit: PointEstimate,
    own: ExposureFindings,
    group: Group | None,
    shapes: list[Shape],
    bootstrap: int | None,
    seed: int,
) -> tuple[pd.DataFrame, list[str]]:
    """Without a group, the slopes are those at the mean of the modifiers."""
    withheld = _why_no_test(own, bootstrap) if fit.plan.is_flat else words.NOT_THE_MLE
    rows: dict[str, dict[str, Any]] = {FREE: fit.criteria()}
    judgements, cut, (lower, upper) = {}, 2 * own.calibration.drop(0.05), own.exposure.bounds
    for place, shape in enumerate(shapes[:-1]):
        if shape.findings is None:
            continue
        row = rows[shape.label] = _fixed_row(
            fit, shape.findings, shape, group or Group(fit.data, own.exposure.k, {})
        )
        deviance = 2 * (own.maximum.value - shape.maximum.value)
        if not lower <= shape.q <= upper:
            row.setdefault("note", "outside lam_bounds, so not tested")
            if deviance < -cut:
                judgements[shape.label] = words.Judgement("beyond", f"deviance lower by {-deviance:.1f}")
        elif not withheld:
            p_value = row["p_value"] = shape_p_value(
                own, shape, bootstrap, np.random.default_rng([seed, place])
            )
            judgements[shape.label] = words.judge(p_text(p_value), p_value < 0.05, deviance <= cut)
    if withheld:
        warn(withheld, WithheldWarning)
    sentences = [withheld or words.verdict(judgements), *([words.AT_THE_MEAN] if group is None else [])]
    if fit.data.table.design:
        sentences.append(words.SCALED_BY_DESIGN)
    elif fit.findings.overdispersion:
        sentences.append(words.scaled_by_dispersion(own.calibration.scale))
    return shape_table(shapes, rows, _COLUMNS), sentences


def _fixed_row(fit: PointEstimate, findings: Findings, shape: Shape, group: Group) -> dict[str, Any]:
    if fit.plan.is_flat:
        fixed = estimation.fit_mle(findings, fit.cov_type)
    else:
        fixed = estimation.fit_map(findings, fit.priors, fit.cov_type)
    curve = group.curve
    slope, effect = curve.beta1(fixed.vectors).item(), curve.effect(fit.vectors, np.array([shape.q])).item()
    row: dict[str, Any] = {
        "slope": slope,
        "slope_se": fixed.standard_errors(curve.beta1).item(),
        **fixed.criteria(),
    }
    # A free shape that lies on this one differs from it only by rounding.
    row |= {"median_effect": effect, "are": round(abs(slope / effect - 1), 12) if effect else np.nan}
    if not fixed.converged:
        row["note"] = "no finite maximum"
        warn(words.no_maximum(shape.label), ConvergenceWarning)
    return row


def needs_simulation(own: ExposureFindings) -> bool:
    """Say whether the association is too weak for the deviance of a shape to follow χ²."""
    return not own.association.p_value < CLEAR_ASSOCIATION


def _why_no_test(own: ExposureFindings, bootstrap: int | None) -> str | None:
    """Return the reason why a test of the shape would mislead, if there is one."""
    if own.maximum.is_separated_by(own.exposure.k):
        return words.SEPARATED
    if bootstrap or not needs_simulation(own):
        return None
    dependent = own.data.table.design or (own.scatter and own.scatter.is_clear)
    return words.too_weak(
        own.association.p_value, can(own.data.table, "independent yes/no outcomes"), not dependent
    )


def shape_p_value(
    own: ExposureFindings, shape: Shape, bootstrap: int | None, rng: np.random.Generator
) -> float:
    """Test one fixed shape against the free one."""
    if (deviance := 2 * (own.maximum.value - shape.maximum.value)) < 1e-7:
        return 1.0

    def simulated(maximum: Maximum) -> float:
        return 2 * (maximum.value - ShapeProfile(maximum, own.exposure.k).at(shape.q).value)

    if bootstrap:
        return bootstrap_p_value(
            own.data, shape.fitted_log_odds(own.data.cells), simulated, deviance, bootstrap, rng
        )
    # On a bound, half of all estimates coincide with q, which leaves one tail.
    tails = 1 if shape.q in own.exposure.bounds else 2
    return float(tails * ndtr(-own.calibration.normal_score(deviance)))
