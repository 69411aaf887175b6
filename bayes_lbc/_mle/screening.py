"""Features of a table that undermine a fit, and can be seen without one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bayes_lbc._core.arrays import distinct
from bayes_lbc._data.prepared import Exposure, Prepared

# With m people to a level, log odds ratios are too large by about 1/(m - 1).
_FEW_TO_A_LEVEL, _MANY_LEVELS = 10, 8

# A variance estimated with fewer degrees of freedom is unsteady. A design's t intervals make up for more.
_FEW_FOR_A_SANDWICH, _FEW_FOR_A_DESIGN = 20, 8


def factors(data: Prepared, least_columns: int = 1) -> Iterator[tuple[str, np.ndarray]]:
    """Yield each term that is a factor, in whatever coding, with the level of each cell."""
    terms = np.array(data.names.terms[data.layout.covariates])
    for term in dict.fromkeys(terms.tolist()):
        columns = [data.cells.design[1 + j] for j in np.flatnonzero(terms == term)]
        most = len(columns) + 1
        probe = columns[0][:: max(len(data.cells) // 2000, 1)]  # Spares a continuous column its sort.
        if len(columns) >= least_columns and len(np.unique(probe)) <= most:
            members, level = distinct(columns)
            if len(members) <= most:
                yield term, level


class SparseFactor(NamedTuple):
    term: str
    levels: int
    people: float
    """The mean number in the levels that hold both outcomes, which alone inform the other effects."""


def sparse_factor(data: Prepared) -> SparseFactor | None:
    """Find a factor with so few people to a level that its coefficients inflate all the others."""
    cells = data.cells
    for term, level in factors(data, _MANY_LEVELS - 1):
        people, events = np.bincount(level, cells.count), np.bincount(level, cells.events)
        mixed = people[(events > 0) & (events < people)]
        if len(mixed) >= _MANY_LEVELS and mixed.mean() < _FEW_TO_A_LEVEL:
            return SparseFactor(term, len(people), float(mixed.mean()))
    return None


def pile_at_least_exposure(data: Prepared, exposure: Exposure) -> float | None:
    """Return the share of the exposed who have the least exposure, if it stands far above its neighbours."""
    share = exposure.distribution[1]
    people = share[0] * (data.nobs - exposure.n_unexposed)
    if len(share) < 20 or people < 10 or share[0] < 0.05 or exposure.detection.people:
        return None
    return float(share[0]) if share[0] > 3 * np.median(share[1:6]) else None


def has_few_psus(data: Prepared) -> bool:
    return data.table.design is not None and data.table.design.df < _FEW_FOR_A_DESIGN


def has_few_rows_for_a_sandwich(data: Prepared) -> bool:
    spare = data.rows.observed.weights.sum() - len(data.likelihood.free)
    return not data.table.design and spare < _FEW_FOR_A_SANDWICH
