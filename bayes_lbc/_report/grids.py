"""The tables of checks and parameters, laid out like those for a paper."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._words.phrases import capital
from bayes_lbc._words.report import HEADINGS
from bayes_lbc.tables import _formatting as write
from bayes_lbc.tables._grid import Grid, Row, one_line

# Columns that are read by their differences, which three significant digits would hide, or that can be zero
# but for a rounding error.
_DECIMALS = {
    **dict.fromkeys(["ess_bulk", "ess_tail", "parameters", "df"], 0),
    **dict.fromkeys(["aic", "bic", "llf", "elpd_loo", "lead", "statistic"], 1),
    **dict.fromkeys(["elpd_diff", "log_bayes_factor", "log_bayes_factor_se", "are", "pareto_k"], 2),
    **dict.fromkeys(["lam", "lam_lower", "lam_upper", "lam_shift", "median_effect_shift"], 2),
    "r_hat": 3,
    **dict.fromkeys(["mae", "mse", "log_score", "log_score_diff"], 5),
}


def grid_from(table: pd.DataFrame, *notes: str, corner: str = "") -> Grid:
    """Write a table as text, without the rows and columns that are empty."""
    columns = {name: [_cell(name, value) for value in table[name]] for name in table}
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    labels = [f"{label:g}" if isinstance(label, float) else one_line(label) for label in table.index]
    rows = [Row(list(row), "plain") for row in zip(labels, *columns.values(), strict=True) if any(row[1:])]
    names = [corner or str(table.index.name), *columns]
    return Grid(
        title="",
        notes=list(filter(None, notes)),
        above=[""] * len(names),
        headings=[HEADINGS.get(name, capital(name.replace("_", " "))) for name in names],
        is_text=[True, *(name == "note" for name in columns)],
        rows=rows,
    )


def _cell(column: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if np.isnan(value):
        return ""
    if column in ("p_value", "probability"):
        return write.p_value(value)
    if column == "q":
        return f"{value:g}".replace("-", "−")
    decimals = _DECIMALS.get(column)
    return write.number(value if decimals is None else round(value, decimals), decimals)
