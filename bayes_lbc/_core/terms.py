"""What makes the linear predictor, and the way between the working scale and the paper's.

    η = α + Σ curve(u, λ)·(θ + τ′modifiers) + γ′covariates

There is one curve for each exposure. Covariates are centred and scaled, and a modifier is one of them, so θ
is the effect at the mean of the modifiers. Given the shapes, the paper's parameters are linear in these.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_lbc._core.layout import Layout, Role
from bayes_lbc._core.scale import Scale
from bayes_lbc._core.transform import Array


@dataclass(frozen=True, eq=False)
class Term:
    """One exposure's curve."""

    scale: Scale
    modifiers: tuple[int, ...] = ()
    """The rows of the design that change its θ."""
    unexposed: tuple[tuple[int, int], ...] = ()
    """With an indicator for zeros: each row of the design that is that indicator times another row, and
    that other row. The first is the indicator itself, times the intercept."""

    def spread_over(self, curve: Array, design: Array) -> Array:
        """Return a regressor, and under it its product with each modifier."""
        return np.vstack([curve, curve * design[list(self.modifiers)]]) if self.modifiers else curve[None]


@dataclass(frozen=True, eq=False)
class Terms:
    exposures: tuple[Term, ...]
    centre: Array
    """What was subtracted from each row of the design, the intercept's 0 first."""
    spread: Array
    """What each row was then divided by."""
    held: tuple[int, ...] = ()
    roles: tuple[Role, ...] = ()
    """Both as in ``Layout``."""

    @cached_property
    def layout(self) -> Layout:
        modifiers = tuple(len(term.modifiers) for term in self.exposures)
        return Layout(modifiers, len(self.centre), self.held, self.roles)

    def slope(self, k: int, working: Array, design: Array) -> Array:
        """Return an exposure's θ in each cell, or just once if nothing modifies it."""
        theta = working[..., self.layout.theta(k), None]
        if not (modifiers := list(self.exposures[k].modifiers)):
            return theta
        return theta + working[..., self.layout.interactions(k)] @ design[modifiers]

    def predictor(self, working: Array, u: Array, design: Array, without: int | None = None) -> Array:
        """Return η for one working vector, or a row of η for each of several. One curve can be left out."""
        eta = working[..., self.layout.linear] @ design
        for k, term in enumerate(self.exposures):
            if k != without:
                eta += term.scale.curve(u[k], working[..., k, None]) * self.slope(k, working, design)
        return eta

    def regressors(self, shapes: Array, u: Array, design: Array) -> Array:
        """Return a row for each coefficient, given the shapes."""
        layout = self.layout
        rows = np.empty((layout.own.start, design.shape[1]))
        for k, term in enumerate(self.exposures):
            rows[layout.slopes(k)] = term.spread_over(term.scale.curve(u[k], float(shapes[k])), design)
        rows[layout.linear] = design
        return rows[layout.coefficients]

    def gradient(self, working: Array, u: Array, design: Array) -> tuple[Array, list[Array]]:
        """Return ∂η/∂(each parameter), and for each shape the derivative in it of its own rows of that."""
        layout, bends = self.layout, []
        rows = np.empty((layout.own.start, design.shape[1]))
        for k, term in enumerate(self.exposures):
            curve, first, second = term.scale.curve_derivatives(u[k], working[k])
            slope = self.slope(k, working, design)
            rows[k], rows[layout.slopes(k)] = slope * first, term.spread_over(curve, design)
            bends.append(np.vstack([slope * second, term.spread_over(first, design)]))
        rows[layout.linear] = design
        return rows, bends

    def _twins(self, working: Array) -> Array:
        """Return each parameter's twin on the paper's scale, in its own place."""
        layout, twins = self.layout, np.array(working, dtype=float)
        linear = twins[..., layout.linear]
        linear /= self.spread
        linear[..., 0] -= linear @ self.centre
        for k, term in enumerate(self.exposures):
            lam, rows = working[..., k, None], [0, *term.modifiers]
            slopes = working[..., layout.slopes(k)] / self.spread[rows]
            slopes[..., 0] -= slopes @ self.centre[rows]
            linear[..., rows] += slopes * term.scale.curve(-term.scale.mu, lam)
            twins[..., layout.slopes(k)] = slopes * term.scale.per_theta(lam)
        if "log sd" in self.roles:
            twins[..., -1] = np.exp(twins[..., -1])
        return twins

    def to_paper(self, working: Array) -> Array:
        """Map working vectors to (β₀, β₁, λ, γ...), in the layout's ``paper_order``."""
        return self._twins(working)[..., self.layout.paper_order]

    def to_mixed(self, working: Array, on_paper: np.ndarray) -> Array:
        """Keep the working order, but put the marked parameters on the paper's scale."""
        return np.where(on_paper, self._twins(working), working) if on_paper.any() else working

    def from_mixed(self, mixed: Array, on_paper: np.ndarray) -> Array:
        """Undo ``to_mixed``. No interaction may be marked."""
        layout, working = self.layout, np.array(mixed)
        factors = np.ones_like(working)
        factors[..., layout.linear] /= self.spread
        for k, term in enumerate(self.exposures):
            factors[..., layout.theta(k)] = term.scale.per_theta(working[..., k])
        # A twin is a multiple of its own parameter, plus a part that comes from the groups before it.
        thetas = [layout.theta(k) for k in range(layout.exposures)]
        for group in (thetas, range(layout.size)[layout.covariates], [layout.intercept]):
            if marked := [place for place in group if on_paper[place]]:
                working[..., marked] = 0
                offsets = self._twins(working)[..., marked]
                working[..., marked] = (mixed[..., marked] - offsets) / factors[..., marked]
        return working
