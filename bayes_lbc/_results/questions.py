"""The questions that a fit, a posterior and a posterior's draws all answer."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, Literal, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayes_lbc._core.cells import distinct
from bayes_lbc._core.likelihood import log_odds
from bayes_lbc._core.quantities import Link, Quantity
from bayes_lbc._core.scale import LAM, weighted_quantile
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._data.table import require_choice
from bayes_lbc._errors import ApproximationWarning, InputError, warn
from bayes_lbc._mle.covariance import moment_covariance
from bayes_lbc._mle.sampled_covariates import Influences
from bayes_lbc._results.arguments import level, scalar, vector
from bayes_lbc._words import cautions

Answer = TypeVar("Answer")
Exposure = Literal["lognormal", "empirical"]
Interval = Literal["wald", "profile"]


@dataclass(frozen=True, eq=False)
class Question:
    """Values to report. They can be asked for in parts, so that many never have to be held for all draws."""

    name: str
    index: pd.Index
    part: Callable[[slice], Quantity]
    size: int
    alpha: float
    interval: Interval
    rows: np.ndarray | None = None
    """The value that answers each entry of the index, or -1 for none. By default they are in order."""


class Questions(ABC, Generic[Answer]):
    """Each method gives a row for each value asked for: ``estimate``, ``se``, ``lower`` and ``upper``.

    ``alpha`` is one less the level of the interval. For a maximum likelihood fit, ``interval="profile"``
    takes the interval from the profile likelihood, which covers better than the delta method's.
    """

    @property
    @abstractmethod
    def _data(self) -> Prepared: ...

    @property
    @abstractmethod
    def _point(self) -> Array:
        """The point estimate, as a working vector."""

    @abstractmethod
    def _standard_errors(self, quantity: Quantity) -> Array: ...

    @abstractmethod
    def _answer(self, question: Question) -> Answer: ...

    @property
    @abstractmethod
    def _vectors(self) -> Array:
        """The working vectors that the answers come from, one to a row."""

    def _ask(
        self,
        name: str,
        by: str,
        values: Array,
        function: Callable[[Array, Array], Array],
        alpha: float,
        interval: Interval,
        link: Link = "identity",
        noise: Callable[[Array, Array], Array] | None = None,
        influence: Callable[..., Array] | None = None,
    ) -> Answer:
        """``influence`` is the method of ``Influences`` for a quantity that averages over covariates."""

        def sampling(some: slice) -> Array:
            assert influence is not None
            rows = Influences(self._data, self._point)
            return rows.deviation(partial(influence, rows), values[some])

        def part(some: slice) -> Quantity:
            return Quantity(
                lambda working: function(working, values[some]),
                link,
                None if noise is None else lambda working: noise(working, values[some]),
                partial(sampling, some) if influence and self._data.table.design else None,
                one_sided=name == "benchmark_dose",
            )

        require_choice("interval", interval, ("wald", "profile"))
        index = pd.Index(values, name=by)
        return self._answer(Question(name, index, part, len(values), level(alpha), interval))

    def _require_risks(self, what: str) -> None:
        if self._data.case_control:
            raise InputError(cautions.needs_risks(what))

    def _exposures(self, name: str, values: Any) -> Array:
        x = vector(name, values)
        if (x < 0).any():
            raise InputError(f"{name}= is an exposure, so it must be 0 or more, not {x.min():g}.")
        if (x == 0).any() and not self._data.indicator and self._vectors[:, LAM].min() <= 1e-12:
            raise InputError(
                f"{name}= holds 0, where the curve is not defined, because λ can be 0 or less in this "
                "result. Use a small positive exposure, such as the least that was observed."
            )
        if (x == 0).any() and not self._data.n_unexposed:
            warn(
                f"{name}= holds 0, and nobody in the data is unexposed. The answer there is an extrapolation "
                "that depends greatly on λ.",
                ApproximationWarning,
            )
        return x

    def _reference(self, reference: Any) -> Array:
        return self._exposures("reference", scalar("reference", reference))

    def _effect(
        self, mean: bool, q: ArrayLike, exposure: Exposure, population: bool, alpha: float, interval: Interval
    ) -> Answer:
        require_choice("exposure", exposure, ("lognormal", "empirical"))
        data, scales = self._data, vector("q", q)
        if exposure == "empirical" and population:
            raise InputError("population=True needs exposure='lognormal'.")
        if exposure == "lognormal" and (caution := self._lognormal_caution(mean, scales)):
            warn(caution, ApproximationWarning)

        def noise(working: Array, q: Array) -> Array:
            gap = working[:, LAM, None] - q
            slopes = np.stack([gap, mean * gap * gap / 2], axis=-1)
            return np.copysign(np.sqrt(((slopes @ moment_covariance(data)) * slopes).sum(axis=-1)), gap)

        name = "mean_effect" if mean else "median_effect"
        function = self._effect_function(mean, exposure)
        return self._ask(name, "q", scales, function, alpha, interval, noise=noise if population else None)

    def _median_effect_quietly(self, q: Array, alpha: float, interval: Interval) -> Answer:
        """The slope at the geometric mean exposure, for callers that say so themselves."""
        return self._ask("median_effect", "q", q, self._data.curve.effect, alpha, interval)

    def _effect_function(self, mean: bool, exposure: Exposure) -> Callable[[Array, Array], Array]:
        curve = self._data.curve
        if exposure == "lognormal":
            return curve.mean_effect if mean else curve.effect
        u, share = self._data.exposed()
        if not mean:  # Q_q is monotone in u, so its median is its mean over the two middle exposures.
            u, share = weighted_quantile(u, share, [0.5, 0.5 + 1e-10]), np.full(2, 0.5)
        return partial(curve.empirical_mean_effect, u=u, share=share)

    def _lognormal_caution(self, mean: bool, q: Array) -> str | None:
        """Say so if the observed exposures would change an effect by a tenth, and by a standard error."""
        data, point = self._data, self._point[None]
        assuming, observing = (self._effect_function(mean, kind) for kind in ("lognormal", "empirical"))
        with np.errstate(all="ignore"):
            assumed, observed = assuming(point, q)[0], observing(point, q)[0]
            gaps = np.abs(np.log(assumed / observed))
            # A sample from a true log-normal differs from it too, and that is no fault of the assumption.
            spread = np.abs(point[0, LAM] - q) * data.scale.sigma
            chance = (np.sqrt(np.expm1(spread**2)) if mean else spread) / np.sqrt(
                data.nobs - data.n_unexposed
            )
            far = gaps > np.maximum(0.1, np.minimum(3 * chance, np.log(2)))
            if far.any():
                errors = self._standard_errors(Quantity(lambda working: assuming(working, q)))
                far &= gaps > np.minimum(errors / np.abs(assumed), np.log(2))
        if not far.any():
            return None
        j, kind = int(np.where(far, gaps, 0).argmax()), "mean" if mean else "median"
        return cautions.not_lognormal(data.table.formula.exposure, kind, q[j], assumed[j], observed[j])

    def median_effect(
        self,
        q: ArrayLike = (0, 0.5, 1),
        *,
        exposure: Exposure = "lognormal",
        population: bool = False,
        alpha: float = 0.05,
        interval: Interval = "wald",
    ) -> Answer:
        """The median slope of the log odds on the x^(q) scale: Δ*_q = β₁·exp((λ - q)μ).

        It is the slope at the geometric mean exposure, which is the median of a log-normal one. With zeros
        in the data, it is the median among the exposed.

        Parameters
        ----------
        q : float or list of float
            The scale: 0 is per unit of log x, and 1 per unit of x.
        exposure : {"lognormal", "empirical"}
            Take the median over a log-normal exposure, or over the observed ones.
        population : bool
            Add the sampling variance of μ, for a claim about the population and not this sample.
        alpha : float
            One less the level of the interval.
        interval : {"wald", "profile"}
            For a maximum likelihood fit, the delta method's interval or the profile likelihood's.

        Examples
        --------
        >>> import bayes_lbc as lbc
        >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
        >>> fit.median_effect(q=[0, 1]).shape
        (2, 4)
        """
        return self._effect(False, q, exposure, population, alpha, interval)

    def mean_effect(
        self,
        q: ArrayLike = (0, 0.5, 1),
        *,
        exposure: Exposure = "lognormal",
        population: bool = False,
        alpha: float = 0.05,
        interval: Interval = "wald",
    ) -> Answer:
        """The mean slope on the x^(q) scale: Δ_q = β₁·exp((λ - q)μ + (λ - q)²σ²/2).

        The arguments are those of ``median_effect``.
        """
        return self._effect(True, q, exposure, population, alpha, interval)

    def odds_ratio(
        self, x: ArrayLike, reference: float, *, alpha: float = 0.05, interval: Interval = "wald"
    ) -> Answer:
        """The odds at x over those at the reference exposure: exp(β₁·(x^(λ) - reference^(λ)))."""
        shift, base = self._data.curve.shift, self._reference(reference)
        return self._ask(
            "odds_ratio",
            "x",
            self._exposures("x", x),
            lambda w, x: shift(w, x) - shift(w, base),
            alpha,
            interval,
            "log",
        )

    def risk(self, x: ArrayLike, *, alpha: float = 0.05, interval: Interval = "wald") -> Answer:
        """The probability of the event at exposure x, averaged over the sample's covariates.

        Like all that is built on it, it assumes that people were not chosen for their outcome.
        """
        self._require_risks("risk")
        function = partial(self._data.curve.logit_risk, people=self._data.population)
        return self._ask(
            "risk",
            "x",
            self._exposures("x", x),
            function,
            alpha,
            interval,
            "logit",
            influence=Influences.risk,
        )

    def risk_slope(self, x: ArrayLike, *, alpha: float = 0.05, interval: Interval = "wald") -> Answer:
        """The change in ``risk`` per unit of exposure at x: the mean of p(1 - p)·β₁·x^(λ - 1).

        It assumes that people were not chosen for their outcome.
        """
        self._require_risks("risk_slope")
        if (values := vector("x", x)).min() <= 0:
            raise InputError(f"The risk has a slope only at positive exposures, not at x={values.min():g}.")
        function = partial(self._data.curve.risk_slope, people=self._data.population)
        return self._ask(
            "risk_slope", "x", values, function, alpha, interval, influence=Influences.risk_slope
        )

    def _contrast(
        self, ratio: bool, x: ArrayLike, reference: float, alpha: float, interval: Interval
    ) -> Answer:
        name = "risk_ratio" if ratio else "risk_difference"
        self._require_risks(name)
        base = self._reference(reference)

        def function(working: Array, x: Array) -> Array:
            risks = self._data.curve.risk(working, np.append(base, x), self._data.population)
            return np.log(risks[:, 1:] / risks[:, :1]) if ratio else risks[:, 1:] - risks[:, :1]

        influence = partial(Influences.risk_ratio if ratio else Influences.risk_difference, reference=base[0])
        link: Link = "log" if ratio else "identity"
        return self._ask(
            name, "x", self._exposures("x", x), function, alpha, interval, link, influence=influence
        )

    def risk_ratio(
        self, x: ArrayLike, reference: float, *, alpha: float = 0.05, interval: Interval = "wald"
    ) -> Answer:
        """``risk(x)`` over ``risk(reference)``. It assumes that people were not chosen for their outcome."""
        return self._contrast(True, x, reference, alpha, interval)

    def risk_difference(
        self, x: ArrayLike, reference: float, *, alpha: float = 0.05, interval: Interval = "wald"
    ) -> Answer:
        """``risk(x)`` less ``risk(reference)``. It assumes that people were not chosen for their outcome."""
        return self._contrast(False, x, reference, alpha, interval)

    def attributable_fraction(
        self, cap: ArrayLike, *, alpha: float = 0.05, interval: Interval = "wald"
    ) -> Answer:
        """The share of cases avoided if no exposure exceeded the cap: 1 - Σ p(min(x, cap)) / Σ p(x).

        It is causal only if the association is. It is negative where the risk falls with exposure. It
        assumes that people were not chosen for their outcome.
        """
        self._require_risks("attributable_fraction")
        function = partial(
            self._data.curve.log_capped_ratio, x=self._data.cell_exposures(), cells=self._data.cells
        )
        caps, least = self._exposures("cap", cap), self._data.exposure_range[0]
        if ((caps > 0) & (caps < least)).any():
            warn(
                f"A cap below the least positive exposure ({least:g}) is an extrapolation.",
                ApproximationWarning,
            )
        influence = Influences.attributable_fraction
        return self._ask(
            "attributable_fraction",
            "cap",
            caps,
            function,
            alpha,
            interval,
            "log_complement",
            influence=influence,
        )

    def benchmark_dose(
        self,
        response: ArrayLike = 0.1,
        *,
        reference: float | None = None,
        risk: Literal["extra", "added"] = "extra",
        alpha: float = 0.05,
        interval: Interval = "wald",
    ) -> Answer:
        """The exposure at which the risk has risen by the benchmark response.

        The column ``bmdl`` is its one-sided lower limit, at level 1 - alpha. The dose is infinite where the
        curve never rises that far, and 0 where the step from the unexposed to the exposed is rise enough.
        It assumes that people were not chosen for their outcome.

        Parameters
        ----------
        response : float or list of float
            The rise, between 0 and 1.
        reference : float, optional
            The exposure whose risk p₀ is the background. By default it is the least observed.
        risk : {"extra", "added"}
            Measure the rise as (p - p₀)/(1 - p₀), or as p - p₀.
        alpha : float
            One less the level of the interval and of the lower limit.
        interval : {"wald", "profile"}
            As for ``median_effect``.
        """
        self._require_risks("benchmark_dose")
        require_choice("risk", risk, ("extra", "added"))
        if not ((values := vector("response", response)) > 0).all() or values.max() >= 1:
            raise InputError(f"response= must lie between 0 and 1, as 0.1 does for 10%, not {response!r}.")
        base = self._reference(self._data.table.x.min() if reference is None else reference)[0]
        dose = self._data.curve.log_benchmark_dose
        least, people = self._data.exposure_range[0], self._data.population
        function = partial(dose, reference=base, least=least, extra=risk == "extra", people=people)
        influence = partial(Influences.benchmark_dose, dose=function, reference=base, extra=risk == "extra")
        return self._ask(
            "benchmark_dose", "response", values, function, alpha, interval, "log", influence=influence
        )

    def predict(self, data: Any, *, alpha: float = 0.05, interval: Interval = "wald") -> Answer:
        """The probability of the event for each row of a table. Rows with missing values get NaN.

        It assumes that the fitted people were not chosen for their outcome.
        """
        self._require_risks("predict")
        require_choice("interval", interval, ("wald", "profile"))
        index, complete, x, design = self._data.new_rows(data)
        rows = np.full(len(index), -1)
        if len(x):
            self._exposures(self._data.table.formula.exposure, x.min())
        member, rows[complete] = distinct([x, *design[1:]])
        u, design = self._data.u(x[member]), design[:, member]

        def part(some: slice) -> Quantity:
            return Quantity(
                lambda working: log_odds(self._data.scale, working, u[some], design[:, some]), "logit"
            )

        return self._answer(Question("risk", index, part, len(u), level(alpha), interval, rows))
