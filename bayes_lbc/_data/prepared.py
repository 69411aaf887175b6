"""A cleaned table on the working scale: what the engines read."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaln

from bayes_lbc._core.cells import Cells, Rows, blocks, distinct
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.quantities import Curve, Population
from bayes_lbc._core.scale import Bounds, Scale
from bayes_lbc._core.transform import Array
from bayes_lbc._data import columns
from bayes_lbc._data.bounds import read_bounds, usable_bounds
from bayes_lbc._data.covariates import Encoder, fit_encoder
from bayes_lbc._data.exposure import read_exposure
from bayes_lbc._data.frames import select
from bayes_lbc._data.table import Table, require_choice
from bayes_lbc._errors import InputError

SHAPE_NAMES = ("beta0", "beta1", "lam")
UNEXPOSED = "unexposed"


@dataclass(frozen=True, eq=False)
class Prepared:
    """The data of one model."""

    table: Table
    encoder: Encoder
    zeros: str
    indicator: bool
    """Whether the first covariate marks the unexposed."""
    lam_bounds: Bounds
    """As the user stated them. The likelihood's own keep clear of 0 when there are zeros on the curve."""
    rows: Rows
    likelihood: Likelihood
    case_control: bool = False
    """Whether the share of cases was set by the design."""

    @property
    def scale(self) -> Scale:
        return self.likelihood.scale

    @property
    def cells(self) -> Cells:
        return self.likelihood.cells

    @property
    def curve(self) -> Curve:
        return Curve(self.scale, self.indicator)

    @property
    def covariate_names(self) -> tuple[str, ...]:
        own = (UNEXPOSED,) * self.indicator
        return own + tuple(f"`{name}`" if name in SHAPE_NAMES + own else name for name in self.encoder.names)

    @property
    def terms(self) -> tuple[str, ...]:
        """The term of each coefficient in (θ, α, γ...)."""
        exposure = f"boxcox({self.table.formula.exposure})"
        return (exposure, "the intercept", *(UNEXPOSED,) * self.indicator, *self.encoder.terms)

    @property
    def names(self) -> list[str]:
        return [*SHAPE_NAMES, *self.covariate_names]

    @cached_property
    def nobs(self) -> int:
        return int(self.table.people().sum())

    @cached_property
    def n_events(self) -> int:
        return int(self.table.events.sum() if self.table.design else self.cells.events.sum())

    @cached_property
    def n_unexposed(self) -> int:
        return int(self.table.people()[self.table.x == 0].sum())

    @cached_property
    def exposure_range(self) -> tuple[float, float]:
        """The least and the greatest positive exposure."""
        x = self.table.x
        return float(x.min(where=x > 0, initial=np.inf)), float(x.max())

    @property
    def zeros_on_curve(self) -> bool:
        return self.n_unexposed > 0 and not self.indicator

    @cached_property
    def log_binomial(self) -> float:
        """The binomial coefficients' share of the log likelihood of grouped rows."""
        if self.table.trials is None:
            return 0.0
        events, trials = self.rows.events, self.rows.trials
        return float(
            self.rows.weights @ (gammaln(trials + 1) - gammaln(events + 1) - gammaln(trials - events + 1))
        )

    @cached_property
    def population(self) -> Population:
        design = self.curve.without_indicator(self.cells.design)
        member, group = distinct(list(design))
        return Population(design[:, member], np.bincount(group, self.cells.count) / self.cells.count.sum())

    def cell_exposures(self) -> Array:
        x = np.exp(self.cells.u + self.scale.mu)
        return x * (1 - self.cells.design[1]) if self.indicator else x

    def exposed(self) -> tuple[Array, Array]:
        """Return the distinct values of u among the exposed, and their shares."""
        positive = self.table.x > 0
        u, group = np.unique(self.rows.u[positive], return_inverse=True)
        people = np.bincount(group, (self.rows.weights * self.rows.trials)[positive])
        return u, people / people.sum()

    def with_bounds(self, lam_bounds: Any) -> "Prepared":
        """Return the same rows with another range of λ."""
        stated = read_bounds(lam_bounds)
        bounds = usable_bounds(stated, self.table.x, self.table.formula.exposure, self.indicator)
        changed = replace(self, lam_bounds=stated, likelihood=replace(self.likelihood, bounds=bounds))
        _refuse_collinear(changed)
        return changed

    def new_rows(self, data: Any) -> tuple[pd.Index, np.ndarray, Array, Array]:
        """Return a new table's index, a mask of its complete rows, and their exposures and design."""
        formula, notes = self.table.formula, self.table.notes
        frame = select(data, [formula.exposure, *formula.variables.values()])
        x = read_exposure(frame[formula.exposure], notes.below_detection, notes.detection_limit)[0]
        values = self.encoder.read(frame)
        complete = ~np.logical_or.reduce([pd.isna(column) for column in (x, *values.values())])
        x = x[complete]
        design = np.ones((self.likelihood.size - 2, len(x)))
        if len(x):
            encoded = self.encoder.encode({name: column[complete] for name, column in values.items()})
            for row, column in enumerate([x == 0] * self.indicator + encoded):
                design[row + 1] = (column - self.scale.centre[row]) / self.scale.spread[row]
        return frame.index, complete, x, design

    def u(self, x: Array) -> Array:
        """Return the u of exposures. The indicator's unexposed sit at 0, where the curve adds nothing."""
        return _u(self.scale, x, self.indicator)


def prepare(table: Table, lam_bounds: Any, zeros: str) -> Prepared:
    """Put a table on the working scale, refusing a model that its data cannot support."""
    require_choice("zeros", zeros, ("curve", "indicator"))
    stated, x, formula = read_bounds(lam_bounds), table.x, table.formula
    ones = np.broadcast_to(1.0, len(x))
    trials = ones if table.trials is None else table.trials
    if not table.events.any() or (table.events == trials).all():
        which = "no events" if not table.events.any() else "nothing but events"
        raise InputError(f"The outcome {formula.outcome!r} has {which} in the {len(x):,} rows that are used.")
    indicator = zeros == "indicator" and bool((x == 0).any())
    bounds = usable_bounds(stated, x, formula.exposure, indicator)
    weights = ones if table.weights is None else table.weights
    if table.design:
        weights = weights * (trials.sum() / (weights @ trials))
    people = None if table.trials is None and table.weights is None else weights * trials

    scale = Scale.of_exposure(x, people)
    encoder, encoded = fit_encoder(formula, table.covariates, table.people())
    design, centre, spread = _standardise(
        encoded, encoder.names, x == 0 if indicator else None, people, len(x)
    )
    scale = replace(scale, centre=centre, spread=spread)
    rows = Rows(_u(scale, x, indicator), design, table.events, trials, weights)
    prepared = Prepared(
        table, encoder, zeros, indicator, stated, rows, Likelihood(rows.cells(), scale, bounds)
    )
    _refuse_collinear(prepared)
    return prepared


def _u(scale: Scale, x: Array, indicator: bool) -> Array:
    return np.where(x == 0, 0.0, scale.u(x)) if indicator else scale.u(x)


def _standardise(
    encoded: list[Array],
    names: tuple[str, ...],
    unexposed: np.ndarray | None,
    people: Array | None,
    rows: int,
) -> tuple[Array, Array, Array]:
    """Centre each column, and divide it by its standard deviation unless it is an indicator."""
    total = rows if people is None else people.sum()
    first = int(unexposed is not None)
    design = np.empty((1 + first + len(encoded), rows))
    centre, spread = np.zeros(len(design) - 1), np.ones(len(design) - 1)
    design[0] = 1
    if unexposed is not None:
        design[1] = unexposed  # Not centred, so that α stays the log odds of the exposed.
    for j, (name, column) in enumerate(zip(names, encoded, strict=True), first):
        values = design[j + 1]
        values[:] = column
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
        is_indicator = ((values == 0) | (values == 1)).all()
        centre[j] = np.average(values, weights=people)
        values -= centre[j]
        if not is_indicator:
            spread[j] = np.sqrt(
                np.einsum("i,i", values if people is None else values * people, values) / total
            )
            values /= spread[j]
    return design, centre, spread


def _refuse_collinear(prepared: Prepared) -> None:
    cells, (lower, upper) = prepared.cells, prepared.likelihood.bounds
    if len(cells.design) == 1:
        return
    # A copy of the exposure among the covariates is usually its log, its root or itself.
    shapes = np.unique([lower, *(q for q in (0, 0.5, 1) if lower < q <= upper)])
    if prepared.zeros_on_curve and lower < upper:
        shapes = np.append(shapes[1:], min(upper, 1.0))  # At the lower bound the curve is only a step.
    gram = np.zeros((len(cells.design) + len(shapes),) * 2)
    for block in blocks(len(cells)):
        stacked = np.vstack([cells.design[:, block], prepared.scale.curve(cells.u[block], shapes[:, None])])
        gram += stacked @ stacked.T
    gram /= np.sqrt(np.outer(np.diag(gram), np.diag(gram)))
    labels = np.array(["", *prepared.covariate_names, prepared.terms[0]])
    for j in range(len(shapes)):
        chosen = [*range(len(cells.design)), len(cells.design) + j]
        values, vectors = np.linalg.eigh(gram[np.ix_(chosen, chosen)])
        if values[0] < 1e-12:
            involved = labels[1:][np.abs(vectors[1:, values < 1e-12]).max(axis=1) > 1e-4]
            spline = any(label.startswith(("cr(", "cs(", "cc(")) for label in involved)
            raise InputError(
                f"These terms are collinear: {columns.examples(involved, 12)}. One is a linear function of "
                "the others, so their effects cannot be told apart. Leave one out"
                + (", or give cr() or cc() constraints='center'." if spline else ".")
            )
