"""The proposal under a random intercept.

Its sd is often far from normal, and with few groups it sets how widely the intercept can range. So the
other parameters are proposed as if the sd were at its median, and are then moved and stretched to suit the
sd that is drawn.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bayes_lbc._bayes.conditional import log_mass, split_priors
from bayes_lbc._bayes.density import Density
from bayes_lbc._bayes.histogram import Histogram
from bayes_lbc._bayes.joint_proposal import JointProposal, propose_curves
from bayes_lbc._bayes.marginal import marginal
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.priors import FLAT
from bayes_lbc._bayes.proposal import Proposal
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.linalg import cholesky, inverse
from bayes_lbc._core.profile import Node, finish
from bayes_lbc._core.random_intercept import WIDEST_SD
from bayes_lbc._core.regression import Penalty, Regression
from bayes_lbc._core.section import Section
from bayes_lbc._core.transform import Array

_FIRST_SDS = np.append(0, np.geomspace(0.125, WIDEST_SD, 9).clip(max=WIDEST_SD))


class _Trace(NamedTuple):
    """The regression at each of some sds, with the shapes held."""

    places: list[int]
    sds: Array
    modes: Array
    factors: Array
    masses: Histogram

    def at(self, sd: Array) -> tuple[Array, np.ndarray]:
        """Return the modes at some sds, and the nearest nodes."""
        modes = np.column_stack([np.interp(sd, self.sds, each) for each in self.modes.T])
        return modes, np.interp(sd, self.sds, np.arange(len(self.sds))).round().astype(int)


def _trace(likelihood: Likelihood, plan: Plan, shapes: Array, penalty: Penalty | None) -> _Trace:
    prior, section = marginal(plan.beliefs[-1].prior or FLAT), Section(likelihood.with_sd(0), 0, shapes)
    cells, rows = likelihood.cells, np.subtract(section.places, likelihood.layout.exposures)
    regressors, penalty = (
        likelihood.terms.regressors(shapes, cells.u, cells.design)[rows],
        penalty or split_priors(section, plan)[0],
    )
    nodes: dict[float, Node] = {}

    def fit(sd: float) -> float:
        regression = Regression(regressors, likelihood.with_sd(sd).cells.outcome, penalty)
        start = np.eye(1, len(rows), section.width)[0] * cells.outcome.start()[0]
        start = nodes[min(nodes, key=lambda known: abs(known - sd))].coef if nodes else start
        nodes[sd] = finish(regression, shapes[0], regression.at(start), 0.01)
        return log_mass(nodes[sd])

    def histogram() -> Histogram:
        return Histogram.through(sorted(nodes), [log_mass(nodes[sd]) for sd in sorted(nodes)], prior)

    for sd in np.unique(_FIRST_SDS.clip(prior.lower, prior.upper)).tolist():
        fit(sd)
        if len(nodes) > 2 and histogram().masses[-1] < 1e-7:
            break
    errors = dict.fromkeys(nodes, 30.0)  # Of the interval that starts at each node.
    while len(nodes) < 60:
        sds = np.array(sorted(nodes))
        rough = histogram().between(sds) * np.array([errors[sd] for sd in sds[:-1]]) ** 2 > 0.003
        if not rough.any():
            break
        for left, right in zip(sds[:-1][rough], sds[1:][rough], strict=True):
            error = abs(
                fit(middle := (left + right) / 2) - (log_mass(nodes[left]) + log_mass(nodes[right])) / 2
            )
            errors[left] = errors[middle] = min(error / 4 + (right - left) / (right + left + 0.1) / 2, 30.0)
    ordered = [nodes[sd] for sd in sorted(nodes)]
    factors = np.array([cholesky(inverse(node.information)) for node in ordered])
    modes = np.array([node.coef for node in ordered])
    return _Trace(section.places, np.array(sorted(nodes)), modes, factors, histogram().hedged())


@dataclass(frozen=True, eq=False)
class SpreadProposal:
    base: Proposal | JointProposal
    base_sd: float
    trace: _Trace

    @property
    def centre(self) -> Array:
        return np.append(self.base.centre, self.base_sd)

    def draw(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        trace, (vectors, log_density) = self.trace, self.base.draw(size, rng)
        sd, sd_density = trace.masses.draw(size, rng)
        ([base_mode], [base_node]), (modes, nearest) = trace.at(np.array([self.base_sd])), trace.at(sd)
        standard = np.linalg.solve(trace.factors[base_node], (vectors[:, trace.places] - base_mode).T).T
        for node in np.unique(nearest):
            modes[nearest == node] += standard[nearest == node] @ trace.factors[node].T
        vectors[:, trace.places] = modes
        volumes = np.log(np.diagonal(trace.factors, axis1=1, axis2=2)).sum(axis=1)
        return np.column_stack([vectors, sd]), log_density + sd_density + volumes[base_node] - volumes[
            nearest
        ]

    def adapt(self, vectors: Array, log_weights: Array) -> "SpreadProposal":
        trace = self.trace._replace(masses=self.trace.masses.adapt(vectors[:, -1], log_weights))
        return replace(self, base=self.base.adapt(vectors[:, :-1], log_weights), trace=trace)


def propose(
    likelihood: Likelihood, plan: Plan, density: Density, traced: bool = False
) -> Proposal | JointProposal | SpreadProposal:
    """Return the proposal for any model."""
    if not likelihood.layout.has_random_intercept:
        return propose_curves(likelihood, plan, density, traced)
    sd = _trace(likelihood, plan, np.clip(0.5, *np.transpose(likelihood.bounds)), None).masses.median
    known = likelihood.with_sd(sd), plan.without([likelihood.size - 1])
    base = propose_curves(*known, Density.of(*known), traced)
    penalty = (base if isinstance(base, Proposal) else base.parts[0]).typical.penalty
    return SpreadProposal(base, sd, _trace(likelihood, plan, base.centre[likelihood.layout.shapes], penalty))
