"""A result made again, by its own method, with other terms or fewer rows."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from bayes_lbc._bayes.priors import priors_of_exposure
from bayes_lbc._data.formula import parse, quote
from bayes_lbc._data.prepared import prepare
from bayes_lbc._data.table import Table
from bayes_lbc._errors import collecting, warn
from bayes_lbc._model import model_of
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.imputed import Imputed
from bayes_lbc._results.point import PointEstimate
from bayes_lbc._results.result import Result, view_of
from bayes_lbc._results.sampled import Sampled
from bayes_lbc._results.view import View


def refit(estimate: Estimate, table: Table, where: str) -> View[Estimate]:
    """Keep the bounds, the priors, the covariance and the seed. ``where`` opens any warning that is new."""
    exposures = [each for each in estimate.data.exposures if each.name in table.formula.exposures]
    bounds, zeros = {e.name: e.stated_bounds for e in exposures}, {e.name: e.zeros for e in exposures}
    model = model_of(prepare(table, bounds, zeros))
    result: Result
    with collecting() as caught:
        if isinstance(estimate, Sampled):
            chains, draws, _ = estimate.chains.working.shape
            result = model.sample(
                draws, chains=chains, priors=estimate.priors, seed=estimate.seed, progressbar=False
            )
        else:
            assert isinstance(estimate, PointEstimate)
            cov: Any = estimate.cov_type
            is_mle = estimate.method == "mle"
            result = model.fit_mle(cov=cov) if is_mle else model.fit_map(estimate.priors, cov=cov)
    view = view_of(result)
    known = {(flag.name, flag.exposure) for flag in estimate.flags}
    old = {flag.message for flag in view.flags if (flag.name, flag.exposure) in known}
    for warning in caught:
        if str(warning) not in {*old, *estimate.interval_cautions}:
            warn(f"{where}: {warning}", type(warning))
    return view


def in_each_imputation(
    view: View[Estimate], make: Callable[[View[Estimate]], View[Estimate]]
) -> View[Estimate]:
    """Make another model from a view. If that is pooled, make it from each imputation, and pool those."""
    if not view.estimate.imputations:
        return make(view)
    each = [make(replace(view, estimate=part)) for part in view.estimate.imputations]
    return replace(each[0], estimate=Imputed.of(tuple(one.estimate for one in each)))


def crude(view: View[Estimate]) -> View[Estimate]:
    """Fit the view's one exposure alone, to the same rows in the same design."""
    [exposure], table, priors = view.exposures, view.data.table, view.estimate.priors
    formula = table.formula
    groups = f" + (1 | {quote(formula.group)})" if formula.group else ""
    alone = replace(
        table,
        formula=parse(f"{quote(formula.outcome)} ~ boxcox({quote(exposure.name)}){groups}", formula.edition),
        x=table.x[[exposure.k]],
        detection=(exposure.detection,),
        covariates={},
    )
    own = replace(priors, covariates={}, **priors_of_exposure(priors, formula.exposures, exposure.k))
    return refit(replace(view.estimate, priors=own), alone, "In the crude model")
