"""Trouble is flagged where there is some, and only there."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bayes_lbc as lbc
from tests.simulated.designs import DESIGNS, TERMS, model, ratio, study
from tests.support import quietly
from validation import alarms


@pytest.mark.parametrize("design", DESIGNS)
def test_sound_data_raise_no_flag(design):
    assert model(design).fit_mle().flags == set()


@pytest.mark.parametrize("design", DESIGNS)
def test_a_level_without_events_is_named_and_spoils_nothing_else(design):
    data, outcome = study(), DESIGNS[design][0]
    data["spared"] = (data[outcome] == 0) & (data.index % 7 == 0)
    with pytest.warns(lbc.LBCWarning) as caught:
        fit = model(design, f"{TERMS} + spared", data).fit_mle()
    assert fit.flags == {"separation", "not_converged"}
    [message] = [str(each.message) for each in caught if each.category is lbc.SeparationWarning]
    assert re.search(r"(by|of) spared(\.| grows)", message)
    without = model(design, data=data[~data.spared]).fit_mle()
    with quietly():
        pd.testing.assert_frame_equal(ratio(fit, 3, 1), ratio(without, 3, 1), rtol=2e-3)


@pytest.mark.parametrize("design", DESIGNS)
def test_one_event_in_a_level_is_no_separation(design):
    data, outcome = study(), DESIGNS[design][0]
    data["spared"] = (data[outcome] == 0) & (data.index % 7 == 0)
    data.loc[data.index[data[outcome] == 1][5], "spared"] = True
    with quietly():
        fit = model(design, f"{TERMS} + spared", data).fit_mle()
    assert fit.converged
    assert "separation" not in fit.flags


@pytest.mark.parametrize("design", DESIGNS)
def test_nearly_collinear_covariates_are_no_separation(design):
    data = study().assign(twin=lambda d: d.age + np.random.default_rng(9).normal(0, 0.002, len(d)))
    assert model(design, f"{TERMS} + twin", data).fit_mle().flags == set()


def ordered(design):
    """Return data in which the exposure alone tells who has the event, or who has it first."""
    data = study(240)
    if design == "matched":
        return data.assign(y=data.x == data.groupby("set").x.transform("max"))
    if design == "random intercept":
        return data.assign(y=data.x > 1)
    return data.assign(months=data.x.rank(ascending=False), exit=10 + data.x.rank(ascending=False))


@pytest.mark.parametrize("design", ["matched", "cox", "cox, late entry and strata", "random intercept"])
def test_an_exposure_that_orders_the_events_is_flagged(design):
    separated = model(design, "boxcox(x)", ordered(design))
    with quietly():
        fit = separated.fit_mle()
        assert "separation" in fit.flags
        assert not fit.converged
        assert "separation" in str(fit.summary()).lower()


def test_an_outlier_who_fails_first_is_no_separation():
    data = study()
    data.loc[0, ["x", "months", "died"]] = 1e6, 0.5, 1
    with quietly():
        fit, without = (model("cox", data=each).fit_mle() for each in (data, data[1:]))
    assert fit.flags == set()
    assert fit.llf == pytest.approx(without.llf, abs=1e-4)


def test_a_covariate_that_picks_every_case_of_its_set_is_flagged():
    data = study().assign(marker=lambda d: d.y + d.set)
    with quietly():
        assert "separation" in model("matched", "boxcox(x) + marker", data).fit_mle().flags


@pytest.mark.filterwarnings("ignore::bayes_lbc.ConvergenceWarning")
def test_a_level_that_always_fails_first_is_flagged():
    data = study().assign(frail=lambda d: (d.months == 1) & (d.index % 2 == 0))
    data.loc[data.frail, "months"] = 0.5
    with pytest.warns(lbc.SeparationWarning, match="Monotone.*frail"):
        model("cox", f"{TERMS} + frail", data).fit_mle()


@pytest.mark.slow
@pytest.mark.parametrize("design", ["matched", "cox", "poisson", "random intercept"])
def test_priors_keep_a_separated_effect_finite(design):
    data = study(300)
    data["spared"] = (data[DESIGNS[design][0]] == 0) & (data.index % 7 == 0)
    with quietly():
        posterior = model(design, f"{TERMS} + spared", data).sample(1000, chains=2, sampler="profile", seed=0)
    assert "separation" in posterior.flags
    assert "not_converged" not in posterior.flags
    lower, upper = posterior.conf_int().filter(like="spared", axis=0).iloc[0]
    assert -12 < lower < upper < 0


@pytest.mark.parametrize("design", ["random intercept", "poisson, random intercept"])
def test_groups_that_are_all_alike_give_the_plain_model(design):
    data = pd.concat([study(150, sd=0).assign(centre=each) for each in range(4)])
    outcome, _, options = DESIGNS[design]
    with pytest.warns(lbc.LBCWarning) as caught:
        fit = model(design, data=data).fit_mle()
    assert lbc.SdOnBoundWarning in {each.category for each in caught}
    with quietly():
        plain = lbc.Model(f"{outcome} ~ {TERMS}", data, **options).fit_mle()
    assert fit.converged
    assert fit.params["sd[centre]"] == 0
    assert fit.llf == pytest.approx(plain.llf, abs=1e-6)
    np.testing.assert_allclose([fit.params[:-1], fit.bse[:-1]], [plain.params, plain.bse], rtol=1e-3)
    lower, upper = fit.conf_int().loc["sd[centre]"]
    assert lower == 0 < upper < 0.5


def test_the_interval_of_the_sd_ends_where_the_profile_has_dropped():
    fit = model("poisson, random intercept", lam_bounds=(0.5, 0.5)).fit_mle()
    likelihood, best = fit.model._data.likelihood, fit._view.estimate.point
    for end in fit.conf_int(method="profile").loc["sd[centre]"]:
        found = optimize.minimize(
            lambda p, end=end: -likelihood.values(np.r_[0.5, p, end][None]).item(), best[1:-1]
        )
        drop = likelihood.values(best[None]).item() + found.fun
        assert 2 * drop == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.01)


@pytest.mark.slow
def test_groups_that_each_share_one_outcome_are_flagged():
    data = study(180).assign(y=lambda d: d.centre % 2)
    with quietly():
        fit = model("random intercept", "boxcox(x)", data).fit_mle()
    assert fit.flags & {"sd_on_bound", "separation", "not_converged"}


def test_an_effect_that_ends_is_flagged_and_seen_to_fall():
    with pytest.warns(lbc.ProportionalHazardsWarning, match="changes over follow-up"):
        fit = alarms.fading(np.random.default_rng(0), left=0, n=2000).fit_mle()
    table = lbc.assess.proportional_hazards(fit)
    assert table.loc["x", "p_value"] < 0.001 < table.loc["z", "p_value"]
    assert table.loc["x", "change"] < 0


@pytest.mark.filterwarnings("ignore::bayes_lbc.MisfitWarning")
def test_overdispersed_counts_are_flagged_and_the_remedy_works():
    with pytest.warns(lbc.OverdispersionWarning, match=r"Poisson.*\(1 \|"):
        lbc.Model(f"falls ~ {TERMS}", study(), person_time="years").fit_mle()
    remedied = model("poisson, random intercept", data=study().assign(centre=np.arange(600))).fit_mle()
    assert remedied.flags == set()


def test_litters_are_offered_a_random_intercept_which_widens_the_interval():
    rng, dose = np.random.default_rng(0), np.repeat([0, 10, 30, 100], 20)
    risk = stats.logistic.cdf(-2 + 0.3 * np.sqrt(dose) + rng.normal(0, 1, 80))
    data = {
        "dose": dose,
        "affected": rng.binomial(12, risk),
        "pups": np.full(80, 12),
        "litter": np.arange(80),
    }
    with pytest.warns(lbc.OverdispersionWarning, match=r"a random intercept for the rows"):
        plain = lbc.Model("affected ~ boxcox(dose)", data, trials="pups").fit_mle()
    mixed = lbc.Model("affected ~ boxcox(dose) + (1 | litter)", data, trials="pups").fit_mle()
    assert mixed.bse["lam"] > 1.2 * plain.bse["lam"]


def test_follow_up_that_ends_at_the_first_event_is_not_overdispersed():
    assert alarms.first_events(np.random.default_rng(0), 3000).fit_mle().flags == set()
