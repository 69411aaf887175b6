"""What every plot shares: its axes, colours, labels, legend and warning."""

import textwrap
from collections.abc import Iterable
from itertools import cycle, product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_lbc._core.transform import Array
from bayes_lbc._errors import InputError
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.result import Result, view_of
from bayes_lbc._words.phrases import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# Okabe and Ito's colours, which stay apart under colour blindness. Dashes and markers do so in grey.
BLUE, ORANGE, GREEN, PURPLE, SKY, RED = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"
GREY = "#808080"

_LOOKS = {0: (ORANGE, "--", "s"), 0.5: (GREEN, "-.", "^"), 1: (PURPLE, ":", "D")}
_SPARE_LOOKS = [
    (colour, dashes, marker)
    for (dashes, marker), colour in product(
        [((0, (6, 1.5)), "v"), ((0, (3, 1, 1, 1, 1, 1)), "P")], [SKY, RED, GREY]
    )
]

FLAG_WORDS = {
    "separation": "some outcomes are predicted perfectly",
    "not_converged": "the estimation did not converge",
    "overdispersed": "the counts are overdispersed",
    "shape_unidentified": "the shape is not identified",
    "lam_on_bound": "λ is at its bound",
    "misfit": "the curve misses the data's shape",
    "prior_conflict": "a prior overrules the data",
    "sparse_levels": "a factor has too few people to a level",
}


def axes_of(ax: Any) -> "Axes":
    """Return the user's axes, or those of a new figure. Only the latter needs pyplot."""
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax= takes one Matplotlib Axes, not a {type(ax).__name__}.")
    ax.set_autoscale_on(True)  # An earlier plot on these axes, or on shared ones, must not crop this one.
    return ax


def ink(ax: "Axes") -> Any:
    """Return the colour of text, which a dark style makes light."""
    return ax.title.get_color()


def looks(shapes: Iterable[float]) -> list[dict[str, Any]]:
    """Return a style for each q. The usual shapes look the same in every plot, and NaN is the free one."""
    spare = cycle(_SPARE_LOOKS)
    chosen = [(BLUE, "-", "o") if np.isnan(q) else _LOOKS.get(q) or next(spare) for q in shapes]
    return [dict(zip(("color", "linestyle", "marker"), look, strict=True)) for look in chosen]


def label(axis: "Axis", text: str) -> None:
    """Label an axis with text that may hold a user's names, which are never mathtext or TeX."""
    axis.set_label_text(text, usetex=False)
    if "$" in text:  # Otherwise leave the user free to relabel with mathtext.
        axis.label.set_parse_math(False)


def round_ticks(axis: "Axis", threshold: float = 0.0) -> None:
    """Tick a logarithmic axis at round, plainly written numbers."""
    from bayes_lbc.plots._ticks import tick_roundly

    tick_roundly(axis, threshold)


def band_cautions(result: Result) -> list[str]:
    """Say what a flag means for a band, which looks most certain just when it is least reliable."""
    unidentified = isinstance(result, Fit) and "shape_unidentified" in result.flags
    if unidentified or view_of(result).estimate.is_too_narrow or view_of(result).estimate.interval_cautions:
        return ["the band can be far too narrow"]
    return []


def draw_band(ax: "Axes", x: Array, answer: pd.DataFrame, result: Result, name: str, alpha: float) -> None:
    """Draw one of a result's answers as a line in its pointwise interval."""
    ax.plot(x, answer["estimate"].to_numpy(), color=BLUE, linewidth=2.2, label=name, zorder=2.5)
    ax.fill_between(
        x,
        answer["lower"].to_numpy(),
        answer["upper"].to_numpy(),
        color=BLUE,
        alpha=0.18,
        linewidth=0,
        label=f"{percent(alpha)} {view_of(result).estimate.interval_kind} interval",
    )


def draw_points(ax: "Axes", x: Any, y: Any, lower: Any, upper: Any, **style: Any) -> None:
    """Draw estimates with their intervals, which may be NaN."""
    x, y, lower, upper = (np.atleast_1d(np.asarray(values, dtype=float)) for values in (x, y, lower, upper))
    ax.vlines(x, lower, upper, color=style["color"], linewidth=style.pop("linewidth", 1), zorder=3)
    ax.plot(x, y, **{"marker": "o", "markersize": 5, "zorder": 3, **style, "linestyle": "none"})


def note(ax: "Axes", text: str) -> None:
    """Add a line of words to the legend."""
    ax.plot([], [], linestyle="none", label=text)


def finish(ax: "Axes", flags: Iterable[str] = (), *cautions: str, columns: int = 1) -> "Axes":
    """Add the warning and the legend, in a strip above the data so that neither hides any."""
    found = [*(FLAG_WORDS.get(flag, flag) for flag in sorted(flags)), *cautions]
    width, height = np.array(ax.bbox.size) * 72 / ax.figure.dpi
    size = ax.xaxis.label.get_fontproperties().get_size_in_points() * 0.833
    # The warnings of earlier plots on these axes stay.
    lines = [text.get_text().count("\n") + 1 for text in ax.texts if text.get_gid() == "warning"]
    used = sum(1.25 * count + 0.9 for count in lines) * size / height
    if found:
        text = textwrap.fill(f"Warning: {'; '.join(found)}", max(int(width / size / 0.66), 20))
        box = {"facecolor": "#FFF1E0", "edgecolor": RED, "boxstyle": "round,pad=0.25"}
        place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "top"}
        style: dict[str, Any] = {"color": "#8A3B00", "fontsize": size, "bbox": box, "zorder": 6}
        ax.annotate(
            text, (0.5, 1), (0, -0.7 * size - used * height), ha="center", gid="warning", **place, **style
        )
        used += (1.25 * (text.count("\n") + 1) + 0.9) * size / height
    if names := ax.get_legend_handles_labels()[1]:
        rows = -(-len(names) // columns)
        longest = sum(max(map(len, names[i : i + rows])) + 7 for i in range(0, len(names), rows))
        if longest * 0.52 * size > width:
            columns, size = (columns, size * 0.85) if longest * 0.44 * size < width else (1, size * 0.85)
        legend = ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 1 - used),
            ncols=columns,
            prop={"family": ax.xaxis.label.get_fontfamily(), "size": size},
            labelcolor=ink(ax),
            frameon=False,
            columnspacing=1.2,
            labelspacing=0.3,
        )
        for entry in legend.get_texts():  # TeX has no λ, and would take "95% interval" for a comment.
            entry.set_usetex(False)
        used += (legend.get_window_extent().height * 72 / ax.figure.dpi + size * 0.6) / height
    _make_room(ax, min(used, 0.6))
    return ax


def _make_room(ax: "Axes", share: float) -> None:
    """Raise the top until that share of the height is empty, with no ticks there to suggest more data."""
    from matplotlib.ticker import FixedLocator

    from bayes_lbc.plots._ticks import Below

    scale, limits = ax.yaxis.get_transform(), np.array(ax.get_ylim())
    bottom, top = scale.transform(limits).ravel()
    raised = scale.inverted().transform(np.array([bottom + (top - bottom) / (1 - share)])).item()
    ax.set_ylim(limits[0], raised)
    if not isinstance(locator := ax.yaxis.get_major_locator(), FixedLocator):
        ax.yaxis.set_major_locator(Below(locator, limits[1], raised))
