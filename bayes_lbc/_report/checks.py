"""The report's sections on one exposure's shape, and on whether the model holds."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import cast

from bayes_lbc import assess, plots
from bayes_lbc._core.transform import Array
from bayes_lbc._data.combinations import can
from bayes_lbc._errors import collecting
from bayes_lbc._model import result_of
from bayes_lbc._report.grids import grid_from
from bayes_lbc._report.parts import Part, Section, attempt, figure, illustrated
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.sampled import Sampled
from bayes_lbc._results.view import View
from bayes_lbc._words import report as words
from bayes_lbc._words.phrases import for_which, group_name
from bayes_lbc.assess._assessment import has_failed
from bayes_lbc.plots._canvas import at_the_mle

# Cells times draws times exposures above which six more posteriors for each would take minutes.
_MOST_FOR_RESAMPLING = 1e8


def _check(title: str, check: Callable[[], assess.Assessment], note: str | None = None) -> Part:
    """Make a part of a conclusion. With a note on its columns, the table is shown too."""

    def make() -> Part:
        table = check()
        grid = None if note is None else grid_from(table, note)
        return Part(text=table.conclusion, table=grid, failed=has_failed(table))

    return attempt(title, make)


def shape(view: View[Estimate], q: Array) -> Section:
    """The tests of association and non-linearity, the evidence on λ, and the comparison with fixed shapes."""
    result, [exposure] = result_of(view), view.exposures
    name, title = f"shape-{exposure.k + 1}", words.heading("Association and shape", exposure)
    parts = [_check("Is there an association?", partial(assess.association, result))]
    if exposure.term.modifiers:
        whole = result_of(replace(view, values={}))
        parts.append(_check("Does it differ by group?", partial(assess.interaction, whole)))
    if exposure.is_fixed:
        return Section(name, title, parts, words.FIXED_SHAPE)
    parts += [
        _check("Is it non-linear?", partial(assess.nonlinearity, result)),
        *([] if view.estimate.imputations else [figure("The shape", plots.shape, words.SHAPE_PLOT, result)]),
        attempt("Would a fixed shape do?", partial(_comparison, view, q)),
    ]
    return Section(name, title, parts)


def _comparison(view: View[Estimate], q: Array) -> Part:
    if view.estimate.imputations:
        table = assess.compare(result_of(view), q)
        return Part(text=table.conclusion, table=grid_from(table))
    is_posterior, text = isinstance(view.estimate, Sampled), []
    if view.data.table.design if is_posterior else not view.estimate.plan.is_flat:
        view, text = at_the_mle(view), [words.compared_at_the_mle(is_posterior)]
    result = result_of(view)
    table = assess.compare(result, q)
    note = words.POSTERIOR_COLUMNS if can(view.data.table, "leave-one-out") else words.FACTOR_COLUMNS
    note = note if isinstance(result, Posterior) else words.FIT_COLUMNS
    part = Part(text=" ".join([*text, table.conclusion]), table=grid_from(table, note))
    with collecting():  # The table has raised the same warnings.
        return illustrated(part, lambda ax: plots.comparison(result, q, ax=ax), words.COMPARISON_PLOT)


def checks(view: View[Estimate], q: Array) -> Section:
    result, [exposure], data = result_of(view), view.exposures, view.data
    has_risks, is_independent = (
        can(data.table, "absolute risks"),
        can(data.table, "independent yes/no outcomes"),
    )
    shapes = q[:0] if exposure.is_fixed else q
    # The groups share the shape and the priors, so one of them stands for all in checks that need one curve.
    first = view.of_group(view.groups[0])
    whose = "" if view.is_one_curve else f" ({group_name(view.groups[0])})"

    spline = _check("Would a spline fit better?", partial(assess.spline_check, result), words.SPLINE_RULE)
    parts = [replace(spline, failed=False)]  # The finding has its warning already.
    if data.table.is_unseen:
        normality = _check(
            "Is the log exposure normal, given the covariates?", partial(assess.exposure_model, result)
        )
        parts.append(replace(normality, failed=False))
    elif has_risks:
        parts.append(
            figure("Observed risks", plots.risk, words.observed_plot(data), result, shapes, check=True)
        )
    if data.table.kind == "poisson":
        parts.append(figure("Observed rates", plots.rate, words.OBSERVED_RATES, result, bins=8))
    if data.table.kind == "cox":
        parts.append(
            _check(
                "Are the hazards proportional?",
                partial(assess.proportional_hazards, result),
                words.DRIFT_COLUMNS,
            )
        )
    if is_independent and not exposure.is_fixed:
        parts.append(attempt("Hosmer-Lemeshow test", partial(_goodness_of_fit, view, q)))
    parts.append(attempt(f"Is the exposure log-normal?{whose}", partial(_lognormal, first, q)))
    if isinstance(result, Posterior):
        if is_independent:
            people = int(view.cells.count.sum())
            size = min(max(people // 10, 1), max(500, people // 50))
            predictive = partial(assess.posterior_predictive_check, result, size=size)
            parts.append(_check("Posterior predictive check", predictive))
        parts.append(attempt(f"Do the priors matter?{whose}", partial(_prior_sensitivity, first)))
    elif is_independent and not exposure.is_fixed and min(data.n_events, data.nobs - data.n_events) >= 10:
        scores = partial(assess.cross_validate, result, q)
        parts.append(_check("Ten-fold cross-validation", scores, words.PREDICTION_COLUMNS))
    if has_risks and not view.estimate.plan.is_flat:
        parts.append(figure("Prior predictions", plots.prior_predictive, words.PRIOR_PLOT, result))

    remarks = [
        words.CLUSTERED_CHECKS * (has_risks and not is_independent and not data.table.is_unseen),
        words.CASE_CONTROL_CHECKS * (is_independent and not has_risks),
    ]
    return Section(
        f"checks-{exposure.k + 1}", f"Checks{for_which(exposure)}", parts, " ".join(remarks).strip()
    )


def _goodness_of_fit(view: View[Estimate], q: Array) -> Part:
    table = assess.hosmer_lemeshow(result := result_of(view), q)
    part = Part(text=table.conclusion, failed=has_failed(table))
    return illustrated(part, lambda ax: plots.hosmer_lemeshow(result, q, ax=ax), words.GROUPINGS_PLOT)


def _lognormal(view: View[Estimate], q: Array) -> Part:
    """It never counts as failed, since the curve and its ratios assume nothing of the exposure."""
    table = assess.lognormal_check(result_of(view), q)
    effects, assumptions = zip(*(name.split("_") for name in table), strict=True)
    grid = replace(
        grid_from(table),
        above=["", *(f"{kind.title()} effect" for kind in effects)],
        headings=["q", *(words.ASSUMPTIONS[each] for each in assumptions)],
    )
    part, whole = Part(text=table.conclusion, table=grid), result_of(replace(view, values={}))
    return illustrated(part, lambda ax: plots.exposure(whole, ax=ax), words.EXPOSURE_PLOT)


def _prior_sensitivity(view: View[Estimate]) -> Part:
    """λ often moves a little with its prior. Only a move of the effect casts doubt on the finding."""
    if (20 if view.data.layout.has_random_intercept else len(view.data.exposures)) * len(
        view.data.cells
    ) * len(view.estimate.vectors) > _MOST_FOR_RESAMPLING:
        return Part(reason=words.TOO_SLOW)
    table = assess.prior_sensitivity(cast(Posterior, result_of(view)))
    failed = bool(table["median_effect_shift"].abs().max() > 1)
    return Part(text=table.conclusion, table=grid_from(table, words.PRIOR_COLUMNS), failed=failed)
