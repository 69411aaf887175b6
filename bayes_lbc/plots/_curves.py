"""The risk and the odds ratio along the exposure."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_lbc._arguments import level, scalar, whole
from bayes_lbc._data.combinations import require
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._mle.spline import SplineFit
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import Result, view_of
from bayes_lbc._words.phrases import outcome_name, shape_name
from bayes_lbc.plots._axis import ExposureAxis, XScale, grid_size, percentiles
from bayes_lbc.plots._canvas import (
    BLUE,
    GREY,
    RED,
    axes_of,
    band_cautions,
    draw_band,
    draw_points,
    finish,
    ink,
    label,
    note,
    round_ticks,
)
from bayes_lbc.plots._fixed import USUAL_SHAPES, drawable, shapes_of
from bayes_lbc.plots._observed import observed_points

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Under separation an interval can run from 0 to infinity, which no axis holds.
_WIDEST_RATIO = 1e12

_SPLINE: dict[str, Any] = {
    "color": RED,
    "linewidth": 1.8,
    "dashes": (5, 1.5),
    "zorder": 2.7,
    "label": "Spline",
}


def risk(
    result: Fit | Posterior,
    q: Any = USUAL_SHAPES,
    *,
    bins: int | None = None,
    limits: tuple[float, float] | None = None,
    xscale: XScale = "auto",
    alpha: float = 0.05,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot ``result.risk`` in its pointwise interval, with observed risks and the fixed shapes' curves.

    With covariates the curves are standardised to the whole sample, while the observed risks are crude. So
    each point gets a cross, the model's risk for the same people: compare it with that, not with the curve.

    Parameters
    ----------
    result : Fit or Posterior
    q : list of float
        The fixed shapes, fitted by maximum likelihood. Pass ``[]`` for none. A result whose own shape is
        fixed gets none.
    bins : int, optional
        The number of bins among the exposed, or 0 for none. By default there are up to 10, or one for each
        of up to 20 doses. Ties stay together, and a point stands at its bin's median exposure.
    limits : (float, float), optional
        The range of the curves. By default it is the 1st to the 99th percentile, and 0 if that occurs.
    xscale : {"auto", "log", "linear"}
        ``"auto"`` is logarithmic when the range is more than tenfold.
    alpha : float
        One less the level of the band, and of the points' Wilson intervals, which a survey does not get.
    ax : matplotlib.axes.Axes, optional
        By default a new figure's.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> lbc.plots.risk(fit).get_ylabel()
    'Risk of depression'
    """
    view, alpha = view_of(result), level(alpha)
    data, group, own = view.data, view.group("risk"), view.own("risk")
    require(data.table, "absolute risks", "A plot of the risk")
    binned = bins is None or whole("bins", bins, 0, 1000) > 0
    points = observed_points(group, view.estimate.point, bins, alpha) if binned else None
    axis = ExposureAxis.of(own.exposure, limits, xscale, () if points is None else points["x"].tolist())
    x, shapes = axis.grid(grid_size(group, len(view.estimate.vectors))), shapes_of(own, q)
    answer, joined = (
        result.risk(x, alpha=alpha, interval=view.estimate.best_interval(group.k)),
        axis.joined(x),
    )

    ax = axes_of(ax)
    axis.apply(ax)
    _draw_curve(ax, axis, answer, result, alpha)
    if points is not None:
        _draw_observed(ax, data, points[axis.holds(points["x"])])
    for _, findings, look in drawable(ax, shapes, group.k):
        fixed = group.curve.risk(findings.maximum.working[None], x, group.people)[0]
        look.update(marker="", linewidth=1.5, zorder=2.6)
        ax.plot(x[joined], fixed[joined], **look)
        if not joined[0]:
            ax.plot(0, fixed[0], color=look["color"], marker="_", markersize=14, zorder=2.4)
    if spline := _spline_to_show(result):
        risks = spline.risk(group.curve, group.people, x[joined])
        ax.plot(x[joined], risks, **_SPLINE)
    risk_axis(ax, data)
    return finish(ax, result.flags, *band_cautions(result), columns=2)


def _spline_to_show(result: Result) -> SplineFit | None:
    own = view_of(result).own("A plot")
    if "misfit" not in result.flags:
        return None
    return own.better_spline or own.spline()


def risk_axis(ax: "Axes", data: Prepared) -> None:
    from matplotlib.ticker import FuncFormatter

    from bayes_lbc.plots._ticks import percentage

    top = min(ax.get_ylim()[1], 1.02)
    ax.set_ylim(-0.02 * top if ax.dataLim.ymin < 0.02 * top else 0, top)
    ax.yaxis.set_major_formatter(FuncFormatter(percentage))
    label(ax.yaxis, f"Risk of {outcome_name(data)}")


def _draw_curve(ax: "Axes", axis: ExposureAxis, answer: pd.DataFrame, result: Result, alpha: float) -> None:
    data, x = view_of(result).data, answer.index.to_numpy()
    [exposure] = view_of(result).exposures
    name = f"Fixed shape ({shape_name(exposure.bounds[0])})" if exposure.is_fixed else "Box-Cox"
    name += ", adjusted" * bool(data.encoder.names)
    joined = axis.joined(x)
    draw_band(ax, x[joined], answer[joined], result, name, alpha)
    if not joined[0]:
        estimate, _, lower, upper = answer.iloc[0]
        ax.vlines(0, lower, upper, color=BLUE, alpha=0.25, linewidth=10)
        ax.plot(0, estimate, color=BLUE, marker="_", markersize=10, markeredgewidth=2.2, zorder=2.5)


def _draw_observed(ax: "Axes", data: Prepared, points: pd.DataFrame) -> None:
    adjusted = bool(data.encoder.names)
    name = "Observed" + ", weighted" * bool(data.table.design) + ", crude" * adjusted
    style = {"color": ink(ax), "markersize": 4, "linewidth": 0.7, "label": name}
    draw_points(ax, points["x"], points["observed"], points["lower"], points["upper"], **style)
    if adjusted:
        x, fitted = points[["x", "fitted"]].to_numpy().T
        ax.plot(x, fitted, "x", color=ink(ax), markersize=6, zorder=3, label="Model, for the same people")


def odds_ratio(
    result: Fit | Posterior,
    reference: float | None = None,
    *,
    limits: tuple[float, float] | None = None,
    xscale: XScale = "auto",
    alpha: float = 0.05,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot ``result.odds_ratio`` against a reference exposure, in its pointwise interval.

    Parameters
    ----------
    result : Fit or Posterior
    reference : float, optional
        By default the median exposure among the exposed, to three digits.
    limits, xscale, alpha, ax
        As for ``risk``.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> lbc.plots.odds_ratio(fit, reference=1).get_ylabel()
    'Odds ratio of depression'
    """
    view = view_of(result)
    data, group, own = view.data, view.group("odds_ratio"), view.own("odds_ratio")
    base = float(
        f"{percentiles(own.exposure, 0.5):.3g}" if reference is None else scalar("reference", reference)
    )
    axis = ExposureAxis.of(own.exposure, limits, xscale, [base])
    shown = bool(axis.holds(base))
    x = np.union1d(axis.grid(120), [base] * shown)
    answer = result.odds_ratio(x, base, alpha=alpha, interval=view.estimate.best_interval(group.k))
    drawn = answer.clip(1 / _WIDEST_RATIO, _WIDEST_RATIO)
    drawn["estimate"] = answer["estimate"].where(answer["estimate"] == drawn["estimate"])

    ax = axes_of(ax)
    axis.apply(ax)
    ax.set_yscale("log")
    round_ticks(ax.yaxis)
    ax.axhline(1, color=GREY, linewidth=0.8)
    _draw_curve(ax, axis, drawn, result, alpha)
    if spline := _spline_to_show(result):
        along = x[axis.joined(x)]
        ratios = np.exp(spline.shift(group.curve, along) - spline.shift(group.curve, np.array([base])))
        ax.plot(along, ratios.clip(1 / _WIDEST_RATIO, _WIDEST_RATIO), **_SPLINE)
    if shown:
        ax.plot(base, 1, "o", color=ink(ax), zorder=3, label=f"Reference: {base:,g}")
    else:
        note(ax, f"Reference: {base:,g}")
    label(ax.yaxis, f"Odds ratio of {outcome_name(data)}")
    cut = ["the band runs off the axis"] * (not drawn[["lower", "upper"]].equals(answer[["lower", "upper"]]))
    return finish(ax, result.flags, *(cut or band_cautions(result)), columns=2)
