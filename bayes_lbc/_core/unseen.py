"""A yes/no outcome whose exposure is not seen exactly, and is integrated out.

Given the covariates, u = log x - μ is normal with a linear mean. Each person is a cell at each of some values
of u, and their likelihood is a weighted sum over those cells. The nodes stay where they are, and only their
weights follow the parameters, so the curve is an ordinary regressor. The outcome's own parameters are that
mean's coefficients, and last the log of the standard deviation.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.special import logsumexp

from bayes_lbc._core.binomial import Binomial
from bayes_lbc._core.layout import Role
from bayes_lbc._core.linalg import weighted_gram
from bayes_lbc._core.outcome import NOTHING, Expansion, Outcome
from bayes_lbc._core.special import expit, softplus
from bayes_lbc._core.transform import Array


@dataclass(frozen=True, eq=False)
class Piece:
    """People with equally many nodes. Their cells are everyone's first node, then every second, ..."""

    u: Array
    """A row for each node, and a column for each person."""
    log_weight: Array
    """Of the quadrature, times the chance of what the assay showed."""
    design: Array
    sign: Array
    people: Array

    def each(self, etas: Array, owns: Array) -> Array:
        """Return each person's log likelihood, for each row of predictors and of own parameters."""
        log_sd = owns[:, -1, None]
        terms = self.u - (owns[:, :-1] @ self.design)[:, None]
        terms *= terms
        terms *= -np.exp(-2 * log_sd[..., None]) / 2
        terms += self.log_weight
        misses = etas.reshape(terms.shape) * self.sign
        if len(self.u) == 1:
            return (terms - softplus(misses))[:, 0] - log_sd
        odds = np.exp(np.minimum(misses, 600, out=misses), out=misses)
        odds += 1
        return np.asarray(np.log(np.divide(np.exp(terms, out=terms), odds, out=terms).sum(axis=1)) - log_sd)

    def expand(self, eta: Array, own: Array) -> Expansion:
        sd, miss = np.exp(own[-1]), eta.reshape(self.u.shape) * self.sign
        z = (self.u - own[:-1] @ self.design) / sd
        logs = self.log_weight - z * z / 2 - softplus(miss)
        values = logsumexp(logs, axis=0)
        shares, wrong = np.exp(logs - values), expit(miss)
        weights, slopes = shares * self.people, -self.sign * wrong

        def by_node(regressors: Array) -> Array:
            """Return the score that each cell would give, were its node the true exposure."""
            of_eta = regressors.reshape(len(regressors), *z.shape) * slopes
            return np.concatenate([of_eta, self.design[:, None] * (z / sd), [z * z - 1]])

        def information(regressors: Array) -> Array:
            """The mean information given u, less the variance of the score given u (Louis, 1982)."""
            size, scores = len(regressors), by_node(regressors)
            matrix = np.zeros((len(scores), len(scores)))
            matrix[:size, :size] = weighted_gram(regressors, (weights * wrong * expit(-miss)).ravel())
            matrix[size:-1, size:-1] = weighted_gram(self.design, self.people) / sd**2
            matrix[-1, size:-1] = matrix[size:-1, -1] = self.design @ (weights * z).sum(axis=0) * 2 / sd
            matrix[-1, -1] = 2 * (weights * z * z).sum()
            scores -= (scores * shares).sum(axis=1, keepdims=True)
            return matrix - weighted_gram(scores.reshape(len(scores), -1), weights.ravel())

        def scores(regressors: Array) -> Array:
            return (by_node(regressors) * weights).reshape(-1, z.size)

        own_score = np.append(self.design @ (weights * z).sum(axis=0) / sd, (weights * (z * z - 1)).sum())
        value = float(self.people @ (values - own[-1]))
        return Expansion(value, (weights * slopes).ravel(), information, own_score, scores)


@dataclass(frozen=True, eq=False)
class Unseen(Outcome):
    kind: ClassVar[str] = "unseen"

    pieces: dict[int, Piece]
    """By the cell at which each starts."""
    count: Array
    """Each person is shared among their nodes, as the assay and the covariates alone suggest."""
    guess: Array
    """The own parameters, from those alone."""

    @cached_property
    def inner(self) -> Binomial:
        """The outcome, were the nodes the true exposures."""
        return Binomial(
            np.concatenate([np.tile(each.sign, len(each.u)) for each in self.pieces.values()]), self.count
        )

    @property
    def events(self) -> Array:
        return self.inner.events

    @property
    def roles(self) -> tuple[Role, ...]:
        of_the_mean: Role = "nuisance"
        return (*[of_the_mean] * (len(self.guess) - 1), "log sd")

    def start(self) -> Array:
        return np.append(self.inner.start(), self.guess)

    def recount(self, count: Array) -> "Unseen":
        pieces = {
            part.start: replace(piece, people=count[part].reshape(piece.u.shape).sum(axis=0))
            for part, piece in zip(self.parts(), self.pieces.values(), strict=True)
        }
        return Unseen(pieces, count, self.guess)

    def parts(self) -> Iterator[slice]:
        return (slice(start, start + piece.u.size) for start, piece in self.pieces.items())

    def expand(self, eta: Array, part: slice, own: Array = NOTHING) -> Expansion:
        return self.pieces[part.start].expand(eta, own)

    def log_likelihoods(self, etas: Array, part: slice, owns: Array) -> Array:
        return self.pieces[part.start].each(etas, owns) @ self.pieces[part.start].people
