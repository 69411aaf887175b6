"""The fixed shapes that are drawn beside a result."""

from typing import TYPE_CHECKING, Any

from bayes_lbc._results.result import Result
from bayes_lbc.assess._shapes import Shape, shapes_of
from bayes_lbc.plots._canvas import looks, note

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def fixed_shapes(result: Result, q: Any) -> list[Shape]:
    """Return the rivals of a free shape. A result whose own shape is fixed has none."""
    return [] if result._data.likelihood.is_fixed else shapes_of(result, q)[:-1]


def drawable(ax: "Axes", shapes: list[Shape]) -> list[tuple[Shape, dict[str, Any]]]:
    """Return the shapes that have an estimate, each with its style. The legend accounts for the others."""
    kept = []
    for shape, look in zip(shapes, looks(shape.q for shape in shapes), strict=True):
        if shape.data is None:
            note(ax, f"{shape.label}: undefined at 0")
        elif shape.maximum.converged or (shape.maximum.separated and 0 not in shape.maximum.separated):
            kept.append((shape, look | {"label": f"{shape.label} (MLE)"}))
        else:
            note(ax, f"{shape.label}: no finite MLE")
    return kept
