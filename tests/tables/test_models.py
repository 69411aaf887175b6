import numpy as np
import pandas as pd
import pytest

import bayes_lbc as lbc
from bayes_lbc.tables import models
from tests.support import cohort, mle
from tests.tables.rivals import RATIO, glm, ratios

FORMULAS = {"Crude": "y ~ boxcox(x)", "Adjusted": "y ~ boxcox(x) + age + site"}


def both(data, **options):
    return {name: mle(formula, data, **options) for name, formula in FORMULAS.items()}


@pytest.fixture
def gappy():
    data = cohort().assign(weight=1 + np.arange(3000) % 3, psu=np.arange(3000) % 40)
    return data.assign(x=np.ceil(data["x"] * 10) / 10, age=data["age"].where(data.index % 7 > 0))


def test_a_straight_line_matches_statsmodels():
    data = cohort()
    table = models(both(data, lam_bounds=(1, 1)), per=1)
    theirs = [ratios(glm(formula, data), ["x"])[0] for formula in ("y ~ x", "y ~ x + age + site")]
    np.testing.assert_allclose(table[RATIO], theirs, rtol=1e-5)
    assert table.formatted().iloc[0, 2] == "1 (fixed)"
    assert "Crude: not adjusted. Adjusted: adjusted for age and site." in table.notes


def test_a_fit_and_a_posterior_keep_their_own_intervals(posterior):
    fit = posterior.model.fit_mle()
    table = models({"MLE": fit, "Bayes": posterior})
    np.testing.assert_allclose(table[RATIO], [r.summary().effects[RATIO].iloc[0] for r in (fit, posterior)])
    shapes = [fit.conf_int(method="profile").loc["lam"], posterior.conf_int().loc["lam"]]
    np.testing.assert_allclose(table[["lam_lower", "lam_upper"]], shapes)
    assert "95% interval" in repr(table)
    assert "with credible intervals" in table.notes[1]


def test_different_rows_are_pointed_out_and_share_one_contrast(gappy):
    fits = both(gappy)
    with pytest.warns(lbc.DataWarning, match="Crude: 3,000; Adjusted: 2,571"):
        table = models(fits, per="iqr")
    assert "different people" in table.notes[-1]
    low, high = np.quantile(gappy["x"], [0.25, 0.75], method="inverted_cdf")
    assert table["estimate"].iloc[1] == pytest.approx(
        fits["Adjusted"].odds_ratio(high, low)["estimate"].item()
    )


def test_as_many_people_are_not_the_same_people():
    with pytest.warns(lbc.DataWarning, match="different people"):
        models({seed: mle("y ~ boxcox(x)", cohort(seed=seed)) for seed in (0, 1)})


@pytest.mark.parametrize("survey", [None, lbc.Survey("weight", psu="psu")])
def test_refitting_gives_the_models_of_the_complete_rows(gappy, survey):
    table = models(both(gappy, survey=survey), same_rows=True)
    expected = models(both(gappy.dropna(), survey=survey))
    pd.testing.assert_frame_equal(table.copy(), expected.copy(), rtol=1e-5)
    assert "same 2,571 people" in table.notes[-1]


def test_rows_that_cannot_be_matched_are_refused(gappy):
    gappy.loc[:99, "site"] = None
    apart = {"A": mle("y ~ boxcox(x) + age", gappy), "B": mle("y ~ boxcox(x) + site", gappy)}
    strangers = {"A": apart["A"], "B": mle("y ~ boxcox(x)", cohort(seed=1))}
    for results in (apart, strangers):
        with pytest.raises(lbc.InputError, match="Cannot fit 'B' to the rows of 'A'"):
            models(results, same_rows=True)


def test_curves_of_groups_count_their_own_people():
    data = cohort()
    table = models(mle("y ~ boxcox(x) * site", data).curves)
    assert table["n"].tolist() == data.groupby("site").size().tolist()


def test_bad_arguments_are_refused():
    data = cohort()
    fit = mle("y ~ boxcox(x)", data)
    for results, message in [
        ([fit], "dict of results"),
        ({}, "dict of results"),
        ({"a": fit.model}, "not a Model"),
        ({"a": fit, "b": mle("y ~ boxcox(z)", data.rename(columns={"x": "z"}))}, "share their exposure"),
        ({"a": mle("y ~ boxcox(x) * site", data)}, "needs one curve"),
    ]:
        with pytest.raises(lbc.InputError, match=message):
            models(results)


def test_a_sensitivity_analysis_has_the_same_people_and_one_description():
    data = cohort()
    recoded = data.assign(x=data["x"].clip(lower=0.3), site=data["site"].replace("east", "north"))
    table = models({"Main": mle(FORMULAS["Adjusted"], data), "Other": mle(FORMULAS["Adjusted"], recoded)})
    assert table.notes[1:] == ("All models: adjusted for age and site.",)


def test_other_people_are_noticed_even_if_sorted_by_their_outcome():
    samples = [cohort(seed=seed).groupby("y").head(400).sort_values("y") for seed in (0, 1)]
    fits = {j: mle("y ~ boxcox(x)", each, case_control=True) for j, each in enumerate(samples)}
    with pytest.warns(lbc.DataWarning, match="different people"):
        table = models(fits)
    assert table.formatted()["Cases/controls"].tolist() == ["400/400"] * 2
    assert table["n"].tolist() == [800, 800]


def test_categories_under_each_model_match_statsmodels_with_the_first_models_limits(gappy):
    with pytest.warns(lbc.DataWarning, match="different people"):
        table = models(both(gappy), categories=3)
    limits = np.quantile(gappy["x"], [1 / 3, 2 / 3], method="inverted_cdf")
    assert table.attrs["cuts"] == pytest.approx(limits)
    data = gappy.assign(third=np.searchsorted(limits, gappy["x"]))
    for name, rows, rest in (("Crude", data, ""), ("Adjusted", data.dropna(), " + age + site")):
        theirs = ratios(glm(f"y ~ C(third){rest}", rows), ["C(third)[T.1]", "C(third)[T.2]"])
        ours = [[table.loc[name, f"{end}_{j}"] for end in RATIO] for j in (2, 3)]
        np.testing.assert_allclose(ours, theirs, rtol=1e-5)
        scored = rows.assign(median=rows.groupby("third")["x"].transform("median"))
        assert np.log(table.loc[name, "p_trend"]) == pytest.approx(
            np.log(glm(f"y ~ median{rest}", scored).pvalues["median"]), rel=1e-4
        )
        lowest = rows["y"][rows["third"] == 0]
        assert f"in {name}: T1, {lowest.sum():,} of {len(lowest):,};" in " ".join(table.notes)
    assert table.formatted().iloc[1, 0] == "1.00 (reference)"


def test_categories_take_no_contrast_and_need_people_in_every_model():
    data = cohort()
    fits = {"All": mle("y ~ boxcox(x)", data), "Low": mle("y ~ boxcox(x)", data[data["x"] < 3])}
    with pytest.raises(lbc.InputError, match="drop x=, reference= and per="):
        models(fits, categories=4, per="doubling")
    with pytest.warns(lbc.DataWarning), pytest.raises(lbc.InputError, match="Nobody has x, in 'Low', >4"):
        models(fits, categories=[1, 4])


def test_typed_limits_head_their_columns_as_they_were_typed():
    table = models(both(cohort()), categories=[0.12345, 2])
    assert list(table.formatted().columns[:2]) == ["≤0.12345", ">0.12345 to 2"]
