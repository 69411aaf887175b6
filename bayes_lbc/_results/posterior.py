"""Posterior draws, and what they say."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_lbc._bayes.chains import Chains
from bayes_lbc._bayes.seeds import stream
from bayes_lbc._core.quantities import INVERSE_LINKS, Quantity
from bayes_lbc._core.scale import LAM
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._errors import InputError
from bayes_lbc._results.arguments import level, vector
from bayes_lbc._results.inference_data import build_inference_data, refuse_too_many
from bayes_lbc._results.intervals import highest_density_interval, quantiles
from bayes_lbc._results.narrative import summarise
from bayes_lbc._results.questions import Interval, Question, Questions
from bayes_lbc._results.result import Result
from bayes_lbc._results.summary import Summary

if TYPE_CHECKING:
    import xarray

_SAMPLERS = {"profile": "profile-guided Metropolis-Hastings", "nuts": "NUTS (nutpie)"}


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Result):
    """Draws from the posterior, from ``Model.sample``.

    An ``estimate`` is the posterior median, and ``se`` the standard deviation. Intervals are equal-tailed,
    but for λ's, which is the highest-density one so that it can hold the log.

    Attributes
    ----------
    priors : Priors
        The priors.
    seed : int
        The seed that gives these draws again.
    """

    seed: int
    _chains: Chains
    _centre: Array

    @property
    def sampler(self) -> str:
        """The sampler that made the draws: ``"profile"`` or ``"nuts"``."""
        return self._chains.sampler

    @property
    def _vectors(self) -> Array:
        return self._chains.flat

    @property
    def _interval_kind(self) -> str:
        return "credible"

    @property
    def _point(self) -> Array:
        return self._centre

    def _paper_covariance(self) -> Array:
        paper = self._data.scale.to_paper(self._vectors)
        return np.cov(paper - paper[0], rowvar=False)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Credible intervals for ``params``, as the columns ``lower`` and ``upper``."""
        alpha = level(alpha)
        ends = quantiles(self._data.scale.to_paper(self._vectors), [alpha / 2, 1 - alpha / 2]).T
        ends[2] = highest_density_interval(self._vectors[:, LAM], self._lam_range, alpha)
        return pd.DataFrame(ends, index=self._data.names, columns=["lower", "upper"])

    @property
    def diagnostics(self) -> pd.DataFrame:
        """ArviZ's ``r_hat``, ``ess_bulk`` and ``ess_tail`` for each parameter and the two main effects."""
        index = [*self._data.names, "odds ratio", "median effect"]
        return pd.DataFrame(
            self._chains.diagnostics.T.copy(), index=index, columns=["r_hat", "ess_bulk", "ess_tail"]
        )

    @property
    def draws(self) -> "Draws":
        """The same questions, answered with every draw: ``post.draws.odds_ratio(2, reference=1)``."""
        return Draws(self)

    @cached_property
    def idata(self) -> Any:
        """ArviZ's own object, as ``to_arviz()`` makes it. Changing it does not change this result."""
        return self.to_arviz()

    def to_arviz(
        self, q: Any = (0, 0.5, 1, 2), *, log_likelihood: bool = False, posterior_predictive: bool = False
    ) -> Any:
        """Return a new ``InferenceData`` (ArviZ 0.23) or ``DataTree`` (ArviZ 1).

        Its posterior group holds ``beta0``, ``beta1``, ``lam``, ``theta``, ``alpha``, ``median_effect`` over
        ``q``, and the covariates' coefficients as ``gamma`` over ``covariate``.

        Parameters
        ----------
        q : list of float
            The scales of the median effect.
        log_likelihood : bool
            Add each person's log likelihood, for ``az.loo`` and ``az.compare``.
        posterior_predictive : bool
            Add each person's outcome as simulated from each draw.
        """
        return build_inference_data(
            self._data,
            self._chains,
            self.seed,
            self.versions,
            vector("q", q),
            log_likelihood,
            posterior_predictive,
        )

    def _draw(self, quantity: Quantity, interval: Interval) -> Array:
        if interval == "profile":
            raise InputError(
                "interval='profile' belongs to a maximum likelihood fit. A posterior needs none."
            )
        values = quantity.function(self._vectors)
        if quantity.noise or quantity.sampling:
            z = stream(self.seed, self._data.likelihood, 1).standard_normal((len(values), 1))
            if quantity.noise:
                values = values * np.exp(quantity.noise(self._vectors) * z)
            if quantity.sampling:
                values = values + quantity.sampling() * z
        return INVERSE_LINKS[quantity.link](values)

    def _describe(self, quantity: Quantity, alpha: float, interval: Interval) -> Array:
        values = self._draw(quantity, interval)
        median, *limits = quantiles(values, [0.5, alpha / 2, 1 - alpha / 2, alpha])
        spread = np.where(np.isinf(values).any(axis=0), np.inf, values.std(axis=0, ddof=1))
        return np.column_stack([median, spread, *limits])

    def _summarise(self, q: Array, alpha: float) -> Summary:
        chains, (n_chains, n_draws, _) = self._chains, self._chains.working.shape
        table = pd.concat(
            [self.params.rename("estimate"), self.bse.rename("se"), self.conf_int(alpha)], axis=1
        )
        thinned = f", {chains.thin} steps to a draw" if chains.thin > 1 else ""
        diverged = f", {chains.divergences} divergences" if self.sampler == "nuts" else ""
        facts = [
            (
                "Sampler",
                f"{_SAMPLERS[self.sampler]}, {n_chains} × {n_draws:,} draws{thinned}, seed {self.seed}",
            ),
            ("Convergence", f"greatest R-hat {chains.r_hat:.3f}, least bulk ESS {chains.ess:,.0f}{diverged}"),
        ]
        notes = [
            "Effects are posterior medians. lam is its mean, and beta0 and beta1 are those that go with it."
        ]
        if not self._data.likelihood.is_fixed:
            notes.append("The interval for lam is the highest-density one; the others are equal-tailed.")
        title = "posterior"
        if self._data.table.design:
            title = "survey pseudo-posterior"
            notes.append(
                "This is a weighted pseudo-posterior whose spread is corrected to the design "
                "(Williams and Savitsky, 2021), not a full Bayesian model of the survey."
            )
        return summarise(self, title, table, facts, notes, q, alpha, chains.diagnostics[:2].T)

    def _state(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        chains = self._chains
        plain = {
            "seed": self.seed,
            "sampler": chains.sampler,
            "thin": chains.thin,
            "log_evidence": chains.log_evidence,
        }
        stats = {f"stat_{name}": values for name, values in chains.stats.items()}
        return plain, {
            "working": chains.working,
            "point": self._centre,
            "diagnostics": chains.diagnostics,
            **stats,
        }


class Draws(Questions["xarray.DataArray"]):
    """A posterior's questions, answered with an xarray of dimensions chain, draw and the values asked for."""

    def __init__(self, posterior: Posterior) -> None:
        self._posterior = posterior

    @property
    def _data(self) -> Prepared:
        return self._posterior._data

    @property
    def _point(self) -> Array:
        return self._posterior._point

    def _standard_errors(self, quantity: Quantity) -> Array:
        return self._posterior._standard_errors(quantity)

    @property
    def _vectors(self) -> Array:
        return self._posterior._vectors

    def _answer(self, question: Question) -> "xarray.DataArray":
        import xarray

        refuse_too_many(len(self._vectors), len(question.index), "Ask for fewer values at a time.")
        with np.errstate(all="ignore"):
            values = self._posterior._draw(question.part(slice(None)), question.interval)
        by, labels = str(question.index.name), question.index
        if question.rows is not None:
            values = np.column_stack([values, np.full(len(values), np.nan)])[:, question.rows]
            by, labels = "row", labels.to_flat_index().rename("row")
        chains, draws, _ = self._posterior._chains.working.shape
        coords = {"chain": np.arange(chains), "draw": np.arange(draws), by: labels.to_numpy()}
        return xarray.DataArray(values.reshape(chains, draws, -1), coords, list(coords), question.name)
