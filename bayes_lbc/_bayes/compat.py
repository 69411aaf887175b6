"""The one home of differences between PyMC 5 with ArviZ 0.23 and PyMC 6 with ArviZ 1."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from bayes_lbc._core.transform import Array

with warnings.catch_warnings():
    # ArviZ 0.23 announces its successor on import, which no user of ours can act on.
    warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
    import arviz

_building = threading.RLock()  # PyTensor's settings belong to the whole process.
_ARVIZ_1 = not arviz.__version__.startswith("0.")


def import_pymc() -> Any:
    """Return PyMC. Importing it through here puts the quiet import of ArviZ first."""
    import pymc

    return pymc


def inference_data(groups: dict[str, Any]) -> Any:
    """Return ArviZ's own container for xarray datasets."""
    if _ARVIZ_1:
        import xarray

        return xarray.DataTree.from_dict(groups)
    return arviz.InferenceData(**groups)


def convergence(draws: Array) -> Array:
    """Return rows of R-hat, bulk ESS and tail ESS for draws of shape (chain, draw, quantity)."""
    if len(draws) == 1:  # R-hat needs two chains, and halves of one serve.
        half = draws.shape[1] // 2
        draws = draws[0, : 2 * half].reshape(2, half, -1)
    with np.errstate(all="ignore"):
        if _ARVIZ_1:
            from arviz_stats.base import array_stats

            axes = {"chain_axis": 0, "draw_axis": 1}
            tail = array_stats.ess(draws, method="tail", prob=(0.05, 0.95), **axes)
            return np.array([array_stats.rhat(draws, **axes), array_stats.ess(draws, **axes), tail])
        # Left on, ArviZ 0.23 spends seconds compiling a variance that takes microseconds.
        flag, arviz.Numba.numba_flag = arviz.Numba.numba_flag, False
        try:
            each = np.moveaxis(draws, -1, 0)
            return np.array([[arviz.rhat(d), arviz.ess(d), arviz.ess(d, method="tail")] for d in each]).T
        finally:
            arviz.Numba.numba_flag = flag


@contextmanager
def double_precision() -> Iterator[None]:
    """Build graphs in float64, whatever PyTensor's ``floatX`` is. The engines need all the digits."""
    import pytensor

    with _building, pytensor.config.change_flags(floatX="float64"):
        yield
