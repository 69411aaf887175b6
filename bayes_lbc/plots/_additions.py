"""What the odds-ratio figure can show beside its curves."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.ndimage import median_filter

from bayes_lbc import assess
from bayes_lbc._data.groups import modifiers_of
from bayes_lbc._model import result_of
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.view import View
from bayes_lbc._words.figures import p_for
from bayes_lbc._words.phrases import group_name, name_and_unit
from bayes_lbc.plots._axis import FEW_DOSES, ExposureAxis
from bayes_lbc.plots._canvas import at_the_mle
from bayes_lbc.plots._colours import GREY
from bayes_lbc.plots._series import Series
from bayes_lbc.tables._formatting import p_value

if TYPE_CHECKING:
    from bayes_lbc.plots._panel import Panel

_HISTOGRAM_HEIGHT = 0.15


def draw_distribution(panel: "Panel", axis: ExposureAxis, series: list[Series]) -> None:
    """Draw the exposures of the people in these groups along the bottom, by their weights."""
    members = np.logical_or.reduce([each.group.members for each in series])
    x, people = axis.exposure.x[members], axis.exposure.rows.observed.people[members]
    inside, ax = axis.holds(x) & (x > 0), panel.ax
    style: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "gid": "distribution", "color": GREY}
    values, tie = np.unique(x[inside], return_inverse=True)
    counts, limits = np.bincount(tie, people[inside]), ax.dataLim.frozen()
    panel.remove_all("distribution")
    panel.floor, tallest = _HISTOGRAM_HEIGHT, 0.0
    if len(values) > FEW_DOSES:
        counts, edges = _histogram(values, counts, axis)
        heights = np.append(counts, 0) * _HISTOGRAM_HEIGHT / (tallest := counts.max())
        ax.fill_between(edges, heights, step="post", alpha=0.4, linewidth=0, **style)
    elif len(values):
        heights = counts * _HISTOGRAM_HEIGHT / (tallest := counts.max())
        ax.vlines(values, 0, heights, alpha=0.4, linewidth=4, **style)
    if axis.zero != "absent" and (zeros := people[x == 0].sum()):
        # The unexposed can dwarf all others, so their bar is cut short and their share is given.
        height = _HISTOGRAM_HEIGHT * zeros / max(tallest, zeros)
        ax.vlines(0, 0, height, alpha=0.7, linewidth=6, **style)
        share = zeros / people.sum()
        panel.note(f"Unexposed: {'under 1%' if share < 0.01 else f'{share:.0%}'}", series)
    ax.dataLim.set(limits)


def _histogram(values: np.ndarray, counts: np.ndarray, axis: ExposureAxis) -> tuple[np.ndarray, np.ndarray]:
    """Spread each value over the gap to its neighbours, if it is a rounded one, so that no comb appears."""
    along: Any = np.log if axis.log else np.asarray
    edges = (np.geomspace if axis.log else np.linspace)(axis.low, axis.high, 31)
    places = along(values)
    gaps = np.diff(places)
    # A gap far wider than those around it is real, as above a substitute for non-detects, and stays empty.
    reach = np.minimum(gaps, median_filter(gaps, 5, mode="mirror")) / 2
    borders = np.column_stack([places - np.append(0, reach), places + np.append(reach, 0)]).ravel()
    below = np.interp(along(edges), borders, np.repeat(np.append(0, counts.cumsum()), 2)[1:-1])
    return np.diff(below), edges


def note_p_values(panel: "Panel", view: View[Estimate], series: list[Series]) -> None:
    """Print the tests of one exposure. They are the likelihood's, whichever estimate is drawn."""
    [exposure] = view.exposures
    whole = at_the_mle(View(view.estimate, exposure.k))
    of_all = " (all groups)" if view.values else ""
    if view.values and view.is_one_curve:
        found = {
            f"association ({group_name(view.groups[0])})": assess.association(result_of(at_the_mle(view)))
        }
    else:
        found = {"association" + of_all: assess.association(result_of(whole))}
    if not exposure.is_fixed and exposure.bounds[0] <= 1 <= exposure.bounds[1]:
        found["non-linearity" + of_all] = assess.nonlinearity(result_of(whole))
    p_values = {name: table["p_value"].item() for name, table in found.items()}
    if columns := modifiers_of(view.data, exposure.k):
        for column, p in zip(columns, assess.interaction(result_of(whole))["p_value"], strict=True):
            named = len(columns) > 1 or bool(view.values)
            p_values["interaction" + (f" with {name_and_unit(view.data, column)[0]}" if named else "")] = p
    for name, p in p_values.items():
        if not np.isnan(p):
            panel.note(p_for(name, p_value(p)), [] if view.values else series)
