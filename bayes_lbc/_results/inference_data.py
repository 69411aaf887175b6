"""A posterior as ArviZ's own object."""

from typing import Any

import numpy as np

from bayes_lbc._bayes.chains import Chains
from bayes_lbc._bayes.seeds import stream
from bayes_lbc._core.cells import blocks
from bayes_lbc._core.likelihood import log_odds
from bayes_lbc._core.logistic import expit, softplus
from bayes_lbc._core.scale import ALPHA, GAMMA, THETA
from bayes_lbc._core.transform import Array
from bayes_lbc._data.limits import MOST_DRAWN_VALUES
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._errors import InputError

_DRAW = ("chain", "draw")


def refuse_too_many(draws: int, values: int, remedy: str) -> None:
    if draws * values > MOST_DRAWN_VALUES:
        raise InputError(
            f"{draws:,} draws of {values:,} values would take {draws * values * 8 / 1e9:.1f} GB, and the "
            f"limit is {MOST_DRAWN_VALUES * 8 / 1e9:.1f} GB. {remedy}"
        )


def build_inference_data(
    data: Prepared,
    chains: Chains,
    seed: int,
    versions: dict[str, str],
    q: Array,
    log_likelihood: bool,
    predictive: bool,
) -> Any:
    import xarray

    from bayes_lbc._bayes.compat import inference_data

    shape = chains.working.shape[:2]
    coords = {"chain": np.arange(shape[0]), "draw": np.arange(shape[1])}
    paper = data.scale.to_paper(chains.working)
    attrs = {"sampler": chains.sampler, "seed": str(seed), **{f"{k}_version": v for k, v in versions.items()}}
    posterior = xarray.Dataset(
        {name: (_DRAW, paper[..., j]) for j, name in enumerate(data.names[:3])}, coords, attrs
    )
    for name, place in (("theta", THETA), ("alpha", ALPHA)):
        posterior[name] = _DRAW, chains.working[..., place].copy()
    posterior["median_effect"] = (*_DRAW, "q"), data.curve.effect(chains.flat, q).reshape(*shape, -1)
    posterior.coords["q"] = q
    if data.covariate_names:  # Users' names are labels: netCDF and DataTree refuse many as variable names.
        posterior["gamma"] = (*_DRAW, "covariate"), paper[..., GAMMA]
        posterior.coords["covariate"] = list(data.covariate_names)
    stats = xarray.Dataset({name: (_DRAW, values.copy()) for name, values in chains.stats.items()}, coords)
    groups = {"posterior": posterior, "sample_stats": stats}
    if log_likelihood or predictive:
        if data.table.design:
            raise InputError(
                "ArviZ's pointwise methods take people as independent, which a survey's are not."
            )
        remedy = "compare() and posterior_predictive_check() work in chunks; or sample fewer draws."
        refuse_too_many(len(chains.flat), data.nobs, remedy)
        row, outcome = _people(data)
        coords["person"] = np.arange(len(row))
        groups["observed_data"] = xarray.Dataset({"y": ("person", outcome)}, {"person": coords["person"]})
        rng = stream(seed, data.likelihood, 2)
        makers = {
            "log_likelihood": lambda eta: -softplus(eta * (1 - 2.0 * outcome)),
            "posterior_predictive": lambda eta: (rng.random(eta.shape) < expit(eta)).astype(np.int8),
        }
        u, design = data.rows.u[row], data.rows.design[:, row]
        for (group, make), wanted in zip(makers.items(), (log_likelihood, predictive), strict=True):
            if wanted:
                parts = blocks(len(chains.flat), 2**20 // len(row))
                values = np.concatenate(
                    [make(log_odds(data.scale, chains.flat[part], u, design)) for part in parts]
                )
                groups[group] = xarray.Dataset(
                    {"y": ((*_DRAW, "person"), values.reshape(*shape, -1))}, coords
                )
    return inference_data(groups)


def _people(data: Prepared) -> tuple[np.ndarray, np.ndarray]:
    """Return each person's row and outcome. Within a row, those with the event come first."""
    rows = data.rows
    sizes = (
        (np.column_stack([rows.events, rows.trials - rows.events]) * rows.weights[:, None])
        .astype(int)
        .ravel()
    )
    return np.repeat(np.arange(len(rows)).repeat(2), sizes), np.repeat(
        np.tile(np.array([1, 0], dtype=np.int8), len(rows)), sizes
    )
