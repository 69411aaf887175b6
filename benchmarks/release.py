"""The plain posterior beside an earlier release, which is taken from the git history."""

import subprocess
import tempfile
import zipfile
from collections.abc import Iterator
from functools import partial
from io import BytesIO
from pathlib import Path

import numpy as np

import bayes_lbc as lbc
from benchmarks import ours
from benchmarks.data import ADJUSTED, like_paper
from benchmarks.lines import Line, skipped, speedup
from benchmarks.measure import ROOT, in_new_process, timed

RELEASE = "f27a05a"


def warm_seconds(folder: str) -> float:
    """Time the package that this process imported, which must be the one in the folder."""
    if Path(lbc.__file__).resolve().parents[1] != Path(folder).resolve():
        raise RuntimeError(f"bayes_lbc was imported from {lbc.__file__}, not from {folder}.")
    ours.warm_up(ADJUSTED, like_paper())
    return timed(partial(ours.sample, ADJUSTED, like_paper()), 3)[0]


def release() -> Iterator[Line]:
    work = f"Posterior, age and sex, against release {RELEASE}"
    command = ["git", "archive", "--format=zip", RELEASE, "bayes_lbc"]
    try:
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (FileNotFoundError, subprocess.CalledProcessError):
        yield skipped(work, "it needs git, and a clone whose history has that commit")
        return
    with tempfile.TemporaryDirectory() as earlier:
        zipfile.ZipFile(BytesIO(archive)).extractall(earlier)
        rounds = [
            [in_new_process(warm_seconds, folder, PYTHONPATH=folder) for folder in (str(ROOT), earlier)]
            for _ in range(2)
        ]
    yield speedup(work, *np.mean(rounds, axis=0), 1.5)
