"""The exposure: numbers of 0 or more, some perhaps below a limit of detection."""

import re

import numpy as np
import pandas as pd

from bayes_lbc._core.transform import Array
from bayes_lbc._data.cells import distinct, spelling
from bayes_lbc._data.columns import refuse_where, split_numbers

DIVISORS = {"sqrt2": np.sqrt(2), "half": 2.0}

_BELOW_NUMBER = re.compile(r"(?:<=?|≤)\s*((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)")
_BELOW_WORD = re.compile(r"n\.?d\.?|bdl|bld|(?:<|below)?\s*(?:l?lod|mdl|dl)|not detected|non-?detect(?:ed)?")


def read_exposure(series: pd.Series, rule: str | None, limit: float | None) -> tuple[Array, np.ndarray]:
    """Return the exposures, NaN where missing, and a mask of those that were below detection."""
    x, below = split_numbers(series)
    if below.any():
        x[below] = _substitute(series[below], rule, limit)
    refuse_where(np.isinf(x), x, series.name, "infinite", "Correct them, or set them to missing.")
    remedy = "An exposure must be 0 or more. If they are codes for missing, set them to missing."
    refuse_where(x < 0, x, series.name, "negative", remedy)
    return x, below


def _substitute(series: pd.Series, rule: str | None, limit: float | None) -> Array:
    codes, cells = distinct(series)
    texts = [spelling(cell).lower() for cell in cells]
    stated = np.array([float(m[1]) if (m := _BELOW_NUMBER.fullmatch(text)) else np.nan for text in texts])[
        codes
    ]
    worded = np.array([bool(_BELOW_WORD.fullmatch(text)) for text in texts])[codes]
    remedy = (
        "Correct them, or set them to missing. Only values below detection, such as '<0.2' or 'ND', "
        "can stay as text, with below_detection=."
    )
    if isinstance(series.dtype, pd.CategoricalDtype):
        remedy += (
            " If they are labels from a Stata, SPSS or R file, and its codes are the amounts, read it with "
            "value_labels=False."
        )
    refuse_where(~(stated > 0) & ~worded, series, series.name, "non-numeric", remedy)
    if rule is None:
        remedy = (
            "Choose a rule: below_detection='sqrt2' puts them at the limit over √2, and 'half' at half of it."
        )
        refuse_where(np.ones(len(series), bool), series, series.name, "below-detection", remedy)
    if limit is None:
        remedy = "They do not state their limit: give it as detection_limit=."
        refuse_where(worded, series, series.name, "below-detection", remedy)
    return np.where(worded, limit or np.nan, stated) / DIVISORS[str(rule)]
