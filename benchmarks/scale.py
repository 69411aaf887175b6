"""Time and memory as the rows grow. The sizes take turns for time, and each has a process for its memory."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd

import bayes_lbc as lbc
from benchmarks.measure import BIOBANK_FORMULA, Line, biobank, clock, in_new_process, in_turns, memory


def _mle(data: pd.DataFrame) -> pd.Series:
    return lbc.Model(BIOBANK_FORMULA, data).fit_mle().bse


def _posterior(data: pd.DataFrame) -> lbc.Posterior:
    return lbc.Model(BIOBANK_FORMULA, data).sample(seed=1)


def mle_memory(rows: int) -> float:
    """Return the peak memory beyond the process's own, as a multiple of the input's."""
    _mle(biobank(5000))
    data = biobank(rows)
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before = memory("VmRSS")
    _mle(data)
    return (memory("VmHWM") - before) / data.memory_usage(index=False).sum()


def mle_scale() -> Iterator[Line]:
    sizes = 100_000, 1_000_000, 10_000_000
    times = in_turns([partial(_mle, biobank(rows)) for rows in sizes], 5)
    for rows, seconds, last in zip(sizes, times, [None, *times], strict=False):
        peak = in_new_process(mle_memory, rows)
        growth = f"{seconds / last:.1f}× the time; " if last else ""
        found = f"{growth}{peak:.1f}× the input's memory"
        met = peak <= 4 and seconds <= 12 * (last or seconds)
        yield Line(f"MLE, {rows:,} rows", clock(seconds), "", found, "≤ 12×; ≤ 4×", met)


def posterior_ess_and_memory(rows: int) -> tuple[float, int]:
    return _posterior(biobank(rows)).diagnostics["ess_bulk"].min(), memory("VmHWM")


def posterior_scale() -> Iterator[Line]:
    sizes = 10_000, 100_000, 500_000
    _posterior(biobank(5000))
    times = in_turns([partial(_posterior, biobank(rows)) for rows in sizes], 3)
    for rows, seconds in zip(sizes, times, strict=True):
        ess, peak = in_new_process(posterior_ess_and_memory, rows)
        ours = f"ESS {ess:,.0f} in {clock(seconds)}"
        found = f"{seconds / rows * 1e6:.0f} µs a row; {peak / 1e9:.2f} GB"
        met = seconds / rows <= times[0] / sizes[0] and ess >= 1000 and peak < 2e9
        yield Line(f"Posterior, {rows:,} rows", ours, "", found, "linear; < 2 GB", met)
