"""The PyMC model: the only definition of the posterior."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pytensor.tensor as pt

from bayes_lbc._bayes.compat import import_pymc
from bayes_lbc._bayes.marginal import marginal
from bayes_lbc._bayes.plan import Belief, Plan
from bayes_lbc._bayes.priors import FLAT, Prior
from bayes_lbc._bayes.term import BoxCoxTerm, declare_coefficient, declare_term, declare_variable, term_data
from bayes_lbc._core.cells import Cells
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.scale import ALPHA, LAM, THETA, Bounds, Scale
from bayes_lbc._core.transform import LOG_ZERO, Array
from bayes_lbc._data.prepared import Prepared

pm = import_pymc()

ROW_DATA = ("u", "zero", "design", "sign", "count")


@dataclass(frozen=True)
class Structure:
    """All of a model but its numbers. Data sets of one structure share their compiled functions."""

    beliefs: tuple[Belief, ...]
    bounds: Bounds | None
    """None for a fixed shape, whose value is data."""
    has_zeros: bool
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
        bounds = None if likelihood.is_fixed else likelihood.bounds
        return cls(plan.beliefs, bounds, bool(likelihood.cells.u.min() <= LOG_ZERO), tuple(marks))

    @property
    def unit_free_covariates(self) -> list[int]:
        return [place for place, belief in enumerate(self.beliefs) if place > ALPHA and not belief.on_paper]

    @property
    def joint(self) -> list[int]:
        return [place for place, belief in enumerate(self.beliefs) if belief.prior is None]

    def names(self, place: int) -> tuple[str, str]:
        """Return a parameter's names on the working and on the paper's scale."""
        known = {THETA: ("theta", "beta1"), ALPHA: ("alpha", "beta0")}
        return known.get(place, (f"gamma_scaled_{place - 3}", f"gamma_{place - 3}"))

    def variables(self) -> dict[str, int | list[int]]:
        """Return the place or places in a vector of each random variable."""
        found: dict[str, int | list[int]] = {} if self.bounds is None else {"lam": LAM}
        for place, belief in enumerate(self.beliefs):
            if place in (THETA, ALPHA) or belief.on_paper:
                found[self.names(place)[self.on_paper[place]]] = place
        if self.unit_free_covariates:
            found["gamma_basis" if self.joint else "gamma_scaled"] = self.unit_free_covariates
        return found


def model_data(
    likelihood: Likelihood, root: Array, u: Array | None = None, design: Array | None = None
) -> dict[str, Array]:
    """Return the numbers of a model: for its cells, or for other rows."""
    cells, scale = likelihood.cells, likelihood.scale
    data = term_data(scale, cells.u if u is None else u, likelihood.bounds)
    data.update(design=cells.design if design is None else design, sign=cells.sign, count=cells.count)
    if root.size:
        data["basis"] = np.linalg.inv(root).T
    return data | ({"centre": scale.centre, "spread": scale.spread} if len(scale.centre) else {})


def blank_data(structure: Structure) -> dict[str, Array]:
    """Return stand-ins for ``model_data``, from which to build a structure's graph."""
    linear = len(structure.on_paper) - ALPHA
    u = np.array([0.0, LOG_ZERO if structure.has_zeros else 1.0])
    scale = Scale(0.0, 1.0, -1.0, 1.0, np.zeros(linear - 1), np.ones(linear - 1))
    cells = Cells(u, np.ones((linear, 2)), np.ones(2), np.ones(2))
    return model_data(Likelihood(cells, scale, structure.bounds or (1.0, 1.0)), np.eye(len(structure.joint)))


def _declare(structure: Structure, data: dict[str, Any], dims: str | None = None) -> tuple[BoxCoxTerm, Any]:
    """Add the parameters, and return the term and the log odds of each row."""
    beliefs = structure.beliefs
    term = declare_term(data, beliefs, structure.bounds, structure.on_paper[THETA])
    unit = np.eye(len(beliefs))[:, ALPHA:]

    def coefficient(place: int, slope: Any, offset: Any) -> Any:
        stated = beliefs[place], structure.on_paper[place]
        return declare_coefficient(structure.names(place), slope, offset, *stated)[0] * unit[place]

    # Sums of unit vectors, because they batch into plain arithmetic where stacking would loop.
    linear: Any = pt.constant(np.zeros(unit.shape[1]))
    if places := structure.unit_free_covariates:
        if prior := beliefs[places[0]].prior:
            scaled = declare_variable("gamma_scaled", prior, shape=len(places))
        else:
            standard = declare_variable("gamma_basis", Prior("Normal", mu=0, sigma=1), shape=len(places))
            scaled = pm.Deterministic("gamma_scaled", pt.dot(standard, data["basis"]))
        linear += pt.dot(scaled, unit[places])
    for place in range(ALPHA + 1, len(unit)):
        if beliefs[place].on_paper:
            linear += coefficient(place, 1 / data["spread"][place - 3], 0.0)
    at_one = term.at_log(0.0)
    if "spread" in data:
        gamma = pm.Deterministic("gamma", pt.dot(linear, unit[ALPHA + 1 :].T) / data["spread"], dims=dims)
        at_one -= pt.dot(gamma, data["centre"])
    linear += coefficient(ALPHA, 1.0, at_one)
    return term, term.log_odds + pt.dot(linear, data["design"])


def cell_model(structure: Structure, data: dict[str, Array]) -> Any:
    """Return the model on cells, with replaceable data. The engines use this form."""
    with pm.Model(model=None) as model:
        shared = {name: pm.Data(name, value) for name, value in data.items()}
        log_odds = _declare(structure, shared)[1]
        pm.Potential("likelihood", -pt.dot(pt.softplus(log_odds * shared["sign"]), shared["count"]))
    return model


def row_model(data: Prepared, plan: Plan, q: Array) -> Any:
    """Return the model with the user's rows as its observations, and each prior where it was stated."""
    rows = data.rows
    numbers = {
        name: pt.constant(value)
        for name, value in model_data(data.likelihood, plan.root, rows.u, rows.design).items()
    }
    coords = {"q": q, "row": np.arange(len(rows))}
    with pm.Model(
        coords=coords | ({"covariate": data.covariate_names} if "spread" in numbers else {}), model=None
    ) as model:
        term, log_odds = _declare(Structure.of(data.likelihood, plan, "all"), numbers, "covariate")
        pm.Deterministic("median_effect", term.median_effect(q), dims="q")
        events, trials = ((values * rows.weights).astype(np.int64) for values in (rows.events, rows.trials))
        if trials.max() == 1:
            pm.Bernoulli("y", logit_p=log_odds, observed=events, dims="row")
        else:
            pm.Binomial("y", n=trials, logit_p=log_odds, observed=events, dims="row")
    return model
