"""Do the tests reject a true null 5% of the time?"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import boxcox, expit

import bayes_lbc as lbc
from validation.running import repeat
from validation.settings import Design, Setting, lognormal, survey


def litters(rng: Generator, correlation: float, each: int = 10) -> lbc.assess.Assessment:
    """Four dose groups of so many litters of 12, whose pups are correlated. The dose has no effect."""
    dose, total = np.repeat([0, 10, 30, 100], each), 1 / max(correlation, 1e-9) - 1
    affected = rng.binomial(12, rng.beta(0.2 * total, 0.8 * total, len(dose)))
    data = {"dose": dose, "affected": affected, "pups": np.full(len(dose), 12)}
    return lbc.assess.association(lbc.Model("affected ~ boxcox(dose)", data, trials="pups").fit_mle())


def groups(
    rng: Generator,
    terms: str,
    slope: float = 0.5,
    n: int = 1500,
    clustered: bool = False,
    bootstrap: int | None = None,
) -> lbc.assess.Assessment:
    """The groups differ in their risk and their exposure, and share one curve."""
    male, site, age, psu = (
        rng.integers(0, 2, n),
        rng.integers(0, 5, n),
        rng.normal(50, 10, n),
        np.arange(n) % 30,
    )
    x = np.exp(0.5 * male + 0.3 * rng.normal(size=30)[psu] + rng.normal(size=n))
    other = np.sqrt(x) * rng.lognormal(0, 0.8, n)
    log_odds = (
        -1.5
        + slope * boxcox(x, 0.5)
        + 0.4 * male * ("male" in terms)
        + 0.4 * np.log(other) * ("other" in terms)
    )
    log_odds += 0.3 * rng.normal(size=30)[psu] * clustered
    data = {
        "y": rng.binomial(1, expit(log_odds)),
        "x": x,
        "other": other,
        "male": male,
        "site": site,
        "age": age,
    }
    data |= {"w": rng.lognormal(0, 0.5, n), "psu": psu, "stratum": psu // 2}
    design = lbc.Survey("w", "stratum", "psu") if clustered else None
    fit = lbc.Model(f"y ~ boxcox(x) * {terms}", data, survey=design).fit_mle()
    return lbc.assess.interaction(fit, bootstrap=bootstrap, seed=int(rng.integers(2**31)))


def bystander(rng: Generator, n: int = 1500) -> lbc.assess.Assessment:
    """An exposure without an effect, which correlates at 0.5 with two that have one."""
    a, b, c = np.exp(rng.multivariate_normal(np.zeros(3), 0.5 + 0.5 * np.eye(3), n).T)
    data = {"y": rng.binomial(1, expit(-1.5 + 0.5 * np.log(a) - 0.3 * (b - 1))), "a": a, "b": b, "c": c}
    fit = lbc.Model("y ~ boxcox(a) + boxcox(b) + boxcox(c)", data).fit_mle()
    return lbc.assess.association(fit.curve("c"))


def line(rng: Generator, design: Design, slope: float, **options: Any) -> lbc.assess.Assessment:
    """The log odds are a straight line in the exposure."""
    setting = Setting("", design, -1.5, slope, 1, (2, 0.5), " + z" * bool(options), options)
    return lbc.assess.nonlinearity(setting.model(rng).fit_mle())


_SURVEY = {"design": survey(15, 50, 0.6), "survey": lbc.Survey("w", "stratum", "psu")}

NULLS: dict[str, Callable[[Generator], lbc.assess.Assessment]] = {
    "association: litters, correlation 0": partial(litters, correlation=0),
    "association: litters, correlation 0.03": partial(litters, correlation=0.03),
    "association: litters, correlation 0.1": partial(litters, correlation=0.1),
    "association: 5 litters to a dose, correlation 0.05": partial(litters, correlation=0.05, each=5),
    "association: beside two correlated exposures": bystander,
    "interaction: two groups": partial(groups, terms="male"),
    "interaction: two groups, 300 people": partial(groups, terms="male", n=300),
    "interaction: 300 people, bootstrap": partial(groups, terms="male", n=300, bootstrap=19),
    "interaction: two groups, weak association": partial(groups, terms="male", slope=0.1),
    "interaction: two groups, no association": partial(groups, terms="male", slope=0),
    "interaction: five groups": partial(groups, terms="C(site)"),
    "interaction: a numeric modifier": partial(groups, terms="age"),
    "interaction: beside a second exposure": partial(groups, terms="male + boxcox(other)"),
    "interaction: a survey of 30 PSUs": partial(groups, terms="male", clustered=True),
    "non-linearity: a clear association": partial(line, design=lognormal(1500), slope=0.3),
    "non-linearity: a weak association": partial(line, design=lognormal(1500), slope=0.1),
    "non-linearity: no association": partial(line, design=lognormal(1500), slope=0),
    "non-linearity: 200 people": partial(line, design=lognormal(200), slope=0.25),
    "non-linearity: a survey, a clear association": partial(line, slope=0.5, **_SURVEY),
    "non-linearity: a survey, a weak association": partial(line, slope=0.12, **_SURVEY),
}


def rejects(test: Callable[[Generator], lbc.assess.Assessment], rng: Generator) -> dict[str, Any]:
    return {"rejected at 5%": test(rng)["p_value"].item() <= 0.05}


def run(jobs: int, replicates: int = 1000) -> pd.DataFrame:
    rows = {
        name: repeat(name, partial(rejects, test), replicates, jobs).mean() for name, test in NULLS.items()
    }
    return pd.DataFrame(rows).T.rename_axis("true null")
