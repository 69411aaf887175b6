"""The scripts that make the paper's figures and those of the docs."""

import subprocess
import sys

import pandas as pd
import pytest
from matplotlib.image import imread

from bayes_lbc.frequentist import paper_scenarios
from bayes_lbc.study import load, run
from tests.support import ROOT

pytestmark = pytest.mark.slow


def script(name, *arguments, cwd):
    command = [sys.executable, "-X", "utf8", ROOT / "examples" / name, *arguments]
    return subprocess.check_output(command, cwd=cwd, encoding="utf-8")


def test_the_quick_mode_makes_every_figure(tmp_path):
    printed = script("paper_simulations.py", "--quick", cwd=tmp_path)
    out = tmp_path / "output" / "paper_quick"
    assert {path.stem for path in out.glob("*.png") if imread(path).std() > 0} == {
        *("risk_curves", "bias_rmse_beta0", "bias_rmse_beta1", "bias_rmse_lam", "are"),
        *("asd_lam", "asd_gamma1", "asd_median_effect", "asd_median_effect_relative"),
    }
    assert "from 2.908 to 666.8" in printed
    assert len(pd.read_csv(out / "asymptotics.csv")) == 288
    assert list(load(out / "study").scenarios) == paper_scenarios()


def test_the_coverage_table_is_that_of_the_study(tmp_path):
    study = run(
        paper_scenarios()[27:30],
        n=500,
        replicates=2,
        methods=["mle", "profile", "posterior", "fixed"],
        seed=1,
        out=tmp_path,
        n_jobs=1,
        progressbar=False,
    )
    printed = script("coverage_study.py", ".", cwd=tmp_path)
    line = study.replicates.query("fixed_q == 1 and q == 1 and not population")
    covered = line["truth"].between(line["lower"], line["upper"]).mean()
    assert f"| shape fixed at 1 | {100 * covered:.1f} ± " in printed
    assert imread(tmp_path / "coverage.png").std() > 0
