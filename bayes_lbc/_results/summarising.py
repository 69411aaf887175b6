"""A summary put together. It leads with the odds ratio and Δ*_q, since β₁ alone misleads."""

from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from bayes_lbc._core.transform import Array
from bayes_lbc._data.groups import Group
from bayes_lbc._data.prepared import Exposure
from bayes_lbc._mle.association import CLEAR_ASSOCIATION
from bayes_lbc._results.estimate import COLUMNS, Estimate
from bayes_lbc._results.imputed import Imputed
from bayes_lbc._results.point import PointEstimate
from bayes_lbc._results.sampled import Sampled
from bayes_lbc._results.summary import Summary
from bayes_lbc._results.view import View
from bayes_lbc._words import cautions, designs, unseen
from bayes_lbc._words import summary as words
from bayes_lbc._words.facts import Fact, data_facts, prior_facts
from bayes_lbc._words.flags import misfit
from bayes_lbc._words.kinds import wording
from bayes_lbc._words.phrases import capital, group_name, name_of, number, percent

_SAMPLERS = {"profile": "profile-guided Metropolis-Hastings", "nuts": "NUTS (nutpie)"}
_COVARIANCES = {
    "observed": "observed information",
    "expected": "expected information",
    "sandwich": "sandwich",
    "design": "design-based (linearised)",
    "replicates": "design-based, from a fit to each replicate",
    "on a bound": "expected information, since lam is on a bound",
}
# With more groups than this, the sentence gives way to the table.
_MOST_IN_A_SENTENCE = 4


class _Method(NamedTuple):
    title: str
    notes: list[str]
    facts: list[Fact]


def summarise(view: View[Estimate], q: Array, alpha: float) -> Summary:
    estimate, data, chosen = view.estimate, view.data, view.parameters
    values = [estimate.values_of(chosen), estimate.errors_of(chosen)]
    ends = estimate.best_intervals(chosen, alpha)
    parameters = pd.DataFrame(np.column_stack([*values, ends]), index=chosen.names, columns=COLUMNS)
    by_group = [(group, _effects(view, group, q, alpha)) for group in view.groups]
    effects, findings = pd.concat([table for _, table in by_group]), []
    for exposure in view.exposures:
        ratios = [(group, table.iloc[0]) for group, table in by_group if group.k == exposure.k]
        findings.append(_finding(view, exposure, ratios, alpha))
        findings.append(_shape(view, exposure, parameters.iloc[chosen.shapes[exposure.k]], alpha))
    if chosen.ends_with_sd:
        findings.append(designs.between_groups(data, values[0][-1], ends[-1], percent(alpha)))
    if isinstance(estimate, Imputed):
        method = _of_imputations(estimate)
        parameters["fmi"] = estimate.combined(chosen).fmi
    elif isinstance(estimate, Sampled):
        method = _of_draws(estimate)
        effects, parameters = _with_diagnostics(view, estimate, effects, parameters)
    else:
        assert isinstance(estimate, PointEstimate)
        method = _of_a_point(estimate)
    notes = [words.what_the_effects_are(view.exposures), *method.notes]
    return Summary(
        f"{capital(wording(data).regression)}: {method.title}",
        tuple(findings),
        tuple(_all_warnings(view, q)),
        effects,
        parameters,
        (*notes, words.CASE_CONTROL) if data.table.notes.case_control else tuple(notes),
        (*data_facts(data), *method.facts),
        percent(alpha),
    )


def _effects(view: View[Estimate], group: Group, q: Array, alpha: float) -> pd.DataFrame:
    exposure, one = view.data.exposures[group.k], view.of_group(group)
    low, high = exposure.contrast
    questions = [
        one.ask_ratio(high, low, alpha=alpha),
        one.ask("median_effect", alpha).slope(q),
    ]
    names = [
        f"{wording(exposure).ratio}, {number(high)} vs {number(low)}",
        *(f"median effect, q = {value:g}" for value in q),
    ]
    whose = ", ".join(filter(None, [name_of(exposure) if len(view.exposures) > 1 else "", group_name(group)]))
    names = names if view.is_one_curve else [f"{whose}: {name}" for name in names]
    return pd.concat(map(view.estimate.answer, questions)).set_axis(names)


def _finding(
    view: View[Estimate], exposure: Exposure, ratios: list[tuple[Group, pd.Series]], alpha: float
) -> str:
    estimate, first = view.estimate, exposure is view.exposures[0]
    interval = f"{percent(alpha)} {estimate.interval_kind} interval"
    shown = ratios
    if len(ratios) > _MOST_IN_A_SENTENCE:
        ordered = sorted(ratios, key=lambda pair: pair[1]["estimate"])
        shown = [ordered[0], ordered[-1]]
    sentences = [words.finding(view.data, exposure, shown, interval, first)]
    if len(shown) < len(ratios):
        sentences.append(words.extremes_of(len(ratios)))
    if len(ratios) == 1 and exposure.n_unexposed:
        question = view.of_group(ratios[0][0]).ask_ratio(np.exp(exposure.scale.mu), 0, alpha=alpha)
        sentences.append(words.against_the_unexposed(exposure, estimate.answer(question).iloc[0], interval))
    if exposure.term.modifiers and not view.values:
        p_value = estimate.interaction_p_value(exposure.k, view.data.layout.interactions(exposure.k))
        sentences.append(words.interaction(p_value))
    return " ".join([*sentences, *unseen.what_it_rests_on(exposure)])


def _shape(view: View[Estimate], exposure: Exposure, lam: pd.Series, alpha: float) -> str:
    unidentified = any(f.name == "shape_unidentified" and f.exposure == exposure.k for f in view.flags)
    # An interval that is known to be too narrow excludes nothing.
    judged = None if view.estimate.is_too_narrow else view.estimate.lam_range(exposure.k)
    return words.shape(exposure, lam, alpha, unidentified, judged)


def _all_warnings(view: View[Estimate], q: Array) -> list[str]:
    """Return the flags' messages, and then what else needs care."""
    found = [*(flag.message for flag in view.flags), *view.estimate.interval_cautions]
    found += filter(None, [cautions.many_dropped(view.data)])
    return found + [text for exposure in view.exposures for text in _cautions(view, exposure, q) if text]


def _cautions(view: View[Estimate], exposure: Exposure, q: Array) -> Iterator[str | None]:
    data, own = view.data, view.estimate.findings.exposures[exposure.k]
    flagged = {flag.name for flag in view.flags if flag.exposure == exposure.k}
    yield cautions.many_substitutes(data, exposure)
    yield cautions.pile(data, exposure)
    group = next(group for group in view.groups if group.k == exposure.k)
    yield view.of_group(group).ask("median_effect").lognormal_caution(False, q)
    if "misfit" not in flagged:  # A fixed shape that is the wrong one, or a result of release 0.1.0.
        yield misfit(own)
    rough = (
        isinstance(next(iter(view.estimate.imputations), view.estimate), PointEstimate)
        and not exposure.is_fixed
        and "shape_unidentified" not in flagged
    )
    if rough and own.association.p_value >= CLEAR_ASSOCIATION:
        yield cautions.weak_association(exposure, own.association.p_value)


def _of_a_point(estimate: PointEstimate) -> _Method:
    data, flat, notes = estimate.data, estimate.plan.is_flat, []
    if data.likelihood.free_shapes:
        notes = [words.no_wald_interval(data), *([words.PROFILE_INTERVALS] if flat else [])]
    covariance = _COVARIANCES[estimate.source_of_variance]
    facts = [] if flat else prior_facts(data, estimate.plan)
    facts.append(("Covariance", covariance + ("" if flat else ", with the priors' curvature")))
    if found := estimate.criteria():
        facts.append(
            ("Log likelihood", f"{estimate.llf:.2f} (AIC {found['aic']:.1f}, BIC {found['bic']:.1f})")
        )
    else:
        facts.append(("AIC, BIC", f"withheld: {estimate.why_no_likelihood}"))
    mode = "MAP under flat priors (the MLE)" if flat else "MAP"
    return _Method("maximum likelihood" if estimate.method == "mle" else mode, notes, facts)


def _of_draws(estimate: Sampled) -> _Method:
    data, chains = estimate.data, estimate.chains
    count, draws, _ = chains.working.shape
    thinned = f", {chains.thin} steps to a draw" if chains.thin > 1 else ""
    diverged = f", {chains.divergences} divergences" if chains.sampler == "nuts" else ""
    facts = [
        *prior_facts(data, estimate.plan),
        ("Sampler", f"{_SAMPLERS[chains.sampler]}, {count} × {draws:,} draws{thinned}, seed {estimate.seed}"),
        ("Convergence", f"greatest R-hat {chains.r_hat:.3f}, least bulk ESS {chains.ess:,.0f}{diverged}"),
    ]
    notes = [
        words.posterior_points(data),
        *([words.POSTERIOR_INTERVALS] if data.likelihood.free_shapes else []),
    ]
    if data.table.design:
        return _Method("survey pseudo-posterior", [*notes, words.PSEUDO_POSTERIOR], facts)
    return _Method("posterior", notes, facts)


def _of_imputations(estimate: Imputed) -> _Method:
    first, count = estimate.parts[0], len(estimate.parts)
    if isinstance(first, Sampled):
        worst = max(estimate.parts, key=lambda part: cast(Sampled, part).chains.shortfall())
        (title, notes, facts), how = _of_draws(cast(Sampled, worst)), "their draws are mixed"
        facts = [
            (label, text + (", in the worst imputation" if label == "Convergence" else ""))
            for label, text in facts
        ]
    else:
        (title, notes, facts), how = _of_a_point(cast(PointEstimate, first)), "combined by Rubin's rules"
        facts = facts[:-1]  # Their log likelihoods do not combine.
    imputations = "Imputations", f"{count}, {how}; fmi is the fraction of missing information"
    return _Method(f"{title}, pooled", notes, [imputations, *facts])


def _with_diagnostics(
    view: View[Estimate], estimate: Sampled, effects: pd.DataFrame, parameters: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Add R-hat and ESS to the rows that the sampler measured, which a group's effects are not."""
    measured, size, columns = (
        estimate.chains.diagnostics[:2].T,
        len(view.data.names.reported),
        ["r_hat", "ess_bulk"],
    )
    parameters[columns] = measured[:size] if view.k is None else np.nan
    each, rows = len(effects) // len(view.groups), []
    for group in view.groups:
        ratio, slope = measured[size + 2 * group.k :][:2] * (np.nan if group.values else 1)
        rows += [ratio, *[slope] * (each - 1)]
    effects[columns] = np.array(rows)
    return effects.rename(columns={"se": "sd"}), parameters.rename(columns={"se": "sd"})
