"""Priors matched to the parameters of one model, with the defaults filled in."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from bayes_lbc._bayes import defaults
from bayes_lbc._bayes.priors import FLAT, Prior, Priors, priors_of_exposure
from bayes_lbc._core.layout import Layout
from bayes_lbc._core.scale import Bounds
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._errors import InputError


@dataclass(frozen=True)
class Belief:
    """The prior on one working parameter."""

    prior: Prior | None
    """None for a covariate under the joint default."""
    on_paper: bool = False
    """Whether it is stated on the parameter's twin on the paper's scale."""
    log_share: float = 0.0
    """For λ, the share that is moved next to the log."""
    is_held: bool = False
    """Whether the parameter stays at 0, and so needs no prior."""

    @property
    def is_improper(self) -> bool:
        return not self.is_held and self.prior is not None and self.prior.distribution in ("Flat", "HalfFlat")

    @property
    def is_smooth(self) -> bool:
        """Whether it is known, without importing PyMC, to have no edge."""
        return self.prior is None or self.prior.distribution in ("Flat", "Normal", "Cauchy")

    def support(self, bounds: Bounds) -> Bounds:
        """Return the part of λ's bounds that this prior allows."""
        if self.is_smooth:
            return bounds

        from bayes_lbc._bayes.marginal import lam_support

        return lam_support(self.prior or FLAT, bounds)

    def log_mixture(self, upper: float) -> list[tuple[float, float]]:
        """Return the height at 0 and the width of each half-normal part of the default on λ."""
        wide = float(np.squeeze(defaults.LAM.parameters["sigma"]))
        parts = (1 - self.log_share, wide), (self.log_share, defaults.LOG_WIDTH)
        return [(share / (sd * math.sqrt(2 * math.pi) * (ndtr(upper / sd) - 0.5)), sd) for share, sd in parts]


def _normal(sd: float | None) -> Prior | None:
    if sd is None:
        return None
    return FLAT if math.isinf(sd) else Prior("Normal", mu=0, sigma=sd)


def term_beliefs(own: dict[str, Any], bounds: Bounds) -> tuple[Belief, Belief, Belief]:
    """Return the priors on λ, θ and an interaction, given the arguments of ``Priors`` for one exposure."""
    if bounds[0] == bounds[1]:
        lam = Belief(FLAT)
    elif own["lam"]:
        lam = Belief(own["lam"])
    else:
        lam = Belief(defaults.LAM, log_share=defaults.LOG_SHARE if bounds[0] == 0 else 0.0)
    theta = own["beta1"] or own["theta"] or _normal(own["theta_sd"]) or defaults.THETA
    interaction = own["interaction"] or (FLAT if theta == FLAT else defaults.INTERACTION)
    return lam, Belief(theta, on_paper=bool(own["beta1"])), Belief(interaction)


def _holding(linear: list[Belief], priors: Priors, data: Prepared) -> list[Belief]:
    """Set aside the design's coefficients that the outcome cannot see, and refuse a prior on one."""
    for row in data.layout.held:
        if linear[row].on_paper or (row == 0 and linear[row].prior not in (FLAT, defaults.ALPHA)):
            name = repr(data.names.of_places[data.layout.intercept + row]) if row else "the intercept"
            raise InputError(f"There is a prior on {name}, which cancels out of this model's likelihood.")
        linear[row] = Belief(FLAT, is_held=True)
    return linear


def _own_beliefs(priors: Priors, data: Prepared, rest_is_flat: bool) -> tuple[Belief, ...]:
    """Return the priors on the outcome's own parameters, which by default are flat if all others are."""
    if not data.layout.has_random_intercept:
        if priors.sd:
            raise InputError("sd= is the prior of a random intercept, and this formula has none.")
        return tuple(Belief(FLAT if rest_is_flat else defaults.OF_LOG_X[role]) for role in data.layout.roles)
    if priors.sd and priors.sd != FLAT:
        from bayes_lbc._bayes.marginal import marginal

        if marginal(priors.sd).lower < 0:
            raise InputError(
                f"The prior {priors.sd} on sd has mass below 0. Try Prior('HalfNormal', sigma=1)."
            )
    return (Belief(priors.sd or (FLAT if rest_is_flat else defaults.SD)),)


@dataclass(frozen=True, eq=False)
class Plan:
    """A ``Belief`` for each place of a working vector."""

    beliefs: tuple[Belief, ...]
    root: Array
    """The matrix that turns the covariates under the joint default into independent standard normals."""

    @classmethod
    def of(cls, priors: Priors, data: Prepared) -> "Plan":
        covariates, exposures = data.names.of_places[data.layout.covariates], data.table.formula.exposures
        for name in priors.covariates:
            if name not in covariates:
                known = ", ".join(map(repr, covariates)) or "none"
                raise InputError(f"There is a prior on {name!r}, but the model's covariates are {known}.")
        alpha = priors.beta0 or priors.alpha or _normal(priors.alpha_sd) or defaults.alpha(data)
        stated = [priors.covariates.get(name) for name in covariates]
        gammas = [Belief(prior or _normal(priors.gamma_sd), on_paper=bool(prior)) for prior in stated]
        terms = (
            term_beliefs(priors_of_exposure(priors, exposures, each.k), each.bounds)
            for each in data.exposures
        )
        shapes, thetas, each_interaction = zip(*terms, strict=True)
        interactions = [
            belief
            for belief, count in zip(each_interaction, data.layout.modifiers, strict=True)
            for _ in range(count)
        ]
        linear = _holding([Belief(alpha, bool(priors.beta0)), *gammas], priors, data)
        beliefs = (*shapes, *thetas, *interactions, *linear)
        beliefs += _own_beliefs(priors, data, all(belief.prior == FLAT for belief in beliefs))
        joint = [j for j, belief in enumerate(linear[1:]) if belief.prior is None]
        if not joint:
            return cls(beliefs, np.empty((0, 0)))
        return cls(beliefs, np.linalg.cholesky(defaults.covariate_precision(data)[np.ix_(joint, joint)]).T)

    @property
    def joint(self) -> list[int]:
        """The places under the joint default."""
        return [place for place, belief in enumerate(self.beliefs) if belief.prior is None]

    @property
    def on_paper(self) -> np.ndarray:
        return np.array([belief.on_paper for belief in self.beliefs])

    @property
    def is_flat(self) -> bool:
        """Whether the mode is the MLE."""
        return all(belief.prior == FLAT for belief in self.beliefs)

    def is_improper(self, layout: Layout) -> bool:
        """Whether any parameter that is not confined, as a shape is, has a flat prior."""
        return any(belief.is_improper for belief in self.beliefs[layout.exposures :])

    def with_belief(self, place: int, belief: Belief) -> "Plan":
        return replace(self, beliefs=(*self.beliefs[:place], belief, *self.beliefs[place + 1 :]))

    def without(self, places: list[int]) -> "Plan":
        """Return the priors of ``Likelihood.without``."""
        return replace(
            self, beliefs=tuple(each for place, each in enumerate(self.beliefs) if place not in places)
        )

    def for_a_mode(self) -> "Plan":
        """Leave out the narrow part of each λ's prior. A mode ignores width, so it would land there."""
        return replace(self, beliefs=tuple(replace(belief, log_share=0.0) for belief in self.beliefs))
