"""Odds ratios by category of exposure, beside what the curve says."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from bayes_lbc._arguments import level, whole
from bayes_lbc._core.scale import weighted_quantile
from bayes_lbc._core.transform import Array
from bayes_lbc._data.groups import Group
from bayes_lbc._data.prepared import Exposure
from bayes_lbc._errors import ApproximationWarning, DataWarning, InputError, SeparationWarning
from bayes_lbc._mle.covariance import Calibration
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.point import PointEstimate
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._results.view import View
from bayes_lbc._words import tables as words
from bayes_lbc._words.phrases import as_heading, group_name, name_of, outcome_name
from bayes_lbc.tables import _columns as columns
from bayes_lbc.tables._cutting import cut
from bayes_lbc.tables._reading import RATIO, announced, caution, counts, counts_column, curve_at
from bayes_lbc.tables._regression import Fitted, regress
from bayes_lbc.tables._table import Table, make_table

# From this share up, the unexposed are a category of their own.
_MANY_UNEXPOSED = 0.1
_FEW_EVENTS = 5


class Categories(Table):
    """The table that ``categories`` returns."""

    @property
    def p_trend(self) -> float:
        """The p for trend: the Wald test of a slope in the categories' medians."""
        return float(self.attrs["p_trend"])


class _Division(NamedTuple):
    codes: np.ndarray
    """Each row's category."""
    limits: Array
    labels: list[str]
    notes: list[str]


def categories(
    result: Fit | Posterior, cuts: Any = 4, *, reference: int = 0, alpha: float = 0.05
) -> Categories:
    """Odds ratios by quartile or other category of the exposure, and the curve's beside them.

    The categories take the curve's place in a logistic regression with the same people, covariates and
    survey design. It is fitted by maximum likelihood, also when the result is a posterior.

    Parameters
    ----------
    result : Fit or Posterior
        With several exposures or groups, one of its curves.
    cuts : int or list of float
        A number of quantile groups, or the limits between categories. Each category includes its upper
        limit. If a tenth of the people or more are unexposed, they are a category of their own, and the
        quantiles are those of the exposed.
    reference : int
        The position of the category to compare with, counted from 0.
    alpha : float
        One less the level of the intervals.

    Returns
    -------
    Table
        A row for each category: its ``low``, ``high`` and ``median`` exposure; ``n`` and ``events``; the odds
        ratio's ``estimate``, ``lower`` and ``upper``, and the ``se`` of its log; and ``curve_estimate``,
        ``curve_lower`` and ``curve_upper`` at the median. ``.p_trend`` is the p for trend. An odds ratio
        that the data cannot give is NaN, with a warning.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury) + age", lbc.datasets.load_mercury()).fit_mle()
    >>> table = lbc.tables.categories(fit, 4)
    >>> list(table.index), table.p_trend < 0.001
    (['Q1', 'Q2', 'Q3', 'Q4'], True)
    """
    view, alpha = view_of(result), level(alpha)
    group = view.group("categories")
    data, exposure = view.data, view.data.exposures[group.k]
    division = _divide(group, exposure, cuts)
    reference = whole("reference", reference, 0, len(division.labels) - 1)

    frame = _describe(group, exposure, division)
    if not frame["n"].iloc[reference]:
        raise InputError(
            f"Nobody with {group_name(group)} is in the reference category, {division.labels[reference]}. "
            "Choose other cuts= or another reference=."
        )
    frame["is_reference"] = np.arange(len(frame)) == reference
    calibration = Calibration(df=data.table.design.df if data.table.design else np.inf)
    log_ratio, se = _against_reference(view, group, division, reference)
    reach = calibration.critical(alpha) * se
    with np.errstate(over="ignore"):
        frame[RATIO] = np.exp(np.column_stack([log_ratio, log_ratio - reach, log_ratio + reach]))
    frame["se"] = se

    medians, curve = frame["median"].to_numpy(), np.full((len(frame), 3), np.nan)
    seen = ~np.isnan(medians)
    curve[seen] = curve_at(view, group, medians[seen], medians[reference], alpha)
    curve[reference] = 1
    frame[[f"curve_{name}" for name in RATIO]] = curve

    statistic = _trend(view, group, division, medians)
    p_trend = np.nan if np.isnan(statistic) else float(2 * ndtr(-calibration.normal_score(statistic**2)))
    frame["p_trend"] = p_trend
    frame.attrs.update(
        p_trend=p_trend, trend_statistic=statistic, cuts=division.limits.tolist(), level=1 - alpha
    )
    whom = f", for {group_name(group)}" if group.values else ""
    notes = [
        f"{words.abbreviations('confidence', view.estimate.interval_kind)} "
        f"{words.capital(words.adjustment(data, exposure))}.",
        *division.notes,
        *[words.EVERYONE] * bool(group.values and group.members.all()),
        f"{words.how_categories_were_fitted(data, exposure)} {words.CURVE_AT_MEDIANS}",
        *[words.SURVEY] * bool(data.table.design),
        *_doubts(frame),
        *caution(view),
    ]
    return make_table(
        frame,
        _printed(frame, view, alpha),
        title=f"Odds of {outcome_name(data)} by category of {name_of(exposure)}{whom}",
        notes=notes,
        kind=Categories,
    )


def _divide(group: Group, exposure: Exposure, cuts: Any) -> _Division:
    x, people = exposure.x, exposure.rows.observed.people
    apart = np.isscalar(cuts) and people[x == 0].sum() >= _MANY_UNEXPOSED * people.sum()
    among = x > 0 if apart else slice(None)
    cutting = cut("cuts", exposure.name, x[among], people[among], cuts)
    notes = [words.how_categories_were_made(group, cutting.asked is not None, apart)]
    if cutting.asked is None:
        labels = cutting.ranges()
        labels[0] = "Unexposed" if cutting.limits[0] == 0 else labels[0]
        return _Division(cutting.codes(x), cutting.limits, labels, notes)
    made = len(cutting.limits) + 1
    if made < cutting.asked:
        tied = words.tied_quantiles(exposure, cutting.asked, made)
        notes.append(announced(tied, "To choose the limits, pass a list as cuts=.", DataWarning))
    stem = {3: "T", 4: "Q", 5: "Q"}.get(made, "Group ") if made == cutting.asked else "Group "
    labels = [f"{stem}{j + 1}" for j in range(made)]
    if apart:
        cutting, labels = cutting._replace(limits=np.append(0, cutting.limits)), ["Unexposed", *labels]
    return _Division(cutting.codes(x), cutting.limits, labels, notes)


def _describe(group: Group, exposure: Exposure, division: _Division) -> pd.DataFrame:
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
    view: View[Estimate], group: Group, division: _Division, reference: int
) -> tuple[Array, Array]:
    """Return each category's log odds ratio and its standard error."""
    others = np.delete(np.arange(len(division.labels)), reference)
    fitted, contrasts = _in_place_of_curve(view, group, (division.codes == others[:, None]).astype(float))
    log_ratio, se = fitted.contrasts(contrasts)
    return np.insert(log_ratio, reference, 0), np.insert(se, reference, 0)


def _trend(view: View[Estimate], group: Group, division: _Division, medians: Array) -> float:
    """Return the Wald statistic of a slope in the medians."""
    x = view.data.exposures[group.k].x
    # Other groups may have people in a category where this one has none.
    scores = np.array(
        [np.median(x[division.codes == j]) if np.isnan(each) else each for j, each in enumerate(medians)]
    )
    score = (scores[division.codes] - scores.mean()) / np.ptp(scores)
    fitted, contrasts = _in_place_of_curve(view, group, score[None])
    [slope], [se] = fitted.contrasts(contrasts)
    return float(slope / se) if se > 0 else np.nan


def _doubts(frame: pd.DataFrame) -> list[str]:
    notes, missing = [], frame["estimate"].isna()
    if missing.any():
        note = words.not_estimable(list(frame.index[missing]))
        notes.append(announced(note, "Use wider categories, or another reference=.", SeparationWarning))
    few = (np.minimum(frame["events"], frame["n"] - frame["events"]) < _FEW_EVENTS) & ~missing
    if few.any() and (~missing).sum() > 1:
        note = words.few_events(list(frame.index[few]), _FEW_EVENTS)
        notes.append(announced(note, "Wider categories would be steadier.", ApproximationWarning))
    return notes


def _printed(frame: pd.DataFrame, view: View[Estimate], alpha: float) -> list[columns.Column]:
    # Exposures that were recorded with few decimals keep them.
    values = frame[["low", "high", "median"]].dropna().to_numpy()
    decimals = next((d for d in range(4) if np.allclose(values.round(d), values, rtol=1e-9, atol=0)), None)
    curve = [f"curve_{name}" for name in RATIO]
    return [
        columns.Range("Range", "low", "high", decimals),
        columns.Number("Median", "median", decimals),
        counts_column(view.data),
        columns.Estimate(
            words.ratio_heading("confidence", alpha), reference="is_reference", under="Categories"
        ),
        columns.PValue("p for trend", "p_trend", once=True, under="Categories"),
        columns.Estimate(
            words.ratio_heading(view.estimate.interval_kind, alpha),
            curve[0],
            curve[1],
            curve[2],
            "is_reference",
            under="Curve",
        ),
    ]
