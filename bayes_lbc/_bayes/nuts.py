"""NUTS through nutpie, compiled once for each structure whose outcome is pointwise."""

import warnings
from functools import lru_cache
from typing import Any

import numpy as np

from bayes_lbc._bayes.chains import Chains, diagnose
from bayes_lbc._bayes.compat import double_precision
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.pymc_model import cell_model
from bayes_lbc._bayes.structure import Structure
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.outcome import Outcome
from bayes_lbc._core.transform import Array


@double_precision()
def _compile(structure: Structure, data: dict[str, Array], outcome: Outcome | None = None) -> Any:
    import nutpie

    with warnings.catch_warnings():
        # Notes on BLAS and on Numba's cache concern the speed of the build, not the draws.
        warnings.simplefilter("ignore")
        return nutpie.compile_pymc_model(cell_model(structure, data, outcome))


@lru_cache(maxsize=16)
def _for_any_data(structure: Structure) -> Any:
    return _compile(structure, structure.blank_data())


def sample_by_nuts(
    likelihood: Likelihood,
    plan: Plan,
    draws: int,
    chains: int,
    rng: np.random.Generator,
    progressbar: bool,
) -> Chains:
    # A bounded prior stays on its own variable, where PyMC's transform takes the walls away.
    structure = Structure.of(likelihood, plan, "bounded")
    data = {name: np.array(value, order="C") for name, value in structure.cell_data(likelihood, plan).items()}
    if structure.is_pointwise:
        compiled = _for_any_data(structure).with_data(**data)
    else:
        compiled = _compile(structure, data, likelihood.cells.outcome)

    import nutpie

    seed = int(rng.integers(2**63))
    trace = nutpie.sample(
        compiled,
        draws=draws,
        tune=1000,
        chains=chains,
        seed=seed,
        target_accept=0.95,
        progress_bar=progressbar,
        save_warmup=False,
    )
    mixed = np.zeros((chains, draws, likelihood.size))
    mixed[..., likelihood.layout.shapes] = [lower for lower, _ in likelihood.bounds]
    for name, place in structure.variables().items():
        mixed[..., place] = trace.posterior[name].to_numpy()
    mixed[..., plan.joint] = mixed[..., plan.joint] @ np.linalg.inv(plan.root).T
    working = likelihood.terms.from_mixed(mixed, np.array(structure.on_paper))
    names = {
        "lp": "logp",
        "diverging": "diverging",
        "energy": "energy",
        "acceptance_rate": "mean_tree_accept",
    }
    stats = {ours: trace.sample_stats[theirs].to_numpy() for ours, theirs in names.items()}
    return Chains(working, "nuts", stats, diagnose(likelihood, working))
