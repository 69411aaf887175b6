"""Results from imputed data sets are combined."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import special, stats

import bayes_lbc as lbc
from bayes_lbc._mle.rubin import combine_tests
from tests.support import cohort, quietly, reference, shared

FORMULA = "y ~ boxcox(x) + age + site"

pytestmark = pytest.mark.filterwarnings("ignore::bayes_lbc.ApproximationWarning")


@cache
def imputed():
    """A third of the exposures and ages differ between the data sets, so each has its own working scale."""
    data, rng = cohort(900), np.random.default_rng(5)
    missing = np.arange(len(data)) % 3 == 0
    data = data.assign(t=rng.exponential(np.exp(-data.y)), set=np.arange(len(data)) // 6)
    return [
        data.assign(
            x=data.x * np.exp(missing * rng.normal(0, 0.6, len(data))),
            age=data.age + missing * rng.normal(0, 9, len(data)),
        )
        for _ in range(4)
    ]


def fits(formula=FORMULA, **options):
    with quietly():
        return [lbc.Model(formula, each, **{"lam_bounds": (-2, 3)} | options).fit_mle() for each in imputed()]


def rubin(estimates, errors, complete_df):
    """Return the estimate, its interval and the fraction of missing information (van Buuren, 2018)."""
    m, within, between = len(estimates), np.mean(np.square(errors)), np.var(estimates, ddof=1)
    total, rise = within + (1 + 1 / m) * between, (1 + 1 / m) * between / within
    share = rise / (1 + rise)
    old, observed = (m - 1) / share**2, (complete_df + 1) / (complete_df + 3) * complete_df * (1 - share)
    df = old * observed / (old + observed)
    return (
        np.mean(estimates),
        *stats.t.interval(0.95, df, np.mean(estimates), total**0.5),
        (rise + 2 / (df + 3)) / (1 + rise),
    )


def test_the_reference():
    case, data = reference("designs")["imputed"], pd.read_csv(shared("data/nhanes_mercury.csv"))
    values = pd.read_csv(shared("data/nhanes_imputed_income.csv")).set_index("seqn")
    sets = (
        data.assign(income_ratio=data.income_ratio.fillna(data.seqn.map(values[name]))) for name in values
    )
    ratio = lbc.pool(
        lbc.Model(case["formula"], each, **case["options"]).fit_mle() for each in sets
    ).odds_ratio(1, 0.2)
    wanted = case["log_odds_ratio"]["1 vs 0.2"]
    assert np.log(ratio.estimate.item()) == pytest.approx(wanted["estimate"], abs=1e-3 * wanted["se"])
    assert (ratio.se / ratio.estimate).item() == pytest.approx(wanted["se"], rel=1e-3)


def test_a_fixed_shape_is_rubins_rules_on_logits():
    pooled = lbc.pool(fits(lam_bounds=(0, 0)))
    logits = [smf.logit("y ~ np.log(x) + age + site", each).fit(disp=0) for each in imputed()]
    table = lbc.tables.coefficients(pooled).set_index("parameter")
    for ours, theirs in (("beta1", "np.log(x)"), ("age", "age")):
        wanted = rubin([each.params[theirs] for each in logits], [each.bse[theirs] for each in logits], 895)
        assert [pooled.params[ours], *pooled.conf_int().loc[ours], pooled.fmi[ours]] == pytest.approx(
            wanted, rel=1e-5
        )
    assert table.loc["age", ["estimate", "lower", "upper"]].tolist() == pytest.approx(np.exp(wanted[:3]))


def test_categories_share_their_limits():
    table = lbc.tables.categories(lbc.pool(fits()), [1])
    logits = [smf.logit("y ~ I(x > 1) + age + site", each).fit(disp=0) for each in imputed()]
    name = "I(x > 1)[T.True]"
    wanted = rubin([each.params[name] for each in logits], [each.bse[name] for each in logits], 894)
    assert table[["estimate", "lower", "upper"]].iloc[1].tolist() == pytest.approx(
        np.exp(wanted[:3]), rel=1e-5
    )


@pytest.mark.parametrize(
    ("options", "ask", "link"),
    [
        ({}, lambda r: r.risk(2), special.logit),
        ({}, lambda r: r.predict({"x": [2], "age": [40], "site": ["west"]}), special.logit),
        ({}, lambda r: r.median_effect(1), np.asarray),
        ({"matched": "set"}, lambda r: r.odds_ratio(3, 1), np.log),
        ({"time": "t"}, lambda r: r.hazard_ratio(3, 1), np.log),
        ({"person_time": "t"}, lambda r: r.rate(2), np.log),
        ({"formula": FORMULA + " + (1 | set)"}, lambda r: r.odds_ratio(3, 1), np.log),
        ({"measurement_error": 0.3}, lambda r: r.odds_ratio(3, 1), np.log),
        ({"survey": lbc.Survey(psu="set")}, lambda r: r.odds_ratio(3, 1), np.log),
        (
            {"formula": "y ~ boxcox(x) * site"},
            lambda r: r.curve(site="west").ratio_of_odds_ratios(3, 1, versus={"site": "east"}),
            np.log,
        ),
    ],
)
def test_each_answer_is_pooled_on_its_link(options, ask, link, tmp_path):
    each = fits(**options)
    answers, df = pd.concat(map(ask, each)), 149 if "survey" in options else 894
    critical = stats.t.ppf(0.975, 149) if "survey" in options else stats.norm.ppf(0.975)
    *wanted, fmi = rubin(
        link(answers.estimate), (link(answers.upper) - link(answers.lower)) / 2 / critical, df
    )
    lbc.pool(each).save(tmp_path / "pooled.nc")
    found = ask(lbc.load(tmp_path / "pooled.nc")).iloc[0]
    assert link(found[["estimate", "lower", "upper"]].to_numpy()) == pytest.approx(wanted, rel=1e-3)
    assert found.fmi == pytest.approx(fmi, rel=0.01)


def test_a_default_reference_is_the_same_in_every_imputation():
    pooled = lbc.pool(fits())
    step = pooled.odds_ratio(per="iqr")
    assert step.estimate.item() == pytest.approx(
        pooled.odds_ratio(step.index[0], step.reference.item()).estimate.item()
    )


def test_without_missing_information_the_profile_interval_is_the_fits():
    fit = fits()[0]
    with pytest.warns(lbc.DataWarning, match="same data"):
        pooled = lbc.pool([fit, fit])
    ours, wanted = (each.odds_ratio(8, 1, interval="profile") for each in (pooled, fit))
    np.testing.assert_allclose(ours[wanted.columns], wanted, rtol=2e-3)
    assert lbc.assess.nonlinearity(pooled)["p_value"].item() == pytest.approx(
        lbc.assess.nonlinearity(fit)["p_value"].item(), rel=1e-3
    )


def test_posteriors_mix_their_draws(tmp_path):
    with quietly():
        each = [lbc.Model(FORMULA, data).sample(250, chains=2, seed=0) for data in imputed()]
    lbc.pool(each).save(tmp_path / "pooled.nc")
    pooled = lbc.load(tmp_path / "pooled.nc")
    draws = np.concatenate([one.draws.risk(2).to_numpy() for one in each])
    np.testing.assert_array_equal(pooled.draws.risk(2), draws)
    np.testing.assert_allclose(
        pooled.risk(2)[["lower", "estimate", "upper"]].iloc[0], np.quantile(draws, [0.025, 0.5, 0.975])
    )
    assert pooled.diagnostics["r_hat"].max() == max(one.diagnostics["r_hat"].max() for one in each)
    assert "fmi" in str(pooled.summary()) and "draws were mixed" in lbc.methods(pooled)
    with pytest.raises(lbc.InputError, match="kind of result"):
        lbc.pool([each[0], fits()[1]])


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (lambda: fits("y ~ boxcox(x) + age")[1], "formula"),
        (lambda: fits(lam_bounds=(0, 2))[1], "lam_bounds"),
        (lambda: fits(time="t")[1], "design"),
        (lambda: fits(measurement_error=0.02)[1], "measurement error"),
        (lambda: lbc.Model(FORMULA, imputed()[1][:800], lam_bounds=(-2, 3)).fit_mle(), "number of people"),
        (lambda: "fit.nc", "not a str"),
    ],
)
def test_results_of_other_models_are_refused(other, message):
    with pytest.raises(lbc.InputError, match=message):
        lbc.pool([fits()[0], other()])


def test_what_would_use_one_imputation_is_refused():
    pooled = lbc.pool(fits())
    for call in (lbc.plots.shape, lbc.assess.spline_check, lambda r: lbc.plots.odds_ratio(r, spline=True)):
        with pytest.raises(lbc.InputError, match=r"pooled\.results"):
            call(pooled)


def test_a_comparison_and_subgroups_pool_the_other_models():
    pooled = lbc.pool(fits())
    log, by_site = lbc.pool(fits(lam_bounds=(0, 0))), lbc.pool(fits("y ~ boxcox(x) * site + age"))
    row = lbc.compare(pooled).loc["log"]
    assert (row.slope, row.slope_se) == pytest.approx((log.params["beta1"], log.bse["beta1"]))
    table = lbc.tables.subgroups(pooled, by=["site", "age"], x=3, reference=1)
    assert table["lower"].iloc[2] == pytest.approx(
        by_site.curve(site="west").odds_ratio(3, 1, interval="profile").lower.item(), rel=1e-4
    )
    assert table["p_interaction"].iloc[0] == pytest.approx(
        lbc.assess.interaction(by_site)["p_value"].item(), rel=1e-4
    )


def test_combined_tests_follow_the_rule():
    """D₂ by hand, for χ² of 4, 9 and 16 on 1 degree of freedom."""
    rise = (1 + 1 / 3) * 1.0
    wanted = stats.f.sf((29 / 3 - 2 * rise) / (1 + rise), 1, 2 * (1 + 1 / rise) ** 2)
    assert combine_tests(stats.chi2.sf([4, 9, 16], 1), 1) == pytest.approx(wanted)


def test_a_summary_that_dropped_many_rows_points_to_pool():
    data = cohort(900)
    for share, pointed in ((0.03, False), (0.3, True)):
        fit = lbc.Model(FORMULA, data.assign(age=data.age.mask(data.index < share * 900))).fit_mle()
        assert ("pool()" in " ".join(fit.summary().warnings)) == pointed
