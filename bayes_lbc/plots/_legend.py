"""One legend for the panels of a plot: inside the first, under it, or above them all."""

from collections.abc import Callable
from typing import Any, NamedTuple

from matplotlib.legend import Legend
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation

from bayes_lbc.plots._colours import GREY
from bayes_lbc.plots._panel import Panel
from bayes_lbc.plots._text import PAD, PLAIN, font_of, size_of, wrapped


class Keys(NamedTuple):
    handles: list[Any]
    names: list[str]
    title: str
    curves: int
    """How many of them, from the first, bear a user's names."""


def keys_of(panels: list[Panel]) -> Keys:
    """Gather the legend's entries: the curves first, and each name once."""
    found: dict[str, list[Any]] = {}
    for panel in panels:
        for handle, name in zip(*panel.ax.get_legend_handles_labels(), strict=True):
            found.setdefault(name, []).append(handle)
    curves = {name: parts for panel in panels for name, parts in panel.curves.items() if name in found}
    others = [name for name in found if name not in curves]
    handles = [found[name][0] for name in (*curves, *others)]
    if len(curves) > 1:
        neutral = Patch(color=GREY, alpha=0.25, linewidth=0)
        handles = [neutral if each.get_gid() == "band" else each for each in handles]
    titles = {title for title, _ in curves.values()}
    if len(curves) > 1 and len(titles) == 1 and all(titles):
        return Keys(handles, [level for _, level in curves.values()] + others, titles.pop(), len(curves))
    return Keys(handles, [*curves, *others], "", len(curves))


def draw_legend(parent: Any, panel: Panel, keys: Keys, columns: int, room: float, **place: Any) -> Legend:
    ax, size = panel.ax, panel.small
    font = font_of(ax, size)
    spacing = {"columnspacing": 1.2, "labelspacing": 0.25, "handletextpad": 0.5, "handlelength": 2.4}
    frame = {"frameon": True, "edgecolor": "none", "facecolor": ax.get_facecolor(), "framealpha": 0.8}
    legend: Legend = parent.legend(
        keys.handles,
        ["-"] * len(keys.names),
        ncols=columns,
        prop=font,
        labelcolor=panel.ink,
        alignment="left",
        borderpad=0.1,
        **spacing | frame | place,
    )
    for row, (text, name) in enumerate(zip(legend.get_texts(), keys.names, strict=True)):
        is_mathtext = row >= keys.curves and "$" in name  # The user's own artists keep what they asked for.
        words = name if is_mathtext else wrapped(ax, name, size, room - 3.2 * size)
        text.set(text=words, usetex=False, parse_math=is_mathtext)
    if keys.title:
        bold: Any = font | {"weight": "bold"}
        legend.set_title(wrapped(ax, keys.title, size, room, weight="bold"), bold)
        legend.get_title().set(color=panel.ink, **PLAIN)
    return legend


def _flattest(make: Callable[[int], Legend], count: int, room: float) -> Legend:
    """Return the legend of the fewest rows that is no wider than so many points."""
    for columns in sorted({-(-count // rows) for rows in range(1, count + 1)}, reverse=True):
        legend = make(columns)
        if size_of(legend)[0] <= room or columns == 1:
            break
        legend.remove()
    return legend


def legend_above(panel: Panel, keys: Keys) -> Legend:
    """Put the legend along the top of the panel's figure."""
    figure: Any = panel.ax.figure
    room = figure.bbox.width * 72 / figure.dpi - 2 * PAD
    for earlier in [each for each in figure.legends if each.get_gid() == "keys"]:
        earlier.remove()
    legend = _flattest(
        lambda columns: draw_legend(figure, panel, keys, columns, room, loc="outside upper center"),
        len(keys.names),
        room,
    )
    legend.set_gid("keys")
    return legend


def legend_below(panel: Panel, keys: Keys) -> Legend:
    """Put the legend under the label of the x axis. It may reach as far left as the y axis's label does."""
    ax, figure = panel.ax, panel.ax.figure
    whole: Any = ax.get_tightbbox(bbox_extra_artists=[])
    left, down = (ax.bbox.p0 - whole.p0) * 72 / figure.dpi
    room = size_of(ax)[0] + left
    shift = ScaledTranslation(-left / 2 / 72, -(down + PAD) / 72, figure.dpi_scale_trans)
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": ax.transAxes + shift}
    return _flattest(
        lambda columns: draw_legend(ax, panel, keys, columns, room, borderaxespad=0, **place),
        len(keys.names),
        room,
    )
