"""The estimates from several imputed data sets, as one.

Each has its own working scale and its own covariates, so every question is put to each, and only the answers
are combined: fits by Rubin's rules on the link's scale, and posteriors by mixing their draws.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from bayes_lbc._bayes.plan import Plan
from bayes_lbc._core.transform import Array
from bayes_lbc._mle.rubin import Combined, combine, combine_tests
from bayes_lbc._results.estimate import Estimate, Interval, Parameters, Question
from bayes_lbc._results.intervals import highest_density_interval, quantiles
from bayes_lbc._results.point import PointEstimate, off_link
from bayes_lbc._results.sampled import Sampled, describe_draws
from bayes_lbc._words.flags import Flag


@dataclass(frozen=True, eq=False)
class Imputed(Estimate):
    """Its ``findings`` and ``point`` are the first imputation's, which gives names and references."""

    parts: tuple[Estimate, ...]

    @classmethod
    def of(cls, parts: tuple[Estimate, ...]) -> "Imputed":
        found: dict[tuple[str, int | None], list[Flag]] = {}
        for flag in (flag for part in parts for flag in part.flags):
            found.setdefault((flag.name, flag.exposure), []).append(flag)
        flags = tuple(
            alike[0]._replace(message=f"In {len(alike)} of {len(parts)} imputations: {alike[0].message}")
            for alike in found.values()
        )
        first = parts[0]
        return cls(first.findings, first.priors, flags, first.versions, first.point, parts)

    @property
    def imputations(self) -> tuple[Estimate, ...]:
        return self.parts

    @property
    def are_draws(self) -> bool:
        return isinstance(self.parts[0], Sampled)

    @property
    def _fits(self) -> tuple[PointEstimate, ...]:
        return cast(tuple[PointEstimate, ...], self.parts)

    @property
    def plan(self) -> Plan:  # type: ignore[override]
        return self.parts[0].plan

    @property
    def vectors(self) -> Array:
        return self.parts[0].vectors

    @property
    def interval_kind(self) -> str:
        return self.parts[0].interval_kind

    @property
    def is_too_narrow(self) -> bool:
        return any(part.is_too_narrow for part in self.parts)

    @property
    def interval_cautions(self) -> list[str]:
        return list(dict.fromkeys(text for part in self.parts for text in part.interval_cautions))

    def best_interval(self, k: int) -> Interval:
        return self.parts[0].best_interval(k)

    def combine(self, estimates: Array, errors: Array) -> Combined:
        design = self.data.table.design
        return combine(
            estimates,
            errors,
            design.df if design else max(self.data.nobs - len(self.data.likelihood.free), 1),
        )

    def covariance_of(self, function: Callable[[Array], Array]) -> Array:
        raise NotImplementedError("A function of working vectors belongs to one imputation.")

    def _each(self, parameters: Parameters) -> list[tuple[Estimate, Parameters]]:
        return list(zip(self.parts, parameters.each, strict=True))

    def _mixed(self, parameters: Parameters) -> Array:
        return np.vstack([own.function(part.vectors) for part, own in self._each(parameters)])

    def values_of(self, parameters: Parameters) -> Array:
        return np.mean([part.values_of(own) for part, own in self._each(parameters)], axis=0)

    def joint_covariance(self, parameters: Parameters) -> Array:
        if self.are_draws:
            draws = self._mixed(parameters)
            return np.cov(draws - draws[0], rowvar=False)
        values = np.array([part.values_of(own) for part, own in self._each(parameters)])
        within = np.mean([part.joint_covariance(own) for part, own in self._each(parameters)], axis=0)
        return np.asarray(within + (1 + 1 / len(values)) * np.cov(values - values[0], rowvar=False))

    def combined(self, parameters: Parameters) -> Combined:
        each = [(part.values_of(own), part.errors_of(own)) for part, own in self._each(parameters)]
        return self.combine(*np.transpose(each, (1, 0, 2)))

    def best_intervals(self, parameters: Parameters, alpha: float) -> Array:
        if self.are_draws:
            draws = self._mixed(parameters)
            ends = quantiles(draws, [alpha / 2, 1 - alpha / 2]).T
            for k, row in parameters.shapes.items():
                ends[row] = highest_density_interval(draws[:, row], self.lam_range(k), alpha)
            return ends
        errors = [
            (fit.best_intervals(own, alpha).T - fit.values_of(own)) / fit.critical(alpha)
            for fit, own in zip(self._fits, parameters.each, strict=True)
        ]
        return self._within_range(parameters, self.combined(parameters).ends(np.array(errors), alpha).T)

    def wald_intervals(self, parameters: Parameters, alpha: float) -> Array:
        found = self.combined(parameters)
        reach = found.critical(alpha) * found.se
        return self._within_range(
            parameters, np.column_stack([found.estimate - reach, found.estimate + reach])
        )

    def _within_range(self, parameters: Parameters, ends: Array) -> Array:
        for k, row in parameters.shapes.items():
            ends[row] = ends[row].clip(*self.lam_range(k))
        if parameters.ends_with_sd:
            ends[-1] = ends[-1].clip(0)
        return ends

    def interaction_p_value(self, k: int, places: list[int]) -> float:
        return combine_tests(
            np.array([part.interaction_p_value(k, places) for part in self.parts]), len(places)
        )

    def draws_of(self, question: Question, some: slice) -> tuple[Array, Array]:
        each = [
            cast(Sampled, part).draws_of(own, some)
            for part, own in zip(self.parts, question.each, strict=True)
        ]
        return np.vstack([plain for plain, _ in each]), np.vstack([widened for _, widened in each])

    def describe(self, question: Question, some: slice) -> Array:
        if self.are_draws:
            plain, widened = self.draws_of(question, some)
            by_part = np.split(_LINKS[question.part(some).link](widened), len(self.parts))
            found = self.combine(np.mean(by_part, axis=1), np.std(by_part, axis=1))
            return np.column_stack([describe_draws(plain, widened, question.alpha), found.fmi, found.df])
        each = [fit.on_link(own.part(some), own) for fit, own in zip(self._fits, question.each, strict=True)]
        found = self.combine(np.array([value for value, _, _ in each]), np.array([se for _, se, _ in each]))

        def ends(alpha: float) -> Array:
            """Each side of a profile interval stands for a standard error. Wald's give Rubin's rule."""
            critical = self._fits[0].critical(alpha)
            return found.ends(np.array([(own(alpha) - value) / critical for value, _, own in each]), alpha)

        described = off_link(question.part(some), found.estimate, found.se, ends, question.alpha)
        return np.column_stack([described, found.fmi, found.df])

    def answer(self, question: Question) -> pd.DataFrame:
        if not self.are_draws:
            self._fits[0].check(question.each[0])
        return super().answer(question)


_LINKS: dict[str, Callable[[Array], Array]] = {
    "identity": lambda value: value,
    "log": np.log,
    "logit": lambda value: np.log(value / (1 - value)),
    "log_complement": lambda value: np.log1p(-value),
}
