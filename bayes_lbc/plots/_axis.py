"""The exposure's axis: its range, its scale, and where the unexposed go."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from bayes_lbc._arguments import require_choice, vector
from bayes_lbc._core.scale import weighted_quantile
from bayes_lbc._core.transform import Array
from bayes_lbc._data.groups import Group
from bayes_lbc._data.per_exposure import per_exposure
from bayes_lbc._data.prepared import Exposure
from bayes_lbc._errors import InputError
from bayes_lbc._words.figures import exposure_axis
from bayes_lbc.plots._colours import GREY

if TYPE_CHECKING:
    from bayes_lbc.plots._panel import Panel

XScale = Literal["auto", "log", "linear"]
Limits = tuple[float, float] | dict[str, tuple[float, float]] | None

# With no more distinct exposures than this, they are doses: each is shown, and none is an outlier.
FEW_DOSES = 20

# Draws times covariate patterns times exposures that a curve may cost before its grid gets coarser.
_BUDGET = 4e8


def percentiles(exposure: Exposure, levels: Any) -> Array:
    """Return quantiles of the exposure among the exposed, exactly as they were observed."""
    exposed = exposure.x > 0
    return weighted_quantile(exposure.x[exposed], exposure.rows.observed.people[exposed], levels)


def limits_of(exposure: Exposure, limits: Any) -> Any:
    return per_exposure("limits=", limits, exposure.table.formula.exposures)[exposure.k]


def grid_size(groups: list[Group], draws: int) -> int:
    nodes = 12 if groups[0].data.layout.has_random_intercept else 1
    return int(np.clip(_BUDGET / (draws * nodes * sum(len(group.people.share) for group in groups)), 16, 80))


@dataclass(frozen=True)
class ExposureAxis:
    exposure: Exposure
    low: float
    """The least positive exposure of a curve."""
    high: float
    log: bool
    zero: Literal["absent", "joined", "apart"]
    """Whether 0 is shown, and whether a curve runs to it."""

    @classmethod
    def of(
        cls, panel: "Panel", exposure: Exposure, limits: Any, xscale: str, including: Any = ()
    ) -> "ExposureAxis":
        """Choose an axis. By default a plot on top of another keeps its scale."""
        require_choice("xscale", xscale, ("auto", "log", "linear"))
        limits = limits_of(exposure, limits)
        least, low, high, most = percentiles(exposure, [0, 0.01, 0.99, 1])
        if low == high or len(exposure.distribution[0]) <= FEW_DOSES:
            low, high = least, most
        skewed, zeros = high > 10 * low, exposure.n_unexposed > 0
        if limits is None:
            shown = [low, high, *(x for x in including if x > 0)]
            low, high, zeros = min(shown), max(shown), zeros or 0 in including
            if low == high:  # Zeros and one dose.
                low, skewed = high / 100, False
        else:
            if len(ends := vector("limits", limits)) != 2 or not 0 <= ends[0] < ends[1]:
                raise InputError(f"limits= takes two rising exposures, such as (0, 10), not {limits!r:.80}.")
            low, high = ends[0] or min(least, ends[1] / 2), ends[1]
            skewed, zeros = bool(ends[0]) and high > 10 * low, zeros and not ends[0]
        log = xscale == "log" or (xscale == "auto" and (panel.axis.log if panel.axis else bool(skewed)))
        zero: Any = "absent" if not zeros else "apart" if log or exposure.indicator else "joined"
        return cls(exposure, float(low), float(high), log, zero)

    def grid(self, size: int) -> Array:
        """Return the exposures of a curve, after 0 if that is shown."""
        if self.log:
            x = np.geomspace(self.low, self.high, size)
        else:  # Crowd toward 0, where a curve near the log bends most.
            x = np.linspace(0 if self.zero == "joined" else np.cbrt(self.low), np.cbrt(self.high), size) ** 3
            x[0], x[-1] = 0 if self.zero == "joined" else self.low, self.high
        return np.append(0, x) if self.zero == "apart" else x

    def joined(self, x: Array) -> np.ndarray:
        """Mark the exposures that a line may connect."""
        return (x > 0) | (self.zero == "joined")

    def holds(self, x: Any) -> np.ndarray:
        inside = (x >= self.low * (1 - 1e-9)) & (x <= self.high * (1 + 1e-9))
        return np.asarray(inside | ((x == 0) & (self.zero != "absent")))

    def apply(self, panel: "Panel") -> None:
        """Scale, tick and label the axis."""
        from bayes_lbc.plots._ticks import tick_roundly

        ax, earlier = panel.ax, panel.axis
        panel.axis = self
        panel.label(x=exposure_axis(self.exposure, self.log))
        panel.remove_all("break")
        if not self.log:
            ax.set_xscale("linear")
            return
        both = [self, earlier or self]
        if all(each.zero == "absent" for each in both):
            ax.set_xscale("log")
            tick_roundly(ax.xaxis)
            return
        # A log axis has no place for 0, so it stands to the left of a break.
        low, high = min(each.low for each in both), max(each.high for each in both)
        panel.axis = replace(self, low=low, high=high, zero="apart")
        decades = np.log10(high / low)
        edge = low / 10 ** (0.04 * decades)
        ax.set_xscale("symlog", linthresh=edge, linscale=0.1 * decades)
        tick_roundly(ax.xaxis, edge)
        place: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "ha": "center", "va": "center"}
        ax.text(
            0.6 * edge, 0, "//", color=GREY, fontsize=1.5 * panel.small, usetex=False, gid="break", **place
        )
