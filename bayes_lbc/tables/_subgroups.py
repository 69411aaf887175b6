"""An exposure's odds ratio in each subgroup, with the p for interaction."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._arguments import level
from bayes_lbc._data.columns import examples
from bayes_lbc._data.formula import Formula, parse, quote
from bayes_lbc._data.groups import levels_of, modifiers_of
from bayes_lbc._data.prepared import Exposure, Prepared
from bayes_lbc._errors import InputError, SeparationWarning
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._results.view import View
from bayes_lbc._words import tables as words
from bayes_lbc._words.kinds import wording
from bayes_lbc._words.phrases import as_heading, capital, join, name_and_unit, name_of, outcome_name
from bayes_lbc.tables import _columns as columns
from bayes_lbc.tables._cutting import Cutting, cut
from bayes_lbc.tables._reading import Contrast, announced, cautions_of, counts, counts_column, design_notes
from bayes_lbc.tables._refitting import in_each_imputation, refit
from bayes_lbc.tables._table import Table, make_table


def subgroups(
    result: Fit | Posterior,
    by: str | Iterable[str] | Mapping[str, Any] | None = None,
    *,
    x: float | None = None,
    reference: float | None = None,
    per: str | float | None = None,
    alpha: float = 0.05,
) -> Table:
    """The exposure's odds ratio in each subgroup, and the p for interaction.

    For each variable in turn, the model is fitted again as ``boxcox(exposure) * variable``, by the result's
    own method. The groups have their own slopes, and share the shape and the other coefficients.

    Parameters
    ----------
    result : Fit or Posterior
        With several exposures, one of them, as in ``result.curve("lead")``.
    by : str, list of str or dict
        Covariates of the model. A measurement is split at its median; for other groups, pass a dict of
        limits or numbers of groups, as in ``{"sex": None, "age": [40, 60]}``. By default, the variables that
        the formula crosses with the exposure.
    x, reference, per : optional
        What the odds ratio compares, as for ``odds_ratio``. It is the same in every group: by default, the
        95th and the 5th percentile of the whole sample.
    alpha : float
        One less the level of the intervals.

    Returns
    -------
    Table
        A row for each group: ``variable``, ``level``, ``n``, ``events``, ``estimate``, ``lower``, ``upper``
        and its variable's ``p_interaction``. ``attrs["contrast"]`` says what the odds ratio compares.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury) + age + sex", lbc.datasets.load_mercury()).fit_mle()
    >>> lbc.tables.subgroups(fit, by={"sex": None, "age": [50]})["level"].tolist()
    ['female', 'male', '≤50', '>50']
    """
    view, alpha = view_of(result, pooled=True), level(alpha)
    data, exposure = view.data, view.own("subgroups").exposure
    if view.values:
        whole = f"result.curve({exposure.name!r})" if len(data.exposures) > 1 else "the whole result"
        raise InputError(f"subgroups compares groups, and this curve is that of one group. Pass {whole}.")
    contrast = Contrast.of(view, view.groups[0], x, reference, per)
    rows, notes, crossings = [], [], {}
    for column, cuts in _read_by(data, exposure, by).items():
        cross = partial(_crossed, exposure=exposure, column=column, cutting=_cutting(data, column, cuts))
        crossed, label = in_each_imputation(view, cross), data.table.label(column)
        own = [
            {"variable": as_heading(data, label), "level": str(*group.values.values())}
            | counts(crossed.data, group.members)
            | contrast.ratio(crossed, group, alpha)
            for group in crossed.groups
        ]
        if missing := [f"{label} {row['level']}" for row in own if np.isnan(row["estimate"])]:
            note = f"{words.not_estimable(wording(data), missing)} The p for interaction is withheld too."
            notes.append(announced(note, "Merge that group with another.", SeparationWarning))
            p_value = np.nan
        else:
            places = crossed.data.layout.interactions(exposure.k)
            p_value = crossed.estimate.interaction_p_value(exposure.k, places)
        rows += [row | {"p_interaction": p_value} for row in own]
        crossings[label] = crossed

    frame = pd.DataFrame(rows)
    frame.index = pd.MultiIndex.from_frame(frame[["variable", "level"]], names=["Subgroup", None])
    frame.attrs.update(
        contrast=contrast.phrase_with_step,
        level=1 - alpha,
        model=data.table.kind,
        counts=counts_column(data).heading,
    )
    kind, formula = view.estimate.interval_kind, data.table.formula
    others = dict.fromkeys([*formula.exposures, *formula.variables.values()])
    held = join([name_and_unit(data, name)[0] for name in others if name != exposure.name])
    return make_table(
        frame,
        [
            counts_column(data),
            columns.Estimate(words.ratio_heading(wording(data), kind, alpha)),
            columns.PValue("p for interaction", "p_interaction", once=True),
        ],
        title=f"{capital(wording(data).measure)} of {outcome_name(data)} and {name_of(exposure)}, by "
        "subgroup",
        notes=[
            f"{words.abbreviations(wording(data), kind)} {contrast.note} Every model includes {held}.",
            words.how_subgroups_were_fitted(data, exposure.is_fixed),
            *design_notes(view),
            *notes,
            *cautions_of(crossings),
        ],
    )


def _read_by(data: Prepared, exposure: Exposure, by: Any) -> dict[str, Any]:
    """Return each column with its cuts, or None."""
    by = modifiers_of(data, exposure.k) if by is None else [by] if isinstance(by, str) else by
    names = list(by) if isinstance(by, Iterable) else []
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError("by= takes the names of covariates, as in by=['sex', 'age'].")
    for name in names:
        if name not in data.table.covariates:
            known = examples(list(data.table.covariates), 20) or "none"
            raise InputError(
                f"{name!r} is not a covariate of this model (it has {known}). A result holds only the "
                "columns of its formula, and a subgroup analysis must adjust for its variable: add it there."
            )
    return dict(by) if isinstance(by, Mapping) else dict.fromkeys(names)


def _written(formula: Formula, factor: Any) -> str:
    """Write a factor as a formula needs it."""
    label = formula.label(factor.expr)
    if factor.eval_method.value == "lookup":
        return quote(label)
    return label if label.endswith(")") and label.partition("(")[0].isidentifier() else f"{{{label}}}"


def _cutting(data: Prepared, column: str, cuts: Any) -> Cutting | None:
    """Return how a measurement is split, or None for a column that has its groups already."""
    if levels_of(data, column) is not None and cuts is None:
        return None
    if isinstance(values := data.table.covariates[column], pd.Categorical):
        raise InputError(f"{column!r} has categories already, so it takes None in by=, not {cuts!r:.80}.")
    return cut(f"by[{column!r}]", column, values, data.rows.observed.people, 2 if cuts is None else cuts)


def _crossed(
    view: View[Estimate], exposure: Exposure, column: str, cutting: Cutting | None
) -> View[Estimate]:
    """Return the exposure's view of the model in which its slope differs by this column, and no other."""
    data, table = view.data, view.data.table
    formula, values, shaped = table.formula, table.covariates[column], f"boxcox({quote(exposure.name)})"
    alone = [
        _written(formula, term.factors[0])
        for term in formula.terms
        if len(term.factors) == 1 and formula.columns_of([term]) == [column]
    ]
    name, levels, dropped = quote(column), levels_of(data, column) or [], []
    coded = [term for term in alone if term.startswith((f"C({name})", f"C({name},"))]
    if cutting:
        grouped = f"{column} group"
        while grouped in formula.columns:
            grouped += "s"
        groups = pd.Categorical.from_codes(cutting.codes(values), cutting.ranges())
        table, term = replace(table, covariates={**table.covariates, grouped: groups}), quote(grouped)
    elif coded or isinstance(values, pd.Categorical) or (len(levels) == 2 and name in alone):
        term = coded[0] if coded else name
    else:  # Its groups will say all that its trend did.
        term, dropped = f"C({name})", alone
    modifiers = [
        ":".join(_written(formula, f) for f in each.factors) for each in formula.modifiers[exposure.k]
    ]
    if modifiers == [term]:
        return replace(view, k=exposure.k)
    dropped = [*dropped, *(f"{shaped}:{each}" for each in modifiers)]
    text = " - ".join([formula.text, *dropped]) + f" + {shaped} * {term}"
    try:
        table = replace(table, formula=parse(text, formula.edition))
        return replace(refit(view.estimate, table, f"In the model by {column}"), k=exposure.k)
    except InputError as refusal:
        raise InputError(
            f"Cannot give each group of {column!r} its own slope; one may be too small. {refusal.args[0]}"
        ) from None
