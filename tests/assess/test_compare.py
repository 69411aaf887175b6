import subprocess
import sys
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayes_lbc as lbc
from bayes_lbc._bayes.compat import arviz
from bayes_lbc._bayes.metropolis import sample_by_profile
from bayes_lbc.assess._loo import leave_one_out
from bayes_lbc.frequentist import Scenario
from tests.support import EXACT_POSTERIORS, FIRST_PRIORS, FITS, cohort, mle, quietly, reference_case

Q = [0, 0.5, 1, 2]


@pytest.mark.parametrize("name", FITS)
def test_the_papers_table(name):
    model, case = reference_case(name)
    with quietly():
        table = lbc.compare(model.fit_mle(), Q)
    assert np.isnan(table.loc["free", "q"])
    assert table.loc["free", "aic"] == pytest.approx(case["aic"], abs=1e-5)
    for (_, row), wanted in zip(table[:4].iterrows(), case["by_q"].values(), strict=True):
        if "fixed_slope" not in wanted:
            assert "not defined" in row["note"]
            assert row[["slope", "aic", "p_value"]].isna().all()
            continue
        slope, effect = wanted["fixed_slope"], wanted["median_effect"]
        assert row[["slope", "slope_se", "are"]].tolist() == pytest.approx(
            [slope, wanted["fixed_slope_se"], abs(slope / effect - 1)], rel=1e-3, abs=1e-9
        )
        assert row["aic"] == pytest.approx(wanted["fixed_aic"], abs=1e-5)


def test_the_test_of_a_shape_on_a_bound_has_the_mixture_null():
    model, case = reference_case("mercury")
    tails = [stats.chi2.sf(case["by_q"][q]["fixed_aic"] + 2 - case["aic"], 1) for q in ("0", "0.5", "1")]
    np.testing.assert_allclose(
        lbc.compare(model.fit_mle())["p_value"][:3], np.multiply(tails, [0.5, 1, 1]), rtol=1e-4
    )


@pytest.mark.parametrize("name", EXACT_POSTERIORS)
def test_exact_bayes_factors(name):
    model, case = reference_case(name)
    with quietly():
        table = lbc.compare(model.sample(priors=FIRST_PRIORS, seed=3), Q)
    wanted = np.array([*case["posterior"]["log_bayes_factor_fixed_vs_free"].values(), 0])
    np.testing.assert_allclose(table["log_bayes_factor"], wanted, atol=0.05)
    np.testing.assert_allclose(table["probability"], special.softmax(wanted), atol=0.01)
    assert table["log_bayes_factor_se"].max() < 0.02
    assert table["elpd_diff"].max() == 0


def test_the_sentence_names_no_winner_that_the_data_cannot_tell():
    table = lbc.compare(reference_case("mercury")[0].sample(seed=0))
    assert "No one shape is singled out" in table.conclusion
    assert "against the linear" in table.conclusion
    assert table.conclusion.split()[-1] in repr(table)
    assert type(table.round(2)) is pd.DataFrame


def test_a_weak_association_withholds_or_bootstraps():
    with quietly():
        fit = mle("y ~ boxcox(x)", cohort(300, slope=0))
    with pytest.warns(lbc.WithheldWarning, match="bootstrap="):
        assert lbc.compare(fit)["p_value"].isna().all()
    assert lbc.compare(fit, [1], bootstrap=39, seed=0)["p_value"].iloc[0] > 0.05


def test_the_bootstrap_agrees_with_chi_square_where_that_holds():
    fit = mle("y ~ boxcox(x)", cohort(1500).assign(x=lambda d: np.ceil(d.x * 4)))
    q = fit.params["lam"] + 1.2 * fit.bse["lam"]
    plain, simulated = (
        lbc.compare(fit, [q], **options)["p_value"].iloc[0] for options in ({}, {"bootstrap": 399, "seed": 0})
    )
    assert simulated == pytest.approx(plain, abs=3 * np.sqrt(plain * (1 - plain) / 399))


@pytest.mark.parametrize("priors", [lbc.Priors.flat(), lbc.Priors(beta1=lbc.Prior("Normal", sigma=2))])
def test_meaningless_bayes_factors_are_withheld(priors):
    posterior = lbc.Model("y ~ boxcox(x)", cohort()).sample(priors=priors, seed=0)
    with pytest.warns(lbc.WithheldWarning, match="Bayes factors"):
        table = lbc.compare(posterior)
    assert table[["log_bayes_factor", "probability"]].isna().all(axis=None)
    assert table["elpd_loo"].notna().all()
    assert "withheld" in table.conclusion


def test_a_posterior_with_zeros_on_the_curve():
    table = lbc.compare(lbc.Model("y ~ boxcox(x)", cohort().round({"x": 0})).sample(seed=0))
    assert table.loc["log"].drop(["q", "note"]).isna().all()
    assert table["probability"].sum() == pytest.approx(1)


def test_loo_is_arvizs_and_leaves_out_people():
    rows = cohort(800).assign(x=lambda d: np.ceil(d.x * 2))
    grouped = rows.groupby(["x", "site"]).y.agg(y="sum", n="size").reset_index()
    model = lbc.Model("y ~ boxcox(x) + site", grouped, trials="n")
    posterior = model.sample(seed=0)
    free = posterior.to_arviz(log_likelihood=True, posterior_predictive=True)
    assert free.log_likelihood["y"].shape == free.posterior_predictive["y"].shape == (4, 1000, 800)
    assert free.posterior_predictive["y"].mean() == pytest.approx(rows.y.mean(), abs=0.005)
    theirs, table = arviz.loo(free, pointwise=True), lbc.compare(posterior, [0])
    elpd = theirs.elpd_loo if hasattr(theirs, "elpd_loo") else theirs.elpd
    assert table.loc["free", "elpd_loo"] == pytest.approx(elpd, abs=0.005)
    assert table.loc["free", "pareto_k"] == pytest.approx(float(theirs.pareto_k.max()), abs=0.1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # ArviZ divides by the fixed λ's variance.
        ranked = arviz.compare(
            {"free": free, "log": model.with_fixed_shape(0).sample(seed=0).to_arviz(log_likelihood=True)}
        )
    assert table["dse"].max() == pytest.approx(ranked["dse"].max(), rel=0.05)
    assert table["elpd_diff"].abs().max() == pytest.approx(ranked["elpd_diff"].abs().max(), abs=0.6)


def test_each_persons_loo_is_arvizs():
    """With no repeated draws the tail is unambiguous, so the two agree to rounding, heavy tails included.

    3,600 draws make the tail's length a whole number, which the two generations of ArviZ round differently.
    """
    data = cohort(60)
    data.loc[0, ["x", "y"]] = 40, 0
    with quietly():
        posterior = lbc.Model("y ~ boxcox(x) + age", data).sample(900, seed=0)
    working = posterior._view.estimate.chains.working
    working *= 1 + 1e-4 * np.random.default_rng(0).normal(size=working.shape)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        theirs = arviz.loo(posterior.to_arviz(log_likelihood=True), pointwise=True, reff=1.0)
    ours, order = (
        leave_one_out(
            posterior._view.data, posterior._view.data.likelihood, posterior._view.estimate.vectors, 1.0
        ),
        np.argsort(data.x),
    )
    assert ours.pareto_k.max() > 0.5
    np.testing.assert_allclose(
        ours.elpd, (theirs.loo_i if hasattr(theirs, "loo_i") else theirs.elpd_i)[order.values], atol=1e-4
    )
    np.testing.assert_allclose(ours.pareto_k, theirs.pareto_k[order.values], atol=1e-4)


def test_loo_is_near_exact_refitting():
    """p(yᵢ | the others) is a ratio of two evidences."""
    with quietly():
        posterior = lbc.Model(
            "y ~ boxcox(x)", cohort(120).assign(x=lambda d: np.ceil(d.x.clip(upper=8)))
        ).sample(seed=0)
        ours = lbc.compare(posterior, []).loc["free", "elpd_loo"]
    likelihood, rng, exact = posterior._view.data.likelihood, np.random.default_rng(0), 0
    cells, scale = likelihood.cells, likelihood.terms.exposures[0].scale
    for i, count in enumerate(cells.count):
        others = replace(likelihood, cells=cells.recount(cells.count - (np.arange(len(cells)) == i)))
        lam, theta, alpha = sample_by_profile(
            others, posterior._view.estimate.plan, 4000, 4, rng, False
        ).flat.T
        exact += count * np.log(
            special.expit(-cells.outcome.sign[i] * (alpha + theta * scale.curve(cells.u[0, i], lam))).mean()
        )
    assert ours == pytest.approx(exact, abs=0.25)


@pytest.mark.slow
def test_a_comparison_at_100_000_rows_stays_small():
    code = """
import bayes_lbc as lbc, pathlib
data = lbc.frequentist.Scenario(-2, 0.4, 0.5, 0, 1).simulate(100_000, seed=0)
lbc.compare(lbc.Model("y ~ boxcox(x)", data).sample(seed=0, progressbar=False), [0.5])
print(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
"""
    if sys.platform != "linux":
        pytest.skip("reads the peak memory from /proc")
    assert (
        int(subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout) * 1024
        < 1.5e9
    )


@pytest.mark.slow
@pytest.mark.calibration
@pytest.mark.parametrize("lam", [0, 1])
@pytest.mark.parametrize("ratio", [1.1, 1.5, 2, 5])
def test_the_test_of_a_shape_holds_its_level(lam, ratio):
    scenario = Scenario.from_design(sigma=1, lam=lam, baseline_risk=0.1, risk_ratio=ratio)
    with quietly():
        fits = (
            mle("y ~ boxcox(x)", scenario.simulate(5000, seed=[i, lam, int(10 * ratio)])) for i in range(500)
        )
        p_values = np.array([lbc.compare(fit, [lam])["p_value"].iloc[0] for fit in fits])
    margin = 3 * np.sqrt(0.05 * 0.95 / 500)
    print(f"rejected {(p_values < 0.05).mean():.1%}, withheld {np.isnan(p_values).mean():.1%}")
    assert (p_values < 0.05).mean() < 0.05 + margin
    if ratio == 5:
        assert not np.isnan(p_values).any()
        assert (p_values < 0.05).mean() > 0.05 - margin


@pytest.mark.slow
@pytest.mark.calibration
@pytest.mark.parametrize("lam", [0, 1])
def test_the_bootstrap_holds_its_level_under_a_weak_association(lam):
    scenario = Scenario.from_design(sigma=1, lam=lam, baseline_risk=0.1, risk_ratio=1.1)
    rejected = []
    for i in range(200):
        with quietly():
            fit = mle("y ~ boxcox(x)", scenario.simulate(5000, seed=[i, lam]))
            rejected.append(lbc.compare(fit, [lam], bootstrap=19, seed=i)["p_value"].iloc[0] <= 0.05)
    print(f"rejected {np.mean(rejected):.1%}")
    assert np.mean(rejected) < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 200)


def test_refusals():
    model = lbc.Model("y ~ boxcox(x)", cohort())
    with pytest.raises(lbc.InputError, match=r"sample\(\)"):
        lbc.compare(model)
    with pytest.raises(lbc.InputError, match="fixed shape"):
        lbc.compare(model.with_fixed_shape(0).fit_mle())
    assert "outside lam_bounds" in lbc.compare(model.fit_mle(), [-1])["note"].iloc[0]
