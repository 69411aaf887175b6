"""A cleaned table on the working scale: what the engines read."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._arguments import require_choice
from bayes_lbc._core.cells import Cells, Rows
from bayes_lbc._core.layout import Layout
from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.scale import Bounds, Scale, weighted_quantile
from bayes_lbc._core.terms import Term, Terms
from bayes_lbc._core.transform import Array
from bayes_lbc._data.bounds import DEFAULT_BOUNDS, read_bounds, usable_bounds
from bayes_lbc._data.covariates import Encoder, fit_encoder
from bayes_lbc._data.design import assemble, distinguishing, invisible_rows, measure, refuse_collinear
from bayes_lbc._data.exposure import Rule, read_exposure
from bayes_lbc._data.frames import select
from bayes_lbc._data.names import Names, name_parameters
from bayes_lbc._data.observations import observations
from bayes_lbc._data.per_exposure import per_exposure
from bayes_lbc._data.table import Detection, Table
from bayes_lbc._data.unseen import assay_of


@dataclass(frozen=True, eq=False)
class Exposure:
    """One exposure of a model."""

    table: Table
    rows: Rows
    k: int
    """Its index among the exposures, which is also the place of its λ in a working vector."""
    term: Term
    zeros: str
    stated_bounds: Bounds
    bounds: Bounds
    """The range of λ in use, which keeps clear of 0 when there are zeros on the curve."""

    @property
    def name(self) -> str:
        return self.table.formula.exposures[self.k]

    @property
    def label(self) -> str:
        """Its name in print."""
        return self.table.label(self.name)

    @property
    def x(self) -> Array:
        return self.table.x[self.k]

    @property
    def scale(self) -> Scale:
        return self.term.scale

    @property
    def detection(self) -> Detection:
        return self.table.detection[self.k]

    @property
    def rule_for_new_rows(self) -> Rule:
        """Under censoring a prediction is for a true exposure, so it takes numbers as they are."""
        rule, limit = self.detection.rule, self.detection.limit
        return Rule() if rule == "censored" else Rule(rule, None if isinstance(limit, str) else limit)

    @property
    def is_fixed(self) -> bool:
        return self.bounds[0] == self.bounds[1]

    @property
    def indicator(self) -> bool:
        """Whether the unexposed have a term of their own."""
        return bool(self.term.unexposed)

    @property
    def zeros_on_curve(self) -> bool:
        return self.n_unexposed > 0 and not self.indicator

    @cached_property
    def n_unexposed(self) -> int:
        return int(self.table.people()[self.x == 0].sum())

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest positive exposure."""
        return float(self.x.min(where=self.x > 0, initial=np.inf)), float(self.x.max())

    @property
    def contrast(self) -> tuple[float, float]:
        """The two exposures that θ compares: the 5th and the 95th percentile."""
        low, high = np.exp(self.scale.mu + np.array([self.scale.low, self.scale.high]))
        return float(low), float(high)

    def quantiles(self, levels: list[float]) -> Array:
        """Return quantiles of everyone's exposure, zeros included, by their weights."""
        if assay := self.rows.assay:
            return np.exp(
                self.scale.mu + assay.quantiles(self.rows.design, self.rows.observed.people, levels)
            )
        return weighted_quantile(self.x, self.rows.observed.people, levels)

    @cached_property
    def distribution(self) -> tuple[Array, Array]:
        """The distinct values of u among the exposed, and their shares."""
        if self.rows.assay:
            nodes = self.rows.cells()
            u, people = nodes.u[0], nodes.count
        else:
            u, people = self.rows.u[self.k, self.x > 0], self.rows.observed.people[self.x > 0]
        u, group = np.unique(u, return_inverse=True)
        people = np.bincount(group, people)
        return u, people / people.sum()

    def values_in(self, u: Array, design: Array) -> Array:
        """Return this exposure in some cells or rows, on its own scale."""
        x = np.exp(u[self.k] + self.scale.mu)
        return x * (1 - design[self.term.unexposed[0][0]]) if self.indicator else x

    def u(self, x: Array) -> Array:
        """Return the u of exposures. The indicator's unexposed sit at 0, where the curve adds nothing."""
        return np.where(x == 0, 0.0, self.scale.u(x)) if self.indicator else self.scale.u(x)


@dataclass(frozen=True, eq=False)
class Prepared:
    """The data of one model."""

    table: Table
    encoder: Encoder
    exposures: tuple[Exposure, ...]
    names: Names
    rows: Rows
    likelihood: Likelihood

    @property
    def cells(self) -> Cells:
        return self.likelihood.cells

    @property
    def terms(self) -> Terms:
        return self.likelihood.terms

    @property
    def layout(self) -> Layout:
        return self.likelihood.layout

    @cached_property
    def nobs(self) -> int:
        return int(self.table.people().sum())

    @cached_property
    def n_events(self) -> int:
        table = self.table
        return int(
            table.events.sum() if table.design or table.weights is None else table.events @ table.weights
        )

    @cached_property
    def twice_weighted(self) -> Likelihood:
        """The likelihood with squared weights. Without clusters, its information is the score's variance."""
        return replace(self.likelihood, cells=self.rows.reweighted(self.rows.observed.weights**2).cells())

    def row_log_likelihoods(self, vectors: Array, rows: np.ndarray) -> Array:
        return self.rows.log_likelihoods(
            rows, partial(self.terms.predictor, vectors), vectors[:, self.layout.own]
        )

    def with_nodes(self, nodes: int) -> "Prepared":
        """Return the same model, with its unseen exposure tried at so many values."""
        [exposure], table = self.exposures, replace(self.table, notes=replace(self.table.notes, nodes=nodes))
        return prepare(table, exposure.stated_bounds, exposure.zeros)

    def with_bounds(self, k: int, lam_bounds: Any) -> "Prepared":
        """Return the same rows with another range for one λ."""
        old, stated = self.exposures[k], read_bounds(lam_bounds)
        new = replace(old, stated_bounds=stated, bounds=usable_bounds(stated, old.x, old.name, old.indicator))
        exposures = (*self.exposures[:k], new, *self.exposures[k + 1 :])
        return _checked(
            replace(self, exposures=exposures, likelihood=self.likelihood.with_bounds(k, new.bounds))
        )

    def new_rows(self, data: Any) -> tuple[pd.Index, np.ndarray, Array, Array, Array]:
        """Return a new table's index, a mask of its complete rows, and their x, u and design."""
        formula = self.table.formula
        frame = select(data, [*formula.exposures, *formula.variables.values()])
        x = np.array(
            [
                read_exposure(frame, each.name, each.rule_for_new_rows, is_data=False)[0]
                for each in self.exposures
            ]
        )
        values = self.encoder.read(frame)
        complete = ~np.logical_or.reduce([pd.isna(column) for column in (*x, *values.values())])
        x = x[:, complete]
        if not complete.any():
            return frame.index, complete, x, x, np.empty((self.layout.columns, 0))
        encoded = self.encoder.encode({name: column[complete] for name, column in values.items()})
        return frame.index, complete, x, *assemble(self.terms, x, encoded)


def prepare(table: Table, lam_bounds: Any, zeros: Any) -> Prepared:
    """Put a table on the working scale, refusing a model that its data cannot support."""
    names = table.formula.exposures
    rules = per_exposure("zeros=", zeros, names, "curve")
    for rule in rules:
        require_choice("zeros", rule, ("curve", "indicator"))
    stated = [read_bounds(each) for each in per_exposure("lam_bounds=", lam_bounds, names, DEFAULT_BOUNDS)]
    observed = observations(table)
    indicators = [
        rule == "indicator" and bool((x == 0).any()) for rule, x in zip(rules, table.x, strict=True)
    ]
    bounds = tuple(map(usable_bounds, stated, table.x, names, indicators))

    encoder, encoded = fit_encoder(table.formula, table.covariates, table.people())
    people = None if (observed.people == 1).all() else observed.people
    terms = _terms(table, indicators, encoder, encoded, people)
    rows = Rows(*assemble(terms, table.x, encoded), observed)
    if table.is_unseen:
        assay = assay_of(table, rows.design, observed.people)
        scale = assay.scale(rows.design, observed.people)
        terms = replace(terms, exposures=(replace(terms.exposures[0], scale=scale),))
        rows = Rows(scale.u(table.x), rows.design, observed, assay.centred(scale.mu))
    cells = rows.cells()
    if table.is_unseen:  # The nodes reach further than the measured values.
        usable_bounds(stated[0], np.exp(cells.u[0].clip(-300, 300)), names[0], indicator=False)
    terms = replace(terms, held=invisible_rows(cells), roles=cells.outcome.roles)
    exposures = tuple(
        Exposure(table, rows, k, term, rules[k], stated[k], bounds[k])
        for k, term in enumerate(terms.exposures)
    )
    likelihood = Likelihood(cells, terms, bounds)
    return _checked(Prepared(table, encoder, exposures, name_parameters(terms, encoder), rows, likelihood))


def _terms(
    table: Table, indicators: list[bool], encoder: Encoder, encoded: list[Array], people: Array | None
) -> Terms:
    """Lay out the design: the intercept, the rows for the unexposed, and then the covariates."""
    formula = table.formula
    measures = [measure(column, name, people) for column, name in zip(encoded, encoder.names, strict=True)]
    modifying, stepping = [], []
    for x, terms, indicator in zip(table.x, formula.modifiers, indicators, strict=True):
        labels = [formula.term_label(term) for term in terms]
        columns = [j for j, term in enumerate(encoder.terms) if term in labels]
        modifying.append(columns)
        # The step at zero differs by group too, as far as the groups have unexposed people.
        stepping.append(
            [columns[j] for j in distinguishing([encoded[j][x == 0] for j in columns])] if indicator else None
        )
    first = 1 + sum(1 + len(columns) for columns in stepping if columns is not None)
    centre, spread = [0.0], [1.0]
    exposures = []
    for x, columns, steps in zip(table.x, modifying, stepping, strict=True):
        by = [] if steps is None else [0, *(first + j for j in steps)]
        unexposed = tuple(enumerate(by, len(centre)))
        centre += [0.0] * len(by)
        spread += [measures[row - first][1] if row else 1.0 for row in by]
        exposures.append(Term(Scale.of_exposure(x, people), tuple(first + j for j in columns), unexposed))
    centre += [mean for mean, _ in measures]
    spread += [deviation for _, deviation in measures]
    return Terms(tuple(exposures), np.array(centre), np.array(spread))


def _checked(data: Prepared) -> Prepared:
    layout, names = data.layout, data.names
    slopes = [names.terms[place] for place in range(layout.exposures, layout.intercept)]
    labels = [*slopes, *names.of_places[layout.linear]]
    refuse_collinear(data.likelihood, labels, [exposure.zeros_on_curve for exposure in data.exposures])
    return data
