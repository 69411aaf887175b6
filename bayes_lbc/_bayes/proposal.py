"""The profile-guided proposal: λ from its approximate marginal, and the rest from around their mode."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln

from bayes_lbc._bayes.conditional import log_mass, posterior_profile
from bayes_lbc._bayes.density import Density
from bayes_lbc._bayes.marginal import Marginal, marginal
from bayes_lbc._bayes.priors import FLAT, Layout
from bayes_lbc._core.cells import blocks
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.linalg import cholesky, inverse
from bayes_lbc._core.logistic import expit
from bayes_lbc._core.profile import Node, Profile
from bayes_lbc._core.scale import LAM
from bayes_lbc._core.transform import Array


@dataclass(frozen=True, eq=False)
class Proposal:
    """A density over working vectors. Between nodes, everything is interpolated linearly."""

    lams: Array
    means: Array
    factors: Array
    """Lower Cholesky factors with θ first, so that the first standard variate moves along θ's ridge."""
    sides: Array
    """How much wider than the Gaussian θ's distribution is, below and above its mode."""
    edges: Array
    masses: Array
    """λ's density is constant between edges, with these masses."""
    heaviness: float = 1.0
    """Divides the degrees of freedom of the t distributions."""

    @property
    def centre(self) -> Array:
        """The working vector at λ's median."""
        lam = self.edges[np.searchsorted(np.cumsum(self.masses), 0.5)]
        return np.append(lam, [np.interp(lam, self.lams, column) for column in self.means.T])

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

        def between(values: Array) -> Array:
            return values[left] * (1 - share) + values[right] * share

        # A multivariate t needs more degrees of freedom in more dimensions to stay near the normal.
        others = self.means.shape[1] - 1
        ridge, ridge_density = _student(rng, size, 1, 10 / self.heaviness)
        rest, rest_density = _student(rng, size, others, (10 + 5 * others) / self.heaviness)
        below, above = between(self.sides).T
        side = np.where(rng.random(size) * (below + above) < below, -below, above)
        z = np.column_stack([side * np.abs(ridge[:, 0]), rest])
        coef = between(self.means)
        for j in np.unique(left):
            some = np.flatnonzero(left == j)
            near, far = z[some] @ self.factors[j].T, z[some] @ self.factors[right[some[0]]].T
            coef[some] += near + share[some] * (far - near)
        log_density += ridge_density + rest_density - np.log((below + above) / 2)
        log_density -= np.log(between(np.diagonal(self.factors, axis1=1, axis2=2))).sum(axis=1)
        return np.column_stack([lam, coef]), log_density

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


def build_proposal(likelihood: Likelihood, layout: Layout, density: Density) -> Proposal:
    """Sweep λ, more finely where the posterior is, and shape a proposal from the nodes."""
    profile = posterior_profile(likelihood, layout)
    prior = marginal(layout.stated[LAM] or FLAT)
    if not likelihood.is_fixed:
        _refine(profile, prior)
    nodes = profile.nodes
    lams, means = np.array([node.lam for node in nodes]), np.array([node.coef for node in nodes])
    factors = np.array([cholesky(inverse(node.information)) for node in nodes])
    logs = np.array([log_mass(node) for node in nodes])
    sides = _sides(density, lams, means, factors[:, :, 0])
    edges, masses = np.repeat(lams, 2), np.ones(1)
    if not likelihood.is_fixed:
        edges, log_density = _marginal(lams, logs + np.log(sides.mean(axis=1)), prior)
        # A little of a flattened copy, and of the whole range, covers what the approximation missed.
        masses = np.add.reduce(
            [
                share * _masses(edges, log_density * power)
                for share, power in ((0.96, 1), (0.035, 0.25), (0.005, 0))
            ]
        )
    proposal = Proposal(lams, means, factors, sides, edges, masses)
    typical = nodes[np.abs(lams - proposal.centre[LAM]).argmin()]
    return replace(proposal, means=means + np.append(0, _skew(profile, typical)))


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


def _sides(density: Density, lams: Array, means: Array, ridges: Array) -> Array:
    """Find how far the density takes to fall by 2 on each side along θ, in units of the Gaussian's distance.

    A far exposure puts a wall on one side of θ, and the curvature at the wall says little of the other.
    """
    starts = np.repeat(np.column_stack([lams, means]), 2, axis=0)
    # Many priors have no density on the very bound.
    starts[:, LAM] += 1e-9 * (lams.mean() - starts[:, LAM])
    steps = np.column_stack([0 * lams, ridges]).repeat(2, axis=0) * np.tile([[-2.0], [2.0]], (len(lams), 1))
    tops = density(starts[::2]).repeat(2)
    width, short, long = np.ones(len(tops)), np.zeros(len(tops)), np.full(len(tops), np.inf)
    open_ = np.flatnonzero(np.isfinite(tops))
    for _ in range(12):
        if not open_.size:
            break
        now = width[open_]
        ratio = np.sqrt(
            np.clip(tops[open_] - density(starts[open_] + now[:, None] * steps[open_]), 0.08, 50) / 2
        )
        short[open_], long[open_] = (
            np.where(ratio < 1, now, short[open_]),
            np.where(ratio < 1, long[open_], now),
        )
        guess = now / ratio
        outside = (guess < short[open_]) | (guess > long[open_])
        guess[outside] = np.sqrt(short[open_][outside] * long[open_][outside])
        width[open_] = guess
        open_ = open_[(np.abs(ratio - 1) > 0.1) & (long[open_] > 1.2 * short[open_])]
    return np.maximum(width, 0.05).reshape(-1, 2)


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
