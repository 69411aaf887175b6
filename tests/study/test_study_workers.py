"""The same numbers from any workers, and the refusal of arguments that cannot work."""

import socket
import subprocess
import sys

import pandas as pd
import pytest

import bayes_lbc as lbc
from bayes_lbc.frequentist import paper_scenarios
from bayes_lbc.study import _replicate, _workers, load, run
from tests.support import ROOT

SCENARIOS = paper_scenarios()[28:30]
OPTIONS = {"n": 600, "replicates": 3, "seed": 3, "progressbar": False}
LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
}


@pytest.fixture(scope="module")
def serial():
    return run(SCENARIOS, n_jobs=1, **OPTIONS).replicates


@pytest.mark.slow
def test_local_processes_give_the_serial_numbers(serial):
    assert set(serial["method"]) == {"mle", "posterior", "fixed"}
    assert serial["estimate"].notna().all()
    pd.testing.assert_frame_equal(run(SCENARIOS, n_jobs=2, **OPTIONS).replicates, serial, check_exact=True)


@pytest.mark.slow
@pytest.mark.parametrize(("workers", "threads"), [(2, 1), (1, 2), (1, 1)])
def test_a_dask_cluster_gives_the_serial_numbers(serial, tmp_path, monkeypatch, workers, threads):
    from distributed import Client, LocalCluster

    monkeypatch.setattr(_replicate, "replicate_seed", None)  # Only the cluster's processes can do the work.
    with LocalCluster(n_workers=workers, threads_per_worker=threads, **LOOPBACK) as cluster:
        by_address = run(SCENARIOS, scheduler=cluster.scheduler_address, out=tmp_path, **OPTIONS)
        with Client(cluster) as client:
            by_client = run(SCENARIOS, scheduler=client, **OPTIONS)
            assert client.status == "running"
    for study in (by_address, by_client):
        pd.testing.assert_frame_equal(study.replicates, serial, check_exact=True)
    with pytest.raises(lbc.InputError, match="client is closed"):
        run(SCENARIOS, scheduler=client, **OPTIONS)


def fill_the_disk(lines):
    raise OSError("The disk is full.")


def tasks_of(count):
    settings = run(SCENARIOS[0], methods="mle", n_jobs=1, **OPTIONS)._manifest.settings
    return ((settings, SCENARIOS[0], 0, replicate, lbc.__version__) for replicate in range(count))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("n_jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_failure_to_save_stops_local_workers_without_a_warning(n_jobs):
    tasks = tasks_of(10_000)
    with pytest.raises(OSError, match="disk is full"):
        _workers.run_all(tasks, n_jobs, None, fill_the_disk)
    assert next(tasks)


@pytest.mark.slow
def test_a_cluster_is_fed_a_little_at_a_time_and_stopped_by_a_failure(monkeypatch):
    from distributed import Client

    monkeypatch.setattr(_workers, "_QUEUED", 1)
    answers, tasks = [], tasks_of(20)
    with Client(processes=False, protocol="tcp", n_workers=1, threads_per_worker=1, **LOOPBACK) as client:
        _workers.run_all(tasks_of(11), -1, client, answers.append)
        with pytest.raises(OSError, match="disk is full"):
            _workers.run_all(tasks, -1, client, fill_the_disk)
    assert len(set(answers)) == len(answers) == 11
    assert len(list(tasks)) == 20 - _workers._QUEUED_PER_THREAD


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(_workers, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(lbc.InputError, match=f"No Dask scheduler answers at '{address}'"):
            run(SCENARIOS, scheduler=address, **OPTIONS)


def test_without_dask_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(lbc.InputError, match=r"bayes-lbc\[dask\]"):
        run(SCENARIOS, scheduler="unused", **OPTIONS)


def test_a_worker_with_another_version_stops_the_study(monkeypatch):
    monkeypatch.setattr(_replicate, "__version__", "0.0.0")
    with pytest.raises(lbc.InputError, match=r"A worker has bayes_lbc 0\.0\.0"):
        run(SCENARIOS, n_jobs=1, **OPTIONS)


def parallel_code(out):
    return (
        "from bayes_lbc.frequentist import paper_scenarios; from bayes_lbc.study import run\n"
        f"run(paper_scenarios()[28:30], methods='mle', n_jobs=2, out={str(out)!r}, "
        f"**{OPTIONS | {'progressbar': True}})"
    )


def assert_has_the_serial_mle(folder):
    expected = run(SCENARIOS, methods="mle", n_jobs=1, **OPTIONS).replicates
    pd.testing.assert_frame_equal(load(folder).replicates, expected, check_exact=True)


@pytest.mark.slow
def test_a_script_without_a_main_guard_under_spawn(tmp_path):
    script = tmp_path / "script.py"
    preamble = f"import multiprocessing, sys; sys.path.insert(0, {str(ROOT)!r})\n"
    script.write_text(f"{preamble}multiprocessing.set_start_method('spawn')\n{parallel_code(tmp_path)}")
    finished = subprocess.run([sys.executable, script], capture_output=True, check=True)
    assert b"100%" in finished.stderr
    assert_has_the_serial_mle(tmp_path)


@pytest.mark.slow
def test_a_notebook(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(parallel_code(tmp_path))])
    nbclient.execute(notebook, cwd=ROOT, kernel_name="python3")
    assert_has_the_serial_mle(tmp_path)


def test_importing_loads_nothing_heavy():
    code = (
        "import sys, bayes_lbc.study, bayes_lbc._cli.study\n"
        "print({'pymc', 'joblib', 'dask', 'distributed', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"scenarios": []}, "scenarios= takes"),
        ({"scenarios": "paper"}, "scenarios= takes"),
        ({"n": 2}, "n= must be"),
        ({"n": 100.5}, "whole number"),
        ({"replicates": 0}, "replicates= must be"),
        ({"methods": "bayes"}, "'mle', 'posterior', 'fixed', 'profile', not 'bayes'"),
        ({"methods": []}, "methods= takes"),
        ({"q": [float("nan")]}, "q= must be"),
        ({"fixed_q": 50}, "fixed_q= must lie"),
        ({"alpha": 95}, "alpha= must"),
        ({"lam_bounds": (1, 1)}, "fixed_q=1"),
        ({"draws": 1}, "draws= must be"),
        ({"priors": "flat"}, "priors= takes"),
        ({"priors": lbc.Priors(covariates={"age": lbc.Prior("Normal")})}, "prior on 'age'"),
        pytest.param({"priors": lbc.Priors(lam=lbc.Prior("Gama"))}, "Gama", marks=pytest.mark.slow),
        ({"seed": -1}, "seed= must be"),
        ({"n_jobs": 0}, "n_jobs= must be"),
        ({"scheduler": 8786}, "scheduler= takes"),
        ({"scheduler": "unused", "n_jobs": 2}, "one or the other"),
        ({"out": 3}, "out= takes"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(tmp_path, change, message):
    with pytest.raises(lbc.InputError, match=message):
        run(**{"scenarios": SCENARIOS, "out": tmp_path / "study"} | OPTIONS | change)
    assert not list(tmp_path.iterdir())
