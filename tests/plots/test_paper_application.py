"""The script that reproduces the paper's application."""

import subprocess
import sys

import pandas as pd
from matplotlib.image import imread
from numpy.testing import assert_allclose

from tests.support import ROOT, reference, shared


def test_the_script_gives_the_papers_estimates_table_and_figures(tmp_path):
    command = [
        sys.executable,
        "-X",
        "utf8",
        ROOT / "examples/paper_application.py",
        shared("data/nhanes_xpt"),
    ]
    printed = subprocess.check_output(command, cwd=tmp_path, encoding="utf-8")
    for words in (
        "9,781 adults",
        "beta0 = -2.469 (SE 0.046)",
        "lam = 0.392",
        "Risk at 0: 0.160",
        "not causal",
    ):
        assert words in printed
    out = tmp_path / "output" / "paper_application"
    columns = {"aic": "fixed_aic", "slope": "fixed_slope", "slope_se": "fixed_slope_se"}
    columns |= {name: name for name in ("median_effect", "mean_effect")}
    known = pd.DataFrame(reference("fits")["mercury"]["by_q"]).T.loc[
        ["1", "0.5", "0"], list(columns.values())
    ]
    assert_allclose(pd.read_csv(out / "table.csv")[list(columns)], known.astype(float), rtol=1e-4)
    figures = {path.stem for path in out.glob("*.png") if imread(path).std() > 0}
    assert figures == {"exposure", "risk", "hosmer_lemeshow"}
