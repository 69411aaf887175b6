"""What the data and the prior say about λ."""

from typing import TYPE_CHECKING

import numpy as np

from bayes_lbc._arguments import level
from bayes_lbc._bayes.plan import Belief
from bayes_lbc._core.scale import Bounds
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import Array
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.point import PointEstimate
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._results.sampled import Sampled
from bayes_lbc._results.view import View
from bayes_lbc._words.phrases import SHAPES, name_of, percent
from bayes_lbc.plots._canvas import Drawn, Where, draw_panels, flag_words
from bayes_lbc.plots._colours import BLUE, GREY, ORANGE
from bayes_lbc.plots._fixed import USUAL_SHAPES, with_free_shapes
from bayes_lbc.plots._text import size_of

if TYPE_CHECKING:
    from bayes_lbc.plots._panel import Panel


def shape(result: Fit | Posterior, *, alpha: float = 0.05, ax: Where = None) -> Drawn:
    """Plot λ's posterior, prior and profile likelihood, with the log, square root and linear shapes marked.

    A fit shows the profile relative to its peak. Beside a posterior, the profile is scaled to an area
    of 1. In a survey it is flattened by λ's design effect, as for its interval.

    Parameters
    ----------
    result : Fit or Posterior
        Each exposure whose λ is free gets a panel. Groups share their shape.
    alpha : float
        One less the level of the interval: a posterior's highest-density one, or the MLE's profile one.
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
    >>> lbc.plots.shape(fit).get_ylabel()
    'Likelihood, relative to its peak'
    """
    view, alpha = view_of(result), level(alpha)
    return draw_panels(
        with_free_shapes(view),
        ax,
        lambda panel, groups: _draw(panel, View(view.estimate, groups[0].k), alpha),
    )


def _draw(panel: "Panel", view: View[Estimate], alpha: float) -> None:
    ax, estimate, [exposure] = panel.ax, view.estimate, view.exposures
    k, is_posterior = exposure.k, isinstance(estimate, Sampled)
    grid, profile = _relative_profile(view, alpha)
    prior, peak, kind = estimate.plan.beliefs[k], 1.0, ""
    fine = np.linspace(grid[0], grid[-1], 801)  # The default prior has a narrow part next to the log.
    if is_posterior:
        draws = estimate.vectors[:, k]
        heights, edges = np.histogram(draws, int(np.clip(np.sqrt(len(draws)) / 2, 5, 60)), density=True)
        ax.stairs(heights, edges, fill=True, color=BLUE, alpha=0.35, label="Posterior")
        profile = profile / (np.diff(grid) @ (profile[1:] + profile[:-1]) / 2)
        peak, kind = max(heights.max(), profile.max()), "credible"
        ax.plot(fine, _prior_density(prior, exposure.bounds, fine), "--", color=ORANGE, label="Prior")
    elif estimate.plan.is_flat:
        kind = "profile"
    else:
        density = _prior_density(prior, exposure.bounds, fine)
        scaled = density / density[np.isfinite(density)].max()
        ax.plot(fine, scaled, "--", color=ORANGE, label="Prior, relative to its peak")
    name = "Design-based profile" if view.data.table.design else "Profile likelihood"
    colour = panel.ink if is_posterior else BLUE
    ax.plot(grid, profile, color=colour, label=name + (", scaled" if is_posterior else ""))
    if kind:
        interval = estimate.best_intervals(view.parameters, alpha)[view.parameters.shapes[k]]
        words = f"{percent(alpha)} {kind} interval"
        ax.plot(interval, [-0.05 * peak] * 2, color=BLUE, linewidth=3, solid_capstyle="butt", label=words)
    point = "Posterior mean" if is_posterior else "MLE" if kind else "Posterior mode"
    ax.plot(estimate.point[k], -0.05 * peak, "o", color=panel.ink, markersize=5, label=point)
    # A prior can be infinite at a bound, and must not flatten the rest.
    ax.set_ylim(-0.12 * peak, min(ax.get_ylim()[1], 2 * peak))
    _mark_shapes(panel, grid[0], grid[-1])
    panel.ceiling = np.inf if is_posterior else 1
    panel.label(
        f"Shape λ of {name_of(exposure)}", "Density" if is_posterior else "Likelihood, relative to its peak"
    )
    panel.warn(flag_words(view, k))


@serial_blas()
def _relative_profile(view: View[Estimate], alpha: float) -> tuple[Array, Array]:
    """Return shapes that cover the likelihood, the draws and the marks, and the likelihood at each."""
    estimate, own = view.estimate, view.own("shape")
    profile, k, pearson = own.profile.fork(), own.exposure.k, estimate.findings.overdispersion
    sandwich = isinstance(estimate, PointEstimate) and estimate.cov_type == "sandwich"
    calibration = pearson.calibration if pearson and sandwich else own.design_effect
    core = own.interval(max(calibration.drop(alpha), 6 * calibration.scale))
    lams = view.estimate.vectors[:, k]
    ends = [*core, lams.min(), lams.max(), 0, 1.15]
    low, high = np.clip([min(ends), max(ends)], *own.exposure.bounds)
    grid = np.union1d(np.linspace(*core, 41), np.append(np.linspace(low, high, 25), profile.peak.lam))
    values = np.array([profile.at(lam).value for lam in grid])
    return grid, np.exp((values - max(values.max(), profile.peak.value)) / calibration.scale)


def _prior_density(prior: Belief, bounds: Bounds, grid: Array) -> Array:
    from bayes_lbc._bayes.log_prior import lam_marginal, prior_masses

    with np.errstate(all="ignore"):
        return np.exp(lam_marginal(prior, bounds).log_density(grid)) / prior_masses(prior, bounds)[1].sum()


def _mark_shapes(panel: "Panel", low: float, high: float) -> None:
    """Name the usual shapes along the top: in words, in symbols, or as many as there is room for."""
    ax, room = panel.ax, size_of(panel.ax)[0] * 0.45 / (high - low) / panel.small
    names = SHAPES if room > 5.2 else {0: "log", 0.5: "√x", 1: "linear"}
    if room < 2.7:
        names = {0: "log", 1: "linear"} if room > 1.3 else {0: "log ", 1: " linear"}
    marks = [q for q in USUAL_SHAPES if q in names and low - 1e-3 <= q <= high]
    for q in marks:
        ax.axvline(q, color=GREY, linewidth=0.8, linestyle=":", gid="guide")
    top = ax.secondary_xaxis("top")
    top.set_xticks(marks, [names[q] for q in marks], fontsize=panel.small)
    for text, q in zip(top.get_xticklabels(), marks, strict=True):
        text.set_horizontalalignment("center" if room > 1.3 else "left" if q else "right")
