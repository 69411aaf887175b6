"""Words in a figure: measured, wrapped, and never read as mathtext or TeX."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_lbc._core.transform import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PLAIN: dict[str, Any] = {"usetex": False, "parse_math": False}
STAMP: dict[str, Any] = {
    "color": "#8A3B00",
    "bbox": {"facecolor": "#FFF1E0", "edgecolor": "#D55E00", "linewidth": 0.8, "boxstyle": "round,pad=0.25"},
}
"""The look of a warning."""
PAD = 4.0
"""Points between a text and the frame, or the data."""


def size_of(artist: Any) -> Array:
    """Return the width and the height in points."""
    return np.array(artist.get_window_extent().size) * 72 / artist.figure.dpi


def font_of(ax: "Axes", size: float) -> dict[str, Any]:
    return {"family": ax.xaxis.label.get_fontfamily(), "size": size, "weight": "normal", "style": "normal"}


def width_of(ax: "Axes", words: str, size: float, **style: Any) -> float:
    from matplotlib.text import Text

    text = Text(text=words, **PLAIN, **font_of(ax, size) | style)
    text.set_figure(ax.figure)
    return float(size_of(text)[0])


def wrapped(ax: "Axes", words: str, size: float, room: float, **style: Any) -> str:
    """Break lines until each fits in so many points, and make them of even length."""

    def broken(line: str) -> str:
        if (width := width_of(ax, line, size, **style)) <= room:
            return line
        letters = int(len(line) * room / width) + 2
        while letters > 6 and width_of(ax, textwrap.fill(line, letters), size, **style) > room:
            letters -= 1
        letters = max(letters, 6)
        count, longest = len(textwrap.wrap(line, letters)), max(map(len, line.split()), default=0)
        while letters > longest and len(textwrap.wrap(line, letters - 1)) == count:
            letters -= 1
        return textwrap.fill(line, letters)

    return "\n".join(map(broken, words.split("\n")))


def lay_out(ax: "Axes") -> None:
    """Give the axes the size that they will be drawn at."""
    figure: Any = ax.figure.figure
    if engine := figure.get_layout_engine():
        engine.execute(figure)
