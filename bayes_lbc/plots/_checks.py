"""Checks of the exposure's distribution and of the fit."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_lbc import assess
from bayes_lbc._arguments import whole
from bayes_lbc._core.scale import weighted_quantile
from bayes_lbc._core.transform import Array
from bayes_lbc._errors import InputError
from bayes_lbc._model import Model, data_of
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._words.phrases import number, shape_name
from bayes_lbc.plots._axis import ExposureAxis, XScale, percentiles
from bayes_lbc.plots._canvas import BLUE, GREY, RED, axes_of, finish, ink, label, looks, note
from bayes_lbc.plots._fixed import USUAL_SHAPES, shapes_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def exposure(
    result: Model | Fit | Posterior,
    *,
    bins: int = 30,
    limits: tuple[float, float] | None = None,
    xscale: XScale = "auto",
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the exposure's histogram, with a kernel density and the log-normal that the effects assume.

    All three describe the exposed, counted by their weights. On a logarithmic axis they are densities of
    log x. The legend counts whoever is not shown.

    Parameters
    ----------
    result : Model, Fit or Posterior
    bins : int
        The number of bars.
    limits : (float, float), optional
        By default the whole range, or up to the 99th percentile if a long tail would fill a linear axis.
    xscale, ax
        As for ``risk``.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> model = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury())
    >>> lbc.plots.exposure(model, xscale="linear").get_xlabel()
    'mercury'
    """
    data = data_of(result) if isinstance(result, Model) else view_of(result).data
    each = data.exposures[0] if isinstance(result, Model) else view_of(result).own("exposure").exposure
    axis, (u, share) = ExposureAxis.of(each, limits, xscale), each.distribution
    mu, sigma = each.scale.mu, each.scale.sigma
    if len(u) < 2:
        raise InputError(f"All the exposed have the same {axis.name!r}, so it has no density.")
    low, high = axis.low, axis.high
    if limits is None:
        low, most = percentiles(each, [0, 1])
        high = most if axis.log or most < 2 * high else high
    axis = ExposureAxis(axis.name, low, high, axis.log, "absent")
    values = np.exp(u + mu)
    inside, spacing = axis.holds(values), np.geomspace if axis.log else np.linspace
    edges, x = spacing(low, high, whole("bins", bins, 1, 1000) + 1), axis.grid(300)
    masses = np.histogram(values[inside].clip(low, high), edges, weights=share[inside])[0]
    along: Any = np.log if axis.log else np.asarray
    kernel = _kernel_density(along(x), along(values), share, data.nobs - each.n_unexposed)
    lognormal = _normal_density(np.log(x) - mu, sigma) / (1 if axis.log else x)

    ax = axes_of(ax)
    axis.apply(ax)
    heights = masses / np.diff(along(edges))
    name = "Observed, weighted" if data.table.design else "Observed"
    ax.stairs(heights, edges, fill=True, color=BLUE, alpha=0.3, label=name)
    ax.plot(x, kernel, color=ink(ax), label="Kernel density")
    name = f"Log-normal({number(mu)}, {number(sigma)})"
    ax.plot(x, lognormal, "--", color=RED, label=name)
    if each.n_unexposed:
        note(ax, f"Not shown: {each.n_unexposed:,} at 0")
    if not inside.all():
        note(ax, f"Off the axis: {number(100 * share[~inside].sum(), 2)}%")
    label(ax.yaxis, ("Density of the log" if axis.log else "Density") + ", exposed" * bool(each.n_unexposed))
    return finish(ax, columns=2)


def _normal_density(z: Array, sd: float) -> Array:
    return np.exp(-0.5 * (z / sd) ** 2) / (sd * np.sqrt(2 * np.pi))


def _kernel_density(grid: Array, values: Array, share: Array, people: int) -> Array:
    """Smooth with Silverman's bandwidth, or one wide enough for the grid to resolve."""
    sd = np.sqrt(share @ (values - share @ values) ** 2)
    spread = min(sd, np.ptp(weighted_quantile(values, share, [0.25, 0.75])) / 1.34 or sd)
    bandwidth = max(0.9 * spread * people**-0.2, np.ptp(grid) / 100)
    # Rounding the values, and dropping the far ones, keeps a large sample cheap.
    near, step = (values > grid[0] - 6 * bandwidth) & (values < grid[-1] + 6 * bandwidth), bandwidth / 50
    centres, group = np.unique(np.round(values[near] / step), return_inverse=True)
    return _normal_density(grid[:, None] - centres * step, bandwidth) @ np.bincount(group, share[near])


def hosmer_lemeshow(
    result: Fit | Posterior,
    q: Any = USUAL_SHAPES,
    *,
    groups: Iterable[int] | int = range(5, 13),
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot each model's Hosmer-Lemeshow p-value against the number of groups.

    Parameters
    ----------
    result, q, groups
        As for ``assess.hosmer_lemeshow``, which fits every model by maximum likelihood and refuses a survey.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> lbc.plots.hosmer_lemeshow(fit).get_xlabel()
    'Number of groups'
    """
    return draw_hosmer_lemeshow(result, assess.hosmer_lemeshow(result, q, groups=groups), q, ax)


def draw_hosmer_lemeshow(
    result: Fit | Posterior, table: assess.Assessment, q: Any, ax: "Axes | None"
) -> "Axes":
    """Draw a table that ``assess.hosmer_lemeshow`` made from the result."""
    from matplotlib.ticker import MaxNLocator

    if table["p_value"].isna().all():
        raise InputError("There are too few distinct fitted risks for the Hosmer-Lemeshow test.")
    shapes = [
        (shape_name(s.q), s.q, s.findings is None)
        for s in shapes_of(view_of(result).own("hosmer_lemeshow"), q)
    ]
    shapes.append(("free", np.nan, False))

    ax = axes_of(ax)
    for (name, _, undefined), look in zip(shapes, looks(shape[1] for shape in shapes), strict=True):
        if undefined:
            note(ax, f"{name}: undefined at 0")
            continue
        rows = table[table["shape"] == name].sort_values("groups")
        ax.plot(*rows[["groups", "p_value"]].to_numpy().T, markersize=5, label=name, **look)
    ax.axhline(0.05, color=GREY, linewidth=0.8, label="p = 0.05")
    ax.set_ylim(-0.03, 1.03)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    label(ax.xaxis, "Number of groups")
    label(ax.yaxis, "Hosmer-Lemeshow p-value")
    return finish(ax, result.flags, columns=3)
