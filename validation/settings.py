"""The stress settings: kinds of data that the paper's 72 settings lack."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import boxcox, expit

import bayes_lbc as lbc

# Makes the table without its outcome. An optional column "rest" is added to the log odds, and one called
# "trials" holds the sizes of groups.
Design = Callable[[Generator], dict[str, Any]]


@dataclass(frozen=True)
class Setting:
    name: str
    design: Design
    beta0: float
    beta1: float
    lam: float
    contrast: tuple[float, float]
    """The exposure and the reference of the odds ratio."""
    covariates: str = ""
    options: dict[str, Any] = field(default_factory=dict)

    def model(self, rng: Generator) -> lbc.Model:
        table = pd.DataFrame(self.design(rng))
        x = table["x"].to_numpy(float)
        if self.options.get("zeros") == "indicator":
            x = np.where(x == 0, 1, x)
        log_odds = self.beta0 + self.beta1 * boxcox(x, self.lam) + table.get("rest", 0)
        table["y"] = rng.binomial(table.get("trials", 1), expit(log_odds))
        options = self.options | ({"trials": "trials"} if "trials" in table else {})
        return lbc.Model(f"y ~ boxcox(x){self.covariates}", table, **options)

    @property
    def odds_ratio(self) -> float:
        x, reference = self.contrast
        return float(np.exp(self.beta1 * (boxcox(x, self.lam) - boxcox(reference, self.lam))))


def lognormal(n: int, sigma: float = 1, mu: float = 0) -> Design:
    return lambda rng: {"x": rng.lognormal(mu, sigma, n)}


def drawn(draw: Callable[[Generator], Any]) -> Design:
    return lambda rng: {"x": draw(rng)}


def doses(levels: list[float], each: int) -> Design:
    return lambda rng: {"x": levels, "trials": each}


def with_zeros(n: int, share: float, step: float = 0) -> Design:
    def design(rng: Generator) -> dict[str, Any]:
        exposed = rng.random(n) > share
        return {"x": rng.lognormal(0, 1, n) * exposed, "rest": step * ~exposed}

    return design


def years(rng: Generator) -> dict[str, Any]:
    year = rng.integers(2000, 2021, 1500)
    bend = ((year - 2010) / 6) ** 2
    return {"x": np.exp(0.4 * (bend - 1) + 0.8 * rng.normal(size=1500)), "year": year, "rest": 0.5 * bend}


def twins(rng: Generator) -> dict[str, Any]:
    """Two covariates that correlate at 0.999, whose small difference confounds."""
    a, gap = rng.normal(size=(2, 1500))
    return {
        "x": np.exp(0.5 * gap + 0.8 * rng.normal(size=1500)),
        "a": a,
        "b": a + gap / 22,
        "rest": 0.7 * gap,
    }


def years_by_sex(rng: Generator) -> dict[str, Any]:
    year, male = rng.integers(2000, 2021, 1500), rng.integers(0, 2, 1500)
    trend = (year - 2010) / 6 * (2 * male - 1)
    x = np.exp(0.4 * trend + 0.8 * rng.normal(size=1500))
    return {"x": x, "year": year, "male": male, "rest": 0.6 * trend}


def rare_level(rng: Generator) -> dict[str, Any]:
    site = rng.choice(["a", "b", "c", "d"], 1000, p=[0.6, 0.37, 0.02, 0.01])
    return {"x": rng.lognormal(0, 1, 1000), "site": site, "rest": 0.4 * (site == "b") - (site == "d")}


def confounded(n: int, count: int, strength: float) -> Design:
    def design(rng: Generator) -> dict[str, Any]:
        z = rng.normal(size=(count, n))
        score = z.sum(axis=0) / np.sqrt(count)
        x = np.exp(0.6 * score + 0.8 * rng.normal(size=n))
        return {"x": x, "rest": strength * score, **{f"z{j}": column for j, column in enumerate(z)}}

    return design


def survey(strata: int, each: int, spread: float, informative: bool = False) -> Design:
    """Two PSUs to a stratum, which share their exposure and a covariate, and unequal weights."""

    def design(rng: Generator) -> dict[str, Any]:
        psu = np.repeat(np.arange(2 * strata), each)
        u, z = 0.45 * rng.normal(size=(2, 2 * strata))[:, psu] + 0.9 * rng.normal(size=(2, len(psu)))
        weight = np.exp(spread * (-u if informative else rng.normal(size=len(psu))))
        return {"x": np.exp(u), "z": z, "rest": 0.5 * z, "w": weight, "stratum": psu // 2, "psu": psu}

    return design


_ASSAY = [0, 10, 30, 100, 300, 1000]
_SURVEY = {"survey": lbc.Survey("w", "stratum", "psu")}
_WIDE = {"lam_bounds": (-3, 3)}

STRESS = [
    Setting("saturating, linear", lognormal(1000, 2), -2, 0.75, 1, (2, 0.5)),
    Setting("saturating, square", lognormal(1000, 1.5), -2, 0.5, 2, (2, 0.5)),
    Setting("saturating, log", lognormal(500, 2), 0, 2, 0, (2, 0.5)),
    Setting("saturating, root", lognormal(300, 2), -1, 1.5, 0.5, (2, 0.5)),
    Setting("falling, root", lognormal(1500), -1, -0.7, 0.5, (2, 0.5)),
    Setting("falling to zero, linear", lognormal(1000, 1.5), 0, -0.8, 1, (2, 0.5)),
    Setting("falling, log", lognormal(1500), -1.5, -0.5, 0, (2, 0.5)),
    Setting("six doses, linear", doses(_ASSAY, 50), -3.9, 0.04, 1, (100, 10)),
    Setting("five doses, square", doses(_ASSAY[:5], 50), -2.2, 0.0006, 2, (100, 10)),
    Setting("six doses of 10", doses(_ASSAY, 10), -2.5, 0.15, 0.5, (100, 10)),
    Setting("four doses, rare tumour", doses([0, 25, 50, 100], 50), -3, 0.02, 1, (100, 25)),
    Setting("narrow doses, steep", doses([49, 53, 57, 61, 65, 69, 73, 77], 60), -8, 0.0044, 2, (69, 53)),
    Setting("zeros on the curve, root", with_zeros(1500, 0.4), -1.5, 0.5, 0.5, (2, 0.5)),
    Setting("zeros on the curve, linear", with_zeros(1500, 0.7), -2, 0.3, 1, (2, 0.5)),
    Setting(
        "zeros with a step, log",
        with_zeros(1500, 0.4, -1),
        -1.5,
        0.6,
        0,
        (2, 0.5),
        "",
        {"zeros": "indicator"},
    ),
    Setting("narrow exposure, square", lognormal(3000, 0.15, 4.9), -4.5, 0.00025, 2, (160, 120)),
    Setting("narrow exposure, log", lognormal(3000, 0.2, 3.3), -8.5, 2, 0, (32, 23)),
    Setting("exponential exposure", drawn(lambda rng: rng.exponential(size=1500)), -2, 0.5, 2, (2, 0.5)),
    Setting("uniform exposure", drawn(lambda rng: rng.uniform(0, 10, 1500)), -3, 0.3, 1, (8, 2)),
    Setting("heavy-tailed exposure", drawn(lambda rng: 1 + rng.pareto(1.5, 1500)), -2, 0.5, 0.5, (4, 1.2)),
    Setting(
        "two-humped exposure",
        drawn(lambda rng: rng.lognormal(3.0 * (rng.random(1500) < 0.25), 0.5)),
        -2,
        0.25,
        0.5,
        (20, 1),
    ),
    Setting("whole-number exposure", drawn(lambda rng: rng.geometric(0.25, 1500)), -2, 0.7, 0, (8, 2)),
    Setting("negative shape", lognormal(2000), -1, 0.8, -0.5, (2, 0.5), "", _WIDE),
    Setting("log inside wide bounds", lognormal(2000), -1.5, 0.6, 0, (2, 0.5), "", _WIDE),
    Setting("cubic shape", lognormal(2000, 0.5), -2, 0.4, 3, (2, 0.5)),
    Setting("year and its square", years, -2, 0.4, 0.5, (3, 0.5), " + year + I(year**2)"),
    Setting("near-twin covariates", twins, -2, 0.4, 0.5, (3, 0.5), " + a + b"),
    Setting("year by sex", years_by_sex, -1.5, 0.4, 0.5, (3, 0.5), " + year * male"),
    Setting("a rare level", rare_level, -2, 0.5, 0.5, (2, 0.5), " + site"),
    Setting("a strong confounder", confounded(1000, 1, 3), -1, 0.6, 0.5, (2, 0.5), " + z0"),
    Setting(
        "ten confounders",
        confounded(800, 10, 0.7),
        -1.5,
        0.4,
        1,
        (2, 0.5),
        "".join(f" + z{j}" for j in range(10)),
    ),
    Setting("60 people", lognormal(60), -0.5, 0.8, 0.5, (2, 0.5)),
    Setting("150 people, linear", lognormal(150), -1.5, 0.5, 1, (2, 0.5)),
    Setting("rare outcome", lognormal(3000), -5.5, 0.5, 0.5, (2, 0.5)),
    Setting("nearly universal outcome", lognormal(2000), 3.5, 0.7, 0.25, (2, 0.5)),
    Setting("survey of 30 PSUs", survey(15, 50, 0.6), -2, 0.6, 0.5, (2, 0.5), " + z", _SURVEY),
    Setting("survey of 16 PSUs", survey(8, 80, 0.4), -1.5, 0.3, 1, (2, 0.5), " + z", _SURVEY),
    Setting(
        "survey, high exposures oversampled", survey(25, 30, 0.6, True), -2, 0.6, 0, (2, 0.5), " + z", _SURVEY
    ),
]
