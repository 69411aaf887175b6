"""The data and the priors of a model, a line for each fact."""

import numpy as np

from bayes_lbc._bayes import defaults
from bayes_lbc._bayes.plan import Belief, Plan
from bayes_lbc._bayes.priors import FLAT
from bayes_lbc._data.prepared import Exposure, Prepared
from bayes_lbc._words import designs, surveys, unseen
from bayes_lbc._words.kinds import counted, wording
from bayes_lbc._words.phrases import among_whom, for_which, number

Fact = tuple[str, str]
"""A label, which is empty on a line that goes on from the last, and its text."""


def data_facts(data: Prepared) -> list[Fact]:
    """Describe the data that a model uses."""
    table, notes, rows = data.table, data.table.notes, len(data.rows)
    outcome = table.formula.outcome
    event = f"with {outcome} = {notes.event}" if notes.event else f"counted in {outcome}"
    people = f"{data.nobs:,} {counted(data)}" + (f" in {rows:,} rows" if rows != data.nobs else "")
    facts = [("Formula", table.formula.text), ("Data", f"{people}; {data.n_events:,} events {event}")]
    facts += designs.facts(data)
    if notes.case_control:
        facts.append(("Design", "case-control, so there are odds ratios and no risks"))
    held = designs.held_terms(data)
    if references := {term: level for term, level in data.encoder.references.items() if term not in held}:
        facts.append(("Reference", "; ".join(f"{term} = {level}" for term, level in references.items())))
    if notes.subset:
        facts.append(("Subpopulation", f"the rows marked in {notes.subset}"))
    if notes.dropped:
        facts.append(("Missing", f"{notes.dropped:,} rows dropped for missing values"))
    if table.design:
        facts.append(("Survey", surveys.fact(table.design, table.is_weighted)))
    return (
        facts + [fact for each in data.exposures for fact in _exposure_facts(data, each)] + unseen.facts(data)
    )


def _exposure_facts(data: Prepared, exposure: Exposure) -> list[Fact]:
    scale, which = exposure.scale, for_which(exposure)
    spread = (
        f"geometric mean {number(np.exp(scale.mu))}{among_whom(exposure)} (mu {number(scale.mu)}, sigma "
        f"{number(scale.sigma)})"
    )
    facts = [("Exposure", f"{exposure.label}: {spread}")]
    if exposure.n_unexposed:
        where = "a term of their own, against the geometric mean" if exposure.indicator else "on the curve"
        facts.append(("Zeros", f"{exposure.n_unexposed:,} {counted(data)} unexposed{which}: {where}"))
    if below := exposure.detection.people:
        rule = unseen.treatment(exposure)
        facts.append(
            ("Detection", f"{below:,} values{which} ({below / data.nobs:.1%}) below detection, {rule}")
        )
    lower, upper = exposure.stated_bounds
    shape = f"fixed at lam = {lower:g}" if lower == upper else f"lam estimated within [{lower:g}, {upper:g}]"
    return [*facts, ("Shape", shape)]


def prior_name(belief: Belief) -> str:
    """Write a prior as papers do."""
    prior = belief.prior or FLAT
    short = {"Normal": ("mu", "sigma"), "Cauchy": ("alpha", "beta")}.get(prior.distribution, ())
    if short and set(short) == set(prior.parameters):
        return f"{prior.distribution}({', '.join(f'{prior.parameters[name]:g}' for name in short)})"
    return "flat" if prior == FLAT else str(prior)


def _prior_lines(data: Prepared, plan: Plan) -> list[str]:
    """Return the priors in force, a line for each."""
    layout, alpha = data.layout, plan.beliefs[data.layout.intercept]
    intercept = "beta0" if alpha.on_paper else f"{wording(data).log} at the geometric mean exposure"
    lines = [f"{intercept} ~ {prior_name(alpha)}"] if layout.has_intercept else []
    by_exposure = [_exposure_priors(data, plan, exposure) for exposure in data.exposures]
    for line in dict.fromkeys(line for own in by_exposure for line in own):
        owners = [each.name for each, own in zip(data.exposures, by_exposure, strict=True) if line in own]
        lines.append(line if len(owners) == len(by_exposure) else f"{line}, for {', '.join(owners)}")
    pairs = zip(data.names.of_places[layout.covariates], plan.beliefs[layout.covariates], strict=True)
    covariates = [(name, belief) for name, belief in pairs if not belief.is_held]
    lines += [f"{name} ~ {belief.prior}" for name, belief in covariates if belief.on_paper]
    others = [belief for _, belief in covariates if not belief.on_paper]
    which = "other covariates" if len(others) < len(covariates) else "covariates"
    if plan.joint:
        lines.append(
            f"{which} ~ Normal(0, {defaults.COVARIATE_SD:g}) on an orthonormal basis and for each level"
        )
    elif others:
        unit = "" if others[0].is_improper else " per standard deviation, or per unit if 0/1"
        lines.append(f"{which} ~ {prior_name(others[0])}{unit}")
    if data.table.is_unseen:
        mean, sd = map(prior_name, plan.beliefs[-2:])
        lines.append(f"the model of log x: standardised coefficients ~ {mean}; log sd ~ {sd}")
    if layout.has_random_intercept:
        lines.append(f"{data.names.of_places[-1]} ~ {prior_name(plan.beliefs[-1])}")
    return lines


def _exposure_priors(data: Prepared, plan: Plan, exposure: Exposure) -> list[str]:
    lam, (theta, *interactions) = (
        plan.beliefs[exposure.k],
        (plan.beliefs[p] for p in data.layout.slopes(exposure.k)),
    )
    slope = "beta1" if theta.on_paper else f"log {wording(data).ratio}, 95th vs 5th percentile"
    lines = [f"{slope} ~ {prior_name(theta)}"]
    if interactions:
        lines.append(f"each interaction ~ {prior_name(interactions[0])}")
    lower, upper = exposure.stated_bounds
    if lower < upper:
        near_log = f", with {lam.log_share:.0%} moved next to the log" if lam.log_share else ""
        lines.append(f"lam ~ {prior_name(lam)} within [{lower:g}, {upper:g}]{near_log}")
    return lines


def prior_facts(data: Prepared, plan: Plan, label: str = "Priors") -> list[Fact]:
    return [("" if i else label, line) for i, line in enumerate(_prior_lines(data, plan))]
