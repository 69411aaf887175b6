"""Odds ratios by category of exposure, beside what the curve says."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._arguments import level, whole
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._results.view import View
from bayes_lbc._words import tables as words
from bayes_lbc._words.kinds import wording
from bayes_lbc._words.phrases import capital, group_name, name_of, outcome_name
from bayes_lbc.tables import _columns as columns
from bayes_lbc.tables._by_category import divide, doubts, ratios
from bayes_lbc.tables._reading import RATIO, caution, counts_column, curve_at, design_notes
from bayes_lbc.tables._table import Table, make_table


class Categories(Table):
    """The table that ``categories`` returns."""

    @property
    def p_trend(self) -> float:
        """The p for trend: the Wald test of a slope in the categories' medians."""
        return float(self.attrs["p_trend"])


def categories(
    result: Fit | Posterior, cuts: Any = 4, *, reference: int = 0, alpha: float = 0.05
) -> Categories:
    """Odds ratios by quartile or other category of the exposure, and the curve's beside them.

    The categories take the curve's place in a regression with the same people, covariates and design.
    It is fitted by maximum likelihood, also when the result is a posterior. A Cox model gives hazard ratios,
    and a Poisson model rate ratios and each category's ``person_time``.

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
    view, alpha = view_of(result, pooled=True), level(alpha)
    group = view.group("categories")
    data, exposure = view.data, view.data.exposures[group.k]
    division = divide(group, "cuts", cuts)
    reference = whole("reference", reference, 0, len(division.labels) - 1)

    frame = ratios(view, division, reference, alpha)
    medians, curve = frame["median"].to_numpy(), np.full((len(frame), 3), np.nan)
    seen = ~np.isnan(medians)
    curve[seen] = curve_at(view, group, medians[seen], medians[reference], alpha)
    curve[reference] = 1
    frame[[f"curve_{name}" for name in RATIO]] = curve
    frame["p_trend"] = frame.attrs["p_trend"]

    own = wording(data)
    whom = f", for {group_name(group)}" if group.values else ""
    notes = [
        f"{words.abbreviations(own, 'confidence', view.estimate.interval_kind)} "
        f"{capital(words.adjustment(data, exposure))}.",
        *division.notes,
        *words.shared_with_other_groups(group),
        *([words.EVERYONE] if group.values and group.members.all() else []),
        f"{words.how_categories_were_fitted(exposure, data)} {words.CURVE_AT_MEDIANS}",
        *design_notes(view),
        *doubts(view, frame),
        *caution(view),
    ]
    return make_table(
        frame,
        _printed(frame, view, alpha),
        title=f"{capital(own.measure)} of {outcome_name(data)} by category of {name_of(exposure)}{whom}",
        notes=notes,
        kind=Categories,
    )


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
            words.ratio_heading(wording(view.data), "confidence", alpha),
            reference="is_reference",
            under="Categories",
        ),
        columns.PValue("p for trend", "p_trend", once=True, under="Categories"),
        columns.Estimate(
            words.ratio_heading(wording(view.data), view.estimate.interval_kind, alpha),
            curve[0],
            curve[1],
            curve[2],
            "is_reference",
            under="Curve",
        ),
    ]
