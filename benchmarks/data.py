"""Seeded simulations of every table that is fitted, and their formulas."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

UNADJUSTED = "depression ~ boxcox(mercury)"
ADJUSTED = "depression ~ boxcox(mercury) + age + sex"
PAPER_FORMULAS = {"unadjusted": UNADJUSTED, "age and sex": ADJUSTED}
BIOBANK_FORMULA = "y ~ boxcox(x) + z0 + z1 + z2 + z3 + z4"
STUDY_FORMULA = "y ~ boxcox(x) + age + male"
CLUSTERED_FORMULA = f"{STUDY_FORMULA} + (1 | centre)"


def _events(rng: np.random.Generator, log_odds: np.ndarray) -> np.ndarray:
    return (rng.logistic(size=len(log_odds)) < log_odds).astype(int)


@cache
def like_paper(rows: int = 9781) -> pd.DataFrame:
    """Simulate people like the paper's, with about their spread of exposures and their fitted curves."""
    rng = np.random.default_rng(1)  # Its estimate of λ is 0.42, near the paper's data's 0.37.
    mercury = rng.lognormal(-0.12, 0.93, rows).round(2).clip(0.14)
    cadmium = rng.lognormal(-0.99, 0.78, rows).round(2).clip(0.14)
    age, male = rng.integers(18, 81, rows), rng.random(rows) < 0.5
    curves = -0.31 * (mercury**0.37 - 1) / 0.37 + 0.5 * np.log(cadmium)
    depression = _events(rng, -1.7 + curves - 0.002 * age - 0.54 * male)
    sex = np.where(male, "male", "female")
    return pd.DataFrame(
        {"depression": depression, "mercury": mercury, "cadmium": cadmium, "age": age, "sex": sex}
    )


def biobank(rows: int) -> pd.DataFrame:
    """Simulate an outcome, distinct exposures and five covariates."""
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": rng.lognormal(size=rows), **{f"z{j}": rng.normal(size=rows) for j in range(5)}})
    log_odds = -2.5 + 0.6 * (np.sqrt(data["x"]) - 1) + 0.2 * data["z0"] - 0.1 * data["z1"]
    return data.assign(y=_events(rng, log_odds).astype(float))


def mixture(rows: int) -> pd.DataFrame:
    """Simulate exposures a to e. Their logs correlate at 0.5, and the last two have no effect."""
    rng = np.random.default_rng(0)
    x = np.exp(rng.multivariate_normal(np.zeros(5), 0.5 + 0.5 * np.eye(5), rows))
    log_odds = -1.5 + 0.5 * np.log(x[:, 0]) + 0.8 * (np.sqrt(x[:, 1]) - 1) - 0.3 * (x[:, 2] - 1)
    return pd.DataFrame(x, columns=list("abcde")).assign(y=_events(rng, log_odds))


def _people(rows: int) -> tuple[np.random.Generator, pd.DataFrame, np.ndarray]:
    """Return a generator, distinct exposures with two covariates, and their effect on the link scale."""
    rng = np.random.default_rng(0)
    age, male = rng.integers(20, 81, rows), rng.integers(0, 2, rows)
    x = rng.lognormal(0.01 * (age - 50), 1)
    effect = 0.8 * (np.sqrt(x) - 1) + 0.02 * (age - 50) + 0.3 * male
    return rng, pd.DataFrame({"x": x, "age": age, "male": male}), effect


def cross_section(rows: int) -> pd.DataFrame:
    rng, people, effect = _people(rows)
    return people.assign(y=_events(rng, effect - 1.5))


def cohort(rows: int) -> pd.DataFrame:
    """Simulate up to ten years of follow-up in whole days, so that times tie."""
    rng, people, effect = _people(rows)
    event, end = rng.exponential(12_000 / np.exp(effect)), rng.uniform(365, 3650, rows)
    return people.assign(y=(event <= end).astype(int), t=np.ceil(np.minimum(event, end)))


def matched_sets(rows: int) -> pd.DataFrame:
    """Simulate sets of one case and three controls."""
    rng, people, effect = _people(rows)
    # The greatest of effect plus Gumbel noise falls on each member with its conditional probability.
    scores = (effect + rng.gumbel(size=rows)).reshape(-1, 4)
    is_case = scores == scores.max(axis=1, keepdims=True)
    return people.assign(y=is_case.ravel().astype(int), set=np.arange(rows) // 4)


def counts(rows: int) -> pd.DataFrame:
    rng, people, effect = _people(rows)
    years = rng.uniform(1, 10, rows)
    return people.assign(y=rng.poisson(0.03 * years * np.exp(effect)), years=years)


def clustered(rows: int, size: int = 100) -> pd.DataFrame:
    """Simulate groups of the given size, whose intercepts have a standard deviation of 1."""
    rng, people, effect = _people(rows)
    centre = np.arange(rows) // size
    intercepts = rng.normal(-1.5, 1, centre[-1] + 1)
    return people.assign(y=_events(rng, intercepts[centre] + effect), centre=centre)


def mismeasured(rows: int, error: float) -> pd.DataFrame:
    """Simulate a cross-section whose log exposures carry normal errors of this standard deviation."""
    data = cross_section(rows)
    return data.assign(x=data["x"] * np.random.default_rng(1).lognormal(0, error, rows))


class Design(NamedTuple):
    """How to simulate a number of rows, and what to tell ``Model`` about them."""

    simulate: Callable[[int], pd.DataFrame]
    formula: str
    options: dict[str, str]


DESIGNS = {
    "Cox": Design(cohort, STUDY_FORMULA, {"time": "t"}),
    "matched sets": Design(matched_sets, STUDY_FORMULA, {"matched": "set"}),
    "Poisson": Design(counts, STUDY_FORMULA, {"person_time": "years"}),
    "random intercept": Design(clustered, CLUSTERED_FORMULA, {}),
}
