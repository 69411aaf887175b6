"""Summaries against hand computation."""

import dataclasses
from math import inf, nan, sqrt

import numpy as np
import pandas as pd
import pytest

import bayes_lbc as lbc
from bayes_lbc.frequentist import paper_scenarios
from bayes_lbc.study import run


def study_of(*scenarios):
    """Return a study of one estimator, whose truth is 2, from each fit's estimate, ends and flags."""
    options = {"n": 200, "methods": "mle", "seed": 1, "n_jobs": 1, "progressbar": False}
    study = run(paper_scenarios()[-len(scenarios) :], replicates=len(scenarios[0]), **options)
    rows = study.replicates.query("interval == 'profile'").reset_index(drop=True)
    columns = ["estimate", "lower", "upper", "flags"]
    rows[columns] = pd.DataFrame([fit for fits in scenarios for fit in fits], columns=columns)
    return dataclasses.replace(study, replicates=rows)


FOUR = [
    (1.0, 0.0, 2.0, "lam_on_bound shape_unidentified"),  # An end that touches the truth covers it.
    (2.0, 1.0, 3.0, ""),
    (3.0, 2.5, 3.5, "shape_unidentified"),
    (6.0, 1.0, 8.0, ""),
]


def test_every_measure_and_its_error():
    (row,) = study_of(FOUR).summary().to_dict("records")
    # The errors are -1, 0, 1 and 4, and the widths 2, 2, 1 and 7.
    expected = {
        "truth": 2,
        "bias": 1,
        "bias_mcse": sqrt((4 + 1 + 0 + 9) / 3 / 4),
        "rmse": sqrt(4.5),
        "rmse_mcse": sqrt((3.5**2 + 4.5**2 + 3.5**2 + 11.5**2) / 3 / 4) / (2 * sqrt(4.5)),
        "coverage": 0.75,
        "coverage_mcse": 0.25,
        "width": 3,
        "width_mcse": sqrt((1 + 1 + 4 + 16) / 3 / 4),
        "replicates": 4,
        "failed": 0,
        "lam_on_bound": 1,
        "shape_unidentified": 2,
        "separation": 0,
        "not_converged": 0,
        "sigma": 2,
        "lam": 2,
        "baseline_risk": 0.1,
        "risk_ratio": 5,
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_a_failure_is_a_miss_and_has_no_part_in_the_means():
    with pytest.warns(lbc.ConvergenceWarning, match="1 of the fits failed"):
        row = study_of([*FOUR, (100.0, nan, nan, "")]).summary().iloc[0]
    measures = ["bias", "bias_mcse", "rmse", "rmse_mcse", "width", "width_mcse"]
    assert row[measures].tolist() == study_of(FOUR).summary().iloc[0][measures].tolist()
    assert row[["coverage", "failed", "replicates"]].tolist() == [0.6, 1, 5]


def test_a_scenario_whose_fits_all_failed_keeps_its_row():
    with pytest.warns(lbc.ConvergenceWarning, match="2 of the fits failed"):
        row = study_of([(nan, nan, nan, "")] * 2).summary().iloc[0]
    assert row[["bias", "bias_mcse", "rmse", "rmse_mcse", "width", "width_mcse"]].isna().all()
    assert row[["coverage", "failed"]].tolist() == [0, 2]


def test_an_infinite_answer_is_not_dropped():
    with pytest.warns(lbc.ConvergenceWarning, match="1 of the fits did not converge"):
        row = study_of([*FOUR, (inf, -inf, inf, "not_converged separation")]).summary().iloc[0]
    assert row[["bias", "rmse", "width"]].tolist() == [inf] * 3
    assert row[["coverage", "failed", "separation", "not_converged"]].tolist() == [0.8, 0, 1, 1]


def test_one_replicate_has_no_monte_carlo_error():
    study = study_of(FOUR[1:2])
    assert study.summary().filter(like="_mcse").isna().all(axis=None)
    assert study.overview()["coverage_mcse"].isna().all()


def test_the_overview_pools_scenarios_as_strata():
    hit, miss = (2.0, 1.0, 3.0, ""), (9.0, 8.0, 10.0, "lam_on_bound")
    (row,) = study_of([hit] * 4, [miss, miss, hit, hit], FOUR).overview().to_dict("records")
    assert row["coverage"] == pytest.approx((1 + 0.5 + 0.75) / 3)
    assert row["coverage_mcse"] == pytest.approx(sqrt(0 + 0.25 / 3 + 0.25**2) / 3)
    assert (row["worst_coverage"], row["worst_scenario"]) == (0.5, 1)
    assert (row["replicates"], row["lam_on_bound"]) == (12, 3)


def test_each_row_summarises_its_own_estimator():
    options = {"n": 1000, "replicates": 3, "methods": ["mle", "fixed"], "n_jobs": 1, "progressbar": False}
    study = run(paper_scenarios()[27:30], seed=1, **options)
    keys = ["method", "fixed_q", "quantity", "q", "interval", "population"]
    rows, summary, overview = (t.fillna(-1) for t in (study.replicates, study.summary(), study.overview()))
    assert (len(summary), len(overview)) == (3 * 34, 34)
    for _, row in summary.iterrows():
        own = rows[(rows[["scenario", *keys]] == row[["scenario", *keys]]).all(axis=1)]
        assert row["bias"] == pytest.approx(np.mean(own["estimate"] - own["truth"]))
        assert row["coverage"] == pytest.approx(own["truth"].between(own["lower"], own["upper"]).mean())
    for _, row in overview.iterrows():
        own = summary[(summary[keys] == row[keys]).all(axis=1)].set_index("scenario")["coverage"]
        assert (row["worst_coverage"], row["worst_scenario"]) == (own.min(), own.idxmin())
        assert row["coverage"] == pytest.approx(own.mean())
