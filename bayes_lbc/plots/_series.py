"""A name and a colour for each curve, and the line, band and spline that are drawn in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayes_lbc._arguments import switch
from bayes_lbc._core.transform import Array
from bayes_lbc._data.groups import Group
from bayes_lbc._errors import InputError
from bayes_lbc._mle.spline import SplineFit
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.view import View
from bayes_lbc._words.figures import EVERYONE
from bayes_lbc._words.phrases import adjusted_for, as_heading, group_name, name_and_unit, shape_name
from bayes_lbc.plots._colours import BLUE, GREEN, ORANGE, PURPLE, RED, SKY

if TYPE_CHECKING:
    from bayes_lbc.plots._panel import Panel

_COLOURS = [BLUE, RED, GREEN, PURPLE, ORANGE, SKY, "#6E6E6E", "#332288", "#999933", "#882255"]
_DASHES = ["-", (0, (4, 1.4)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)), (0, (8, 1.4)), (0, (3, 1, 1, 1, 1, 1))]
_ASIDE = 3.0


@dataclass(frozen=True)
class Series:
    group: Group
    name: str
    color: Any
    dashes: Any
    is_alone: bool
    """Whether it is the figure's only kind of curve, so that its rivals can have colours of their own."""
    brief: str
    """Its name in a note."""
    aside: float
    """By how many points its marks move to the right, so as not to cover those of other curves."""

    def line(self, panel: "Panel", x: Array, y: Any, solid: bool = False) -> None:
        style = {"color": self.color, "linestyle": "-" if solid else self.dashes, "linewidth": 1.8}
        panel.ax.plot(x, y, label=self.name, gid="curve", zorder=2.5, **style)

    def band(self, panel: "Panel", x: Array, answer: pd.DataFrame, name: str, among: int) -> None:
        """Shade an interval, the more faintly the more there are."""
        style = {"color": self.color, "alpha": 0.2 / among**0.5, "linewidth": 0}
        panel.ax.fill_between(x, *answer[["lower", "upper"]].to_numpy().T, label=name, gid="band", **style)

    def estimates(
        self, panel: "Panel", answer: pd.DataFrame, interval: str | None, among: int, solid: bool
    ) -> None:
        """Draw answers along the exposure's axis. The unexposed stand apart unless the curve runs to them."""
        assert panel.axis is not None
        x = answer.index.to_numpy()
        joined = panel.axis.joined(x)
        self.line(panel, x[joined], answer["estimate"].to_numpy()[joined], solid)
        if interval:
            self.band(panel, x[joined], answer[joined], interval, among)
        if not joined[0]:
            estimate, lower, upper = answer[["estimate", "lower", "upper"]].iloc[0]
            if interval:
                panel.ax.vlines(0, lower, upper, color=self.color, alpha=0.25 / among**0.5, linewidth=9)
            panel.ax.plot(0, estimate, color=self.color, marker="_", markersize=9, markeredgewidth=1.8)

    def beside(self, panel: "Panel", x: Array, y: Array, name: str, **style: Any) -> None:
        """Draw a rival of the curve: in its own colour, or in the group's if there are several."""
        if not self.is_alone:
            style |= {"color": self.color, "linewidth": 1}
            panel.key(name, **style)
        panel.ax.plot(x, y, zorder=2.6, gid=name, label=name if self.is_alone else None, **style)

    def spline(self, panel: "Panel", x: Array, y: Array) -> None:
        self.beside(panel, x, y, "Spline", color=panel.ink, linewidth=1.3, linestyle=(0, (5, 1.5)))


class Styles:
    """Gives a group the same look in every panel, and a later plot on the same axes the next colours."""

    def __init__(self, groups: list[Group], color: Any = None, label: Any = None) -> None:
        from matplotlib.colors import is_color_like

        self.names = sorted(dict.fromkeys(map(group_name, groups)), key=lambda name: not name)
        self.colours = None if color is None else self._each("color", color, is_color_like)
        self.labels = (
            None if label is None else self._each("label", label, lambda each: isinstance(each, str))
        )
        self.whose = label if isinstance(label, str) else ""

    def _each(self, argument: str, given: Any, is_one: Any) -> list[Any]:
        count = len(self.names)
        if is_one(given):
            return [given] * count
        if not (isinstance(given, Sequence) and len(given) == count and all(map(is_one, given))):
            kind = "a Matplotlib colour" if argument == "color" else "a text"
            each = f", or a list of {count}, one for each group" if count > 1 else ""
            raise InputError(f"{argument}= takes {kind}{each}, not {given!r:.80}.")
        return list(given)

    def of(self, panel: "Panel", groups: list[Group], plain: str | None = None) -> list[Series]:
        """Return the series of one panel. ``plain`` names a curve that has no group and no label."""
        found, earlier = [], len(panel.curves)
        for turn, group in enumerate(groups):
            place = self.names.index(group_name(group))
            # In a figure with groups, an exposure whose effect is the same in all of them is not one more.
            is_everyone = len(self.names) > 1 and not group.values
            name, parts = self._name(group, place, EVERYONE if is_everyone else plain or _plain_name(group))
            # Matplotlib leaves out of a legend whatever starts with an underscore.
            name = (" " if name.startswith("_") else "") + name
            if name in panel.curves:
                name += f" ({len(panel.curves) + 1})"
            panel.curves[name] = parts
            colour, dashes = (looks[(earlier + place) % len(looks)] for looks in (_COLOURS, _DASHES))
            if is_everyone and not earlier:
                colour, dashes = panel.ink, "-"
            colour = self.colours[place] if self.colours else colour
            alone = len(self.names) == 1 and not earlier and not self.labels
            aside = _ASIDE * (earlier + turn - (0 if earlier else len(groups) - 1) / 2)
            found.append(Series(group, name, colour, dashes, alone, parts[1] or name.strip(), aside))
        return found

    def _name(self, group: Group, place: int, plain: str) -> tuple[str, tuple[str, str]]:
        name = group_name(group)
        if self.labels:
            is_shared = bool(self.whose and name and len(self.names) > 1)
            return self.labels[place] + (f", {name}" if is_shared else ""), ("", "")
        if len(group.values) != 1:
            return name or plain, ("", "")
        title = name_and_unit(group.data, *group.values)[0]
        return name, (as_heading(group.data, title), name.removeprefix(f"{title} = "))


def _plain_name(group: Group) -> str:
    exposure = group.data.exposures[group.k]
    name = f"Fixed shape ({shape_name(exposure.bounds[0])})" if exposure.is_fixed else "Box-Cox"
    return name + (", adjusted" if adjusted_for(group.data, exposure) else "")


def spline_to_show(view: View[Estimate], k: int, wanted: bool | None) -> SplineFit | None:
    """Return the spline if it was asked for, or by default if the curve misses the data's shape."""
    own = view.estimate.findings.exposures[k]
    if wanted is None:
        is_misfit = any(flag.name == "misfit" and flag.exposure in (None, k) for flag in view.flags)
        return (own.better_spline or own.spline()) if is_misfit and not view.estimate.imputations else None
    if not switch("spline", wanted):
        return None
    if (spline := own.spline()) is None:
        raise InputError(f"The exposure {own.exposure.name!r} has too few distinct values for a spline.")
    return spline
