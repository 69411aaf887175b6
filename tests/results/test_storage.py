import json
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray

import bayes_lbc as lbc
from bayes_lbc._results.saving import netcdf
from tests.support import cohort, quietly, released_priors

# Never write these anew: they stand for the files that users saved with format version 1.
VERSION_1 = Path(__file__).parent / "version_1"

DATA = cohort(600).assign(
    w=lambda d: 1 + d.index % 3, psu=lambda d: d.index % 30, n=lambda d: 1 + d.index % 2
)
PRIORS = lbc.Priors(lam=lbc.Prior("Gamma", alpha=2, beta=2), covariates={"age": lbc.Prior("Normal", sigma=1)})
FORMULA = "y ~ boxcox(x) + age + site"

MAKERS = {
    "mle": lambda: lbc.Model("y ~ boxcox(x) + bs(age, df=4) + C(n)", DATA).fit_mle(cov="sandwich"),
    "map": lambda: lbc.Model(FORMULA, DATA, freq_weights="w").fit_map(PRIORS),
    "posterior": lambda: lbc.Model(FORMULA, DATA.round({"x": 0}), zeros="indicator", trials="n").sample(
        300, priors=PRIORS
    ),
    "flagged": lambda: lbc.Model("y ~ boxcox(x)", cohort(300, slope=0)).fit_mle(),
    "survey": lambda: lbc.Model(FORMULA, DATA, survey=lbc.Survey("w", psu="psu")).fit_mle(),
    "survey posterior": lambda: lbc.Model(FORMULA, DATA, survey=lbc.Survey("w", psu="psu")).sample(
        300, seed=1
    ),
}


def answers(result):
    compared = "" if "survey" in result.summary().title else lbc.compare(result).to_csv()
    return (
        str(result.summary(full=True)),
        result.predict(DATA).to_csv(),
        compared,
        result.priors,
        result.versions,
    )


@pytest.mark.parametrize("kind", MAKERS)
def test_a_loaded_result_answers_exactly_as_before(kind, tmp_path):
    with quietly():
        result = MAKERS[kind]()
        result.save(tmp_path / "result.nc")
        loaded = lbc.load(tmp_path / "result.nc")
        assert type(loaded) is type(result)
        assert answers(loaded) == answers(result)
    assert [path.name for path in tmp_path.iterdir()] == ["result.nc"]


@pytest.fixture
def saved(tmp_path):
    lbc.Model(FORMULA, DATA).fit_mle().save(tmp_path / "fit.nc")
    return tmp_path / "fit.nc"


def test_a_new_process_needs_no_pymc(tmp_path):
    posterior = lbc.Model(FORMULA, DATA).sample(seed=0)
    posterior.save(tmp_path / "post.nc")
    code = (
        "import sys, bayes_lbc as lbc; print(lbc.load(sys.argv[1]).summary()); assert "
        "'pymc' not in sys.modules"
    )
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", code, tmp_path / "post.nc"],
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    assert done.stdout.strip() == str(posterior.summary())


def test_it_is_netcdf(saved):
    with xarray.open_dataset(saved, engine="h5netcdf") as dataset:
        np.testing.assert_array_equal(dataset["x"], [DATA.x])
        assert dataset.attrs["format_version"] == 2


@pytest.mark.parametrize("name", ["fit", "survey_map", "posterior_pymc5", "posterior_pymc6"])
def test_version_1_files_still_open(name):
    wanted, result = (
        json.loads((VERSION_1 / "answers.json").read_text())[name],
        lbc.load(VERSION_1 / f"{name}.nc"),
    )
    assert result.params.to_dict() == pytest.approx(wanted["params"], rel=1e-9)
    assert result.bse.to_dict() == pytest.approx(wanted["bse"], rel=1e-6)
    np.testing.assert_allclose(result.predict(wanted["rows"]), wanted["predicted"], rtol=1e-6)
    assert (sorted(result.flags), result.nobs, result.priors) == (
        wanted["flags"],
        wanted["nobs"],
        released_priors(wanted["priors"]),
    )
    with quietly():
        assert "Logistic Box-Cox" in str(result.summary())
        column = "elpd_loo" if isinstance(result, lbc.Posterior) else "slope"
        np.testing.assert_allclose(lbc.compare(result, [0.5, 1])[column][:2], wanted["compared"], rtol=2e-3)


def test_a_formula_in_a_file_cannot_run_code(saved, monkeypatch):
    monkeypatch.chdir(saved.parent)
    _, header, arrays = netcdf.read(saved)
    header["data"]["formula"] += " + age.to_csv('made')"
    netcdf.write(saved, header, arrays)
    with pytest.raises(lbc.InputError, match="a formula may not"):
        lbc.load(saved)
    assert not Path("made").exists()


def test_damage_is_never_silent(saved):
    whole, wanted = saved.read_bytes(), lbc.load(saved).predict(DATA)
    refused = 0
    for place in range(3000, len(whole), 997):
        saved.write_bytes(whole[:place] + bytes([whole[place] ^ 0x10]) + whole[place + 1 :])
        try:
            assert lbc.load(saved).predict(DATA).equals(wanted)
        except lbc.InputError:
            refused += 1
    assert refused > 10
    saved.write_bytes(whole[: len(whole) // 2])
    with pytest.raises(lbc.InputError, match="damaged"):
        lbc.load(saved)


def test_foreign_newer_and_huge_files(saved, tmp_path, monkeypatch):
    xarray.Dataset({"a": ("i", [1.0])}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    (tmp_path / "table.csv").write_text("a,b\n1,2\n")
    for name, message in {
        "other.nc": "not a result",
        "table.csv": "read_table",
        "absent.nc": "no file",
    }.items():
        with pytest.raises(lbc.InputError, match=message):
            lbc.load(tmp_path / name)
    monkeypatch.setattr(netcdf, "MOST_RESULT_BYTES", 100)
    with pytest.raises(lbc.InputError, match="unpacks to more"):
        lbc.load(saved)
    with h5py.File(saved, "r+") as file:
        file.attrs["format_version"] = 3
    with pytest.raises(lbc.InputError, match=r"version 3.*Upgrade"):
        lbc.load(saved)


def test_a_failed_save_leaves_the_old_file(saved, monkeypatch):
    before, fit = saved.read_bytes(), lbc.Model("y ~ boxcox(x)", DATA).fit_mle()

    def full(descriptor):
        raise OSError(28, "full")

    with pytest.raises(lbc.InputError, match="Cannot write"):
        fit.save(saved.parent / "absent" / "fit.nc")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(lbc.InputError, match="No space"):
        fit.save(saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]
