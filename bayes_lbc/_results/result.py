"""What a fit and a posterior have in common."""

from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from bayes_lbc._arguments import level, switch, vector
from bayes_lbc._bayes.priors import Priors
from bayes_lbc._console import printable
from bayes_lbc._errors import InputError
from bayes_lbc._results.estimate import Estimate, Question
from bayes_lbc._results.questions import Questions
from bayes_lbc._results.saving.whole import save
from bayes_lbc._results.summarising import summarise
from bayes_lbc._results.summary import Summary
from bayes_lbc._results.view import View
from bayes_lbc._words.kinds import counted

if TYPE_CHECKING:
    from bayes_lbc._model import Model


@dataclass(frozen=True, eq=False, repr=False)
class Result(Questions[pd.DataFrame]):
    _view: View[Estimate]
    _model: "Model"

    @property
    def model(self) -> "Model":
        """The ``Model`` that made this result. A loaded result has it too."""
        return self._model

    @property
    def priors(self) -> Priors:
        """The priors, which are flat for the MLE."""
        return self._view.estimate.priors

    def curve(self, exposure: str | None = None, /, **values: Any) -> Self:
        """One exposure-response curve of a model that has several.

        It answers all that a result with one exposure does, and ``compare``, ``assess``, ``tables`` and
        ``plots`` take it. Its ``params`` are its own ``beta1`` and ``lam``, and its ``flags`` those that
        concern it. ``predict``, ``diagnostics`` and ``idata`` stay those of the whole model.

        Parameters
        ----------
        exposure : str, optional
            The exposure, if there are several.
        **values
            The group, as in ``sex="male"``, or the value of a numeric modifier, as in ``age=50``.

        Examples
        --------
        >>> import bayes_lbc as lbc
        >>> fit = lbc.Model("depression ~ boxcox(mercury) * sex", lbc.datasets.load_mercury()).fit_mle()
        >>> list(fit.curve(sex="male").params.index)
        ['beta1', 'lam']
        """
        view = self._view.narrowed(exposure, values)
        return self if view is self._view else replace(self, _view=view)

    @property
    def curves(self) -> dict[str, Self]:
        """Every curve, by a name such as ``"lead"`` or ``"sex=male"``. A measurement takes its quartiles."""
        return {group.name: replace(self, _view=self._view.of_group(group)) for group in self._view.groups}

    @property
    def params(self) -> pd.Series:
        """``beta0``, ``beta1``, ``lam`` and the covariates' coefficients.

        With several exposures they are ``beta1[lead]``, ``lam[lead]`` and so on. An interaction, such as
        ``beta1:sex[T.male]``, is what a group adds to ``beta1``. A random intercept adds ``sd[centre]``, and
        Cox and matched models have no ``beta0``.

        For a posterior, ``lam`` and the covariates are means. ``beta0`` and ``beta1`` are those that go with
        that ``lam``, so together they describe one plausible curve.
        """
        parameters = self._view.parameters
        return pd.Series(self._view.estimate.values_of(parameters), index=parameters.names)

    @property
    def bse(self) -> pd.Series:
        """Standard errors, or posterior standard deviations. That of a fixed λ is 0."""
        parameters = self._view.parameters
        return pd.Series(self._view.estimate.errors_of(parameters), index=parameters.names)

    def cov_params(self) -> pd.DataFrame:
        """The covariance of ``params``."""
        parameters = self._view.parameters
        return pd.DataFrame(
            self._view.estimate.joint_covariance(parameters), parameters.names, parameters.names
        )

    def _intervals(self, ends: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(ends, index=self._view.parameters.names, columns=["lower", "upper"])

    @property
    def flags(self) -> frozenset[str]:
        """What needs care in this result. ``summary()`` explains each flag."""
        return frozenset(flag.name for flag in self._view.flags)

    @property
    def formula(self) -> str:
        """The model's formula."""
        return self._view.data.table.formula.text

    @property
    def nobs(self) -> int:
        """The number of people, or of rows in a Poisson model."""
        return self._view.data.nobs

    @property
    def n_events(self) -> int:
        """The number of events."""
        return self._view.data.n_events

    @property
    def n_dropped(self) -> int:
        """The number of rows left out for missing values."""
        return self._view.data.table.notes.dropped

    @property
    def n_unexposed(self) -> int:
        """The number of people whose exposure is 0."""
        return self._view.own("n_unexposed").exposure.n_unexposed

    @property
    def mu(self) -> float:
        """The mean of log x among the exposed."""
        return self._view.own("mu").exposure.scale.mu

    @property
    def sigma(self) -> float:
        """The standard deviation of log x among the exposed."""
        return self._view.own("sigma").exposure.scale.sigma

    @property
    def versions(self) -> dict[str, str]:
        """The versions of the packages that made this result."""
        return dict(self._view.estimate.versions)

    def summary(self, q: Any = (0, 0.5, 1), *, alpha: float = 0.05, full: bool = False) -> Summary:
        """The finding, the shape, the effects and any warnings, as text and as HTML in a notebook.

        Parameters
        ----------
        q : float or list of float
            The scales on which to give the median effect.
        alpha : float
            One less the level of the intervals.
        full : bool
            Also print the coefficients, the priors and the method.
        """
        return replace(summarise(self._view, vector("q", q), level(alpha)), full=switch("full", full))

    def save(self, path: str | PathLike[str]) -> None:
        """Write one netCDF file that ``load`` reads back. It holds the data that the model used."""
        save(self._view, path)

    def _answer(self, question: Question) -> pd.DataFrame:
        return self._view.estimate.answer(question)

    def __repr__(self) -> str:
        view, params = self._view, self.params
        chosen = [each.name for each in view.exposures] + [f"{c}={v}" for c, v in view.values.items()]
        part = "" if view.k is None else f", curve {', '.join(chosen)}"
        shapes = ", ".join(
            f"{params.index[row]} = {params.iloc[row]:.3g}" for row in view.parameters.shapes.values()
        )
        flags = f", flags: {', '.join(sorted(self.flags))}" if self.flags else ""
        return printable(
            f"<{type(self).__name__} of {self.formula!r}{part}: {self.nobs:,} {counted(view.data)}, "
            f"{shapes}{flags}>"
        )


def view_of(result: Any, pooled: bool = False) -> View[Estimate]:
    """Return what lies behind a ``Fit``, a ``Posterior`` or one of their curves, and refuse anything else.

    A pooled result's ``findings`` are only its first imputation's, so callers must say that they allow for
    one.
    """
    if not isinstance(result, Result):
        hint = " Call its sample() or fit_mle() first." if hasattr(result, "fit_mle") else ""
        raise InputError(f"This takes a Fit or a Posterior, not a {type(result).__name__}.{hint}")
    if result._view.estimate.imputations and not pooled:
        raise InputError(
            "This is not built for a pooled result. Run it on each of pooled.results, and see whether they "
            "agree."
        )
    return result._view
