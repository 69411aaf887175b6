"""The odds ratios of ``tables.categories``, as points beside the curve."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_lbc import tables
from bayes_lbc._core.scale import weighted_quantile
from bayes_lbc._errors import InputError
from bayes_lbc._model import result_of
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.view import View
from bayes_lbc._words import figures
from bayes_lbc.plots._axis import ExposureAxis
from bayes_lbc.plots._canvas import draw_points
from bayes_lbc.plots._series import Series
from bayes_lbc.tables._categories import Categories
from bayes_lbc.tables._formatting import p_value

if TYPE_CHECKING:
    from bayes_lbc.plots._panel import Panel


@dataclass(frozen=True)
class CategoryPoints:
    tables: list[Categories]
    """One for each group."""
    reference: float
    """The exposure that the curves are compared with. It lies in the category that the points are."""
    against: str | None = None
    """That category's name, if the reference is not its median."""

    @classmethod
    def of(cls, view: View[Estimate], cuts: Any, stated: float | None, alpha: float) -> "CategoryPoints":
        """Compare with the category that holds the stated reference, or else with the lowest."""
        curves = [result_of(view.of_group(group)) for group in view.groups]
        try:
            found = [tables.categories(curve, cuts, alpha=alpha) for curve in curves]
        except InputError as refusal:
            raise InputError(refusal.args[0].replace("cuts=", "categories=")) from None
        limits = found[0].attrs["cuts"]
        if stated is None:
            [exposure] = view.exposures
            members = np.logical_or.reduce([group.members for group in view.groups])
            lowest = members & (exposure.x <= limits[0])
            people = exposure.rows.observed.people[lowest]
            return cls(found, float(weighted_quantile(exposure.x[lowest], people, 0.5)))
        if place := int(np.searchsorted(limits, stated)):
            found = [tables.categories(curve, cuts, reference=place, alpha=alpha) for curve in curves]
        is_median = found[0]["median"].iloc[place] == stated
        return cls(found, stated, None if is_median else str(found[0].index[place]))

    @property
    def medians(self) -> list[float]:
        return [median for table in self.tables for median in table["median"].dropna()]

    def draw(self, panel: "Panel", axis: ExposureAxis, series: list[Series]) -> None:
        square: dict[str, Any] = {"marker": "s", "markersize": 4, "linestyle": "none"}
        for each, table in zip(series, self.tables, strict=True):
            rows = table.loc[axis.holds(table["median"]), ["median", "estimate", "lower", "upper"]]
            colour = panel.ink if each.is_alone else each.color
            draw_points(
                panel.ax, *rows.to_numpy().T, aside=each.aside, color=colour, gid="categories", **square
            )
            if missing := list(table.index[table["estimate"].isna()]):
                panel.note(figures.not_estimable(missing), [each])
        panel.key(figures.categories(self.against), **square)

    def note_trend(self, panel: "Panel", series: list[Series]) -> None:
        for each, table in zip(series, self.tables, strict=True):
            if not np.isnan(table.p_trend):
                panel.note(figures.p_for("trend", p_value(table.p_trend)), [each])
