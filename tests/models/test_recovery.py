"""Each model, run as a script, finds the parameters that its data were drawn from."""

import numpy as np
import pytest

import bayes_lbc as lbc
from models import below_detection, fixed_shape, measurement_error, sites, synergy
from tests.models.checks import assert_recovers, interval, run_script

pytestmark = pytest.mark.slow


def test_fixed_shape():
    wrong = {"beta0": [-3, -1], "beta1": [0.2, 0.6]}
    assert_recovers(run_script("fixed_shape")["trace"], fixed_shape.TRUTH, wrong)


def test_synergy():
    wrong = {
        "alpha": [-1.5, -0.5],
        "lead_theta": [2, 6],
        "lead_lam": [0.75],
        "cadmium_theta": [1.5, 5],
        "cadmium_lam": [0, 2],
        "synergy": [0],
    }
    assert_recovers(run_script("synergy")["trace"], synergy.TRUTH, wrong)


def test_sites():
    script = run_script("sites")
    trace, actual = script["trace"], script["data"].groupby("site").first()
    wrong = {"alpha": [-2, 1], "theta": [2, 6], "lam": [0, 1], "alpha_sd": [0.3, 2], "theta_sd": [0, 3.5]}
    assert_recovers(trace, sites.TRUTH, wrong)
    for name in ("site_alpha", "site_theta"):
        draws = trace.posterior[name].sel(site=actual.index.to_numpy())
        error = draws.mean(("chain", "draw")).to_numpy() - actual[name].to_numpy()
        assert np.abs(error / draws.std(("chain", "draw")).to_numpy()).max() < 3.5
        # No single value for all sites could do better than their standard deviation.
        assert np.sqrt(np.mean(error**2)) < actual[name].std(ddof=0)


@pytest.mark.filterwarnings("ignore::bayes_lbc.LamOnBoundWarning")
def test_below_detection():
    script = run_script("below_detection")
    trace, data = script["trace"], script["data"]
    wrong = {
        "beta0": [-0.4, 0.4],
        "beta1": [0.7, 1.3],
        "lam": [0, 0.6],
        "mu": [-0.3, 0.3],
        "sigma": [1.7, 2.3],
        "median_effect": [0.7, 1.3],
    }
    assert_recovers(trace, below_detection.TRUTH | {"median_effect": 1.0}, wrong)

    # L/√2 lies far above the typical unseen exposure, so the curve has to plunge to meet their low risk.
    naive = lbc.Model.from_arrays(data.y, data.x.fillna(below_detection.LIMIT / np.sqrt(2))).fit_mle()
    assert naive.conf_int(method="profile").loc["lam", "upper"] < below_detection.TRUTH["lam"]
    assert naive.params["beta1"] > interval(trace, "beta1")[1]


def test_measurement_error():
    script = run_script("measurement_error")
    trace, data = script["trace"], script["data"]
    wrong = {
        "beta0": [-1.75, -1.25],
        "beta1": [0.5, 1.2],
        "lam": [0.5, 2],
        "mu": [-0.1, 0.1],
        "sigma": [0.9, np.log(data.w).std()],
        "median_effect": [0.5, 1.2],
    }
    assert_recovers(trace, measurement_error.TRUTH | {"median_effect": 0.8}, wrong)

    naive = lbc.Model("y ~ boxcox(w)", data).fit_mle()
    assert naive.conf_int().loc["lam", "upper"] < interval(trace, "lam")[0]
    assert naive.median_effect(q=1)["upper"].item() < measurement_error.TRUTH["beta1"]
