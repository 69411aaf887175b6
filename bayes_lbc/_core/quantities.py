"""Every reported quantity, each written once as a function of working vectors.

A function takes an array with one working vector to a row, and returns a row of values for each. A fit
differentiates it and a posterior maps its draws through it. Values are on the scale on which a normal
approximation is best (log for a ratio, logit for a risk); ``Quantity.link`` names the way back.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import logit, logsumexp

from bayes_lbc._core.arrays import blocks
from bayes_lbc._core.layout import Layout
from bayes_lbc._core.normal_rules import hermite
from bayes_lbc._core.scale import Scale
from bayes_lbc._core.special import expit
from bayes_lbc._core.terms import Terms
from bayes_lbc._core.threads import in_threads
from bayes_lbc._core.transform import Array

Link = Literal["identity", "log", "logit", "log_complement"]

INVERSE_LINKS: dict[Link, Callable[[Array], Array]] = {
    "identity": lambda value: value,
    "log": np.exp,
    "logit": expit,
    "log_complement": lambda value: -np.expm1(value),
}


class Quantity(NamedTuple):
    function: Callable[[Array], Array]
    link: Link = "identity"
    noise: Callable[[Array], Array] | None = None
    """The standard deviation of the quantity's log that comes from estimating μ and σ."""
    sampling: Callable[[], Array] | None = None
    """The standard deviation, on the link's scale, that comes from a survey's sample of covariates."""
    one_sided: bool = False
    """Whether a one-sided lower limit is wanted as well."""


class People(NamedTuple):
    """Those whom a risk is averaged over, and their shares."""

    u: Array
    design: Array
    share: Array


def _by_blocks(function: Callable[[Array], Array], working: Array, width: int) -> Array:
    """Apply a function to a few vectors at a time, so that no array of rows by draws is ever whole."""

    def quietly(block: slice) -> Array:
        with np.errstate(all="ignore"):
            return function(working[block])

    return np.concatenate(in_threads(quietly, blocks(len(working), 65_536 // width)))


def _over_groups(layout: Layout, working: Array) -> list[tuple[float, float]]:
    """Return values of a random intercept's z, and their weights. Without one, there is only 0."""
    if not layout.has_random_intercept:
        return [(0.0, 1.0)]
    sd = np.quantile(working[:, -1], 0.99)
    return list(zip(*hermite(int(min(6 + 5 * sd * sd, 200))), strict=True))


def risk_of(layout: Layout, working: Array, eta: Array) -> Array:
    """Return the risks for a row of η for each vector. They are averaged over a random intercept's groups."""
    if not layout.has_random_intercept:
        return expit(eta)
    return np.asarray(
        sum(weight * expit(eta + z * working[:, -1:]) for z, weight in _over_groups(layout, working))
    )


def logit_risk_of(layout: Layout, working: Array, eta: Array) -> Array:
    if not layout.has_random_intercept:
        return eta
    return np.log(risk_of(layout, working, eta) / risk_of(layout, working, -eta))


def log_rate_of(layout: Layout, working: Array, eta: Array) -> Array:
    """As ``risk_of``, for the log of a rate."""
    return eta + working[:, -1:] ** 2 / 2 if layout.has_random_intercept else eta


@dataclass(frozen=True, eq=False)
class Curve:
    """The relation of one exposure to the outcome, at one value of whatever modifies it."""

    terms: Terms
    k: int
    at: Array
    """A column of the design that holds the modifiers' values."""

    @property
    def scale(self) -> Scale:
        return self.terms.exposures[self.k].scale

    def lam(self, working: Array) -> Array:
        return working[:, self.k, None]

    def theta(self, working: Array) -> Array:
        return self.terms.slope(self.k, working, self.at[:, None])

    def beta1(self, working: Array) -> Array:
        return self.theta(working) * self.scale.per_theta(self.lam(working))

    def effect(self, working: Array, q: Array, u: float | Array = 0.0) -> Array:
        """Return Q_q = β₁·x^(λ-q) at u = log x - μ. At u = 0 it is the median effect."""
        lam = self.lam(working)
        return self.theta(working) / self.scale.span(lam) * np.exp((lam - q) * u - q * self.scale.mu)

    def mean_effect(self, working: Array, q: Array) -> Array:
        return self.effect(working, q) * np.exp(((self.lam(working) - q) * self.scale.sigma) ** 2 / 2)

    def empirical_mean_effect(self, working: Array, q: Array, u: Array, share: Array) -> Array:
        weights = np.exp(-np.outer(u, q)) * share[:, None]
        means = _by_blocks(lambda some: np.exp(self.lam(some) * u) @ weights, working, len(u))
        return self.effect(working, q) * means

    def step(self, linear: Array) -> Array:
        """Return what being unexposed adds to η under an indicator, given the design's coefficients."""
        rows, by = map(list, zip(*self.terms.exposures[self.k].unexposed, strict=True))
        plain = self.at[by] + self.terms.centre[by] / self.terms.spread[by]  # These rows are not centred.
        return linear[..., rows] @ plain

    def shift(self, working: Array, x: Array) -> Array:
        """Return η at x less η at the geometric mean."""
        if not self.terms.exposures[self.k].unexposed:
            return self.theta(working) * self.scale.curve(self.scale.u(x), self.lam(working))
        curve = self.scale.curve(np.where(x == 0, 0, self.scale.u(x)), self.lam(working))
        return self.theta(working) * curve + self.step(working[:, self.terms.layout.linear])[:, None] * (
            x == 0
        )

    def log_ratio(self, working: Array, x: Array, reference: Array) -> Array:
        """Return the log of the odds ratio, the hazard ratio or the rate ratio."""
        references, place = np.unique(reference, return_inverse=True)
        return self.shift(working, x) - self.shift(working, references)[:, place]

    def at_geometric_mean(self, u: Array, design: Array) -> tuple[Array, Array]:
        """Return the columns of the same people, with this exposure at its geometric mean."""
        u = u * (np.arange(len(u)) != self.k)[:, None]
        if rows := [row for row, _ in self.terms.exposures[self.k].unexposed]:
            design = design.copy()
            design[rows] = 0
        return u, design

    def rest(self, working: Array, people: People) -> Array:
        """Return the η of people who have been put ``at_geometric_mean``."""
        return self.terms.predictor(working, people.u, people.design, without=self.k)

    def average_risk(self, working: Array, shifts: Array, people: People, slope: bool = False) -> Array:
        """Return the mean of p over the people at each shift, or the mean of p(1-p)."""

        size, nodes = working.shape[1], _over_groups(self.terms.layout, working)

        def average(both: Array) -> Array:
            against = np.exp(-np.clip(self.rest(both[:, :size], people), -340, 340))
            means, risk = np.zeros_like(both[:, size:]), np.empty_like(against)
            for z, weight in nodes:
                factors = np.exp(-np.clip(both[:, size:] + z * both[:, size - 1, None], -340, 340))
                for j in range(factors.shape[1]):
                    np.multiply(against, factors[:, j, None], out=risk)
                    np.reciprocal(np.add(risk, 1, out=risk), out=risk)
                    means[:, j] += weight * ((risk * (1 - risk) if slope else risk) @ people.share)
            return means

        return _by_blocks(average, np.hstack([working, shifts]), len(people.share))

    def risk(self, working: Array, x: Array, people: People) -> Array:
        return self.average_risk(working, self.shift(working, x), people)

    def logit_risk(self, working: Array, x: Array, people: People) -> Array:
        # Rounding can put an average of risks at 1 or a hair above it.
        return logit(np.minimum(self.risk(working, x, people), 1 - 1e-16))

    def log_rate(self, working: Array, x: Array, people: People) -> Array:
        """Return the log of the rate, averaged over the people's person-time."""

        def at_geometric_mean(some: Array) -> Array:
            return np.asarray(logsumexp(self.rest(some, people), axis=1, b=people.share, keepdims=True))

        typical = _by_blocks(at_geometric_mean, working, len(people.share))
        return log_rate_of(self.terms.layout, working, typical + self.shift(working, x))

    def risk_slope(self, working: Array, x: Array, people: People) -> Array:
        """Return the mean of dp/dx, which is p(1-p)·Q₁(x)."""
        lam = self.lam(working)
        gradient = self.effect(working, np.ones(1)) * np.exp((lam - 1) * self.scale.u(x))
        return gradient * self.average_risk(working, self.shift(working, x), people, slope=True)

    def log_capped_ratio(self, working: Array, caps: Array, x: Array, people: People) -> Array:
        """Return the log of the cases expected under each cap, over those expected at the people's own x."""

        def cases(some: Array) -> Array:
            rest = self.rest(some, people)
            etas = (rest + self.shift(some, np.minimum(x, cap)) for cap in (np.inf, *caps))
            return np.log(
                np.column_stack([risk_of(self.terms.layout, some, eta) @ people.share for eta in etas])
            )

        logs = _by_blocks(cases, working, len(x))
        return logs[:, 1:] - logs[:, :1]

    def log_benchmark_dose(
        self, working: Array, response: Array, reference: float, least: float, extra: bool, people: People
    ) -> Array:
        """Return the log exposure at which the risk has risen by the response; inf if it never does.

        ``least`` is the least positive exposure, where a falling curve has its greatest risk.
        """
        background = self.risk(working, np.array([reference]), people)
        target = background + response * (1 - background if extra else 1)
        reachable = (target < 1) & (self.theta(working) > 0)
        goal = logit(np.where(reachable, target, 0.5))
        shift = goal - working[:, self.terms.layout.intercept, None]
        low, high = np.full_like(shift, -300), np.full_like(shift, 300)
        for _ in range(80):  # Newton's method on the logit of the average risk, kept inside a bracket.
            risk = self.average_risk(working, shift, people)
            error = logit(np.minimum(risk, 1)) - goal
            if not (open_ := np.abs(error) > 1e-12).any():
                break
            low, high = np.where(error < 0, shift, low), np.where(error > 0, shift, high)
            step = shift - error * risk * (1 - risk) / self.average_risk(working, shift, people, slope=True)
            shift = np.where(open_, np.where((low < step) & (step < high), step, (low + high) / 2), shift)
        lam = np.where(self.lam(working) == 0, 1e-100, self.lam(working))
        v = shift * self.scale.span(lam) / self.theta(working)
        at_once = reference == 0 and self.risk(working, np.array([least]), people) >= target
        dose = self.scale.mu + np.log1p(np.maximum(lam * v, -1)) / lam
        return np.where(reachable, dose, np.where(at_once, -np.inf, np.inf))
