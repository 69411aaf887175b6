"""The command reads the columns that the formula and the flags name."""

import json

import pytest

import bayes_lbc as lbc
from bayes_lbc._cli.main import main
from tests.support import cohort, mle

DATA = cohort(600).assign(
    w=lambda d: 1 + d.index % 3,
    n=2,
    stratum=lambda d: d.index % 2,
    psu=lambda d: d.index % 20,
    adult=lambda d: d.age > 40,
)


@pytest.fixture
def fit(tmp_path, capsys):
    def save_and_fit(table, formula, flags=""):
        table.to_csv(tmp_path / "a.csv", index=False)
        status = main(["fit", str(tmp_path / "a.csv"), formula, "--method", "mle", "--json", *flags.split()])
        out, err = capsys.readouterr()
        return json.loads(out)["bse"] if status == 0 else None, err

    return save_and_fit


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--trials n --freq-weights w", {"trials": "n", "freq_weights": "w"}),
        (
            "--weights w --strata stratum --psu psu --subset adult",
            {"survey": lbc.Survey("w", "stratum", "psu", "adult")},
        ),
    ],
)
def test_every_named_column_is_found_in_any_letter_case(fit, flags, options):
    formula = "y ~ boxcox(x) + I(age / 10) + C(site)"
    found, _ = fit(DATA.rename(columns=str.upper), formula, flags)
    assert found == pytest.approx(mle(formula, DATA, **options).bse.to_dict())


def test_a_misspelt_column_gets_the_nearest_name(fit):
    _, err = fit(DATA, "y ~ boxcox(x)", "--weights w --strata stratun")
    assert "no column 'stratun'. Did you mean 'stratum'?" in err
