"""Sample sizes, power, and the reasons to doubt them."""

import math
from dataclasses import dataclass

from scipy.special import ndtr, ndtri

from bayes_lbc._errors import ApproximationWarning, InputError, warn
from bayes_lbc.frequentist._asymptotics import information, outcome_moments
from bayes_lbc.frequentist._misspecified import limit
from bayes_lbc.frequentist._quadrature import Curve

# Beyond this, floats no longer tell one sample size from the next.
_LARGEST_SIZE = 2**53

# The thresholds of the cautions. Past them, simulated studies fall clearly short of the plan.
_FEWEST_EVENTS = 30
_LEAST_EVIDENCE = 25
_NEAREST_BOUND = 2
_LEAST_Z_AT_TWO_SE = 1.75
_LARGEST_POWER_ERROR = 0.05
_LARGEST_TAIL_SHARE = 1 / 6


def size_for_se(asd: float, se: float) -> int:
    if not asd < se * math.sqrt(_LARGEST_SIZE):
        raise InputError(f"A standard error of {se:g} would take more than 10^15 observations.")
    return max(1, math.ceil((asd / se) ** 2))


@dataclass(frozen=True)
class Study:
    """A truth, and the bounds within which λ will be estimated."""

    curve: Curve
    sigma: float
    lam: float
    lam_bounds: tuple[float, float]

    def size_for_power(self, power: float, q: float, alpha: float) -> int:
        if q == self.lam:
            raise InputError(f"q = {q:g} is the scenario's own shape, so no sample can tell them apart.")
        if self.power(_LARGEST_SIZE, q, alpha) < power:
            raise InputError(f"A power of {power:g} against q = {q} would take more than 10^15 observations.")
        short, enough = 0, _LARGEST_SIZE
        while enough - short > 1:
            middle = (short + enough) // 2
            short, enough = (short, middle) if self.power(middle, q, alpha) >= power else (middle, enough)
        return enough

    def power(self, n: int, q: float, alpha: float) -> float:
        """Return the power of the likelihood-ratio test, whose signed root is normal with variance 1."""
        lower, upper = self.lam_bounds
        for name, value in (("lam", self.lam), ("q", q)):
            if not lower <= value <= upper:
                raise InputError(
                    f"{name} = {value:g} is outside lam_bounds=({lower:g}, {upper:g}). Widen them."
                )
        mean = math.sqrt(2 * n * limit(self.curve, q * self.sigma).divergence)
        return self._rejection_rate(mean, 1, q, alpha) if mean else alpha

    def _rejection_rate(self, mean: float, spread: float, q: float, alpha: float) -> float:
        """Return the chance of rejecting q when the statistic's root has this mean and standard deviation."""
        # On a bound the null is half χ²₀ and half χ²₁, which makes the test one-sided.
        critical = -float(ndtri(alpha if q in self.lam_bounds else alpha / 2))
        power = 0.0
        for bound in self.lam_bounds:
            if bound == q:
                continue
            # An estimate that would pass the bound stops there, and its statistic grows only linearly.
            room = mean * abs(bound - q) / abs(self.lam - q)
            needed = critical if room >= critical else (critical**2 + room**2) / (2 * room)
            power += float(ndtr(((mean if (bound > q) == (self.lam > q) else -mean) - needed) / spread))
        return power

    def cautions(self, n: int, against: float | None, alpha: float) -> list[str]:
        """Return the reasons to doubt standard errors at size n, or the power against a shape."""
        found = [self._few_events(n), self._weak_evidence(n)]
        if self.curve.slope != 0 and against is None:
            se = float(information(self.curve).asd(0)[2]) / self.sigma / math.sqrt(n)
            found += [self._near_bound(se) or self._lopsided(n, se), self._thin_tail(n, None)]
        elif against is not None and limit(self.curve, against * self.sigma).divergence:
            # The power allows for the bounds and for the form of the likelihood, unlike a standard error.
            found += [self._not_chi_squared(n, against, alpha), self._thin_tail(n, against)]
        return [reason for reason in found if reason]

    def warn_of_cautions(self, n: int, against: float | None, alpha: float) -> None:
        if reasons := self.cautions(n, against, alpha):
            advice = "Check the plan on data from Scenario.simulate."
            opening = f"Large-sample theory is doubtful at n = {n:,}."
            warn(" ".join([opening, *reasons, advice]), ApproximationWarning)

    def require_association(self) -> None:
        if self.curve.slope == 0:
            raise InputError(
                "With no association (beta1 = 0, a risk ratio of 1) the curve has no shape, and no sample "
                "size can be planned. Assume the smallest association that would matter."
            )

    def _few_events(self, n: int) -> str | None:
        events = n * outcome_moments(self.curve)[0]
        if events >= _FEWEST_EVENTS:
            return None
        return (
            f"There are few events, or few non-events to compare them with: the effective number, "
            f"n·E[p(1−p)], is {events:.3g}, below {_FEWEST_EVENTS}."
        )

    def _weak_evidence(self, n: int) -> str | None:
        evidence = max(0.0, 2 * n * outcome_moments(self.curve)[1])
        if evidence >= _LEAST_EVIDENCE:
            return None
        return (
            f"The evidence of any association will be weak (a z-score near {math.sqrt(evidence):.1f}, below "
            f"{math.sqrt(_LEAST_EVIDENCE):g}), so the estimate of λ will be far from normal."
        )

    def _near_bound(self, se: float) -> str | None:
        lower, upper = self.lam_bounds
        if not lower <= self.lam <= upper:
            return f"λ = {self.lam:g} is outside lam_bounds=({lower:g}, {upper:g}), so no fit can reach it."
        bound = min(self.lam_bounds, key=lambda value: abs(value - self.lam))
        distance = abs(bound - self.lam) / se
        if distance >= _NEAREST_BOUND:
            return None
        return (
            f"λ = {self.lam:g} is within {_NEAREST_BOUND} standard errors of its bound {bound:g}: about "
            f"{ndtr(-distance):.0%} of estimates will lie on it, where a standard error is a poor summary."
        )

    def _lopsided(self, n: int, se: float) -> str | None:
        # Were the log-likelihood quadratic, a shape two standard errors away would have a z-score of 2.
        for shape in (self.lam + 2 * se, self.lam - 2 * se):
            try:
                score = math.sqrt(2 * n * limit(self.curve, shape * self.sigma).divergence)
            except InputError:
                return (
                    f"λ = {shape:.3g} is two standard errors away, and too extreme for the theory to check."
                )
            if score < _LEAST_Z_AT_TWO_SE:
                return (
                    f"The likelihood of λ is lopsided: λ = {shape:.3g} is two standard errors away, but has "
                    f"a z-score of only {score:.1f}. Estimates will scatter more than planned."
                )
        return None

    def _not_chi_squared(self, n: int, q: float, alpha: float) -> str | None:
        # The next terms of the statistic's mean and variance. They can overcorrect, so they only diagnose.
        found = limit(self.curve, q * self.sigma)
        variance = found.ratio_variance / (2 * found.divergence)
        square = 2 * n * found.divergence - (found.overfit - 2) - (variance - 1)
        corrected = self._rejection_rate(math.sqrt(max(square, 1e-6)), math.sqrt(variance), q, alpha)
        error = corrected - self.power(n, q, alpha)
        if abs(error) <= _LARGEST_POWER_ERROR:
            return None
        return (
            f"The shape {q:g} is so far from the truth that the test statistic is not close to a noncentral "
            f"χ². The power is likely to be {'higher' if error > 0 else 'lower'} than stated."
        )

    def _thin_tail(self, n: int, against: float | None) -> str | None:
        # A sample of n holds one exposure beyond this on each side, on average.
        reach = -float(ndtri(1 / max(n, 4)))
        try:
            if against is None:
                whole, usual = information(self.curve), information(self.curve, reach)
                kept = float(min(whole.asd(0)[1:] / usual.asd(0)[1:])) ** 2
            else:
                power = against * self.sigma
                kept = limit(self.curve, power, reach).divergence / limit(self.curve, power).divergence
        except InputError:
            # The whole was computed before, so what is left without the tail is too little to measure.
            kept = 0
        if 1 - kept <= _LARGEST_TAIL_SHARE:
            return None
        return (
            f"{1 - kept:.0%} of the information comes from a tail of the exposure that a sample of this size "
            "will rarely reach, so the study will usually do worse than planned."
        )
