"""What the priors say before the outcomes are seen."""

from typing import TYPE_CHECKING

import numpy as np

from bayes_lbc._arguments import read_seed, whole
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.priors import Priors, read_priors
from bayes_lbc._data.combinations import require
from bayes_lbc._data.groups import Group
from bayes_lbc._model import Model
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc.plots._axis import ExposureAxis, Limits, XScale, grid_size
from bayes_lbc.plots._canvas import Drawn, Where, draw_panels, groups_in
from bayes_lbc.plots._risk import risk_axis
from bayes_lbc.plots._series import Styles

if TYPE_CHECKING:
    from bayes_lbc.plots._panel import Panel


def prior_predictive(
    result: Model | Fit | Posterior,
    priors: Priors | None = None,
    *,
    draws: int = 60,
    seed: int | None = 0,
    limits: Limits = None,
    xscale: XScale = "auto",
    ax: Where = None,
) -> Drawn:
    """Plot risk curves drawn from the priors, with the sample's overall risk for scale.

    Parameters
    ----------
    result : Model, Fit or Posterior
        It supplies the exposures and covariates, so a model can be checked before it is fitted.
    priors : Priors, optional
        By default the result's own, or ``Priors()`` for a model or a maximum likelihood fit.
    draws : int
        The number of curves, for each group.
    seed : int, optional
        Their seed.
    limits, xscale, ax
        As for ``risk``.

    Returns
    -------
    matplotlib.axes.Axes
        Or an array of them, if there are several exposures.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> model = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury())
    >>> lbc.plots.prior_predictive(model, lbc.Priors(theta_sd=1)).get_xlabel()
    'mercury (log scale)'
    """
    curves = groups_in(result)
    data, styles = curves[0].data, Styles(curves)
    require(data.table, "absolute risks", "prior_predictive")
    if priors is None:
        is_mle = isinstance(result, Fit) and view_of(result).estimate.plan.is_flat
        priors = Priors() if isinstance(result, Model) or is_mle else result.priors
    plan, draws = (
        Plan.of(read_priors(priors, data.table.formula.exposures), data),
        whole("draws", draws, 1, 5000),
    )

    from bayes_lbc._bayes.log_prior import prior_draws

    working = prior_draws(data.likelihood, plan, draws, np.random.default_rng(read_seed(seed)))
    name = f"{draws:,} draws from the {'default ' if priors == Priors() else ''}priors"

    def draw(panel: "Panel", groups: list[Group]) -> None:
        axis = ExposureAxis.of(panel, data.exposures[groups[0].k], limits, xscale)
        axis.apply(panel)
        x, faint = axis.grid(grid_size(groups, draws)), float(np.clip(25 / draws / len(groups), 0.05, 0.8))
        joined = axis.joined(x)
        for each in styles.of(panel, groups, name):
            with np.errstate(over="ignore"):
                risks = each.group.curve.risk(working, x, each.group.people)
            panel.ax.plot(x[joined], risks[:, joined].T, color=each.color, alpha=faint, linewidth=1)
            panel.ax.plot([], [], color=each.color, linewidth=1, label=each.name)
            if not joined[0]:
                panel.ax.plot(np.zeros(draws), risks[:, 0], "_", color=each.color, alpha=faint, markersize=10)
        if groups[0].values:
            panel.note(name)
        overall = data.cells.events.sum() / data.cells.count.sum()
        panel.ax.axhline(overall, color=panel.ink, linestyle="--", linewidth=1.2, label="Observed overall")
        risk_axis(panel, data)

    return draw_panels(curves, ax, draw)
