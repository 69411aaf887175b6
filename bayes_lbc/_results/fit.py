"""The result of ``fit_mle`` and ``fit_map``."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from bayes_lbc._arguments import level, require_choice
from bayes_lbc._errors import WithheldWarning, warn
from bayes_lbc._results.point import PointEstimate
from bayes_lbc._results.result import Result
from bayes_lbc._results.view import View


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """The maximum likelihood estimate or the posterior mode, from ``Model.fit_mle`` or ``Model.fit_map``.

    Standard errors come from the delta method, and so do intervals by default, on the log scale for ratios
    and the logit scale for risks. ``interval="profile"`` covers better, and is what summaries, plots and
    reports use when the shape is estimated.
    """

    _view: View[PointEstimate]

    @property
    def method(self) -> str:
        """How it was found: ``"mle"`` or ``"map"``."""
        return self._view.estimate.method

    @property
    def cov_type(self) -> str:
        """The kind of covariance: ``"observed"``, ``"expected"``, ``"sandwich"`` or ``"design"``."""
        return self._view.estimate.cov_type

    @property
    def converged(self) -> bool:
        """Whether a finite maximum was reached."""
        return self._view.estimate.converged

    def _withhold(self, name: str) -> float:
        warn(f"{name} is withheld: {self._view.estimate.why_no_likelihood}.", WithheldWarning)
        return np.nan

    @property
    def llf(self) -> float:
        """The log likelihood at the estimate, with the constants of counts. A Cox model's is partial."""
        return (
            self._withhold("The log likelihood") if self._view.data.table.design else self._view.estimate.llf
        )

    @property
    def aic(self) -> float:
        """2k - 2·llf, where k counts each free λ. NaN, with a warning, under priors or a survey."""
        found = self._view.estimate.criteria()
        return found["aic"] if found else self._withhold("AIC")

    @property
    def bic(self) -> float:
        """k·log(nobs) - 2·llf, with the events as nobs for Cox and matched models. Withheld as ``aic`` is."""
        found = self._view.estimate.criteria()
        return found["bic"] if found else self._withhold("BIC")

    def conf_int(self, alpha: float = 0.05, *, method: Literal["wald", "profile"] = "wald") -> pd.DataFrame:
        """Intervals for ``params``, as the columns ``lower`` and ``upper``.

        Parameters
        ----------
        alpha : float
            One less the level.
        method : {"wald", "profile"}
            With ``"profile"``, λ's row is its profile likelihood interval, cut at the bounds; a random
            intercept's sd always gets one. The other rows stay Wald intervals. An estimate on a bound always
            gets the profile interval. In a survey the profile is scaled by λ's design effect, and beside a
            sandwich by any overdispersion.
        """
        require_choice("method", method, ("wald", "profile"))
        estimate, parameters = self._view.estimate, self._view.parameters
        ends = estimate.wald_intervals(parameters, level(alpha))
        if method == "profile":
            estimate.require_the_mle()
        for k, row in parameters.shapes.items():
            if method == "wald" and not estimate.data.likelihood.on_bound(k, estimate.point):
                continue
            if estimate.plan.is_flat:
                ends[row] = estimate.profile_interval(k, alpha)
            else:
                warn(
                    "λ's interval is withheld: its mode under priors is on a bound. Use sample().",
                    WithheldWarning,
                )
                ends[row] = np.nan
        if parameters.ends_with_sd and estimate.plan.is_flat:
            ends[-1] = estimate.findings.sd_interval(alpha)
        return self._intervals(ends)
