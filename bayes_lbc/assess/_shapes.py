"""The models that a table compares: each fixed shape and the free one, on the same rows."""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from bayes_lbc._arguments import vector
from bayes_lbc._core.cells import Cells
from bayes_lbc._core.quantities import risk_of
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._errors import InputError
from bayes_lbc._mle.findings import ExposureFindings, Findings
from bayes_lbc._mle.maximum import Maximum
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.result import view_of
from bayes_lbc._results.sampled import Sampled
from bayes_lbc._results.view import View
from bayes_lbc._words.comparison import UNDEFINED, undefined
from bayes_lbc._words.phrases import for_which, shape_name

FREE = "free"
USUAL_SHAPES = (0, 0.5, 1)


@dataclass(frozen=True, eq=False)
class Shape:
    label: str
    q: float
    """NaN for the free shape."""
    findings: Findings | None
    """None if the shape is not defined for these data."""

    @property
    def data(self) -> Prepared | None:
        return self.findings.data if self.findings else None

    @property
    def maximum(self) -> Maximum:
        assert self.findings is not None
        return self.findings.maximum

    def fitted_log_odds(self, cells: Cells) -> Array:
        """Return η for each cell at the MLE."""
        return self.maximum.likelihood.terms.predictor(self.maximum.working, cells.u, cells.design)

    def fitted_risks(self, cells: Cells) -> Array:
        layout, working = self.maximum.likelihood.layout, self.maximum.working
        return risk_of(layout, working[None], self.fitted_log_odds(cells)[None])[0]


def view_of_posterior(result: Any, purpose: str) -> View[Sampled]:
    if not isinstance((view := view_of(result)).estimate, Sampled):
        raise InputError(f"{purpose} needs a Posterior: pass the result of model.sample().")
    return cast(View[Sampled], view)


def fixed_shapes(q: Any) -> list[float]:
    """Read a list of shapes, which may be empty."""
    return [] if np.size(q) == 0 else list(dict.fromkeys(vector("q", q).tolist()))


def shapes_of(view: View[Estimate], own: ExposureFindings, q: Any) -> list[Shape]:
    """Return each fixed shape of one exposure, and last the free one. Other exposures stay as they are."""
    exposure = own.exposure
    if exposure.is_fixed:
        raise InputError(
            f"This result has a fixed shape{for_which(exposure)}. Pass the result of the model whose λ is "
            "free."
        )
    shapes = [Shape(shape_name(value), value, own.at_shape(value)) for value in fixed_shapes(q)]
    return [*shapes, Shape(FREE, np.nan, view.estimate.findings)]


def shape_table(shapes: list[Shape], rows: dict[str, dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    """Return a row for each shape, marking those that are not defined."""
    records = [{"q": s.q, "note": "" if s.data else UNDEFINED, **rows.get(s.label, {})} for s in shapes]
    index = pd.Index([shape.label for shape in shapes], name="shape")
    return pd.DataFrame(records, index=index, columns=["q", *columns, "note"]).astype(
        dict.fromkeys(columns, float)
    )


def undefined_sentence(shapes: list[Shape]) -> str | None:
    labels = [shape.label for shape in shapes if shape.data is None]
    return undefined(labels) if labels else None
