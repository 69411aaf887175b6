"""Clocks, memory and fresh processes."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
MOST_R_HAT = 1.01
LEAST_ESS = 1000


class Run(NamedTuple):
    """A sampler's seconds, least bulk effective sample size and greatest R-hat."""

    seconds: float
    ess: float
    r_hat: float

    @property
    def converged(self) -> bool:
        return self.r_hat <= MOST_R_HAT

    @property
    def good(self) -> bool:
        return self.converged and self.ess >= LEAST_ESS


def timed(call: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """Return the median seconds of a call, and its last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds)), result


def timed_posterior(call: Callable[[], Any], repeats: int = 1) -> Run:
    """Time a call that returns one of our posteriors."""
    seconds, posterior = timed(call, repeats)
    diagnostics = posterior.diagnostics
    return Run(seconds, float(diagnostics["ess_bulk"].min()), float(diagnostics["r_hat"].max()))


def in_turns(calls: list[Callable[[], Any]], rounds: int) -> list[float]:
    """Return each call's median seconds. They take turns, so that a drift in the machine's speed hits all."""
    return np.median([[timed(call)[0] for call in calls] for _ in range(rounds)], axis=0).tolist()


def memory(field: str) -> int:
    """Return this process's present (VmRSS) or peak (VmHWM) memory in bytes. It needs Linux."""
    return int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0]) * 1024


def reset_peak_memory() -> None:
    Path("/proc/self/clear_refs").write_text("5")


def run_python(code: str, **environment: str) -> str:
    """Return what a new interpreter prints. A ``PYTHONPATH`` given here goes ahead of the checkout."""
    folders = [environment.get("PYTHONPATH"), str(ROOT), os.environ.get("PYTHONPATH")]
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, folders))
    # Without -P, the working directory would go first.
    done = subprocess.run(
        [sys.executable, "-P", "-c", code], env=os.environ | environment, capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return done.stdout


def in_new_process(function: Callable[..., Any], *arguments: Any, **environment: str) -> Any:
    """Call a function of this package in a new interpreter."""
    name = function.__name__
    code = f"import json; from {function.__module__} import {name}; print(json.dumps({name}(*{arguments!r})))"
    return json.loads(run_python(code, **environment).splitlines()[-1])
