"""What was saved with release 0.1.0 opens whole, and answers as it did."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_lbc as lbc
from tests.release import survey_of
from tests.support import FIRST_PRIORS, quietly, released_priors

FOLDER = Path(__file__).parent / "v0_1_0"
SAVED = json.loads((FOLDER / "answers.json").read_text("utf-8"))


def assert_as_released(result, name):
    record, numbers = survey_of.answers(result, SAVED[name]["rows"])
    before = SAVED[name]["record"]
    assert record == before | {"priors": repr(released_priors(before["priors"]))}
    for question, wanted in SAVED[name]["numbers"].items():
        np.testing.assert_allclose(numbers[question], wanted, rtol=1e-5, atol=1e-9, err_msg=question)


@pytest.mark.parametrize("name", SAVED)
def test_a_saved_result_answers_as_it_did(name):
    result = lbc.load(FOLDER / f"{name}.nc")
    assert_as_released(result, name)
    with quietly():
        assert f"{result.nobs:,} people" in str(result.summary())


@pytest.mark.parametrize("name", SAVED)
def test_it_still_does_when_saved_again(name, tmp_path):
    lbc.load(FOLDER / f"{name}.nc").save(tmp_path / "again.nc")
    assert_as_released(lbc.load(tmp_path / "again.nc"), name)


def test_a_study_folder_gives_the_summary_that_it_holds(tmp_path):
    folder = shutil.copytree(FOLDER / "study", tmp_path / "study")
    with quietly():
        study = lbc.study.load(folder)
        summary = study.summary()
    wanted = pd.read_csv(folder / "summary.csv")
    numeric = wanted.select_dtypes("number").columns
    np.testing.assert_allclose(summary[numeric].astype(float), wanted[numeric], rtol=1e-9)
    assert study.settings["priors"] == FIRST_PRIORS


def test_repeating_the_call_that_made_a_study_returns_it(tmp_path):
    folder = shutil.copytree(FOLDER / "study", tmp_path / "study")
    with quietly():
        saved = lbc.study.load(folder)
        settings = {name: value for name, value in saved.settings.items() if name != "priors"}
        again = lbc.study.run(saved.scenarios, **settings, out=folder)
        assert again.summary().equals(saved.summary())
