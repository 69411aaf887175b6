"""The fixed shapes that are drawn beside a result."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bayes_lbc._arguments import vector
from bayes_lbc._core.scale import LEAST_LAM_WITH_ZEROS
from bayes_lbc._mle.findings import ExposureFindings, Findings
from bayes_lbc._words.phrases import shape_name
from bayes_lbc.plots._canvas import looks, note

if TYPE_CHECKING:
    from matplotlib.axes import Axes

USUAL_SHAPES = (0, 0.5, 1)


class Shape(NamedTuple):
    q: float
    findings: Findings | None
    """None if zeros on the curve leave the shape undefined."""


def shapes_of(own: ExposureFindings, q: Any) -> list[Shape]:
    """Return the rivals of a free shape. An exposure whose own shape is fixed has none."""
    values = [] if np.size(q) == 0 else dict.fromkeys(vector("q", q).tolist())
    exposure = own.exposure
    return [
        Shape(value, None)
        if exposure.zeros_on_curve and value < LEAST_LAM_WITH_ZEROS
        else Shape(value, Findings(own.data.with_bounds(exposure.k, (value, value))))
        for value in values
        if not exposure.is_fixed
    ]


def drawable(ax: "Axes", shapes: list[Shape], k: int) -> list[tuple[float, Findings, dict[str, Any]]]:
    """Return the shapes that have an estimate, each with its style. The legend accounts for the others."""
    kept = []
    for (q, findings), look in zip(shapes, looks(shape.q for shape in shapes), strict=True):
        if findings is None:
            note(ax, f"{shape_name(q)}: undefined at 0")
            continue
        maximum = findings.maximum
        if maximum.converged or (maximum.separated and not maximum.is_separated_by(k)):
            kept.append((q, findings, look | {"label": f"{shape_name(q)} (MLE)"}))
        else:
            note(ax, f"{shape_name(q)}: no finite MLE")
    return kept
