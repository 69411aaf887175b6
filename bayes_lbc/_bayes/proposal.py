"""The profile-guided proposal: λ from its approximate marginal, and the rest from around their mode."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln

from bayes_lbc._bayes.conditional import log_mass, posterior_profile
from bayes_lbc._bayes.density import Density
from bayes_lbc._bayes.log_prior import lam_marginal
from bayes_lbc._bayes.marginal import Marginal
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.ridge import KNOTS, Ridges, straight_ridges, traced_ridges
from bayes_lbc._core.cells import blocks
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.linalg import inverse
from bayes_lbc._core.logistic import expit
from bayes_lbc._core.profile import Node, Profile
from bayes_lbc._core.scale import LAM
from bayes_lbc._core.transform import Array


@dataclass(frozen=True, eq=False)
class Proposal:
    """A density over working vectors. Between nodes, everything is interpolated linearly."""

    lams: Array
    ridges: Ridges
    edges: Array
    masses: Array
    """λ's density is constant between edges, with these masses."""
    heaviness: float = 1.0
    """Divides the degrees of freedom of the t distributions."""

    @property
    def centre(self) -> Array:
        """The working vector at λ's median."""
        lam = self.edges[np.searchsorted(np.cumsum(self.masses), 0.5)]
        return np.append(
            lam, [np.interp(lam, self.lams, column) for column in self.ridges.points[:, len(KNOTS) // 2].T]
        )

    def draw(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Return vectors and their log density."""
        cumulative = np.append(0, np.cumsum(self.masses))
        levels = rng.random(size) * cumulative[-1]
        lam = np.interp(levels, cumulative, self.edges)
        log_density = np.zeros(size)
        if len(self.lams) > 1:
            cell = np.searchsorted(cumulative, levels, side="right") - 1
            log_density += np.log(self.masses[cell] / np.diff(self.edges)[cell])
        position = np.interp(lam, self.lams, np.arange(len(self.lams)))
        left = position.astype(int)
        right, share = np.minimum(left + 1, len(self.lams) - 1), (position - left)[:, None]

        # A multivariate t needs more degrees of freedom in more dimensions to stay near the normal.
        points, factors, widening, _ = self.ridges
        others = points.shape[2] - 1
        score, score_density = _student(rng, size, 1, 10 / self.heaviness)
        rest, rest_density = _student(rng, size, others, (10 + 5 * others) / self.heaviness)
        # Beyond the outer knots, the last stretch is extended.
        spacing = KNOTS[1] - KNOTS[0]
        along = (score[:, 0] - KNOTS[0]) / spacing
        knot = np.clip(along.astype(int), 0, len(KNOTS) - 2)
        start, end = (points[left, k] * (1 - share) + points[right, k] * share for k in (knot, knot + 1))
        coef = start + (along - knot)[:, None] * (end - start)
        wider = widening[left, knot]
        rest *= wider[:, None]
        for j in np.unique(left):
            some = np.flatnonzero(left == j)
            near, far = rest[some] @ factors[j].T, rest[some] @ factors[right[some[0]]].T
            coef[some, 1:] += near + share[some] * (far - near)
        diagonals = np.diagonal(factors, axis1=1, axis2=2)
        log_density += score_density + rest_density - np.log((end[:, 0] - start[:, 0]) / spacing)
        log_density -= np.log(diagonals[left] * (1 - share) + diagonals[right] * share).sum(axis=1)
        return np.column_stack([lam, coef]), log_density - others * np.log(wider)

    def adapt(self, lam: Array, log_weights: Array) -> "Proposal":
        """Return a proposal with heavier tails, and more mass at shapes whose weights were large."""
        wider = replace(self, heaviness=min(self.heaviness * 1.7, 3.0))
        if len(self.lams) == 1:
            return wider
        # The variance of the weights is least when mass follows their root mean square.
        squares = np.exp(2 * (log_weights - log_weights.max()))
        groups = np.array_split(np.argsort(lam), 40)
        need = np.sqrt([squares[group].mean() for group in groups])
        need = np.clip(need / np.sqrt(squares.mean()), 0.3, None)
        starts = [lam[group[0]] for group in groups[1:]]
        masses = self.masses * need[np.searchsorted(starts, (self.edges[1:] + self.edges[:-1]) / 2)]
        return replace(wider, masses=masses / masses.sum())


def _student(rng: np.random.Generator, size: int, dimension: int, df: float) -> tuple[Array, Array]:
    z = rng.standard_normal((size, dimension)) / np.sqrt(rng.chisquare(df, (size, 1)) / df)
    constant = gammaln((df + dimension) / 2) - gammaln(df / 2) - dimension * np.log(df * np.pi) / 2
    return z, constant - (df + dimension) / 2 * np.log1p((z * z).sum(axis=1) / df)


def build_proposal(likelihood: Likelihood, plan: Plan, density: Density, traced: bool = False) -> Proposal:
    """Sweep λ, more finely where the posterior is, and shape a proposal from the nodes."""
    profile = posterior_profile(likelihood, plan)
    prior = lam_marginal(plan.beliefs[LAM], likelihood.bounds)
    if not likelihood.is_fixed:
        _refine(profile, prior)
    nodes = profile.nodes
    lams = np.array([node.lam for node in nodes])
    ridges = (traced_ridges if traced else straight_ridges)(profile, density)
    edges, masses = np.repeat(lams, 2), np.ones(1)
    if not likelihood.is_fixed:
        edges, log_density = _marginal(lams, ridges.log_masses, prior)
        # A little of a flattened copy, and of the whole range, covers what the approximation missed.
        masses = np.add.reduce(
            [
                share * _masses(edges, log_density * power)
                for share, power in ((0.96, 1), (0.035, 0.25), (0.005, 0))
            ]
        )
    proposal = Proposal(lams, ridges, edges, masses)
    typical = nodes[np.abs(lams - proposal.centre[LAM]).argmin()]
    return replace(
        proposal, ridges=ridges._replace(points=ridges.points + np.append(0, _skew(profile, typical)))
    )


def _marginal(lams: Array, logs: Array, prior: Marginal) -> tuple[Array, Array]:
    """Return a fine grid over λ and the log density in each of its cells."""
    own = prior.grid()
    fine = np.interp(np.arange(12 * len(lams) - 11) / 12, np.arange(len(lams)), lams)
    edges = np.union1d(fine, own[(own > lams[0]) & (own < lams[-1])])
    middle = (edges[1:] + edges[:-1]) / 2
    log_density = np.interp(middle, lams, logs) + prior.log_density(middle)
    return edges, np.maximum(log_density - log_density.max(), -1e4)


def _masses(edges: Array, log_density: Array) -> Array:
    masses = np.exp(log_density) * np.diff(edges)
    return masses / masses.sum()


def _refine(profile: Profile, prior: Marginal) -> None:
    """Halve intervals until interpolating across them is good wherever the posterior has mass."""
    logs = {node.lam: log_mass(node) for node in profile.nodes}
    errors = dict.fromkeys(logs, 30.0)  # Of the interval that starts at each node.
    while len(profile.nodes) < 150:
        nodes = list(profile.nodes)
        lams = np.array([node.lam for node in nodes])
        edges, log_density = _marginal(lams, np.array([logs[lam] for lam in lams]), prior)
        mass = np.add.reduceat(_masses(edges, log_density), np.searchsorted(edges, lams[:-1]))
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
    """Return the first-order gap between the mean and the mode of (α, γ...)."""
    regression = profile.regression(node.lam)
    covariance = inverse(node.information[1:, 1:])
    pull = np.zeros(len(covariance))
    for block in blocks(len(regression.count)):
        signed = regression.signed[:, block]
        miss = expit(node.coef @ signed)
        leverage = ((covariance @ signed[1:]) * signed[1:]).sum(axis=0)
        pull -= signed[1:] @ (regression.count[block] * miss * (1 - miss) * (1 - 2 * miss) * leverage) / 2
    limit = 0.6 * np.sqrt(np.diag(covariance))
    return np.clip(covariance @ pull, -limit, limit)
