"""Posterior draws, and the intervals that follow from them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bayes_lbc._bayes.chains import Chains
from bayes_lbc._bayes.seeds import stream
from bayes_lbc._core.quantities import INVERSE_LINKS, Quantity
from bayes_lbc._core.transform import Array
from bayes_lbc._errors import InputError
from bayes_lbc._results.estimate import Estimate, Interval, Parameters, Question
from bayes_lbc._results.intervals import highest_density_interval, quantiles


@dataclass(frozen=True, eq=False)
class Sampled(Estimate):
    seed: int
    chains: Chains

    @property
    def vectors(self) -> Array:
        return self.chains.flat

    @property
    def interval_kind(self) -> str:
        return "credible"

    def covariance_of(self, function: Callable[[Array], Array]) -> Array:
        values = function(self.vectors)
        return np.atleast_2d(np.cov(values - values[0], rowvar=False))

    def best_intervals(self, parameters: Parameters, alpha: float) -> Array:
        ends = quantiles(parameters.function(self.vectors), [alpha / 2, 1 - alpha / 2]).T
        for k, row in parameters.shapes.items():
            ends[row] = highest_density_interval(self.vectors[:, k], self.lam_range(k), alpha)
        return ends

    def draw(self, quantity: Quantity, interval: Interval) -> tuple[Array, Array]:
        """Return a quantity at each draw, without and with the variance of a survey's covariates."""
        if interval == "profile":
            raise InputError(
                "interval='profile' belongs to a maximum likelihood fit. A posterior needs none."
            )
        values, back = quantity.function(self.vectors), INVERSE_LINKS[quantity.link]
        if not (quantity.noise or quantity.sampling):
            return (values := back(values)), values
        z = stream(self.seed, self.data.likelihood, 1).standard_normal((len(values), 1))
        if quantity.noise:
            values = values * np.exp(quantity.noise(self.vectors) * z)
        return back(values), back(values + quantity.sampling() * z if quantity.sampling else values)

    def draws_of(self, question: Question, some: slice) -> tuple[Array, Array]:
        return self.draw(question.part(some), question.interval)

    def describe(self, question: Question, some: slice) -> Array:
        return describe_draws(*self.draws_of(question, some), question.alpha)


def describe_draws(plain: Array, widened: Array, alpha: float) -> Array:
    """Summarise what ``Sampled.draw`` returns. A survey's added variance has no say in the estimate."""
    median, *limits = quantiles(widened, [0.5, alpha / 2, 1 - alpha / 2, alpha])
    if plain is not widened:
        median = quantiles(plain, [0.5])[0]
    spread = np.where(np.isinf(widened).any(axis=0), np.inf, widened.std(axis=0, ddof=1))
    return np.column_stack([median, spread, *limits])
