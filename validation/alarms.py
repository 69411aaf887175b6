"""How often are hazards flagged as not proportional, and counts as overdispersed?"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

import bayes_lbc as lbc
from validation import designs
from validation.designs import FORMULA, people
from validation.running import repeat


def fading(rng: Generator, left: float, n: int = 600) -> lbc.Model:
    """After two of the five years, only this share of the log hazard ratio is left."""
    data, eta = people(rng, n)
    early, late = (
        rng.exponential(7.5 * np.exp(-each))
        for each in (eta, left * (eta - 0.3 * data["z"]) + 0.3 * data["z"])
    )
    event = np.where(early < 2, early, 2 + late)
    return lbc.Model(FORMULA, data | {"y": event <= 5, "t": np.minimum(event, 5)}, time="t")


def first_events(rng: Generator, n: int = 600) -> lbc.Model:
    """A row for each person, whose time ends at the event."""
    data, eta = people(rng, n)
    event = rng.exponential(7.5 * np.exp(-eta))
    return lbc.Model(FORMULA, data | {"y": event <= 5, "t": np.minimum(event, 5)}, person_time="t")


def counts(rng: Generator, rows: int, mean: float, cv: float = 0.0) -> lbc.Model:
    """A typical row expects about ``mean`` events. ``cv`` is that of the rates, beyond the model."""
    (data, eta), years = people(rng, rows), rng.lognormal(-0.5, 1, rows)
    frailty = rng.gamma(cv**-2, cv**2, rows) if cv else 1
    data |= {"y": rng.poisson(mean * years * frailty * np.exp(eta)), "years": years}
    return lbc.Model(FORMULA, data, person_time="years")


CASES: dict[str, Callable[[Generator], lbc.Model]] = {
    "nonproportional: false, tied by month": designs.tied,
    "nonproportional: false, late entry and strata": designs.late_entry,
    "nonproportional: false, a survey": designs.surveyed,
    "nonproportional: true, the effect halves": partial(fading, left=0.5),
    "nonproportional: true, the effect ends": partial(fading, left=0),
    "overdispersed: false, a 0 or 1 for each person": first_events,
    "overdispersed: false, 60 rows of 5 events": partial(counts, rows=60, mean=5),
    "overdispersed: false, 300 rows of 0.3 events": partial(counts, rows=300, mean=0.3),
    "overdispersed: false, 2,000 rows of 0.03 events": partial(counts, rows=2000, mean=0.03),
    "overdispersed: false, under a random intercept": partial(
        designs.clustered, groups=30, size=8, sd=0.5, counts=True
    ),
    "overdispersed: true, 60 rows of 5 events, CV 0.5": partial(counts, rows=60, mean=5, cv=0.5),
    "overdispersed: true, 300 rows of 0.3 events, CV 1": partial(counts, rows=300, mean=0.3, cv=1),
}


def flagged(name: str, rng: Generator) -> dict[str, Any]:
    return {"flagged": name.partition(":")[0] in CASES[name](rng).fit_mle().flags}


def run(jobs: int, replicates: int = 400) -> pd.DataFrame:
    rows = {name: repeat(name, partial(flagged, name), replicates, jobs).mean() for name in CASES}
    return pd.DataFrame(rows).T.rename_axis("flag, and whether it would be true")
