"""``read_table`` against ``pandas.read_csv``. Each reading has its own process, and counts CPU time."""

import gzip
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

import bayes_lbc as lbc
from benchmarks.lines import Line, clock
from benchmarks.measure import in_new_process, memory, reset_peak_memory

ROWS = 1_000_000


def _cohort(decimals: int | None) -> bytes:
    """Write 10 columns of measurements, of which 3 have gaps, 6 of whole numbers and 4 of words."""
    rng = np.random.default_rng(0)
    columns = {"id": np.arange(ROWS), "case": rng.integers(0, 2, ROWS)}
    for j in range(10):
        values = rng.lognormal(j / 3, 1, ROWS)
        gaps = rng.random(ROWS) < 0.05 * (j < 3)
        columns[f"x{j}"] = pa.array(values if decimals is None else values.round(decimals), mask=gaps)
    columns |= {f"k{j}": rng.integers(0, 90, ROWS) for j in range(4)}
    columns |= {f"g{j}": rng.choice(["north", "south", "east", "west"], ROWS) for j in range(4)}
    sink = pa.BufferOutputStream()
    pyarrow.csv.write_csv(pa.table(columns), sink, pyarrow.csv.WriteOptions(quoting_style="none"))
    return sink.getvalue().to_pybytes()


def _files() -> Iterator[tuple[str, bytes, dict[str, Any]]]:
    """Yield each file, with what pandas must be told to read it."""
    plain = _cohort(3)
    yield "three decimals", plain, {}
    yield "full precision", _cohort(None), {}
    european = b"Cohort study\n\n" + plain.translate(bytes.maketrans(b",.", b";,")) + b"\nSource: registry\n"
    options = {"sep": ";", "decimal": ",", "skiprows": 2, "nrows": ROWS}
    yield "decimal commas, a title and a note", european, options


def read_once(path: str, options: dict[str, Any] | None) -> tuple[float, int, float]:
    """Return the CPU seconds, the peak memory beyond that before the call, and a sum to compare."""
    read_table = lbc.read_table
    reset_peak_memory()
    before, start = memory("VmRSS"), time.process_time()
    table = read_table(path) if options is None else pd.read_csv(path, **options)
    seconds, peak = time.process_time() - start, memory("VmHWM") - before
    return seconds, peak, float(table.select_dtypes("number").sum().sum())


def reader() -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cohort.csv")
        for name, content, options in _files():
            path.write_bytes(content)
            rounds = [[in_new_process(read_once, str(path), o) for o in (None, options)] for _ in range(2)]
            ours, theirs = np.median(rounds, axis=0)
            np.testing.assert_allclose(ours[2], theirs[2], rtol=1e-12)
            slower, larger = ours[:2] / theirs[:2]
            yield Line(
                f"Reading {ROWS:,} rows by 20 columns, {name} ({len(content) / 1e6:.0f} MB)",
                *(f"{clock(seconds)}, {peak / 1e6:.0f} MB" for seconds, peak, _ in (ours, theirs)),
                f"{slower:.1f}× the time; {larger:.1f}× the memory",
                "≤ 3; ≤ 2",
                slower <= 3 and larger <= 2,
            )


def refusal() -> Iterator[Line]:
    rows = b"1234,5678,9012,3456\n" * 1_000_000
    files = {"104 million cells": rows * 24 + b"1,2,3,4\n" * 2_000_000, "520 MB, gzipped": rows * 26}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "huge.csv")
        for name, body in files.items():
            content = b"a,b,c,d\n" + body
            path.write_bytes(gzip.compress(content, 1) if "gzip" in name else content)
            start, message = time.process_time(), ""
            try:
                lbc.read_table(path)
            except lbc.InputError as error:
                message = str(error)
            seconds = time.process_time() - start
            yield Line(
                f"Refusing {name}", clock(seconds), "", "", "≤ 1 s", "limit" in message and seconds <= 1
            )
