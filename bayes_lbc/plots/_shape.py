"""What the data and the prior say about λ."""

from typing import TYPE_CHECKING

import numpy as np

from bayes_lbc._arguments import level
from bayes_lbc._bayes.plan import Belief
from bayes_lbc._core.scale import Bounds
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import Array
from bayes_lbc._errors import InputError
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._words.phrases import SHAPES, percent
from bayes_lbc.plots._canvas import BLUE, GREY, ORANGE, axes_of, finish, ink, label
from bayes_lbc.plots._fixed import USUAL_SHAPES

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def shape(result: Fit | Posterior, *, alpha: float = 0.05, ax: "Axes | None" = None) -> "Axes":
    """Plot λ's posterior, prior and profile likelihood, with the log, square root and linear shapes marked.

    A fit shows the profile relative to its peak. Beside a posterior, the profile is scaled to the height of
    the histogram. In a survey it is flattened by λ's design effect, as for its interval.

    Parameters
    ----------
    result : Fit or Posterior
        Of the model whose λ is free.
    alpha : float
        One less the level of the interval: a posterior's highest-density one, or the MLE's profile one.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> lbc.plots.shape(fit).get_ylabel()
    'Likelihood, relative to its peak'
    """
    view, alpha = view_of(result), level(alpha)
    data, estimate, exposure = view.data, view.estimate, view.own("shape").exposure
    k = exposure.k
    if exposure.is_fixed:
        raise InputError(
            f"This result's shape is fixed at λ = {exposure.bounds[0]:g}, so it has no estimate."
        )
    grid, profile = _relative_profile(result, alpha)
    prior, peak = estimate.plan.beliefs[k], 1.0

    ax = axes_of(ax)
    if isinstance(result, Posterior):
        draws = estimate.vectors[:, k]
        heights, edges = np.histogram(draws, int(np.clip(np.sqrt(len(draws)) / 2, 5, 60)), density=True)
        ax.stairs(heights, edges, fill=True, color=BLUE, alpha=0.35, label="Posterior")
        peak = heights.max()
        ax.plot(grid, _prior_density(prior, exposure.bounds, grid), "--", color=ORANGE, label="Prior")
        interval, kind = (
            estimate.best_intervals(view.parameters, alpha)[view.parameters.shapes[k]].tolist(),
            "credible",
        )
    elif estimate.plan.is_flat:
        interval, kind = (
            estimate.best_intervals(view.parameters, alpha)[view.parameters.shapes[k]].tolist(),
            "profile",
        )
    else:
        density = _prior_density(prior, exposure.bounds, grid)
        scaled = density / density[np.isfinite(density)].max()
        ax.plot(grid, scaled, "--", color=ORANGE, label="Prior, relative to its peak")
        interval, kind = [], ""
    is_posterior = isinstance(result, Posterior)
    name = ("Design-based profile" if data.table.design else "Profile likelihood") + ", scaled" * is_posterior
    ax.plot(grid, profile * peak, color=ink(ax) if is_posterior else BLUE, label=name)
    if interval:
        words = f"{percent(alpha)} {kind} interval"
        ax.plot(interval, [-0.04 * peak] * 2, color=BLUE, linewidth=3, solid_capstyle="butt", label=words)
    point = "Posterior mean" if is_posterior else "MLE" if interval else "Posterior mode"
    ax.plot(estimate.point[k], -0.04 * peak, "o", color=ink(ax), label=point)
    # A prior can be infinite at a bound, and must not flatten the rest.
    ax.set_ylim(-0.1 * peak, min(ax.get_ylim()[1], 2 * peak))
    _mark_shapes(ax, grid[0], grid[-1])
    label(ax.xaxis, f"Shape λ of {exposure.label}")
    label(ax.yaxis, "Density" if is_posterior else "Likelihood, relative to its peak")
    return finish(ax, result.flags, columns=2)


@serial_blas()
def _relative_profile(result: Fit | Posterior, alpha: float) -> tuple[Array, Array]:
    """Return shapes that cover the likelihood, the draws and the marks, and the likelihood at each."""
    view = view_of(result)
    own, pearson = view.own("shape"), view.estimate.findings.overdispersion
    profile, k = own.profile.fork(), own.exposure.k
    sandwich = isinstance(result, Fit) and result.cov_type == "sandwich"
    calibration = pearson.calibration if pearson and sandwich else own.design_effect
    core = profile.interval(max(calibration.drop(alpha), 6 * calibration.scale))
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


def _mark_shapes(ax: "Axes", low: float, high: float) -> None:
    """Name the usual shapes along the top."""
    marks = [q for q in USUAL_SHAPES if low - 1e-3 <= q <= high]
    ax.vlines(marks, *ax.get_ylim(), color=GREY, linewidth=0.8, linestyle=":")
    top = ax.secondary_xaxis("top")
    crowded = ax.bbox.width * 72 / ax.figure.dpi * 0.5 / (high - low) < 50
    top.set_xticks(marks, [SHAPES[q] for q in marks], fontsize="small")
    for text in top.get_xticklabels() if crowded else []:
        text.set(rotation=40, ha="left", rotation_mode="anchor")
