"""Our side of the benchmarks, from the formula to the result."""

from typing import Any

import pandas as pd

import bayes_lbc as lbc


def fit(formula: str, data: pd.DataFrame, **options: Any) -> pd.Series:
    return lbc.Model(formula, data, **options).fit_mle().bse


def sample(formula: str, data: pd.DataFrame, **options: Any) -> lbc.Posterior:
    return lbc.Model(formula, data, **options).sample(seed=1, progressbar=False)


def warm_up(formula: str, data: pd.DataFrame, **options: Any) -> None:
    """Pay for the imports and the graph, which only a first posterior needs, on the first rows."""
    sample(formula, data.head(600), **options)
