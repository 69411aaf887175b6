"""An estimate, seen whole or narrowed to one exposure or group. Other packages read results through this."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from bayes_lbc._core.cells import Cells, Rows
from bayes_lbc._core.outcome import Pointwise
from bayes_lbc._core.transform import Array
from bayes_lbc._data.columns import examples
from bayes_lbc._data.groups import Group, groups_of, levels_of, modifiers_of, read_value
from bayes_lbc._data.prepared import Exposure, Prepared
from bayes_lbc._errors import ApproximationWarning, InputError, warn
from bayes_lbc._mle.findings import ExposureFindings
from bayes_lbc._results.asking import Asking
from bayes_lbc._results.estimate import Estimate, Interval, Parameters, Question
from bayes_lbc._words.cautions import choose_a_curve, modifier_outside
from bayes_lbc._words.flags import Flag
from bayes_lbc._words.kinds import wording

Kind = TypeVar("Kind", bound=Estimate, covariant=True)


@dataclass(frozen=True, eq=False)
class View(Generic[Kind]):
    estimate: Kind
    k: int | None = None
    """The chosen exposure, or None for the whole model."""
    values: Mapping[str, Any] = field(default_factory=dict)
    """The chosen values of its modifiers."""

    @property
    def data(self) -> Prepared:
        return self.estimate.data

    @property
    def exposures(self) -> list[Exposure]:
        return [each for each in self.data.exposures if self.k in (None, each.k)]

    @cached_property
    def groups(self) -> list[Group]:
        """Its curves. A numeric modifier without a chosen value takes its quartiles."""
        return [group for each in self.exposures for group in groups_of(self.data, each.k, self.values)]

    @property
    def is_one_curve(self) -> bool:
        first, *others = self.exposures
        return not others and len(self.values) == len(modifiers_of(self.data, first.k))

    @property
    def flags(self) -> list[Flag]:
        """Those of the whole model, and those of the exposures in view."""
        return [flag for flag in self.estimate.flags if self.k is None or flag.exposure in (None, self.k)]

    @cached_property
    def cells(self) -> Cells:
        """The yes/no outcomes of the chosen group, or of everyone, each by itself."""
        rows, is_plain = self.data.rows, isinstance(self.data.cells.outcome, Pointwise)
        if is_plain and not self.values:
            return self.data.cells
        members = Group(self.data, self.exposures[0].k, self.values).members
        return Rows(rows.u, rows.design, getattr(rows.observed, "inner", rows.observed)).cells(members)

    def own(self, what: str) -> ExposureFindings:
        """Return the facts about the one exposure, or refuse ``what`` if there are several."""
        if len(self.exposures) > 1:
            raise InputError(choose_a_curve(what, self.groups, with_values=False))
        return self.estimate.findings.exposures[self.exposures[0].k]

    def group(self, what: str) -> Group:
        """Return the one curve, or refuse ``what`` if there are several."""
        if not self.is_one_curve:
            raise InputError(choose_a_curve(what, self.groups))
        return self.groups[0]

    def ask(self, what: str, alpha: float = 0.05, interval: Interval | None = None) -> Asking:
        """Return what makes questions about the one curve. By default they get the best interval."""
        group = self.group(what)
        return Asking(self.estimate, group, what, alpha, interval or self.estimate.best_interval(group.k))

    def ask_ratio(self, x: Any, reference: Any, per: Any = None, alpha: float = 0.05) -> Question:
        """Ask for the model's own kind of ratio, with its best interval."""
        return self.ask(wording(self.data).method, alpha).ratio(x, reference, per)

    def of_group(self, group: Group) -> "View[Kind]":
        return self if self.is_one_curve else replace(self, k=group.k, values=group.values)

    def narrowed(self, exposure: Any, values: Mapping[str, Any]) -> "View[Kind]":
        """Check the arguments of ``curve``, and return the view that they choose."""
        data, candidates = self.data, self.exposures
        if exposure is not None:
            candidates = [each for each in candidates if isinstance(exposure, str) and each.name == exposure]
            if not candidates:
                known = examples([each.name for each in self.exposures], 20)
                raise InputError(f"{exposure!r:.80} is not among this result's exposures: {known}.")
        for column in values:
            modified = [each for each in candidates if column in modifiers_of(data, each.k)]
            if not modified:
                raise InputError(
                    f"In this model the effect of {' and '.join(each.name for each in candidates)} does not "
                    f"depend on {column}. To let it, write boxcox({candidates[0].name}) * {column}."
                )
            candidates = modified
        if not values and self.is_one_curve:
            return self
        if len(candidates) > 1 or (exposure is None and not values):
            raise InputError(choose_a_curve("curve()", self.groups))
        chosen = {column: read_value(data, column, value) for column, value in values.items()}
        for column, value in chosen.items():
            seen = data.table.covariates[column]
            if levels_of(data, column) is None and not seen.min() <= value <= seen.max():
                warn(modifier_outside(column, value, seen.min(), seen.max()), ApproximationWarning)
        view = replace(self, k=candidates[0].k, values={**self.values, **chosen})
        if not view.groups:
            raise InputError(
                f"Nobody in the data has {' and '.join(f'{c} = {v}' for c, v in view.values.items())}."
            )
        return view

    @cached_property
    def parameters(self) -> Parameters:
        """All of the model's; or an exposure's own, under the names that they have when it is alone."""
        if imputations := self.estimate.imputations:
            each = tuple(replace(self, estimate=one).parameters for one in imputations)  # type: ignore[arg-type]
            return each[0]._replace(each=each)
        data, k = self.data, self.k
        layout, free = data.layout, data.likelihood.free_shapes
        order = layout.paper_order
        if k is None:
            # The twins of the intercept and of a modifier are taken at x = 1, so they move with λ too.
            tied = [layout.intercept + row for j in free for row in (0, *data.exposures[j].term.modifiers)]
            tied += [place for j in free for place in layout.slopes(j)]
            shapes = {j: order.index(j) for j in range(layout.exposures)}
            rows = [order.index(place) for place in tied if place in order]
            return Parameters(
                data.names.reported, data.terms.to_paper, shapes, rows, layout.has_random_intercept
            )
        if self.is_one_curve:
            curve = self.groups[0].curve

            def of_curve(working: Array) -> Array:
                return np.hstack([curve.beta1(working), curve.lam(working)])

            return Parameters(["beta1", "lam"], of_curve, {k: 1}, [0] if k in free else [])
        places = [layout.theta(k), k, *layout.interactions(k)]
        names = [
            data.names.of_places[place].replace(f"[{data.exposures[k].name}]", "", 1) for place in places
        ]
        rows = [order.index(place) for place in places]
        tied = [0, *range(2, len(places))] if k in free else []
        return Parameters(names, lambda working: data.terms.to_paper(working)[:, rows], {k: 1}, tied)
