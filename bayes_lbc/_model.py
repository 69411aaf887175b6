"""The front door. It only delegates."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from bayes_lbc._arguments import scalar
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._bayes.priors import Priors, read_priors
from bayes_lbc._console import printable
from bayes_lbc._data.advice import refuse_arguments
from bayes_lbc._data.arrays import table_of_arrays
from bayes_lbc._data.cleaning import clean
from bayes_lbc._data.combinations import require
from bayes_lbc._data.formula import parse
from bayes_lbc._data.per_exposure import per_exposure
from bayes_lbc._data.prepared import Prepared, prepare
from bayes_lbc._data.reading import Reading
from bayes_lbc._data.survey import Survey
from bayes_lbc._errors import DataWarning, InputError, warn
from bayes_lbc._mle.findings import Findings
from bayes_lbc._results import estimation
from bayes_lbc._results.estimate import Estimate
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.imputed import Imputed
from bayes_lbc._results.pooled import Pooled, imputed_of
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._results.sampled import Sampled
from bayes_lbc._results.saving.whole import restore
from bayes_lbc._results.view import View
from bayes_lbc._words.cautions import many_substitutes
from bayes_lbc._words.designs import cancels_out
from bayes_lbc._words.facts import data_facts, prior_facts
from bayes_lbc._words.flags import announce
from bayes_lbc._words.kinds import wording
from bayes_lbc._words.phrases import capital

if TYPE_CHECKING:
    from bayes_lbc._bayes.term import BoxCoxTerm

_DEFAULT, _FLAT = Priors(), Priors.flat()

Covariance = Literal["observed", "expected", "sandwich"] | None
_Estimate = TypeVar("_Estimate", bound=Estimate)
_Option = TypeVar("_Option")
ByExposure: TypeAlias = _Option | Mapping[str, _Option]


class Model:
    """A logistic Box-Cox model, logit p = β₀ + β₁·(x^λ - 1)/λ + γ′z.

    With ``matched``, ``time`` or ``person_time``, the same curve goes into a conditional logistic, Cox or
    Poisson model.

    Making one checks the data and fits nothing. With several exposures, ``lam_bounds``, ``zeros``,
    ``below_detection`` and ``detection_limit`` apply to each, or take a dict by the exposure's name.

    Parameters
    ----------
    formula : str
        ``"outcome ~ boxcox(exposure) + covariates"``. Names with spaces or symbols go in backticks.
        Add a ``boxcox()`` for each further exposure, and write ``boxcox(exposure) * sex`` for an effect
        that differs by group. ``+ (1 | centre)`` adds a random intercept.
    data : DataFrame
        From pandas, Polars or Arrow, or a dict of columns.
    lam_bounds : (float, float)
        The range of λ. It may be negative, and equal ends fix the shape.
    event : optional
        The outcome's value that is the event, unless it is coded 0/1, yes/no or true/false.
    trials : str, optional
        The column of group sizes, if the outcome counts the events in each row.
    freq_weights : str, optional
        The column that says how many times each row occurs.
    survey : Survey, optional
        The sampling design.
    zeros : {"curve", "indicator"}
        Put zero exposures on the curve, which needs λ > 0, or give them a term of their own.
    missing : {"drop", "raise"}
        What to do with rows that lack a value in a column in use.
    below_detection : {"censored", "sqrt2", "half"}, optional
        How to treat non-detects, such as ``"<0.2"``: integrate them out, or put them at the limit over √2 or
        at half of it.
    detection_limit : float or str, optional
        The limit, or its column, for non-detects that state none. Under ``"censored"`` without ``nondetect``,
        any number below it is a non-detect too.
    nondetect : str, optional
        A column that is 1 for the non-detects. Without ``detection_limit``, their values are taken to be the
        limit over √2, as in NHANES, unless the measured values show otherwise.
    measurement_error : float or str, optional
        The standard deviation of a normal error in the natural log of the exposure, or its column. The curve
        is then that of the true exposure.
    case_control : bool
        Say that cases and controls were sampled apart. Odds ratios and effects stay as they are, and
        whatever needs absolute risks is refused.
    labels : dict, optional
        Columns' names in print, with any unit in brackets: ``{"lead": "Blood lead (µg/dL)"}``.
    matched : str or list of str, optional
        The column that names each matched set, for conditional logistic regression.
    time : str, optional
        The column of times at which follow-up ended, for Cox regression. The outcome says whether it ended in
        the event.
    entry : str, optional
        With ``time``, the column of times at which follow-up began. A row is at risk on (entry, time].
    stratify : str or list of str, optional
        With ``time``, the columns whose levels each have a baseline hazard of their own.
    person_time : str, optional
        The column of time at risk, for Poisson regression. The outcome counts the events in it.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> model = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury())
    >>> model.fit_mle().params.round(3).to_dict()
    {'beta0': -2.381, 'beta1': -0.26, 'lam': 0.25}
    """

    def __init__(
        self,
        formula: str,
        data: Any,
        *,
        lam_bounds: ByExposure[tuple[float, float]] = (0, 8),
        event: Any = None,
        trials: str | None = None,
        freq_weights: str | None = None,
        survey: Survey | None = None,
        zeros: ByExposure[Literal["curve", "indicator"]] = "curve",
        missing: Literal["drop", "raise"] = "drop",
        below_detection: ByExposure[Literal["censored", "sqrt2", "half"]] | None = None,
        detection_limit: ByExposure[float | str] | None = None,
        nondetect: ByExposure[str] | None = None,
        measurement_error: float | str | None = None,
        case_control: bool = False,
        labels: Mapping[str, str] | None = None,
        matched: str | Sequence[str] | None = None,
        time: str | None = None,
        entry: str | None = None,
        stratify: str | Sequence[str] | None = None,
        person_time: str | None = None,
        **unknown: Any,
    ) -> None:
        refuse_arguments(unknown, Model.__init__.__kwdefaults__ or {})
        reading = Reading(
            event=event,
            trials=trials,
            freq_weights=freq_weights,
            survey=survey,
            missing=missing,
            below_detection=below_detection,
            detection_limit=detection_limit,
            case_control=case_control,
            labels=labels,
            nondetect=nondetect,
            measurement_error=measurement_error,
            matched=matched,
            time=time,
            entry=entry,
            stratify=stratify,
            person_time=person_time,
        )
        self._data = prepare(clean(parse(formula), data, reading), lam_bounds, zeros)
        cautions = [
            cancels_out(self._data),
            *(many_substitutes(self._data, each) for each in self._data.exposures),
        ]
        for caution in filter(None, cautions):
            warn(caution, DataWarning)

    @classmethod
    def from_arrays(
        cls,
        y: ArrayLike,
        x: ArrayLike,
        covariates: Any = None,
        *,
        trials: ArrayLike | None = None,
        freq_weights: ArrayLike | None = None,
        **options: Any,
    ) -> "Model":
        """Make a model without a formula. Rows are matched by position, so Series must be in one order.

        Parameters
        ----------
        y, x : array
            The outcome and the exposure. ``predict`` knows the exposure by the Series' name, or as ``x``.
        covariates : DataFrame, dict or array, optional
            An array's columns are called ``z1``, ``z2`` and so on. Leave the intercept out.
        trials, freq_weights : array, optional
            As for ``Model``, but the values themselves.
        **options
            The other arguments of ``Model``, except ``survey``. Those that name a column, such as ``time``,
            take its values here.
        """
        if options.get("survey") is not None:
            raise InputError("A Survey names columns, so it needs Model(formula, data, survey=...).")
        given = {
            role: options.pop(role, None) for role in ("matched", "time", "entry", "stratify", "person_time")
        }
        for role in ("nondetect", "detection_limit", "measurement_error"):
            given[role] = options.pop(role) if np.ndim(options.get(role, 0)) else None
        formula, table, columns = table_of_arrays(
            y, x, covariates, trials=trials, freq_weights=freq_weights, **given
        )
        return cls(formula, table, **columns, **options)

    def with_fixed_shape(self, q: ByExposure[float]) -> "Model":
        """Return the same model and rows with λ held at q: 0 is the log, 0.5 the square root and 1 linear.

        With several exposures, a number fixes them all, and ``{"lead": 0}`` just that one.
        """
        data = self._data
        for k, shape in enumerate(per_exposure("q=", q, data.table.formula.exposures)):
            if shape is not None or not isinstance(q, Mapping):
                data = data.with_bounds(k, (scalar("q", shape),) * 2)
        return model_of(data)

    @cached_property
    def _findings(self) -> Findings:
        """Kept, so that a fit and a posterior of one model search its likelihood once."""
        return Findings.of(self._data)

    def _priors(self, priors: Any) -> Priors:
        return read_priors(priors, self._data.table.formula.exposures)

    def fit_mle(self, *, cov: Covariance = None) -> Fit:
        """Maximise the likelihood: a profile over all of λ's range, then a climb. PyMC is not imported.

        Parameters
        ----------
        cov : {"observed", "expected", "sandwich"}, optional
            The covariance. The default is the observed information, or the design-based one for a survey.
        """
        return Fit(_announced(estimation.fit_mle(self._findings, cov)), self)

    def fit_map(self, priors: ByExposure[Priors] = _FLAT, *, cov: Covariance = None) -> Fit:
        """Find the mode of the PyMC model's density by BFGS, starting from the profile.

        The density is that of the variables that the priors are stated on, with no Jacobian.

        Parameters
        ----------
        priors : Priors
            Flat by default, which makes the mode the MLE. Under others, AIC, BIC and tests are withheld.
            The default prior on λ is used without its narrow part next to the log.
        cov : {"observed", "expected", "sandwich"}, optional
            As for ``fit_mle``. The priors' curvature is added to the information.
        """
        return Fit(_announced(estimation.fit_map(self._findings, self._priors(priors), cov)), self)

    def sample(
        self,
        draws: int = 1000,
        *,
        chains: int = 4,
        priors: ByExposure[Priors] = _DEFAULT,
        sampler: Literal["auto", "profile", "nuts"] = "auto",
        seed: int | None = None,
        progressbar: bool = True,
    ) -> Posterior:
        """Draw from the posterior.

        Parameters
        ----------
        draws, chains : int
            The draws in each chain, and the number of chains.
        priors : Priors
            By default, weak priors that do not depend on the exposure's unit.
        sampler : {"auto", "profile", "nuts"}
            ``"profile"`` is Metropolis-Hastings with proposals from the profile over λ; it adapts and thins
            until its draws are good. ``"auto"`` moves on to NUTS if that fails. Poor draws always warn.
        seed : int, optional
            Without one, a seed is made and recorded in the result.
        progressbar : bool
            Show a bar on long runs.

        Examples
        --------
        >>> import bayes_lbc as lbc
        >>> post = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).sample(seed=1)
        >>> round(float(post.median_effect(q=0)["estimate"].iloc[0]), 1)
        -0.2
        """
        drawn = estimation.sample(
            self._findings, draws, chains, self._priors(priors), sampler, seed, progressbar
        )
        return Posterior(_announced(drawn), self)

    def to_pymc(self, priors: ByExposure[Priors] = _DEFAULT) -> Any:
        """Return the ``pm.Model``, with the rows of the table as the observations ``y``.

        It has ``beta0``, ``beta1``, ``lam``, ``median_effect`` and ``gamma``, and the working parameters
        ``alpha``, ``theta`` and ``gamma_scaled``. A random intercept adds ``sd`` and ``group_effect``. For
        matched sets and Cox models ``y`` is a ``pm.Potential``, and there is no intercept.
        """
        data = self._findings.data  # An unseen exposure has the nodes that a fit would use.
        require(data.table, "a plain likelihood", "A plain PyMC model")
        plan = Plan.of(self._priors(priors), data)

        from bayes_lbc._bayes.pymc_model import row_model

        return row_model(data, plan, np.array([0, 0.5, 1, 2]))

    def __repr__(self) -> str:
        priors = prior_facts(self._data, Plan.of(_DEFAULT, self._data), "Default priors")
        lines = [f"{label:16}{text}" for label, text in [*data_facts(self._data), *priors]]
        return printable(
            "\n".join([capital(wording(self._data).regression).replace("regression", "model"), *lines])
        )


def _announced(estimate: _Estimate) -> View[_Estimate]:
    announce(estimate.flags, estimate.interval_cautions)
    return View(estimate)


def model_of(data: Prepared) -> Model:
    """Return the ``Model`` of data that are already prepared."""
    model = Model.__new__(Model)
    model._data = data
    return model


def data_of(model: Model) -> Prepared:
    """Return what lies behind a ``Model``."""
    return model._data


def pool(results: Iterable[Fit | Posterior]) -> Pooled:
    """Combine the results of one model from several imputed data sets.

    Fits are combined by Rubin's rules, with Barnard and Rubin's degrees of freedom, on the log scale for
    ratios and the logit scale for risks. Posteriors mix their draws.

    Parameters
    ----------
    results : list of Fit, or list of Posterior
        One for each data set, made with the same formula, options and priors.

    Examples
    --------
    >>> import bayes_lbc as lbc, numpy as np
    >>> data, rng = lbc.datasets.load_mercury(), np.random.default_rng(0)
    >>> sets = [data.assign(age=data["age"] + rng.normal(size=len(data))) for _ in range(3)]  # As if imputed.
    >>> pooled = lbc.pool(lbc.Model("depression ~ boxcox(mercury) + age", each).fit_mle() for each in sets)
    >>> list(pooled.odds_ratio(2, reference=1).columns)
    ['estimate', 'se', 'lower', 'upper', 'fmi']
    """
    if isinstance(results, Mapping):
        results = results.values()
    listed = list(results) if isinstance(results, Iterable) else []
    if len(listed) < 2:
        raise InputError("pool takes a list of two or more results, one for each imputed data set.")
    views = [view_of(each, pooled=True) for each in listed]
    if any(view.k is not None or view.estimate.imputations for view in views):
        raise InputError("pool takes whole results of single data sets. Choose a curve after pooling.")
    pooled: Pooled = result_of(View(imputed_of([view.estimate for view in views])))
    return pooled


def result_of(view: View[Any]) -> Any:
    """Return the public face of a view."""
    if isinstance(view.estimate, Imputed):
        each = tuple(result_of(View(part)) for part in view.estimate.parts)
        return Pooled(view, model_of(view.data), each)
    return (Posterior if isinstance(view.estimate, Sampled) else Fit)(view, model_of(view.data))


def load(path: str | PathLike[str]) -> Fit | Posterior | Pooled:
    """Read a result that ``save`` wrote. No code from the file is run.

    Examples
    --------
    >>> import bayes_lbc as lbc, tempfile, pathlib
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fit.save(pathlib.Path(folder, "fit.nc"))
    ...     lbc.load(pathlib.Path(folder, "fit.nc")).params.equals(fit.params)
    True
    """
    return result_of(restore(path))


def boxcox_term(
    x: ArrayLike,
    *,
    name: str | None = None,
    priors: Priors = _DEFAULT,
    lam_bounds: tuple[float, float] = (0, 8),
) -> "BoxCoxTerm":
    """Add a Box-Cox term, with its unit-free priors, to the PyMC model in context.

    The term is 0 at the geometric mean exposure, so your intercept is the log odds there.

    Parameters
    ----------
    x : array
        The exposures, which also set the term's scale: their geometric mean and percentiles.
    name : str, optional
        A prefix for the variables ``lam``, ``theta`` and ``beta1``, as in ``lead_lam``.
    priors : Priors
        Its ``lam``, ``theta``, ``theta_sd`` and ``beta1`` apply.
    lam_bounds : (float, float)
        The range of λ. Equal ends fix the shape.

    Returns
    -------
    BoxCoxTerm
        With ``log_odds``, ``curve``, ``lam``, ``theta``, ``beta1``, ``median_effect(q)``, and
        ``at_log(log_x)`` for exposures that are themselves variables.

    Examples
    --------
    >>> import bayes_lbc as lbc, pymc as pm
    >>> data = lbc.datasets.load_mercury()
    >>> with pm.Model() as model:
    ...     term = lbc.boxcox_term(data["mercury"])
    ...     alpha = pm.Normal("alpha", 0, 10)
    ...     y = pm.Bernoulli("y", logit_p=alpha + term.log_odds, observed=data["depression"])
    >>> [variable.name for variable in model.free_RVs]
    ['lam', 'theta', 'alpha']
    """
    from bayes_lbc._bayes.term import add_term

    return add_term(x, name, priors, lam_bounds)
