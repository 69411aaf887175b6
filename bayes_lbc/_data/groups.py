"""The groups in which an exposure's effect differs, and the people whom each one's risks describe."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._arguments import scalar
from bayes_lbc._core.arrays import distinct
from bayes_lbc._core.binomial import Binomial
from bayes_lbc._core.quantities import Curve, People
from bayes_lbc._core.scale import weighted_quantile
from bayes_lbc._core.transform import Array
from bayes_lbc._data.cells import find_levels
from bayes_lbc._data.columns import examples
from bayes_lbc._data.design import assemble
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._errors import InputError

# A numeric modifier with so few values marks groups, as a category does.
_FEW_VALUES = 5


def modifiers_of(data: Prepared, k: int) -> list[str]:
    """Return the columns on which an exposure's effect depends."""
    formula = data.table.formula
    return formula.columns_of(formula.modifiers[k])


def interactions_with(data: Prepared, k: int, column: str) -> list[int]:
    """Return the places of an exposure's interactions that involve a column, of whatever order."""
    formula, layout = data.table.formula, data.layout
    labels = {
        formula.term_label(term) for term in formula.modifiers[k] if column in formula.columns_of([term])
    }
    pairs = zip(layout.interactions(k), data.exposures[k].term.modifiers, strict=True)
    return [place for place, row in pairs if data.names.terms[layout.intercept + row] in labels]


def levels_of(data: Prepared, column: str) -> list[Any] | None:
    """Return the groups that a column marks, or None if it is a measurement."""
    if column in data.encoder.levels:
        return data.encoder.levels[column]
    formula, values = data.table.formula, np.unique(data.table.covariates[column]).tolist()
    coded = any(
        formula.declares_categorical(name) for name, each in formula.variables.items() if each == column
    )
    return [int(v) if v % 1 == 0 else v for v in values] if coded or len(values) <= _FEW_VALUES else None


def read_value(data: Prepared, column: str, value: Any) -> Any:
    """Return a modifier's value as the data spell it."""
    if (levels := levels_of(data, column)) is None:
        return scalar(column, value)
    [place] = find_levels([value], levels) if np.isscalar(value) else [None]
    if place is None:
        raise InputError(f"{column} has no level {value!r}. Its levels are {examples(levels, 20)}.")
    return levels[place]


def _usual_values(data: Prepared, column: str) -> list[Any]:
    """Return a column's groups, or the quartiles of a measurement."""
    if (levels := levels_of(data, column)) is not None:
        return levels
    values = np.asarray(data.table.covariates[column])
    quartiles = weighted_quantile(values, data.rows.observed.people, [0.25, 0.5, 0.75])
    digits = 2 - int(np.floor(np.log10(np.ptp(values))))
    return list(dict.fromkeys(np.clip(quartiles.round(digits), values.min(), values.max()).tolist()))


@dataclass(frozen=True, eq=False)
class Group:
    """One exposure, and a value for each of its modifiers.

    A level stands for the people who have it. A measurement is set to its value in everyone.
    """

    data: Prepared
    k: int
    values: Mapping[str, Any]

    @property
    def name(self) -> str:
        """What tells it from the model's other curves, such as "lead, sex=male"."""
        several = len(self.data.exposures) > 1 or not self.values
        values = (
            f"{column}={value:g}" if isinstance(value, float) else f"{column}={value}"
            for column, value in self.values.items()
        )
        return ", ".join([self.data.exposures[self.k].name, *values] if several else values)

    @cached_property
    def members(self) -> np.ndarray:
        """A mask of the rows."""
        members = np.ones(len(self.data.rows), bool)
        for column, value in self.values.items():
            if levels_of(self.data, column) is not None:
                members &= np.asarray(self.data.table.covariates[column] == value)
        return members

    def _columns(self, rows: np.ndarray) -> tuple[Array, Array]:
        data = self.data
        covariates = {name: column[rows] for name, column in data.table.covariates.items()}
        for name, value in self.values.items():
            if not isinstance(covariates[name], pd.Categorical):
                covariates[name] = np.full(len(rows), float(value))
        return assemble(data.terms, data.table.x[:, rows], data.encoder.encode(covariates))

    @cached_property
    def curve(self) -> Curve:
        if not self.values:
            return Curve(self.data.terms, self.k, np.eye(1, self.data.layout.columns)[0])
        if not self.members.any():
            shown = " and ".join(f"{name} = {value}" for name, value in self.values.items())
            raise InputError(f"Nobody in the data has {shown}.")
        return Curve(self.data.terms, self.k, self._columns(np.flatnonzero(self.members)[:1])[1][:, 0])

    def by_row(self) -> tuple[Array, People]:
        """Return each member's exposure, and the members with that exposure at its geometric mean."""
        data, members = self.data, np.flatnonzero(self.members)
        u, design = self._columns(members) if self.values else (data.rows.u, data.rows.design)
        weights = data.rows.observed.people[members]
        return data.table.x[self.k, members], People(
            *self.curve.at_geometric_mean(u, design), weights / weights.sum()
        )

    def with_exposures(self) -> tuple[Array, People]:
        """As ``by_row``, with ties merged."""
        x, people = self.by_row()
        if assay := self.data.rows.assay:  # Each member is shared among the exposures that they may have.
            design = self.data.rows.design[:, self.members]
            person, u, nodes = assay[self.members].integrate(design, Binomial(np.ones(len(x)), people.share))
            x = np.exp(u + self.curve.scale.mu)
            people = People(people.u[:, person], people.design[:, person], nodes.count)
        member, group = distinct([x, *people.u, *people.design])
        return x[member], People(
            people.u[:, member], people.design[:, member], np.bincount(group, people.share)
        )

    @cached_property
    def people(self) -> People:
        """The distinct patterns of everything but the exposure."""
        u, design, share = self.by_row()[1]
        member, group = distinct([*np.delete(u, self.k, axis=0), *design])
        return People(u[:, member], design[:, member], np.bincount(group, share))


def groups_of(data: Prepared, k: int, chosen: Mapping[str, Any]) -> list[Group]:
    """Return the groups that agree with some chosen values. The other modifiers take their usual ones."""
    columns = modifiers_of(data, k)
    choices = [[chosen[column]] if column in chosen else _usual_values(data, column) for column in columns]
    groups = (Group(data, k, dict(zip(columns, values, strict=True))) for values in product(*choices))
    return [group for group in groups if not columns or group.members.any()]


def all_groups(data: Prepared) -> list[Group]:
    return [group for exposure in data.exposures for group in groups_of(data, exposure.k, {})]


def axis_of_curves(data: Prepared) -> dict[str, list[str]]:
    """Return the name and the labels of the dimension that runs over ``all_groups``, if there are several."""
    if any(data.layout.modifiers):
        return {"curve": [group.name for group in all_groups(data)]}
    return {"exposure": list(data.table.formula.exposures)} if len(data.exposures) > 1 else {}
