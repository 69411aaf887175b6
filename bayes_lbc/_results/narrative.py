"""The words and tables of a summary."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._bayes.plan import Plan, describe
from bayes_lbc._bayes.priors import Priors
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._data.table import detection_caution
from bayes_lbc._mle.association import CLEAR_ASSOCIATION
from bayes_lbc._results.result import Result
from bayes_lbc._results.summary import Summary, number, percent
from bayes_lbc._words import cautions
from bayes_lbc._words.flags import misfit

SHAPES = {0.0: "log", 0.5: "square root", 1.0: "linear", 2.0: "square"}


def shape_name(q: float) -> str:
    return SHAPES.get(q, f"q = {q:.12g}")


def join(words: list[str], last: str = "and") -> str:
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def outcome_name(data: Prepared) -> str:
    event = data.table.notes.event
    return data.table.formula.outcome + ("" if event in (None, "1", "True") else f" = {event}")


def placing(q: float, lower: float, upper: float) -> str:
    """Say how an interval for λ stands to a shape."""
    gap = max(lower - q, q - upper)
    # Another seed moves the ends by up to this much, so a shape this near is not called excluded.
    return "holds" if gap <= 0 else "borders on" if gap < 0.05 * (upper - lower) else "excludes"


def data_facts(data: Prepared) -> list[tuple[str, str]]:
    """Describe the data that a model uses."""
    table, notes, scale = data.table, data.table.notes, data.scale
    event = (
        f"with {table.formula.outcome} = {notes.event}"
        if notes.event
        else f"counted in {table.formula.outcome}"
    )
    people = f"{data.nobs:,} people" + (f" in {len(table.x):,} rows" if len(table.x) != data.nobs else "")
    facts = [("Formula", table.formula.text), ("Data", f"{people}; {data.n_events:,} events {event}")]
    if data.case_control:
        facts.append(("Design", "case-control, so there are odds ratios and no risks"))
    if references := data.encoder.references:
        facts.append(("Reference", "; ".join(f"{term} = {level}" for term, level in references.items())))
    if notes.subset:
        facts.append(("Subpopulation", f"the rows marked in {notes.subset}"))
    if notes.dropped:
        facts.append(("Missing", f"{notes.dropped:,} rows dropped for missing values"))
    among = " among the exposed" if data.n_unexposed else ""
    spread = (
        f"geometric mean {number(np.exp(scale.mu))}{among} (mu {number(scale.mu)}, sigma "
        f"{number(scale.sigma)})"
    )
    facts.append(("Exposure", f"{table.formula.exposure}: {spread}"))
    if data.n_unexposed:
        where = "a term of their own, against the geometric mean" if data.indicator else "on the curve"
        facts.append(("Zeros", f"{data.n_unexposed:,} people unexposed: {where}"))
    if notes.below:
        rule = {"sqrt2": "the limit over √2", "half": "half the limit"}[str(notes.below_detection)]
        facts.append(
            (
                "Detection",
                f"{notes.below:,} values ({notes.below / data.nobs:.1%}) below detection, set to {rule}",
            )
        )
    if design := table.design:
        strata = design.stratum.max() + 1
        sizes = f"{len(design.stratum):,} PSUs in {strata:,} {'strata' if strata > 1 else 'stratum'}"
        facts.append(("Survey", f"weighted; {sizes}; {design.df:,} design degrees of freedom"))
    lower, upper = data.lam_bounds
    facts.append(
        (
            "Shape",
            f"fixed at lam = {lower:g}" if lower == upper else f"lam estimated within [{lower:g}, {upper:g}]",
        )
    )
    return facts


def prior_facts(data: Prepared, priors: Priors, plan: Plan) -> list[tuple[str, str]]:
    lines = describe(priors, plan, data.lam_bounds)
    return [("" if i else "Priors", line) for i, line in enumerate(lines)]


def summarise(
    result: Result,
    title: str,
    parameters: pd.DataFrame,
    facts: list[tuple[str, str]],
    notes: list[str],
    q: Array,
    alpha: float,
    diagnostics: Array | None = None,
) -> Summary:
    """Put a summary together. It leads with the odds ratio and Δ*_q, since β₁ alone misleads."""
    data, scale = result._data, result._data.scale
    low, high = np.exp(scale.mu + np.array([scale.low, scale.high]))
    asked: dict[str, Any] = {"alpha": alpha, "interval": result._best_interval}
    effects = pd.concat([result.odds_ratio(high, low, **asked), result._median_effect_quietly(q, **asked)])
    effects.columns.name = None
    effects.index = pd.Index(
        [f"odds ratio, {number(high)} vs {number(low)}", *(f"median effect, q = {v:g}" for v in q)]
    )
    if diagnostics is not None:
        parameters[["r_hat", "ess_bulk"]] = diagnostics[:-2]
        effects[["r_hat", "ess_bulk"]] = diagnostics[[-2, *[-1] * len(q)]]
        effects, parameters = (table.rename(columns={"se": "sd"}) for table in (effects, parameters))

    formula = data.table.formula
    among = " among the exposed" if data.n_unexposed else ""
    adjusted = (
        f", adjusted for {join(list(dict.fromkeys(formula.variables.values())))}" if formula.variables else ""
    )

    def times(ratio: pd.Series, others: str) -> str:
        kind, ends = result._interval_kind, f"{number(ratio['lower'])} to {number(ratio['upper'])}"
        return f"{number(ratio['estimate'])} times those {others} ({percent(alpha)} {kind} interval {ends})"

    finding = (
        f"The odds of {outcome_name(data)} at {formula.exposure} = {number(high)} are "
        f"{times(effects.iloc[0], f'at {number(low)}')}{adjusted}."
    )
    if data.n_unexposed:
        typical = result.odds_ratio(np.exp(scale.mu), 0, **asked).iloc[0]
        finding += f" At {number(np.exp(scale.mu))} they are {times(typical, 'of the unexposed')}."
    explained = (
        f"The odds ratio compares the exposure's 95th and 5th percentiles{among} (its extremes, if those "
        f"tie). The median effect is the slope of the log odds at {formula.exposure} = "
        f"{number(np.exp(scale.mu))}, the geometric mean{among}: per unit of log x at q = 0, and of x at "
        "q = 1."
    )
    if data.case_control:
        notes = [*notes, "beta0 reflects how cases and controls were sampled, and gives no risk."]
    warnings = [*result._flags.values(), *filter(None, _cautions(result, q, diagnostics is None))]
    priors = (
        []
        if result._layout.is_flat and diagnostics is None
        else prior_facts(data, result.priors, result._layout)
    )
    return Summary(
        f"Logistic Box-Cox regression: {title}",
        (finding, _shape_finding(result, parameters.iloc[2], alpha)),
        tuple(warnings),
        effects,
        parameters,
        (explained, *notes),
        (*data_facts(data), *priors, *facts),
        percent(alpha),
    )


def _cautions(result: Result, q: Array, is_fit: bool) -> Iterator[str | None]:
    """Yield what needs care beyond the flags."""
    data, findings = result._data, result._findings
    yield detection_caution(data.table)
    yield cautions.pile(data)
    yield from result._interval_cautions
    yield result._lognormal_caution(False, q)
    if "misfit" not in result.flags:  # Results of release 0.1.0 have no such flag.
        yield misfit(findings)
    unflagged = is_fit and not data.likelihood.is_fixed and "shape_unidentified" not in result.flags
    if unflagged and findings.association_p_value >= CLEAR_ASSOCIATION:
        yield "The association is weak, so a fit's standard errors and intervals are rough. Prefer sample()."


def _shape_finding(result: Result, lam: pd.Series, alpha: float) -> str:
    lower, upper = result._data.lam_bounds
    if lower == upper:
        return f"The shape is taken as known ({shape_name(lower)}), so no interval allows for doubt about it."
    if np.isnan(lam["lower"]):
        return f"The shape is estimated at λ = {number(lam['estimate'])}."
    found = (
        f"λ = {number(lam['estimate'])}, {percent(alpha)} interval {number(lam['lower'])} to "
        f"{number(lam['upper'])}"
    )
    if "shape_unidentified" in result.flags:
        return f"The data say little about the shape ({found})."
    # An interval that is known to be too narrow excludes nothing.
    lower, upper = result._lam_range
    offered = [] if result._is_too_narrow else [q for q in SHAPES if lower <= q <= upper]
    shapes: dict[str, list[str]] = {"holds": [], "borders on": [], "excludes": []}
    for q in offered:
        shapes[placing(q, lam["lower"], lam["upper"])].append(SHAPES[q])
    verdicts = [
        f"{verb} the {join(names)} shape{'s' * (len(names) > 1)}" for verb, names in shapes.items() if names
    ]
    clauses = ", and ".join(filter(None, [", ".join(verdicts[:-1]), *verdicts[-1:]]))
    return f"The shape is {found}" + (f", which {clauses}." if clauses else ".")
