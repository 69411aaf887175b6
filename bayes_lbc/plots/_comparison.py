"""The comparison with fixed shapes, as a picture."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_lbc._data.groups import Group
from bayes_lbc._errors import InputError
from bayes_lbc._model import result_of
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._results.sampled import Sampled
from bayes_lbc._results.view import View
from bayes_lbc._words.comparison import factor_text
from bayes_lbc._words.flags import announce
from bayes_lbc._words.phrases import name_of, p_text
from bayes_lbc.assess import compare
from bayes_lbc.plots._canvas import Drawn, Where, about, at_the_mle, draw_panels, flag_words
from bayes_lbc.plots._colours import GREY, looks
from bayes_lbc.plots._fixed import USUAL_SHAPES, with_free_shapes

if TYPE_CHECKING:
    from bayes_lbc.plots._panel import Panel


def comparison(
    result: Fit | Posterior,
    q: Any = USUAL_SHAPES,
    *,
    bootstrap: int | None = None,
    seed: int | None = None,
    ax: Where = None,
) -> Drawn:
    """Plot ``compare(result, q)``: how far each shape falls behind the best, with its evidence in words.

    A posterior shows ``elpd_diff`` with one standard error each way, and a fit the differences in AIC. A
    survey has neither, and shows the p-values of the MLE's design-based tests. A mode under priors shows the
    MLE's comparison too. A posterior that has no leave-one-out shows its log Bayes factors.

    Parameters
    ----------
    result, q, bootstrap, seed
        As for ``compare``.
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
    >>> len(lbc.plots.comparison(fit).get_yticks())
    4
    """
    view = source = view_of(result)
    curves = with_free_shapes(view)
    if view.data.table.design or not isinstance(view.estimate, Sampled):
        source = at_the_mle(view)
        announce(flag for flag in source.flags if flag.name not in result.flags)

    def draw(panel: "Panel", groups: list[Group]) -> None:
        one = about(source, groups[0].k)
        _draw(panel, one, compare(result_of(one), q, bootstrap=bootstrap, seed=seed))

    return draw_panels(curves, ax, draw)


def _draw(panel: "Panel", view: View[Estimate], table: pd.DataFrame) -> None:
    ax, [exposure], is_posterior = panel.ax, view.exposures, isinstance(view.estimate, Sampled)
    cautions, errors, mark = [], pd.Series(np.nan, table.index), 0.0
    by_factors = is_posterior and table["elpd_diff"].isna().all()
    if by_factors:
        values = table["log_bayes_factor"]
        words = "Log Bayes factor against the free shape\n(higher is better)"
        evidence = table["log_bayes_factor"].drop("free").dropna().map(factor_text)
    elif is_posterior:
        values, errors = table["elpd_diff"], table["dse"]
        words = "LOO elpd less the best, ± 1 SE\n(higher is better)"
        evidence = table["log_bayes_factor"].drop("free").dropna().map(factor_text)
        if (table["pareto_k"] > 0.7).any():
            cautions.append("LOO is doubtful (Pareto k above 0.7)")
    else:
        evidence = table["p_value"].dropna().map(p_text)
        values, words = table["aic"] - table["aic"].min(), "AIC at the MLE, less the best\n(lower is better)"
        if view.data.table.design:
            if evidence.empty:
                raise InputError("A survey has only its tests to draw, and compare() withholds these.")
            table = table.drop("free")
            values, words, mark = (
                table["p_value"],
                "Design-based p-value at the MLE\n(the line is 0.05)",
                0.05,
            )
    if view.estimate.has("overdispersed"):
        cautions.append("this axis overstates the gaps")

    names = []
    for place, (name, look) in enumerate(zip(table.index, looks(table["q"]), strict=True)):
        value, error = values[name], errors[name]
        ax.hlines(-place, value - error, value + error, color=look["color"], linewidth=1.6)
        ax.plot(value, -place, color=look["color"], marker=look["marker"], markersize=7, zorder=3)
        remark = table.loc[name, "note"].split(" with ")[0].split(",")[0] or evidence.get(name)
        names.append(f"{name}\n{textwrap.fill(remark, 18)}" if remark else name)
    bottom, top = 0.5 - len(table), 0.5
    ax.vlines(mark, bottom, top, color=GREY, linewidth=0.8)
    ax.set_yticks(-np.arange(len(table)), names, fontsize=panel.small)
    ax.set_ylim(bottom, top)
    if mark:
        ax.set_xlim(-0.03, 1.03)
    elif not by_factors:  # Without a yardstick, gaps that mean nothing would fill the axis.
        near = -4 if is_posterior else 2
        ax.fill_between([0, near], bottom, top, color=GREY, alpha=0.15, linewidth=0)
        panel.note(f"Grey: within {abs(near)} of the best")
    panel.label(words, f"Shape of {name_of(exposure)}")
    panel.warn([*flag_words(view, exposure.k), *cautions])
