"""Covariances on the working scale: from the information, the sandwich and a survey's design."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, fdtrc, ndtri, stdtr, stdtrit

from bayes_lbc._arguments import require_choice
from bayes_lbc._core.likelihood import Derivatives, Likelihood
from bayes_lbc._core.linalg import inverse, inverse_over, is_positive_definite, weighted_gram
from bayes_lbc._core.outcome import Pointwise
from bayes_lbc._core.transform import Array
from bayes_lbc._data.combinations import require
from bayes_lbc._data.prepared import Exposure, Prepared
from bayes_lbc._mle.scores import scores_at, variance_of_total


class Calibration(NamedTuple):
    """The null distribution of a one-parameter deviance: ``scale`` times F(1, ``df``).

    For independent rows it is χ². A design effect or a dispersion makes it Rao and Scott's.
    """

    scale: float = 1.0
    df: float = np.inf

    def critical(self, alpha: float) -> float:
        """Return the two-sided critical value of a Wald statistic."""
        return -float(ndtri(alpha / 2) if np.isinf(self.df) else stdtrit(self.df, alpha / 2))

    def drop(self, alpha: float) -> float:
        """Return how far the profile falls at the ends of an interval."""
        return self.scale * self.critical(alpha) ** 2 / 2

    def normal_score(self, deviance: float) -> float:
        """Return the |z| that is as unlikely as the deviance."""
        root = np.sqrt(max(deviance, 0) / self.scale)
        return float(root if np.isinf(self.df) else -ndtri(max(stdtr(self.df, -root), 1e-300)))

    def root_of_chi_square(self, deviance: float, count: int) -> float:
        """Return the root of the χ² that is as unlikely as the deviance of so many parameters."""
        statistic = max(deviance, 0) / self.scale
        if np.isinf(self.df):
            return float(np.sqrt(statistic))
        return float(np.sqrt(chdtri(count, max(fdtrc(count, self.df, statistic / count), 1e-300))))


def covariance_kind(data: Prepared, cov: str | None) -> str:
    """Check the user's choice of covariance, and fill in the default."""
    if data.table.design:
        if cov not in (None, "design"):
            require(data.table, "a plain likelihood", f"cov={cov!r}")
        return "design"
    require_choice("cov", cov, (None, "observed", "expected", "sandwich"))
    return cov or "observed"


def score_variance(data: Prepared, working: Array) -> Array:
    return variance_of_total(data, scores_at(data, working))


def uses_expected_information(data: Prepared, working: Array) -> bool:
    """On a bound the score is not zero, so the observed information is no curvature of a peak."""
    return any(data.likelihood.on_bound(exposure.k, working) for exposure in data.exposures)


def covariance(
    data: Prepared, working: Array, found: Derivatives, kind: str, prior_curvature: Array | float = 0.0
) -> Array:
    """Return the covariance of an estimate. A fixed λ gets no variance."""
    free, information = data.likelihood.free, found.observed + prior_curvature
    # A separated coefficient's information is 0, and rounding may give it either sign.
    padded = (information + 1e-10 * np.diag(np.abs(information.diagonal())))[np.ix_(free, free)]
    at_peak = not uses_expected_information(data, working) and is_positive_definite(padded)
    if kind in ("expected", "design") or not at_peak:
        information = found.expected + prior_curvature
    bread = inverse_over(information, free)
    if kind in ("observed", "expected"):
        return bread
    return bread @ (score_variance(data, working) + prior_curvature) @ bread


def design_calibration(
    data: Prepared, working: Array, places: list[int], hold_shapes: bool = False
) -> Calibration:
    """Return the mean design effect of some working parameters, or plain χ² without a survey."""
    if not data.table.design:
        return Calibration()
    free = [place for place in data.likelihood.free if not hold_shapes or place >= data.layout.exposures]
    bread = inverse_over(data.likelihood.derivatives(working).expected, free)[places]
    precision = inverse(bread[:, places])

    def mean_effect(variance: Array) -> float:
        return float(np.trace(precision @ bread @ variance @ bread.T)) / len(places)

    scores = scores_at(data, working)
    effect = mean_effect(data.table.design.variance(scores))
    if isinstance(data.cells.outcome, Pointwise):
        # When heavily weighted people have few events, their scores scatter less than they must in the long
        # run, and so do their PSUs' totals. The model fixes a person's variance, which shows the shortfall.
        squared = data.twice_weighted
        by_person = scores @ scores.T if data.table.trials is None else _squared_scores(squared, working)
        due, seen = mean_effect(squared.derivatives(working).expected), mean_effect(by_person)
        effect *= due / seen if due > seen > 0 else 1.0
    return Calibration(effect if effect > 0 else 1.0, data.table.design.df)


def _squared_scores(likelihood: Likelihood, working: Array) -> Array:
    """Return the sum over the people of grouped rows of their scores' outer products."""
    cells, coefficients = likelihood.cells, likelihood.layout.coefficients
    total = np.zeros((len(working), len(working)))
    for part in cells.outcome.parts():
        gradient = likelihood.terms.gradient(working, cells.u[:, part], cells.design[:, part])[0]
        residual = cells.outcome.expand(working[coefficients] @ gradient[coefficients], part).residual
        total += weighted_gram(gradient, residual**2 / cells.count[part])
    return total


def moment_covariance(data: Prepared, exposure: Exposure) -> Array:
    """Return the sampling covariance of μ and σ², as estimates for the population."""
    variance = exposure.scale.sigma**2
    if not data.table.design:
        return np.diag([variance, 2 * variance**2]) / (data.nobs - exposure.n_unexposed)
    exposed = exposure.x > 0
    u, share = np.where(exposed, data.rows.u[exposure.k], 0), data.rows.observed.people * exposed
    return data.table.design.variance(np.array([u, u * u - variance]) * share / share.sum())
