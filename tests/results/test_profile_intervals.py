import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from scipy.special import boxcox, expit

import bayes_lbc as lbc
from tests.support import cohort, design_case, quietly


@pytest.mark.parametrize("name", ["inverted_mercury", "inverted_on_bound"])
def test_an_odds_ratios_interval_is_the_exact_one(name):
    model, case = design_case(name)
    [(contrast, wanted)] = case["log_odds_ratio"].items()
    with quietly():
        found = model.fit_mle().odds_ratio(*map(float, contrast.split(" vs ")), interval="profile")
    ends = np.log(found[["lower", "upper"]].iloc[0])
    np.testing.assert_allclose(ends, wanted["profile_95"], atol=0.01 * np.ptp(wanted["profile_95"]))


def deviance_at(data, offset_and_design):
    """Return twice the fall of statsmodels' likelihood under a constraint, with λ searched for."""

    def fall(lam):
        offset, design = offset_and_design(lam)
        return -sm.GLM(data.y, design, sm.families.Binomial(), offset=offset).fit().llf

    with quietly():
        best = lbc.Model("y ~ boxcox(x)", data).fit_mle().llf
    return 2 * (best + optimize.minimize_scalar(fall, bounds=(0, 4)).fun)


@pytest.mark.parametrize("end", ["lower", "upper"])
def test_the_ends_of_a_risk_and_an_effect_lie_on_the_likelihoods_contour(end):
    data = cohort(500)
    fit = lbc.Model("y ~ boxcox(x)", data).fit_mle()
    risk, effect = (
        fit.risk(6, interval="profile")[end].item(),
        fit.median_effect(1, interval="profile")[end].item(),
    )
    constraints = [
        lambda lam: (np.full(500, stats.logistic.ppf(risk)), boxcox(data.x, lam) - boxcox(6, lam)),
        lambda lam: (effect * np.exp((1 - lam) * fit.mu) * boxcox(data.x, lam), np.ones(500)),
    ]
    for constraint in constraints:
        assert deviance_at(data, constraint) == pytest.approx(3.84, abs=0.15)


def test_every_quantity_has_one_and_keeps_its_standard_error():
    fit = lbc.Model("y ~ boxcox(x) + age", cohort(20_000)).fit_mle()
    questions = {
        fit.median_effect: [],
        fit.mean_effect: [],
        fit.odds_ratio: [2, 1],
        fit.risk: [2],
        fit.risk_slope: [2],
        fit.risk_ratio: [2, 1],
        fit.risk_difference: [2, 1],
        fit.attributable_fraction: [1],
        fit.benchmark_dose: [],
        fit.predict: [cohort(3)],
    }
    for question, arguments in questions.items():
        wald, profile = (question(*arguments, interval=kind) for kind in ("wald", "profile"))
        pd.testing.assert_frame_equal(wald[["estimate", "se"]], profile[["estimate", "se"]])
        gaps = (wald[["lower", "upper"]] - profile[["lower", "upper"]]).abs().div(wald["se"], axis=0)
        assert 0 < gaps.max(axis=None) < 0.25, question  # With so many people the two nearly agree.


def test_it_covers_where_the_delta_method_does_not_and_that_one_warns():
    rng, rows = np.random.default_rng(16), []
    for _ in range(300):
        x = rng.lognormal(size=1000)
        with quietly():
            fit = lbc.Model.from_arrays(rng.binomial(1, expit(-2 + 0.22 * (x - 1))), x).fit_mle()
        with lbc._errors.collecting() as heard:
            both = [fit.odds_ratio(1, 0.278, interval=kind).iloc[0] for kind in ("wald", "profile")]
        rows.append([*(each["lower"] <= np.exp(0.22 * 0.722) <= each["upper"] for each in both), bool(heard)])
    wald, profile, warned = np.transpose(rows)
    assert wald.mean() < 0.9 < profile.mean()
    assert (wald | warned).mean() > 0.93


def test_only_the_mle_has_one():
    model = lbc.Model("y ~ boxcox(x)", cohort())
    for result in (model.fit_map(lbc.Priors()), model.sample(seed=0)):
        with pytest.raises(lbc.InputError, match="profile"):
            result.odds_ratio(2, 1, interval="profile")
