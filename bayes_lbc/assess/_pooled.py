"""Tests and comparisons for a pooled result: each imputation's own, combined."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from bayes_lbc._errors import collecting, warn
from bayes_lbc._mle.rubin import combine_tests
from bayes_lbc._model import result_of
from bayes_lbc._results.estimation import fit_mle
from bayes_lbc._results.imputed import Imputed
from bayes_lbc._results.pooled import Pooled
from bayes_lbc._results.result import view_of
from bayes_lbc._words import checks
from bayes_lbc._words import comparison as words
from bayes_lbc._words.phrases import p_text
from bayes_lbc.assess._assessment import Assessment, assessment
from bayes_lbc.assess._compare_posteriors import STRONG
from bayes_lbc.assess._shapes import FREE


def _each(function: Callable[..., Assessment], results: list[Any], **options: Any) -> list[Assessment]:
    """Run on each imputation, and give only the first warning of each kind."""
    with collecting() as caught:
        tables = [function(result, **options) for result in results]
    for kind, warning in {type(each): each for each in reversed(caught)}.items():
        warn(f"In some imputations: {warning}", kind)
    return tables


def pooled_test(test: Callable[..., Assessment], result: Pooled, **options: Any) -> Assessment:
    """Combine a test's p-values. They are the likelihood's, also for posteriors."""
    views = [view_of(each) for each in result.results]
    fits = [result_of(replace(view, estimate=fit_mle(view.estimate.findings, None))) for view in views]
    each = _each(test, fits, **options)
    table = pd.DataFrame({"df": each[0].get("df", 1)}, index=each[0].index)
    if test.__name__ == "association" and not views[0].values:
        table["df"] = [1 + len(exposure.term.modifiers) for exposure in views[0].exposures]
    p_values = np.column_stack([one["p_value"] for one in each])
    table["p_value"] = [combine_tests(row, df) for row, df in zip(p_values, table["df"], strict=True)]
    table["least_p_value"], table["greatest_p_value"] = p_values.min(axis=1), p_values.max(axis=1)
    return assessment(table, checks.pooled_test(test.__name__, table["p_value"].to_dict(), len(each)))


def pooled_comparison(compare: Callable[..., Assessment], result: Pooled, **options: Any) -> Assessment:
    """Keep the columns that have a rule for combining. Information criteria and LOO have none."""
    view, each = view_of(result, pooled=True), _each(compare, result.results, **options)
    estimate, table = view.estimate, pd.DataFrame(each[0])[["q"]]
    assert isinstance(estimate, Imputed)

    def column(name: str) -> np.ndarray:
        return np.array([one[name] for one in each])

    if estimate.are_draws:
        # Imputations stand for draws under the free model, and the mean of a Bayes factor against it is that
        # of the observed data (Hoijtink and others, 2019).
        factors = table["log_bayes_factor"] = logsumexp(column("log_bayes_factor"), axis=0) - np.log(
            len(each)
        )
        known = np.isfinite(factors)
        table.loc[known, "probability"] = softmax(factors[known]) if known.any() else np.nan
        evidence = {
            label: (words.factor_text(f), f < -STRONG)
            for label, f in table["log_bayes_factor"].dropna().items()
        }
    else:
        slopes = estimate.combine(column("slope"), column("slope_se"))
        table = table.assign(
            slope=slopes.estimate, slope_se=slopes.se, median_effect=column("median_effect").mean(axis=0)
        )
        table["are"] = (table["slope"] / table["median_effect"] - 1).abs()
        table["p_value"] = [combine_tests(row, 1) for row in column("p_value").T]
        evidence = {label: (p_text(p), p < 0.05) for label, p in table["p_value"].dropna().items()}
    parameters = view.parameters
    lower, upper = estimate.best_intervals(parameters, 0.05)[parameters.shapes[view.exposures[0].k]]
    judgements = {
        label: words.judge(text, is_against, lower <= table["q"][label] <= upper)
        for label, (text, is_against) in evidence.items()
        if label != FREE
    }
    table["note"] = each[0]["note"]
    return assessment(table, words.verdict(judgements), words.pooled(len(each), bool(judgements)))
