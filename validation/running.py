"""Repeating one simulation, with a seed for each data set."""

import warnings
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import bayes_lbc as lbc

Trial = Callable[[np.random.Generator], dict[str, Any]]


def _once(name: str, trial: Trial, replicate: int) -> dict[str, Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lbc.LBCWarning)
        return trial(np.random.default_rng([zlib.crc32(name.encode()), replicate]))


def repeat(name: str, trial: Trial, replicates: int, jobs: int) -> pd.DataFrame:
    """Return a row for each data set. Its seed depends only on the name and on its number."""
    return pd.DataFrame(Parallel(jobs)(delayed(_once)(name, trial, each) for each in range(replicates)))


def covers(interval: pd.Series, truth: float) -> bool:
    return bool(interval["lower"] <= truth <= interval["upper"])


def markdown(table: pd.DataFrame) -> str:
    """Return a table of shares as percentages."""
    lines = [[table.index.name or "", *table.columns], ["---"] * (table.shape[1] + 1)]
    lines += [
        [str(name), *(f"{100 * share:.1f}".replace("nan", "") for share in row)]
        for name, row in table.iterrows()
    ]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
