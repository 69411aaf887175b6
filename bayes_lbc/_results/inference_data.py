"""A posterior as ArviZ's own object."""

from functools import partial
from typing import Any

import numpy as np

from bayes_lbc._bayes.seeds import stream
from bayes_lbc._core.arrays import blocks
from bayes_lbc._core.special import expit, softplus
from bayes_lbc._core.transform import Array
from bayes_lbc._data.combinations import require
from bayes_lbc._data.groups import all_groups, axis_of_curves
from bayes_lbc._data.limits import MOST_DRAWN_VALUES
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._errors import InputError
from bayes_lbc._results.sampled import Sampled

_DRAW = ("chain", "draw")


def refuse_too_many(draws: int, values: int, remedy: str) -> None:
    if draws * values > MOST_DRAWN_VALUES:
        raise InputError(
            f"{draws:,} draws of {values:,} values would take {draws * values * 8 / 1e9:.1f} GB, and the "
            f"limit is {MOST_DRAWN_VALUES * 8 / 1e9:.1f} GB. {remedy}"
        )


def build_inference_data(estimate: Sampled, q: Array, log_likelihood: bool, predictive: bool) -> Any:
    import xarray

    from bayes_lbc._bayes.compat import inference_data

    data, chains = estimate.data, estimate.chains
    shape = chains.working.shape[:2]
    coords = {"chain": np.arange(shape[0]), "draw": np.arange(shape[1])}
    attrs = {"sampler": chains.sampler, "seed": str(estimate.seed)}
    attrs |= {f"{name}_version": version for name, version in estimate.versions.items()}
    variables, labels = _variables(data, chains.working, q)
    stats = xarray.Dataset({name: (_DRAW, values.copy()) for name, values in chains.stats.items()}, coords)
    groups = {"posterior": xarray.Dataset(variables, coords | labels, attrs), "sample_stats": stats}
    if log_likelihood or predictive:
        require(data.table, "leave-one-out", "ArviZ's pointwise methods")
        remedy = "compare() and posterior_predictive_check() work in chunks; or sample fewer draws."
        refuse_too_many(len(chains.flat), data.nobs, remedy)
        if predictive and data.table.is_unseen:
            require(data.table, "independent yes/no outcomes", "posterior_predictive")
        row, outcome = _people(data)
        coords["person"] = np.arange(len(row))
        groups["observed_data"] = xarray.Dataset({"y": ("person", outcome)}, {"person": coords["person"]})
        makers = {
            "log_likelihood": log_likelihood and partial(_log_likelihoods, data, row, outcome),
            "posterior_predictive": predictive
            and partial(_simulated, data, row, stream(estimate.seed, data.likelihood, 2)),
        }
        for group, make in makers.items():
            if make:
                parts = blocks(len(chains.flat), 2**20 // max(len(row), len(data.cells)))
                values = np.concatenate([make(chains.flat[part]) for part in parts]).reshape(*shape, -1)
                groups[group] = xarray.Dataset({"y": ((*_DRAW, "person"), values)}, coords)
    return inference_data(groups)


def _variables(data: Prepared, working: Array, q: Array) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the posterior's variables and their labels. netCDF refuses many users' names as variables."""
    layout, names = data.layout, data.names.of_places
    twins = data.terms.to_mixed(working, np.ones(layout.size, bool))
    thetas = [layout.theta(k) for k in range(layout.exposures)]
    variables: dict[str, Any] = (
        {"beta0": (_DRAW, twins[..., layout.intercept])} if layout.has_intercept else {}
    )
    labels: dict[str, Any] = {"q": q}
    for name, values in {
        "beta1": twins[..., thetas],
        "lam": twins[..., layout.shapes],
        "theta": working[..., thetas],
    }.items():
        variables[name] = ((*_DRAW, "exposure"), values) if layout.exposures > 1 else (_DRAW, values[..., 0])
    if layout.exposures > 1:
        labels["exposure"] = list(data.table.formula.exposures)
    if layout.has_intercept:
        variables["alpha"] = _DRAW, working[..., layout.intercept].copy()
    if {"sd", "log sd"} & set(layout.roles):
        variables["sd"] = _DRAW, twins[..., -1]
    axis, flat = axis_of_curves(data), working.reshape(-1, layout.size)
    effects = np.stack([group.curve.effect(flat, q) for group in all_groups(data)], axis=1)
    effects = effects.reshape(*working.shape[:2], -1, len(q))
    variables["median_effect"] = (*_DRAW, *axis, "q"), effects if axis else effects[:, :, 0]
    for name, dimension, places in (
        ("interaction", "modifier", list(range(2 * layout.exposures, layout.intercept))),
        ("gamma", "covariate", [layout.intercept + row for row in layout.fitted_rows if row]),
    ):
        if places:
            variables[name] = (*_DRAW, dimension), twins[..., places]
            labels[dimension] = [names[place] for place in places]
    return variables, labels | axis


def _people(data: Prepared) -> tuple[np.ndarray, np.ndarray]:
    """Return each person's row and outcome. Within a row, those with the event come first."""
    rows, people = len(data.rows), data.table.people()
    if data.table.kind == "poisson":
        row = np.repeat(np.arange(rows), people.astype(int))
        return row, data.table.events[row].astype(np.int64)
    events = data.table.events * data.rows.observed.weights
    sizes = np.column_stack([events, people - events]).astype(int).ravel()
    outcomes = np.tile(np.array([1, 0], dtype=np.int8), rows)
    return np.repeat(np.arange(rows).repeat(2), sizes), np.repeat(outcomes, sizes)


def _log_likelihoods(data: Prepared, row: np.ndarray, outcome: np.ndarray, vectors: Array) -> Array:
    if data.table.kind == "poisson" or data.table.is_unseen:
        return data.row_log_likelihoods(vectors, row)
    return -softplus(
        data.terms.predictor(vectors, data.rows.u, data.rows.design)[:, row] * (1 - 2.0 * outcome)
    )


def _simulated(data: Prepared, row: np.ndarray, rng: np.random.Generator, vectors: Array) -> np.ndarray:
    eta = data.terms.predictor(vectors, data.rows.u, data.rows.design)[:, row]
    if data.table.kind == "poisson":
        return rng.poisson(data.table.roles["person_time"][row] * np.exp(np.minimum(eta, 30)))
    return (rng.random(eta.shape) < expit(eta)).astype(np.int8)
