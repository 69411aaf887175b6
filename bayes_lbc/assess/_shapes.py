"""The models that a table compares: each fixed shape and the free one, on the same rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._arguments import vector
from bayes_lbc._core.likelihood import log_odds
from bayes_lbc._core.scale import LEAST_LAM_WITH_ZEROS
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._errors import InputError
from bayes_lbc._mle.findings import Findings
from bayes_lbc._mle.maximum import Maximum
from bayes_lbc._results.narrative import shape_name
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import Result

FREE = "free"
USUAL_SHAPES = (0, 0.5, 1)
UNDEFINED = "not defined with zeros on the curve"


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

    def fitted_log_odds(self) -> Array:
        """Return η for each cell at the MLE."""
        likelihood = self.maximum.likelihood
        return log_odds(likelihood.scale, self.maximum.working, likelihood.cells.u, likelihood.cells.design)


def data_of(result: Any, independent_for: str | None = None) -> Prepared:
    """Return a result's data. Naming a method refuses a survey on its behalf."""
    if not isinstance(result, Result):
        hint = " Call its sample() or fit_mle() first." if hasattr(result, "fit_mle") else ""
        raise InputError(f"This takes a Fit or a Posterior, not a {type(result).__name__}.{hint}")
    if independent_for and result._data.table.design:
        raise InputError(
            f"{independent_for} would treat a survey's rows as independent. compare(model.fit_mle()), "
            "association and spline_check allow for the design."
        )
    return result._data


def posterior_of(result: Any, purpose: str) -> Posterior:
    data_of(result)
    if not isinstance(result, Posterior):
        raise InputError(f"{purpose} needs a Posterior: pass the result of model.sample().")
    return result


def shapes_of(result: Result, q: Any) -> list[Shape]:
    """Return each fixed shape, and last the free one."""
    data = result._data
    if data.likelihood.is_fixed:
        raise InputError("This result has a fixed shape. Pass the result of the model whose λ is free.")
    values = [] if np.size(q) == 0 else dict.fromkeys(vector("q", q).tolist())
    undefined = [data.zeros_on_curve and value < LEAST_LAM_WITH_ZEROS for value in values]
    fixed = [
        Shape(shape_name(value), value, None if skip else Findings(data.with_bounds((value, value))))
        for value, skip in zip(values, undefined, strict=True)
    ]
    return [*fixed, Shape(FREE, np.nan, result._findings)]


def shape_table(shapes: list[Shape], rows: dict[str, dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    """Return a row for each shape, marking those that are not defined."""
    records = [{"q": s.q, "note": "" if s.data else UNDEFINED, **rows.get(s.label, {})} for s in shapes]
    index = pd.Index([shape.label for shape in shapes], name="shape")
    return pd.DataFrame(records, index=index, columns=["q", *columns, "note"]).astype(
        dict.fromkeys(columns, float)
    )


def undefined_sentence(shapes: list[Shape]) -> str | None:
    labels = [shape.label for shape in shapes if shape.data is None]
    if not labels:
        return None
    return (
        f"With zeros on the curve, the {' and '.join(labels)} shape is not defined; zeros='indicator' "
        "allows it."
    )
