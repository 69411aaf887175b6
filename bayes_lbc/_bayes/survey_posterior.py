"""A weighted pseudo-posterior whose spread is corrected to the design (Williams and Savitsky, 2021).

Their correction is a linear map of the draws, which would push λ outside its bounds. So λ is corrected
before sampling, by dividing the weights by its design effect, and the map then acts on the rest given λ.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import solve_triangular

from bayes_lbc._bayes.chains import Chains, diagnose
from bayes_lbc._bayes.density import Density
from bayes_lbc._bayes.marginal import marginal
from bayes_lbc._bayes.mode import prior_curvature
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.spread_proposal import propose
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.linalg import cholesky, inverse, is_positive_definite
from bayes_lbc._data.combinations import require
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._mle.covariance import Calibration, design_calibration, score_variance


def _few_psus(data: Prepared) -> float:
    """Return the factor on variances that makes a 95% interval as wide as the design's t makes it."""
    df = data.table.design.df if data.table.design else np.inf
    return (Calibration(df=df).critical(0.05) / Calibration().critical(0.05)) ** 2


def tempered(data: Prepared, plan: Plan) -> Likelihood:
    """Return the weighted likelihood, scaled to hold as much information on λ as the design does."""
    likelihood, layout = data.likelihood, data.layout
    if any(
        belief.prior and marginal(belief.prior).is_bounded for belief in plan.beliefs[layout.coefficients]
    ):
        require(data.table, "bounded priors", "a bounded prior")
    centre = propose(likelihood, plan, Density.of(likelihood, plan)).centre
    effect = design_calibration(data, centre, likelihood.free_shapes or [layout.theta(0)]).scale * _few_psus(
        data
    )
    return replace(likelihood, cells=likelihood.cells.recount(likelihood.cells.count / effect))


def correct_to_design(data: Prepared, likelihood: Likelihood, plan: Plan, chains: Chains) -> Chains:
    """Map draws from the tempered likelihood so that their covariance is the sandwich."""
    free, shapes, mean = likelihood.free, likelihood.free_shapes, chains.flat.mean(axis=0)
    estimated, leading = np.ix_(free, free), slice(len(shapes))
    information = likelihood.derivatives(mean).expected
    prior = prior_curvature(likelihood, plan, mean, information)
    for k in shapes:
        prior[k, k] += 12 / max(np.ptp(likelihood.bounds[k]), 1e-3) ** 2  # The bounds inform like a prior.
    if not is_positive_definite((information / 10 + prior)[estimated]):
        prior = np.diag(np.maximum(np.diag(prior), 0))
    temper = likelihood.cells.count.sum() / data.cells.count.sum()
    meat = score_variance(data, mean) * temper**2 * _few_psus(data) + prior
    naive = inverse((information + prior)[estimated])
    have, want = cholesky(naive), cholesky(naive @ meat[estimated] @ naive)
    if shapes:  # The shapes keep their draws, and the rest keep their regression on the shapes.
        want[:, leading] = want[:, leading] @ np.linalg.solve(want[leading, leading], have[leading, leading])
    mapping = solve_triangular(have.T, want.T, lower=False)
    working, coefficients = chains.working.copy(), free[len(shapes) :]
    working[..., coefficients] = (
        mean[coefficients] + ((working - mean)[..., free] @ mapping)[..., len(shapes) :]
    )
    return replace(chains, working=working, diagnostics=diagnose(likelihood, working), log_evidence=None)
