"""A report's figure as SVG, in one look whatever the user's style. This module imports Matplotlib.

Matplotlib's settings belong to the whole process, so a change would reach the user's other threads. Each
artist is therefore styled by itself, and a renderer of our own does what the ``svg`` settings would.
"""

import io
import re
from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.ticker import NullLocator, ScalarFormatter

_WIDTH, _HEIGHT, _ROW = 5.2, 3.9, 0.24  # In inches.
_POINTS_PER_INCH = 72
_FONT = "DejaVu Sans"  # It comes with Matplotlib.
_BROWSER_FONTS = f"'{_FONT}', Verdana, Arial, sans-serif"


def as_svg(draw: Callable[[Axes], Any], rows: int = 0) -> str:
    """Hand axes to a function, and return what it drew. The same drawing always gives the same text.

    ``rows`` sets the height of a plot that lists things, as a forest plot does.
    """
    figure = Figure(
        figsize=(_WIDTH, 0.9 + _ROW * rows if rows else _HEIGHT),
        dpi=_POINTS_PER_INCH,
        facecolor="white",
        edgecolor="white",
        frameon=True,
        layout=ConstrainedLayoutEngine(h_pad=0.04, w_pad=0.04),
    )
    canvas = _Canvas(figure)
    ax = figure.add_subplot(figure.add_gridspec(left=0.125, right=0.9, bottom=0.11, top=0.88)[0])
    _style_axes(ax)
    draw(ax)
    for child in ax.child_axes:
        _style_top_axis(child)
    _style_texts(figure)
    figure.draw(canvas.renderer)
    canvas.renderer.finalize()
    return _with_steady_ids(canvas.svg.getvalue())


def _style_axes(ax: Axes) -> None:
    ax.set(facecolor="white", xmargin=0.05, ymargin=0.05, axisbelow="line")
    ax.set_prop_cycle(color=["black"], linewidth=[1.5], markersize=[6], markeredgewidth=[1])
    ax.title.set_color("black")  # The plots take their ink from it.
    ax.grid(False, which="both")
    for spine in ax.spines.values():
        spine.set(visible=True, edgecolor="black", linewidth=0.8)
    ax.tick_params(which="both", bottom=True, left=True, top=False, right=False)
    for axis in (ax.xaxis, ax.yaxis):
        _style_axis(axis, 10)
        axis.label.set(color="black", fontsize=10, fontfamily=_FONT, usetex=False)
        axis.labelpad = 4


def _style_top_axis(ax: Any) -> None:
    ax.patch.set_visible(False)
    ax.set_axisbelow("line")
    ax.grid(False, which="both")
    ax.spines["top"].set(visible=True, edgecolor="black", linewidth=0.8)
    _style_axis(ax.xaxis, 8.33)


def _style_axis(axis: Axis, size: float) -> None:
    marks: dict[str, Any] = {"direction": "out", "length": 3.5, "width": 0.8, "pad": 3.5}
    axis.set_tick_params(colors="black", labelsize=size, labelfontfamily=_FONT, **marks)
    axis.set_minor_locator(NullLocator())
    axis.get_offset_text().set(color="black", fontsize=size)


def _style_texts(figure: Figure) -> None:
    for axis in figure.findobj(Axis):
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_usetex(False)
            formatter.set_useMathText(False)
    for text in figure.findobj(Text):
        text.set(fontfamily=_FONT, fontweight="normal", fontstyle="normal", usetex=False)


def _with_steady_ids(svg: str) -> str:
    """Number the ids, which Matplotlib makes at random."""
    for number, name in enumerate(re.findall(r'<\w+ id="(\w+[0-9a-f]{10})"', svg)):
        svg = svg.replace(name, f"id{number}")
    return svg


class _Renderer(RendererSVG):
    """Leaves text for the browser to set, which can show names in any script."""

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> Any:
        font = get_font(findfont(prop))
        # A wide letter stands in for each that the font lacks, of which Matplotlib would warn.
        known = "".join(letter if font.get_char_index(ord(letter)) else "W" for letter in s)
        return super().get_text_width_height_descent(known, prop, ismath)

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        if ismath:
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        # The browser's font may be narrower, so the text hangs from the point that it is aligned on.
        alignment = mtext.get_horizontalalignment() if mtext else "left"
        share, anchor = {"left": (0, "start"), "center": (0.5, "middle"), "right": (1, "end")}[alignment]
        width = self.get_text_width_height_descent(s, prop, ismath)[0]
        attributes = {
            "transform": f"translate({x:.2f} {y:.2f}) rotate({-angle:zg})",
            "x": f"{share * width:.2f}",
            "text-anchor": anchor,
            "font-family": _BROWSER_FONTS,
            "font-size": f"{prop.get_size_in_points():.2f}",
            "fill": to_hex(gc.get_rgb()),
        }
        self.writer.element("text", re.sub(r"[\x00-\x1f]", " ", s), attrib=attributes)


class _Canvas(FigureCanvasBase):
    """Gives the figure one renderer, both to measure its legend and to draw."""

    def __init__(self, figure: Figure) -> None:
        super().__init__(figure)
        self.svg = io.StringIO()
        unsigned = dict.fromkeys(["Date", "Creator", "Format", "Type"])
        width, height = figure.get_size_inches() * _POINTS_PER_INCH
        self.renderer = _Renderer(width, height, self.svg, metadata=unsigned)

    def get_renderer(self) -> _Renderer:
        return self.renderer
