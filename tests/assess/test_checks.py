import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import special, stats

import bayes_lbc as lbc
from bayes_lbc import assess
from tests.support import cohort, mle, quietly, reference_case

FORMULA = "y ~ boxcox(x)"


def u_shaped(seed, n=5000):
    rng = np.random.default_rng(seed)
    u = rng.normal(size=n)
    return pd.DataFrame({"x": np.exp(u), "y": rng.binomial(1, special.expit(-2.5 + 0.3 * u**2))})


@pytest.mark.slow
@pytest.mark.calibration
@pytest.mark.parametrize("sigma", [0.5, 1, 2])
def test_the_test_of_association_holds_its_level(sigma):
    scenario = lbc.frequentist.Scenario(special.logit(0.1), 0, 1, 0, sigma)
    with quietly():
        fits = [mle(FORMULA, scenario.simulate(5000, seed=[i, int(2 * sigma)])) for i in range(600)]
    rate = np.mean([assess.association(fit)["p_value"].item() < 0.05 for fit in fits])
    alarms = np.mean([assess.spline_check(fit).loc["spline", "clearly_better"] for fit in fits])
    print(f"rejected {rate:.1%}; the spline was clearly better in {alarms:.1%}")
    assert 0.01 < rate < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 600)
    assert alarms < 0.03


def test_davies_bound_is_near_the_bootstrap():
    with quietly():
        fit = mle(FORMULA, cohort(1500, slope=0.08).assign(x=lambda d: np.ceil(d.x * 5)))
    bound, simulated = (
        assess.association(fit, **o)["p_value"].item() for o in ({}, {"bootstrap": 499, "seed": 0})
    )
    assert simulated - 0.04 < bound < 2 * simulated + 0.02


@pytest.mark.parametrize("zeros", [False, True])
def test_the_bayes_factor_of_association_is_savage_and_dickeys(zeros):
    data = cohort(800, slope=0.1).assign(x=lambda d: d.x.round() if zeros else d.x)
    with quietly():
        posterior = lbc.Model("y ~ boxcox(x) + age", data, lam_bounds=(0.3, 1.5)).sample(10_000, seed=0)
    at_zero = stats.gaussian_kde(posterior._view.estimate.vectors[:, 1], 0.05)(0)[0]
    found = assess.association(posterior)["log_bayes_factor"].item()
    assert found == pytest.approx(np.log(stats.cauchy.pdf(0, 0, 5) / at_zero), abs=0.15)


def test_a_u_shape_does_not_pass_unnoticed():
    with quietly():
        fits = [mle(FORMULA, u_shaped(seed)) for seed in range(20)]
        posterior = lbc.Model(FORMULA, u_shaped(0)).sample(seed=0)
    assert all(assess.spline_check(fit).loc["spline", "clearly_better"] for fit in fits)
    assert "rises and falls" in " ".join(posterior.summary().warnings)
    with pytest.warns(lbc.LBCWarning) as caught:
        assert "rises and falls" in lbc.compare(fits[0]).conclusion
    assert "spline" in str(caught.pop(lbc.ApproximationWarning).message)
    assert assess.posterior_predictive_check(posterior).attrs["p_value"] < 0.01


def test_the_spline_is_patsys():
    data = cohort().assign(u=lambda d: np.log(d.x))
    low, *inner, high = np.quantile(data.u, np.linspace(0.05, 0.95, 5), method="inverted_cdf").tolist()
    spline = f"cr(u, knots={inner}, lower_bound={low}, upper_bound={high}, constraints='center')"
    table = assess.spline_check(mle("y ~ boxcox(x) + age", data))
    assert table.loc["spline", "aic"] == pytest.approx(smf.logit(f"y ~ {spline} + age", data).fit(disp=0).aic)
    assert not table.loc["spline", "clearly_better"]


def test_bins_without_ties_are_slices_of_the_sorted_rows():
    data = cohort(2300).sort_values("x")
    fit = mle("y ~ boxcox(x) + age", data)
    table, groups = assess.binned_risk(fit), np.minimum(np.arange(2300) // 500, 3)
    assert table["n"].tolist() == [500, 500, 500, 800]
    np.testing.assert_allclose(table[["x_low", "x_high"]], data.x.groupby(groups).agg(["min", "max"]))
    np.testing.assert_allclose(table["observed"], data.y.groupby(groups).mean())
    np.testing.assert_allclose(table["free"], fit.predict(data)["estimate"].groupby(groups).mean())
    wilson = stats.binomtest(int(data.y[:500].sum()), 500).proportion_ci(method="wilson")
    np.testing.assert_allclose(table.loc[0, ["lower", "upper"]], wilson)


def test_hosmer_lemeshow_without_ties():
    data = cohort(3000)
    fit = mle("y ~ boxcox(x) + age", data)
    risk = fit.predict(data)["estimate"]
    groups = pd.qcut(risk, 10)
    observed, expected = (
        data.y.groupby(groups, observed=True).sum(),
        risk.groupby(groups, observed=True).sum(),
    )
    statistic = ((observed - expected) ** 2 / (expected * (1 - expected / 300))).sum()
    row = assess.hosmer_lemeshow(fit).query("shape == 'free' and groups == 10").iloc[0]
    assert (row["statistic"], row["p_value"]) == pytest.approx((statistic, stats.chi2.sf(statistic, 8)))


@pytest.mark.parametrize("check", [assess.hosmer_lemeshow, assess.binned_risk, assess.cross_validate])
def test_under_ties_the_order_of_rows_plays_no_part(check):
    data = cohort().assign(x=lambda d: np.ceil(d.x))
    tables = [pd.DataFrame(check(mle(FORMULA, rows))) for rows in (data, data.sort_values("y"))]
    pd.testing.assert_frame_equal(*tables, atol=1e-7)


def test_the_papers_cross_validation():
    table = assess.cross_validate(reference_case("mercury")[0].fit_mle())
    assert table.loc["free", ["mae", "mse"]].tolist() == pytest.approx([0.1458, 0.0729], abs=1e-4)
    assert table.loc["no exposure", "mse"] == pytest.approx(0.0733, abs=1e-4)


def test_cross_validation_pays_for_each_parameter():
    """Held-out log scores fall short of the fitted ones by about the number of parameters."""
    fit = mle("y ~ boxcox(x) + age + site", cohort())
    scores = [assess.cross_validate(fit, [], seed=seed).loc["free", "log_score"] for seed in range(8)]
    assert fit.llf - np.mean(scores) * fit.nobs == pytest.approx(6, abs=2)
    with pytest.raises(lbc.InputError, match="rarer outcome"):
        assess.cross_validate(fit, folds=5000)


def test_the_predictive_check_passes_a_true_model():
    models = [lbc.Model("y ~ boxcox(x) + age", cohort(seed=seed)) for seed in range(12)]
    tables = [assess.posterior_predictive_check(each.sample(500, seed=0), size=300) for each in models]
    assert sum(each.attrs["p_value"] < 0.05 for each in tables) <= stats.binom.ppf(0.999, 12, 0.05)
    model, table = models[0], tables[0]
    binomial = 3.92 * np.sqrt(table["predicted"] * (1 - table["predicted"]) / 300)
    assert ((table["upper"] - table["lower"]) / binomial).between(0.9, 1.45).all()
    with pytest.raises(lbc.InputError, match="needs a Posterior"):
        assess.posterior_predictive_check(model.fit_mle())


def test_the_lognormal_check():
    assert "It is near enough" in assess.lognormal_check(mle(FORMULA, cohort())).conclusion
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 10, 5000)
    table = assess.lognormal_check(
        lbc.Model.from_arrays(rng.binomial(1, special.expit(0.4 * x - 2)), x).fit_mle()
    )
    assert "exposure='empirical'" in table.conclusion
    assert table.attrs["skewness"] == pytest.approx(stats.skew(np.log(x)))
    assert table.attrs["distance"] == pytest.approx(stats.kstest(stats.zscore(np.log(x)), "norm").statistic)


def test_prior_sensitivity():
    with quietly():
        strong, weak = (
            assess.prior_sensitivity(lbc.Model(FORMULA, cohort(1500, slope=s)).sample(seed=0))
            for s in (0.8, 0)
        )
    assert "λ is robust" in strong.conclusion
    assert "λ depends on the prior" in weak.conclusion


def test_side_by_side():
    model = lbc.Model("y ~ boxcox(x) + age", cohort())
    posterior = model.sample(seed=0)
    table = assess.side_by_side(posterior, [1])
    for method, result in (
        ("posterior", posterior),
        ("fisher", model.fit_mle()),
        ("sandwich", model.fit_mle(cov="sandwich")),
    ):
        np.testing.assert_allclose(table[method, "se"], [*result.bse, result.median_effect(1)["se"].item()])
        np.testing.assert_allclose(table[method].loc["lam", ["lower", "upper"]], result.conf_int().loc["lam"])
    assert "sandwich" in table._repr_html_()
