"""Covariances on the working scale: from the information, the sandwich and a survey's design."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from bayes_lbc._core.cells import blocks
from bayes_lbc._core.likelihood import Derivatives, Likelihood, log_odds_gradient
from bayes_lbc._core.linalg import inverse, is_positive_definite, weighted_gram
from bayes_lbc._core.logistic import expit
from bayes_lbc._core.scale import THETA
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._data.table import require_choice
from bayes_lbc._errors import InputError
from bayes_lbc._mle.maximum import on_bound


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


def covariance_kind(data: Prepared, cov: str | None) -> str:
    """Check the user's choice of covariance, and fill in the default."""
    if data.table.design:
        if cov not in (None, "design"):
            raise InputError(
                f"cov={cov!r} would treat a survey's rows as independent. Leave cov= out for the "
                "design-based covariance."
            )
        return "design"
    require_choice("cov", cov, (None, "observed", "expected", "sandwich"))
    return cov or "observed"


def score_variance(data: Prepared, working: Array) -> Array:
    """Return the variance of the score, with the user's rows or the survey's PSUs as units."""
    rows = data.rows

    def scores(block: slice) -> Array:
        gradient = log_odds_gradient(data.scale, working, rows.u[block], rows.design[:, block])[0]
        eta, events = working[THETA:] @ gradient[THETA:], rows.events[block]
        return gradient * (events * expit(-eta) - (rows.trials[block] - events) * expit(eta))

    if data.table.design:
        return data.table.design.variance(scores(slice(None)) * rows.weights)
    meat = np.zeros((len(working), len(working)))
    for block in blocks(len(rows)):
        meat += weighted_gram(scores(block), rows.weights[block])
    return meat


def inverse_information(likelihood: Likelihood, information: Array) -> Array:
    """Invert over the estimated parameters. A fixed λ gets no variance."""
    free, covariance = likelihood.free, np.zeros_like(information)
    covariance[free, free] = inverse(information[free, free])
    return covariance


def covariance(
    data: Prepared, working: Array, found: Derivatives, kind: str, prior_curvature: Array | float = 0.0
) -> Array:
    """Return the covariance of an estimate."""
    free, information = data.likelihood.free, found.observed + prior_curvature
    # On a bound the score is not zero, so the observed information is no curvature of a peak.
    at_peak = not on_bound(data.likelihood, working) and is_positive_definite(information[free, free])
    if kind in ("expected", "design") or not at_peak:
        information = found.expected + prior_curvature
    bread = inverse_information(data.likelihood, information)
    if kind in ("observed", "expected"):
        return bread
    return bread @ (score_variance(data, working) + prior_curvature) @ bread


def design_calibration(data: Prepared, working: Array, place: int, hold_lam: bool = False) -> Calibration:
    """Return the design effect of one working parameter, or plain χ² without a survey."""
    if not data.table.design:
        return Calibration()
    free = slice(int(hold_lam or data.likelihood.is_fixed), None)
    row = inverse(data.likelihood.derivatives(working).expected[free, free])[place - free.start]
    effect = row @ score_variance(data, working)[free, free] @ row / row[place - free.start]
    return Calibration(float(effect) if effect > 0 else 1.0, data.table.design.df)


def moment_covariance(data: Prepared) -> Array:
    """Return the sampling covariance of μ and σ², as estimates for the population."""
    if not data.table.design:
        variance = data.scale.sigma**2
        return np.diag([variance, 2 * variance**2]) / (data.nobs - data.n_unexposed)
    exposed = data.table.x > 0
    u, share = np.where(exposed, data.rows.u, 0), data.rows.weights * data.rows.trials * exposed
    return data.table.design.variance(np.array([u, u * u - data.scale.sigma**2]) * share / share.sum())
