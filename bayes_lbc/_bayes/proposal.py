"""The profile-guided proposal: λ from its approximate marginal, and the rest from around their mode."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from bayes_lbc._bayes.conditional import log_mass, posterior_profile
from bayes_lbc._bayes.density import Density
from bayes_lbc._bayes.histogram import Histogram
from bayes_lbc._bayes.log_prior import lam_marginal
from bayes_lbc._bayes.marginal import Marginal
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.ridge import KNOTS, Ridges, straight_ridges, traced_ridges
from bayes_lbc._core.linalg import inverse
from bayes_lbc._core.outcome import Pointwise
from bayes_lbc._core.profile import Node, Profile
from bayes_lbc._core.section import Section
from bayes_lbc._core.transform import Array


class Between(NamedTuple):
    """Where each of some shapes lies among the nodes."""

    left: np.ndarray
    right: np.ndarray
    share: Array
    """How far it is toward the right one, as a column."""


@dataclass(frozen=True, eq=False)
class Proposal:
    """A density over one shape and all coefficients. Between nodes, everything is interpolated linearly."""

    section: Section
    lams: Array
    ridges: Ridges
    masses: Histogram
    """The density of λ."""
    typical: Node
    """The node nearest to λ's median."""
    heaviness: float = 1.0
    """Divides the degrees of freedom of the t distributions."""

    @property
    def centre(self) -> Array:
        """The working vector at λ's median."""
        lam = self.masses.median
        return self.section.embed(lam, self.along_ridge(self.between(np.array([lam])), np.zeros(1))[0][0])

    def between(self, lam: Array) -> Between:
        position = np.interp(lam, self.lams, np.arange(len(self.lams)))
        left = position.astype(int)
        return Between(left, np.minimum(left + 1, len(self.lams) - 1), (position - left)[:, None])

    def draw_shapes(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Return values of λ and their log density."""
        lam, log_density = self.masses.draw(size, rng)
        return lam, np.zeros(size) if len(self.lams) == 1 else log_density

    def along_ridge(self, at: Between, score: Array) -> tuple[Array, Array, np.ndarray]:
        """Return the coefficients at normal scores of θ, the log of dθ/dscore, and the knot below each."""
        spacing, points = KNOTS[1] - KNOTS[0], self.ridges.points
        along = (score - KNOTS[0]) / spacing
        knot = np.clip(
            along.astype(int), 0, len(KNOTS) - 2
        )  # Beyond the outer knots, the last stretch goes on.
        start, end = (
            points[at.left, k] * (1 - at.share) + points[at.right, k] * at.share for k in (knot, knot + 1)
        )
        return (
            start + (along - knot)[:, None] * (end - start),
            np.log((end[:, 0] - start[:, 0]) / spacing),
            knot,
        )

    def draw(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Return working vectors and their log density."""
        lam, log_density = self.draw_shapes(size, rng)
        left, right, share = at = self.between(lam)
        factors, others = self.ridges.factors, self.ridges.factors.shape[1]
        score, score_density = student(rng, size, 1, self.heaviness, 10)
        rest, rest_density = student(rng, size, others, self.heaviness)
        coef, log_slope, knot = self.along_ridge(at, score[:, 0])
        wider = self.ridges.widening[left, knot]
        rest *= wider[:, None]
        for j in np.unique(left):
            some = np.flatnonzero(left == j)
            near, far = rest[some] @ factors[j].T, rest[some] @ factors[right[some[0]]].T
            coef[some, 1:] += near + share[some] * (far - near)
        diagonals = np.diagonal(factors, axis1=1, axis2=2)
        log_density += score_density + rest_density - log_slope - others * np.log(wider)
        log_density -= np.log(diagonals[left] * (1 - share) + diagonals[right] * share).sum(axis=1)
        return self.section.embed(lam, coef), log_density

    def adapt(self, vectors: Array, log_weights: Array) -> "Proposal":
        """Return a proposal with heavier tails, and more mass at shapes whose weights were large."""
        wider = replace(self, heaviness=min(self.heaviness * 1.7, 3.0))
        if len(self.lams) == 1:
            return wider
        return replace(wider, masses=self.masses.adapt(vectors[:, self.section.k], log_weights))


def student(
    rng: np.random.Generator, size: int, dimension: int, heaviness: float, df: float = 0
) -> tuple[Array, Array]:
    """Return draws of a standard multivariate t, and their log density."""
    # By default there are more degrees of freedom in more dimensions, which keeps it near the normal.
    df = (df or 10 + 5 * dimension) / heaviness
    z = rng.standard_normal((size, dimension)) / np.sqrt(rng.chisquare(df, (size, 1)) / df)
    constant = gammaln((df + dimension) / 2) - gammaln(df / 2) - dimension * np.log(df * np.pi) / 2
    return z, constant - (df + dimension) / 2 * np.log1p((z * z).sum(axis=1) / df)


def rough_median(section: Section, plan: Plan) -> float:
    """Return about where the posterior of a shape lies, from the first grid alone."""
    nodes = posterior_profile(section, plan).nodes
    prior = lam_marginal(plan.beliefs[section.k], section.likelihood.bounds[section.k])
    return Histogram.through([node.lam for node in nodes], [*map(log_mass, nodes)], prior).median


def build_proposal(section: Section, plan: Plan, density: Density, traced: bool = False) -> Proposal:
    """Sweep λ, more finely where the posterior is, and shape a proposal from the nodes."""
    profile = posterior_profile(section, plan)
    prior = lam_marginal(plan.beliefs[section.k], section.likelihood.bounds[section.k])
    if len(profile.nodes) > 1:
        _refine(profile, prior)
    lams = np.array([node.lam for node in profile.nodes])
    ridges = (traced_ridges if traced else straight_ridges)(profile, density)
    masses = Histogram(np.repeat(lams, 2), np.ones(1))
    if len(lams) > 1:
        masses = Histogram.through(lams, ridges.log_masses, prior).hedged()
    typical = profile.nodes[np.abs(lams - masses.median).argmin()]
    ridges = ridges._replace(points=ridges.points + np.append(0, _skew(profile, typical)))
    return Proposal(section, lams, ridges, masses, typical)


def _refine(profile: Profile, prior: Marginal) -> None:
    """Halve intervals until interpolating across them is good wherever the posterior has mass."""
    logs = {node.lam: log_mass(node) for node in profile.nodes}
    errors = dict.fromkeys(logs, 30.0)  # Of the interval that starts at each node.
    while len(profile.nodes) < 150:
        nodes = list(profile.nodes)
        lams = np.array([node.lam for node in nodes])
        mass = Histogram.through(lams, [logs[lam] for lam in lams], prior).between(lams)
        rough = np.flatnonzero(mass * np.array([errors[lam] for lam in lams[:-1]]) ** 2 > 0.003)
        if not rough.size:
            return
        for left, right in ((nodes[i], nodes[i + 1]) for i in rough):
            middle = profile.at((left.lam + right.lam) / 2)
            logs[middle.lam] = log_mass(middle)
            miss = middle.coef - (left.coef + right.coef) / 2
            widths = [node.information[0, 0] ** -0.5 for node in (left, middle, right)]
            error = np.sqrt(abs(miss @ middle.information @ miss))
            error += abs(logs[middle.lam] - (logs[left.lam] + logs[right.lam]) / 2)
            error += abs(np.log((widths[0] + widths[2]) / (2 * widths[1])))
            errors[left.lam] = errors[middle.lam] = min(float(error) / 4, 30.0)


def _skew(profile: Profile, node: Node) -> Array:
    """Return the first-order gap between the mean and the mode of all coefficients but θ."""
    regression = profile.regression(node.lam)
    if not isinstance(regression.outcome, Pointwise):
        return np.zeros(len(node.coef) - 1)
    covariance = inverse(node.information[1:, 1:])
    pull = np.zeros(len(covariance))
    for part in regression.outcome.parts():
        regressors = regression.regressors[:, part]
        leverage = ((covariance @ regressors[1:]) * regressors[1:]).sum(axis=0)
        pull += (
            regressors[1:]
            @ (regression.outcome.third_derivatives(node.coef @ regressors, part) * leverage)
            / 2
        )
    limit = 0.6 * np.sqrt(np.diag(covariance))
    return np.clip(covariance @ pull, -limit, limit)
