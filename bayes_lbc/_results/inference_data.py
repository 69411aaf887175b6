"""A posterior as ArviZ's own object."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bayes_lbc._bayes.seeds import stream
from bayes_lbc._core.arrays import blocks
from bayes_lbc._core.poisson import PoissonRows
from bayes_lbc._core.special import expit, softplus
from bayes_lbc._core.transform import Array
from bayes_lbc._data.combinations import require
from bayes_lbc._data.groups import all_groups, axis_of_curves
from bayes_lbc._data.limits import MOST_DRAWN_VALUES
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._errors import InputError
from bayes_lbc._results.sampled import Sampled

_DRAW = ("chain", "draw")
_POINTWISE = ("log_likelihood", "posterior_predictive")

_Units = tuple[np.ndarray, np.ndarray, list[Callable[[Array], Array]]]
"""Each unit's row and outcome, and what makes each of the pointwise groups from η."""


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
        rng = stream(estimate.seed, data.likelihood, 2)
        row, outcome, makers = (_counts if data.table.kind == "poisson" else _people)(data, rng)
        coords["person"] = np.arange(len(row))
        groups["observed_data"] = xarray.Dataset({"y": ("person", outcome)}, {"person": coords["person"]})
        u, design = data.rows.u[:, row], data.rows.design[:, row]
        for group, make, wanted in zip(_POINTWISE, makers, (log_likelihood, predictive), strict=True):
            if wanted:
                parts = blocks(len(chains.flat), 2**20 // len(row))
                values = np.concatenate(
                    [make(data.terms.predictor(chains.flat[part], u, design)) for part in parts]
                )
                groups[group] = xarray.Dataset(
                    {"y": ((*_DRAW, "person"), values.reshape(*shape, -1))}, coords
                )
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


def _people(data: Prepared, rng: np.random.Generator) -> _Units:
    """Within a row, those with the event come first."""
    rows, people = len(data.rows), data.rows.observed.people
    events = data.table.events * data.rows.observed.weights
    sizes = np.column_stack([events, people - events]).astype(int).ravel()
    outcome = np.repeat(np.tile(np.array([1, 0], dtype=np.int8), rows), sizes)
    return (
        np.repeat(np.arange(rows).repeat(2), sizes),
        outcome,
        [
            lambda eta: -softplus(eta * (1 - 2.0 * outcome)),
            lambda eta: (rng.random(eta.shape) < expit(eta)).astype(np.int8),
        ],
    )


def _counts(data: Prepared, rng: np.random.Generator) -> _Units:
    row = np.repeat(np.arange(len(data.rows)), data.table.people().astype(int))
    observed = data.rows.observed
    assert isinstance(observed, PoissonRows)
    events, time = observed.events[row], observed.time[row]
    return (
        row,
        events.astype(np.int64),
        [
            lambda eta: observed.log_probabilities(eta, row),
            lambda eta: rng.poisson(np.minimum(time * np.exp(eta), 1e18)),
        ],
    )
