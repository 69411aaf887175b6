"""How the odds ratio and the shape move as the assumed measurement error grows."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._errors import InputError
from bayes_lbc.plots._canvas import FIGURE_INCHES, WIDEST_RATIO, Where, draw_points, on_axes
from bayes_lbc.plots._colours import BLUE, GREY

_COLUMNS = ["error", "estimate", "lower", "upper", "lam", "lam_lower", "lam_upper"]


def measurement_error(table: pd.DataFrame, *, ax: Where = None) -> Any:
    """Plot the table of ``tables.measurement_error``: the odds ratio and λ against the error's size.

    Parameters
    ----------
    table : DataFrame
        From ``tables.measurement_error``.
    ax : list of two Axes, optional

    Returns
    -------
    array of matplotlib.axes.Axes

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> lbc.plots.measurement_error(lbc.tables.measurement_error(fit, [0, 0.2]))[1].get_ylabel()
    'Shape λ'
    """
    from bayes_lbc.plots._layout import finish
    from bayes_lbc.plots._panel import Panel
    from bayes_lbc.plots._ticks import tick_roundly

    if not (isinstance(table, pd.DataFrame) and set(_COLUMNS) <= set(table.columns) and len(table)):
        raise InputError(
            "plots.measurement_error takes the table that tables.measurement_error(result) returns."
        )
    error, *numbers = table[_COLUMNS].to_numpy(dtype=float).T
    cautions = [note.rstrip(".") for note in getattr(table, "notes", ()) if note.startswith("Caution")]
    with on_axes(ax, 2, inches=(1.6 * FIGURE_INCHES[0], 3.1)) as axes:
        ratio, shape = panels = [Panel.of(each) for each in axes]
        ratio.ax.set_yscale("log")
        tick_roundly(ratio.ax.yaxis)
        ratio.ax.axhline(1, color=GREY, linewidth=0.8)
        for panel, values in (
            (ratio, np.clip(numbers[:3], 1 / WIDEST_RATIO, WIDEST_RATIO)),
            (shape, numbers[3:]),
        ):
            panel.ax.plot(error, values[0], color=BLUE, linewidth=1)
            draw_points(panel.ax, error, *values, color=BLUE)
            panel.label("Error (SD of the log exposure)", "Odds ratio" if panel is ratio else "Shape λ")
        if contrast := table.attrs.get("contrast"):
            ratio.note(contrast)
        ratio.warnings += cautions
        finish(panels, is_own_figure=ax is None)
    return np.array(axes, dtype=object)
