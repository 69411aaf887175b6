"""The table of replicates as CSV. Every replicate has as many lines as any other, which shows a torn one."""

import io

import numpy as np
import pandas as pd

from bayes_lbc.study._replicate import estimators
from bayes_lbc.study._settings import Settings

_TYPES = {
    "scenario": "int64",
    "replicate": "int64",
    "seed": "int64",
    "method": str,
    "fixed_q": float,
    "quantity": str,
    "q": float,
    "interval": str,
    "population": bool,
    "truth": float,
    "estimate": float,
    "se": float,
    "lower": float,
    "upper": float,
    "flags": str,
    "error": str,
}

# Before 3.1, pandas could misread a float's last digit unless it was asked not to.
_IS_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT_FLOATS = {"float_precision": "round_trip"} if _IS_OLD_PANDAS else {}

HEADER = f"{','.join(_TYPES)}\n".encode()

ESTIMATOR = ["method", "fixed_q", "quantity", "q", "interval", "population"]
"""The columns that tell the rows of one replicate apart."""


def whole_replicates(text: bytes, settings: Settings) -> bytes:
    """Leave out the last replicate if its writing was cut short."""
    lines = text.count(b"\n")
    if not lines and HEADER.startswith(text):
        return HEADER
    end = text.rfind(b"\n")
    for _ in range((lines - 1) % len(estimators(settings))):
        end = text.rfind(b"\n", 0, end)
    return text[: end + 1]


def parse(text: bytes, scenarios: int, settings: Settings) -> pd.DataFrame:
    """Read whole replicates and put them in order. Raise ``ValueError`` if a run did not write them."""
    if not text.startswith(HEADER):
        raise ValueError("its first line is not the header")
    frame = pd.read_csv(
        io.BytesIO(text),
        dtype=_TYPES,
        keep_default_na=False,
        na_values={name: [""] for name, kind in _TYPES.items() if kind is float},
        index_col=False,
        **_EXACT_FLOATS,
    )
    labels = pd.DataFrame(estimators(settings), columns=ESTIMATOR).astype({"fixed_q": float, "q": float})
    rows = len(labels)
    key = frame["scenario"] * settings.replicates + frame["replicate"]
    estimator = frame.groupby(ESTIMATOR, dropna=False, sort=False).ngroup().to_numpy()
    first = key.iloc[::rows]
    if not (
        np.array_equal(key, first.repeat(rows))
        and np.array_equal(estimator, np.tile(np.arange(rows), len(first)))
        and (frame.empty or frame.head(rows)[ESTIMATOR].equals(labels))
        and first.is_unique
        and frame["scenario"].between(0, scenarios - 1).all()
        and frame["replicate"].between(0, settings.replicates - 1).all()
    ):
        raise ValueError("rows are missing, repeated or out of place")
    return frame.iloc[np.argsort(key.to_numpy(), kind="stable")].reset_index(drop=True)
