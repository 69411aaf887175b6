"""The questions that a fit, a posterior and a posterior's draws all answer."""

from abc import ABC, abstractmethod
from typing import Any, Generic, Literal, TypeVar

from numpy.typing import ArrayLike

from bayes_lbc._data.groups import Group
from bayes_lbc._errors import InputError
from bayes_lbc._results.asking import Asking, prediction
from bayes_lbc._results.estimate import Estimate, Interval, Question
from bayes_lbc._results.view import View
from bayes_lbc._words.kinds import wrong_ratio

Answer = TypeVar("Answer")
Exposure = Literal["lognormal", "empirical"]
Step = Literal["doubling", "iqr"] | float | None


class Questions(ABC, Generic[Answer]):
    """Each method gives a row for each value asked for: ``estimate``, ``se``, ``lower`` and ``upper``.

    ``alpha`` is one less the level of the interval. For a maximum likelihood fit, ``interval="profile"``
    takes the interval from the profile likelihood, which covers better than the delta method's.
    """

    _view: View[Estimate]

    @abstractmethod
    def _answer(self, question: Question) -> Answer: ...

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

        In a Cox or Poisson model it is that of the log hazard or the log rate.
        It is the slope at the geometric mean exposure, which is the median of a log-normal one. With zeros
        in the data, it is the median among the exposed. Every group's is taken at the same exposure, that of
        the whole sample, so that groups can be compared.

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
        return self._answer(
            self._view.ask("median_effect", alpha, interval).effect(False, q, exposure, population)
        )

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
        return self._answer(
            self._view.ask("mean_effect", alpha, interval).effect(True, q, exposure, population)
        )

    def odds_ratio(
        self,
        x: ArrayLike | None = None,
        reference: ArrayLike | None = None,
        *,
        per: Step = None,
        alpha: float = 0.05,
        interval: Interval = "wald",
    ) -> Answer:
        """The odds at x over those at the reference exposure: exp(β₁·(x^(λ) - reference^(λ))).

        Parameters
        ----------
        x : float or list of float
            The exposures. Leave it out to use ``per``.
        reference : float
            The exposure to compare with. With ``per`` it is where the step starts, and can be a list; by
            default that is the median (of the exposed, for a doubling), or the lower quartile for ``"iqr"``.
        per : {"doubling", "iqr"} or float, optional
            A step up: to twice the exposure, by the interquartile range, or by so many units. Only under the
            log is every doubling alike, so the answer has a column ``reference`` that says where it starts.
        alpha, interval
            As for ``median_effect``.

        Examples
        --------
        >>> import bayes_lbc as lbc
        >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
        >>> fit.odds_ratio(per="doubling", reference=[1, 4])["estimate"].round(2).tolist()
        [0.82, 0.76]
        """
        return self._answer(self._ratios("odds", "odds_ratio", alpha, interval).ratio(x, reference, per))

    def _ratios(self, measure: str, name: str, alpha: float, interval: Interval) -> Asking:
        if refusal := wrong_ratio(self._view.data, name, measure):
            raise InputError(refusal)
        return self._view.ask(name, alpha, interval)

    def hazard_ratio(
        self,
        x: ArrayLike | None = None,
        reference: ArrayLike | None = None,
        *,
        per: Step = None,
        alpha: float = 0.05,
        interval: Interval = "wald",
    ) -> Answer:
        """A Cox model's hazard at x over that at the reference, with the arguments of ``odds_ratio``."""
        return self._answer(self._ratios("hazard", "hazard_ratio", alpha, interval).ratio(x, reference, per))

    def rate_ratio(
        self,
        x: ArrayLike | None = None,
        reference: ArrayLike | None = None,
        *,
        per: Step = None,
        alpha: float = 0.05,
        interval: Interval = "wald",
    ) -> Answer:
        """A Poisson model's rate at x over that at the reference, with the arguments of ``odds_ratio``."""
        return self._answer(self._ratios("rate", "rate_ratio", alpha, interval).ratio(x, reference, per))

    def ratio_of_odds_ratios(
        self,
        x: ArrayLike | None = None,
        reference: ArrayLike | None = None,
        *,
        versus: Any,
        per: Step = None,
        alpha: float = 0.05,
        interval: Interval = "wald",
    ) -> Answer:
        """One group's ``odds_ratio`` over another's. It is 1 if the exposure has the same effect in both.

        Parameters
        ----------
        versus : dict or curve
            The other group, such as ``{"sex": "female"}`` or ``result.curve(sex="female")``.
        x, reference, per, alpha, interval
            As for ``odds_ratio``.

        Examples
        --------
        >>> import bayes_lbc as lbc
        >>> fit = lbc.Model("depression ~ boxcox(mercury) * sex", lbc.datasets.load_mercury()).fit_mle()
        >>> men, women = fit.curve(sex="male"), fit.curve(sex="female")
        >>> men.ratio_of_odds_ratios(2, reference=1, versus=women).shape
        (1, 4)
        """
        asking = self._ratios("odds", "ratio_of_odds_ratios", alpha, interval)
        return self._answer(asking.ratio(x, reference, per, self._other_group(versus)))

    def ratio_of_hazard_ratios(
        self,
        x: ArrayLike | None = None,
        reference: ArrayLike | None = None,
        *,
        versus: Any,
        per: Step = None,
        alpha: float = 0.05,
        interval: Interval = "wald",
    ) -> Answer:
        """As ``ratio_of_odds_ratios``, for a Cox model."""
        asking = self._ratios("hazard", "ratio_of_hazard_ratios", alpha, interval)
        return self._answer(asking.ratio(x, reference, per, self._other_group(versus)))

    def ratio_of_rate_ratios(
        self,
        x: ArrayLike | None = None,
        reference: ArrayLike | None = None,
        *,
        versus: Any,
        per: Step = None,
        alpha: float = 0.05,
        interval: Interval = "wald",
    ) -> Answer:
        """As ``ratio_of_odds_ratios``, for a Poisson model."""
        asking = self._ratios("rate", "ratio_of_rate_ratios", alpha, interval)
        return self._answer(asking.ratio(x, reference, per, self._other_group(versus)))

    def _other_group(self, versus: Any) -> Group:
        view = self._view
        other = (
            view.narrowed(None, versus)
            if isinstance(versus, dict) and versus
            else getattr(versus, "_view", None)
        )
        if other is None or other.estimate is not view.estimate or other.exposures != view.exposures:
            raise InputError(
                "versus= takes another group of the same result and exposure, as in {'sex': 'male'}."
            )
        return other.group("versus=")

    def risk(self, x: ArrayLike, *, alpha: float = 0.05, interval: Interval = "wald") -> Answer:
        """The probability of the event at exposure x, averaged over the sample's covariates.

        A subgroup's risk is averaged over its own members. Under a random intercept it is also averaged over
        the groups. Like all that is built on it, the risk assumes that people were not chosen for their
        outcome.
        """
        return self._answer(self._view.ask("risk", alpha, interval).risk(x))

    def rate(self, x: ArrayLike, *, alpha: float = 0.05, interval: Interval = "wald") -> Answer:
        """A Poisson model's events per unit of person-time, had all the person-time been at exposure x.

        It is averaged over the sample's covariates by their person-time, and over a random intercept's
        groups.
        """
        return self._answer(self._view.ask("rate", alpha, interval).rate(x))

    def risk_slope(self, x: ArrayLike, *, alpha: float = 0.05, interval: Interval = "wald") -> Answer:
        """The change in ``risk`` per unit of exposure at x: the mean of p(1 - p)·β₁·x^(λ - 1).

        It assumes that people were not chosen for their outcome.
        """
        return self._answer(self._view.ask("risk_slope", alpha, interval).risk_slope(x))

    def risk_ratio(
        self,
        x: ArrayLike | None = None,
        reference: ArrayLike | None = None,
        *,
        per: Step = None,
        alpha: float = 0.05,
        interval: Interval = "wald",
    ) -> Answer:
        """``risk(x)`` over ``risk(reference)``, with the arguments of ``odds_ratio``.

        It assumes that people were not chosen for their outcome.
        """
        return self._answer(
            self._view.ask("risk_ratio", alpha, interval).risk_contrast(True, x, reference, per)
        )

    def risk_difference(
        self,
        x: ArrayLike | None = None,
        reference: ArrayLike | None = None,
        *,
        per: Step = None,
        alpha: float = 0.05,
        interval: Interval = "wald",
    ) -> Answer:
        """``risk(x)`` less ``risk(reference)``, with the arguments of ``odds_ratio``.

        It assumes that people were not chosen for their outcome.
        """
        return self._answer(
            self._view.ask("risk_difference", alpha, interval).risk_contrast(False, x, reference, per)
        )

    def attributable_fraction(
        self, cap: ArrayLike, *, alpha: float = 0.05, interval: Interval = "wald"
    ) -> Answer:
        """The share of cases avoided if no exposure exceeded the cap: 1 - Σ p(min(x, cap)) / Σ p(x).

        It is causal only if the association is. It is negative where the risk falls with exposure. It
        assumes that people were not chosen for their outcome.
        """
        return self._answer(
            self._view.ask("attributable_fraction", alpha, interval).attributable_fraction(cap)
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

        In simulated studies of 300, the 95% limit lay above the true dose, which is the unsafe side, up to
        13% of the time from a posterior, 10% by the delta method, and 7% with ``interval="profile"``.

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
        return self._answer(
            self._view.ask("benchmark_dose", alpha, interval).benchmark_dose(response, reference, risk)
        )

    def predict(self, data: Any, *, alpha: float = 0.05, interval: Interval = "wald") -> Answer:
        """The probability of the event for each row of a table. Rows with missing values get NaN.

        A Poisson model gives the rate. Under a random intercept the answer is the average over groups. It
        assumes that the fitted people were not chosen for their outcome.
        """
        view = self._view
        k = (view.data.likelihood.free_shapes or [0])[0] if view.k is None else view.k
        return self._answer(view.estimate.pose(lambda each: prediction(each, k, data, alpha, interval)))
