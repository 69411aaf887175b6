"""Simulated tables with several exposures and groups, and an independent fit to them."""

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from scipy import optimize
from scipy.special import boxcox, expit


def metals(n=3000, seed=0):
    """Two correlated exposures: a's effect is greater in men and in the old."""
    rng = np.random.default_rng(seed)
    a, b = np.exp(rng.multivariate_normal([0, 1], [[1, 0.4], [0.4, 0.6]], n).T)
    sex, site, age = rng.choice(["female", "male"], n), rng.choice(list("pqrs"), n), rng.uniform(20, 80, n)
    slope = 0.5 + 0.5 * (sex == "male") + 0.01 * (age - 50)
    log_odds = -0.3 + slope * boxcox(a, 0.4) - 0.4 * boxcox(b, 1) + 0.02 * (age - 50) + 0.3 * (site == "s")
    columns = {
        "a": a,
        "b": b,
        "sex": sex,
        "site": site,
        "age": age,
        "w": 1 + np.arange(n) % 3,
        "psu": np.arange(n) % 50,
    }
    return pd.DataFrame({"y": rng.binomial(1, expit(log_odds)), **columns})


def five_exposures(n=3000, seed=0):
    """They correlate at 0.5, and the last two have no effect."""
    rng = np.random.default_rng(seed)
    x = np.exp(rng.multivariate_normal(np.zeros(5), 0.5 + 0.5 * np.eye(5), n).T)
    log_odds = -1.5 + 0.5 * np.log(x[0]) + 0.4 * boxcox(x[1], 0.5) - 0.3 * (x[2] - 1)
    return pd.DataFrame({"y": rng.binomial(1, expit(log_odds)), **dict(zip("abcde", x, strict=True))})


def logit_at(formula, data, shapes):
    """Return statsmodels' fit with each boxcox(name) replaced by that column's transform."""
    transformed = {name: boxcox(data[name], lam) for name, lam in shapes.items()}
    return smf.logit(formula.replace("boxcox", ""), data.assign(**transformed)).fit(disp=0)


def best_logit(formula, data, names, **held):
    """Search over the shapes with statsmodels alone. Returns them and the fit."""

    def shapes(values):
        return dict(zip(names, values, strict=True)) | held

    found = optimize.minimize(
        lambda values: -logit_at(formula, data, shapes(values)).llf, [0.6] * len(names), tol=1e-4
    )
    return found.x, logit_at(formula, data, shapes(found.x))
