"""Labels, the legend, notes and warnings, placed to hide no data. This module imports Matplotlib."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.patches import Patch
from matplotlib.ticker import FixedLocator, ScalarFormatter

from bayes_lbc._core.transform import Array
from bayes_lbc.plots._canvas import GREY, RED
from bayes_lbc.plots._panel import Panel
from bayes_lbc.plots._text import PLAIN, font_of, lay_out, size_of, wrapped
from bayes_lbc.plots._ticks import Below

_PAD = 4.0
"""Points between a text and the frame, or the data."""
_DEEPEST = 0.7

Box = tuple[float, float, float]


class Keys(NamedTuple):
    handles: list[Any]
    names: list[str]
    title: str
    curves: int
    """How many of them, from the first, bear a user's names."""


def finish(panels: list[Panel], is_own_figure: bool) -> None:
    """Complete the panels of one call, which share one legend."""
    first, keys = panels[0], _keys(panels)
    for panel in panels:
        _plain_ticks(panel.ax)
        _label(panel)
        panel.remove_all("note")
        panel.remove_all("warning")
        if legend := panel.ax.get_legend():
            legend.remove()
    is_above = len(panels) > 1 and _has_room_above(panels)
    if is_above and keys.handles:
        _figure_legend(first, keys, is_own_figure)
    lay_out(first.ax)
    rewrapped = [_label(panel) for panel in panels]
    if any(rewrapped):
        lay_out(first.ax)
    for panel in panels:
        panel.ax.autoscale_view()
        _lower_bottom(panel)
    for panel in panels:
        _arrange(panel, keys if panel is first and keys.handles and not is_above else None)
    for panel in panels:
        for sibling in panel.ax.get_shared_y_axes().get_siblings(panel.ax):
            if other := Panel.on(sibling):
                _raise_top(other)


def _plain_ticks(ax: Axes) -> None:
    """Keep TeX from the ticks: it would take "5%" for a comment."""
    for axis in (each for axes in (ax, *ax.child_axes) for each in (axes.xaxis, axes.yaxis)):
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_usetex(False)
        for tick in axis.majorTicks:
            tick.label1.set_usetex(False)
            tick.label2.set_usetex(False)


def _label(panel: Panel) -> bool:
    """Wrap the labels to the lengths of their axes, and say whether any has changed."""
    ax, changed = panel.ax, False
    for axis, words in panel.labels.items():
        size = axis.label.get_fontproperties().get_size_in_points()
        text = wrapped(ax, words, size, size_of(ax)[int(axis is ax.yaxis)] + size)
        changed |= text != axis.label.get_text()
        # Without a dollar sign, the user stays free to relabel with mathtext.
        axis.set_label_text(text, usetex=False, parse_math="$" not in text)
    return changed


def _keys(panels: list[Panel]) -> Keys:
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


def _legend(parent: Any, panel: Panel, keys: Keys, columns: int, room: float, **place: Any) -> Legend:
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
        legend.set_title(wrapped(ax, keys.title, size, room, weight="bold"), font | {"weight": "bold"})
        legend.get_title().set(color=panel.ink, **PLAIN)
    return legend


def _has_room_above(panels: list[Panel]) -> bool:
    """Say whether the panels fill a figure whose layout can make room for a legend."""
    figure: Any = panels[0].ax.figure
    return (
        isinstance(figure.figure.get_layout_engine(), ConstrainedLayoutEngine)
        and {ax for ax in figure.axes if ax.has_data()} == {panel.ax for panel in panels}
        and figure.get_suptitle() == ""
    )


def _figure_legend(panel: Panel, keys: Keys, may_grow: bool) -> None:
    figure: Any = panel.ax.figure
    room = figure.bbox.width * 72 / figure.dpi - 2 * _PAD
    for earlier in [each for each in figure.legends if each.get_gid() == "keys"]:
        earlier.remove()
    for columns in sorted({-(-len(keys.names) // rows) for rows in range(1, len(keys.names) + 1)})[::-1]:
        legend = _legend(figure, panel, keys, columns, room, loc="outside upper center")
        if size_of(legend)[0] <= room or columns == 1:
            break
        legend.remove()
    legend.set_gid("keys")
    if may_grow:
        figure.set_figheight(figure.get_figheight() + size_of(legend)[1] / 72)


def _text(panel: Panel, words: str, gid: str, **style: Any) -> Any:
    ax = panel.ax
    words = wrapped(ax, words, panel.small, size_of(ax)[0] - 4 * _PAD)
    place: dict[str, Any] = {"transform": ax.transAxes, "va": "top", "in_layout": False, "zorder": 6}
    return ax.text(
        0, 1, words, gid=gid, linespacing=1.3, **place, **PLAIN, **font_of(ax, panel.small), **style
    )


def _arrange(panel: Panel, keys: Keys | None) -> None:
    """Put the warnings along the top, and the legend and the notes where they cost the least room."""
    ax, (width, height) = panel.ax, size_of(panel.ax)
    top, panel.boxes = _PAD, []
    for words in panel.warnings:
        frame = {"facecolor": "#FFF1E0", "edgecolor": RED, "linewidth": 0.8, "boxstyle": "round,pad=0.25"}
        stamp = _text(panel, words, "warning", color="#8A3B00", ha="center", bbox=frame)
        stamp.set_position((0.5, 1 - (top + 2) / height))
        top += size_of(stamp)[1] + 2 * _PAD
        panel.boxes.append((0, 1, top / height))
    notes = _text(panel, "\n".join(panel.notes), "note", color=panel.ink) if panel.notes else None
    sizes = {0: np.zeros(2)}
    if keys:
        legends = (_legend(ax, panel, keys, columns, width - 2 * _PAD, loc=2) for columns in (1, 2, 3))
        sizes = {columns: size_of(legend) for columns, legend in enumerate(legends, 1)}
    outline, block = _outline(ax), size_of(notes) if notes else np.zeros(2)

    def box(size: Array, right: bool, above: float) -> Box:
        share = (size[0] + 2 * _PAD) / width if size.any() else 0
        return (1 - share) * right, 1 if right else share, (above + size[1] + _PAD) / height

    def choices() -> Iterator[tuple[int, bool, bool, float, list[Box]]]:
        for columns, size in sizes.items():
            if columns > 1 and size[0] > width - 2 * _PAD:
                continue
            for right, notes_right in ((False, True), (True, False), (False, False), (True, True)):
                abreast = right != notes_right and size[0] + block[0] + 4 * _PAD < width
                above = top if abreast or not keys else top + size[1] + _PAD / 2
                yield (
                    columns,
                    right,
                    notes_right,
                    above,
                    [box(size, right, top), box(block, notes_right, above)],
                )

    # A second column is harder to read, so it has to save some room.
    columns, right, notes_right, above, boxes = min(
        choices(), key=lambda choice: round(_stretch(outline, choice[-1]) + 0.1 * choice[0], 2)
    )
    panel.boxes += boxes
    if keys:
        corner = (1 - _PAD / width if right else _PAD / width, 1 - top / height)
        place = {
            "loc": "upper right" if right else "upper left",
            "bbox_to_anchor": corner,
            "borderaxespad": 0,
        }
        _legend(ax, panel, keys, columns, width - 2 * _PAD, **place).set_in_layout(False)
    if notes:
        x = 1 - (_PAD + 1) / width if notes_right else (_PAD + 1) / width
        notes.set(position=(x, 1 - (above + 1) / height), ha="right" if notes_right else "left")


def _outline(ax: Axes) -> Array:
    """Return points along all that is drawn, as shares of the axes."""
    paths = [(each, each.get_path()) for each in (*ax.lines, *ax.patches)]
    paths += [(each, path) for each in ax.collections for path in each.get_paths()]
    found = [np.zeros((1, 2))]
    for artist, path in paths:
        if artist.get_gid() in ("guide", "distribution") or not len(path.vertices):
            continue
        points = ax.transAxes.inverted().transform(artist.get_transform().transform(path.vertices))
        found.append(points)
        if len(points) < 40 and getattr(artist, "get_linestyle", str)() != "None":
            found += [np.linspace(start, end, 20) for start, end in pairwise(points)]
    points = np.vstack(found)
    return points[np.isfinite(points).all(axis=1)]


def _stretch(outline: Array, boxes: list[Box]) -> float:
    """Return by what factor the axis must grow upward for the boxes to clear the data."""
    x, y = outline.T
    return max(
        [1.0]
        + [
            min(y[(x >= left) & (x <= right)].max(initial=0), 1) / (1 - min(depth, _DEEPEST))
            for left, right, depth in boxes
            if right > left
        ]
    )


def _limit(ax: Axes, share: float) -> float:
    """Return the value that stands at a share of the height."""
    return float(ax.transData.inverted().transform(ax.transAxes.transform((0.5, share)))[1])


def _lower_bottom(panel: Panel) -> None:
    if panel.floor:
        lowest = _outline(panel.ax)[1:, 1].min(initial=1) - 0.03
        panel.ax.set_ylim(bottom=_limit(panel.ax, min((lowest - panel.floor) / (1 - panel.floor), 0)))


def _raise_top(panel: Panel) -> None:
    ax = panel.ax
    ax.set_ylim(top=_limit(ax, _stretch(_outline(ax), panel.boxes)))
    locator, top = ax.yaxis.get_major_locator(), ax.get_ylim()[1]
    if top > panel.ceiling and not isinstance(locator, FixedLocator):
        ax.yaxis.set_major_locator(Below(locator, panel.ceiling, top))
