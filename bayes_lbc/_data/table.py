"""A user's table, cleaned: only the columns and rows in use, as plain numbers and categories."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._core.transform import Array
from bayes_lbc._data.columns import Column
from bayes_lbc._data.formula import Formula
from bayes_lbc._data.reading import Kind, kind_of
from bayes_lbc._data.replicates import Replicates
from bayes_lbc._data.survey import Design

SETS = ("matched", "stratify", "group")
"""The roles that say which rows go together."""


@dataclass(frozen=True)
class Detection:
    """How one exposure's values below detection are read."""

    people: int = 0
    """How many had one."""
    rule: str | None = None
    limit: float | str | None = None


@dataclass(frozen=True)
class Notes:
    """What cleaning found, and what the user said of the table."""

    event: str | None = None
    dropped: int = 0
    subset: str | None = None
    """The column that marked a survey's subpopulation."""
    case_control: bool = False
    labels: dict[str, str] = field(default_factory=dict)
    columns: dict[str, list[str]] = field(default_factory=dict)
    """The columns that each of the table's roles was read from."""
    group_labels: list[str] = field(default_factory=list)
    """The names of a random intercept's groups."""
    nodes: int = 12
    """At how many values each unseen exposure is tried."""


@dataclass(frozen=True, eq=False)
class Table:
    """All that a model knows of its data. This is what a saved result stores."""

    formula: Formula
    x: Array
    """One row for each exposure."""
    detection: tuple[Detection, ...]
    events: Array
    trials: Array | None
    weights: Array | None
    """Frequency weights, or sampling weights if there is a design."""
    covariates: dict[str, Column]
    design: Design | Replicates | None
    notes: Notes
    roles: dict[str, Array] = field(default_factory=dict)
    """The columns that give the design: "time", "entry", "person_time", and the ``SETS``, numbered from 0. An
    unseen exposure adds "limit", which is NaN where it was detected, or "error"."""

    @property
    def kind(self) -> Kind:
        return kind_of(self.roles)

    @property
    def is_unseen(self) -> bool:
        """Whether the exposure is censored or mismeasured, and so is integrated out."""
        return "limit" in self.roles or "error" in self.roles

    @property
    def is_weighted(self) -> bool:
        """Whether it has sampling weights that matter. A design can be of clusters alone."""
        return bool(self.design) and self.weights is not None and bool(np.ptp(self.weights))

    def named(self, role: str) -> str:
        return " and ".join(map(repr, self.notes.columns[role]))

    def label(self, column: str) -> str:
        """Return a column's name in print."""
        return self.notes.labels.get(column, column)

    def people(self) -> Array:
        """Return the number of people in each row. A row of person-time counts as one."""
        people = np.broadcast_to(1.0, len(self.events)) if self.trials is None else self.trials
        return people if self.weights is None or self.design else people * self.weights

    def only(self, kept: np.ndarray) -> "Table":
        """Return the table of some rows, without the levels and the sets that are then empty."""

        def rows(values: Any) -> Any:
            if isinstance(values, pd.Categorical):
                return values[kept].remove_unused_categories()
            return None if values is None else values[kept]

        return replace(
            self,
            x=self.x[:, kept],
            events=rows(self.events),
            trials=rows(self.trials),
            weights=rows(self.weights),
            covariates={name: rows(values) for name, values in self.covariates.items()},
            design=self.design and self.design.only(kept),
            roles={role: rows(values) for role, values in self.roles.items()},
        ).renumbered()

    def renumbered(self) -> "Table":
        """Number each kind of set from 0 without gaps, and forget limits that nobody is below."""
        roles, notes = dict(self.roles), self.notes
        if "limit" in roles and np.isnan(roles["limit"]).all():
            del roles["limit"]
        for role in set(SETS) & set(roles):
            present, roles[role] = np.unique(roles[role].astype(np.int64), return_inverse=True)
            if role == "group":
                notes = replace(notes, group_labels=[notes.group_labels[j] for j in present])
        return replace(self, roles=roles, notes=notes)
