import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayes_lbc as lbc
from bayes_lbc.tables import categories
from tests.support import cohort, mle, quietly, reference, shared
from tests.tables.rivals import RATIO, glm, ratios

FORMULA = "y ~ boxcox(x) + age + site"


def test_a_survey_matches_r():
    case = reference("designs")["survey_quartiles"]
    data = pd.read_csv(shared(f"data/{case['file']}"))
    with quietly():
        table = categories(mle(case["formula"], data, survey=lbc.Survey("exam_weight", "stratum", "psu")), 4)
    assert table.attrs["cuts"] == case["upper_limits_included"]
    assert table["n"].tolist() == case["people"]
    assert table["median"].tolist() == case["medians"]
    assert np.log(table["estimate"].iloc[1:]).tolist() == pytest.approx(case["log_odds_ratio"], rel=1e-6)
    assert table["se"].iloc[1:].tolist() == pytest.approx(case["se"], rel=1e-6)
    df = data.groupby(["stratum", "psu"]).ngroups - data["stratum"].nunique()
    assert table.p_trend == pytest.approx(2 * stats.t.sf(case["trend_t"], df), rel=1e-5, abs=0)
    assert np.log(table["upper"] / table["estimate"]).iloc[1] == pytest.approx(
        stats.t.ppf(0.975, df) * case["se"][0]
    )


@pytest.mark.parametrize(("cov", "cov_type"), [(None, "nonrobust"), ("sandwich", "HC0")])
def test_quartiles_match_statsmodels(cov, cov_type):
    data = cohort()
    fit = mle(FORMULA, data, cov)
    table = categories(fit)
    data["q"] = pd.qcut(data["x"], 4, labels=False)
    data["m"] = data.groupby("q")["x"].transform(lambda x: x.quantile(0.5, "lower"))
    by = data.groupby("q")
    assert list(table.index) == ["Q1", "Q2", "Q3", "Q4"]
    for name, expected in {
        "n": by.size(),
        "events": by.y.sum(),
        "low": by.x.min(),
        "high": by.x.max(),
    }.items():
        assert table[name].tolist() == expected.tolist()
    theirs = glm("y ~ C(q) + age + site", data, cov_type=cov_type)
    np.testing.assert_allclose(
        table[RATIO][1:], ratios(theirs, [f"C(q)[T.{j}]" for j in (1, 2, 3)]), rtol=1e-5
    )
    trend = glm("y ~ m + age + site", data, cov_type=cov_type)
    assert table.p_trend == pytest.approx(trend.pvalues["m"], rel=1e-3, abs=0)
    curve = fit.odds_ratio(table["median"], table["median"].iloc[0], interval="profile")
    np.testing.assert_allclose(table[[f"curve_{name}" for name in RATIO]], curve[RATIO])


def test_given_cuts_include_their_upper_limit_and_take_any_reference():
    data = cohort().assign(x=lambda d: d["x"].round(1) + 0.5)
    table = categories(mle(FORMULA, data), [1, 2.5], reference=1, alpha=0.1)
    assert list(table.index) == ["≤1", ">1 to 2.5", ">2.5"]
    assert table["high"].tolist()[:2] == [1, 2.5]
    theirs = glm("y ~ I(1 * (x <= 1)) + I(1 * (x > 2.5)) + age + site", data)
    np.testing.assert_allclose(
        table["upper"].iloc[[0, 2]], np.exp(theirs.conf_int(0.1)[1].iloc[3:5]), rtol=1e-5
    )
    assert "OR (90% CI)" in repr(table)
    assert table.formatted().iloc[1, 3] == "1.00 (reference)"


def test_counts_and_repeated_rows_give_the_table_of_their_people():
    data = cohort().assign(x=lambda d: np.ceil(d["x"] * 2))
    people = categories(mle("y ~ boxcox(x) + site", data), [1, 3])
    counted = data.groupby(["x", "site"], as_index=False).agg(y=("y", "sum"), size=("y", "size"))
    repeated = data.groupby(["x", "site", "y"], as_index=False).size()
    for rows, options in [(counted, {"trials": "size"}), (repeated, {"freq_weights": "size"})]:
        table = categories(mle("y ~ boxcox(x) + site", rows, **options), [1, 3])
        pd.testing.assert_frame_equal(table.copy(), people.copy(), rtol=1e-3)


def test_a_sandwich_does_not_vanish_when_each_category_is_one_grouped_row():
    data = pd.DataFrame({"x": [1, 2, 4, 8], "y": [10, 20, 35, 60], "size": 100})
    with quietly():
        table = categories(mle("y ~ boxcox(x)", data, "sandwich", trials="size"), [1, 2, 4])
    assert table["se"].iloc[1] == pytest.approx(np.sqrt(1 / 10 + 1 / 90 + 1 / 20 + 1 / 80))


@pytest.mark.parametrize("zeros", ["curve", "indicator"])
def test_many_unexposed_are_the_reference(zeros):
    data = cohort()
    data.loc[:999, "x"] = 0
    with quietly():
        table = categories(mle(FORMULA, data, zeros=zeros))
    assert table["n"].to_dict() == {"Unexposed": 1000, "Q1": 500, "Q2": 500, "Q3": 500, "Q4": 500}
    data["q"] = (pd.qcut(data["x"][1000:], 4, labels=False) + 1).reindex(data.index, fill_value=0)
    theirs = glm("y ~ C(q) + age + site", data)
    np.testing.assert_allclose(
        table[RATIO][1:], ratios(theirs, [f"C(q)[T.{j}]" for j in range(1, 5)]), rtol=1e-5
    )


@pytest.mark.parametrize(("low", "high"), [(2, np.inf), (0, 0.4)])
def test_ties_stay_together_and_the_table_says_so(low, high):
    data = cohort(slope=1.5).assign(x=lambda d: d["x"].clip(low, high))
    with quietly():
        fit = mle(FORMULA, data)
    with pytest.warns(lbc.DataWarning, match="2 groups in place of 4"):
        table = categories(fit)
    assert list(table.index) == ["Group 1", "Group 2"]
    assert table["high"].iloc[0] < table["low"].iloc[1]
    assert table["n"].sum() == len(data)


def test_a_category_without_events_has_no_odds_ratio_and_spoils_no_other():
    data = cohort()
    data.loc[data["x"] <= 0.2, "y"] = 0
    with quietly():
        fit = mle(FORMULA, data)
    with pytest.warns(lbc.SeparationWarning, match="no odds ratio for ≤0.2"):
        table = categories(fit, [0.2, 1], reference=1)
    assert table[RATIO].iloc[0].isna().all()
    theirs = glm("y ~ I(1 * (x > 1)) + age + site", data[data["x"] > 0.2])
    np.testing.assert_allclose(table[RATIO][2:], ratios(theirs, ["I(1 * (x > 1))"]), rtol=1e-5)
    with pytest.warns(lbc.SeparationWarning, match=">0.2 to 1 and >1"):
        assert categories(fit, [0.2, 1])["estimate"].isna().tolist() == [False, True, True]


def test_a_separated_covariate_spoils_no_category():
    data = cohort()
    data.loc[data["site"] == "east", "y"] = 0
    with quietly():
        table = categories(mle(FORMULA, data), [1])
    theirs = glm("y ~ I(1 * (x > 1)) + age + site", data[data["site"] != "east"])
    np.testing.assert_allclose(table[RATIO][1:], ratios(theirs, ["I(1 * (x > 1))"]), rtol=1e-5)
    assert "separation" in table.notes[-1]


def test_few_events_are_pointed_out():
    data = cohort()
    with pytest.warns(lbc.ApproximationWarning, match="fewer than 5"):
        categories(mle(FORMULA, data), [1, np.sort(data["x"][data["y"] == 0])[-3]])


def test_a_group_has_its_own_categories_and_shares_the_covariates():
    data = cohort()
    fit = mle("y ~ boxcox(x) * site + age", data)
    table = categories(fit.curve(site="west"), [1])
    theirs = glm("y ~ site + site:high + age", data.assign(high=1.0 * (data["x"] > 1)))
    np.testing.assert_allclose(table[RATIO][1:], ratios(theirs, ["site[west]:high"]), rtol=1e-5)
    assert table["n"].sum() == (data["site"] == "west").sum()
    with pytest.raises(lbc.InputError, match=r"needs one curve.*site='east'"):
        categories(fit)


def test_a_category_that_a_group_lacks_is_empty():
    data = cohort().query("site != 'west' or x <= 2")
    fit = mle("y ~ boxcox(x) * site", data)
    with pytest.warns(lbc.SeparationWarning, match=">2"):
        west = categories(fit.curve(site="west"), [1, 2])
    assert west["n"].iloc[2] == 0
    assert west["estimate"].isna().tolist() == [False, False, True]
    assert categories(fit.curve(site="east"), [1, 2])["estimate"].notna().all()


def test_another_exposure_keeps_its_shape():
    data = cohort()
    with quietly():
        fit = mle("y ~ boxcox(age) + boxcox(x)", data)
    data["a"] = special.boxcox(data["age"] / 50, fit.params["lam[age]"])
    theirs = glm("y ~ I(1 * (x > 1)) + a", data)
    np.testing.assert_allclose(
        categories(fit.curve("x"), [1])[RATIO][1:], ratios(theirs, ["I(1 * (x > 1))"]), rtol=1e-5
    )


def test_a_posterior_gives_the_curve_and_leaves_the_categories_to_the_likelihood(posterior):
    table, fitted = categories(posterior), categories(posterior.model.fit_mle())
    np.testing.assert_allclose(table[RATIO], fitted[RATIO])
    drawn = posterior.draws.odds_ratio(table["median"].iloc[3], table["median"].iloc[0])
    assert table["curve_estimate"].iloc[3] == pytest.approx(float(drawn.median()))
    assert list(table.formatted())[3::2] == [("Categories", "OR (95% CI)"), ("Curve", "OR (95% CrI)")]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cuts": 1}, "from 2 to 50"),
        ({"cuts": 2.5}, "list of limits"),
        ({"cuts": "quartiles"}, "number of groups"),
        ({"cuts": [2, 1]}, "limits that rise"),
        ({"cuts": [1, np.nan]}, "finite"),
        ({"cuts": [1, 500]}, "Nobody has x >500"),
        ({"reference": 4}, "from 0 to 3"),
        ({"alpha": 95}, "alpha="),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(lbc.InputError, match=message):
        categories(mle("y ~ boxcox(x)", cohort(600)), **options)
