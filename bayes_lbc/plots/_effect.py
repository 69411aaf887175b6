"""The median effect on every scale, beside the slopes of the fixed shapes."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_lbc._arguments import level
from bayes_lbc._model import result_of
from bayes_lbc._results import estimation
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._words.phrases import outcome_name
from bayes_lbc.plots._canvas import (
    GREY,
    axes_of,
    band_cautions,
    draw_band,
    draw_points,
    finish,
    label,
    round_ticks,
)
from bayes_lbc.plots._fixed import USUAL_SHAPES, drawable, shapes_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def median_effect(
    result: Fit | Posterior, q: Any = USUAL_SHAPES, *, alpha: float = 0.05, ax: "Axes | None" = None
) -> "Axes":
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
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> lbc.plots.median_effect(fit).get_ylabel()
    'Slope of the log odds of depression'
    """
    view = view_of(result)
    data, group, own = view.data, view.group("median_effect"), view.own("median_effect")
    shapes = shapes_of(own, q)
    ends = [0, 1, *(shape.q for shape in shapes)]
    grid = np.linspace(min(ends), max(ends), 41)
    answer = view.estimate.answer(view.ask("median_effect", level(alpha)).slope(grid))

    ax = axes_of(ax)
    ax.axhline(0, color=GREY, linewidth=0.8)
    draw_band(
        ax, grid, answer, result, "Median effect" + " (exposed)" * bool(own.exposure.n_unexposed), alpha
    )
    sizes = answer[["lower", "upper"]].abs().max(axis=1).to_numpy()
    for fixed_q, findings, look in drawable(ax, shapes, group.k):
        cov = result.cov_type if isinstance(result, Fit) else None
        fixed = result_of(replace(view, estimate=estimation.fit_mle(findings, cov), k=group.k))
        lower, upper = fixed.conf_int(alpha).loc["beta1"]
        draw_points(ax, fixed_q, fixed.params["beta1"], lower, upper, linewidth=1.6, markersize=6, **look)
        sizes = np.maximum(sizes, max(-lower, upper) * np.exp((fixed_q - grid) * own.exposure.scale.mu))
    words = f"Slope of the log odds of {outcome_name(data)}"
    if 0 < 10 * sizes.min() < sizes.max() < np.inf:
        threshold = 10 ** np.floor(np.log10(sizes.min() / 2))
        ax.set_yscale("symlog", linthresh=threshold, linscale=0.2 * np.log10(sizes.max() / threshold))
        ax.autoscale(axis="y")
        round_ticks(ax.yaxis, threshold)
        words += "\n(log scale away from 0)"
    label(ax.xaxis, f"Scale q of {own.exposure.label}: 0 is the log, 1 is linear")
    label(ax.yaxis, words)
    return finish(ax, result.flags, *band_cautions(result), columns=2)
