import numpy as np
import pytest
from scipy.special import boxcox, chdtrc

import bayes_lbc as lbc
from tests.simulated.mixtures import best_logit, logit_at, metals
from tests.support import design_case, quietly

DATA, FORMULA = metals(), "y ~ boxcox(a) * sex + age"
FIT = lbc.Model(FORMULA, DATA).fit_mle()


def test_by_sex_matches_the_reference():
    model, case = design_case("by_sex")
    fit, [se] = model.fit_mle(), case["lam_se"]
    assert (fit.params["lam"], fit.bse["lam"]) == pytest.approx((*case["lam"], se), abs=0.01 * se)
    assert fit.llf == pytest.approx(case["llf"], abs=1e-3)
    np.testing.assert_allclose(
        fit.conf_int(method="profile").loc["lam"], case["lam_profile_95"], atol=0.01 * se
    )
    assert lbc.assess.interaction(fit)["p_value"].item() == pytest.approx(
        case["interaction_p_value"], abs=1e-4
    )
    for label, wanted in case["log_odds_ratio"].items():
        found = fit.curves[label.split(":")[0]].odds_ratio(1, 0.2).iloc[0]
        assert np.log(found["estimate"]) == pytest.approx(wanted["estimate"], abs=0.01 * wanted["se"])
        assert found["se"] / found["estimate"] == pytest.approx(wanted["se"], rel=0.01)


@pytest.mark.parametrize(
    "terms", ["* sex", "* site", "* age", "* sex * site", "* (sex + age)", "* sex + boxcox(b) * age"]
)
def test_given_the_shapes_it_is_statsmodels_logit(terms):
    formula = f"y ~ boxcox(a) {terms}"
    with quietly():
        fit = lbc.Model(formula, DATA).with_fixed_shape(0.5).fit_mle()
    theirs = logit_at(formula, DATA, {"a": 0.5, "b": 0.5})
    ours = fit.params.index[~fit.params.index.str.startswith("lam")]
    names = [
        name.replace("beta0", "Intercept")
        .replace("beta1[b]", "b")
        .replace("beta1[a]", "a")
        .replace("beta1", "a")
        for name in ours
    ]
    np.testing.assert_allclose(fit.params[ours], theirs.params[names], rtol=1e-5)
    np.testing.assert_allclose(fit.bse[ours], theirs.bse[names], rtol=1e-5)
    np.testing.assert_allclose(fit.predict(DATA)["estimate"], theirs.predict(), rtol=1e-6)


@pytest.mark.parametrize(("column", "df"), [("sex", 1), ("site", 3), ("age", 1)])
def test_the_interaction_is_tested_by_the_likelihood_ratio(column, df):
    larger, smaller = (best_logit(f"y ~ boxcox(a) {sign} {column}", DATA, "a")[1].llf for sign in "*+")
    model = lbc.Model(f"y ~ boxcox(a) * {column}", DATA, lam_bounds=(-3, 3))
    found = lbc.assess.interaction(model.fit_mle()).iloc[0]
    deviance = 2 * (larger - smaller)
    assert found.tolist() == pytest.approx([deviance, df, chdtrc(df, deviance)], rel=1e-3)


def test_the_simulated_p_for_interaction_is_near_the_chi_squares_under_a_clear_association():
    rng = np.random.default_rng(0)
    x, group = rng.integers(1, 9, 4000), rng.integers(0, 2, 4000)
    y = rng.logistic(size=4000) < -2 + (0.8 + 0.1 * group) * np.sqrt(x)
    fit = lbc.Model("y ~ boxcox(x) * g", {"y": y, "x": x, "g": group}).fit_mle()
    usual = lbc.assess.interaction(fit)["p_value"].item()
    simulated = lbc.assess.interaction(fit, bootstrap=399, seed=0)["p_value"].item()
    assert 0.02 < usual < 0.98
    assert 400 * simulated == pytest.approx(round(400 * simulated))
    assert simulated == pytest.approx(usual, abs=3 * np.sqrt(usual * (1 - usual) / 400))


def test_the_ratio_of_odds_ratios_is_the_interactions():
    fit, theirs = FIT.model.with_fixed_shape(0).fit_mle(), logit_at(FORMULA, DATA, {"a": 0})
    men, women = fit.curve(sex="male"), fit.curve(sex="female")
    for other in (women, {"sex": "female"}):
        found = men.ratio_of_odds_ratios(per="doubling", versus=other)
        np.testing.assert_allclose(
            found[["lower", "upper"]].iloc[0], 2 ** theirs.conf_int().loc["a:sex[T.male]"], rtol=1e-6
        )
    with pytest.raises(lbc.InputError, match="same result"):
        men.ratio_of_odds_ratios(2, 1, versus=FIT.curve(sex="female"))


def test_a_groups_risk_and_bins_are_its_own_peoples():
    men, curve = DATA[DATA.sex == "male"], FIT.curve(sex="male")
    assert curve.risk(2)["estimate"].item() == pytest.approx(FIT.predict(men.assign(a=2))["estimate"].mean())
    bins = lbc.assess.binned_risk(curve)
    assert (bins["n"].sum(), bins["n"] @ bins["observed"]) == pytest.approx((len(men), men.y.sum()))


def test_a_numeric_modifier_takes_any_value():
    fit = lbc.Model("y ~ boxcox(a) * age", DATA).fit_mle()
    p = fit.params
    wanted = np.exp((p["beta1"] + 60 * p["beta1:age"]) * boxcox(3, p["lam"]))
    assert fit.curve(age=60).odds_ratio(3, 1)["estimate"].item() == pytest.approx(wanted)
    assert fit.curve(age=60).risk(3)["estimate"].item() == pytest.approx(
        fit.predict({"a": [3], "age": [60]})["estimate"].item()
    )
    assert len(fit.curves) == 3
    with pytest.warns(lbc.ApproximationWarning, match="outside the data"):
        fit.curve(age=100)


def test_the_step_at_zero_differs_by_group_so_the_unit_plays_no_part():
    data = DATA.assign(a=DATA.a.mask(DATA.index % 4 == 0, 0))
    plain, scaled = (
        lbc.Model(FORMULA, data.assign(a=data.a * unit), zeros="indicator").fit_mle() for unit in (1, 1000)
    )
    np.testing.assert_allclose(
        plain.curve(sex="male").odds_ratio(2, 0), scaled.curve(sex="male").odds_ratio(2000, 0), rtol=1e-5
    )
    theirs = logit_at(FORMULA + " + none * sex", data.assign(none=data.a == 0), {"a": plain.params["lam"]})
    assert plain.llf == pytest.approx(theirs.llf)
    odds = plain.predict({"a": [2, 0], "sex": ["male"] * 2, "age": [50] * 2})["estimate"].map(
        lambda p: p / (1 - p)
    )
    assert plain.curve(sex="male").odds_ratio(2, 0)["estimate"].item() == pytest.approx(odds[0] / odds[1])


def test_a_group_without_an_effect_shows_no_association():
    shuffled = np.random.default_rng(0).permutation(DATA.y)
    fit = lbc.Model(FORMULA, DATA.assign(y=DATA.y.where(DATA.sex == "male", shuffled))).fit_mle()
    men, women = (lbc.assess.association(fit.curve(sex=sex)) for sex in ("male", "female"))
    assert men["p_value"].item() < 1e-4 < 0.05 < women["p_value"].item()
    assert "rises with a for sex = male" in men.conclusion


def test_a_saved_curve_comes_back_as_that_curve(tmp_path):
    FIT.curve(sex="male").save(tmp_path / "men.nc")
    loaded = lbc.load(tmp_path / "men.nc")
    assert loaded.odds_ratio(2, 1).equals(FIT.curve(sex="male").odds_ratio(2, 1))
    assert loaded.model.fit_mle().params.equals(FIT.params)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FIT.risk(1), r"\.curve\(sex='female'\), \.curve\(sex='male'\)"),
        (lambda: FIT.curve(sex="men"), "levels are"),
        (lambda: FIT.curve(age=50), "does not depend on age"),
        (lambda: lbc.Model("y ~ boxcox(a) + boxcox(a):sex", DATA), "no effect of its own"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(lbc.InputError, match=message):
        call()
