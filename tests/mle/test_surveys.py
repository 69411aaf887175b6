import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayes_lbc as lbc
from tests.support import cohort, mle, quietly, reference, shared
from validation.settings import Setting
from validation.settings import survey as survey_design

FORMULA, DESIGN = "y ~ boxcox(x) + age", lbc.Survey("w", "stratum", "psu")


def clustered(seed=0, n=3000):
    rng = np.random.default_rng(seed)
    return cohort(n, seed).assign(
        w=rng.lognormal(0, 0.6, n), stratum=np.arange(n) % 10, psu=np.arange(n) // 10 % 3
    )


def nhanes(name):
    case, data = reference("survey")[name], pd.read_csv(shared("data/nhanes_mercury.csv"))
    if name == "weights_only":
        data = data[(data.age >= 20) & data.diet_weight.notna()]
    data = data.assign(member=data.eval(case.get("subset", "age > 0")))
    survey = lbc.Survey(case["weights"], case.get("strata"), case.get("psu"), "member")
    return lbc.Model(case["formula"], data, survey=survey), case


@pytest.mark.parametrize("name", ["full_design", "subpopulation", "weights_only"])
def test_r_survey(name):
    model, case = nhanes(name)
    with quietly():
        fit = model.fit_mle()
    np.testing.assert_allclose(fit.params, list(case["params"].values()), atol=1e-5, rtol=0)
    np.testing.assert_allclose(fit.bse, list(case["se"].values()), rtol=1e-3)
    assert (fit.nobs, fit.mu) == pytest.approx((case["rows"], case["mu"]))
    assert f"{case['design_df']:,} design degrees" in str(fit.summary())


def test_the_posterior_has_the_designs_spread():
    model, case = nhanes("full_design")
    posterior = model.sample(seed=1)
    ratio = posterior.bse / list(case["se"].values())
    assert ratio.drop("lam").between(0.85, 1.15).all()
    assert posterior.idata.posterior["lam"].min() >= 0
    assert "pseudo-posterior" in str(posterior.summary())


@pytest.mark.parametrize("bounds", [(0, 8), (0.5, 0.5)])
def test_copies_of_each_row_in_its_psu_add_no_certainty(bounds):
    data = clustered().assign(psu=np.arange(3000))
    once = lbc.Model(FORMULA, data, survey=DESIGN, lam_bounds=bounds)
    copied = lbc.Model(FORMULA, pd.concat([data] * 9), survey=DESIGN, lam_bounds=bounds)
    fit = once.fit_mle()
    pd.testing.assert_frame_equal(
        copied.fit_mle().conf_int(method="profile"), fit.conf_int(method="profile"), atol=1e-4
    )
    np.testing.assert_allclose(copied.sample(seed=0).bse, once.sample(seed=0).bse, rtol=0.1)


@pytest.mark.slow
def test_a_sandwich_that_is_small_by_chance_does_not_narrow_the_posterior():
    """Here the heavy rows happen to lie close to the curve, so new outcomes would move λ by more."""
    data, rng = clustered().assign(psu=np.arange(3000)), np.random.default_rng(0)
    model = lbc.Model(FORMULA, data, survey=DESIGN)
    fit = model.fit_mle()
    b0, b1, lam, age = fit.params[["beta0", "beta1", "lam", "age"]]
    risk = special.expit(b0 + b1 * special.boxcox(data.x, lam) + age * data.age)
    with quietly():
        again = [
            mle(FORMULA, data.assign(y=rng.binomial(1, risk)), survey=DESIGN).params["lam"]
            for _ in range(300)
        ]
    assert fit.bse["lam"] < 0.8 * np.std(again)
    assert model.sample(seed=0).bse["lam"] == pytest.approx(np.std(again), rel=0.15)


def test_the_unit_of_the_weights_is_irrelevant():
    data = clustered()
    models = [lbc.Model(FORMULA, data.assign(w=data.w * unit), survey=DESIGN) for unit in (1, 10_000)]
    for answer in (lambda m: m.fit_mle().conf_int(method="profile"), lambda m: m.sample(seed=1).conf_int()):
        np.testing.assert_allclose(*map(answer, models), rtol=1e-6)


def test_intervals_use_the_design_degrees_of_freedom():
    fit = mle(FORMULA, clustered(), survey=DESIGN)
    np.testing.assert_allclose((fit.conf_int()["upper"] - fit.params) / fit.bse, stats.t.ppf(0.975, 20))


def test_excluded_rows_keep_their_place_in_the_design():
    data = clustered()
    inside = ~((data.stratum == 0) & (data.psu < 2))
    by_subset = mle(FORMULA, data.assign(s=inside), survey=lbc.Survey("w", "stratum", "psu", "s"))
    by_missing = mle(FORMULA, data.assign(age=data.age.where(inside)), survey=DESIGN)
    by_weight = mle(FORMULA, data.assign(w=data.w * inside, x=data.x.where(inside, -9)), survey=DESIGN)
    nearly = mle(FORMULA, data.assign(w=data.w * np.where(inside, 1, 1e-12)), survey=DESIGN)
    for other in (by_missing, by_weight, nearly):
        np.testing.assert_allclose(other.bse, by_subset.bse, rtol=1e-6)
    assert by_weight.nobs == inside.sum()
    with pytest.raises(lbc.InputError, match=r"one PSU \(0\).*subset=.*'adjust'"):
        lbc.Model(FORMULA, data[inside], survey=DESIGN)


@pytest.mark.parametrize(
    ("rule", "errors"),
    [
        # survey 4.1.1: options(survey.lonely.psu = rule); SE(svyglm(y ~ log(x) + age, family = quasibinomial,
        # svydesign(~psu, strata = ~stratum, weights = ~w, nest = TRUE, data = d)))
        ("certainty", [0.198014592, 0.056316298, 0.003819719]),
        ("average", [0.208725707, 0.059362590, 0.004026337]),
        ("adjust", [0.203260573, 0.057717876, 0.003869671]),
    ],
)
def test_the_remedies_for_a_lonely_psu_are_rs(rule, errors):
    data, survey = (
        clustered().query("stratum > 0 or psu == 0"),
        lbc.Survey("w", "stratum", "psu", lonely_psu=rule),
    )
    np.testing.assert_allclose(
        mle(FORMULA, data, survey=survey, lam_bounds=(0, 0)).bse.drop("lam"), errors, rtol=1e-6
    )


@pytest.mark.parametrize(("value", "word"), [(-1, "negative"), (np.nan, "missing"), (np.inf, "infinite")])
def test_bad_weights(value, word):
    data = clustered()
    data.loc[3, "w"] = value
    with pytest.raises(lbc.InputError, match=f"'w' has 1 {word}"):
        lbc.Model(FORMULA, data, survey=DESIGN)


def test_nothing_assumes_independent_rows():
    model = lbc.Model(FORMULA, clustered(), survey=DESIGN)
    fit, posterior = model.fit_mle(), model.sample(seed=0)
    refused = [
        lambda: model.fit_mle(cov="observed"),
        lambda: model.fit_map(cov="sandwich"),
        model.to_pymc,
        lambda: posterior.to_arviz(log_likelihood=True),
        lambda: lbc.compare(posterior),
        lambda: lbc.compare(fit, bootstrap=99),
        lambda: lbc.assess.hosmer_lemeshow(fit),
        lambda: lbc.assess.cross_validate(fit),
        lambda: lbc.assess.posterior_predictive_check(posterior),
    ]
    for call in refused:
        with pytest.raises(lbc.InputError, match="independent"):
            call()
    with pytest.warns(lbc.WithheldWarning, match="survey"):
        assert np.isnan([fit.aic, fit.bic, fit.llf]).all()
    with quietly():
        assert lbc.compare(fit)["aic"].isna().all()
        assert lbc.assess.association(posterior)["log_bayes_factor"].isna().all()


@pytest.mark.slow
@pytest.mark.calibration
def test_coverage_and_level_under_clustering():
    """PSUs differ in both exposure and risk, so answers that ignore them are far too sure."""
    rng, psu = np.random.default_rng(0), np.arange(2400) // 60
    covered, rejected, naive = [], [], []
    for _ in range(300):
        u = (rng.normal(size=40)[psu] + rng.normal(size=2400)) / np.sqrt(2)
        # Sharing one uniform draw within a PSU correlates outcomes and leaves the marginal model exact.
        luck = np.where(rng.random(2400) < 0.4, rng.random(40)[psu], rng.random(2400))
        data = pd.DataFrame({"x": np.exp(u), "w": 1.0, "psu": psu, "none": luck < 0.3})
        data["y"] = luck < 1 / (1 + np.exp(1 - 2 * np.expm1(u / 2)))
        options = {"survey": lbc.Survey("w", psu="psu"), "lam_bounds": (-2, 4)}
        with quietly():
            lower, upper = mle("y ~ boxcox(x)", data, **options).conf_int(method="profile").loc["lam"]
            covered.append(lower <= 0.5 <= upper)
            rejected.append(
                lbc.assess.association(mle("none ~ boxcox(x)", data, **options))["p_value"].item() < 0.05
            )
            naive.append(lbc.assess.association(mle("none ~ boxcox(x)", data))["p_value"].item() < 0.05)
    margin = 3 * np.sqrt(0.05 * 0.95 / 300)
    assert np.mean(covered) > 0.95 - margin
    assert np.mean(rejected) < 0.05 + margin < np.mean(naive)


@pytest.mark.slow
@pytest.mark.calibration
def test_the_profile_covers_when_the_heavily_weighted_have_few_events():
    """High exposures are oversampled, so the PSUs' scatter alone is too small: it covers 90%."""
    setting = Setting(
        "", survey_design(25, 60, 0.9, True), -2, 0.6, 0.5, (2, 0.5), " + z", {"survey": DESIGN}
    )
    with quietly():
        fits = [setting.model(np.random.default_rng(seed)).fit_mle() for seed in range(300)]
    intervals = np.array([fit.conf_int(method="profile").loc["lam"] for fit in fits])
    assert ((intervals[:, 0] <= 0.5) & (intervals[:, 1] >= 0.5)).mean() > 0.93
