"""Summaries of draws."""

import numpy as np

from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.scale import Bounds
from bayes_lbc._core.transform import Array


def quantiles(draws: Array, levels: list[float]) -> Array:
    """Return a row for each level, for draws that run down the columns. Infinite draws are welcome."""
    ordered = np.sort(draws.T, axis=1)
    places = np.array(levels) * (len(draws) - 1)
    below, above = ordered[:, np.floor(places).astype(int)], ordered[:, np.ceil(places).astype(int)]
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(above), above, below + (above - below) * (places % 1)).T


def highest_density_interval(draws: Array, bounds: Bounds, alpha: float) -> Bounds:
    """Return the shortest interval that holds 1 - alpha of the draws, reaching a bound if the density does.

    No draw lies exactly on a bound, so the shortest interval between draws could never hold the log.
    """
    ordered = np.sort(draws)
    inside = min(int(np.ceil((1 - alpha) * len(draws))), len(draws))
    widths = ordered[inside - 1 :] - ordered[: len(draws) - inside + 1]
    best = int(widths.argmin())
    reaching = min(
        (bounds[0], ordered[inside - 1]), (ordered[-inside], bounds[1]), key=lambda ends: ends[1] - ends[0]
    )
    # The least of many noisy widths is too small by about this share.
    if reaching[1] - reaching[0] <= widths[best] * (1 + 0.3 / np.sqrt(len(draws))):
        return float(reaching[0]), float(reaching[1])
    return float(ordered[best]), float(ordered[best + inside - 1])


def central_curve(draws: Array, likelihood: Likelihood) -> Array:
    """Return one plausible working vector: the mean shapes, and the curves that go with those shapes.

    θ can span orders of magnitude along λ, so its overall mean may belong to no likely curve.
    """
    mean, layout = draws.mean(axis=0), likelihood.layout
    point = mean.copy()
    for k, term in enumerate(likelihood.terms.exposures):
        if likelihood.is_fixed(k):
            point[k] = likelihood.bounds[k][0]
            continue
        gaps = draws[:, k] - mean[k]
        near = np.argsort(np.abs(gaps), kind="stable")[: max(len(draws) // 3, 5)]
        rows = [0, *term.modifiers, *(row for row, _ in term.unexposed)]
        own = [*layout.slopes(k), *(layout.intercept + row for row in rows)]
        if gaps[near].std() > 0:
            line = np.column_stack([np.ones(len(near)), gaps[near]])
            point[own] += np.linalg.lstsq(line, draws[near][:, own])[0][0] - mean[own]
    return point
