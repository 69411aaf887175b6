"""Each likelihood against its definition, in ordinary places and in extreme ones."""

from itertools import combinations

import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats

import bayes_lbc as lbc
from bayes_lbc._core import random_intercept
from bayes_lbc._core.cox import CoxRows
from bayes_lbc._core.matched import MatchedRows
from tests.simulated.designs import DESIGNS, model, study
from tests.support import quietly


def differences(function, point, step=1e-5):
    steps = step * np.eye(len(point))
    return np.array([function(point + each) - function(point - each) for each in steps]) / (2 * step)


@pytest.mark.parametrize("design", DESIGNS)
def test_derivatives_are_those_of_differences(design, monkeypatch):
    monkeypatch.setattr(random_intercept, "_RULES", np.array([40]))  # So that only the formulas can differ.
    terms = "boxcox(x0) * sex + boxcox(other) + age"
    likelihood = model(design, terms, study(300), zeros={"x0": "indicator"})._data.likelihood
    point, free = np.random.default_rng(0).uniform(0.2, 0.7, likelihood.size), likelihood.free
    found, block = likelihood.derivatives(point), np.ix_(free, free)
    assert found.value == pytest.approx(likelihood.values(point[None]).item(), rel=1e-12)
    score = differences(lambda at: likelihood.values(at[None]).item(), point)
    np.testing.assert_allclose(found.score[free], score[free], rtol=1e-4, atol=1e-4)
    second = differences(lambda at: likelihood.derivatives(at).score, point)
    np.testing.assert_allclose(found.observed[block], -second[block], rtol=1e-4, atol=1e-3)


def evaluate(rows, eta, regressor):
    """Return the log likelihood by both routes, and the score and the information of one regressor."""
    row, outcome = rows.as_cells()
    totals = np.zeros(4)
    for part in outcome.parts():
        own, column = eta[row[part]], regressor[None, row[part]]
        found = outcome.expand(own, part)
        batched = outcome.log_likelihoods(own[None], part, np.empty((1, 0))).item()
        totals += [found.value, batched, found.score(column).item(), found.information(column).item()]
    return totals


def exactly(log_likelihood, eta, regressor):
    """Return what ``evaluate`` does, from a function of the exponentials of η, in 120 digits."""
    with mpmath.workdps(120):
        step = mpmath.mpf(10) ** -25
        low, value, high = (
            log_likelihood([mpmath.exp(mpmath.mpf(e) + b * r) for e, r in zip(eta, regressor, strict=True)])
            for b in (-step, 0, step)
        )
        return np.array([value, value, (high - low) / 2 / step, (2 * value - high - low) / step**2], float)


def matched(case, sets):
    ones = np.ones(len(case))
    return MatchedRows(case.astype(float), ones, sets, ones)


def test_matched_sets_of_every_make_up_equal_an_enumeration():
    rng = np.random.default_rng(0)
    make_up = [(size, cases) for size in range(1, 9) for cases in range(size + 1)]
    sets = np.repeat(np.arange(len(make_up)), [size for size, _ in make_up])
    case = np.concatenate([np.arange(size) < cases for size, cases in make_up])
    order = rng.permutation(len(sets))
    sets, case, (eta, regressor) = sets[order], case[order], rng.normal(0, 2, (2, len(sets)))

    def enumerated(odds):
        total, odds = 0, np.array(odds)
        for each, (_, cases) in enumerate(make_up):
            choices = mpmath.fsum(map(mpmath.fprod, combinations(odds[sets == each], cases)))
            total += mpmath.log(mpmath.fprod(odds[case & (sets == each)]) / choices)
        return total

    wanted = exactly(enumerated, eta, regressor)
    np.testing.assert_allclose(evaluate(matched(case, sets), eta, regressor), wanted, rtol=1e-11)


@pytest.mark.parametrize(("cases", "spread"), [(120, 1), (260, 30)])
def test_a_set_of_hundreds_keeps_its_digits(cases, spread):
    rng = np.random.default_rng(1)
    eta, regressor, case = 500 + rng.normal(0, spread, 300), rng.normal(size=300), np.arange(300) < cases

    def by_recursion(odds):
        sums = [1] + [0] * cases
        for seen, each in enumerate(odds):
            for j in range(min(seen + 1, cases), max(cases - len(odds) + seen, 0), -1):
                sums[j] += each * sums[j - 1]
        return mpmath.log(mpmath.fprod(odds[:cases]) / sums[cases])

    found = evaluate(matched(case, np.zeros(300, int)), eta, regressor)
    np.testing.assert_allclose(found, exactly(by_recursion, eta, regressor), rtol=1e-10)


@pytest.mark.parametrize("huge", [0, 12, 25, 60, 200])
def test_efrons_likelihood_survives_huge_hazards_that_leave_the_risk_set(huge):
    rng = np.random.default_rng(2)
    entry, stratum, died = rng.integers(0, 8, 80), rng.integers(0, 3, 80), rng.random(80) < 0.6
    time, (eta, regressor) = entry + rng.integers(1, 6, 80), rng.normal(size=(2, 80))
    eta[np.flatnonzero(entry >= 6)[:3]] += huge

    def by_definition(hazards):
        total, hazards = 0, np.array(hazards)
        for own, moment in set(zip(stratum[died], time[died], strict=True)):
            at_risk = (stratum == own) & (entry < moment) & (moment <= time)
            tied = hazards[at_risk & died & (time == moment)]
            for gone, each in enumerate(tied):
                total += mpmath.log(each / (sum(hazards[at_risk]) - sum(tied) * gone / len(tied)))
        return total

    rows = CoxRows(died * 1.0, time * 1.0, entry * 1.0, stratum, None, np.ones(80))
    row, outcome = rows.as_cells()
    assert outcome.sets.of_hazards(np.exp(eta[row]))[1] == (huge > 20)
    wanted = exactly(by_definition, eta, regressor)
    np.testing.assert_allclose(evaluate(rows, eta, regressor), wanted, rtol=1e-8)


def assert_same_fit(one, other):
    assert (np.abs(one.params - other.params) <= 1e-3 * one.bse).all()
    np.testing.assert_allclose(one.bse, other.bse, rtol=1e-3)


@pytest.mark.parametrize("cov", [None, "sandwich"])
@pytest.mark.parametrize("design", DESIGNS)
def test_frequency_weights_are_repeated_rows(design, cov):
    data = study(360).assign(w=np.arange(360) % 4)
    with quietly():
        weighted = model(design, data=data, freq_weights="w").fit_mle(cov=cov)
        repeated = model(design, data=data.loc[data.index.repeat(data.w)]).fit_mle(cov=cov)
    assert_same_fit(weighted, repeated)
    assert (weighted.nobs, weighted.n_events) == (repeated.nobs, repeated.n_events)
    assert (weighted.llf, weighted.bic) == pytest.approx((repeated.llf, repeated.bic), abs=1e-5)
    assert weighted.flags == repeated.flags


@pytest.mark.parametrize("design", DESIGNS)
def test_the_order_of_rows_and_the_names_of_sets_do_not_matter(design):
    data = study()
    other = data.sample(frac=1, random_state=0).astype({"set": str, "centre": str})
    assert_same_fit(model(design, data=data).fit_mle(), model(design, data=other).fit_mle())


@pytest.mark.parametrize("design", ["matched", "random intercept"])
def test_counts_out_of_trials_are_their_people(design):
    data = study().assign(x=lambda d: np.exp(np.log(d.x).round()))
    table = data.groupby(["set", "centre", "x"], as_index=False).y.agg(y="sum", n="size")
    with quietly():
        assert_same_fit(
            model(design, "boxcox(x)", data).fit_mle(),
            model(design, "boxcox(x)", table, trials="n").fit_mle(),
        )


def test_a_table_of_person_time_gives_what_its_people_do():
    data = study().assign(x=lambda d: np.exp(np.log(d.x).round()))
    table = data.groupby(["x", "sex"], as_index=False)[["visits", "years"]].sum()
    with quietly():
        people, grouped = (model("poisson", "boxcox(x) + sex", each).fit_mle() for each in (data, table))
    assert_same_fit(people, grouped)
    for ask in (lambda fit: fit.rate([1, 3]), lambda fit: fit.median_effect()):
        pd.testing.assert_frame_equal(ask(people), ask(grouped), rtol=1e-4)


def test_follow_up_cut_into_episodes_is_the_same_follow_up():
    data, design = study(), "cox, late entry and strata"
    early = data[data.entry < 12].assign(
        died=lambda d: d.died * (d.exit <= 12), exit=data.exit.clip(upper=12)
    )
    late = data[data.exit > 12].assign(entry=12)
    whole, cut = (model(design, data=each).fit_mle() for each in (data, pd.concat([early, late])))
    assert_same_fit(whole, cut)
    checks = [lbc.assess.proportional_hazards(fit)["statistic"] for fit in (whole, cut)]
    np.testing.assert_allclose(*checks, rtol=1e-3)


def test_times_that_differ_by_rounding_are_tied():
    data = study()
    blurred = data.assign(months=(data.months / 10 + data.age) - data.age + 100)
    assert blurred.months.nunique() > data.months.nunique()
    assert model("cox", data=blurred).fit_mle().llf == pytest.approx(model("cox").fit_mle().llf, abs=1e-7)


def test_sets_of_one_case_are_strata_of_a_cox_model():
    data = study().assign(t=1)
    data = data[data.groupby("set").y.transform("sum") == 1]
    with quietly():
        cox = lbc.Model("y ~ boxcox(x) + age", data, time="t", stratify="set").fit_mle()
        assert_same_fit(model("matched", "boxcox(x) + age", data).fit_mle(), cox)


def integrated(log_given_effect, sd):
    """Integrate one group's likelihood over its intercept, on a fine grid around the peak."""

    def log(z):
        return log_given_effect(sd * np.atleast_1d(z)[:, None]).sum(axis=1) + stats.norm.logpdf(z)

    peak = optimize.minimize_scalar(lambda z: -log(z).item(), bounds=(-9, 9), method="bounded").x
    grid = peak + np.linspace(-7, 7, 2801)
    return special.logsumexp(log(grid)) + np.log(grid[1] - grid[0])


@pytest.mark.parametrize(("size", "sd"), [(2, 1), (2, 5), (30, 0.6), (30, 4)])
@pytest.mark.parametrize("design", ["random intercept", "poisson, random intercept"])
def test_a_random_intercept_is_integrated_out(design, size, sd):
    data = study(120, sd=min(sd, 2)).assign(centre=np.arange(120) // size)
    prepared = model(design, "boxcox(x)", data)._data
    working = np.array([0.5, 2.0, -0.7, sd])
    eta, total = prepared.terms.predictor(working, prepared.rows.u, prepared.rows.design), 0
    for _, group in data.assign(eta=eta).groupby("centre"):

        def given(effect, group=group):
            eta = group.eta.to_numpy() + effect
            if "poisson" in design:
                return stats.poisson.logpmf(group.falls.to_numpy(), group.years.to_numpy() * np.exp(eta))
            return special.log_expit(eta * (2 * group.y.to_numpy() - 1))

        total += integrated(given, sd)
    found = prepared.likelihood.values(working[None]).item() + prepared.rows.observed.log_constant()
    assert found == pytest.approx(total, abs=2e-3)


@pytest.mark.parametrize("sd", [0.6, 4])
def test_the_risk_is_averaged_over_people_and_groups(sd):
    data = study(900, sd=sd)
    fit = model("random intercept", "boxcox(x) + age", data).fit_mle()
    p = fit.params
    assert p["sd[centre]"] == pytest.approx(sd, rel=0.4)

    def risks(x):
        eta = (p["beta0"] + p["beta1"] * special.boxcox(x, p["lam"]) + p["age"] * data.age).to_numpy()
        return integrate.quad_vec(
            lambda z: special.expit(eta + p["sd[centre]"] * z) * stats.norm.pdf(z), -9, 9
        )[0]

    np.testing.assert_allclose(
        fit.risk([0.3, 5])["estimate"], [risks(0.3).mean(), risks(5).mean()], rtol=1e-4
    )
    np.testing.assert_allclose(fit.predict(data)["estimate"], risks(data.x), rtol=1e-4)
    slope = (risks(2.001) - risks(1.999)).mean() / 0.002
    assert fit.risk_slope(2)["estimate"].item() == pytest.approx(slope, rel=1e-3)
    fraction = 1 - risks(data.x.clip(upper=1)).sum() / risks(data.x).sum()
    assert fit.attributable_fraction(1)["estimate"].item() == pytest.approx(fraction, rel=1e-3)
    dose, background = fit.benchmark_dose(reference=1)["estimate"].item(), risks(1).mean()
    assert (risks(dose).mean() - background) / (1 - background) == pytest.approx(0.1, rel=1e-3)


@pytest.mark.parametrize("design", ["poisson", "poisson, random intercept"])
def test_the_rate_is_averaged_over_person_time_and_groups(design):
    data, fit = study(), model(design).fit_mle()

    def rates(p, x):
        eta = p["beta0"] + p["beta1"] * special.boxcox(x, p["lam"]) + p["age"] * data.age
        eta += p["sex[T.male]"] * (data.sex == "male") + p["log(other)"] * np.log(data.other)
        return (
            np.exp(eta)
            * integrate.quad(lambda z: np.exp(p.get("sd[centre]", 0) * z) * stats.norm.pdf(z), -9, 9)[0]
        )

    def rate(values):
        return np.average(rates(pd.Series(values, fit.params.index), 3), weights=data.years)

    found, gradient = fit.rate(3).iloc[0], differences(rate, fit.params.to_numpy())
    assert found["estimate"] == pytest.approx(rate(fit.params), rel=1e-7)
    assert found["se"] == pytest.approx(np.sqrt(gradient @ fit.cov_params() @ gradient), rel=1e-4)
    np.testing.assert_allclose(fit.predict(data)["estimate"], rates(fit.params, data.x), rtol=1e-7)
