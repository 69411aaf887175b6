"""The risk or the rate along the exposure."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_lbc._arguments import level, switch, whole
from bayes_lbc._data.combinations import require
from bayes_lbc._data.groups import Group, levels_of
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._words import figures
from bayes_lbc._words.phrases import adjusted_for, outcome_name
from bayes_lbc.plots._axis import ExposureAxis, Limits, XScale, grid_size
from bayes_lbc.plots._canvas import Drawn, Where, band_words, draw_panels, draw_points
from bayes_lbc.plots._fixed import USUAL_SHAPES, Rival, drawable, shapes_of
from bayes_lbc.plots._observed import observed_points
from bayes_lbc.plots._series import Series, Styles, spline_to_show

if TYPE_CHECKING:
    from bayes_lbc.plots._panel import Panel


class _Unasked(tuple[float, ...]):
    """The default of ``q``, as distinct from the same shapes passed by the user, which ask for a check."""


_USUAL = _Unasked(USUAL_SHAPES)


def risk(
    result: Fit | Posterior,
    q: Any = _USUAL,
    *,
    check: bool | None = None,
    bins: int | None = None,
    spline: bool | None = None,
    band: bool = True,
    color: Any = None,
    label: str | Sequence[str] | None = None,
    limits: Limits = None,
    xscale: XScale = "auto",
    alpha: float = 0.05,
    ax: Where = None,
) -> Drawn:
    """Plot ``result.risk`` in its pointwise interval.

    One unadjusted curve comes with the observed risks. An adjusted curve is standardised to the sample's
    covariates, or to its group's, while observed risks are crude. So they are drawn only on request, each
    with a cross: the model's risk for the same people. Compare a point with its cross, not with the curve.

    Parameters
    ----------
    result : Fit or Posterior
        Or one of its curves. Each exposure gets a panel, and each group a colour.
    q : list of float
        The fixed shapes of a check, fitted by maximum likelihood. A curve whose own shape is fixed gets none.
    check : bool, optional
        Add the observed risks and the fixed shapes. By default they are added only if you pass ``q``.
    bins : int, optional
        Draw the observed risks in so many bins among the exposed, or 0 for none. By default there are up to
        10, or one for each of up to 20 doses. Ties stay together, and a point stands at its bin's median.
    spline : bool, optional
        Add a restricted cubic spline, fitted by maximum likelihood. By default a ``"misfit"`` result has it.
    band : bool
        Shade the interval.
    color, label : optional
        The curve's colour and its name in the legend, or a list with one for each group.
    limits : (float, float), optional
        The range of the curves. By default it is the 1st to the 99th percentile, and 0 if that occurs.
        With several exposures it can be a dict by name.
    xscale : {"auto", "log", "linear"}
        ``"auto"`` is logarithmic when the range is more than tenfold.
    alpha : float
        One less the level of the band, and of the points' Wilson intervals, which a survey does not get.
    ax : Axes or list of Axes, optional
        One for each exposure. By default a new figure is made. A plot on used axes joins their legend.

    Returns
    -------
    matplotlib.axes.Axes
        Or an array of them, if there are several exposures.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> lbc.plots.risk(fit).get_ylabel()
    'Risk of depression'
    """
    view, alpha = view_of(result, pooled=not (spline or check or bins) and q is _USUAL), level(alpha)
    data, estimate, styles = view.data, view.estimate, Styles(view.groups, color, label)
    if bins:
        require(data.table, "binned risks", "bins=")
    if data.table.is_unseen or estimate.imputations:
        bins = 0
    require(data.table, "absolute risks", "A plot of the risk")
    checking = q is not _USUAL if check is None else switch("check", check)
    interval = figures.interval(alpha, estimate.interval_kind) if switch("band", band) else None

    def draw(panel: "Panel", groups: list[Group]) -> None:
        own, series = estimate.findings.exposures[k := groups[0].k], styles.of(panel, groups)
        is_adjusted = bool(adjusted_for(data, own.exposure)) or _is_standardised(groups[0])
        is_plain = series[0].is_alone and not is_adjusted
        observed = []
        if (checking or is_plain) if bins is None else whole("bins", bins, 0, 1000):
            observed = _observed(panel, series, estimate.point, bins, alpha)
        places = [x for _, points in observed for x in points["x"]]
        axis = ExposureAxis.of(panel, own.exposure, limits, xscale, places)
        axis.apply(panel)
        x, curved = axis.grid(grid_size(groups, len(estimate.vectors))), spline_to_show(view, k, spline)
        rivals = drawable(panel, shapes_of(own, q if checking else []), k)
        for each in series:
            answer = estimate.answer(view.of_group(each.group).ask("risk", alpha).risk(x))
            each.estimates(panel, answer, interval, len(series), solid=bool(rivals or curved))
        for colour, points in observed:
            _draw_observed(panel, data, points[axis.holds(points["x"])], colour, is_adjusted)
        for each in series:
            for rival in rivals:
                _draw_rival(panel, each, x, axis.joined(x), rival)
            if curved:
                along = x[x >= own.exposure.extremes[0]]
                each.spline(panel, along, curved.risk(each.group.curve, each.group.people, along))
        risk_axis(panel, data)
        panel.warn(band_words(view, k), styles.whose)

    return draw_panels(view.groups, ax, draw)


def rate(
    result: Fit | Posterior,
    *,
    bins: int | None = None,
    band: bool = True,
    color: Any = None,
    label: str | Sequence[str] | None = None,
    limits: Limits = None,
    xscale: XScale = "auto",
    alpha: float = 0.05,
    ax: Where = None,
) -> Drawn:
    """Plot a Poisson model's ``result.rate`` in its pointwise interval. The arguments are as for ``risk``.

    Returns
    -------
    matplotlib.axes.Axes
        Or an array of them, if there are several exposures.
    """
    view, alpha = view_of(result, pooled=not bins), level(alpha)
    bins = 0 if view.estimate.imputations else bins
    data, estimate, styles = view.data, view.estimate, Styles(view.groups, color, label)
    interval = figures.interval(alpha, estimate.interval_kind) if switch("band", band) else None

    def draw(panel: "Panel", groups: list[Group]) -> None:
        exposure, series = data.exposures[k := groups[0].k], styles.of(panel, groups)
        askings = [view.of_group(each.group).ask("rate", alpha) for each in series]
        askings[0].rate(exposure.extremes)  # Refuses any other model before its risks are binned.
        is_adjusted = bool(adjusted_for(data, exposure)) or _is_standardised(groups[0])
        observed = []
        if (series[0].is_alone and not is_adjusted) if bins is None else whole("bins", bins, 0, 1000):
            observed = _observed(panel, series, estimate.point, bins, alpha)
        axis = ExposureAxis.of(
            panel, exposure, limits, xscale, [x for _, points in observed for x in points["x"]]
        )
        axis.apply(panel)
        for each, asking in zip(series, askings, strict=True):
            each.estimates(
                panel, estimate.answer(asking.rate(axis.grid(80))), interval, len(series), solid=False
            )
        for colour, points in observed:
            _draw_observed(panel, data, points[axis.holds(points["x"])], colour, is_adjusted)
        panel.ax.autoscale(axis="y")
        panel.ax.set_ylim(bottom=0)
        panel.label(y=figures.rate_axis(data))
        panel.warn(band_words(view, k), styles.whose)

    return draw_panels(view.groups, ax, draw)


def _observed(
    panel: "Panel", series: list[Series], point: np.ndarray, bins: int | None, alpha: float
) -> list[tuple[Any, pd.DataFrame]]:
    data, k = series[0].group.data, series[0].group.k
    return [
        (colour, observed_points(data, k, members, point, bins, alpha))
        for colour, members in _samples(panel, series)
    ]


def risk_axis(panel: "Panel", data: Prepared) -> None:
    from matplotlib.ticker import FuncFormatter

    from bayes_lbc.plots._ticks import percentage

    ax = panel.ax
    ax.autoscale(axis="y")
    top = min(ax.get_ylim()[1], 1.02)
    lowest = min(each.dataLim.ymin for each in ax.get_shared_y_axes().get_siblings(ax))
    ax.set_ylim(-0.02 * top if lowest < 0.02 * top else 0, top)
    ax.yaxis.set_major_formatter(FuncFormatter(percentage))
    panel.ceiling = 1
    panel.label(y=f"Risk of {outcome_name(data)}")


def _is_standardised(group: Group) -> bool:
    """Say whether a measurement is set to one value in everyone, so that no people are the group's own."""
    return any(levels_of(group.data, column) is None for column in group.values)


def _samples(panel: "Panel", series: list[Series]) -> list[tuple[Any, np.ndarray]]:
    """Return a colour and a mask of the rows for each set of observed risks."""
    if series[0].is_alone or _is_standardised(series[0].group):
        return [(panel.ink, np.logical_or.reduce([each.group.members for each in series]))]
    return [(each.color, each.group.members) for each in series]


def _draw_observed(panel: "Panel", data: Prepared, points: pd.DataFrame, colour: Any, adjusted: bool) -> None:
    name = "Observed" + (", weighted" if data.table.is_weighted else "") + (", crude" if adjusted else "")
    dot: dict[str, Any] = {"marker": "o", "markersize": 3.5, "linestyle": "none"}
    columns = (points[column] for column in ("x", "observed", "lower", "upper"))
    draw_points(panel.ax, *columns, color=colour, linewidth=0.7, gid=name, **dot)
    panel.key(name, **dot)
    if adjusted:
        name = "Model, for the same people"
        cross: dict[str, Any] = dot | {"marker": "x", "markersize": 5}
        panel.ax.plot(*points[["x", "fitted"]].to_numpy().T, color=colour, zorder=3, gid=name, **cross)
        panel.key(name, **cross)


def _draw_rival(panel: "Panel", series: Series, x: np.ndarray, joined: np.ndarray, rival: Rival) -> None:
    group, look = series.group, rival.look | {"marker": "", "linewidth": 1.3}
    risks = group.curve.risk(rival.findings.maximum.working[None], x, group.people)[0]
    series.beside(panel, x[joined], risks[joined], rival.name, **look)
    if not joined[0]:
        colour = look["color"] if series.is_alone else series.color
        panel.ax.plot(0, risks[0], color=colour, marker="_", markersize=13, zorder=1.9)
