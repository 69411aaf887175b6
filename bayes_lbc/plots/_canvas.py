"""What every plot shares: a panel for each exposure, its warnings, and the marks for estimates."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from bayes_lbc._data.groups import Group, all_groups
from bayes_lbc._errors import InputError
from bayes_lbc._mle.findings import Findings
from bayes_lbc._model import Model, data_of
from bayes_lbc._results import estimation
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.point import PointEstimate
from bayes_lbc._results.result import view_of
from bayes_lbc._results.view import View
from bayes_lbc._words.cautions import choose_a_curve
from bayes_lbc._words.figures import FLAG_WORDS, TOO_NARROW
from bayes_lbc.tables._reading import troubles

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from bayes_lbc.plots._panel import Panel

Where: TypeAlias = "Axes | Sequence[Axes] | np.ndarray | None"
Drawn: TypeAlias = "Axes | Any"
"""One Axes, or an array of them if there are several exposures."""

# Matplotlib's usual figure is so wide that its letters shrink to 5 points in a journal's column of 85 mm.
FIGURE_INCHES = 4.4, 3.6
_PANEL_INCHES = 3.6, 3.1

# Under separation an interval can run from 0 to infinity, which no axis holds.
WIDEST_RATIO = 1e12


def groups_in(result: Any) -> list[Group]:
    """Return the curves of a result, or those that a model will have."""
    return all_groups(data_of(result)) if isinstance(result, Model) else view_of(result).groups


def about(view: View[Estimate], k: int) -> View[Estimate]:
    """Narrow a view to one exposure."""
    return replace(view, k=k) if len(view.exposures) > 1 else view


def at_the_mle(view: View[Estimate]) -> View[Estimate]:
    """Return the same view of the maximum likelihood fit, which every result has already found."""
    estimate = view.estimate
    if estimate.imputations or (isinstance(estimate, PointEstimate) and estimate.plan.is_flat):
        return view
    return replace(view, estimate=fit_like(estimate, estimate.findings))


def fit_like(estimate: Estimate, findings: Findings) -> PointEstimate:
    """Fit by maximum likelihood, with the kind of covariance that an estimate has."""
    return estimation.fit_mle(findings, estimate.cov_type if isinstance(estimate, PointEstimate) else None)


def draw_panels(groups: list[Group], ax: Any, draw: Callable[["Panel", list[Group]], None]) -> Drawn:
    """Hand a panel and its curves to ``draw`` for each exposure, and then add the legend and the notes."""
    from bayes_lbc.plots._layout import finish
    from bayes_lbc.plots._panel import Panel

    exposures = list(dict.fromkeys(group.k for group in groups))
    if len(exposures) > 1 and ax is not None and len(_listed(ax)) == 1:
        choices = choose_a_curve("A single ax=", groups, with_values=False)
        raise InputError(f"{choices} Or pass a list of {len(exposures)} Axes, or leave ax= out.")
    with on_axes(ax, len(exposures)) as axes:
        panels = [Panel.of(each) for each in axes]
        for panel, k in zip(panels, exposures, strict=True):
            draw(panel, [group for group in groups if group.k == k])
        finish(panels, is_own_figure=ax is None)
    return axes[0] if len(axes) == 1 else np.array(axes, dtype=object)


@contextmanager
def on_axes(ax: Any, count: int = 1, inches: tuple[float, float] | None = None) -> Iterator[list[Any]]:
    """Yield the user's axes, or those of a new figure, which is closed if the drawing fails."""
    if ax is not None:
        if len(axes := _listed(ax)) != count or len(set(axes)) != count:
            raise InputError(f"ax= needs {count} Axes for this plot, each of them once, and has {len(axes)}.")
        yield axes
        return
    from matplotlib import pyplot

    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    figure = pyplot.figure(figsize=inches or _figure_size(rows, columns), layout="constrained")
    grid = figure.add_gridspec(rows, columns)
    try:
        yield [figure.add_subplot(grid[place]) for place in range(count)]
    except BaseException:
        pyplot.close(figure)
        raise


def _figure_size(rows: int, columns: int) -> tuple[float, float] | None:
    """Return a size in inches, or None to keep the one that the user has set."""
    from matplotlib import rcParams, rcParamsDefault

    if columns > 1:
        return _PANEL_INCHES[0] * columns, _PANEL_INCHES[1] * rows
    return FIGURE_INCHES if rcParams["figure.figsize"] == rcParamsDefault["figure.figsize"] else None


def _listed(ax: Any) -> list[Any]:
    from matplotlib.axes import Axes

    axes = np.array(ax if isinstance(ax, Sequence | np.ndarray) else [ax], dtype=object).ravel().tolist()
    if strangers := [each for each in axes if not isinstance(each, Axes)]:
        raise InputError(
            f"ax= takes a Matplotlib Axes, or one for each exposure, not a {type(strangers[0]).__name__}."
        )
    return axes


def flag_words(view: View[Estimate], k: int) -> list[str]:
    """Say what needs care in one exposure's curve."""
    names = {flag.name for flag in troubles(about(view, k))}
    return [FLAG_WORDS.get(name, name) for name in sorted(names)]


def band_words(view: View[Estimate], k: int) -> list[str]:
    """Say what a flag means for a band, which looks most certain just when it is least reliable."""
    estimate, found = view.estimate, flag_words(view, k)
    # Profile and posterior intervals allow for an unknown shape, and the delta method's do not.
    is_delta = isinstance(estimate, PointEstimate) and estimate.best_interval(k) == "wald"
    unidentified = is_delta and FLAG_WORDS["shape_unidentified"] in found
    return found + (
        [TOO_NARROW] if unidentified or estimate.is_too_narrow or estimate.interval_cautions else []
    )


def draw_points(
    ax: "Axes", x: Any, y: Any, lower: Any, upper: Any, *, aside: float = 0, **style: Any
) -> None:
    """Draw estimates with their intervals, which may be NaN, so many points to the right of their x."""
    from matplotlib.transforms import ScaledTranslation

    x, y, lower, upper = (np.atleast_1d(np.asarray(values, dtype=float)) for values in (x, y, lower, upper))
    bars = ax.vlines(x, lower, upper, color=style["color"], linewidth=style.pop("linewidth", 1), zorder=3)
    [marks] = ax.plot(x, y, **{"marker": "o", "markersize": 5, "zorder": 3, **style, "linestyle": "none"})
    if aside:
        for artist in (bars, marks):
            artist.set_transform(ax.transData + ScaledTranslation(aside / 72, 0, ax.figure.dpi_scale_trans))
