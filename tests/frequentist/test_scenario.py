"""Building, reading and simulating scenarios."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit

from bayes_lbc._errors import ApproximationWarning, InputError
from bayes_lbc.frequentist import Scenario, paper_scenarios
from tests.support import cohort, mle, quietly

VALUES = {"beta0": -2.0, "beta1": 0.5, "lam": 0.5, "mu": 0.3, "sigma": 0.8}
DESIGN = {"sigma": 1, "lam": 0.5, "baseline_risk": 0.1, "risk_ratio": 2}
SCENARIO = Scenario(**VALUES)


def test_a_scenario_is_a_value():
    assert {SCENARIO, pickle.loads(pickle.dumps(SCENARIO)), Scenario(-2, np.float32(0.5), 0.5, 0.3, 0.8)} == {
        SCENARIO
    }
    with pytest.raises(dataclasses.FrozenInstanceError):
        SCENARIO.lam = 1


@pytest.mark.parametrize("name", VALUES)
@pytest.mark.parametrize("value", [np.nan, np.inf, "1", None, [1.0], True])
def test_each_field_must_be_one_finite_number(name, value):
    with pytest.raises(InputError, match=name):
        Scenario(**VALUES | {name: value})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"risk_ratio": 10}, "risk_ratio must be below 10"),
        ({"risk_ratio": 0}, "risk_ratio must be above 0"),
        ({"baseline_risk": 10}, "baseline_risk must be above 0 and below 1"),
        ({"sigma": 0}, "sigma must be above 0"),
        ({"sigma": 500}, "sigma describes log x"),
    ],
)
def test_an_impossible_design_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        Scenario.from_design(**DESIGN | change)


def test_a_unit_that_rounds_the_risks_away_is_not_accepted_silently():
    with pytest.warns(ApproximationWarning, match="rounded"):
        Scenario(5e11 - 2, 1e12, 2, -14, 1)
    with pytest.raises(InputError, match="unit"):
        Scenario(5e17, 1e18, 2, -21, 1)


@pytest.mark.parametrize("lam", [-1, 0, 1e-12, 0.5, 3])
@pytest.mark.parametrize("ratio", [0.2, 1, 4])
def test_a_design_has_its_two_risks(lam, ratio):
    scenario = Scenario.from_design(**DESIGN | {"lam": lam, "risk_ratio": ratio})
    x = stats.lognorm(scenario.sigma, scale=np.exp(scenario.mu)).ppf([0.05, 0.95])
    assert_allclose([x[1], *scenario.risk(x)], [1, 0.1, 0.1 * ratio], rtol=1e-12)


def test_the_papers_settings_read_back_exactly():
    designs = [(s.sigma, s.lam, s.baseline_risk, s.risk_ratio) for s in paper_scenarios()]
    assert len(designs) == len(set(designs)) == 72
    levels = [set(column) for column in zip(*designs, strict=True)]
    assert levels == [{0.5, 1, 2}, {0, 0.5, 1, 2}, {0.02, 0.1}, {1.1, 2, 5}]


@pytest.mark.parametrize(
    ("beta1", "lam", "expected"), [(0.5, 0.5, expit(-3)), (0.5, 0, 0), (-0.5, -1, 1), (0, -1, expit(-2))]
)
def test_the_risk_at_zero_is_its_limit(beta1, lam, expected):
    assert Scenario(-2, beta1, lam, 0.3, 0.8).risk(0) == pytest.approx(expected)


@pytest.mark.parametrize("x", [-1, [1, np.nan], "high"])
def test_risk_refuses_what_is_no_exposure(x):
    with pytest.raises(InputError, match=r"^x "):
        SCENARIO.risk(x)


@pytest.mark.parametrize("method", ["risk", "median_effect", "asd_median_effect"])
def test_one_value_gives_a_float_and_several_an_array(method):
    function = getattr(SCENARIO, method)
    assert type(function(1)) is float
    assert_allclose(function([0.5, 1]), [function(0.5), function(1)])


def test_simulated_data_follow_the_scenario():
    data = SCENARIO.simulate(50_000, seed=0)
    assert list(data) == ["x", "y"]
    assert set(data.y) == {0, 1}
    assert stats.kstest(np.log(data.x), stats.norm(0.3, 0.8).cdf).pvalue > 0.001
    risk = expit(-2 + np.sqrt(data.x) - 1)
    tenth = pd.qcut(data.x, 10, labels=False)
    pearson = (data.y - risk).groupby(tenth).sum() ** 2 / (risk * (1 - risk)).groupby(tenth).sum()
    assert stats.chi2(10).sf(pearson.sum()) > 0.001


def test_every_kind_of_seed_gives_the_same_data():
    first = SCENARIO.simulate(20, seed=7)
    for seed in ([7], np.random.SeedSequence(7), np.random.PCG64(7), np.random.default_rng(7)):
        assert SCENARIO.simulate(2e1, seed=seed).equals(first)
    assert not SCENARIO.simulate(20, seed=8).equals(first)


@pytest.mark.parametrize(("n", "seed"), [(0, 1), (2.5, 1), ("10", 1), (10, -1), (10, "one")])
def test_simulate_refuses_a_bad_size_or_seed(n, seed):
    with pytest.raises(InputError):
        SCENARIO.simulate(n, seed=seed)


def test_a_result_without_covariates_is_taken_as_it_is():
    fit = mle("y ~ boxcox(x)", cohort())
    assert Scenario.from_result(fit) == Scenario(*fit.params, fit.mu, fit.sigma)


def test_covariates_are_folded_into_the_intercept():
    data = cohort()
    fit = mle("y ~ boxcox(x) + age", data)
    scenario, (beta0, beta1, lam, gamma), x = Scenario.from_result(fit), fit.params, np.exp(fit.mu)
    assert scenario.risk(x) == pytest.approx(
        expit(beta0 + beta1 * (x**lam - 1) / lam + gamma * data.age).mean()
    )
    assert (scenario.beta1, scenario.lam) == (beta1, lam)


def test_a_poor_stand_in_warns():
    with quietly():
        flagged = mle("y ~ boxcox(x)", cohort(), lam_bounds=(1, 2))
    with pytest.warns(ApproximationWarning, match="flagged lam_on_bound"):
        Scenario.from_result(flagged)
    with_zeros = cohort().assign(x=lambda d: d.x * (d.index >= 1200))
    with pytest.warns(ApproximationWarning, match="1,200 zero exposures"):
        Scenario.from_result(mle("y ~ boxcox(x)", with_zeros, zeros="indicator"))


def test_from_result_refuses_other_objects():
    with pytest.raises(InputError, match="Fit or a Posterior, not a dict"):
        Scenario.from_result(VALUES)
