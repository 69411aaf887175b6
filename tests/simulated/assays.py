"""Simulated studies whose exposure is seen imperfectly, and their likelihood by brute force."""

import numpy as np
from scipy import special, stats

import bayes_lbc as lbc
from tests.support import cohort

FORMULA, BOUNDS = "y ~ boxcox(x) + age", (-2, 3)

# Each is the options of a Model, on the columns of `assayed`.
ASSAYS = {
    "censored": {"below_detection": "censored", "detection_limit": "limit"},
    "noisy": {"measurement_error": "error"},
    "both": {"below_detection": "censored", "detection_limit": "limit", "measurement_error": "error"},
}


def assayed(n=400, seed=0, noisy=False):
    data, rng = cohort(n, seed), np.random.default_rng([seed, 1])
    data = data.assign(limit=rng.choice([0.4, 0.8], n), error=rng.choice([0, 0.3, 0.6], n))
    return data.assign(x=data.x * np.exp(noisy * data.error * rng.normal(size=n)))


def model_of(kind, n=400, **options):
    data = assayed(n, noisy=kind != "censored")
    return lbc.Model(FORMULA, data, **{"lam_bounds": BOUNDS} | ASSAYS[kind] | options), data


def log_likelihoods(data, kind, beta0, beta1, lam, gamma, mean, slope, sd):
    """Return each row's, by Simpson's rule on a fine grid of its true log exposure."""
    error = data.error.to_numpy() * (kind != "censored")
    below = (data.x < data.limit).to_numpy() * (kind != "noisy")
    shown, centre = np.log(np.where(below, data.limit, data.x)), (mean + slope * (data.age - 50)).to_numpy()
    top = np.where(error > 0, shown + 8 * error, shown)
    bottom = np.where(below, -9, shown - 8 * error)
    t = np.linspace(bottom, top, 601)
    eta = beta0 + beta1 * special.boxcox(np.exp(t), lam) + gamma * data.age.to_numpy()
    joint = special.expit(eta * (2 * data.y.to_numpy() - 1)) * np.exp(-(((t - centre) / sd) ** 2) / 2) / sd
    z = (shown - t) / np.where(error > 0, error, 1)
    seen = np.where(
        error > 0, np.where(below, special.ndtr(z), stats.norm.pdf(z) / (error + (error == 0))), 1
    )
    simpson = np.r_[1, np.tile([4, 2], 299), 4, 1] / 1800
    exact = ~below & (error == 0)
    return np.log(np.where(exact, joint[0], simpson @ (joint * seen) * (top - bottom)) / np.sqrt(2 * np.pi))
