"""Data, baselines and clocks that the benchmarks share."""

import importlib.util
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
FORMULAS = {False: "depression ~ boxcox(mercury)", True: "depression ~ boxcox(mercury) + age + sex"}
LABELS = {False: "unadjusted", True: "age and sex"}


class Line(NamedTuple):
    work: str
    ours: str
    baseline: str
    result: str
    target: str = ""
    met: bool | None = None


@cache
def baselines() -> Any:
    """Return the module of what a user would write by hand."""
    spec = importlib.util.spec_from_file_location("baselines", SHARED / "benchmark" / "baselines.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@cache
def paper_data() -> pd.DataFrame:
    return pd.read_csv(SHARED / "data" / "nhanes_mercury.csv")


def biobank(rows: int, seed: int = 0) -> pd.DataFrame:
    """Simulate an outcome, distinct exposures and five covariates."""
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"x": rng.lognormal(size=rows), **{f"z{j}": rng.normal(size=rows) for j in range(5)}})
    log_odds = -2.5 + 0.6 * (np.sqrt(data["x"]) - 1) + 0.2 * data["z0"] - 0.1 * data["z1"]
    return data.assign(y=(rng.logistic(size=rows) < log_odds).astype(float))


BIOBANK_FORMULA = "y ~ boxcox(x) + z0 + z1 + z2 + z3 + z4"


def timed(call: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """Return the median seconds of a call, and its last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds)), result


def in_turns(calls: list[Callable[[], Any]], rounds: int) -> list[float]:
    """Return each call's median seconds. They take turns, so that a drift in the machine's speed hits all."""
    return np.median([[timed(call)[0] for call in calls] for _ in range(rounds)], axis=0).tolist()


def memory(field: str) -> int:
    """Return this process's present (VmRSS) or peak (VmHWM) memory in bytes. It needs Linux."""
    return int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0]) * 1024


def in_new_process(function: Callable[..., Any], *arguments: Any, **environment: str) -> Any:
    """Call a function of this package in a new interpreter."""
    name = function.__name__
    code = f"import json; from {function.__module__} import {name}; print(json.dumps({name}(*{arguments!r})))"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, env=os.environ | environment, capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout.splitlines()[-1])


def clock(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"
