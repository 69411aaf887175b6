"""The ``study`` command."""

import pytest

import bayes_lbc as lbc
from bayes_lbc._cli.study import study
from bayes_lbc.frequentist import paper_scenarios
from bayes_lbc.study import load

QUIET = {"n_jobs": 1, "progress": False, "seed": 1}
ONE = {"sigma": [1], "lam": [0], "baseline_risk": [0.1], "risk_ratio": [2]}


def words(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_the_default_scenarios_are_the_papers(tmp_path, capsys):
    study(out=tmp_path, n=2000, replicates=1, method=["fixed"], q=[1], fixed_q=[0], **QUIET)
    assert list(load(tmp_path).scenarios) == paper_scenarios()
    printed = capsys.readouterr().out
    assert "72 × 1 data sets of 2,000, seed 1." in printed
    assert any(line.startswith("fixed at 0 median effect, q = 1 wald") for line in words(printed))


def test_it_prints_the_studys_coverage_and_counts(tmp_path, capsys):
    study(out=tmp_path, **ONE | {"lam": [0, 1]}, n=1000, replicates=5, method=["mle", "fixed"], **QUIET)
    printed, overview = words(capsys.readouterr().out), load(tmp_path).overview()
    row = overview.query("fixed_q == 1 and q == 1 and population").iloc[0]
    numbers = f"{row.coverage:.1%} {row.coverage_mcse:.1%} {row.worst_coverage:.1%}"
    assert f"fixed at 1 median effect, q = 1 wald + μ {numbers}" in printed
    mle = overview.iloc[0]
    assert mle.lam_on_bound > 0
    assert f"mle 10 0 {mle.lam_on_bound} {mle.shape_unidentified} 0 0 0 {mle.misfit}" in printed


def test_failures_are_shown(tmp_path, capsys):
    with pytest.warns(lbc.ConvergenceWarning, match="2 of the fits failed"):
        study(out=tmp_path, **ONE | {"baseline_risk": [1e-9]}, n=50, replicates=2, method=["mle"], **QUIET)
    assert "mle 2 2 0 0 0 0 0 0" in words(capsys.readouterr().out)
