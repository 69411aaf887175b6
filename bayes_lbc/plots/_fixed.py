"""The fixed shapes that are drawn beside a result."""

from typing import TYPE_CHECKING, Any, NamedTuple

from bayes_lbc._data.groups import Group
from bayes_lbc._errors import InputError
from bayes_lbc._mle.findings import ExposureFindings, Findings
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.view import View
from bayes_lbc._words.phrases import for_which, shape_name
from bayes_lbc.assess._shapes import fixed_shapes
from bayes_lbc.plots._colours import looks

if TYPE_CHECKING:
    from bayes_lbc.plots._panel import Panel

USUAL_SHAPES = (0, 0.5, 1)


class Shape(NamedTuple):
    q: float
    findings: Findings | None
    """None if zeros on the curve leave the shape undefined."""


class Rival(NamedTuple):
    q: float
    name: str
    findings: Findings
    look: dict[str, Any]


def shapes_of(own: ExposureFindings, q: Any) -> list[Shape]:
    """Return the rivals of a free shape. An exposure whose own shape is fixed has none."""
    shapes = fixed_shapes(q)
    return [Shape(value, own.at_shape(value)) for value in shapes if not own.exposure.is_fixed]


def with_free_shapes(view: View[Estimate]) -> list[Group]:
    """Return the curves whose shape is estimated, or refuse a result that has none."""
    if groups := [group for group in view.groups if not view.data.exposures[group.k].is_fixed]:
        return groups
    first = view.exposures[0]
    raise InputError(
        f"This result's shape{for_which(first)} is fixed at λ = {first.bounds[0]:g}, so it has no estimate. "
        "Pass the result of the model whose λ is free."
    )


def drawable(panel: "Panel", shapes: list[Shape], k: int) -> list[Rival]:
    """Return the shapes that have an estimate, each with its style. A note accounts for the others."""
    kept = []
    for (q, findings), look in zip(shapes, looks(shape.q for shape in shapes), strict=True):
        if findings is None:
            panel.note(f"{shape_name(q)}: undefined at 0")
            continue
        maximum = findings.maximum
        if maximum.converged or (maximum.separated and not maximum.is_separated_by(k)):
            kept.append(Rival(q, f"{shape_name(q)} (MLE)", findings, look))
        else:
            panel.note(f"{shape_name(q)}: no finite MLE")
    return kept
