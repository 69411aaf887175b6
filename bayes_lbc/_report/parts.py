"""The pieces of a report: tables, pictures and sentences, each with the warnings that making it raised."""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_lbc._errors import InputError, collecting
from bayes_lbc._words.phrases import number
from bayes_lbc.assess import Assessment

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Rows = list[list[str]]
"""A table as text, whose first row is its heading."""

_HEADINGS = {
    "slope_se": "slope SE",
    "are": "ARE",
    "aic": "AIC",
    "bic": "BIC",
    "llf": "log likelihood",
    "p_value": "p-value",
    "elpd_loo": "elpd",
    "elpd_diff": "less the best",
    "dse": "its SE",
    "pareto_k": "Pareto k",
    "log_bayes_factor": "log Bayes factor",
    "log_bayes_factor_se": "its error",
    "log_score_diff": "less the best",
    "mae": "MAE",
    "mse": "MSE",
    "r_hat": "R-hat",
    "ess_bulk": "bulk ESS",
    "ess_tail": "tail ESS",
    "lam_shift": "shift of lam",
    "median_effect_shift": "shift of effect",
    **{f"{name}_{end}": f"95% {end}" for name in ("lam", "median_effect") for end in ("lower", "upper")},
}

# Columns that are read by their differences, which three significant digits would hide.
_PATTERNS = {
    **dict.fromkeys(["aic", "bic", "llf", "elpd_loo"], "{:.1f}"),
    **dict.fromkeys(["ess_bulk", "ess_tail", "parameters"], "{:.0f}"),
    **dict.fromkeys(["mae", "mse", "log_score"], "{:.5g}"),
    **dict.fromkeys(["elpd_diff", "log_bayes_factor", "lam_shift", "median_effect_shift"], "{:z.2f}"),
    "r_hat": "{:.3f}",
    "q": "{:g}",
}


class Picture(NamedTuple):
    source: str
    """A data URL."""
    caption: str


@dataclass(frozen=True)
class Part:
    title: str = ""
    text: str = ""
    table: Rows | None = None
    note: str = ""
    picture: Picture | None = None
    reason: str = ""
    """Why the part, or its picture, does not apply."""
    warnings: tuple[str, ...] = ()
    failed: bool = False
    """Whether it is a check that found a fault."""
    assessment: Assessment | None = None
    """The numbers behind the table, for the methods paragraph."""


def attempt(title: str, make: Callable[[], Part]) -> Part:
    """Make a part and keep its warnings. A refusal becomes the reason why it is absent."""
    # NumPy's own warnings, of an overflow for instance, also belong beside the numbers.
    log = io.StringIO()
    with collecting() as caught, np.errstate(divide="log", over="log", invalid="log", call=log):
        try:
            part = make()
        except InputError as refusal:
            part = Part(reason=refusal.args[0])
    faults = [line.removeprefix("Warning: ") for line in log.getvalue().splitlines()]
    messages = tuple(dict.fromkeys([*map(str, caught), *faults]))
    text = part.text
    for message in messages:  # A conclusion repeats its warnings.
        text = text.replace(message, "")
    return replace(part, title=title, text=text.strip(), warnings=messages)


def illustrated(part: Part, draw: Callable[["Axes"], Any], caption: str) -> Part:
    """Add a plot to a part, or the reason why there is none."""
    from bayes_lbc._report.drawing import as_svg

    try:
        svg = as_svg(draw)
    except InputError as refusal:
        return replace(part, reason=refusal.args[0])
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    return replace(part, picture=Picture(source, caption))


def rows_of(table: pd.DataFrame, corner: str = "") -> Rows:
    """Write a table as text, without the rows and columns that are empty."""
    columns = {name: [_cell(name, value) for value in table[name]] for name in table}
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    heading = [corner or table.index.name or "", *(_HEADINGS.get(n, n.replace("_", " ")) for n in columns)]
    labels = [f"{label:g}" if isinstance(label, float) else str(label) for label in table.index]
    return [heading, *(list(row) for row in zip(labels, *columns.values(), strict=True) if any(row[1:]))]


def _cell(column: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if column in ("p_value", "probability") and value < 0.001:
        return "< 0.0001" if value < 1e-4 else f"{value:.5f}"
    return _PATTERNS[column].format(value) if column in _PATTERNS and np.isfinite(value) else number(value)
