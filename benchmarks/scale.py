"""Time and memory as the rows grow. Memory is measured in a new process."""

from collections.abc import Iterator
from functools import partial

from benchmarks import ours
from benchmarks.data import BIOBANK_FORMULA, DESIGNS, biobank
from benchmarks.lines import Line, clock, cost, described
from benchmarks.measure import (
    Run,
    in_new_process,
    in_turns,
    memory,
    reset_peak_memory,
    timed,
    timed_posterior,
)

MLE_ROWS = 100_000, 1_000_000
POSTERIOR_ROWS = 10_000, 100_000, 500_000


def mle_memory(rows: int) -> float:
    """Return the peak memory beyond the process's own, as a multiple of the input's."""
    ours.fit(BIOBANK_FORMULA, biobank(5000))
    data = biobank(rows)
    reset_peak_memory()
    before = memory("VmRSS")
    ours.fit(BIOBANK_FORMULA, data)
    return (memory("VmHWM") - before) / data.memory_usage(index=False).sum()


def _tenfold(small: int, large: int) -> Iterator[Line]:
    """Yield a line for each size. The smaller is the baseline of the larger's time."""
    before, after = in_turns(
        [partial(ours.fit, BIOBANK_FORMULA, biobank(rows)) for rows in (small, large)], 3
    )
    peak = in_new_process(mle_memory, small)
    yield Line(f"MLE, {small:,} rows", clock(before), "", f"{peak:.1f}× the input's memory", "≤ 4", peak <= 4)
    peak = in_new_process(mle_memory, large)
    found = f"{after / before:.1f}× the time; {peak:.1f}× the input's memory"
    met = after <= 12 * before and peak <= 4
    yield Line(f"MLE, {large:,} rows", clock(after), clock(before), found, "≤ 12; ≤ 4", met)


def mle_scale() -> Iterator[Line]:
    return _tenfold(*MLE_ROWS)


def ten_million() -> Iterator[Line]:
    return _tenfold(1_000_000, 10_000_000)


def design_scale() -> Iterator[Line]:
    for name, design in DESIGNS.items():
        small, large = (
            partial(ours.fit, design.formula, design.simulate(rows), **design.options) for rows in MLE_ROWS
        )
        # The long fit runs once, between two short ones, so that a steady drift cancels.
        before, seconds, after = (timed(fit)[0] for fit in (small, large, small))
        work = f"MLE, {name}, {MLE_ROWS[1]:,} rows against {MLE_ROWS[0]:,}"
        yield cost(work, seconds, (before + after) / 2, 12)


def posteriors_and_peaks(sizes: tuple[int, ...]) -> list[tuple[Run, int]]:
    """Return each posterior's run and the process's peak memory. The sizes must rise."""
    ours.warm_up(BIOBANK_FORMULA, biobank(sizes[0]))
    return [
        (timed_posterior(partial(ours.sample, BIOBANK_FORMULA, biobank(rows))), memory("VmHWM"))
        for rows in sizes
    ]


def posterior_scale() -> Iterator[Line]:
    fit = partial(ours.fit, BIOBANK_FORMULA, biobank(POSTERIOR_ROWS[-1]))
    found = in_new_process(posteriors_and_peaks, POSTERIOR_ROWS)
    mle = timed(fit, 3)[0]
    runs, peaks = [Run(*run) for run, _ in found], [peak for _, peak in found]
    first_pace = runs[0].seconds / POSTERIOR_ROWS[0]
    for rows, run, peak in zip(POSTERIOR_ROWS, runs, peaks, strict=True):
        pace = run.seconds / rows
        result = f"{pace * 1e6:.0f} µs a row; {peak / 1e9:.2f} GB"
        met = run.good and pace <= first_pace and peak < 1e9
        yield Line(f"Posterior, {rows:,} rows", described(run), "", result, "linear; < 1 GB", met)
    yield cost(
        f"Posterior, {POSTERIOR_ROWS[-1]:,} rows, against their MLE", runs[-1].seconds, mle, 15, " MLEs"
    )
