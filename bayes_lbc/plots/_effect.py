"""The median effect on every scale, beside the slopes of the fixed shapes."""

from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_lbc._arguments import level
from bayes_lbc._core.transform import Array
from bayes_lbc._data.groups import Group
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._results.view import View
from bayes_lbc._words import figures
from bayes_lbc._words.kinds import wording
from bayes_lbc._words.phrases import outcome_name
from bayes_lbc.plots._canvas import Drawn, Where, band_words, draw_panels, draw_points, fit_like
from bayes_lbc.plots._colours import GREY
from bayes_lbc.plots._fixed import USUAL_SHAPES, drawable, shapes_of
from bayes_lbc.plots._series import Styles

if TYPE_CHECKING:
    from bayes_lbc.plots._panel import Panel


def median_effect(
    result: Fit | Posterior, q: Any = USUAL_SHAPES, *, alpha: float = 0.05, ax: Where = None
) -> Drawn:
    """Plot Δ*_q = β₁·exp((λ - q)μ) across q, beside the slope that each fixed shape estimates.

    The unit changes with q, so compare a slope only with the curve at its own q. When that change of unit is
    more than tenfold, the axis is logarithmic away from 0.

    Parameters
    ----------
    result : Fit or Posterior
    q : list of float
        The fixed shapes, fitted by maximum likelihood, with Wald intervals. The curve covers them, 0 and 1.
    alpha : float
        One less the level of the intervals.
    ax : Axes or list of Axes, optional
        One for each exposure.

    Returns
    -------
    matplotlib.axes.Axes
        Or an array of them, if there are several exposures.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> lbc.plots.median_effect(fit).get_ylabel()
    'Slope of the log odds of depression'
    """
    view, alpha = view_of(result), level(alpha)
    estimate, styles = view.estimate, Styles(view.groups)

    def draw(panel: "Panel", groups: list[Group]) -> None:
        own = estimate.findings.exposures[k := groups[0].k]
        rivals = drawable(panel, shapes := shapes_of(own, q), k)
        ends = [0, 1, *(shape.q for shape in shapes)]
        grid, sizes = np.linspace(min(ends), max(ends), 41), []
        series = styles.of(
            panel, groups, "Median effect" + (" (exposed)" if own.exposure.n_unexposed else "")
        )
        panel.ax.axhline(0, color=GREY, linewidth=0.8)
        for each in series:
            answer = estimate.answer(view.of_group(each.group).ask("median_effect", alpha).slope(grid))
            each.line(panel, grid, answer["estimate"].to_numpy())
            each.band(panel, grid, answer, figures.interval(alpha, estimate.interval_kind), len(series))
            sizes.append(answer[["lower", "upper"]].abs().max(axis=1).to_numpy())
        for rival in rivals:
            fixed = fit_like(estimate, rival.findings)
            style = {"marker": rival.look["marker"], "markersize": 5, "linestyle": "none", "gid": rival.name}
            for place, each in enumerate(series):
                asking = View(fixed, k, each.group.values).ask("median_effect", alpha, "wald")
                slope, _, lower, upper = fixed.answer(asking.slope(np.array([rival.q]))).iloc[0]
                aside = 0.02 * np.ptp(grid) * (place - (len(series) - 1) / 2)
                look = (
                    {"color": rival.look["color"], "label": rival.name}
                    if each.is_alone
                    else {"color": each.color}
                )
                draw_points(panel.ax, rival.q + aside, slope, lower, upper, linewidth=1.4, **style, **look)
                sizes.append(max(-lower, upper) * np.exp((rival.q - grid) * own.exposure.scale.mu))
            if not series[0].is_alone:
                panel.key(rival.name, **style | {"gid": None})
        scale = _choose_scale(panel, np.max(sizes, axis=0))
        panel.label(
            f"Scale q of {own.exposure.label}: 0 is the log, 1 is linear",
            f"Slope of the {wording(view.data).log} of {outcome_name(view.data)}{scale}",
        )
        panel.warn(band_words(view, k))

    return draw_panels(view.groups, ax, draw)


def _choose_scale(panel: "Panel", sizes: Array) -> str:
    """Make the axis logarithmic if the slopes differ tenfold, and return what its label must say of that."""
    from bayes_lbc.plots._ticks import tick_roundly

    if not 0 < 10 * sizes.min() < sizes.max() < np.inf:
        return ""
    threshold = 10 ** np.floor(np.log10(sizes.min() / 2))
    panel.ax.set_yscale("symlog", linthresh=threshold, linscale=0.2 * np.log10(sizes.max() / threshold))
    panel.ax.autoscale(axis="y")
    tick_roundly(panel.ax.yaxis, threshold)
    return "\n(log scale away from 0)"
