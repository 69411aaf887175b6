"""How far an axis must be stretched for its words to clear its data. All lengths are shares of the axes."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bayes_lbc._core.transform import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_FOR_WORDS = 0.8


class Box(NamedTuple):
    """A space that the data must keep out of. It hangs from the top, or stands on the bottom."""

    left: float
    right: float
    depth: float
    hangs: bool = True


def outline_of(ax: "Axes") -> Array:
    """Return points along all that is drawn."""
    shapes: list[Any] = [*ax.lines, *ax.patches]
    paths = [(each, each.get_path()) for each in shapes]
    paths += [(each, path) for each in ax.collections for path in each.get_paths()]
    found = [np.empty((0, 2))]
    for artist, path in paths:
        if artist.get_gid() in ("guide", "distribution") or not len(path.vertices):
            continue
        points = ax.transAxes.inverted().transform(artist.get_transform().transform(path.vertices))
        found.append(points)
        if len(points) < 40 and getattr(artist, "get_linestyle", str)() != "None":
            found += [np.linspace(start, end, 20) for start, end in pairwise(points)]
    points = np.vstack(found)
    return points[np.isfinite(points).all(axis=1)]


def _clearing(outline: Array, boxes: list[Box]) -> tuple[float, float]:
    """Return the bottom and the top at which the boxes clear the data. The present ones are 0 and 1."""
    x, y = outline[:, 0], outline[:, 1].clip(0, 1)
    taken = sum(max((box.depth for box in boxes if box.hangs == hangs), default=0) for hangs in (True, False))
    shrink = _MOST_FOR_WORDS / max(taken, _MOST_FOR_WORDS)
    crossed = [(box, y[(x >= box.left) & (x <= box.right)]) for box in boxes if box.right > box.left]
    nearest = [(box, some.max() if box.hangs else some.min()) for box, some in crossed if len(some)]
    bottom, top = 0.0, 1.0
    for _ in range(20):  # Room at one end pushes the data toward the other.
        for box, height in nearest:
            free = 1 - shrink * box.depth
            if box.hangs:
                top = max(top, bottom + (height - bottom) / free)
            else:
                bottom = min(bottom, top - (top - height) / free)
    return bottom, top


def stretch(outline: Array, boxes: list[Box]) -> float:
    """Return the factor by which the axis would grow."""
    bottom, top = _clearing(outline, boxes)
    return top - bottom


def make_room(ax: "Axes", boxes: list[Box]) -> None:
    places = [(0.5, share) for share in _clearing(outline_of(ax), boxes)]
    with np.errstate(over="ignore"):
        bottom, top = ax.transData.inverted().transform(ax.transAxes.transform(places))[:, 1]
    ax.set_ylim(bottom if places[0][1] < 0 else ax.get_ylim()[0], top)
