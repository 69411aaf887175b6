"""A study's rows against the public interface, and what becomes of fits that fail."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bayes_lbc as lbc
from bayes_lbc.frequentist import Scenario, paper_scenarios
from bayes_lbc.study import _fits, run

NUMBERS = ["estimate", "se", "lower", "upper"]
QUIET = {"n_jobs": 1, "progressbar": False, "seed": 1}
CLEAR = Scenario.from_design(sigma=1, lam=0.5, baseline_risk=0.1, risk_ratio=5)


def public_answer(result, row, alpha):
    if row.quantity == "median_effect":
        kind = {"interval": "profile"} if row.interval == "profile" else {}
        return result.median_effect(row.q, population=row.population, alpha=alpha, **kind).iloc[0].tolist()
    ends = result.conf_int(alpha, **({"method": "profile"} if row.interval == "profile" else {}))
    return [result.params[row.quantity], result.bse[row.quantity], *ends.loc[row.quantity]]


def assert_matches_public_path(study):
    s = study.settings
    by = ["scenario", "seed", "method", "fixed_q"]
    for (place, seed, method, shape), rows in study.replicates.groupby(by, dropna=False):
        data = study.scenarios[place].simulate(s["n"], seed)
        model = lbc.Model("y ~ boxcox(x)", data, lam_bounds=s["lam_bounds"])
        if method == "posterior":
            result = model.sample(s["draws"], chains=s["chains"], priors=s["priors"], seed=seed + 1)
        else:
            result = (model.with_fixed_shape(shape) if method == "fixed" else model).fit_mle()
        for row in rows.itertuples():
            assert set(row.flags.split()) == result.flags
            # The ends of a profile interval are roots, found to 1e-5 of a profile that is solved to 1e-4.
            from_profile = row.quantity == "lam" and method == "mle"
            assert_allclose(
                [getattr(row, name) for name in NUMBERS],
                public_answer(result, row, s["alpha"]),
                rtol=1e-9,
                atol=1e-4 if from_profile else 0,
            )


@pytest.mark.filterwarnings("ignore::bayes_lbc.LBCWarning")
@pytest.mark.parametrize("options", [{}, {"alpha": 0.2, "lam_bounds": (-1, 3), "q": [-1, 2], "fixed_q": 4}])
def test_likelihood_fits_match_the_public_path(options):
    study = run(paper_scenarios()[::5], n=2000, replicates=1, methods=["mle", "fixed"], **options, **QUIET)
    flags = study.replicates["flags"]
    assert flags.str.contains("lam_on_bound").any()
    assert flags.str.contains("shape_unidentified").any()
    assert (flags[study.replicates["method"] == "mle"] == "").any()
    assert_matches_public_path(study)


@pytest.mark.filterwarnings("ignore::bayes_lbc.LBCWarning")
def test_effects_can_have_both_kinds_of_interval():
    study = run(CLEAR, n=2000, replicates=2, methods=["mle", "profile"], q=1, alpha=0.2, **QUIET)
    effects = study.summary().query("quantity == 'median_effect' and not population")
    assert effects["interval"].tolist() == ["wald", "profile"]
    assert effects["width"].is_unique
    assert_matches_public_path(study)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayes_lbc.LBCWarning")
def test_the_posterior_matches_the_public_path():
    priors = lbc.Priors(lam=lbc.Prior("Gamma", alpha=2, beta=2), theta_sd=2)
    options = {"draws": 600, "chains": 3, "priors": priors, "alpha": 0.1}
    study = run(paper_scenarios()[::31], n=800, replicates=1, methods="posterior", **options, **QUIET)
    assert len(study.replicates) == 3 * 9
    assert_matches_public_path(study)


def test_the_truth_is_the_scenarios_own():
    scenario = Scenario(beta0=-1, beta1=0.25, lam=2, mu=0.5, sigma=0.4)
    rows = run(scenario, n=500, replicates=1, methods="mle", q=[0, 1], **QUIET).replicates
    effects = [0.25 * np.exp(1.0), 0.25 * np.exp(0.5)]
    assert_allclose(rows["truth"], [-1, 0.25, 2, 2, *effects, *effects], rtol=1e-15)
    assert rows["population"].tolist() == [False] * 6 + [True] * 2


def test_the_variance_of_mu_widens_the_interval_by_its_formula():
    study = run(CLEAR, n=1000, replicates=1, methods="fixed", fixed_q=0, q=2, **QUIET)
    known, estimated = study.replicates.query("quantity == 'median_effect'").itertuples()
    variance = np.log(CLEAR.simulate(1000, known.seed)["x"]).var(ddof=0)
    assert estimated.se**2 - known.se**2 == pytest.approx(4 * variance * known.estimate**2 / 1000)


def test_a_data_set_depends_on_its_place_alone():
    small = run(CLEAR, n=300, replicates=2, methods="mle", **QUIET).replicates
    large = run([CLEAR, CLEAR], n=300, replicates=3, methods=["mle", "fixed"], **QUIET).replicates
    part = large.query("scenario == 0 and replicate < 2 and method == 'mle'").reset_index(drop=True)
    pd.testing.assert_frame_equal(part, small, check_exact=True)
    assert large["seed"].nunique() == 6
    other = run(CLEAR, n=300, replicates=2, methods="mle", **QUIET | {"seed": 2}).replicates
    assert not set(other["seed"]) & set(large["seed"])


def test_a_study_without_a_seed_records_the_one_it_made():
    first, second = (run(CLEAR, n=300, replicates=1, methods="mle", **QUIET | {"seed": None}) for _ in "ab")
    assert first.settings["seed"] != second.settings["seed"]
    again = run(first.scenarios, **first.settings, n_jobs=1, progressbar=False)
    pd.testing.assert_frame_equal(again.replicates, first.replicates, check_exact=True)


def test_data_sets_without_events_are_kept_and_counted():
    rare = Scenario.from_design(sigma=1, lam=0, baseline_risk=0.02, risk_ratio=2)
    study = run(rare, n=30, replicates=12, methods="mle", **QUIET)
    rows = study.replicates.query("interval == 'profile'")
    empty = np.array([not rare.simulate(30, seed)["y"].any() for seed in rows["seed"]])
    assert 0 < empty.sum() < len(rows) == 12
    assert rows["error"].str.contains("no events").tolist() == empty.tolist()
    assert rows.loc[empty, NUMBERS].isna().all(axis=None)
    with pytest.warns(lbc.ConvergenceWarning) as caught:
        summary = study.summary()
    assert f"{empty.sum()} of the fits failed" in str(caught[0].message)
    assert "no events" in str(caught[0].message)
    assert (summary["failed"] == empty.sum()).all()
    assert (summary["replicates"] == 12).all()


def test_one_failure_spares_the_other_methods_and_keeps_its_reason(monkeypatch, tmp_path):
    def singular(data, settings):
        raise np.linalg.LinAlgError('λ, "singular"\r\nmatrix')

    monkeypatch.setattr(_fits, "by_mle", singular)
    rows = run(CLEAR, n=300, replicates=2, methods=["mle", "fixed"], out=tmp_path, **QUIET).replicates
    assert set(rows.query("method == 'mle'")["error"]) == {'LinAlgError: λ, "singular" matrix'}
    assert rows.query("method == 'fixed'")[NUMBERS].notna().all(axis=None)


def test_exposures_that_overflow_are_a_failure_and_not_zeros():
    rows = run(Scenario(0, 0.001, 0, 0, 500), n=300, replicates=1, methods="mle", **QUIET).replicates
    assert rows["error"].str.contains("floating-point").all()


@pytest.mark.slow
@pytest.mark.calibration
def test_a_well_identified_study_agrees_with_the_asymptotics():
    n = 20_000
    study = run(CLEAR, n=n, replicates=300, methods=["mle", "fixed"], q=1, fixed_q=1, **QUIET)
    summary = study.summary().query("not population and interval == 'wald'")
    mle = summary.query("method == 'mle'")
    expected = np.array([*CLEAR.asd(), CLEAR.asd_median_effect(1)]) / np.sqrt(n)
    assert (abs(mle["rmse"] - expected) < 3.5 * mle["rmse_mcse"]).all()
    assert (abs(mle["coverage"] - 0.95) < 3.5 * np.sqrt(0.95 * 0.05 / 300)).all()
    line = summary.query("method == 'fixed' and quantity == 'median_effect'").iloc[0]
    assert abs(line["truth"] + line["bias"] - CLEAR.misspecified(1).gamma1) < 3.5 * line["bias_mcse"]
