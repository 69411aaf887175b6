"""What a report shows, section by section."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from bayes_lbc import assess, plots
from bayes_lbc._core.transform import Array
from bayes_lbc._errors import InputError
from bayes_lbc._mle.spline import CLEAR_LEAD
from bayes_lbc._report.parts import Part, attempt, illustrated, rows_of
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._results.summary import Summary
from bayes_lbc.assess._assessment import has_failed

# Cells times draws above which six more posteriors would take minutes.
_MOST_FOR_RESAMPLING = 1e8

_FIT_COLUMNS = (
    "The slope is that of the fixed shape, and the median effect the free shape's on the same scale; ARE is "
    "their absolute relative difference. The p-value tests the fixed shape against the free one."
)
_POSTERIOR_COLUMNS = (
    "elpd is the expected log predictive density by leave-one-out cross-validation (LOO); higher is better. "
    "Bayes factors set each shape against the free one. Probabilities take the rows as equally likely "
    "beforehand."
)
_PRIOR_COLUMNS = (
    "The median effect is at q = 1, and shifts are in posterior standard deviations. Theta is the log odds "
    "ratio between the 95th and 5th percentiles."
)
_SPLINE_RULE = (
    f"Clearly better means a lead of over {CLEAR_LEAD:g} in AIC, after scaling for any design effect or "
    "overdispersion."
)


class Section(NamedTuple):
    title: str
    parts: list[Part]


def _figure(title: str, plot: Callable[..., Any], caption: str, *arguments: Any) -> Part:
    return attempt(title, lambda: illustrated(Part(), lambda ax: plot(*arguments, ax=ax), caption))


def _check(title: str, check: Callable[[], assess.Assessment], note: str = "", tabled: bool = True) -> Part:
    def make() -> Part:
        table = check()
        return Part(
            text=table.conclusion,
            table=rows_of(table) if tabled else None,
            note=note,
            failed=has_failed(table),
        )

    return attempt(title, make)


def curves(result: Fit | Posterior, q: Array) -> Section:
    data = view_of(result).data
    points = "weighted risks" if data.table.design else "risks with Wilson intervals"
    caption = (
        f"The fitted risk in its pointwise interval. Points are observed {points}, in bins of the exposure."
    )
    if data.encoder.names:
        caption += (
            " The curves are standardised to the covariates of the whole sample and the points are crude, so "
            "compare each point with its cross: the model's risk for the people in that bin."
        )
    ratio = "The odds ratio against the median exposure among the exposed, in its pointwise interval."
    return Section(
        "Curves",
        [
            _figure("Risk", plots.risk, caption, result, q),
            _figure("Odds ratio", plots.odds_ratio, ratio, result),
        ],
    )


def estimates(result: Fit | Posterior, q: Array, summary: Summary) -> Section:
    effects, parameters = summary._tables()
    slopes = "The median effect on each scale q. The unit changes with q."
    if not view_of(result).exposures[0].is_fixed:
        slopes += " Points are the slopes of the fixed shapes, fitted by maximum likelihood."
    shape = "The evidence on λ. The profile is the greatest likelihood that each shape can reach."
    return Section(
        "Effects and shape",
        [
            Part("Effects", table=effects, note=summary.notes[0]),
            Part("Parameters", table=parameters, note=" ".join(summary.notes[1:])),
            _figure("Median effect", plots.median_effect, slopes, result, q),
            _figure("Shape", plots.shape, shape, result),
        ],
    )


def _comparable(result: Fit | Posterior) -> Fit | Posterior:
    """Return the result, or the MLE of its model where only that can be compared."""
    view = view_of(result)
    if isinstance(result, Posterior):
        return result.model.fit_mle() if view.data.table.design else result
    return result if view.estimate.plan.is_flat else result.model.fit_mle(cov=result.cov_type)


def comparison(result: Fit | Posterior, q: Array) -> Section:
    def make() -> Part:
        if view_of(result).exposures[0].is_fixed:
            raise InputError("The shape was fixed beforehand. Fit the model with λ free to compare shapes.")
        source = _comparable(result)
        table, text = assess.compare(source, q), ""
        if source is not result:
            why = (
                "LOO and Bayes factors would treat a survey's rows as independent"
                if isinstance(result, Posterior)
                else "Tests of a shape do not hold at a mode under priors"
            )
            text = f"{why}, so this is the comparison of the maximum likelihood fits. "
        note = _POSTERIOR_COLUMNS if isinstance(source, Posterior) else _FIT_COLUMNS
        part = Part(text=text + table.conclusion, table=rows_of(table), note=note, assessment=table)
        return illustrated(
            part,
            lambda ax: plots.comparison(source, q, ax=ax),
            "Any Bayes factor or p-value sets its shape against the free one.",
        )

    return Section("Comparison with fixed shapes", [attempt("", make)])


def checks(result: Fit | Posterior, q: Array) -> Section:
    def goodness() -> Part:
        table = assess.hosmer_lemeshow(result, q)
        caption = "The test's p-value depends on the number of groups. Every model is at its MLE."
        return illustrated(
            Part(text=table.conclusion, failed=has_failed(table)),
            lambda ax: plots.hosmer_lemeshow(result, q, ax=ax),
            caption,
        )

    def lognormal() -> Part:
        table = assess.lognormal_check(result, q)
        caption = "The exposure among the exposed, beside the log-normal that the median effect assumes."
        part = Part(text=table.conclusion, table=rows_of(table), failed=has_failed(table))
        return illustrated(part, lambda ax: plots.exposure(result, ax=ax), caption)

    parts = [
        _check("Is there an association?", partial(assess.association, result), tabled=False),
        _check("Would a spline fit better?", partial(assess.spline_check, result), _SPLINE_RULE),
        attempt("Hosmer-Lemeshow test", goodness),
        attempt("Is the exposure log-normal?", lognormal),
    ]
    if isinstance(result, Posterior):
        size = min(max(result.nobs // 10, 1), max(500, result.nobs // 50))
        predictive = partial(assess.posterior_predictive_check, result, size=size)
        parts.append(_check("Posterior predictive check", predictive, tabled=False))
        parts.append(_check("Do the priors matter?", partial(_prior_sensitivity, result), _PRIOR_COLUMNS))
    else:
        parts.append(_check("Ten-fold cross-validation", partial(assess.cross_validate, result, q)))
    if not view_of(result).estimate.plan.is_flat:
        caption = "Risk curves that the priors allow before the outcomes are seen."
        parts.append(_figure("Prior predictions", plots.prior_predictive, caption, result))
    return Section("Checks", parts)


def _prior_sensitivity(posterior: Posterior) -> assess.Assessment:
    if len((view := view_of(posterior)).data.cells) * len(view.estimate.vectors) > _MOST_FOR_RESAMPLING:
        raise InputError("It samples six more posteriors, which is slow here. Run assess.prior_sensitivity.")
    return assess.prior_sensitivity(posterior)


def diagnostics(result: Fit | Posterior) -> Section:
    if isinstance(result, Posterior):
        good = "R-hat and the effective sample sizes (ESS) are adequate."
        part = Part(text=good, table=rows_of(result.diagnostics, "quantity"))
    else:
        part = Part(text="The search reached a finite maximum.")
    faults = [flag.message for flag in view_of(result).flags if flag.name == "not_converged"]
    return Section("Convergence", [replace(part, text=" ".join(faults) or part.text)])
