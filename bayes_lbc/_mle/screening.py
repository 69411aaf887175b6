"""Features of a table that undermine a fit, and can be seen without one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bayes_lbc._core.arrays import distinct
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Exposure, Prepared

# With m people to a level, log odds ratios are too large by about 1/(m - 1).
_FEW_TO_A_LEVEL, _MANY_LEVELS = 10, 8

# A variance estimated with fewer degrees of freedom is unsteady. A design's t intervals make up for more.
_FEW_FOR_A_SANDWICH, _FEW_FOR_A_DESIGN = 20, 8

_FEW_GROUPS, _ENOUGH_GROUPS = 10, 30

# A pile of substitutes is looked for among so many of the least distinct exposures.
_LOW_END = 5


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
    if data.table.kind == "poisson":
        return None  # A coefficient for each level does not bias a rate ratio.
    for term, level in factors(data, _MANY_LEVELS - 1):
        people, events = np.bincount(level, cells.count), np.bincount(level, cells.events)
        mixed = people[(events > 0) & (events < people)]
        if len(mixed) >= _MANY_LEVELS and mixed.mean() < _FEW_TO_A_LEVEL:
            return SparseFactor(term, len(people), float(mixed.mean()))
    return None


def piles_at_the_low_end(data: Prepared, exposure: Exposure) -> tuple[Array, Array]:
    """Return the low exposures that stand far above their neighbours, and their shares of the exposed.

    Data from several laboratories or years have a pile for each limit of detection, with next to nobody
    between them.
    """
    u, share = exposure.distribution
    piles: list[int] = []
    if data.table.is_unseen:
        u, group = np.unique(data.rows.u[0], return_inverse=True)
        share = np.bincount(group, data.rows.observed.people) / data.rows.observed.people.sum()
    is_a_count = exposure.extremes[0] == 1 and not (exposure.x % 1).any()
    if len(share) >= 20 and not (exposure.detection.people or is_a_count):
        least_share, strays = max(0.05, 10 / (data.nobs - exposure.n_unexposed)), 0.0
        for j in range(_LOW_END):
            stands_out = share[j] > 3 * np.median(share[j + 1 : j + 6]) and share[j] > 10 * strays
            if share[j] >= least_share and stands_out:
                piles.append(j)
            else:
                strays += share[j]
    return np.exp(exposure.scale.mu + u[piles]), share[piles]


def has_few_psus(data: Prepared) -> bool:
    return data.table.design is not None and data.table.design.df < _FEW_FOR_A_DESIGN


def sandwich_units(data: Prepared) -> int:
    units = data.rows.observed.units
    return int(data.rows.observed.weights.sum() if units is None else units.max() + 1)


def has_few_rows_for_a_sandwich(data: Prepared) -> bool:
    return not data.table.design and sandwich_units(data) - len(data.likelihood.free) < _FEW_FOR_A_SANDWICH


def has_few_groups(data: Prepared) -> bool:
    """Say whether maximum likelihood puts a random intercept's sd low enough to narrow some intervals.

    An exposure that varies within the groups suffers less than one that varies between them.
    """
    if (group := data.table.roles.get("group")) is None or (count := group.max() + 1) >= _ENOUGH_GROUPS:
        return False
    people, u = data.rows.observed.people, np.maximum(data.rows.u, -10)
    between = [(np.bincount(group, each * people) / np.bincount(group, people))[group] for each in u]
    is_between = (np.var(between, axis=1) > 0.5 * u.var(axis=1)).any()
    return bool(count < _FEW_GROUPS or is_between)
