"""The result of ``sample``."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_lbc._arguments import level, vector
from bayes_lbc._results.estimate import Question
from bayes_lbc._results.imputed import Imputed
from bayes_lbc._results.inference_data import build_inference_data, refuse_too_many
from bayes_lbc._results.questions import Questions
from bayes_lbc._results.result import Result
from bayes_lbc._results.sampled import Sampled
from bayes_lbc._results.view import View
from bayes_lbc._words.kinds import wording

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Result):
    """Draws from the posterior, from ``Model.sample``.

    An ``estimate`` is the posterior median, and ``se`` the standard deviation. Intervals are equal-tailed,
    but for λ's, which is the highest-density one so that it can hold the log.
    """

    _view: View[Sampled]

    @property
    def seed(self) -> int:
        """The seed that gives these draws again."""
        return self._view.estimate.seed

    @property
    def sampler(self) -> str:
        """The sampler that made the draws: ``"profile"`` or ``"nuts"``."""
        return self._view.estimate.chains.sampler

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Credible intervals for ``params``, as the columns ``lower`` and ``upper``."""
        return self._intervals(self._view.estimate.best_intervals(self._view.parameters, level(alpha)))

    @property
    def diagnostics(self) -> pd.DataFrame:
        """ArviZ's ``r_hat``, ``ess_bulk`` and ``ess_tail`` for each parameter and the two main effects."""
        data = self._view.data
        tags = [f"[{each.name}]" for each in data.exposures] if len(data.exposures) > 1 else [""]
        index = [
            *data.names.reported,
            *(name + tag for tag in tags for name in (wording(data).ratio, "median effect")),
        ]
        values = self._view.estimate.chains.diagnostics.T.copy()
        return pd.DataFrame(values, index=index, columns=["r_hat", "ess_bulk", "ess_tail"])

    @property
    def draws(self) -> "Draws":
        """The same questions, answered with every draw: ``post.draws.odds_ratio(2, reference=1)``."""
        return Draws(self._view)

    @cached_property
    def idata(self) -> Any:
        """ArviZ's own object, as ``to_arviz()`` makes it. Changing it does not change this result."""
        return self.to_arviz()

    def to_arviz(
        self, q: Any = (0, 0.5, 1, 2), *, log_likelihood: bool = False, posterior_predictive: bool = False
    ) -> Any:
        """Return a new ``InferenceData`` (ArviZ 0.23) or ``DataTree`` (ArviZ 1).

        Its posterior group holds ``beta0``, ``beta1``, ``lam``, ``theta``, ``alpha``, ``median_effect`` over
        ``q``, and the covariates' coefficients as ``gamma`` over ``covariate``. Several exposures add the
        dimension ``exposure``. Groups add ``interaction`` over ``modifier``, and put the effects over
        ``curve``. A random intercept adds ``sd``. Cox and matched models have no ``beta0`` or ``alpha``.

        Parameters
        ----------
        q : list of float
            The scales of the median effect.
        log_likelihood : bool
            Add each person's log likelihood, for ``az.loo`` and ``az.compare``.
        posterior_predictive : bool
            Add each person's outcome as simulated from each draw.
        """
        return build_inference_data(self._view.estimate, vector("q", q), log_likelihood, posterior_predictive)


class Draws(Questions["xarray.DataArray"]):
    """A posterior's questions, answered with an xarray of dimensions chain, draw and the values asked for."""

    _view: View[Sampled | Imputed]

    def __init__(self, view: View[Sampled | Imputed]) -> None:
        self._view = view

    def _answer(self, question: Question) -> "xarray.DataArray":
        import xarray

        estimate = self._view.estimate
        refuse_too_many(len(estimate.vectors), len(question.index), "Ask for fewer values at a time.")
        with np.errstate(all="ignore"):
            values = estimate.draws_of(question, slice(None))[1]
        by, labels = str(question.index.name), question.index
        if question.rows is not None:
            values = np.column_stack([values, np.full(len(values), np.nan)])[:, question.rows]
            by, labels = "row", labels.to_flat_index().rename("row")
        first: Any = estimate.imputations[0] if estimate.imputations else estimate
        draws = first.chains.working.shape[1]
        chains = len(values) // draws
        coords = {"chain": np.arange(chains), "draw": np.arange(draws), by: labels.to_numpy()}
        answer = xarray.DataArray(values.reshape(chains, draws, -1), coords, list(coords), question.name)
        return (
            answer
            if question.references is None
            else answer.assign_coords(reference=(by, question.references))
        )
