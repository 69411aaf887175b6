import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_lbc as lbc
from bayes_lbc.tables import subgroups
from tests.support import cohort, mle, quietly
from tests.tables.rivals import RATIO, glm, ratios


@pytest.fixture
def data():
    return cohort().assign(grade=np.arange(3000) % 3, smoker=np.arange(3000) % 2 == 0)


@pytest.mark.parametrize(
    ("terms", "by", "groups", "theirs"),
    [
        ("age + site", "site", "site", "age"),
        ("age + C(site, contr.treatment('west'))", "site", "site", "age"),
        ("age + grade", "grade", "grade", "age"),
        ("age + C(grade)", "grade", "grade", "age"),
        ("age + smoker", "smoker", "smoker", "age"),
        ("age + boxcox(x) * site + smoker", "smoker", "smoker", "age + site"),
        ("age + site", {"age": [45, 55]}, "1 * (age > 45) + (age > 55)", "age + site"),
        ("age", "age", "age > age.median()", "age"),
    ],
)
def test_under_the_log_it_matches_statsmodels(data, terms, by, groups, theirs):
    table = subgroups(mle(f"y ~ boxcox(x) + {terms}", data, lam_bounds=(0, 0)), by, per="doubling")
    data = data.assign(g=data.eval(groups, engine="python"), u=np.log2(data["x"]))
    apart, shared = (glm(f"y ~ C(g) + {slopes} + {theirs}", data) for slopes in ("C(g):u", "u"))
    slopes = [name for name in apart.params.index if name.endswith(":u")]
    np.testing.assert_allclose(table[RATIO], ratios(apart, slopes), rtol=1e-5)
    p_value = stats.chi2.sf(2 * (apart.llf - shared.llf), len(slopes) - 1)
    assert table["p_interaction"].tolist() == pytest.approx([p_value] * len(slopes), rel=1e-4)
    assert table["n"].tolist() == data.groupby("g").size().tolist()
    assert table["events"].tolist() == data.groupby("g")["y"].sum().tolist()


@pytest.mark.parametrize("survey", [None, lbc.Survey("weight", psu="psu")])
def test_a_free_shape_gives_what_the_crossed_model_does(data, survey):
    data = data.assign(weight=1 + data["grade"], psu=np.arange(len(data)) % 40)
    options = {"survey": survey, "labels": {"x": "Lead (µg/dL)", "site": "Centre"}}
    table = subgroups(mle("y ~ boxcox(x) + age + site", data, **options), ["site"], x=3, reference=1)
    crossed = mle("y ~ boxcox(x) * site + age", data, **options)
    expected = pd.concat(curve.odds_ratio(3, 1, interval="profile") for curve in crossed.curves.values())
    np.testing.assert_allclose(table[RATIO], expected[RATIO], rtol=1e-4)
    assert table["p_interaction"].iloc[0] == pytest.approx(lbc.assess.interaction(crossed)["p_value"].item())
    assert table.attrs["contrast"] == "Lead 3 vs 1 µg/dL"
    assert table[["variable", "level"]].to_numpy().tolist()[0] == ["Centre", "east"]
    np.testing.assert_allclose(subgroups(crossed, x=3, reference=1)[RATIO], expected[RATIO])


def test_a_posterior_is_drawn_again_with_its_own_settings(posterior):
    crossed = lbc.Model("y ~ boxcox(x) + age + site + boxcox(x):site", cohort(1500))
    west = crossed.sample(500, chains=2, seed=1, progressbar=False).curve(site="west")
    table = subgroups(posterior, "site", per="iqr")
    np.testing.assert_allclose(table[RATIO][2:], west.odds_ratio(per="iqr")[RATIO])
    assert "95% CrI" in repr(table)


@pytest.mark.parametrize(("empty", "cov"), [("east", None), ("west", None), ("east", "sandwich")])
def test_a_group_without_events_has_no_odds_ratio_and_spoils_no_other(data, empty, cov):
    data.loc[data["site"] == empty, "y"] = 0
    with quietly():
        fit = mle("y ~ boxcox(x) + age + site", data, cov)
    with pytest.warns(lbc.SeparationWarning, match=f"no odds ratio for site {empty}"):
        table = subgroups(fit, "site", x=2, reference=1)
    assert table.loc[("site", empty), RATIO].isna().all()
    assert table["p_interaction"].isna().all()
    rest = mle("y ~ boxcox(x) * site + age", data[data["site"] != empty], cov)
    expected = pd.concat(curve.odds_ratio(2, 1) for curve in rest.curves.values())
    np.testing.assert_allclose(table[RATIO].dropna(), expected[RATIO], rtol=1e-5)


def test_one_of_several_exposures_with_awkward_names(data):
    data = data.rename(columns={"x": "blood lead", "site": "the site"})
    model = lbc.Model("y ~ boxcox(age) + boxcox(`blood lead`) + `the site`", data).with_fixed_shape(
        {"age": 1}
    )
    table = subgroups(model.fit_mle().curve("blood lead"), "the site")
    single = subgroups(mle("y ~ boxcox(`blood lead`) + age + `the site`", data), "the site")
    np.testing.assert_allclose(table[[*RATIO, "p_interaction"]], single[[*RATIO, "p_interaction"]], rtol=1e-3)
    with pytest.raises(lbc.InputError, match="needs one exposure"):
        subgroups(model.fit_mle(), "the site")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "by= takes"),
        ({"by": 3}, "by= takes"),
        ({"by": "smoker"}, "'smoker' is not a covariate"),
        ({"by": {"site": 2}}, "has categories already"),
        ({"by": {"age": [200]}}, "Nobody has age >200"),
        ({"by": "site", "x": [1, 2], "reference": 1}, "one contrast"),
    ],
)
def test_bad_arguments_are_refused(data, options, message):
    with pytest.raises(lbc.InputError, match=message):
        subgroups(mle("y ~ boxcox(x) + age + site", data), **options)


def test_a_group_of_one_is_refused_by_name(data):
    data.loc[0, "site"] = "south"
    with quietly(), pytest.raises(lbc.InputError, match="each group of 'site'"):
        subgroups(mle("y ~ boxcox(x) + site", data), "site")
