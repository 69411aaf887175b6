"""Numbers that would be wrong without a word: each is right, refused or warned of, and its twin is quiet."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import boxcox, expit

import bayes_lbc as lbc
from tests.support import cohort, quietly


def u_shape(n=4000):
    rng = np.random.default_rng(0)
    x = rng.lognormal(0, 0.4, n)
    y = rng.binomial(1, expit(-2 + 0.6 * np.log(x) + 2 * np.log(x) ** 2))
    return pd.DataFrame({"x": x, "y": y, "w": 1 + np.arange(n) % 2, "psu": np.arange(n) % 60})


@pytest.mark.parametrize("options", [{}, {"lam_bounds": (1, 1)}, {"survey": lbc.Survey("w", psu="psu")}])
@pytest.mark.parametrize("method", ["fit_mle", "fit_map", "sample"])
def test_a_u_shape_is_flagged(method, options):
    with quietly():
        result = getattr(lbc.Model("y ~ boxcox(x)", u_shape(), **options), method)()
    assert "misfit" in result.flags
    assert "rises and falls" in " ".join(result.summary().warnings)
    assert lbc.assess.spline_check(result).loc["spline", "p_value"] < 0.001


def test_the_wrong_fixed_shape_is_a_caution_and_no_flag():
    fit = lbc.Model("y ~ boxcox(x)", cohort(lam=1.5)).with_fixed_shape(0).fit_mle()
    assert not fit.flags
    assert "Let the shape be estimated" in fit.summary().warnings[0]


def test_a_shape_beyond_the_bound_is_flagged():
    with pytest.warns(lbc.LamOnBoundWarning), pytest.warns(lbc.MisfitWarning, match="Widen the bounds"):
        lbc.Model("y ~ boxcox(x)", cohort(lam=-0.7)).fit_mle()


@pytest.mark.parametrize(("size", "flagged"), [(2, True), (5, True), (40, False)])
@pytest.mark.parametrize("term", ["C(set)", "name"])
def test_a_dummy_for_each_matched_set_is_flagged(term, size, flagged):
    data = cohort(400).assign(set=np.arange(400) // size, y=np.arange(400) % size == 0)
    with quietly():
        fit = lbc.Model(f"y ~ boxcox(x) + {term}", data.assign(name="s" + data["set"].astype(str))).fit_mle()
    assert ("sparse_levels" in fit.flags) == flagged


def test_a_case_control_sample_has_odds_ratios_and_no_risks(tmp_path):
    plain, sampled = (
        lbc.Model("y ~ boxcox(x)", cohort(), case_control=both).fit_mle() for both in (False, True)
    )
    sampled.save(tmp_path / "fit.nc")
    fit = lbc.load(tmp_path / "fit.nc")
    assert fit.odds_ratio(2, 1).equals(plain.odds_ratio(2, 1))
    questions = {
        fit.risk: [1],
        fit.risk_slope: [1],
        fit.risk_ratio: [2, 1],
        fit.risk_difference: [2, 1],
        fit.attributable_fraction: [1],
        fit.benchmark_dose: [],
        fit.predict: [cohort(5)],
        lbc.assess.binned_risk: [fit],
        lbc.frequentist.Scenario.from_result: [fit],
    }
    for question, arguments in questions.items():
        with pytest.raises(lbc.InputError, match="case-control"):
            question(*arguments)


def test_the_mean_effect_warns_only_when_the_exposure_is_far_from_lognormal():
    rng = np.random.default_rng(0)
    x = rng.exponential(size=5000)
    fit = lbc.Model.from_arrays(rng.binomial(1, expit(-2 + boxcox(x, 2) / 2)), x).fit_mle()
    with pytest.warns(lbc.ApproximationWarning, match="exposure='empirical'"):
        fit.mean_effect(0, interval="profile")
    observed = fit.mean_effect(0, exposure="empirical").iloc[0]
    assert observed["lower"] < np.mean(x**2) / 2 < observed["upper"]
    assert lbc.Model("y ~ boxcox(x)", cohort()).fit_mle().mean_effect(0).notna().all(axis=None)


@pytest.mark.parametrize(("limit", "pointed_out"), [(0.4, True), (0.05, False)])
def test_a_pile_at_the_least_exposure_is_pointed_out(limit, pointed_out):
    data = cohort()
    fit = lbc.Model("y ~ boxcox(x)", data.assign(x=data.x.mask(data.x < limit, limit / 2))).fit_mle()
    assert any("limit of detection" in text for text in fit.summary().warnings) == pointed_out


def test_piles_of_two_laboratories_are_pointed_out_above_a_stray_value():
    data = cohort()
    x = data.x.mask(data.x < 0.5, np.where(data.index % 2, 0.2, 0.23)).mask(data.index < 3, 0.1)
    fit = lbc.Model("y ~ boxcox(x)", data.assign(x=x)).fit_mle()
    expected = f"{x.isin([0.2, 0.23]).mean():.0%} of the values of 'x' are 0.2 or 0.23, at its low end"
    assert expected in " ".join(fit.summary().warnings)


def test_heaping_at_a_round_number_is_no_pile_of_substitutes():
    data = cohort()
    x = np.ceil(5 * data.x)
    fit = lbc.Model("y ~ boxcox(x)", data.assign(x=x.mask(x.between(4, 9), 5))).fit_mle()
    assert "limit of detection" not in " ".join(fit.summary().warnings)


def test_one_seed_does_not_tie_two_analyses_together():
    data = cohort(4000)
    models = [lbc.Model("y ~ boxcox(x)", rows) for rows in (data[:2000], data[2000:], data[:2000][::-1])]
    first, other, again = (np.ravel(model.sample(seed=1).draws.odds_ratio(2, 1)) for model in models)
    assert abs(np.corrcoef(first, other)[0, 1]) < 0.1
    np.testing.assert_allclose(again, first, rtol=1e-6)


def test_a_surveys_risk_allows_for_the_sampled_covariates():
    rng, psu, risks = np.random.default_rng(3), np.repeat(np.arange(30), 50), []
    for _ in range(200):
        x, z = rng.lognormal(size=1500), 0.45 * rng.normal(size=30)[psu] + 0.9 * rng.normal(size=1500)
        y = rng.binomial(1, expit(-2 + 0.6 * boxcox(x, 0.5) + z))
        data = {"x": x, "z": z, "y": y, "w": np.ones(1500), "h": psu // 2, "psu": psu}
        model = lbc.Model(
            "y ~ boxcox(x) + z", data, survey=lbc.Survey("w", "h", "psu"), lam_bounds=(0.5, 0.5)
        )
        with quietly():
            risks.append(model.fit_mle().risk(1))
    table = pd.concat(risks)
    assert table["se"].mean() == pytest.approx(table["estimate"].std(), rel=0.12)
    assert model.sample(seed=0).risk(1)["se"].item() == pytest.approx(table["se"].iloc[-1], rel=0.2)


@pytest.mark.parametrize(("inside", "se"), [("stratum < 6", 0.056990), ("stratum >= 2", 0.052924)])
def test_lonely_psus_are_averaged_over_the_strata_of_the_subset(inside, se):
    """R's survey 4.1.1: svyglm(depression ~ log(mercury) + age, subset(design, inside), quasibinomial)."""
    data, row = lbc.datasets.load_mercury().dropna().head(2500).reset_index(drop=True), np.arange(2500)
    data = data.assign(w=1.0 + row % 3, stratum=row % 12, psu=np.where(row % 12 < 2, 0, row // 12 % 3))
    survey = lbc.Survey("w", "stratum", "psu", subset="inside", lonely_psu="average")
    model = lbc.Model(
        "depression ~ boxcox(mercury) + age", data.assign(inside=data.eval(inside)), survey=survey
    )
    assert model.with_fixed_shape(0).fit_mle().bse["beta1"] == pytest.approx(se, rel=1e-3)
