"""The result of ``pool``, and the check that results are of one model."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from bayes_lbc._arguments import level, require_choice
from bayes_lbc._errors import DataWarning, InputError, warn
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.imputed import Imputed
from bayes_lbc._results.point import PointEstimate
from bayes_lbc._results.posterior import Draws, Posterior
from bayes_lbc._results.result import Result
from bayes_lbc._results.sampled import Sampled
from bayes_lbc._results.view import View


@dataclass(frozen=True, eq=False, repr=False)
class Pooled(Result):
    """The results from several imputed data sets, as ``pool`` combines them.

    It answers what a ``Fit`` or a ``Posterior`` does, and each answer has a column ``fmi``: the fraction of
    missing information. Its ``model``, its counts and its default references are the first data set's.
    """

    _view: View[Imputed]
    _results: tuple[Fit | Posterior, ...]

    @property
    def results(self) -> list[Fit | Posterior]:
        """Each imputation's own result, or its curve if this is one."""
        results: tuple[Any, ...] = self._results
        pairs = zip(results, self._view.estimate.parts, strict=True)
        return [replace(each, _view=View(one, self._view.k, self._view.values)) for each, one in pairs]

    @property
    def fmi(self) -> pd.Series:
        """The fraction of missing information in each of ``params``."""
        parameters = self._view.parameters
        return pd.Series(self._view.estimate.combined(parameters).fmi, index=parameters.names)

    def conf_int(self, alpha: float = 0.05, *, method: Literal["wald", "profile"] = "wald") -> pd.DataFrame:
        """Intervals for ``params``. For fits, ``method="profile"`` builds λ's from each profile interval."""
        require_choice("method", method, ("wald", "profile"))
        estimate, parameters = self._view.estimate, self._view.parameters
        if estimate.are_draws:
            return self._intervals(estimate.best_intervals(parameters, level(alpha)))
        ends = estimate.wald_intervals(parameters, level(alpha))
        if method == "profile" or estimate.has("lam_on_bound") or parameters.ends_with_sd:
            rows = [*parameters.shapes.values(), *([-1] if parameters.ends_with_sd else [])]
            ends[rows] = estimate.best_intervals(parameters, alpha)[rows]
        return self._intervals(ends)

    def _posteriors(self, what: str) -> list[Posterior]:
        if not self._view.estimate.are_draws:
            raise InputError(f"{what} needs pooled posteriors, and these are fits.")
        return [each for each in self.results if isinstance(each, Posterior)]

    @property
    def draws(self) -> Draws:
        """As for a ``Posterior``. The chains of the first imputation come first, and then the next one's."""
        self._posteriors("draws")
        return Draws(self._view)

    @property
    def diagnostics(self) -> pd.DataFrame:
        """The worst R-hat and ESS of any imputation. Chains of different imputations are never compared."""
        each = pd.concat([one.diagnostics for one in self._posteriors("diagnostics")]).groupby(
            level=0, sort=False
        )
        return each.min().assign(r_hat=each["r_hat"].max())


def _marks(estimate: Estimate) -> dict[str, Any]:
    """Return all that imputations of one analysis share."""
    data, table = estimate.data, estimate.data.table
    marks: dict[str, Any] = {
        "kind of result": estimate.method if isinstance(estimate, PointEstimate) else "posterior",
        "formula": "".join(table.formula.text.split()),
        "design": (table.kind, table.notes.columns, table.notes.case_control, table.notes.subset),
        "event": table.notes.event,
        "survey": type(table.design).__name__ if table.design else None,
        "weights": table.weights is not None,
        "reference levels": data.encoder.references,
        "lam_bounds": [each.stated_bounds for each in data.exposures],
        "rule for zeros": [each.zeros for each in data.exposures],
        "rule for non-detects": [(each.rule, each.limit) for each in table.detection],
        "measurement error": f"{np.mean(table.roles.get('error', 0)):.2g}",
        "parameters": data.names.reported,
        "priors": estimate.priors,
        # A subpopulation can be marked by a column that was imputed.
        "number of people": None if table.notes.subset else data.nobs,
    }
    if isinstance(estimate, Sampled):
        return marks | {"chains and draws": estimate.chains.working.shape[:2]}
    return marks | {"covariance": getattr(estimate, "cov_type", None)}


def imputed_of(estimates: list[Estimate]) -> Imputed:
    first = _marks(estimates[0])
    for number, estimate in enumerate(estimates[1:], 2):
        for what, mark in _marks(estimate).items():
            if mark != first[what]:
                raise InputError(
                    "pool takes one model, fitted in one way to each imputed data set. Results 1 and "
                    f"{number} differ in their {what}: {first[what]!r:.200} and {mark!r:.200}."
                )
    if all(
        np.array_equal(each.findings.maximum.working, estimates[0].findings.maximum.working)
        for each in estimates
    ):
        warn(
            "The results are of the same data, so pooling adds nothing. Fit each imputed data set.",
            DataWarning,
        )
    return Imputed.of(tuple(estimates))
