"""The report's sections on what was estimated: curves, the tables for a paper, effects and parameters."""

from collections.abc import Callable
from functools import partial
from typing import Any

from bayes_lbc import plots, tables
from bayes_lbc._core.transform import Array
from bayes_lbc._data.combinations import can
from bayes_lbc._data.groups import levels_of, modifiers_of
from bayes_lbc._errors import collecting
from bayes_lbc._model import result_of
from bayes_lbc._report.grids import grid_from
from bayes_lbc._report.parts import Part, Section, attempt, figure, illustrated
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.view import View
from bayes_lbc._words import report as words
from bayes_lbc._words.kinds import wording
from bayes_lbc._words.phrases import adjusted_for, capital, for_which
from bayes_lbc._words.summary import what_the_effects_are
from bayes_lbc._words.terms import parameter_names
from bayes_lbc.tables._refitting import crude, in_each_imputation
from bayes_lbc.tables._table import laid_out

_MOST_GROUPS = 4


def _quietly(make: Callable[..., tables.Table], *arguments: Any) -> tables.Table:
    with collecting():  # A table's footnotes say all that its warnings do.
        return make(*arguments)


def _table(make: Callable[..., tables.Table], *arguments: Any) -> Part:
    return attempt("", lambda: Part(table=laid_out(_quietly(make, *arguments))))


def curves(view: View[Estimate]) -> Section:
    """One exposure's figures and tables."""
    result, data, [exposure] = result_of(view), view.data, view.exposures
    ratio, plot = capital(wording(data).ratio), getattr(plots, wording(data).method)
    parts = [figure(ratio, plot, words.ratio_plot(data), result, distribution=True)]
    if data.table.kind == "poisson":
        parts.append(figure("Rate", plots.rate, words.RATE_PLOT, result))
    if can(data.table, "absolute risks"):
        parts.append(figure("Risk", plots.risk, words.risk_plot(data, bool(exposure.term.modifiers)), result))
    if _has_plain_groups(view):
        parts.append(attempt("", partial(_subgroups, view)))
    elif not exposure.term.modifiers and adjusted_for(data, exposure):
        parts.append(
            _table(
                lambda: tables.models(
                    {"Crude": result_of(in_each_imputation(view, crude)), "Adjusted": result}
                )
            )
        )
    if len(view.groups) > _MOST_GROUPS:
        parts.append(Part(reason=words.too_many_groups(len(view.groups))))
    else:
        parts += [_table(tables.categories, curve) for curve in result.curves.values()]
    return Section(f"curves-{exposure.k + 1}", words.heading(f"{ratio}s", exposure), parts)


def _has_plain_groups(view: View[Estimate]) -> bool:
    """Say whether the table of subgroups is that of this very model. Any other would have other numbers."""
    [exposure] = view.exposures
    columns = modifiers_of(view.data, exposure.k)
    levels = levels_of(view.data, columns[0]) if len(columns) == 1 else None
    return not view.values and levels is not None and len(levels) == 1 + len(exposure.term.modifiers)


def _subgroups(view: View[Estimate]) -> Part:
    table = _quietly(tables.subgroups, result_of(view))
    grid = laid_out(table)
    return illustrated(
        Part(table=grid), lambda ax: plots.forest(table, ax=ax), words.forest_plot(view.data), len(grid.rows)
    )


def effects(view: View[Estimate], q: Array) -> Section:
    """One exposure's slopes on each scale."""
    result, [exposure] = result_of(view), view.exposures

    def make() -> Part:
        rows = result.summary(q).effects.drop(columns=["r_hat", "ess_bulk"], errors="ignore")
        part = Part(table=grid_from(rows, what_the_effects_are([exposure]), corner="effect"))
        if view.estimate.imputations:
            return part
        return illustrated(
            part, lambda ax: plots.median_effect(result, q, ax=ax), words.effect_plot(exposure)
        )

    return Section(f"effects-{exposure.k + 1}", words.heading("Effects", exposure), [attempt("", make)])


def whole_model(view: View[Estimate], q: Array) -> Section:
    """Every term as a ratio, the parameters, and how well they were found."""
    result, data = result_of(View(view.estimate)), view.data
    names, case_control = parameter_names(data), data.table.notes.case_control
    parts = [_table(tables.coefficients, result)] if data.encoder.names or len(data.exposures) > 1 else []
    parameters = result.summary(q).parameters.iloc[:, :4].rename(index=names)
    notes = words.parameters(data), words.CASE_CONTROL_INTERCEPT * case_control
    parts.append(Part("Parameters", table=grid_from(parameters, *notes, corner="parameter")))
    faults = " ".join(flag.message for flag in view.flags if flag.name == "not_converged")
    if view.estimate.interval_kind == "credible":
        effects = [
            f"{kind}{for_which(each)}"
            for each in data.exposures
            for kind in (capital(wording(data).ratio), "Median effect")
        ]
        table = result.diagnostics.set_axis([*parameters.index, *effects])
        parts.append(Part("Convergence", faults or words.GOOD_DRAWS, grid_from(table, corner="quantity")))
    else:
        parts.append(Part("Convergence", faults or words.CONVERGED))
    return Section("model", "The whole model", parts)
