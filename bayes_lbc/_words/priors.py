"""The priors in force, as a paper would state them. Every word is read from the plan that the engines use."""

import re
from collections.abc import Iterator

from bayes_lbc._bayes import defaults
from bayes_lbc._bayes.plan import Belief, Plan
from bayes_lbc._data.prepared import Exposure, Prepared
from bayes_lbc._words import facts
from bayes_lbc._words.kinds import wording
from bayes_lbc._words.phrases import join, name_of
from bayes_lbc._words.tables import what_theta_compares
from bayes_lbc._words.terms import parameter_names


def prior_name(belief: Belief) -> str:
    return facts.prior_name(belief).replace("=", " = ")


def prior_sentences(data: Prepared, plan: Plan) -> list[str]:
    by_exposure = {each.k: list(_of_an_exposure(data, plan, each)) for each in data.exposures}
    clauses = []
    for clause in dict.fromkeys(clause for own in by_exposure.values() for clause in own):
        owners = [name_of(each) for each in data.exposures if clause in by_exposure[each.k]]
        clauses.append(clause if len(owners) == len(by_exposure) else f"{clause} ({join(owners)})")
    if data.layout.has_intercept:
        clauses.append(_of_the_intercept(data, plan))
    clauses += _of_the_covariates(data, plan)
    if data.table.is_unseen:
        mean, sd = map(prior_name, plan.beliefs[-2:])
        clauses.append(
            f"in the model of the log exposure, {mean} for each standardised coefficient and {sd} for the "
            "log of its standard deviation"
        )
    if data.layout.has_random_intercept:
        clauses.append(f"{prior_name(plan.beliefs[-1])} for the standard deviation between groups")
    listed = "; ".join(clauses)
    sentences = [f"The priors were: {listed}."]
    if re.search(r"\bNormal\([-\d]", listed):  # Many papers give a variance or a precision there.
        sentences.append("Normal priors are given by their mean and standard deviation.")
    return [*sentences, _joint_default(data, plan)] if plan.joint else sentences


def _of_an_exposure(data: Prepared, plan: Plan, exposure: Exposure) -> Iterator[str]:
    theta, *interactions = (plan.beliefs[place] for place in data.layout.slopes(exposure.k))
    subject = f"log {wording(data).ratio} between {what_theta_compares(exposure)}"
    if theta.on_paper:
        yield f"{prior_name(theta)} for the slope on the Box-Cox scale"
    else:
        yield f"{prior_name(theta)} for the {'average ' if interactions else ''}{subject}"
    if interactions:
        changed = f"the {subject}" if theta.on_paper else f"that log {wording(data).ratio}"
        yield (
            f"{prior_name(interactions[0])} for the change in {changed} between groups, or per standard "
            "deviation of a modifier"
        )
    if not exposure.is_fixed:
        yield _of_a_shape(plan.beliefs[exposure.k])


def _of_a_shape(belief: Belief) -> str:
    if not belief.log_share:
        return f"{prior_name(belief)} for λ, within its bounds"
    return (
        f"for λ, a mixture of {prior_name(belief)} with weight {1 - belief.log_share:g} and "
        f"Normal(0, {defaults.LOG_WIDTH:g}) with weight {belief.log_share:g}, each cut to λ's bounds"
    )


def _of_the_intercept(data: Prepared, plan: Plan) -> str:
    belief = plan.beliefs[data.layout.intercept]
    if belief.on_paper:
        return f"{prior_name(belief)} for the intercept"
    others = " and the mean of the covariates" if data.encoder.names else ""
    return f"{prior_name(belief)} for the {wording(data).log} at the geometric mean exposure{others}"


def _of_the_covariates(data: Prepared, plan: Plan) -> Iterator[str]:
    places = data.layout.covariates
    beliefs = dict(zip(list(parameter_names(data).values())[places], plan.beliefs[places], strict=True))
    stated = {name: belief for name, belief in beliefs.items() if belief.on_paper}
    yield from (f"{prior_name(belief)} for the coefficient of {name}" for name, belief in stated.items())
    others = [belief for belief in beliefs.values() if not (belief.on_paper or belief.is_held)]
    if others and not plan.joint:
        unit = "" if others[0].is_improper else ", per standard deviation (per unit for an indicator)"
        yield f"{prior_name(others[0])} for each other coefficient{unit}"


def _joint_default(data: Prepared, plan: Plan) -> str:
    some_stated = any(belief.on_paper for belief in plan.beliefs[data.layout.covariates])
    wider = (
        f" ({defaults.UNEXPOSED_SD:g} for the unexposed)"
        if any(each.indicator for each in data.exposures)
        else ""
    )
    which = "The other" if some_stated else "The"
    return (
        f"{which} covariates had a joint normal prior with mean 0, which puts a standard "
        f"deviation of {defaults.COVARIATE_SD:g} on each of them once they are standardised and made "
        f"uncorrelated, and also on the gap in {wording(data).log} between each level of a factor and the "
        f"mean{wider}."
    )
