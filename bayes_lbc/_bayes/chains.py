"""Draws on the working scale, and the judgement of their quality."""

from dataclasses import dataclass

import numpy as np

from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.transform import Array

MOST_R_HAT = 1.01


@dataclass(frozen=True, eq=False)
class Chains:
    working: Array
    """Of shape (chain, draw, parameter)."""
    sampler: str
    stats: dict[str, np.ndarray]
    """ArviZ's ``sample_stats``, each of shape (chain, draw)."""
    diagnostics: Array
    """Rows of R-hat, bulk ESS and tail ESS, for each parameter, then each exposure's θ and median effect."""
    thin: int = 1
    log_evidence: tuple[float, float] | None = None
    """The log marginal likelihood of the cells and its Monte Carlo error, if the sampler gives it."""

    @property
    def flat(self) -> Array:
        return self.working.reshape(-1, self.working.shape[-1])

    @property
    def r_hat(self) -> float:
        return float(np.nanmax(self.diagnostics[0]))

    @property
    def ess(self) -> float:
        return float(np.nanmin(self.diagnostics[1]))

    @property
    def divergences(self) -> int:
        return int(self.stats["diverging"].sum()) if "diverging" in self.stats else 0

    def shortfall(self) -> float:
        """Return by what factor the draws fall short of what so many should give; 1 or less is enough."""
        total = len(self.flat)
        needs = [total / 4 / self.ess, total / 8 / np.nanmin(self.diagnostics[2])]
        # With few draws, even independent ones give a large R-hat by chance.
        return float(max(*needs, (self.r_hat - 1) / ((MOST_R_HAT - 1) * max(1, 2000 / total))))

    def faults(self) -> list[str]:
        """Describe whatever makes the draws unfit to publish."""
        wanted, tail = min(max(len(self.flat) / 4, 400), 1000), np.nanmin(self.diagnostics[2])
        checks = [
            (self.r_hat > MOST_R_HAT, f"R-hat is {self.r_hat:.3f}, above {MOST_R_HAT}"),
            (self.ess < wanted, f"the least bulk ESS is {self.ess:.0f}, below {wanted:.0f}"),
            (tail < wanted * 0.4, f"the least tail ESS is {tail:.0f}, below {wanted * 0.4:.0f}"),
            (self.divergences > 0, f"{self.divergences} transitions diverged"),
        ]
        return [text for failed, text in checks if failed]


def diagnose(likelihood: Likelihood, working: Array) -> Array:
    """Return ``Chains.diagnostics``. A fixed λ gets NaN, and a chain that never moved the worst marks."""
    from bayes_lbc._bayes.compat import convergence

    layout, effects = likelihood.layout, []
    for k, term in enumerate(likelihood.terms.exposures):
        theta = working[..., layout.theta(k)]
        effects += [theta, theta / term.scale.span(working[..., k])]
    columns = np.dstack([likelihood.terms.to_paper(working), *effects])
    # Ranks ignore the unit, but ArviZ takes a column with a tiny range for a constant.
    spread = np.ptp(columns, axis=(0, 1))
    moving = spread > 0
    found = np.tile([[np.inf], [1.0], [1.0]], len(spread))
    if moving.any():
        measured = convergence(columns[..., moving] / spread[moving])
        found[:, moving] = np.where(np.isnan(measured), found[:, moving], measured)
    fixed = [layout.paper_order.index(k) for k in range(layout.exposures) if likelihood.is_fixed(k)]
    found[:, fixed] = np.nan
    return found
