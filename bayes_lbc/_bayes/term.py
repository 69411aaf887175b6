"""The Box-Cox term and its priors, inside any PyMC model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pytensor.tensor as pt
from numpy.typing import ArrayLike

from bayes_lbc._bayes.compat import import_pymc
from bayes_lbc._bayes.marginal import arguments, distribution, family, lam_support, marginal
from bayes_lbc._bayes.plan import Belief, term_beliefs
from bayes_lbc._bayes.priors import FLAT, Prior, Priors, priors_of_exposure, read_priors
from bayes_lbc._core.scale import Bounds, Scale
from bayes_lbc._core.transform import LOG_ZERO
from bayes_lbc._data.arrays import vector
from bayes_lbc._data.bounds import read_bounds, usable_bounds
from bayes_lbc._data.columns import numbers, refuse_where
from bayes_lbc._errors import InputError

pm = import_pymc()

# Below this |λ| the gradient of expm1(λu)/λ loses digits, and four terms of its series take over.
_SERIES_BELOW = 1e-4


def boxcox(u: Any, lam: Any, times: Any = 1.0, zero: Any = None) -> Any:
    """Return ``times``·expm1(λu)/λ for a scalar λ. Where ``zero`` is 1, u must be 0, and x is 0.

    The switches act on λ alone and not on each row, so the series costs one small matrix product. Both
    branches stay finite, since a NaN in the unused one would still reach the gradient.
    """
    small = pt.lt(pt.abs(lam), _SERIES_BELOW)
    safe = pt.switch(small, 1.0, lam)
    powers = [u, u * u, u * u * u, pt.square(u * u), *([] if zero is None else [zero])]
    unit = np.eye(len(powers))
    series = pt.switch(small, unit[0] + lam * (unit[1] / 2 + lam * (unit[2] / 6 + lam * unit[3] / 24)), 0.0)
    if zero is not None:
        series = series - unit[4] / lam
    return pt.switch(small, 0.0, times / safe) * pt.expm1(safe * u) + pt.dot(times * series, pt.stack(powers))


@dataclass(frozen=True, eq=False)
class BoxCoxTerm:
    """The variables of one Box-Cox term, as ``boxcox_term`` returns them.

    Attributes
    ----------
    log_odds : tensor
        The term at each given exposure: β₁·(x^(λ) - m^(λ)), which is 0 at the geometric mean m.
    curve : tensor
        ``log_odds`` at θ = 1, to multiply by effects of your own, such as one for each site.
    lam, theta, beta1 : tensor
        The shape, the log odds ratio between the 95th and 5th percentiles, and the paper's slope.
    """

    log_odds: Any
    curve: Any
    lam: Any
    theta: Any
    beta1: Any
    _mu: Any
    _span: Any

    @property
    def _slope(self) -> Any:
        return self.theta / self._span

    def at_log(self, log_x: Any) -> Any:
        """Return the term at other log exposures, which may be random variables of any shape."""
        u = pt.as_tensor_variable(log_x).astype("float64") - self._mu
        if u.ndim <= 1:
            return boxcox(u, self.lam, self._slope)
        return boxcox(u.ravel(), self.lam, self._slope).reshape(u.shape)

    def median_effect(self, q: ArrayLike) -> Any:
        """Return Δ*_q = β₁·exp((λ - q)μ), to wrap in a ``pm.Deterministic``."""
        return self._slope * pt.exp(-np.asarray(q, dtype=float) * self._mu)


def _declare_leaning_to_log(name: str, belief: Belief, upper: float) -> Any:
    """Add λ with the default prior, a mixture of two half-normals. PyMC's own would not batch."""
    parts = belief.log_mixture(upper)

    def draw(size: Any) -> Any:
        wide, narrow = (pm.TruncatedNormal.dist(0, sd, lower=0, upper=upper, size=size) for _, sd in parts)
        return pt.switch(pm.Bernoulli.dist(belief.log_share, size=size), narrow, wide)

    def logp(lam: Any) -> Any:
        wide, narrow = (
            np.float64(height) * pt.exp(-pt.square(lam / np.float64(sd)) / 2) for height, sd in parts
        )
        return pt.switch((lam >= 0) & (lam <= upper), pt.log(wide + narrow), -np.inf)

    return pm.CustomDist(
        name,
        dist=draw,
        logp=logp,
        support_point=lambda lam, size: pt.full_like(lam, min(upper / 2, 1.0)),
        default_transform=pm.distributions.transforms.Interval(np.float64(0), np.float64(upper)),
    )


def _declare_lam(name: str, belief: Belief, bounds: Bounds) -> Any:
    """Add λ, with its prior cut to the bounds."""
    if belief.log_share:
        return _declare_leaning_to_log(name, belief, bounds[1])
    prior = belief.prior or FLAT
    found, (lower, upper) = marginal(prior), np.array(lam_support(prior, bounds))
    if prior.distribution in ("Flat", "HalfFlat", "Uniform"):
        return pm.Uniform(name, lower, upper)
    if (lower, upper) == (found.lower, found.upper):
        return family(prior)(name, **arguments(prior))
    inside = (lower + min(upper, lower + 2)) / 2
    if prior.distribution == "Normal":
        return pm.TruncatedNormal(name, **arguments(prior), lower=lower, upper=upper)
    try:
        pm.logcdf(distribution(prior), inside)
    except NotImplementedError:
        # PyMC cannot truncate it, so keep it whole, stay inside, and make up for the mass outside.
        grid = np.union1d(np.linspace(lower, upper, 4001), np.clip(found.grid(), lower, upper))
        mass = np.exp(found.log_density((grid[1:] + grid[:-1]) / 2)) @ np.diff(grid)
        pm.Potential(f"{name}_prior", pt.constant(-np.log(mass)))
        within = pm.distributions.transforms.Interval(lower, upper)
        return family(prior)(name, **arguments(prior), default_transform=within, initval=inside)
    return pm.Truncated(name, distribution(prior), lower=lower, upper=upper)


def declare_coefficient(
    names: tuple[str, str], slope: Any, offset: Any, belief: Belief, as_stated: bool
) -> tuple[Any, Any]:
    """Add a working parameter and its twin on the paper's scale, ``slope``·working + ``offset``.

    A prior on the twin makes that the random variable if ``as_stated``. Otherwise the working parameter
    stays free and the prior enters with its Jacobian, which is the same distribution in a kinder geometry.
    """
    prior = belief.prior or FLAT
    if belief.on_paper and as_stated:
        paper = declare_variable(names[1], prior)
        return pm.Deterministic(names[0], (paper - offset) / slope), paper
    working = declare_variable(names[0], FLAT if belief.on_paper else prior)
    paper = pm.Deterministic(names[1], slope * working + offset)
    if belief.on_paper:
        marginal(prior)
        pm.Potential(f"{names[1]}_prior", pm.logp(distribution(prior), paper, warn_rvs=False))
        pm.Potential(f"{names[1]}_jacobian", pt.log(pt.as_tensor_variable(slope)))
    return working, paper


def declare_variable(name: str, prior: Prior, **shape: Any) -> Any:
    marginal(prior)  # Refuses a bad prior in our own words.
    return family(prior)(name, **arguments(prior), **shape)


def declare_term(
    data: dict[str, Any],
    beliefs: tuple[Belief, Belief],
    bounds: Bounds | None,
    as_stated: bool,
    naming: str = "{}",
    to_reference: Any = 0.0,
) -> BoxCoxTerm:
    """Add λ, θ and β₁, whose priors are ``beliefs``, each under its name as put into ``naming``.

    ``data`` holds u, mu, low and high; zero if any x is 0; q if λ is fixed. ``to_reference`` is how θ changes
    from the modifiers' means to their reference values, where β₁ is stated.
    """
    if bounds is None:
        lam = pm.Deterministic(naming.format("lam"), pt.as_tensor_variable(data["q"]).copy())
    else:
        lam = _declare_lam(naming.format("lam"), beliefs[0], bounds)
    span = boxcox(data["high"] - data["low"], lam, pt.exp(lam * data["low"]))
    names, per_theta = (naming.format("theta"), naming.format("beta1")), pt.exp(-lam * data["mu"]) / span
    theta, beta1 = declare_coefficient(names, per_theta, per_theta * to_reference, beliefs[1], as_stated)
    log_odds, curve = (boxcox(data["u"], lam, times / span, data.get("zero")) for times in (theta, 1.0))
    return BoxCoxTerm(log_odds, curve, lam, theta, beta1, data["mu"], span)


def curve_at_one(term: BoxCoxTerm) -> Any:
    """Return the term's ``curve`` at x = 1, where the paper's intercept is stated."""
    return boxcox(-term._mu, term.lam, 1 / term._span)


def slope_of_curve(term: BoxCoxTerm) -> Any:
    """Return the slope of the term's ``curve`` in log x, at the geometric mean."""
    return 1 / term._span


def term_data(scale: Scale, u: np.ndarray, bounds: Bounds) -> dict[str, np.ndarray]:
    """Return the numbers that ``declare_term`` reads."""
    zero = u <= LOG_ZERO
    data = {"u": np.where(zero, 0.0, u), "mu": scale.mu, "low": scale.low, "high": scale.high}
    if zero.any():
        data["zero"] = zero
    if bounds[0] == bounds[1]:
        data["q"] = bounds[0]
    return {name: np.asarray(value, dtype=float) for name, value in data.items()}


def add_term(x: ArrayLike, name: str | None, priors: Priors, lam_bounds: Any) -> BoxCoxTerm:
    """Check a user's exposures, and add their term to the PyMC model in context."""
    if pm.Model.get_context(error_if_none=False) is None:
        raise InputError("boxcox_term adds variables to a PyMC model: call it inside 'with pm.Model():'.")
    priors = read_priors(priors)
    if priors.beta0 or priors.alpha or priors.covariates:
        raise InputError(
            "The term has no intercept and no covariates: declare those priors in your own model."
        )
    if isinstance(x, pt.TensorVariable) or np.ndim(x) != 1:
        raise InputError(
            "boxcox_term takes a vector of numbers. For exposures that are variables, use .at_log."
        )
    label, stated = name or "x", read_bounds(lam_bounds)
    values = numbers(vector(x, label))
    refuse_where(np.isnan(values), values, label, "missing", "Leave those rows out.")
    refuse_where(values < 0, values, label, "negative", "An exposure must be 0 or more.")
    if stated[0] < 0 or stated[1] == 0:
        refuse_where(
            values == 0, values, label, "zero", "Zeros have no log or negative power: keep λ above 0."
        )
    bounds = usable_bounds(stated, values, label, indicator=False)
    fixed, scale = bounds[0] == bounds[1], Scale.of_exposure(values)
    data = {key: pt.constant(value) for key, value in term_data(scale, scale.u(values), bounds).items()}
    beliefs = term_beliefs(priors_of_exposure(priors, (label,), 0), bounds)[:2]
    prefix = f"{name}_".replace("{", "{{").replace("}", "}}") if name else ""
    return declare_term(data, beliefs, None if fixed else bounds, True, prefix + "{}")
