"""Labels, the legend, notes and warnings, placed to hide no data. This module imports Matplotlib."""

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FixedLocator, ScalarFormatter

from bayes_lbc._core.transform import Array
from bayes_lbc.plots._legend import Keys, draw_legend, keys_of, legend_above, legend_below
from bayes_lbc.plots._panel import Panel
from bayes_lbc.plots._room import Box, make_room, outline_of, stretch
from bayes_lbc.plots._text import PAD, PLAIN, STAMP, font_of, lay_out, size_of, wrapped
from bayes_lbc.plots._ticks import Below

_CROWDED = 1.6
"""A legend that would stretch the axis by more than this goes outside."""


class _Places(NamedTuple):
    """Where the legend and the notes go."""

    columns: int
    legend: Box
    notes: Box


def finish(panels: list[Panel], is_own_figure: bool) -> None:
    """Complete the panels of one call, which share one legend."""
    first, keys = panels[0], keys_of(panels)
    for panel in panels:
        _plain_ticks(panel.ax)
        _label(panel)
        _clear(panel)
        panel.ax.autoscale_view()
    inside = keys if keys.handles else None
    if inside and len(panels) > 1 and _has_room_above(panels):
        _grow(first, legend_above(first, keys), is_own_figure)
        inside = None
    _settle(panels)
    if _arrange(first, inside) > _CROWDED and inside and _is_constrained(first):
        _clear(first)
        _grow(first, legend_below(first, keys), is_own_figure)
        _settle(panels)
        _arrange(first, None)
    for panel in panels[1:]:
        _arrange(panel, None)
    for panel in panels:
        for sibling in panel.ax.get_shared_y_axes().get_siblings(panel.ax):
            if other := Panel.on(sibling):
                _stretch_axis(other)


def _clear(panel: Panel) -> None:
    panel.remove_all("note")
    panel.remove_all("warning")
    if legend := panel.ax.get_legend():
        legend.remove()


def _grow(panel: Panel, legend: Any, is_own_figure: bool) -> None:
    """Add a legend's height to a figure, unless the user has chosen its size."""
    if is_own_figure:
        figure: Any = panel.ax.figure
        figure.set_figheight(figure.get_figheight() + size_of(legend)[1] / 72)


def _settle(panels: list[Panel]) -> None:
    """Give the axes their final sizes, and wrap the labels to them."""
    lay_out(panels[0].ax)
    rewrapped = [_label(panel) for panel in panels]
    if any(rewrapped):
        lay_out(panels[0].ax)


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


def _is_constrained(panel: Panel) -> bool:
    """Say whether the figure's layout makes room for a legend outside the axes."""
    figure: Any = panel.ax.figure
    return isinstance(figure.figure.get_layout_engine(), ConstrainedLayoutEngine)


def _has_room_above(panels: list[Panel]) -> bool:
    """Say whether the panels have a figure, and the top of it, to themselves."""
    figure: Any = panels[0].ax.figure
    return (
        _is_constrained(panels[0])
        and {ax for ax in figure.axes if ax.has_data()} == {panel.ax for panel in panels}
        and figure.get_suptitle() == ""
    )


def _text(panel: Panel, words: str, gid: str, **style: Any) -> Any:
    ax = panel.ax
    words = wrapped(ax, words, panel.small, size_of(ax)[0] - 4 * PAD)
    place: dict[str, Any] = {"transform": ax.transAxes, "va": "top", "in_layout": False, "zorder": 6}
    return ax.text(
        0, 1, words, gid=gid, linespacing=1.3, **place, **PLAIN, **font_of(ax, panel.small), **style
    )


def _arrange(panel: Panel, keys: Keys | None) -> float:
    """Place the warnings, the legend and the notes. Return by what factor the axis must grow for them."""
    ax, (width, height) = panel.ax, size_of(panel.ax)
    top, room = _stamp(panel), width - 2 * PAD
    fixed = [Box(0, 1, top / height)] if panel.warnings else []
    if panel.floor:
        fixed.append(Box(0, 1, panel.floor + PAD / height, hangs=False))
    notes = _text(panel, "\n".join(panel.lines), "note", color=panel.ink) if panel.notes else None
    sizes = {0: np.zeros(2)}
    if keys:
        sizes = {count: size_of(draw_legend(ax, panel, keys, count, room, loc=2)) for count in (1, 2, 3)}
        sizes = {count: size for count, size in sizes.items() if count == 1 or size[0] <= room}
    outline, block = outline_of(ax), size_of(notes) if notes else np.zeros(2)

    def cost(places: _Places) -> float:
        # A second column is harder to read, so it has to save some room.
        return round(stretch(outline, [*fixed, places.legend, places.notes]) + 0.1 * places.columns, 2)

    best = min(_choices(panel, top, sizes, block), key=cost)
    panel.boxes = [*fixed, best.legend, best.notes]
    if keys:
        x, side = _edge(best.legend, width)
        place = {"loc": f"upper {side}", "bbox_to_anchor": (x, 1 - top / height), "borderaxespad": 0}
        draw_legend(ax, panel, keys, best.columns, room, **place).set_in_layout(False)
    if notes:
        (x, side), depth = _edge(best.notes, width), best.notes.depth
        y = 1 - depth + (block[1] + PAD - 1) / height if best.notes.hangs else depth - PAD / height
        notes.set(position=(x, y), ha=side)
    return stretch(outline, panel.boxes)


def _stamp(panel: Panel) -> float:
    """Put the warnings along the top, and return how many points down the free space starts."""
    top = PAD
    for words in panel.warnings:
        stamp = _text(panel, words, "warning", ha="center", **STAMP)
        stamp.set_position((0.5, 1 - (top + 2) / size_of(panel.ax)[1]))
        top += size_of(stamp)[1] + 2 * PAD
    return top


def _choices(panel: Panel, top: float, legends: dict[int, Array], notes: Array) -> Iterator[_Places]:
    """Yield the corners that the legend and the notes can take, given their sizes in points."""
    width, height = size_of(panel.ax)

    def box(size: Array, right: bool, margin: float, hangs: bool = True) -> Box:
        if not size.any():
            return Box(0, 0, 0)
        share = min((size[0] + 2 * PAD) / width, 0.99)
        return Box((1 - share) * right, 1 if right else share, (margin + size[1] + PAD) / height, hangs)

    sides = (False, True), (True, False), (False, False), (True, True)
    for (columns, size), (right, notes_right) in product(legends.items(), sides):
        abreast = right != notes_right and size[0] + notes[0] + 4 * PAD < width
        above = top if abreast or not columns else top + size[1] + PAD / 2
        yield _Places(columns, box(size, right, top), box(notes, notes_right, above))
        if panel.ax.get_yscale() == "log":  # Other axes stand on 0.
            below = panel.floor * height + PAD
            yield _Places(columns, box(size, right, top), box(notes, notes_right, below, hangs=False))


def _edge(box: Box, width: float) -> tuple[float, str]:
    """Return the x that a box's words are aligned with, and on which side."""
    return (1 - PAD / width, "right") if box.left else (PAD / width, "left")


def _stretch_axis(panel: Panel) -> None:
    ax = panel.ax
    make_room(ax, panel.boxes)
    locator, top = ax.yaxis.get_major_locator(), ax.get_ylim()[1]
    if top > panel.ceiling and not isinstance(locator, FixedLocator):
        ax.yaxis.set_major_locator(Below(locator, panel.ceiling, top))
