"""What the priors say before the outcomes are seen."""

from typing import TYPE_CHECKING

import numpy as np

from bayes_lbc._arguments import read_seed, whole
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.priors import Priors
from bayes_lbc._data.combinations import require
from bayes_lbc._data.groups import all_groups
from bayes_lbc._model import Model, data_of
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc.plots._axis import ExposureAxis, XScale, grid_size
from bayes_lbc.plots._canvas import BLUE, axes_of, finish, ink
from bayes_lbc.plots._curves import risk_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def prior_predictive(
    result: Model | Fit | Posterior,
    priors: Priors | None = None,
    *,
    draws: int = 60,
    seed: int | None = 0,
    limits: tuple[float, float] | None = None,
    xscale: XScale = "auto",
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot risk curves drawn from the priors, with the sample's overall risk for scale.

    Parameters
    ----------
    result : Model, Fit or Posterior
        It supplies the exposures and covariates, so a model can be checked before it is fitted.
    priors : Priors, optional
        By default the result's own, or ``Priors()`` for a model or a maximum likelihood fit.
    draws : int
        The number of curves.
    seed : int, optional
        Their seed.
    limits, xscale, ax
        As for ``risk``.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> model = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury())
    >>> lbc.plots.prior_predictive(model, lbc.Priors(theta_sd=1)).get_xlabel()
    'mercury (log scale)'
    """
    data = data_of(result) if isinstance(result, Model) else view_of(result).data
    group = all_groups(data)[0] if isinstance(result, Model) else view_of(result).group("prior_predictive")
    require(data.table, "absolute risks", "prior_predictive")
    if priors is None:
        is_mle = isinstance(result, Fit) and view_of(result).estimate.plan.is_flat
        priors = Priors() if isinstance(result, Model) or is_mle else result.priors
    plan = Plan.of(priors, data)

    from bayes_lbc._bayes.log_prior import prior_draws

    axis, draws = ExposureAxis.of(data.exposures[group.k], limits, xscale), whole("draws", draws, 1, 5000)
    working = prior_draws(data.likelihood, plan, draws, np.random.default_rng(read_seed(seed)))
    x = axis.grid(grid_size(group, draws))
    with np.errstate(over="ignore"):
        risks, joined = group.curve.risk(working, x, group.people), axis.joined(x)

    ax = axes_of(ax)
    axis.apply(ax)
    faint = float(np.clip(25 / draws, 0.05, 0.8))
    lines = ax.plot(x[joined], risks[:, joined].T, color=BLUE, alpha=faint, linewidth=1)
    lines[0].set_label(f"{draws:,} draws from the {'default ' * (priors == Priors())}priors")
    if not joined[0]:
        ax.plot(np.zeros(draws), risks[:, 0], "_", color=BLUE, alpha=faint, markersize=10)
    overall = data.cells.events.sum() / data.cells.count.sum()
    ax.axhline(overall, color=ink(ax), linestyle="--", linewidth=1.2, label="Observed overall")
    risk_axis(ax, data)
    return finish(ax, columns=2)
