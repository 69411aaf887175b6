"""What the priors say before the outcomes are seen."""

from typing import TYPE_CHECKING

import numpy as np

from bayes_lbc._bayes.priors import Layout, Prior, Priors
from bayes_lbc._core.scale import LAM, THETA, Bounds
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._errors import InputError
from bayes_lbc._model import Model
from bayes_lbc._results.arguments import read_seed, whole
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc.assess._shapes import data_of
from bayes_lbc.plots._axis import ExposureAxis, XScale, grid_size
from bayes_lbc.plots._canvas import BLUE, axes_of, finish, ink
from bayes_lbc.plots._curves import risk_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def prior_masses(prior: Prior, bounds: Bounds = (-np.inf, np.inf)) -> tuple[Array, Array]:
    """Return the edges of fine cells within the bounds, and the prior's mass in each before it is cut."""
    from bayes_lbc._bayes.marginal import lam_support, marginal

    found, (lower, upper) = marginal(prior), lam_support(prior, bounds)
    coarse = np.clip(found.grid(), lower, upper)
    coarse = np.union1d(coarse, np.linspace(lower, upper, 200) if np.isfinite(upper - lower) else [])
    edges = np.interp(np.arange(0, len(coarse) - 0.99, 1 / 16), np.arange(len(coarse)), coarse)
    middle, width = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    with np.errstate(all="ignore"):
        return edges, np.nan_to_num(np.exp(found.log_density(middle)) * width, posinf=0)


def prior_draws(data: Prepared, layout: Layout, size: int, rng: np.random.Generator) -> Array:
    """Return working vectors from the priors. Inverting their distribution functions needs no compiler."""
    if any(layout.is_improper(place) for place in range(THETA, len(layout.stated))):
        raise InputError("A flat prior on a coefficient has no predictions. Pass priors=Priors().")
    mixed = np.full((size, len(layout.stated)), data.likelihood.bounds[0])
    for place in range(data.likelihood.free.start, len(layout.stated)):
        if (prior := layout.stated[place]) is None:
            mixed[:, place] = rng.normal(0, layout.sds[place], size)
            continue
        edges, masses = prior_masses(prior, data.likelihood.bounds) if place == LAM else prior_masses(prior)
        mixed[:, place] = np.interp(rng.random(size) * masses.sum(), np.append(0, masses.cumsum()), edges)
    return data.scale.from_mixed(mixed, np.array([False, *map(bool, layout.stated[THETA:])]))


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
    data = result._data if isinstance(result, Model) else data_of(result)
    if priors is None:
        is_mle = isinstance(result, Fit) and result._layout.is_flat
        priors = Priors() if isinstance(result, Model) or is_mle else result.priors
    layout = Layout.of(priors, data.covariate_names, data.likelihood.is_fixed)
    axis, draws = ExposureAxis.of(data, limits, xscale), whole("draws", draws, 1, 5000)
    working = prior_draws(data, layout, draws, np.random.default_rng(read_seed(seed)))
    x = axis.grid(grid_size(data, draws))
    with np.errstate(over="ignore"):
        risks, joined = data.curve.risk(working, x, data.population), axis.joined(x)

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
