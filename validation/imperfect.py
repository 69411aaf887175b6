"""Coverage of 95% intervals when the exposure is censored or mismeasured, beside the simple analyses."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import special, stats

import bayes_lbc as lbc
from validation.running import covers, repeat

FORMULA, BOUNDS = "y ~ boxcox(x) + age + male", (-2, 3)
LAM, SLOPE, CONTRAST = 0.5, 0.8, (3, 0.7)
RATIO = float(np.exp(SLOPE * np.subtract(*special.boxcox(CONTRAST, LAM))))


def study(rng: Generator, n: int, skewness: float) -> pd.DataFrame:
    """The log exposure has a standard deviation of 1, and depends on both covariates."""
    age, male = rng.normal(size=n), rng.integers(0, 2, n)
    residual = stats.pearson3.rvs(skewness, size=n, random_state=rng)
    x = np.exp(0.3 * age + 0.4 * (male - 0.5) + np.sqrt(0.87) * residual)
    log_odds = -1.2 + SLOPE * special.boxcox(x, LAM) + 0.3 * age - 0.4 * male
    return pd.DataFrame({"y": rng.binomial(1, special.expit(log_odds)), "x": x, "age": age, "male": male})


def trial(
    rng: Generator, censored: float, icc: float, skewness: float = 0, sample: bool = False, n: int = 1500
) -> dict[str, Any]:
    data, error = study(rng, n, skewness), float(np.sqrt(1 / icc - 1))
    data["x"] *= np.exp(error * rng.normal(size=n))
    options: dict[str, Any] = {"measurement_error": error}
    simple = data
    if censored:
        limit = float(np.exp(stats.norm.ppf(censored) / np.sqrt(icc)))
        options |= {"below_detection": "censored", "detection_limit": limit}
        simple = data.assign(x=data["x"].where(data["x"] >= limit, limit / np.sqrt(2)))
    model = lbc.Model(FORMULA, data, lam_bounds=BOUNDS, **options)
    fit, found = model.fit_mle(), {}
    for name, each in {"simple": lbc.Model(FORMULA, simple, lam_bounds=BOUNDS).fit_mle(), "MLE": fit}.items():
        found[f"λ, {name}"] = covers(each.conf_int(method="profile").loc["lam"], LAM)
        found[f"odds ratio, {name}"] = covers(each.odds_ratio(*CONTRAST, interval="profile").iloc[0], RATIO)
    if sample:
        posterior = model.sample(400, chains=2, sampler="profile", seed=0, progressbar=False)
        found["λ, posterior"] = covers(posterior.conf_int().loc["lam"], LAM)
        found["odds ratio, posterior"] = covers(posterior.odds_ratio(*CONTRAST).iloc[0], RATIO)
    return found | {"flagged": "exposure_model" in fit.flags}


SETTINGS = {
    "40% censored": partial(trial, censored=0.4, icc=1, sample=True),
    "ICC 0.6": partial(trial, censored=0, icc=0.6, sample=True),
    "40% censored, ICC 0.6": partial(trial, censored=0.4, icc=0.6),
    **{
        f"{name}, skewness {skewness:g}": partial(trial, censored=censored, icc=icc, skewness=skewness)
        for name, censored, icc in (("40% censored", 0.4, 1), ("ICC 0.6", 0, 0.6))
        for skewness in (-1, 0.4, 1)
    },
}


def run(jobs: int, replicates: int = 400) -> pd.DataFrame:
    """A skewed setting gets half as many data sets."""
    rows = {
        name: repeat(name, setting, (replicates + 1) // 2 if "skewness" in name else replicates, jobs).mean()
        for name, setting in SETTINGS.items()
    }
    table = pd.DataFrame(rows).T.rename_axis("setting")
    return table[
        [f"{what}, {how}" for what in ("λ", "odds ratio") for how in ("posterior", "MLE", "simple")]
        + ["flagged"]
    ]
