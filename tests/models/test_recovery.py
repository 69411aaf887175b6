"""Each model, run as a script, finds the parameters that its data were drawn from."""

import numpy as np
import pytest

from models import fixed_shape, sites, synergy
from tests.models.checks import assert_recovers, run_script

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
