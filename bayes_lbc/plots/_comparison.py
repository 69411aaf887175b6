"""The comparison with fixed shapes, as a picture."""

import textwrap
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_lbc._errors import InputError
from bayes_lbc._model import result_of
from bayes_lbc._results import estimation
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._words.comparison import factor_text
from bayes_lbc._words.flags import announce
from bayes_lbc._words.phrases import p_text
from bayes_lbc.assess import Assessment, compare
from bayes_lbc.plots._canvas import GREY, axes_of, finish, label, looks
from bayes_lbc.plots._fixed import USUAL_SHAPES

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def comparison(
    result: Fit | Posterior,
    q: Any = USUAL_SHAPES,
    *,
    bootstrap: int | None = None,
    seed: int | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot ``compare(result, q)``: how far each shape falls behind the best, with its evidence in words.

    A posterior shows ``elpd_diff`` with one standard error each way, and a fit the differences in AIC. A
    survey has neither, and shows the p-values of the MLE's design-based tests. A mode under priors shows the
    MLE's comparison too.

    Parameters
    ----------
    result, q, bootstrap, seed
        As for ``compare``.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> len(lbc.plots.comparison(fit).get_yticks())
    4
    """
    source = comparable(result)
    return draw_comparison(source, compare(source, q, bootstrap=bootstrap, seed=seed), ax)


def comparable(result: Fit | Posterior) -> Fit | Posterior:
    """Return the result, or the MLE of its model where only that can be compared."""
    view = view_of(result)
    data = view.data
    if isinstance(result, Posterior) and not data.table.design:
        return result
    if isinstance(result, Fit) and view.estimate.plan.is_flat:
        return result
    mle = estimation.fit_mle(view.estimate.findings, result.cov_type if isinstance(result, Fit) else None)
    narrowed = replace(view, estimate=mle)
    announce(flag for flag in narrowed.flags if flag.name not in result.flags)
    return result_of(narrowed)


def draw_comparison(result: Fit | Posterior, table: Assessment, ax: "Axes | None") -> "Axes":
    """Draw a table that ``compare`` made from the result."""
    cautions, errors, mark = [], pd.Series(np.nan, table.index), 0.0
    if isinstance(result, Posterior):
        values, errors = table["elpd_diff"], table["dse"]
        words = "LOO elpd less the best, ± 1 SE\n(higher is better)"
        evidence = table["log_bayes_factor"].drop("free").dropna().map(factor_text)
        if (table["pareto_k"] > 0.7).any():
            cautions.append("LOO is doubtful (Pareto k above 0.7)")
    else:
        evidence = table["p_value"].dropna().map(p_text)
        values, words = table["aic"] - table["aic"].min(), "AIC at the MLE, less the best\n(lower is better)"
        if view_of(result).data.table.design:
            if evidence.empty:
                raise InputError("A survey has only its tests to draw, and compare() withholds these.")
            table = table.drop("free")
            values, words, mark = (
                table["p_value"],
                "Design-based p-value at the MLE\n(the line is 0.05)",
                0.05,
            )
    if "overdispersed" in result.flags:
        cautions.append("this axis overstates the gaps")

    ax = axes_of(ax)
    names = []
    for place, (name, look) in enumerate(zip(table.index, looks(table["q"]), strict=True)):
        value, error = values[name], errors[name]
        ax.hlines(-place, value - error, value + error, color=look["color"], linewidth=1.6)
        ax.plot(value, -place, color=look["color"], marker=look["marker"], markersize=7, zorder=3)
        remark = table.loc[name, "note"].split(" with ")[0].split(",")[0] or evidence.get(name)
        names.append(f"{name}\n{textwrap.fill(remark, 21)}" if remark else name)
    bottom, top = 0.5 - len(table), 0.5
    ax.vlines(mark, bottom, top, color=GREY, linewidth=0.8)
    ax.set_yticks(-np.arange(len(table)), names)
    ax.set_ylim(bottom, top)
    if mark:
        ax.set_xlim(-0.03, 1.03)
    else:  # Without a yardstick, gaps that mean nothing would fill the axis.
        near = -4 if isinstance(result, Posterior) else 2
        shade: Any = {
            "color": GREY,
            "alpha": 0.15,
            "linewidth": 0,
            "label": f"Within {abs(near)} of the best",
        }
        ax.fill_between([0, near], bottom, top, **shade)
    label(ax.xaxis, words)
    label(ax.yaxis, f"Shape of {view_of(result).own('comparison').exposure.label}")
    return finish(ax, result.flags, *cautions)
