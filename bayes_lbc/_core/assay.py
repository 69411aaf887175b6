"""What an assay says of each row's true exposure, and the nodes at which to integrate over it.

The assay shows u plus a normal error of known size, or only that this sum is below a limit.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.special import log_ndtr, softmax

from bayes_lbc._core.arrays import BLOCK, blocks, distinct
from bayes_lbc._core.binomial import Binomial
from bayes_lbc._core.linalg import weighted_gram
from bayes_lbc._core.normal_rules import below_a_limit, hermite
from bayes_lbc._core.scale import Scale
from bayes_lbc._core.transform import Array
from bayes_lbc._core.unseen import Piece, Unseen

_LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2


class Nodes(NamedTuple):
    person: np.ndarray
    """Whose each cell is."""
    u: Array
    outcome: Unseen


@dataclass(frozen=True, eq=False)
class Assay:
    shown: Array
    """Each row's measured u, or its limit's."""
    below: np.ndarray
    error: Array
    """The standard deviation of the error, which can be 0."""
    guess: Array
    """The normal model of u, as in ``Unseen``, fitted without the outcome."""
    nodes: int

    @classmethod
    def fitted(
        cls, shown: Array, below: np.ndarray, error: Array, design: Array, weights: Array, nodes: int
    ) -> "Assay":
        share = weights / weights.sum()
        # Whitened columns keep the search short, however collinear the covariates are.
        values, vectors = np.linalg.eigh(weighted_gram(design, share))
        whitening = vectors / np.sqrt(np.maximum(values, 1e-14 * values[-1]))
        columns, centre = whitening.T @ design, float(share @ shown)

        def loss(own: Array) -> tuple[float, Array]:
            variance = np.exp(2 * own[-1])
            spread = np.sqrt(variance + error**2)
            z = (shown - centre - own[:-1] @ columns) / spread
            logs, pull = -z * z / 2 - np.log(spread), z.copy()
            logs[below] = log_ndtr(z[below])
            pull[below] = -np.exp(-(z[below] ** 2) / 2 - _LOG_ROOT_TWO_PI - logs[below])
            by_sd = share @ ((pull * z - ~below) * variance / spread**2)
            return -float(share @ logs), -np.append(columns @ (share * pull / spread), by_sd)

        start = np.append(columns @ (share * (shown - centre)), np.log(shown.std() + 1e-3))
        with np.errstate(all="ignore"):
            own = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-13}).x
            # The working scale rests on this fit, so it is polished until a saved result finds it again.
            polished = optimize.root(lambda point: loss(point)[1], own, tol=1e-13).x
        own = polished if np.abs(polished - own).max() < 0.01 else own
        mean = whitening @ own[:-1] + centre * np.eye(1, len(design))[0]
        return cls(shown, below, error, np.append(mean, own[-1]), nodes)

    @cached_property
    def sd(self) -> float:
        """That of the true u, given the covariates."""
        return float(np.exp(self.guess[-1]))

    def __getitem__(self, rows: np.ndarray) -> "Assay":
        return replace(self, shown=self.shown[rows], below=self.below[rows], error=self.error[rows])

    def typical_error(self, weights: Array) -> float:
        """Return the root mean square of the rows' errors."""
        return float(np.sqrt(np.average(self.error**2, weights=weights)))

    def centred(self, mu: float) -> "Assay":
        return replace(self, shown=self.shown - mu, guess=np.append(self.guess[0] - mu, self.guess[1:]))

    def residuals(self, design: Array) -> Array:
        """Return what the assay showed, on the scale on which the model makes it standard normal."""
        return (self.shown - self.guess[:-1] @ design) / np.hypot(self.sd, self.error)

    def quantiles(self, design: Array, weights: Array, levels: list[float]) -> Array:
        """Return those of the true u. Exact values stand as they are, and the model speaks for the others."""
        mean, share = self.guess[:-1] @ design, weights / weights.sum()
        ceiling = np.where(self.below & (self.error == 0), self.shown, np.inf)
        exact, log_mass = ~self.below & (self.error == 0), log_ndtr((ceiling - mean) / self.sd)

        def excess(u: float, level: float) -> float:
            modelled = np.exp(np.minimum(log_ndtr((u - mean) / self.sd) - log_mass, 0))
            return float(share @ np.where(exact, self.shown <= u, modelled)) - level * (1 - 1e-11)

        ends = (
            min(mean.min(), self.shown.min()) - 9 * self.sd,
            max(mean.max(), self.shown.max()) + 9 * self.sd,
        )
        return np.array([optimize.brentq(excess, *ends, args=(level,), xtol=1e-13) for level in levels])

    def scale(self, design: Array, weights: Array) -> Scale:
        """Return the true exposure's, before u is centred."""
        mean = self.guess[:-1] @ design
        mu = float(np.average(mean, weights=weights))
        sigma = float(np.sqrt(np.average((mean - mu) ** 2, weights=weights) + self.sd**2))
        low, high = self.quantiles(design, weights, [0.05, 0.95]) - mu
        return Scale(mu, sigma, float(low), float(high))

    def integrate(self, design: Array, outcome: Binomial) -> Nodes:
        """Give nodes to people who are this assay's rows."""
        kinds = np.where(self.below, 2, self.error > 0)
        pieces, persons, counts, start = {}, [], [], 0
        for kind, rule in enumerate((Assay._exactly, Assay._around_the_measurement, Assay._under_the_limit)):
            alike = np.flatnonzero(kinds == kind)
            for some in (alike[block] for block in blocks(len(alike), BLOCK // (self.nodes if kind else 1))):
                mean = self.guess[:-1] @ design[:, some]
                u, log_weight = rule(self[some], mean)
                shares = softmax(log_weight - ((u - mean) / self.sd) ** 2 / 2, axis=0)
                pieces[start] = Piece(
                    u,
                    log_weight - _LOG_ROOT_TWO_PI,
                    design.take(some, axis=1),
                    outcome.sign[some],
                    outcome.count[some],
                )
                persons.append(np.tile(some, len(u)))
                counts.append((np.maximum(shares, 1e-200) * outcome.count[some]).ravel())
                start += u.size
        u = np.concatenate([piece.u.ravel() for piece in pieces.values()])
        return Nodes(np.concatenate(persons), u, Unseen(pieces, np.concatenate(counts), self.guess))

    def _exactly(self, mean: Array) -> tuple[Array, Array]:
        return self.shown[None], np.zeros((1, len(mean)))

    def _around_the_measurement(self, mean: Array) -> tuple[Array, Array]:
        trust = self.sd**2 / (self.sd**2 + self.error**2)
        standard, weights = (each[:, None] for each in hermite(self.nodes))
        u = mean + trust * (self.shown - mean) + standard * self.error * np.sqrt(trust)
        return u, np.log(weights) + (standard**2 - ((self.shown - u) / self.error) ** 2 + np.log(trust)) / 2

    def _under_the_limit(self, mean: Array) -> tuple[Array, Array]:
        """A rule that was made for a nearby limit and error does as well, so people share a few rules."""
        limit = np.clip((self.shown - mean) / self.sd, -30, 30).round(1)
        blur = np.where(self.error > 0, np.exp(np.log(self.error / self.sd + 1e-300).round(1)), 0)
        member, rule = distinct([limit, blur])
        rules = np.array([below_a_limit(float(limit[j]), float(blur[j]), self.nodes) for j in member])
        standard, log_weight = rules[rule].transpose(1, 2, 0)
        u = self.shown + self.sd * (standard - limit)
        unnoticed = log_ndtr((self.shown - u) / np.maximum(self.error, 1e-300))
        return u, log_weight + np.log(self.sd) + unnoticed
