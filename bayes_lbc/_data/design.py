"""The design: the intercept, any indicators of the unexposed, and the covariates, centred and scaled."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bayes_lbc._core.cells import Cells
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.terms import Terms
from bayes_lbc._core.transform import Array
from bayes_lbc._data.columns import examples
from bayes_lbc._errors import InputError


def measure(column: Array, name: str, people: Array | None) -> tuple[float, float]:
    """Return a covariate's mean, and its standard deviation unless it is an indicator."""
    values = np.asarray(column, dtype=float)
    low, high = values.min(), values.max()
    if low == high:
        raise InputError(
            f"The covariate {name!r} is constant ({values[0]:g}) in the rows that are used, so it is "
            "collinear with the intercept. Leave it out."
        )
    if not 1e-140 < max(-low, high) < 1e140:
        raise InputError(
            f"The covariate {name!r} runs from {low:g} to {high:g}, where its square cannot be computed. "
            "Change its unit, or set codes for missing values to missing."
        )
    centre = float(np.average(values, weights=people))
    if ((values == 0) | (values == 1)).all():
        return centre, 1.0
    return centre, float(np.sqrt(np.average((values - centre) ** 2, weights=people)))


def assemble(terms: Terms, x: Array, encoded: Sequence[Array]) -> tuple[Array, Array]:
    """Return the u and the design of some rows, from their exposures and their covariates' columns."""
    design = np.empty((terms.layout.columns, x.shape[1]))
    design[0] = 1
    for row, column in enumerate(encoded, len(design) - len(encoded)):
        np.subtract(column, terms.centre[row], out=design[row])
        design[row] /= terms.spread[row]
    u = np.empty(x.shape)
    for k, term in enumerate(terms.exposures):
        u[k] = term.scale.u(x[k])
        if term.unexposed:
            u[k, x[k] == 0] = 0  # Where the curve adds nothing.
        for row, by in term.unexposed:  # Not centred, so that α stays the log odds of the exposed.
            design[row] = (x[k] == 0) * (design[by] + terms.centre[by] / terms.spread[by])
    return u, design


def distinguishing(columns: Sequence[Array]) -> list[int]:
    """Return which of some columns vary in ways that a constant and the columns before them do not."""
    kept: list[int] = []
    basis: list[Array] = []
    for j, column in enumerate(columns):
        left = centred = column - np.mean(column)
        for unit in basis:
            left = left - unit * (unit @ left)
        if np.linalg.norm(left) > 1e-7 * np.linalg.norm(centred) and np.ptp(column.astype(float)) > 0:
            kept.append(j)
            basis.append(left / np.linalg.norm(left))
    return kept


def _gram(cells: Cells, regressors_of: Callable[[Array, Array], Array]) -> tuple[Array, Array]:
    """Return the cross products of some regressors as the outcome sees them, and their plain squares.

    Matched sets and risk sets see only how their members differ, which is the information at η = 0.
    """
    gram: Any = 0.0
    squares: Any = 0.0
    for part in cells.outcome.parts():
        regressors = regressors_of(cells.u[:, part], cells.design[:, part])
        if cells.outcome.sees_intercept:
            gram += regressors @ regressors.T
        else:
            gram += cells.outcome.expand(np.zeros(regressors.shape[1]), part).information(regressors)
            squares += regressors**2 @ cells.count[part] * cells.events.sum() / cells.count.sum()
    return gram, np.diag(gram) if cells.outcome.sees_intercept else squares


def invisible_rows(cells: Cells) -> tuple[int, ...]:
    """Return the design's rows that are constant in every matched set or risk set, given those before."""
    if cells.outcome.sees_intercept:
        return ()
    (left, squares), held = _gram(cells, lambda _, design: design), []
    plain = cells.design @ cells.design.T
    for row in range(len(left)):
        if left[row, row] > 1e-11 * squares[row]:
            left = left - np.outer(left[row], left[row]) / left[row, row]
        elif (
            row == 0
            or plain[row, row] > 1e-11 * np.vdot(cells.design[row], cells.design[row])
            or not squares[row]
        ):
            held.append(row)  # Any other is collinear in the ordinary way, and is refused as such.
        if plain[row, row] > 1e-11 * np.vdot(cells.design[row], cells.design[row]):
            plain = plain - np.outer(plain[row], plain[row]) / plain[row, row]
    return tuple(held)


def refuse_collinear(likelihood: Likelihood, labels: Sequence[str], zeros_on_curve: Sequence[bool]) -> None:
    """Refuse a model whose coefficients, which ``labels`` name, cannot be told apart."""
    cells, layout = likelihood.cells, likelihood.layout
    if len(labels) == 2 and layout.has_intercept:
        return
    # A copy of an exposure among the other terms is usually its log, its root or itself.
    lower, upper = np.array(likelihood.bounds).T
    lower = np.where(zeros_on_curve, np.minimum(upper, np.maximum(lower, 0.5)), lower)  # Not just a step.
    tried = np.unique(np.clip([[-np.inf], [0], [0.5], [1]], lower, upper), axis=0)
    slopes = layout.intercept - layout.exposures

    def stacked(u: Array, design: Array) -> Array:
        return np.vstack([*(likelihood.terms.regressors(each, u, design)[:slopes] for each in tried), design])

    gram, squares = _gram(cells, stacked)
    gram /= np.sqrt(np.maximum(np.outer(squares, squares), 1e-300))
    fitted = [*range(slopes), *(slopes + row for row in layout.fitted_rows)]
    for j in range(len(tried)):
        chosen = [place + slopes * (j if place < slopes else len(tried) - 1) for place in fitted]
        values, vectors = np.linalg.eigh(gram[np.ix_(chosen, chosen)])
        if values[0] < 1e-12:
            involved = np.array(fitted)[np.abs(vectors[:, values < 1e-12]).max(axis=1) > 1e-4]
            names = [labels[i] for i in (*range(slopes + 1, len(labels)), *range(slopes)) if i in involved]
            if len(names) == 1 and not layout.has_intercept:
                raise InputError(
                    f"{names[0]} is the same for all who are compared with each other, within a matched set "
                    "or a stratum, so it has no effect to estimate."
                )
            spline = any(label.startswith(("cr(", "cs(", "cc(")) for label in names)
            raise InputError(
                f"These terms are collinear: {examples(names, 12)}. One is a linear function of the others, "
                "so their effects cannot be told apart. Leave one out"
                + (", or give cr() or cc() constraints='center'." if spline else ".")
            )
