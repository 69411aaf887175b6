"""An assumed truth: a risk curve and a log-normal exposure."""

import math
from dataclasses import dataclass, fields
from itertools import product
from typing import Any, Self, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit, logit, ndtri

from bayes_lbc._arguments import number, numbers, open_bounds, sample_size, significance
from bayes_lbc._core.transform import Array, boxcox, log_exposure
from bayes_lbc._data.combinations import require
from bayes_lbc._errors import ApproximationWarning, InputError, WithheldWarning, collecting, warn
from bayes_lbc._results.result import Result, view_of
from bayes_lbc.frequentist._asymptotics import information
from bayes_lbc.frequentist._misspecified import Misspecified, limit
from bayes_lbc.frequentist._planning import Study, size_for_se
from bayes_lbc.frequentist._quadrature import Curve

_NAMES = ["beta0", "beta1", "lam"]
_Z95 = float(ndtri(0.95))


@dataclass(frozen=True)
class Scenario:
    """An assumed truth: logit p = β₀ + β₁·x^(λ), with log x ~ Normal(μ, σ).

    An ASD (asymptotic standard deviation) is the standard error of a maximum-likelihood estimate times
    √n. Expectations come from deterministic quadrature, to a relative 1e-7. A scenario too extreme for
    that raises `InputError`.

    Parameters
    ----------
    beta0, beta1, lam : float
        The intercept, slope and shape of the curve.
    mu, sigma : float
        The mean and standard deviation of log x.

    Examples
    --------
    >>> Scenario(beta0=-2.5, beta1=-0.3, lam=0.4, mu=-0.1, sigma=1).asd().round(2).to_dict()
    {'beta0': 4.74, 'beta1': 4.25, 'lam': 20.35}
    """

    beta0: float
    beta1: float
    lam: float
    mu: float
    sigma: float

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            value = number(name, getattr(self, name), above=0 if name == "sigma" else -math.inf)
            object.__setattr__(self, name, value)
        # In an extreme unit, β₀ and β₁·x^(λ) are huge and cancel, and the log odds are their last digits.
        rounding = math.ulp(self.beta0)
        advice = "Express the exposure in a unit that brings its median nearer to 1."
        if rounding > 1e-2 or max(abs(self.mu), abs(self.lam * self.mu)) > 300:
            raise InputError(f"Floating-point numbers cannot hold the risks of {self}. {advice}")
        if rounding > 1e-6:
            message = f"beta0 is so large that the log odds are rounded by about {rounding:.0e}. {advice}"
            warn(message, ApproximationWarning)

    @classmethod
    def from_design(cls, *, sigma: float, lam: float, baseline_risk: float, risk_ratio: float) -> Self:
        """Build a scenario from two risks, in the unit that puts the exposure's 95th percentile at 1.

        Parameters
        ----------
        sigma, lam : float
            The standard deviation of log x, and the shape.
        baseline_risk : float
            The risk at the 5th percentile of the exposure.
        risk_ratio : float
            The risk at the 95th percentile, divided by ``baseline_risk``.

        Examples
        --------
        >>> scenario = Scenario.from_design(sigma=1, lam=0.5, baseline_risk=0.1, risk_ratio=2)
        >>> round(scenario.risk(1), 6)
        0.2
        """
        sigma, lam = number("sigma", sigma, above=0), number("lam", lam)
        low = number("baseline_risk", baseline_risk, above=0, below=1)
        high = low * number("risk_ratio", risk_ratio, above=0)
        if high >= 1:
            raise InputError(
                f"baseline_risk × risk_ratio is {high:g}, but the risk at the 95th percentile must be below "
                f"1. With this baseline_risk, risk_ratio must be below {1 / low:g}."
            )
        if abs(lam) * sigma > 100:
            raise InputError(
                f"lam × sigma is {lam * sigma:g}, too extreme to compute. sigma describes log x."
            )
        span = -boxcox(-2 * _Z95 * sigma, lam)
        return cls(float(logit(high)), float((logit(high) - logit(low)) / span), lam, -_Z95 * sigma, sigma)

    @classmethod
    def from_result(cls, result: Result) -> Self:
        """Take the estimates of a ``Fit`` or a ``Posterior`` as the truth.

        A scenario has no covariates. If the result has some, β₁ and λ are kept, and β₀ is set so that the
        risk at the median exposure exp(μ) is the result's, averaged over the sample's covariates. Plans
        then ignore the precision lost by adjusting, as they ignore that lost to a survey design.

        Warns
        -----
        ApproximationWarning
            If the result is flagged or has zero exposures, which make the scenario a poor stand-in.
        """
        if not isinstance(result, Result):
            raise InputError(f"from_result takes a Fit or a Posterior, not a {type(result).__name__}.")
        data = view_of(result).data
        require(data.table, "absolute risks", "Planning from a result")
        if data.layout.has_random_intercept:
            raise InputError(
                "A scenario has independent people, so it cannot come from a random intercept's fit."
            )
        # Only the estimate is used. A result with several curves refuses.
        with collecting():
            risk = result.risk(math.exp(result.mu))["estimate"].iloc[0]
        params = result.params
        beta1, lam = float(params["beta1"]), float(params["lam"])
        plain = list(params.index) == list(_NAMES)
        beta0 = float(params["beta0"] if plain else logit(risk) - beta1 * boxcox(result.mu, lam))
        if result.flags:
            warn(
                f"The result is flagged {', '.join(sorted(result.flags))}, so its estimates are a poor "
                "stand-in for the truth. Plan for several scenarios.",
                ApproximationWarning,
            )
        if result.n_unexposed:
            warn(
                f"The data hold {result.n_unexposed:,.0f} zero exposures, and a log-normal exposure has "
                "none. The scenario and its sample sizes describe the exposed alone.",
                ApproximationWarning,
            )
        return cls(beta0, beta1, lam, result.mu, result.sigma)

    @property
    def baseline_risk(self) -> float:
        """The risk at the exposure's 5th percentile, to 12 digits, so that a design reads back exactly."""
        return float(f"{expit(self._curve.log_odds(-_Z95)):.12g}")

    @property
    def risk_ratio(self) -> float:
        """The risk at the exposure's 95th percentile over that at its 5th, to 12 digits."""
        low, high = np.logaddexp(0, -self._curve.log_odds([-_Z95, _Z95]))
        return float(f"{np.exp(low - high):.12g}")

    @overload
    def risk(self, x: float) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def risk(self, x: ArrayLike) -> Array: ...
    def risk(self, x: ArrayLike) -> float | Array:
        """Return expit(β₀ + β₁·x^(λ)), and its limit at x = 0: a float for one x, an array for several."""
        exposure = numbers("x", x)
        if (exposure < 0).any():
            raise InputError(f"x cannot be negative, but holds {exposure.min():g}.")
        return _plain(expit(self._curve.log_odds((log_exposure(exposure) - self.mu) / self.sigma)))

    def simulate(self, n: int, seed: Any = None) -> pd.DataFrame:
        """Draw n exposures ``x`` and 0/1 outcomes ``y``. ``seed`` is anything ``default_rng`` takes.

        Examples
        --------
        >>> Scenario(-2, 0.5, 0.5, 0, 1).simulate(100, seed=1).shape
        (100, 2)
        """
        n = sample_size(n)
        try:
            rng = np.random.default_rng(seed)
        except (TypeError, ValueError) as error:
            raise InputError(f"seed={seed!r} is not a seed that NumPy accepts: {error}") from None
        x, events = draw_people(self, n, rng)
        return pd.DataFrame({"x": x, "y": events.astype(np.int64)}, copy=False)

    def fisher_information(self) -> pd.DataFrame:
        """Return E[p(1−p)·g·g′], the information in one observation, with g = (1, x^(λ), β₁·∂x^(λ)/∂λ).

        Far from x = 1 this matrix is almost singular. `asd` does not invert it, and stays accurate.
        """
        scale = np.array([1, self.sigma, self.sigma])
        matrix = information(self._curve).matrix(self._curve.origin) * np.outer(scale, scale)
        return pd.DataFrame(matrix, index=_NAMES, columns=_NAMES)

    def asd(self) -> pd.Series:
        """Return the ASDs of β₀, β₁ and λ: the roots of the diagonal of the inverse information.

        At β₁ = 0 that of λ is infinite. The others are then their limits as β₁ → 0, with an
        `ApproximationWarning`, since the estimates are not normal at any sample size.
        """
        return pd.Series(self._asd(self._curve.origin), index=_NAMES, name="asd")

    @overload
    def median_effect(self, q: float) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def median_effect(self, q: ArrayLike) -> Array: ...
    def median_effect(self, q: ArrayLike) -> float | Array:
        """Return Δ*_q = β₁·exp((λ−q)μ), the median slope of the log odds on the x^(q) scale."""
        return _plain(self.beta1 * np.exp((self.lam - numbers("q", q)) * self.mu))

    @overload
    def asd_median_effect(self, q: float) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def asd_median_effect(self, q: ArrayLike) -> Array: ...
    def asd_median_effect(self, q: ArrayLike) -> float | Array:
        """Return the delta-method ASD of Δ*_q, with λ estimated and μ known.

        Examples
        --------
        >>> scenario = Scenario.from_design(sigma=0.5, lam=0, baseline_risk=0.02, risk_ratio=2)
        >>> round(scenario.median_effect(1), 3), round(scenario.asd_median_effect(1), 3)
        (0.988, 28.313)
        """
        return _plain(np.exp(-numbers("q", q) * self.mu) * self._asd(0)[1])

    def misspecified(self, q: float) -> Misspecified:
        """Return what a logistic regression on W = x^(q) converges to, and how it scatters.

        The limit γ solves E[(1, W)′(p − p*)] = 0, where p* = expit(γ₀ + γ₁W). Its variance is J⁻¹VJ⁻¹,
        with J = E[p*(1−p*)·(1, W)′(1, W)] and V = E[(p − 2pp* + p*²)·(1, W)′(1, W)].

        Returns
        -------
        Misspecified
            With ``gamma0``, ``gamma1``, ``asd_gamma1``, and ``are`` = abs(γ₁ − Δ*_q) / abs(Δ*_q).

        Examples
        --------
        >>> scenario = Scenario.from_design(sigma=0.5, lam=0, baseline_risk=0.02, risk_ratio=2)
        >>> round(scenario.misspecified(1).are, 3)
        0.307
        """
        q = number("q", q)
        found = limit(self._curve, q * self.sigma)
        curve = found.curve.moved_to(self._curve.origin)
        gamma0, gamma1 = (
            (self.beta0, self.beta1) if q == self.lam else (curve.level, curve.slope / self.sigma)
        )
        asd = found.asd_slope * np.exp(curve.power * (curve.origin - found.curve.origin)) / self.sigma
        if self.beta1 == 0:
            warn(
                "With beta1 = 0 the median effect is 0, so the relative error `are` is NaN.", WithheldWarning
            )
        are = abs(gamma1 / self.median_effect(q) - 1) if self.beta1 else math.nan
        return Misspecified(q, gamma0, gamma1, float(asd), are)

    def sample_size(
        self,
        *,
        se_lam: float | None = None,
        se_median_effect: float | None = None,
        power: float | None = None,
        q: float | None = None,
        alpha: float = 0.05,
        lam_bounds: tuple[float, float] = (0, 8),
    ) -> int:
        """Return the least n that meets one target, and warn of any `cautions` at that size.

        Parameters
        ----------
        se_lam, se_median_effect : float, optional
            A standard error s of λ or of Δ*_q. Then n is (ASD/s)², rounded up.
        power : float, optional
            The `power` to tell the scenario's shape from q.
        q : float, optional
            The scale of the median effect, or the shape to be rejected.
        alpha : float
            The level of the test.
        lam_bounds : (float, float)
            The bounds within which λ will be estimated.

        Examples
        --------
        >>> scenario = Scenario.from_design(sigma=1, lam=0.5, baseline_risk=0.1, risk_ratio=2)
        >>> scenario.sample_size(se_lam=0.125), scenario.sample_size(power=0.8, q=0)
        (11308, 4911)
        """
        study, alpha = self._study(lam_bounds), significance(alpha)
        if sum(target is not None for target in (se_lam, se_median_effect, power)) != 1:
            raise InputError("Give exactly one target: se_lam=, se_median_effect= or power=.")
        if (q is None) != (se_lam is not None):
            raise InputError("se_median_effect= and power= need q=, such as q=1, and se_lam= takes none.")
        study.require_association()
        if power is not None:
            q = number("q", q)
            n = study.size_for_power(number("power", power, above=alpha, below=1), q, alpha)
        elif se_lam is not None:
            n = size_for_se(self._asd(0)[2], number("se_lam", se_lam, above=0))
        else:
            asd = self.asd_median_effect(number("q", q))
            n = size_for_se(asd, number("se_median_effect", se_median_effect, above=0))
        study.warn_of_cautions(n, None if power is None else q, alpha)
        return n

    def power(
        self, n: int, q: float, alpha: float = 0.05, *, lam_bounds: tuple[float, float] = (0, 8)
    ) -> float:
        """Return the chance that the likelihood-ratio test rejects λ = q, and warn of any `cautions`.

        The statistic is taken as χ²₁ with noncentrality 2n·K, where K is the Kullback–Leibler divergence
        of the truth from the `misspecified` limit. For a q on one of ``lam_bounds``, such as the log by
        default, the null is half χ²₀ and half χ²₁. An estimate's stopping at a bound is allowed for.

        Examples
        --------
        >>> scenario = Scenario.from_design(sigma=1, lam=0.5, baseline_risk=0.1, risk_ratio=2)
        >>> round(scenario.power(10_000, q=0), 2)
        0.97
        """
        study, n, q = self._study(lam_bounds), sample_size(n), number("q", q)
        power = study.power(n, q, significance(alpha))
        study.warn_of_cautions(n, q, alpha)
        return power

    def cautions(
        self,
        n: int,
        *,
        q: float | None = None,
        alpha: float = 0.05,
        lam_bounds: tuple[float, float] = (0, 8),
    ) -> list[str]:
        """Return, as sentences, the reasons to doubt the standard errors planned for a sample of n.

        With ``q``, return the reasons to doubt the power against that shape, at level ``alpha``.

        Examples
        --------
        >>> Scenario.from_design(sigma=1, lam=0.5, baseline_risk=0.1, risk_ratio=2).cautions(20_000)
        []
        """
        q = None if q is None else number("q", q)
        return self._study(lam_bounds).cautions(sample_size(n), q, significance(alpha))

    @property
    def _curve(self) -> Curve:
        return Curve(self.beta0, self.beta1 * self.sigma, self.lam * self.sigma, -self.mu / self.sigma)

    def _study(self, lam_bounds: tuple[float, float]) -> Study:
        return Study(self._curve, self.sigma, self.lam, open_bounds(lam_bounds))

    def _asd(self, z: float) -> Array:
        """Return the ASDs of the log odds at z, of their slope in log x there, and of λ."""
        if self.beta1 == 0:
            warn(
                "With beta1 = 0, λ is not identified: its ASD is infinite, and no estimate is normal at any "
                "sample size. The other ASDs are their limits as beta1 tends to 0.",
                ApproximationWarning,
            )
        return information(self._curve).asd(z) / [1, self.sigma, self.sigma]


def paper_scenarios() -> list[Scenario]:
    """Return the 72 settings of Xing, Zhang, Burstyn and Gustafson (doi:10.1002/cjs.11587).

    They cross ``sigma`` in (0.5, 1, 2), ``lam`` in (0, 0.5, 1, 2), ``baseline_risk`` in (0.02, 0.1) and
    ``risk_ratio`` in (1.1, 2, 5). The last varies fastest.

    Examples
    --------
    >>> last = paper_scenarios()[-1]
    >>> last.sigma, last.lam, last.baseline_risk, last.risk_ratio
    (2.0, 2.0, 0.1, 5.0)
    """
    return [
        Scenario.from_design(sigma=sigma, lam=lam, baseline_risk=risk, risk_ratio=ratio)
        for sigma, lam, risk, ratio in product((0.5, 1, 2), (0, 0.5, 1, 2), (0.02, 0.1), (1.1, 2, 5))
    ]


def _plain(values: Array) -> float | Array:
    return float(values) if np.ndim(values) == 0 else values


@np.errstate(over="ignore")
def draw_people(scenario: Scenario, n: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return exposures and outcomes as arrays, which spares a study the cost of a table."""
    z = rng.standard_normal(n)
    return np.exp(scenario.mu + scenario.sigma * z), rng.random(n) < expit(scenario._curve.log_odds(z))
