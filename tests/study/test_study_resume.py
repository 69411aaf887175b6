"""A study's folder: interruptions, other settings, damage and rival runs."""

import json
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import bayes_lbc as lbc
from bayes_lbc.frequentist import paper_scenarios
from bayes_lbc.study import _fits, _workers, load, run
from tests.support import ROOT

SCENARIOS = paper_scenarios()[28:30]
OPTIONS = {"n": 400, "replicates": 3, "methods": "mle", "q": 1, "seed": 5, "n_jobs": 1, "progressbar": False}
ROWS = 6


def go(out, scenarios=SCENARIOS, **changes):
    return run(scenarios, out=out, **OPTIONS | changes)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != ".lock"}


@pytest.fixture
def computed(monkeypatch):
    """The (scenario, replicate) of each data set that this process fits from now on."""
    calls, real = [], _workers.run_replicate

    def recording(*task):
        calls.append(task[2:4])
        return real(*task)

    monkeypatch.setattr(_workers, "run_replicate", recording)
    return calls


def test_the_folder_holds_the_study_exactly(tmp_path):
    priors = lbc.Priors(lam=lbc.Prior("Gamma", alpha=2, beta=2), theta_sd=float("inf"))
    study, back = go(tmp_path / "new" / "λ", priors=priors), load(tmp_path / "new" / "λ")
    pd.testing.assert_frame_equal(back.replicates, go(None).replicates, check_exact=True)
    assert (back.scenarios, back.settings, back.versions) == (study.scenarios, study.settings, study.versions)
    assert back.settings["priors"] == priors
    saved = pd.read_csv(tmp_path / "new" / "λ" / "summary.csv")
    pd.testing.assert_frame_equal(saved, study.summary())


def test_a_table_cut_anywhere_resumes_to_the_same_bytes(tmp_path, computed):
    go(tmp_path)
    table = tmp_path / "replicates.csv"
    whole, order = table.read_bytes(), list(computed)
    ends = [i + 1 for i, byte in enumerate(whole) if byte == ord("\n")]
    two = ends[2 * ROWS]
    for cut in [
        0,
        9,
        ends[0] - 1,
        ends[0],
        ends[0] + 1,
        two - 1,
        two,
        two + 30,
        ends[2 * ROWS + 2],
        len(whole),
    ]:
        table.write_bytes(whole[:cut])
        computed.clear()
        go(tmp_path)
        assert table.read_bytes() == whole
        assert computed == order[sum(end <= cut for end in ends[ROWS::ROWS]) :]


def test_an_interrupted_study_says_so_and_resumes_without_its_seed(tmp_path, monkeypatch, computed):
    real = _fits.by_mle

    def interrupted(data, settings):
        if len(computed) == 4:
            raise KeyboardInterrupt
        return real(data, settings)

    monkeypatch.setattr(_fits, "by_mle", interrupted)
    with pytest.raises(KeyboardInterrupt):
        go(tmp_path)
    assert repr(load(tmp_path)) == "<Study by mle: 2 × 3 data sets of 400, 3 done>"
    with pytest.warns(lbc.DataWarning, match="unfinished: it has 3 of 6"):
        assert set(load(tmp_path).summary()["replicates"]) == {1, 2}
    resumed = go(tmp_path, seed=None)
    assert computed[4:] == [(1, 1), (0, 2), (1, 2)]
    pd.testing.assert_frame_equal(resumed.replicates, go(None).replicates, check_exact=True)


def test_a_lack_of_memory_is_not_saved_as_a_failed_fit(tmp_path, monkeypatch):
    def exhausted(data, settings):
        raise MemoryError

    monkeypatch.setattr(_fits, "by_mle", exhausted)
    with pytest.raises(MemoryError):
        go(tmp_path)
    with pytest.warns(lbc.DataWarning, match="0 of 6"):
        assert load(tmp_path).overview().empty


@pytest.mark.parametrize(
    "change",
    [
        {"n": 401},
        {"replicates": 4},
        {"methods": "fixed"},
        {"q": 0},
        {"fixed_q": 2},
        {"alpha": 0.1},
        {"lam_bounds": (0, 4)},
        {"draws": 500},
        {"chains": 2},
        {"priors": lbc.Priors(theta_sd=1)},
        {"seed": 6},
        {"scenarios": SCENARIOS[::-1]},
    ],
    ids=lambda change: next(iter(change)),
)
def test_other_settings_are_refused(tmp_path, change):
    go(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(lbc.InputError, match=f"other settings: (the )?{next(iter(change))} "):
        go(tmp_path, **change)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    "damage",
    [
        lambda lines: lines[:3] + lines[4:],
        lambda lines: lines + lines[1 : 1 + ROWS],
        lambda lines: [lines[0], *sorted(lines[1:])],
        lambda lines: [*lines[:2], b"0,0,1,mle\n", *lines[3:]],
        lambda lines: [b"7" + line if i else line for i, line in enumerate(lines)],
        lambda lines: [b"x,y\n", b"1,0\n"],
    ],
    ids=["row lost", "replicate repeated", "sorted", "row short", "unknown scenario", "another table"],
)
def test_an_edited_table_is_refused_and_left_alone(tmp_path, damage):
    go(tmp_path)
    table = tmp_path / "replicates.csv"
    table.write_bytes(b"".join(damage(table.read_bytes().splitlines(keepends=True))))
    before = contents(tmp_path)
    for call in (go, load):
        with pytest.raises(lbc.InputError, match="not as the study wrote it"):
            call(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "needs a newer bayes_lbc"),
        ({"settings": {}}, "it lacks 'priors'"),
        ({"versions": {"bayes_lbc": "0.0.0"}}, "begun with bayes_lbc 0.0.0"),
    ],
)
def test_a_study_from_another_version_is_not_continued(tmp_path, change, message):
    go(tmp_path)
    (tmp_path / "replicates.csv").unlink()
    manifest = tmp_path / "study.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | change))
    with pytest.raises(lbc.InputError, match=message):
        go(tmp_path)


def test_a_users_own_files_are_never_overwritten(tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    with pytest.raises(lbc.InputError, match="would overwrite"):
        go(tmp_path)
    with pytest.raises(lbc.InputError, match="cannot be a study's folder"):
        go(tmp_path / "summary.csv")
    with pytest.raises(lbc.InputError, match="no study in"):
        load(tmp_path)
    assert contents(tmp_path) == {"summary.csv": b"mine"}


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="stops and kills a process group")
def test_a_killed_run_keeps_rivals_out_and_then_resumes(tmp_path, computed):
    options = OPTIONS | {"replicates": 300}
    code = (
        "from bayes_lbc.frequentist import paper_scenarios; from bayes_lbc.study import run\n"
        f"run(paper_scenarios()[28:30], out={str(tmp_path)!r}, **{options | {'n_jobs': 2}})"
    )
    table = tmp_path / "replicates.csv"
    child = subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, start_new_session=True)
    try:
        while not (table.exists() and table.read_bytes().count(b"\n") > 10 * ROWS):
            assert child.poll() is None
            time.sleep(0.005)
        os.killpg(child.pid, signal.SIGSTOP)
        with pytest.raises(lbc.InputError, match="Another run is writing"):
            go(tmp_path, **options)
    finally:
        os.killpg(child.pid, signal.SIGKILL)
        child.wait()
    kept = load(tmp_path).replicates
    done = set(zip(kept["scenario"], kept["replicate"], strict=True))
    assert 10 <= len(done) < 600
    resumed = go(tmp_path, **options)
    assert sorted([*done, *computed]) == [(i, r) for i in range(2) for r in range(300)]
    pd.testing.assert_frame_equal(resumed.replicates, go(None, **options).replicates, check_exact=True)
