"""The PyMC model: the only definition of the posterior."""

from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt

from bayes_lbc._bayes.compat import import_pymc
from bayes_lbc._bayes.outcomes import TWINS
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.priors import FLAT, Prior
from bayes_lbc._bayes.structure import Structure
from bayes_lbc._bayes.term import (
    BoxCoxTerm,
    curve_at_one,
    declare_coefficient,
    declare_term,
    declare_variable,
    slope_of_curve,
)
from bayes_lbc._core.outcome import Outcome
from bayes_lbc._core.transform import Array
from bayes_lbc._data.groups import all_groups, axis_of_curves
from bayes_lbc._data.prepared import Prepared

pm = import_pymc()

_HALF_FLAT = Prior("HalfFlat")


class _Exposure(NamedTuple):
    term: BoxCoxTerm
    by: Any
    """Its interactions, or None."""
    predictor: Any
    at_one: Any
    """What it adds, at x = 1, to the twin of each of the design's coefficients."""


def _declare_exposure(structure: Structure, data: dict[str, Any], k: int) -> _Exposure:
    layout, naming, rows = structure.layout, structure.naming(k), list(structure.modifiers[k])
    own = {
        name: data[naming.format(name)]
        for name in ("u", "mu", "low", "high", "zero", "q")
        if naming.format(name) in data
    }
    place, unit = layout.theta(k), np.eye(layout.columns)
    stated = (
        own,
        (structure.beliefs[k], structure.beliefs[place]),
        structure.bounds[k],
        structure.on_paper[place],
        naming,
    )
    if not rows:
        term = declare_term(*stated)
        return _Exposure(term, None, term.log_odds, term.at_log(0.0) * unit[0])
    prior = structure.beliefs[layout.interactions(k)[0]].prior or FLAT
    by = declare_variable(naming.format("theta_by"), prior, shape=len(rows))
    per_unit = pt.dot(by, unit[rows]) / data["spread"]
    to_reference = -pt.dot(per_unit, data["centre"])
    term = declare_term(*stated, to_reference)
    predictor = term.curve * (term.theta + pt.dot(by, data[naming.format("by")]))
    return _Exposure(
        term, by, predictor, curve_at_one(term) * (per_unit + (term.theta + to_reference) * unit[0])
    )


def _declare(
    structure: Structure, data: dict[str, Any], dims: str | None = None
) -> tuple[list[_Exposure], Any, list[Any]]:
    """Add the parameters. Return each exposure's, the predictor of each row, and the outcome's own."""
    layout, beliefs = structure.layout, structure.beliefs
    exposures = [_declare_exposure(structure, data, k) for k in range(layout.exposures)]
    at_one: Any = sum(exposure.at_one for exposure in exposures)
    unit = np.eye(layout.size)[:, layout.linear]

    def coefficient(place: int, slope: Any, offset: Any) -> Any:
        stated = beliefs[place], structure.on_paper[place]
        offset = offset + pt.dot(at_one, unit[place])
        return declare_coefficient(structure.names(place), slope, offset, *stated)[0] * unit[place]

    # Sums of unit vectors, because they batch into plain arithmetic where stacking would loop.
    linear: Any = pt.constant(np.zeros(layout.columns))
    if places := structure.unit_free_covariates:
        if prior := beliefs[places[0]].prior:
            scaled = declare_variable("gamma_scaled", prior, shape=len(places))
        else:
            standard = declare_variable("gamma_basis", Prior("Normal", mu=0, sigma=1), shape=len(places))
            scaled = pm.Deterministic("gamma_scaled", pt.dot(standard, data["basis"]))
        linear += pt.dot(scaled, unit[places])
    for place in range(layout.size)[layout.covariates]:
        if beliefs[place].on_paper:
            linear += coefficient(place, 1 / data["spread"][place - layout.intercept], 0.0)
    to_zero = 0.0
    if covariates := [row for row in layout.fitted_rows if row]:
        per_unit = linear / data["spread"]
        pm.Deterministic("gamma", pt.dot(per_unit + at_one, np.eye(layout.columns)[:, covariates]), dims=dims)
        to_zero = -pt.dot(per_unit, data["centre"])
    if layout.has_intercept:
        linear += coefficient(layout.intercept, 1.0, to_zero)
    predictor = pt.dot(linear, data["design"])
    for exposure in exposures:
        predictor = exposure.predictor + predictor
    own = [
        declare_variable(name, _HALF_FLAT if role == "sd" and belief.is_improper else belief.prior or FLAT)
        for name, role, belief in zip(structure.own_names, layout.roles, beliefs[layout.own], strict=True)
    ]
    return exposures, predictor, own


def prior_model(structure: Structure, data: dict[str, Array]) -> Any:
    """Return the model without its likelihood, with replaceable data."""
    with pm.Model(model=None) as model:
        _declare(structure, {name: pm.Data(name, value) for name, value in data.items()})
    return model


def cell_model(structure: Structure, data: dict[str, Array], outcome: Outcome | None) -> Any:
    """Return the model on cells. A pointwise outcome is among the data, and any other is built in."""
    twin = TWINS[structure.outcome]
    with pm.Model(model=None) as model:
        shared = {name: pm.Data(name, value) for name, value in data.items()}
        _, predictor, own = _declare(structure, shared)
        if structure.is_pointwise:
            pm.Potential("likelihood", twin.of_cells(predictor, *(shared[name] for name in twin.arrays)))
        else:
            pm.Potential("likelihood", twin.of_cells(predictor, outcome, *own))
    return model


def row_model(data: Prepared, plan: Plan, q: Array) -> Any:
    """Return the model with the user's rows as its observations, and each prior where it was stated."""
    layout, structure = data.layout, Structure.of(data.likelihood, plan, "all")
    twin = TWINS[structure.outcome]
    rows = data.rows if twin.of_rows else data.cells
    numbers = structure.data(data.terms, data.likelihood.bounds, plan.root, rows.u, rows.design)
    coords: dict[str, Any] = {
        "q": q,
        "row": np.arange(len(rows)),
        "covariate": data.names.fitted_covariates(layout),
    }
    coords["group"] = data.table.notes.group_labels
    with pm.Model(
        coords={name: labels for name, labels in coords.items() if len(labels)}, model=None
    ) as model:
        constants = {name: pt.constant(value) for name, value in numbers.items()}
        exposures, predictor, own = _declare(structure, constants, "covariate")
        _add_reports(model, data, exposures, q)
        if twin.of_rows:
            twin.of_rows(predictor, data.rows.observed, *own)
        else:
            pm.Potential("y", twin.of_cells(predictor, data.cells.outcome, *own))
    return model


def _add_reports(model: Any, data: Prepared, exposures: list[_Exposure], q: Array) -> None:
    """Add the variables that a posterior's ``idata`` has, under the same names."""
    if len(exposures) > 1:
        model.add_coord("exposure", data.table.formula.exposures)
        for name in ("lam", "theta", "beta1"):
            pm.Deterministic(
                name, pt.stack([getattr(each.term, name) for each in exposures]), dims="exposure"
            )
    slopes, interactions = [], []
    for each, exposure in zip(exposures, data.exposures, strict=True):
        scale = exposure.scale
        slopes.append(slope_of_curve(each.term))
        if each.by is not None:
            per_unit = each.by / data.terms.spread[list(exposure.term.modifiers)]
            interactions.append(per_unit * slopes[-1] * pt.exp(-each.term.lam * scale.mu))
    if interactions:
        model.add_coord("modifier", data.names.of_places[2 * len(exposures) : data.layout.intercept])
        pm.Deterministic("interaction", pt.concatenate(interactions), dims="modifier")
    effects = []
    for group in all_groups(data):
        each, term = exposures[group.k], data.exposures[group.k].term
        theta = (
            each.term.theta
            if each.by is None
            else each.term.theta + pt.dot(each.by, group.curve.at[list(term.modifiers)])
        )
        effects.append(theta * slopes[group.k] * np.exp(-q * term.scale.mu))
    axis = axis_of_curves(data)
    model.add_coords(axis)
    pm.Deterministic("median_effect", pt.stack(effects) if axis else effects[0], dims=(*axis, "q"))
