"""A sampling design, as a line of a summary and as sentences of the methods."""

import numpy as np

from bayes_lbc._data.replicates import Replicates
from bayes_lbc._data.survey import Design

_LONELY_RULES = {
    "adjust": "was centred at the grand mean",
    "average": "was given the average variance of the others",
    "certainty": "added nothing to the variance",
}
_METHODS = {
    "brr": "balanced repeated replication",
    "fay": "Fay's method",
    "jackknife": "the jackknife",
    "jk2": "the paired jackknife",
    "bootstrap": "the bootstrap",
    "successive_differences": "successive differences",
}


def _units(design: Design | Replicates, psus: str) -> str:
    if isinstance(design, Replicates):
        return f"{len(design.scales):,} replicate weights by {_METHODS[design.method]}"
    sizes = np.bincount(design.stratum)
    finite = ", with a finite-population correction" if design.unsampled is not None else ""
    return f"{sizes.sum():,} {psus} in {len(sizes):,} {'strata' if len(sizes) > 1 else 'stratum'}{finite}"


def fact(design: Design | Replicates, is_weighted: bool) -> str:
    weighted, units = ("weighted", "PSUs") if is_weighted else ("not weighted", "clusters")
    return f"{weighted}; {_units(design, units)}; {design.df:,} design degrees of freedom"


def sentences(design: Design | Replicates, is_weighted: bool) -> list[str]:
    start = "The likelihood was weighted by the sampling weights, and the" if is_weighted else "The"
    units = _units(design, "primary sampling units" if is_weighted else "clusters")
    found = [f"{start} design had {units} ({design.df:,} degrees of freedom)."]
    if isinstance(design, Design) and design.lonely.any():
        found.append(f"A stratum with one such unit {_LONELY_RULES[design.lonely_psu]}.")
    return found
