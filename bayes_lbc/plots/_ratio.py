"""The odds, hazard or rate ratio along the exposure: a paper's main figure."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_lbc._arguments import level, scalar, switch
from bayes_lbc._data.groups import Group
from bayes_lbc._data.per_exposure import per_exposure
from bayes_lbc._data.prepared import Exposure
from bayes_lbc._errors import InputError
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._words import figures
from bayes_lbc._words.kinds import wording, wrong_ratio
from bayes_lbc._words.phrases import capital, outcome_name
from bayes_lbc.plots._additions import draw_distribution, note_p_values
from bayes_lbc.plots._axis import ExposureAxis, Limits, XScale, percentiles
from bayes_lbc.plots._canvas import WIDEST_RATIO, Drawn, Where, about, band_words, draw_panels, flag_words
from bayes_lbc.plots._categories import CategoryPoints
from bayes_lbc.plots._colours import GREY
from bayes_lbc.plots._series import Styles, spline_to_show

if TYPE_CHECKING:
    from bayes_lbc.plots._panel import Panel

_MANY_UNEXPOSED = 0.1


def odds_ratio(
    result: Fit | Posterior,
    reference: float | dict[str, float] | None = None,
    *,
    distribution: bool = False,
    categories: Any = None,
    spline: bool | None = None,
    p_values: bool = False,
    band: bool = True,
    color: Any = None,
    label: str | Sequence[str] | None = None,
    limits: Limits = None,
    xscale: XScale = "auto",
    alpha: float = 0.05,
    ax: Where = None,
) -> Drawn:
    """Plot ``result.odds_ratio`` against a reference exposure, in its pointwise interval.

    Parameters
    ----------
    result : Fit or Posterior
        Or one of its curves. Each exposure gets a panel, and each group a colour. A group's odds are compared
        with its own at the reference, so the curves do not compare one group's odds with another's.
    reference : float, optional
        By default 0 if a tenth or more of the people are unexposed, and otherwise the median among the
        exposed, to three digits. A plot on top of another takes that one's reference.
    distribution : bool
        Add a histogram of the exposure along the bottom.
    categories : int or list of float, optional
        Add the estimates of ``tables.categories``, for so many categories or for these cuts, each at its
        median. They are compared with the category that holds ``reference``, which by default is then the
        median of the lowest.
    spline : bool, optional
        Add a restricted cubic spline, fitted by maximum likelihood. By default a ``"misfit"`` result has it.
    p_values : bool
        Print those of ``assess.association``, ``assess.nonlinearity`` and, with groups,
        ``assess.interaction``; and with categories the p for trend. A posterior shows its MLE's tests.
    band, color, label, limits, xscale, alpha, ax
        As for ``risk``. Like ``limits``, ``reference`` and ``categories`` take a dict by exposure.

    Returns
    -------
    matplotlib.axes.Axes
        Or an array of them, if there are several exposures.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> lbc.plots.odds_ratio(fit, reference=1, distribution=True, p_values=True).get_ylabel()
    'Odds ratio of depression'
    """
    return _ratio(
        "odds",
        result,
        reference,
        distribution=distribution,
        categories=categories,
        spline=spline,
        p_values=p_values,
        band=band,
        color=color,
        label=label,
        limits=limits,
        xscale=xscale,
        alpha=alpha,
        ax=ax,
    )


def hazard_ratio(
    result: Fit | Posterior, reference: float | dict[str, float] | None = None, **options: Any
) -> Drawn:
    """Plot a Cox model's ``result.hazard_ratio``, with the arguments of ``plots.odds_ratio``."""
    return _ratio("hazard", result, reference, **(odds_ratio.__kwdefaults__ or {}) | options)


def rate_ratio(
    result: Fit | Posterior, reference: float | dict[str, float] | None = None, **options: Any
) -> Drawn:
    """Plot a Poisson model's ``result.rate_ratio``, with the arguments of ``plots.odds_ratio``."""
    return _ratio("rate", result, reference, **(odds_ratio.__kwdefaults__ or {}) | options)


def _ratio(
    measure: str,
    result: Fit | Posterior,
    reference: Any,
    *,
    distribution: bool,
    categories: Any,
    spline: bool | None,
    p_values: bool,
    band: bool,
    color: Any,
    label: str | Sequence[str] | None,
    limits: Limits,
    xscale: XScale,
    alpha: float,
    ax: Where,
) -> Drawn:
    from bayes_lbc.plots._ticks import tick_roundly

    view, alpha = view_of(result, pooled=not spline), level(alpha)
    if refusal := wrong_ratio(view.data, f"plots.{measure}_ratio", measure):
        raise InputError(refusal)
    estimate, styles = view.estimate, Styles(view.groups, color, label)
    interval = figures.interval(alpha, estimate.interval_kind) if switch("band", band) else None
    references = per_exposure("reference=", reference, view.data.table.formula.exposures)
    cuts = per_exposure("categories=", categories, view.data.table.formula.exposures)
    distribution, p_values = switch("distribution", distribution), switch("p_values", p_values)

    def draw(panel: "Panel", groups: list[Group]) -> None:
        exposure, series = view.data.exposures[k := groups[0].k], styles.of(panel, groups)
        stated = None if references[k] is None else scalar("reference", references[k])
        if stated is None and panel.axis and panel.axis.exposure.name == exposure.name:
            stated = panel.reference
        table = None if cuts[k] is None else CategoryPoints.of(about(view, k), cuts[k], stated, alpha)
        base = table.reference if table else _usual_reference(exposure) if stated is None else stated
        axis = ExposureAxis.of(panel, exposure, limits, xscale, [base, *(table.medians if table else [])])
        axis.apply(panel)
        panel.ax.set_yscale("log")
        tick_roundly(panel.ax.yaxis)
        panel.ax.axhline(1, color=GREY, linewidth=0.8)
        x = np.union1d(axis.grid(120), [base] if axis.holds(base) else [])
        curved, words = spline_to_show(view, k, spline), band_words(view, k)
        for each in series:
            answer = estimate.answer(view.of_group(each.group).ask_ratio(x, base, alpha=alpha))
            drawn = answer.clip(1 / WIDEST_RATIO, WIDEST_RATIO)
            drawn["estimate"] = answer["estimate"].where(answer["estimate"] == drawn["estimate"])
            each.estimates(panel, drawn, interval, len(series), solid=bool(curved))
            if interval and not drawn[["lower", "upper"]].equals(answer[["lower", "upper"]]):
                words = [*flag_words(view, k), figures.OFF_THE_AXIS]
            if curved:
                along = x[x >= exposure.extremes[0]]
                shifts = curved.shift(each.group.curve, np.append(along, base))
                each.spline(panel, along, np.exp(np.clip(shifts[:-1] - shifts[-1], -27, 27)))
        if table:
            table.draw(panel, axis, series)
        elif axis.holds(base):
            panel.ax.plot(base, 1, "o", color=panel.ink, markersize=4, zorder=3, gid="reference")
        panel.reference = base
        panel.note(figures.reference(exposure, base), series)
        if distribution:
            draw_distribution(panel, axis, series)
        if p_values:
            note_p_values(panel, about(view, k), series)
            if table:
                table.note_trend(panel, series)
        panel.label(y=f"{capital(wording(view.data).ratio)} of {outcome_name(view.data)}")
        panel.warn(words, styles.whose)

    return draw_panels(view.groups, ax, draw)


def _usual_reference(exposure: Exposure) -> float:
    if exposure.quantiles([_MANY_UNEXPOSED])[0] == 0:
        return 0.0
    return float(f"{percentiles(exposure, 0.5):.3g}")
