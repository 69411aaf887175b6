"""A model without its numbers, and the numbers that fill it."""

from dataclasses import dataclass

import numpy as np

from bayes_lbc._bayes.marginal import marginal
from bayes_lbc._bayes.outcomes import TWINS
from bayes_lbc._bayes.plan import Belief, Plan
from bayes_lbc._bayes.priors import FLAT
from bayes_lbc._bayes.term import term_data
from bayes_lbc._core.layout import Layout
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.outcome import Pointwise
from bayes_lbc._core.scale import Bounds, Scale
from bayes_lbc._core.terms import Term, Terms
from bayes_lbc._core.transform import LOG_ZERO, Array


@dataclass(frozen=True)
class Structure:
    """Data sets of one structure share their graphs and compiled functions."""

    outcome: str
    layout: Layout
    modifiers: tuple[tuple[int, ...], ...]
    bounds: tuple[Bounds | None, ...]
    """None for a fixed shape, whose value is data."""
    has_zeros: tuple[bool, ...]
    beliefs: tuple[Belief, ...]
    on_paper: tuple[bool, ...]
    """Which random variables are on the paper's scale, and not the working one."""

    @classmethod
    def of(cls, likelihood: Likelihood, plan: Plan, on_paper: str) -> "Structure":
        """``on_paper`` picks among the priors stated on the paper's scale: "all", "bounded" or "none"."""
        marks = [
            belief.on_paper
            and on_paper != "none"
            and (on_paper == "all" or marginal(belief.prior or FLAT).is_bounded)
            for belief in plan.beliefs
        ]
        return cls(
            likelihood.cells.outcome.kind,
            likelihood.layout,
            tuple(term.modifiers for term in likelihood.terms.exposures),
            tuple(None if lower == upper else (lower, upper) for lower, upper in likelihood.bounds),
            tuple((likelihood.cells.u.min(axis=1) <= LOG_ZERO).tolist()),
            plan.beliefs,
            tuple(marks),
        )

    def naming(self, k: int) -> str:
        """Return the pattern of an exposure's names. Users' own names are labels, and never variables."""
        return f"{{}}_{k}" if self.layout.exposures > 1 else "{}"

    @property
    def is_pointwise(self) -> bool:
        """Whether the likelihood is a sum over cells, which a graph can take any data for."""
        return bool(TWINS[self.outcome].arrays)

    @property
    def unit_free_covariates(self) -> list[int]:
        return [
            place
            for place in range(self.layout.size)[self.layout.covariates]
            if not (self.beliefs[place].on_paper or self.beliefs[place].is_held)
        ]

    @property
    def joint(self) -> list[int]:
        return [place for place, belief in enumerate(self.beliefs) if belief.prior is None]

    def names(self, place: int) -> tuple[str, str]:
        """Return the names of θ, α or a covariate, on the working and on the paper's scale."""
        if (k := self.layout.exposure_of(place)) is not None:
            return self.naming(k).format("theta"), self.naming(k).format("beta1")
        j = place - self.layout.intercept - 1
        return (f"gamma_scaled_{j}", f"gamma_{j}") if j >= 0 else ("alpha", "beta0")

    @property
    def own_names(self) -> list[str]:
        """Those of the outcome's own parameters."""
        return [
            f"log_x_mean_{j}" if role == "nuisance" else role.replace(" ", "_")
            for j, role in enumerate(self.layout.roles)
        ]

    def variables(self) -> dict[str, int | list[int]]:
        """Return the place or places in a vector of each random variable."""
        layout, found = self.layout, dict[str, int | list[int]]()
        for k, bounds in enumerate(self.bounds):
            if bounds:
                found[self.naming(k).format("lam")] = k
            if layout.modifiers[k]:
                found[self.naming(k).format("theta_by")] = layout.interactions(k)
        for place, belief in enumerate(self.beliefs):
            is_single = place in (layout.intercept, *map(layout.theta, range(layout.exposures)))
            if belief.on_paper or (is_single and not belief.is_held):
                found[self.names(place)[self.on_paper[place]]] = place
        if self.unit_free_covariates:
            found["gamma_basis" if self.joint else "gamma_scaled"] = self.unit_free_covariates
        return found | {name: place for place, name in enumerate(self.own_names, layout.own.start)}

    def data(
        self, terms: Terms, bounds: tuple[Bounds, ...], root: Array, u: Array, design: Array
    ) -> dict[str, Array]:
        """Return the numbers that make the predictor of some cells or rows."""
        data = {"design": design}
        for k, term in enumerate(terms.exposures):
            own = term_data(term.scale, u[k], bounds[k]) | (
                {"by": design[list(term.modifiers)]} if term.modifiers else {}
            )
            data |= {self.naming(k).format(name): values for name, values in own.items()}
        if self.layout.columns > 1:
            data |= {"centre": terms.centre, "spread": terms.spread}
        return data | ({"basis": np.linalg.inv(root).T} if root.size else {})

    def cell_data(self, likelihood: Likelihood, plan: Plan) -> dict[str, Array]:
        cells = likelihood.cells
        data = self.data(likelihood.terms, likelihood.bounds, plan.root, cells.u, cells.design)
        return data | (cells.outcome.arrays() if isinstance(cells.outcome, Pointwise) else {})

    def blank_data(self) -> dict[str, Array]:
        """Return stand-ins for ``cell_data``, from which to build the graph."""
        columns = self.layout.columns
        exposures = tuple(Term(Scale(0.0, 1.0, -1.0, 1.0), rows) for rows in self.modifiers)
        u = np.array([[0.0, LOG_ZERO if zeros else 1.0] for zeros in self.has_zeros])
        terms, bounds = (
            Terms(exposures, np.zeros(columns), np.ones(columns)),
            tuple(each or (1.0, 1.0) for each in self.bounds),
        )
        data = self.data(terms, bounds, np.eye(len(self.joint)), u, np.ones((columns, 2)))
        return data | {name: np.ones(2) for name in TWINS[self.outcome].arrays}
