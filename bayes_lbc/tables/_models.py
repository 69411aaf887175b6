"""One exposure's odds ratio under several models, such as the crude and the adjusted."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._arguments import level, switch
from bayes_lbc._data.groups import Group
from bayes_lbc._errors import DataWarning, InputError, SeparationWarning
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._results.view import View
from bayes_lbc._words import tables as words
from bayes_lbc._words.kinds import wording
from bayes_lbc._words.phrases import (
    capital,
    group_name,
    join,
    name_and_unit,
    name_of,
    names_by_text,
    outcome_name,
    percent,
)
from bayes_lbc.tables import _columns as columns
from bayes_lbc.tables._by_category import divide, doubts, ratios
from bayes_lbc.tables._cutting import cut
from bayes_lbc.tables._reading import (
    RATIO,
    Contrast,
    announced,
    cautions_of,
    counts,
    counts_column,
    design_notes,
)
from bayes_lbc.tables._refitting import refit
from bayes_lbc.tables._same_rows import have_same_rows, on_same_rows
from bayes_lbc.tables._table import Table, make_table


def models(
    results: Mapping[str, Fit | Posterior],
    *,
    x: float | None = None,
    reference: float | None = None,
    per: str | float | None = None,
    categories: Any = None,
    same_rows: bool = False,
    alpha: float = 0.05,
) -> Table:
    """The odds ratio and the shape under each of several models, such as the crude and the adjusted.

    Parameters
    ----------
    results : dict
        Fits or posteriors of one exposure, by the name to print. Of a result with several curves, pass one.
    x, reference, per : optional
        What the odds ratio compares, as for ``odds_ratio``. It is the same in every model: by default, the
        95th and the 5th percentile in the first.
    categories : int or list of float, optional
        A number of quantile groups, or the limits between categories, as for ``categories``. The table then
        has each category's odds ratio against the lowest, and the p for trend. The limits are those of the
        first model.
    same_rows : bool
        Fit the models again to the rows of the one that has fewest, which must use every column of the
        others. Without it, models of different people get a warning and a footnote.
    alpha : float
        One less the level of the intervals.

    Returns
    -------
    Table
        A row for each model: ``n`` and ``events``; the odds ratio's ``estimate``, ``lower`` and ``upper``;
        and ``lam``, ``lam_lower`` and ``lam_upper``. ``attrs["contrast"]`` says what the odds ratio compares.
        With ``categories``: ``n`` and ``events``; ``estimate_1``, ``lower_1`` and ``upper_1`` for the first
        category, and so on; and ``p_trend``. ``attrs["cuts"]`` has the limits.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> data = lbc.datasets.load_mercury()
    >>> crude = lbc.Model("depression ~ boxcox(mercury)", data).fit_mle()
    >>> adjusted = lbc.Model("depression ~ boxcox(mercury) + age + sex", data).fit_mle()
    >>> list(lbc.tables.models({"Crude": crude, "Adjusted": adjusted}, per="doubling").index)
    ['Crude', 'Adjusted']
    """
    alpha = level(alpha)
    if categories is not None and not (x is None and reference is None and per is None):
        raise InputError(
            "categories= compares each category with the lowest, so drop x=, reference= and per=."
        )
    views, notes = _comparable(_read(results), switch("same_rows", same_rows))
    if categories is not None:
        return _by_category(views, categories, alpha, notes)
    first = next(iter(views.values()))
    contrast, own = Contrast.of(first, first.groups[0], x, reference, per), wording(first.data)
    rows = [ratio_and_shape(view, view.groups[0], contrast, alpha) for view in views.values()]
    frame = pd.DataFrame(rows, index=pd.Index(list(views), name="Model"))
    frame.attrs.update(contrast=contrast.phrase, level=1 - alpha)
    if missing := list(frame.index[frame["estimate"].isna()]):
        notes.append(announced(words.not_estimable(own, missing), "", SeparationWarning))

    kinds = list(dict.fromkeys(view.estimate.interval_kind for view in views.values()))
    heading = (
        words.ratio_heading(own, kinds[0], alpha)
        if len(kinds) == 1
        else f"{own.abbreviation} ({percent(alpha)} interval)"
    )
    return make_table(
        frame,
        [
            counts_column(*(view.data for view in views.values())),
            columns.Estimate(heading),
            columns.Shape(heading.replace(own.abbreviation, "Shape λ")),
        ],
        title=f"{_outcomes(views)} and {name_of(contrast.exposure)}, by model",
        notes=[
            f"{words.abbreviations(own, *kinds if len(kinds) == 1 else ())} {contrast.note} "
            "The shape is the log at λ = 0, and a straight line at λ = 1.",
            _descriptions(views, len(kinds) > 1),
            *_design_notes(views),
            *notes,
            *cautions_of(views),
        ],
    )


def _by_category(views: dict[str, View[Estimate]], cuts: Any, alpha: float, notes: list[str]) -> Table:
    first = next(iter(views.values()))
    division, exposure = divide(first.groups[0], "categories", cuts), first.exposures[0]
    rows, people, places = [], {}, range(1, len(division.labels) + 1)
    for name, view in views.items():
        [own] = view.exposures
        cutting = cut(
            "categories", f"{own.name}, in {name!r},", own.x, np.ones(len(own.x)), division.cutting.limits
        )
        found = ratios(view, division._replace(codes=cutting.codes(own.x)), 0, alpha)
        cells = {f"{end}_{j}": found[end].iloc[j - 1] for j in places for end in RATIO}
        rows.append(counts(view.data, view.groups[0].members) | cells | {"p_trend": found.attrs["p_trend"]})
        people[name] = found["events"].tolist(), found.get("person_time", found["n"]).tolist()
        notes += doubts(view, found, f" of {name}")
    frame = pd.DataFrame(rows, index=pd.Index(list(views), name="Model")).assign(is_reference_1=True)
    frame.attrs.update(cuts=division.cutting.limits.tolist(), level=1 - alpha)

    unit, ranges = name_and_unit(exposure, exposure.name)[1], division.cutting.ranges()
    printed: list[columns.Column] = [
        columns.Estimate(
            f"{limits} {unit}".rstrip(),
            f"estimate_{j}",
            f"lower_{j}",
            f"upper_{j}",
            "is_reference_1" if j == 1 else None,
            under="" if label[0] in "≤>" else label,
        )
        for j, label, limits in zip(places, division.labels, ranges, strict=True)
    ]
    return make_table(
        frame,
        [*printed, columns.PValue("p for trend", "p_trend")],
        title=f"{_outcomes(views)} by category of {name_of(exposure)}, by model",
        notes=[
            f"The cells are {wording(exposure).ratio}s with {percent(alpha)} confidence intervals.",
            _descriptions(views, with_kind=False),
            *words.people_by_category(first.data, division.labels, people),
            *division.notes,
            words.how_categories_were_fitted(exposure, *(view.data for view in views.values())),
            *_design_notes(views),
            *notes,
            *cautions_of(views),
        ],
    )


def _outcomes(views: dict[str, View[Estimate]]) -> str:
    outcomes = join(list(dict.fromkeys(outcome_name(view.data) for view in views.values())))
    return f"{capital(wording(next(iter(views.values())).data).measure)} of {outcomes}"


def _read(results: Any) -> dict[str, View[Estimate]]:
    if not isinstance(results, Mapping) or not results:
        raise InputError(
            "models takes a dict of results by name, as in {'Crude': crude, 'Adjusted': adjusted}."
        )
    views = {str(name): view_of(result, pooled=True) for name, result in results.items()}
    exposures = {view.data.exposures[view.group("models").k].name for view in views.values()}
    if len(exposures) > 1:
        raise InputError(
            f"The models must share their exposure, and these have {join(sorted(exposures))}. Make a table "
            "for each."
        )
    if len(kinds := sorted({f"{wording(view.data).ratio}s" for view in views.values()})) > 1:
        raise InputError(
            f"These models give {join(kinds)}, which one column cannot hold. Make a table for each."
        )
    return views


def _comparable(
    views: dict[str, View[Estimate]], same_rows: bool
) -> tuple[dict[str, View[Estimate]], list[str]]:
    """Return the results to show, and any footnote on their rows."""
    tables = {name: view.data.table for name, view in views.items()}
    first, *others = tables.values()
    is_pooled = any(view.estimate.imputations for view in views.values())
    if all(
        other.people().sum() == first.people().sum() if is_pooled else have_same_rows(first, other)
        for other in others
    ):
        return views, []
    if same_rows and is_pooled:
        raise InputError("same_rows=True cannot fit a pooled result again. Fit each model to the same rows.")
    if not same_rows:
        note = words.rows_differ({name: view.data.nobs for name, view in views.items()})
        return views, [announced(note, "same_rows=True fits them again to the same.", DataWarning)]
    again = dict(views)
    for name, table in on_same_rows(tables).items():
        if table is not tables[name]:
            old = views[name]
            again[name] = replace(refit(old.estimate, table, f"In {name!r}"), k=old.k, values=old.values)
    return again, [words.refitted_on(min(view.data.nobs for view in again.values()))]


def ratio_and_shape(view: View[Estimate], group: Group, contrast: Contrast, alpha: float) -> dict[str, Any]:
    estimate, parameters = view.estimate, view.parameters
    lower, upper = estimate.best_intervals(parameters, alpha)[parameters.shapes[group.k]]
    ratio, is_fixed = contrast.ratio(view, group, alpha), view.data.exposures[group.k].is_fixed
    shape = np.array([estimate.values_of(parameters)[parameters.shapes[group.k]], lower, upper])
    if is_fixed:
        shape[1:] = shape[0]
    elif np.isnan(ratio["estimate"]):
        shape[:] = np.nan
    return (
        counts(view.data, group.members)
        | ratio
        | dict(zip(["lam", "lam_lower", "lam_upper"], shape, strict=True))
    )


def _descriptions(views: dict[str, View[Estimate]], with_kind: bool) -> str:
    """Say what each model holds, once for all that agree."""
    alike = names_by_text({name: _described(view, with_kind) for name, view in views.items()})
    if len(alike) == 1 < len(views):
        return f"All models: {next(iter(alike))}."
    return " ".join(f"{join(names)}: {description}." for description, names in alike.items())


def _described(view: View[Estimate], with_kind: bool) -> str:
    [group] = view.groups
    parts = [
        f"for {group_name(group)}" if group.values else "",
        words.adjustment(view.data, view.data.exposures[group.k]),
        f"with {view.estimate.interval_kind} intervals" if with_kind else "",
    ]
    return ", ".join(filter(None, parts))


def _design_notes(views: dict[str, View[Estimate]]) -> list[str]:
    alike = names_by_text({name: " ".join(design_notes(view)) for name, view in views.items()})
    return [(f"{join(names)}: " if len(alike) > 1 else "") + note for note, names in alike.items() if note]
