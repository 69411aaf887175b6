"""Do intervals cover under matched sets, follow-up time and a random intercept?"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import boxcox, expit, log_ndtr

import bayes_lbc as lbc
from validation.running import covers, repeat

LAM, SLOPE, CONTRAST = 0.5, 0.6, (3, 0.5)
RATIO = float(np.exp(SLOPE * (boxcox(CONTRAST[0], LAM) - boxcox(CONTRAST[1], LAM))))
FORMULA = "y ~ boxcox(x) + z"
# The default prior on λ, without its share next to the log.
SMOOTH = lbc.Priors(lam=lbc.Prior("Normal", mu=0, sigma=3))


def people(rng: Generator, n: int, shift: Any = 0.0) -> tuple[dict[str, Any], np.ndarray]:
    """Return a log-normal exposure with a confounder, and their part of the linear predictor."""
    z = rng.normal(size=n)
    x = np.exp(shift + 0.3 * z + 0.95 * rng.normal(size=n))
    return {"x": x, "z": z}, SLOPE * boxcox(x, LAM) + 0.3 * z


def triples(rng: Generator, sets: int = 300) -> lbc.Model:
    """One case and two controls, who share part of their exposure."""
    data, eta = people(rng, 3 * sets, np.repeat(rng.normal(0, 0.4, sets), 3))
    case = (eta + rng.gumbel(size=len(eta))).reshape(sets, 3).argmax(axis=1)
    data |= {"y": (np.arange(3) == case[:, None]).ravel(), "set": np.repeat(np.arange(sets), 3)}
    return lbc.Model(FORMULA, data, matched="set")


def large_sets(rng: Generator, sets: int = 60, size: int = 15) -> lbc.Model:
    """Each set has a risk of its own, which goes with its exposure."""
    member = np.repeat(np.arange(sets), size)
    level = rng.normal(size=sets)[member]
    data, eta = people(rng, len(member), 0.4 * level)
    data |= {"y": rng.binomial(1, expit(eta - 1 + 0.7 * level)), "set": member}
    return lbc.Model(FORMULA, data, matched="set")


def tied(rng: Generator, n: int = 600, exact: bool = False) -> lbc.Model:
    """Up to five years of follow-up, recorded in whole months unless the times are exact."""
    data, eta = people(rng, n)
    event, end = rng.exponential(90 * np.exp(-eta)), rng.integers(24, 61, n)
    time = np.minimum(event if exact else np.ceil(event), end)
    return lbc.Model(FORMULA, data | {"y": event <= end, "t": time}, time="t")


def late_entry(rng: Generator, n: int = 600) -> lbc.Model:
    """Age is the time scale, and each of four centres has a Gompertz hazard of its own."""
    centre, entry = rng.integers(0, 4, n), rng.uniform(40, 70, n)
    data, eta = people(rng, n, 0.2 * (centre - 1.5))
    growth = 0.05 + 0.01 * centre
    needed = growth * rng.exponential(size=n) / (0.02 * np.exp(eta + 0.3 * centre))
    event = 60 + np.log(np.exp(growth * (entry - 60)) + needed) / growth
    data |= {"y": event <= entry + 12, "t": np.minimum(event, entry + 12), "entry": entry, "centre": centre}
    return lbc.Model(FORMULA, data, time="t", entry="entry", stratify="centre")


def surveyed(rng: Generator, psus: int = 30, size: int = 40) -> lbc.Model:
    """PSUs differ in their exposure and their hazard, and those who have the event are oversampled."""
    psu = np.repeat(np.arange(psus), 2 * size)
    data, eta = people(rng, len(psu), rng.normal(0, 0.3, psus)[psu])
    # A copula ties a PSU's times together, and leaves the population's hazards proportional.
    shared = np.sqrt(0.05) * rng.normal(size=psus)[psu] + np.sqrt(0.95) * rng.normal(size=len(psu))
    event = -log_ndtr(shared) * 25 * np.exp(-eta)
    chance = np.where(event <= 5, 0.7, 0.4) * rng.uniform(0.6, 1.4, len(psu))
    data |= {"y": event <= 5, "t": np.minimum(event, 5), "w": 1 / chance, "psu": psu, "stratum": psu // 2}
    sample = pd.DataFrame(data)[rng.random(len(psu)) < chance]
    return lbc.Model(FORMULA, sample, time="t", survey=lbc.Survey("w", "stratum", "psu"))


def rates(rng: Generator, rows: int = 60) -> lbc.Model:
    """A table of person-years with about 500 events."""
    (data, eta), years = people(rng, rows), rng.uniform(200, 800, rows)
    data |= {"y": rng.poisson(0.01 * years * np.exp(eta)), "years": years}
    return lbc.Model(FORMULA, data, person_time="years")


def clustered(rng: Generator, groups: int, size: int, sd: float, counts: bool = False) -> lbc.Model:
    group = np.repeat(np.arange(groups), size)
    data, eta = people(rng, len(group), rng.normal(0, 0.3, groups)[group])
    eta, years = eta - 1 + rng.normal(0, sd, groups)[group], rng.uniform(1, 3, len(group))
    y = rng.poisson(years * np.exp(eta)) if counts else rng.binomial(1, expit(eta))
    data |= {"y": y, "group": group, "years": years}
    return lbc.Model(f"{FORMULA} + (1 | group)", data, person_time="years" if counts else None)


class Design(NamedTuple):
    model: Callable[[Generator], lbc.Model]
    ratio: str
    replicates: int = 1000


DESIGNS = {
    "matched: 300 sets of 1 case and 2 controls": Design(triples, "odds_ratio"),
    "matched: 60 sets of 15, with many cases": Design(large_sets, "odds_ratio", 400),
    "Cox: 600 people, exact times": Design(partial(tied, exact=True), "hazard_ratio"),
    "Cox: 600 people, tied by month": Design(tied, "hazard_ratio"),
    "Cox: 600 people, late entry, 4 strata": Design(late_entry, "hazard_ratio"),
    "Cox: a survey of 1,100 people in 30 PSUs": Design(surveyed, "hazard_ratio"),
    "Poisson: 60 rows of person-years": Design(rates, "rate_ratio"),
    "random intercept: 8 groups of 100": Design(
        partial(clustered, groups=8, size=100, sd=0.5), "odds_ratio", 400
    ),
    "random intercept: 400 pairs": Design(partial(clustered, groups=400, size=2, sd=1), "odds_ratio", 200),
    "random intercept: Poisson, 30 groups of 8 rows": Design(
        partial(clustered, groups=30, size=8, sd=0.5, counts=True), "rate_ratio", 400
    ),
}


def trial(design: Design, rng: Generator) -> dict[str, Any]:
    model = design.model(rng)
    fit = model.fit_mle()
    sample = partial(model.sample, 500, chains=2, seed=int(rng.integers(2**31)), progressbar=False)
    posterior = sample()
    return {
        "λ, posterior": covers(posterior.conf_int().loc["lam"], LAM),
        "ratio, posterior": covers(getattr(posterior, design.ratio)(*CONTRAST).iloc[0], RATIO),
        "λ, smooth prior": covers(sample(priors=SMOOTH).conf_int().loc["lam"], LAM),
        "λ, profile": covers(fit.conf_int(method="profile").loc["lam"], LAM),
        "ratio, profile": covers(getattr(fit, design.ratio)(*CONTRAST, interval="profile").iloc[0], RATIO),
    }


def run(jobs: int, replicates: int | None = None) -> pd.DataFrame:
    rows = {
        name: repeat(name, partial(trial, design), replicates or design.replicates, jobs).mean()
        for name, design in DESIGNS.items()
    }
    table = pd.DataFrame(rows).T.rename_axis("design")
    table.loc["mean"] = table.mean()
    return table
