import json
import subprocess
import sys

import pytest

import bayes_lbc as lbc
from bayes_lbc._cli.main import main
from tests.support import cohort, mle

FORMULA = "y ~ boxcox(x) + site"


@pytest.fixture
def file(tmp_path):
    data = cohort(1500).assign(
        w=lambda d: 1 + d.index % 3, psu=lambda d: d.index % 20, status=lambda d: d.y + 1
    )
    data.to_csv(tmp_path / "data.csv", index=False)
    return str(tmp_path / "data.csv")


def strict(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


@pytest.mark.parametrize("method", ["posterior", "map", "mle"])
def test_json(file, method, capsys):
    assert main(["fit", file, FORMULA, "--method", method, "--json", "--seed", "1"]) == 0
    model, found = lbc.Model(FORMULA, cohort(1500)), strict(capsys.readouterr().out)
    wanted = model.sample(seed=1) if method == "posterior" else model.fit_mle()
    assert found["params"] == pytest.approx(wanted.params.to_dict(), rel=1e-5)
    assert found["bse"] == pytest.approx(wanted.bse.to_dict(), rel=1e-5)
    assert (found["nobs"], found["flags"]) == (1500, [])


def test_json_counts_dropped_rows(tmp_path, capsys):
    cohort(1500).assign(x=lambda d: d.x.where(d.index > 2)).to_csv(tmp_path / "data.csv", index=False)
    assert main(["fit", str(tmp_path / "data.csv"), FORMULA, "--method", "mle", "--json"]) == 0
    found = strict(capsys.readouterr().out)
    assert (found["nobs"], found["n_dropped"]) == (1497, 3)


def test_a_survey_has_null_for_what_is_undefined(file, capsys, tmp_path):
    flags = f"--method mle --json --weights w --psu psu --event 2 --lam-bounds -1 3 --save {tmp_path}/fit.nc"
    assert main(["fit", file, "status ~ boxcox(x)", *flags.split()]) == 0
    found = strict(capsys.readouterr().out)
    wanted = mle("y ~ boxcox(x)", lbc.read_table(file), survey=lbc.Survey("w", psu="psu"), lam_bounds=(-1, 3))
    assert found["aic"] is None
    assert found["bse"] == lbc.load(tmp_path / "fit.nc").bse.to_dict() == pytest.approx(wanted.bse.to_dict())


def test_a_flag_is_shown_once_and_advises_in_flags(file, capsys):
    assert main(["fit", file, FORMULA, "--method", "mle", "--lam-bounds", "1", "3"]) == 0
    out, err = capsys.readouterr()
    assert "--method posterior" in " ".join(out.split())
    assert (out.count("on its bound"), err) == (1, "")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["y ~ boxcox(z)"], "no column 'z'"),
        (["status ~ boxcox(x)"], "with --event."),
        (["y ~ x"], "boxcox"),
        ([FORMULA, "--method", "ols"], "--method"),
        ([FORMULA, "--draws", "many"], "--draws"),
        ([FORMULA, "--nonsense"], "--nonsense"),
        ([FORMULA, "--entry", "w"], "--time"),
        ([FORMULA, "--cov", "sandwich"], "--method mle"),
        ([FORMULA, "--save", "absent/fit.nc"], "folder"),
        ([FORMULA, "--report", "FILE"], "overwritten"),
        ([], "FORMULA"),
    ],
)
def test_a_mistake_gets_one_line(file, arguments, message, capsys):
    assert main(["fit", file, *(file if word == "FILE" else word for word in arguments)]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_the_demo_prints_an_analysis_and_nothing_else():
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-m", "bayes_lbc", "demo"],
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    assert done.stderr == ""
    assert all(words in done.stdout for words in ("4,861 people", "not causal", "Bayes factor"))
