"""The distribution of θ at each node of a profile, as a table of its quantiles.

θ is the one coefficient that is often far from normal. A far exposure puts a wall on one side of it, and with
few events the other side is as long as the prior's tail.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from bayes_lbc._bayes.conditional import log_mass, log_volume
from bayes_lbc._bayes.density import Density
from bayes_lbc._core.linalg import cholesky, inverse, solve
from bayes_lbc._core.profile import Node, Profile
from bayes_lbc._core.transform import Array

# The normal scores at which the quantiles are taken.
KNOTS = np.linspace(-4, 4, 17)

# The distances from the mode at which a traced ridge is fitted, in units of that side's width.
_STATIONS = np.array([0.5, 1, 1.5, 2, 2.7, 3.5, 4.7, 6.5, 9, 14, 22, 35, 60, 100, 200, 500])


class Ridges(NamedTuple):
    """Each field has a row for each node."""

    points: Array
    """At each knot, θ's quantile and the mode of the other coefficients there."""
    factors: Array
    """The lower Cholesky factor of the others' covariance, given θ."""
    widening: Array
    """At each knot, what that factor is multiplied by."""
    log_masses: Array


def straight_ridges(profile: Profile, density: Density) -> Ridges:
    """Take θ as normal, with a width of its own on each side, and the others as linear in it."""
    means, factors, sides = _around_the_modes(profile, density)
    below, above = sides[:, :1], sides[:, 1:]
    levels, split = ndtr(KNOTS), below / (below + above)
    lower = below * ndtri(np.minimum(levels / split, 1) / 2)
    upper = -above * ndtri(np.minimum((1 - levels) / (1 - split), 1) / 2)
    points = means[:, None] + (lower + upper)[..., None] * factors[:, None, :, 0]
    logs = np.array([log_mass(node) for node in profile.nodes]) + np.log(sides.mean(axis=1))
    return Ridges(points, factors[:, 1:, 1:], np.ones(points.shape[:2]), logs)


def traced_ridges(profile: Profile, density: Density) -> Ridges:
    """Follow each ridge by fitting the other coefficients at many values of θ. It is slower, and surer."""
    _, factors, sides = _around_the_modes(profile, density)
    points, widening, logs = [], [], []
    for node, factor, widths in zip(profile.nodes, factors, sides, strict=True):
        below, above = (_trace(profile, node, step * factor[:, 0]) for step in (-widths[0], widths[1]))
        trail = np.vstack([below[:0:-1], above])
        coef, volume = trail[:, :-1], trail[:, -1] - above[0, -1]
        heights = density(profile.section.embed(_inside(profile, node.lam), coef)) + volume
        top = max(heights.max(), -1e300)
        # Cut each stretch finer: a log density interpolates well, and a distribution function does not.
        stations = np.arange(len(coef))
        fine = np.arange(0, len(coef) - 0.99, 0.125)
        weights = np.exp(np.interp(fine, stations, np.maximum(heights - top, -30)))
        areas = (weights[1:] + weights[:-1]) / 2 * np.diff(np.interp(fine, stations, coef[:, 0]))
        knots = np.interp(ndtr(KNOTS) * areas.sum(), np.append(0, areas.cumsum()), fine)
        points.append(np.column_stack([np.interp(knots, stations, column) for column in coef.T]))
        widening.append(np.exp(np.interp(knots, stations, volume) / max(coef.shape[1] - 1, 1)))
        logs.append(log_mass(node) + np.log(areas.sum() / factor[0, 0]))
    return Ridges(np.array(points), factors[:, 1:, 1:], np.array(widening), np.array(logs))


def _trace(profile: Profile, node: Node, step: Array) -> Array:
    """Walk out from the mode. Each row is the coefficients, then the log volume of all but θ."""
    regression = replace(profile.regression(node.lam), penalty=node.penalty)
    top = regression.at(node.coef)
    trail, walked = [np.append(node.coef, log_volume(node.information[1:, 1:]))], 0.0
    for distance in _STATIONS:
        last = trail[-1][:-1]
        point = regression.at(last + (distance - walked) * step)
        for _ in range(20):
            move = np.append(0, solve(point.information[1:, 1:], point.score[1:]))
            if not point.score @ move > 0.02 or not (found := regression.search(point, move)):
                break
            point = found
        trail.append(np.append(point.coef, log_volume(point.information[1:, 1:])))
        step, walked = (point.coef - last) / (distance - walked), distance
        if not point.value + np.log(distance) > top.value - 10:
            break
    return np.array(trail)


def _inside(profile: Profile, lam: Array | float) -> Array:
    """Nudge shapes off the very bounds, where many priors have no density."""
    return np.asarray(lam + 1e-9 * (np.mean(profile.bounds) - lam))


def _around_the_modes(profile: Profile, density: Density) -> tuple[Array, Array, Array]:
    """Return each node's mode, the Cholesky factor of its covariance, and its sides."""
    section, means = profile.section, np.array([node.coef for node in profile.nodes])
    lams = _inside(profile, np.array([node.lam for node in profile.nodes]))
    factors = np.array([cholesky(inverse(node.information)) for node in profile.nodes])
    modes = section.embed(lams, means)
    return means, factors, _sides(density, modes, section.embed(lams, means + factors[:, :, 0]) - modes)


def _sides(density: Density, modes: Array, ridges: Array) -> Array:
    """Find how far the density takes to fall by 2 on each side along θ, relative to the Gaussian."""
    starts = np.repeat(modes, 2, axis=0)
    steps = ridges.repeat(2, axis=0) * np.tile([[-2.0], [2.0]], (len(modes), 1))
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
