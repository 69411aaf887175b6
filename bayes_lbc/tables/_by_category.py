"""The regression in which categories of the exposure take the curve's place."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from bayes_lbc._core.scale import weighted_quantile
from bayes_lbc._core.transform import Array
from bayes_lbc._data.groups import Group
from bayes_lbc._data.prepared import Exposure
from bayes_lbc._errors import ApproximationWarning, DataWarning, InputError, SeparationWarning
from bayes_lbc._mle.covariance import Calibration
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.imputed import Imputed
from bayes_lbc._results.point import PointEstimate
from bayes_lbc._results.view import View
from bayes_lbc._words import tables as words
from bayes_lbc._words.kinds import wording
from bayes_lbc._words.phrases import as_heading, group_name
from bayes_lbc.tables._cutting import Cutting, cut
from bayes_lbc.tables._reading import RATIO, announced, counts
from bayes_lbc.tables._regression import Fitted, regress

# From this share up, the unexposed are a category of their own.
_MANY_UNEXPOSED = 0.1
_FEW_EVENTS = 5


class Division(NamedTuple):
    codes: np.ndarray
    """Each row's category."""
    cutting: Cutting
    labels: list[str]
    notes: list[str]


def divide(group: Group, argument: str, cuts: Any) -> Division:
    exposure = group.data.exposures[group.k]
    x, people = exposure.x, exposure.rows.observed.people
    apart = np.isscalar(cuts) and people[x == 0].sum() >= _MANY_UNEXPOSED * people.sum()
    among = x > 0 if apart else slice(None)
    cutting = cut(argument, exposure.name, x[among], people[among], cuts)
    notes = [words.how_categories_were_made(group, cutting.asked is not None, apart)]
    if cutting.asked is None:
        labels = cutting.ranges()
        labels[0] = "Unexposed" if cutting.limits[0] == 0 else labels[0]
        return Division(cutting.codes(x), cutting, labels, notes)
    made = len(cutting.limits) + 1
    if made < cutting.asked:
        tied = words.tied_quantiles(exposure, cutting.asked, made)
        notes.append(announced(tied, f"To choose the limits, pass a list as {argument}=.", DataWarning))
    stem = {3: "T", 4: "Q", 5: "Q"}.get(made, "Group ") if made == cutting.asked else "Group "
    labels = [f"{stem}{j + 1}" for j in range(made)]
    if apart:
        cutting, labels = cutting._replace(limits=np.append(0, cutting.limits)), ["Unexposed", *labels]
    return Division(cutting.codes(x), cutting, labels, notes)


def ratios(view: View[Estimate], division: Division, reference: int, alpha: float) -> pd.DataFrame:
    """Return a row for each category. The test of trend is in ``attrs``."""
    [group], data = view.groups, view.data
    frame = _describe(group, data.exposures[group.k], division)
    if not frame["n"].iloc[reference]:
        raise InputError(
            f"Nobody with {group_name(group)} is in the reference category, {division.labels[reference]}. "
            "Choose other cuts= or another reference=."
        )
    frame["is_reference"] = np.arange(len(frame)) == reference
    log_ratio, se, df = _over_imputations(view, division, partial(_against_reference, reference=reference))
    reach = np.array([Calibration(df=each).critical(alpha) for each in df]) * se
    with np.errstate(over="ignore"):
        frame[RATIO] = np.exp(np.column_stack([log_ratio, log_ratio - reach, log_ratio + reach]))
    frame["se"] = se

    [slope], [error], [df] = _over_imputations(
        view, division, partial(_trend, medians=frame["median"].to_numpy())
    )
    statistic = float(slope / error) if error > 0 else np.nan
    p_trend = (
        np.nan if np.isnan(statistic) else float(2 * ndtr(-Calibration(df=df).normal_score(statistic**2)))
    )
    frame.attrs.update(
        p_trend=p_trend, trend_statistic=statistic, cuts=division.cutting.limits.tolist(), level=1 - alpha
    )
    return frame


def _over_imputations(
    view: View[Estimate],
    division: Division,
    fit: Callable[[View[Estimate], Group, Division], tuple[Array, Array]],
) -> tuple[Array, Array, Array]:
    """Return estimates, standard errors and degrees of freedom. Imputations share their limits."""
    estimate, design = view.estimate, view.data.table.design
    if not isinstance(estimate, Imputed):
        values, errors = fit(view, view.groups[0], division)
        return values, errors, np.full(len(values), design.df if design else np.inf)
    found = []
    for each in (replace(view, estimate=part) for part in estimate.parts):
        codes = division.cutting.codes(each.exposures[0].x)
        found.append(fit(each, each.groups[0], division._replace(codes=codes)))
    combined = estimate.combine(*np.transpose(found, (1, 0, 2)))
    return combined.estimate, combined.se, combined.df


def _describe(group: Group, exposure: Exposure, division: Division) -> pd.DataFrame:
    rows = []
    for code in range(len(division.labels)):
        members = group.members & (division.codes == code)
        x, people = exposure.x[members], exposure.rows.observed.people[members]
        spread = (x.min(), x.max(), float(weighted_quantile(x, people, 0.5))) if len(x) else (np.nan,) * 3
        rows.append(dict(zip(["low", "high", "median"], spread, strict=True)) | counts(group.data, members))
    return pd.DataFrame(rows, index=pd.Index(division.labels, name=as_heading(exposure, exposure.label)))


def _in_place_of_curve(view: View[Estimate], group: Group, own: Array) -> tuple[Fitted, Array]:
    """Fit other regressors in the curve's place. Also return, for each, the contrast that is the group's."""
    data, estimate = view.data, view.estimate
    layout, term, rows = data.layout, data.exposures[group.k].term, data.rows
    replaced = [*layout.slopes(group.k), *(layout.intercept + row for row, _ in term.unexposed)]
    rest = data.terms.regressors(estimate.findings.maximum.working[layout.shapes], rows.u, rows.design)
    rest = np.delete(rest, np.subtract(replaced, layout.exposures), axis=0)
    regressors = np.vstack([*(term.spread_over(row, rows.design) for row in own), rest])
    contrasts = np.kron(np.eye(len(own)), group.curve.at[[0, *term.modifiers]])
    sandwich = isinstance(estimate, PointEstimate) and estimate.cov_type == "sandwich"
    return regress(data, regressors, sandwich), np.pad(contrasts, [(0, 0), (0, len(rest))])


def _against_reference(
    view: View[Estimate], group: Group, division: Division, reference: int
) -> tuple[Array, Array]:
    """Return each category's log ratio and its standard error."""
    others = np.delete(np.arange(len(division.labels)), reference)
    fitted, contrasts = _in_place_of_curve(view, group, (division.codes == others[:, None]).astype(float))
    log_ratio, se = fitted.contrasts(contrasts)
    return np.insert(log_ratio, reference, 0), np.insert(se, reference, 0)


def _trend(view: View[Estimate], group: Group, division: Division, medians: Array) -> tuple[Array, Array]:
    """Return the slope in the medians, and its standard error."""
    x = view.data.exposures[group.k].x
    # Other groups may have people in a category where this one has none.
    scores = np.array(
        [np.median(x[division.codes == j]) if np.isnan(each) else each for j, each in enumerate(medians)]
    )
    score = (scores[division.codes] - scores.mean()) / np.ptp(scores)
    fitted, contrasts = _in_place_of_curve(view, group, score[None])
    return fitted.contrasts(contrasts)


def doubts(view: View[Estimate], frame: pd.DataFrame, whose: str = "") -> list[str]:
    """Warn of categories with no ratio or a rough one, and return the footnotes."""
    own = wording(view.data)
    notes, missing = [], frame["estimate"].isna()
    if missing.any():
        note = words.not_estimable(own, [label + whose for label in frame.index[missing]])
        notes.append(announced(note, "Use wider categories, or another reference=.", SeparationWarning))
    others = frame["n"] - frame["events"] if own.measure == "odds" else np.inf
    few = (np.minimum(frame["events"], others) < _FEW_EVENTS) & ~missing
    if few.any() and (~missing).sum() > 1:
        note = words.few_events(own, [label + whose for label in frame.index[few]], _FEW_EVENTS)
        notes.append(announced(note, "Wider categories would be steadier.", ApproximationWarning))
    return notes
