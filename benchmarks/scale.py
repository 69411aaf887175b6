"""Time and memory as the rows grow. Each size runs in a process of its own."""

from collections.abc import Iterator
from pathlib import Path

import bayes_lbc as lbc
from benchmarks.measure import BIOBANK_FORMULA, Line, biobank, clock, in_new_process, memory, timed


def one_mle(rows: int) -> tuple[float, float]:
    """Return the seconds, and the peak memory beyond the process's own as a multiple of the input's."""
    lbc.Model(BIOBANK_FORMULA, biobank(5000)).fit_mle()
    data = biobank(rows)
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before = memory("VmRSS")
    seconds = timed(lambda: lbc.Model(BIOBANK_FORMULA, data).fit_mle().bse, 3)[0]
    return seconds, (memory("VmHWM") - before) / data.memory_usage(index=False).sum()


def mle_scale() -> Iterator[Line]:
    last = None
    for rows in (100_000, 1_000_000, 10_000_000):
        seconds, peak = in_new_process(one_mle, rows)
        growth = f"{seconds / last:.1f}× the time; " if last else ""
        met = peak <= 4 and seconds <= 12 * (last or seconds)
        yield Line(
            f"MLE, {rows:,} rows",
            clock(seconds),
            "",
            f"{growth}{peak:.1f}× the input's memory",
            "≤ 12×; ≤ 4×",
            met,
        )
        last = seconds


def one_posterior(rows: int) -> tuple[float, float, int]:
    lbc.Model(BIOBANK_FORMULA, biobank(5000)).sample(seed=0)
    data = biobank(rows)
    seconds, result = timed(lambda: lbc.Model(BIOBANK_FORMULA, data).sample(seed=1), 3)
    return seconds, result.diagnostics["ess_bulk"].min(), memory("VmHWM")


def posterior_scale() -> Iterator[Line]:
    first = None
    for rows in (10_000, 100_000, 500_000):
        seconds, ess, peak = in_new_process(one_posterior, rows)
        first = first or seconds / rows
        found = f"{seconds / rows * 1e6:.1f} µs a row; {peak / 1e9:.2f} GB"
        met = seconds / rows <= first and ess >= 1000 and peak < 2e9
        yield Line(
            f"Posterior, {rows:,} rows",
            f"ESS {ess:,.0f} in {clock(seconds)}",
            "",
            found,
            "linear; < 2 GB",
            met,
        )
