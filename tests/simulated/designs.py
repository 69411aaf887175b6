"""One simulated table that every design can read, and the options that make each model of it."""

import numpy as np
import pandas as pd
from scipy.special import boxcox, expit

import bayes_lbc as lbc


def study(n=600, seed=0, sd=0.6):
    """People in sets of 6 and in centres of 30. The sets share their ``region``, and centres differ by sd.

    ``y`` is a yes/no outcome, ``died`` ends the follow-up from ``entry`` to ``exit``, and ``visits`` counts
    events in ``years``. The exposure ``x0`` is ``x`` with zeros.
    """
    rng, row = np.random.default_rng(seed), np.arange(n)
    x, other, age = rng.lognormal(0, 1, n), rng.lognormal(0, 0.7, n), rng.normal(50, 10, n)
    sex, centre = rng.choice(["female", "male"], n), row // 30
    eta = 0.7 * boxcox(x, 0.5) - 0.5 * boxcox(other, 0.5) + 0.03 * (age - 50) + 0.3 * (sex == "male")
    grouped = eta + sd * rng.normal(size=n)[centre]
    entry, lasts, years = rng.integers(0, 10, n), rng.exponential(25 * np.exp(-eta)), rng.uniform(0.5, 2, n)
    columns = {
        "y": rng.binomial(1, expit(grouped - 0.7)),
        "died": (lasts <= 20).astype(int),
        "visits": rng.poisson(0.5 * years * np.exp(eta)),
        "falls": rng.poisson(0.5 * years * np.exp(grouped)),
        "x": x,
        "x0": np.where(x < 0.35, 0, x),
        "other": other,
        "age": age,
        "sex": sex,
        "set": row // 6,
        "region": np.where(row // 6 % 2, "north", "south"),
        "centre": centre,
        "entry": entry,
        "exit": entry + np.minimum(np.ceil(lasts), 20),
        "months": np.minimum(np.ceil(lasts), 20),
        "years": years,
        "w": 1 + row % 3,
    }
    return pd.DataFrame(columns)


# The outcome, what follows the terms, and the options.
DESIGNS = {
    "matched": ("y", "", {"matched": "set"}),
    "cox": ("died", "", {"time": "months"}),
    "cox, late entry and strata": ("died", "", {"time": "exit", "entry": "entry", "stratify": "region"}),
    "poisson": ("visits", "", {"person_time": "years"}),
    "random intercept": ("y", " + (1 | centre)", {}),
    "poisson, random intercept": ("falls", " + (1 | centre)", {"person_time": "years"}),
}
TERMS = "boxcox(x) + age + sex + log(other)"


def model(design, terms=TERMS, data=None, **options):
    outcome, rest, own = DESIGNS[design]
    return lbc.Model(f"{outcome} ~ {terms}{rest}", study() if data is None else data, **own | options)


def ratio(result, *args, **options):
    """Return the odds, hazard or rate ratio, whichever the model has."""
    name = {"cox": "hazard_ratio", "poisson": "rate_ratio"}.get(result._view.data.table.kind, "odds_ratio")
    return getattr(result, name)(*args, **options)
