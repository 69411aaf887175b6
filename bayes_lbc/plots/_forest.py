"""The odds ratios of subgroups, as a forest plot."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_lbc._arguments import vector
from bayes_lbc._errors import InputError
from bayes_lbc._words import figures
from bayes_lbc._words.kinds import WORDINGS, Wording
from bayes_lbc.plots._canvas import FIGURE_INCHES, WIDEST_RATIO, on_axes
from bayes_lbc.plots._colours import BLUE, GREY
from bayes_lbc.plots._text import PLAIN, STAMP, font_of, lay_out, size_of, width_of, wrapped
from bayes_lbc.tables import _formatting as write
from bayes_lbc.tables._table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from bayes_lbc.plots._panel import Panel

_NAMES = ["variable", "level"]
_NUMBERS = ["n", "events", "estimate", "lower", "upper", "p_interaction"]

_GAP = 6.0
"""Points between columns."""
_LEAST_PLOT = 0.28
"""The share of the width that the intervals keep. The counts are left out rather than take it."""


def forest(
    table: pd.DataFrame,
    *,
    color: Any = None,
    limits: tuple[float, float] | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the table of ``tables.subgroups``: each group's odds ratio, and each variable's p for interaction.

    The events and people of each group are printed too, if the figure is wide enough for them.

    Parameters
    ----------
    table : DataFrame
        From ``tables.subgroups``, or some of its rows. A whole table brings its cautions along.
    color : optional
        The colour of the estimates.
    limits : (float, float), optional
        The range of the odds ratios. An interval that runs past it ends in an arrow.
    ax : Axes, optional
        By default a new figure is made, as high as its rows need.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury) + sex", lbc.datasets.load_mercury()).fit_mle()
    >>> lbc.plots.forest(lbc.tables.subgroups(fit, by=["sex"])).get_xscale()
    'log'
    """
    from matplotlib.colors import is_color_like

    from bayes_lbc.plots._panel import Panel

    rows, colour = _rows(table), BLUE if color is None else color
    if not is_color_like(colour):
        raise InputError(f"color= takes a Matplotlib colour, not {color!r:.80}.")
    low, high = _range(rows, limits)
    own = WORDINGS[table.attrs.get("model", "logistic")]
    heading, cautions = _heading_and_cautions(table, own)
    height = 0.9 + 0.22 * (rows["place"].max() + 1) + 0.3 * len(cautions)
    with on_axes(ax, inches=(FIGURE_INCHES[0], height)) as [axes]:
        panel = Panel.of(axes)
        _draw_estimates(panel, rows, low, high, colour)
        left, right = _write_columns(panel, rows, heading, table.attrs.get("counts", "Events/people"))
        if cautions:
            _stamp(panel, cautions, left)
        _make_room(panel, left, right, figures.ratio_axis(own, table.attrs.get("contrast")))
    return panel.ax


def _heading_and_cautions(table: pd.DataFrame, own: Wording) -> tuple[str, list[str]]:
    """Read them as the table prints them. Rows that were cut from it have lost both."""
    plain = figures.ratio_heading(own, table.attrs.get("level"))
    if not isinstance(table, Table):
        return plain, []
    headings = [
        str(name) for name in table.formatted().columns if str(name).startswith(f"{own.abbreviation} (")
    ]
    return next(iter(headings), plain), [note for note in table.notes or () if note.startswith("Caution")]


def _rows(table: Any) -> pd.DataFrame:
    """Check the table, and give each row its ``place`` from the top, leaving a line for each heading."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"forest takes the table of tables.subgroups, not a {type(table).__name__}.")
    rows = pd.DataFrame(table)
    rows = rows.reset_index(drop=set(_NAMES) <= set(rows.columns), allow_duplicates=True)
    if missing := [name for name in _NAMES + _NUMBERS if name not in rows]:
        raise InputError(f"forest takes the table of tables.subgroups. This one lacks {', '.join(missing)}.")
    if rows.empty:
        raise InputError("The table has no rows to draw.")
    try:
        numbers = rows[_NUMBERS + (["person_time"] if "person_time" in rows else [])].astype(float)
    except (TypeError, ValueError):
        raise InputError(f"The table's columns {', '.join(_NUMBERS)} must hold numbers.") from None
    if (numbers[["estimate", "lower", "upper"]] < 0).any(axis=None):
        raise InputError("The table has a negative estimate or limit, so it does not hold ratios.")
    names = rows[_NAMES].astype(object).map(lambda name: "" if pd.isna(name) else str(name))
    block = (names["variable"] != names["variable"].shift()).cumsum()
    has_heading = (names["level"] != "") & (names["variable"] != "") & ~block.duplicated()
    place = np.arange(len(rows)) + has_heading.cumsum()
    return pd.concat([names, numbers], axis=1).assign(block=block, has_heading=has_heading, place=place)


def _range(rows: pd.DataFrame, limits: Any) -> tuple[float, float]:
    if limits is not None:
        if len(ends := vector("limits", limits)) != 2 or not 0 < ends[0] < ends[1]:
            raise InputError(f"limits= takes two rising ratios, such as (0.5, 4), not {limits!r:.80}.")
        return float(ends[0]), float(ends[1])
    values = np.append(rows[["estimate", "lower", "upper"]], 1)
    logs = np.log(values[(values > 1 / WIDEST_RATIO) & (values < WIDEST_RATIO)])
    margin = 0.06 * np.ptp(logs) or 0.5
    return float(np.exp(logs.min() - margin)), float(np.exp(logs.max() + margin))


def _draw_estimates(panel: "Panel", rows: pd.DataFrame, low: float, high: float, colour: Any) -> None:
    from bayes_lbc.plots._ticks import tick_roundly

    ax, place = panel.ax, rows["place"]
    ax.set(xscale="log", xlim=(low, high), ylim=(place.max() + 0.7, -0.5), yticks=[])
    ax.spines[["left", "right", "top"]].set_visible(False)
    tick_roundly(ax.xaxis)
    ax.tick_params(labelsize=panel.small)
    # The line at 1 breaks at each heading, so that a long one can run across.
    for _, block in place.groupby(rows["block"]):
        ax.vlines(1, block.min() - 0.5, block.max() + 0.7, color=GREY, linewidth=0.8)
    ax.hlines(place, rows["lower"].clip(low, high), rows["upper"].clip(low, high), color=colour)
    shown = rows[rows["estimate"].between(low, high)]
    ax.plot(shown["estimate"], shown["place"], "s", color=colour, markersize=5, gid="estimates")
    for end, marker, beyond in ((low, "<", rows["lower"] < low), (high, ">", rows["upper"] > high)):
        if beyond.any():
            ax.plot([end] * beyond.sum(), place[beyond], marker, color=colour, markersize=4, clip_on=False)


def _write_columns(panel: "Panel", rows: pd.DataFrame, heading: str, title: str) -> tuple[float, float]:
    """Write the names and the numbers beside the axes. Return the points that they take on each side."""
    ax, size, width = panel.ax, panel.small, _cell_width(panel)

    def widest(title: str, cells: list[str]) -> float:
        return _GAP + max(width_of(ax, title, size, weight="bold"), *(width_of(ax, c, size) for c in cells))

    def put(words: str, side: int, offset: float, place: float, **style: Any) -> None:
        where: dict[str, Any] = {"xycoords": ax.get_yaxis_transform(), "textcoords": "offset points"}
        look: dict[str, Any] = (
            font_of(ax, size) | PLAIN | {"va": "center", "color": panel.ink, "linespacing": 0.95} | style
        )
        ax.annotate(words, (side, place), (offset, 0), annotation_clip=False, **where, **look)

    names = [wrapped(ax, row.level or row.variable, size, 0.3 * width) for row in rows.itertuples()]
    among = rows["n"] - rows["events"] if title == "Cases/controls" else rows.get("person_time", rows["n"])
    counts = [
        f"{write.count(events)}/{write.count(n)}" for events, n in zip(rows["events"], among, strict=True)
    ]
    ratios = [write.estimate(row.estimate, row.lower, row.upper) for row in rows.itertuples()]
    named, counted, right = size + widest("", names), widest(title, counts), widest(heading, ratios)
    has_counts = named + counted + right < (1 - _LEAST_PLOT) * width
    left = named + counted * has_counts

    put(heading, 1, right, -1, ha="right", weight="bold")
    if has_counts:
        put(title, 0, -_GAP, -1, ha="right", weight="bold")
    p_values = rows.groupby("block")["p_interaction"].transform("first")
    for row, name, count, ratio, p in zip(rows.itertuples(), names, counts, ratios, p_values, strict=True):
        if row.has_heading:
            test = "" if np.isnan(p) else figures.p_for("interaction", write.p_value(p))
            room = width - width_of(ax, test, size) - 3 * _GAP
            put(wrapped(ax, row.variable, size, room, weight="bold"), 0, -left, row.place - 1, weight="bold")
            put(test, 1, right, row.place - 1, ha="right", style="italic")
        is_level = bool(row.level and row.variable)
        put(name, 0, size * is_level - left, row.place, weight="normal" if is_level else "bold")
        put(ratio, 1, right, row.place, ha="right")
        if has_counts:
            put(count, 0, -_GAP, row.place, ha="right")
    return left, right


def _stamp(panel: "Panel", cautions: list[str], left: float) -> None:
    """Write the table's cautions above the headings."""
    ax, size = panel.ax, panel.small
    words = wrapped(ax, "\n".join(cautions), size, _cell_width(panel) - 4 * _GAP)
    where: dict[str, Any] = {"xycoords": ax.get_yaxis_transform(), "textcoords": "offset points"}
    look: dict[str, Any] = font_of(ax, size) | PLAIN | STAMP | {"va": "bottom", "gid": "warning"}
    ax.annotate(words, (0, -1), (2 - left, 1.5 * size), annotation_clip=False, **where, **look)


def _cell_width(panel: "Panel") -> float:
    """Return the points that the axes and their columns may take together."""
    ax = panel.ax
    figure: Any = ax.figure
    if (cell := ax.get_subplotspec()) and figure.figure.get_layout_engine():
        return float(size_of(figure)[0] * len(cell.colspan) / cell.get_gridspec().ncols)
    return float(size_of(ax)[0])


def _make_room(panel: "Panel", left: float, right: float, label: str) -> None:
    ax = panel.ax
    figure: Any = ax.figure.figure
    if figure.get_layout_engine():
        lay_out(ax)
    else:  # Nothing else would keep the columns on the page.
        box, width = ax.get_position(), size_of(ax)[0]
        share = max(1 - (left + right) / width, 0.1)
        ax.set_position((box.x0 + box.width * left / width, box.y0, box.width * share, box.height))
    words = wrapped(ax, label, panel.small, size_of(ax)[0] + 2 * min(left, right) - _GAP)
    ax.set_xlabel(words, fontsize=panel.small, **PLAIN)
