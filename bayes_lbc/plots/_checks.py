"""Checks of the exposure's distribution and of the fit."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_lbc import assess
from bayes_lbc._arguments import whole
from bayes_lbc._core.scale import weighted_quantile
from bayes_lbc._core.transform import Array
from bayes_lbc._data.groups import Group, levels_of
from bayes_lbc._data.prepared import Exposure
from bayes_lbc._errors import InputError
from bayes_lbc._model import Model, result_of
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._words.phrases import group_name, name_of, number, shape_name
from bayes_lbc.plots._axis import ExposureAxis, Limits, XScale, limits_of
from bayes_lbc.plots._canvas import Drawn, Where, about, draw_panels, flag_words, groups_in
from bayes_lbc.plots._colours import BLUE, GREY, looks
from bayes_lbc.plots._fixed import USUAL_SHAPES, Shape, shapes_of, with_free_shapes
from bayes_lbc.plots._series import Styles

if TYPE_CHECKING:
    from bayes_lbc.plots._panel import Panel


def exposure(
    result: Model | Fit | Posterior,
    *,
    bins: int = 30,
    limits: Limits = None,
    xscale: XScale = "auto",
    ax: Where = None,
) -> Drawn:
    """Plot the exposure's histogram, with a kernel density and the log-normal that the effects assume.

    All three describe the exposed, counted by their weights. On a logarithmic axis they are densities of
    log x. A note counts whoever is not shown. Groups get a kernel density each, over everyone's histogram.

    A censored or mismeasured exposure is shown as it was measured, beside what its model expects of the
    measurements. Non-detects have no bar, so the bars' area is the share that was detected.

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
        Or an array of them, if there are several exposures.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> model = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury())
    >>> lbc.plots.exposure(model, xscale="linear").get_xlabel()
    'mercury'
    """
    curves, bins = groups_in(result), whole("bins", bins, 1, 1000)
    # A measurement that modifies the effect marks no people, so it gets no density of its own.
    curves = list({(group.k, group_name(group)): group for group in map(_by_levels, curves)}.values())
    styles = Styles(curves)

    def draw(panel: "Panel", groups: list[Group]) -> None:
        data = groups[0].data
        each = data.exposures[groups[0].k]
        axis, (values, share) = _whole_axis(panel, each, limits, xscale), _measured(each)
        if len(values) < 2:
            raise InputError(f"All the exposed have the same {each.name!r}, so it has no density.")
        axis.apply(panel)
        mu, sigma, x = each.scale.mu, each.scale.sigma, axis.grid(300)
        assay, everyone = data.rows.assay, data.rows.observed.people
        undetected = int(data.table.people()[assay.below].sum()) if assay else 0
        error = assay.typical_error(everyone) if assay else 0
        inside = axis.holds(values)
        edges = (np.geomspace if axis.log else np.linspace)(axis.low, axis.high, bins + 1)
        masses = np.histogram(values[inside].clip(axis.low, axis.high), edges, weights=share[inside])[0]
        along: Any = np.log if axis.log else np.asarray
        name = (
            "Observed"
            + (", weighted" if data.table.is_weighted else "")
            + (", everyone" if styles.names != [""] else "")
        )
        colour = BLUE if styles.names == [""] else GREY
        panel.ax.stairs(masses / np.diff(along(edges)), edges, fill=True, color=colour, alpha=0.3, label=name)
        # A kernel would fall away at a detection limit, where the exposure's density does not.
        for series in [] if undetected else styles.of(panel, groups, "Kernel density"):
            rows = series.group.members & (each.x > 0)
            people = everyone[rows]
            if people.sum() > 0:
                count = data.table.people()[rows].sum()
                kernel = _kernel_density(along(x), along(each.x[rows]), people / people.sum(), count)
                series.line(panel, x, kernel, solid=True)
        lognormal = _normal_density(np.log(x) - mu, np.hypot(sigma, error)) / (1 if axis.log else x)
        name = "Log-normal, with the error" if error else "Log-normal"
        panel.ax.plot(x, lognormal, "--", color=panel.ink, linewidth=1.2, zorder=3, label=name)
        panel.note(f"μ = {number(mu)}, σ = {number(sigma)}".replace("-", "−"))
        if each.n_unexposed:
            panel.note(f"Not shown: {each.n_unexposed:,} at 0")
        if undetected:
            panel.note(f"Not shown: {undetected:,} not detected")
        if not inside.all():
            panel.note(f"Off the axis: {number(100 * share[~inside].sum(), 2)}%")
        panel.label(
            y=("Density of the log" if axis.log else "Density") + (", exposed" if each.n_unexposed else "")
        )

    return draw_panels(curves, ax, draw)


def _measured(each: Exposure) -> tuple[Array, Array]:
    """Return the positive exposures that were measured, and their shares of the exposed."""
    if assay := each.rows.assay:
        people = each.rows.observed.people
        return each.x[~assay.below], people[~assay.below] / people.sum()
    u, share = each.distribution
    return np.exp(u + each.scale.mu), share


def _by_levels(group: Group) -> Group:
    values = {name: value for name, value in group.values.items() if levels_of(group.data, name) is not None}
    return replace(group, values=values)


def _whole_axis(panel: "Panel", each: Exposure, limits: Limits, xscale: XScale) -> ExposureAxis:
    """Return an axis for all of the exposed, unless a long tail would fill a linear one."""
    axis = replace(ExposureAxis.of(panel, each, limits, xscale), zero="absent")
    if limits_of(each, limits) is not None:
        return axis
    least, most = each.extremes
    return replace(axis, low=least, high=most if axis.log or most < 2 * axis.high else axis.high)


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
    ax: Where = None,
) -> Drawn:
    """Plot each model's Hosmer-Lemeshow p-value against the number of groups.

    Parameters
    ----------
    result, q, groups
        As for ``assess.hosmer_lemeshow``, which fits every model by maximum likelihood and refuses a survey.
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
    >>> lbc.plots.hosmer_lemeshow(fit).get_xlabel()
    'Number of groups'
    """
    from matplotlib.ticker import MaxNLocator

    view, counts = view_of(result), list(groups) if isinstance(groups, Iterable) else groups

    def draw(panel: "Panel", curves: list[Group]) -> None:
        own = view.estimate.findings.exposures[k := curves[0].k]
        table = assess.hosmer_lemeshow(result_of(about(view, k)), q, groups=counts)
        if table["p_value"].isna().all():
            raise InputError("There are too few distinct fitted risks for the Hosmer-Lemeshow test.")
        shapes = [*shapes_of(own, q), Shape(np.nan, view.estimate.findings)]
        for shape, look in zip(shapes, looks(shape.q for shape in shapes), strict=True):
            name = "free" if np.isnan(shape.q) else shape_name(shape.q)
            if shape.findings is None:
                panel.note(f"{name}: undefined at 0")
                continue
            rows = table[table["shape"] == name].sort_values("groups")
            panel.ax.plot(*rows[["groups", "p_value"]].to_numpy().T, markersize=4, label=name, **look)
        if len(view.data.exposures) > 1:
            panel.note(f"Shapes of {name_of(own.exposure)}")
        panel.ax.axhline(0.05, color=GREY, linewidth=0.8, label="p = 0.05")
        panel.ax.set_ylim(-0.03, 1.03)
        panel.ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        panel.ceiling = 1
        panel.label("Number of groups", "Hosmer-Lemeshow p-value")
        panel.warn(flag_words(view, k))

    return draw_panels(with_free_shapes(view), ax, draw)
