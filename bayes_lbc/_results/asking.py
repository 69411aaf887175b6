"""From a user's arguments to a ``Question``: each checks them, and picks the quantity that answers it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Concatenate, ParamSpec

import numpy as np
import pandas as pd

from bayes_lbc._arguments import level, number, require_choice, scalar, vector
from bayes_lbc._core.arrays import distinct
from bayes_lbc._core.quantities import Curve, Link, Quantity, log_rate_of, logit_risk_of
from bayes_lbc._core.scale import weighted_quantile
from bayes_lbc._core.transform import Array
from bayes_lbc._data.combinations import require
from bayes_lbc._data.groups import Group
from bayes_lbc._data.prepared import Exposure
from bayes_lbc._errors import ApproximationWarning, InputError, warn
from bayes_lbc._mle.covariance import moment_covariance
from bayes_lbc._mle.sampled_covariates import Influences
from bayes_lbc._results.estimate import Estimate, Interval, Question
from bayes_lbc._words import cautions
from bayes_lbc._words.kinds import wording

_Arguments = ParamSpec("_Arguments")

Function = Callable[[Array, Array], Array]
"""Of working vectors, and of the values that were asked for."""


def _read_exposures(estimate: Estimate, exposure: Exposure, argument: str, values: Any) -> Array:
    """Check exposures at which an answer is wanted."""
    x = vector(argument, values)
    if (x < 0).any():
        raise InputError(f"{argument}= is an exposure, so it must be 0 or more, not {x.min():g}.")
    if (x == 0).any() and not exposure.indicator and estimate.vectors[:, exposure.k].min() <= 1e-12:
        raise InputError(
            f"{argument}= holds 0, where the curve is not defined, because λ can be 0 or less in this "
            "result. Use a small positive exposure, such as the least that was observed."
        )
    if (x == 0).any() and not exposure.n_unexposed:
        warn(cautions.nobody_unexposed(argument), ApproximationWarning)
    return x


def prediction(estimate: Estimate, k: int, table: Any, alpha: float, interval: Interval) -> Question:
    """Ask for the risk or the rate of each row of a table."""
    data, is_rate = estimate.data, estimate.data.table.kind == "poisson"
    if not is_rate:
        require(data.table, "absolute risks", "predict")
    require_choice("interval", interval, ("wald", "profile"))
    index, complete, x, u, design = data.new_rows(table)
    for exposure in data.exposures if complete.any() else ():
        _read_exposures(estimate, exposure, exposure.name, x[exposure.k].min())
    rows = np.full(len(index), -1)
    member, rows[complete] = distinct([*x, *design[1:]])
    u, design = u[:, member], design[:, member]

    def part(some: slice) -> Quantity:
        def function(working: Array) -> Array:
            eta = data.terms.predictor(working, u[:, some], design[:, some])
            return (log_rate_of if is_rate else logit_risk_of)(data.layout, working, eta)

        return Quantity(function, "log" if is_rate else "logit")

    return Question("rate" if is_rate else "risk", index, part, len(member), k, level(alpha), interval, rows)


def _of_each_imputation(
    method: Callable[Concatenate["Asking", _Arguments], Question],
) -> Callable[Concatenate["Asking", _Arguments], Question]:
    """Let a method make its question for one estimate, whether or not that is part of a pooled result."""

    def ask(self: "Asking", /, *arguments: _Arguments.args, **options: _Arguments.kwargs) -> Question:
        def make(each: Estimate) -> Question:
            group = self.group if each.data is self.group.data else replace(self.group, data=each.data)
            return method(
                replace(self, estimate=each, group=group, anchor=self._exposure), *arguments, **options
            )

        return self.estimate.pose(make)

    return ask


@dataclass(frozen=True, eq=False)
class Asking:
    """Makes the questions about one curve."""

    estimate: Estimate
    group: Group
    name: str
    alpha: float
    interval: Interval
    anchor: Exposure | None = None
    """Sets the default references, which must be the same in every imputation."""

    def __post_init__(self) -> None:
        require_choice("interval", self.interval, ("wald", "profile"))

    @property
    def _exposure(self) -> Exposure:
        return self.group.data.exposures[self.group.k]

    @property
    def _curve(self) -> Curve:
        return self.group.curve

    def question(
        self,
        by: str,
        values: Array,
        function: Function,
        link: Link = "identity",
        noise: Function | None = None,
        influence: Callable[..., Array] | None = None,
    ) -> Question:
        """``influence`` is the method of ``Influences`` for a quantity that averages over covariates."""

        def sampling(some: slice) -> Array:
            assert influence is not None
            rows = Influences(self.group, self.estimate.point)
            return rows.deviation(partial(influence, rows), values[some])

        def part(some: slice) -> Quantity:
            return Quantity(
                lambda working: function(working, values[some]),
                link,
                None if noise is None else lambda working: noise(working, values[some]),
                partial(sampling, some) if influence and self.group.data.table.design else None,
                one_sided=self.name == "benchmark_dose",
            )

        index = pd.Index(values if values.ndim == 1 else values[:, 0], name=by)
        return Question(self.name, index, part, len(values), self.group.k, level(self.alpha), self.interval)

    def _exposures(self, argument: str, values: Any) -> Array:
        return _read_exposures(self.estimate, self._exposure, argument, values)

    def _require_risks(self) -> None:
        require(self.group.data.table, "absolute risks", self.name)

    @_of_each_imputation
    def slope(self, q: Array) -> Question:
        """Ask for the slope at the geometric mean exposure, for callers who say that this is what it is."""
        return self.question("q", q, self._curve.effect)

    @_of_each_imputation
    def effect(self, mean: bool, q: Any, exposure: str, population: bool) -> Question:
        require_choice("exposure", exposure, ("lognormal", "empirical"))
        scales = vector("q", q)
        if exposure == "empirical" and population:
            raise InputError("population=True needs exposure='lognormal'.")
        if exposure == "lognormal" and (caution := self.lognormal_caution(mean, scales)):
            warn(caution, ApproximationWarning)

        def noise(working: Array, q: Array) -> Array:
            gap = self._curve.lam(working) - q
            slopes = np.stack([gap, mean * gap * gap / 2], axis=-1)
            moments = moment_covariance(self.group.data, self._exposure)
            return np.copysign(np.sqrt(((slopes @ moments) * slopes).sum(axis=-1)), gap)

        def finish(frame: pd.DataFrame) -> None:
            frame.columns.name = "among the exposed" if self._exposure.n_unexposed else None

        function = self._effect_function(mean, exposure)
        return replace(
            self.question("q", scales, function, noise=noise if population else None), finish=finish
        )

    def _effect_function(self, mean: bool, exposure: str) -> Function:
        if exposure == "lognormal":
            return self._curve.mean_effect if mean else self._curve.effect
        u, share = self._exposure.distribution
        if not mean:  # Q_q is monotone in u, so its median is its mean over the two middle exposures.
            u, share = weighted_quantile(u, share, [0.5, 0.5 + 1e-10]), np.full(2, 0.5)
        return partial(self._curve.empirical_mean_effect, u=u, share=share)

    def lognormal_caution(self, mean: bool, q: Array) -> str | None:
        """Say so if the observed exposures would change an effect by a tenth, and by a standard error."""
        if self.estimate.imputations:
            return replace(self, estimate=self.estimate.imputations[0]).lognormal_caution(mean, q)
        exposure, point = self._exposure, self.estimate.point[None]
        assuming, observing = (self._effect_function(mean, kind) for kind in ("lognormal", "empirical"))
        with np.errstate(all="ignore"):
            assumed, observed = assuming(point, q)[0], observing(point, q)[0]
            gaps = np.abs(np.log(assumed / observed))
            # A sample from a true log-normal differs from it too, and that is no fault of the assumption.
            spread = np.abs(point[0, exposure.k] - q) * exposure.scale.sigma
            exposed = self.group.data.nobs - exposure.n_unexposed
            chance = (np.sqrt(np.expm1(spread**2)) if mean else spread) / np.sqrt(exposed)
            far = gaps > np.maximum(0.1, np.minimum(3 * chance, np.log(2)))
            if far.any():
                errors = self.estimate.standard_errors(lambda working: assuming(working, q))
                far &= gaps > np.minimum(errors / np.abs(assumed), np.log(2))
        if not far.any():
            return None
        j, kind = int(np.where(far, gaps, 0).argmax()), "mean" if mean else "median"
        return cautions.not_lognormal(exposure.name, kind, q[j], assumed[j], observed[j])

    def _pairs(self, x: Any, reference: Any, per: Any) -> Array:
        """Return a row for each contrast: the exposure, and the one that it is compared with."""
        if (x is None) == (per is None) or (per is None and reference is None):
            raise InputError(
                f"{self.name} takes exposures and a reference, as in {self.name}(2, reference=1), or a step, "
                f"as in {self.name}(per='doubling')."
            )
        if per is None:
            base = self._exposures("reference", scalar("reference", reference))
            return np.column_stack(np.broadcast_arrays(self._exposures("x", x), base))
        exposure = self.anchor or self._exposure
        lower, median, upper = exposure.quantiles([0.25, 0.5, 0.75])
        if isinstance(per, str) and per not in ("doubling", "iqr"):
            raise InputError(f"per= takes 'doubling', 'iqr' or a number of units, not {per!r:.80}.")
        if per == "iqr" and lower == upper:
            raise InputError(
                f"Both quartiles of {exposure.name!r} are {lower:g}. Give per= a number of units."
            )
        if per == "doubling" and exposure.n_unexposed:
            median = np.exp(exposure.scale.mu + weighted_quantile(*exposure.distribution, 0.5))
        base = self._exposures(
            "reference", (lower if per == "iqr" else median) if reference is None else reference
        )
        if per == "doubling" and not base.all():
            raise InputError("An exposure of 0 cannot be doubled. Give a positive reference=.")
        step = base if per == "doubling" else upper - lower if per == "iqr" else number("per=", per, above=0)
        return np.column_stack([base + step, base])

    def _contrast(self, pairs: Array, stepped: bool, *how: Any, **more: Any) -> Question:
        return replace(self.question("x", pairs, *how, **more), references=pairs[:, 1] if stepped else None)

    @_of_each_imputation
    def ratio(self, x: Any, reference: Any, per: Any = None, versus: Group | None = None) -> Question:
        """Ask for the ratio of odds, hazards or rates, or for its ratio to another group's."""
        versus = versus and replace(versus, data=self.group.data)

        def function(working: Array, pairs: Array) -> Array:
            own = self._curve.log_ratio(working, *pairs.T)
            return own - versus.curve.log_ratio(working, *pairs.T) if versus else own

        return self._contrast(self._pairs(x, reference, per), per is not None, function, "log")

    @_of_each_imputation
    def risk_contrast(self, ratio: bool, x: Any, reference: Any, per: Any) -> Question:
        self._require_risks()

        def function(working: Array, pairs: Array) -> Array:
            exposures, place = np.unique(pairs, return_inverse=True)
            risks = self._curve.risk(working, exposures, self.group.people)
            at_x, at_reference = (risks[:, each] for each in place.reshape(-1, 2).T)
            return np.log(at_x / at_reference) if ratio else at_x - at_reference

        influence = Influences.risk_ratio if ratio else Influences.risk_difference
        link = "log" if ratio else "identity"
        return self._contrast(
            self._pairs(x, reference, per), per is not None, function, link, influence=influence
        )

    @_of_each_imputation
    def risk(self, x: Any) -> Question:
        self._require_risks()
        function = partial(self._curve.logit_risk, people=self.group.people)
        return self.question("x", self._exposures("x", x), function, "logit", influence=Influences.risk)

    @_of_each_imputation
    def rate(self, x: Any) -> Question:
        data = self.group.data
        if data.table.kind != "poisson":
            raise InputError(
                f"rate needs a Poisson model, with person_time=, and this is a {wording(data).family} one."
            )
        function = partial(self._curve.log_rate, people=self.group.people)
        return self.question("x", self._exposures("x", x), function, "log", influence=Influences.rate)

    @_of_each_imputation
    def risk_slope(self, x: Any) -> Question:
        self._require_risks()
        if (values := vector("x", x)).min() <= 0:
            raise InputError(f"The risk has a slope only at positive exposures, not at x={values.min():g}.")
        function = partial(self._curve.risk_slope, people=self.group.people)
        return self.question("x", values, function, influence=Influences.risk_slope)

    @_of_each_imputation
    def attributable_fraction(self, cap: Any) -> Question:
        self._require_risks()
        caps, least = self._exposures("cap", cap), self._exposure.extremes[0]
        if ((caps > 0) & (caps < least)).any():
            warn(cautions.cap_too_low(least), ApproximationWarning)
        x, people = self.group.with_exposures()
        function = partial(self._curve.log_capped_ratio, x=x, people=people)
        return self.question(
            "cap", caps, function, "log_complement", influence=Influences.attributable_fraction
        )

    @_of_each_imputation
    def benchmark_dose(self, response: Any, reference: Any, risk: str) -> Question:
        self._require_risks()
        require_choice("risk", risk, ("extra", "added"))
        if not ((values := vector("response", response)) > 0).all() or values.max() >= 1:
            raise InputError(f"response= must lie between 0 and 1, as 0.1 does for 10%, not {response!r}.")
        [base] = self._exposures(
            "reference",
            (self.anchor or self._exposure).x.min() if reference is None else scalar("reference", reference),
        )
        (least, most), extra = self._exposure.extremes, risk == "extra"
        function = partial(
            self._curve.log_benchmark_dose, reference=base, least=least, extra=extra, people=self.group.people
        )
        influence = partial(Influences.benchmark_dose, dose=function, reference=base, extra=extra)

        def finish(frame: pd.DataFrame) -> None:
            if (frame[["estimate", "bmdl"]] < least).any(axis=None):
                warn(cautions.dose_too_low(least), ApproximationWarning)
            if not (frame["upper"] <= most)[frame["estimate"] != 0].all():
                warn(cautions.dose_too_high(most), ApproximationWarning)

        return replace(self.question("response", values, function, "log", influence=influence), finish=finish)
