"""Access to the real data and reference answers, which lie beside the checkout."""

import json
import os
import warnings
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special

import bayes_lbc as lbc

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


def shared(name):
    """Return the path of a shared file. Without it a test skips, except in CI, where it fails."""
    path = SHARED / name
    if not path.exists():
        reason = f"needs ../shared/{name}, which is not part of the repository"
        if os.environ.get("REQUIRE_SHARED"):
            pytest.fail(reason)
        pytest.skip(reason)
    return path


def reference(name):
    return json.loads(shared(f"reference/{name}.json").read_text())


FITS = (
    "mercury",
    "mercury_adjusted",
    "cadmium",
    "lead_weak",
    "wells_on_bound",
    "wells_negative_lam",
    "blood_pressure",
    "cigarettes_zeros_on_curve",
    "cigarettes_zero_indicator",
    "beetle_counts",
    "selenium_counts_zeros",
)
# The reference posteriors and Bayes factors are under these.
FIRST_PRIORS = lbc.Priors(alpha_sd=5, theta_sd=5, gamma_sd=2.5, lam=lbc.Prior("Normal", mu=0, sigma=1.5))
EXACT_POSTERIORS = ("mercury", "cadmium", "lead_weak", "wells_on_bound", "blood_pressure", "beetle_counts")


def reference_case(name):
    """Return one analysis of fits.json: its model, and the right answers."""
    case = reference("fits")[name]
    return lbc.Model(case["formula"], pd.read_csv(shared(f"data/{case['file']}")), **case["options"]), case


def design_case(name):
    """Return one analysis of designs.json."""
    case = reference("designs")[name]
    return lbc.Model(case["formula"], pd.read_csv(shared(f"data/{case['file']}")), **case["options"]), case


@contextmanager
def quietly():
    """Ignore the library's own warnings, where they are not what is under test."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lbc.LBCWarning)
        yield


def cohort(n=3000, seed=0, lam=0.5, slope=0.8):
    """Simulate a table with a clear association, a numeric covariate and a categorical one."""
    rng = np.random.default_rng(seed)
    x, age, site = rng.lognormal(0, 1, n), rng.normal(50, 10, n), rng.choice(["east", "north", "west"], n)
    log_odds = -1.2 + slope * special.boxcox(x, lam) + 0.03 * (age - 50) + 0.4 * (site == "west")
    return pd.DataFrame({"y": rng.binomial(1, special.expit(log_odds)), "x": x, "age": age, "site": site})


def mle(formula, data, cov=None, **options):
    return lbc.Model(formula, data, **options).fit_mle(cov=cov)


def released_priors(text):
    """Return the priors that a repr of release 0.1.0 stood for. It left its default on λ unsaid."""
    priors = eval(text, {"Priors": lbc.Priors, "Prior": lbc.Prior, "inf": np.inf})
    return replace(priors, lam=priors.lam or FIRST_PRIORS.lam)
