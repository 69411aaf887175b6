"""The proposal for several exposures.

A grid would not scale past two shapes. So each exposure gets its own sweep, which knows the true form of its
λ and θ, and the quadratic stand-in says how the exposures depend on each other.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayes_lbc._bayes.density import Density
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.proposal import Proposal, build_proposal, rough_median, student
from bayes_lbc._bayes.quadratic import Given, Quadratic
from bayes_lbc._core.arrays import blocks
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.section import Section
from bayes_lbc._core.transform import Array

# Shapes are drawn apart, and thinned by how well they go together. At least this share is kept.
_LEAST_KEPT = 0.15


@dataclass(frozen=True, eq=False)
class JointProposal:
    parts: tuple[Proposal, ...]
    quadratic: Quadratic

    @property
    def centre(self) -> Array:
        return self.parts[-1].centre

    @cached_property
    def _alone(self) -> list[tuple[Array, Given]]:
        """For each exposure, what the stand-in says along its sweep, where the other shapes stood still."""
        found = []
        for k, part in enumerate(self.parts):
            lams = np.interp(np.arange(0, len(part.lams) - 0.99, 1 / 8), np.arange(len(part.lams)), part.lams)
            shapes = np.tile(part.section.shapes, (len(lams), 1))
            shapes[:, k] = lams
            found.append((lams, self.quadratic.given(shapes)))
        return found

    def _agreement(self, shapes: Array) -> Array:
        """Return the log of how much likelier shapes are together than their own sweeps make them."""
        width = 2**20 // len(self.quadratic.owners) ** 2
        together = np.concatenate(
            [self.quadratic.given(shapes[some]).log_mass for some in blocks(len(shapes), width)]
        )
        apart = sum(
            np.interp(shapes[:, k], lams, alone.log_mass) for k, (lams, alone) in enumerate(self._alone)
        )
        return np.nan_to_num(together - apart, nan=-1e300)

    def _draw_shapes(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        def candidates(count: int) -> tuple[Array, Array, Array]:
            each = [part.draw_shapes(count, rng) for part in self.parts]
            shapes = np.column_stack([lam for lam, _ in each])
            return shapes, np.sum([log_density for _, log_density in each], axis=0), self._agreement(shapes)

        def chances(agreement: Array, ceiling: float) -> Array:
            # The floor guards against the stand-in's errors.
            return np.exp(np.clip(agreement - ceiling, -4, 0))

        trial = candidates(2000)[2]
        ceilings = np.quantile(trial, [0.98, 0.95, 0.9, 0.8, 1 - 2 * _LEAST_KEPT])
        ceiling = next(
            (each for each in ceilings if chances(trial, each).mean() > 2 * _LEAST_KEPT), ceilings[-1]
        )
        kept_shapes: list[Array] = []
        kept_densities, seen = [], [chances(trial, ceiling)]
        while (missing := size - sum(map(len, kept_shapes))) > 0:
            shapes, log_density, agreement = candidates(
                min(int(1.05 * missing / seen[0].mean()) + 50, 200_000)
            )
            seen.append(chances(agreement, ceiling))
            kept = rng.random(len(shapes)) < seen[-1]
            kept_shapes.append(shapes[kept])
            kept_densities.append(log_density[kept] + np.log(seen[-1][kept]))
        # The share that is kept is only estimated. Only the evidence needs it, and gains little error.
        share = np.concatenate(seen).mean()
        return np.concatenate(kept_shapes)[:size], np.concatenate(kept_densities)[:size] - np.log(share)

    def _draw_slopes(self, shapes: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        size, count, heaviness = len(shapes), len(self.parts), self.parts[0].heaviness
        mean, covariance, _ = self.quadratic.given(shapes)
        spread = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
        correlation = covariance / (spread[:, :, None] * spread[:, None, :])
        factor = np.linalg.cholesky(correlation + 1e-7 * np.eye(spread.shape[1]))
        standard, log_density = student(rng, size, count, heaviness, 8 + 2 * count)
        if interactions := spread.shape[1] - count:
            more, more_density = student(rng, size, interactions, heaviness)
            standard, log_density = np.hstack([standard, more]), log_density + more_density
        scores = np.einsum("nij,nj->ni", factor, standard)
        log_density -= np.log(np.diagonal(factor, axis1=1, axis2=2)).sum(axis=1)
        slopes = mean + spread * scores
        log_density -= np.log(spread[:, count:]).sum(axis=1)
        for k, (part, (lams, alone)) in enumerate(zip(self.parts, self._alone, strict=True)):
            coef, log_slope, _ = part.along_ridge(part.between(shapes[:, k]), scores[:, k])
            slopes[:, k] = coef[:, 0] + mean[:, k] - np.interp(shapes[:, k], lams, alone.mean[:, k])
            log_density -= log_slope
        return slopes, log_density

    def draw(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Return working vectors and their log density."""
        shapes, shape_density = self._draw_shapes(size, rng)
        width, factor = 2**20 // len(self.quadratic.owners) ** 2, self.quadratic.linear_factor
        drawn = [self._draw_slopes(shapes[some], rng) for some in blocks(size, width)]
        slopes, slope_density = map(np.concatenate, zip(*drawn, strict=True))
        standard, linear_density = student(rng, size, len(factor), self.parts[0].heaviness)
        linear = self.quadratic.linear_given(shapes, slopes) + standard @ factor.T
        log_density = shape_density + slope_density + linear_density - np.log(factor.diagonal()).sum()
        layout = self.parts[0].section.likelihood.layout
        design = np.zeros((size, layout.columns))
        design[:, layout.fitted_rows] = linear
        return np.hstack([shapes, slopes, design]), log_density

    def adapt(self, vectors: Array, log_weights: Array) -> "JointProposal":
        return replace(self, parts=tuple(part.adapt(vectors, log_weights) for part in self.parts))


def propose_curves(
    likelihood: Likelihood, plan: Plan, density: Density, traced: bool = False
) -> Proposal | JointProposal:
    """Return the proposal for a model of any number of exposures."""
    shapes = np.clip(0.5, *np.transpose(likelihood.bounds))
    if len(shapes) == 1:
        return build_proposal(Section(likelihood, 0, shapes), plan, density, traced)
    for k in range(len(shapes)):
        shapes[k] = np.clip(shapes[k], *plan.beliefs[k].support(likelihood.bounds[k]))
    for k in likelihood.free_shapes[::-1]:
        shapes[k] = rough_median(Section(likelihood, k, shapes.copy()), plan)
    parts = []
    for k in range(len(shapes)):
        # Many priors have no density on the very bound, where a median can lie.
        shapes += 1e-6 * (
            np.mean([plan.beliefs[j].support(each) for j, each in enumerate(likelihood.bounds)], axis=1)
            - shapes
        )
        parts.append(build_proposal(Section(likelihood, k, shapes.copy()), plan, density, traced))
        shapes[k] = parts[-1].centre[k]
    return JointProposal(tuple(parts), Quadratic.around(tuple(parts)))
