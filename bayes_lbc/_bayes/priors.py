"""Priors as plain values, which can be compared, printed and saved without PyMC."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from typing import Any

import numpy as np

from bayes_lbc._data.per_exposure import per_exposure
from bayes_lbc._errors import InputError


@dataclass(frozen=True, init=False, repr=False)
class Prior:
    """A continuous univariate PyMC distribution, by name.

    Parameters
    ----------
    distribution : str
        Its name in PyMC, such as ``"Normal"`` or ``"Gamma"``.
    **parameters : float
        Its parameters, under PyMC's names.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> lbc.Prior("Normal", mu=0, sigma=10)
    Prior('Normal', mu=0, sigma=10)
    """

    distribution: str
    _parameters: tuple[tuple[str, float | tuple[float, ...]], ...]

    def __init__(self, distribution: str, **parameters: Any) -> None:
        if not isinstance(distribution, str):
            raise InputError("Prior takes a distribution's name, as in Prior('Normal', mu=0, sigma=10).")
        plain = []
        for name, value in parameters.items():
            array = np.asarray(value)
            if array.dtype.kind not in "iuf" or array.ndim > 1 or np.isnan(array).any():
                raise InputError(
                    f"The parameter {name}= of Prior({distribution!r}) must be a number, not {value!r}."
                )
            plain.append((name, tuple(map(float, array)) if array.ndim else float(array)))
        object.__setattr__(self, "distribution", distribution)
        object.__setattr__(self, "_parameters", tuple(sorted(plain)))

    @property
    def parameters(self) -> dict[str, float | tuple[float, ...]]:
        """The parameters by name."""
        return dict(self._parameters)

    def _arguments(self) -> list[str]:
        return [f"{k}={v:.12g}" if isinstance(v, float) else f"{k}={list(v)}" for k, v in self._parameters]

    def __repr__(self) -> str:
        return f"Prior({', '.join([repr(self.distribution), *self._arguments()])})"

    def __str__(self) -> str:
        return f"{self.distribution}({', '.join(self._arguments())})"


FLAT = Prior("Flat")


class _Frozen(Mapping[str, Any]):
    """A read-only copy of a dict. Unlike a ``MappingProxyType``, it can be sent to workers."""

    def __init__(self, items: Mapping[str, Any]) -> None:
        self._items = dict(items)

    def __getitem__(self, name: str) -> Any:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))


_OF_AN_EXPOSURE = ("beta1", "lam", "theta", "interaction", "theta_sd")


@dataclass(frozen=True, kw_only=True)
class Priors:
    """The priors of a model. The defaults are weak, and need no knowledge of any unit.

    By default:

    - θ, the log odds ratio between the exposure's 95th and 5th percentiles, is Cauchy(0, 5).
    - α, the log odds at the geometric mean exposure, is Normal(0, 10).
    - λ is Normal(0, 3) within its bounds. If the lower bound is the log, a tenth of the prior is moved to
      within about 0.05 of it.
    - An interaction, the change in θ for a group or per standard deviation of a modifier, is Cauchy(0, 2.5).
    - A random intercept's standard deviation is half of a Student's t with 3 degrees of freedom and scale
      2.5.
    - The covariates share a normal prior that does not depend on how their columns are written.

    In a Cox or Poisson model, read hazard or rate for odds. A Poisson model's α is centred near the log of
    the overall rate. Matched sets and Cox models have no α.

    With several exposures, ``lam``, ``theta``, ``theta_sd``, ``beta1`` and ``interaction`` apply to each,
    or take a dict by the exposure's name.

    Parameters
    ----------
    theta, alpha : Prior, optional
        Any prior on θ and on α.
    lam : Prior, optional
        The prior on λ. It is cut to the model's bounds.
    interaction : Prior, optional
        The prior on each interaction. If θ's prior is flat, so is this one by default.
    sd : Prior, optional
        The prior on a random intercept's standard deviation. It must have no mass below 0.
    theta_sd, alpha_sd : float, optional
        Short for a normal prior with mean 0 and this standard deviation. Infinity makes it flat.
    gamma_sd : float, optional
        Give each covariate's column an independent normal prior with this standard deviation: per standard
        deviation of the column, or per unit if it is 0/1.
    beta0, beta1 : Prior, optional
        Priors directly on β₀ and β₁, in place of those on α and θ. They depend on the exposure's unit.
    covariates : mapping of str to Prior, optional
        Priors on coefficients per unit, by their names in ``params``.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> lbc.Priors(theta=lbc.Prior("Normal", mu=0.7, sigma=0.5), gamma_sd=1)
    Priors(theta=Prior('Normal', mu=0.7, sigma=0.5), gamma_sd=1.0)
    """

    beta0: Prior | None = None
    beta1: Prior | Mapping[str, Prior] | None = None
    lam: Prior | Mapping[str, Prior] | None = None
    theta: Prior | Mapping[str, Prior] | None = None
    alpha: Prior | None = None
    interaction: Prior | Mapping[str, Prior] | None = None
    sd: Prior | None = None
    covariates: Mapping[str, Prior] = field(default_factory=dict)
    alpha_sd: float | None = None
    theta_sd: float | Mapping[str, float] | None = None
    gamma_sd: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.covariates, Mapping):
            raise InputError("covariates= takes a dict of priors, as in {'age': Prior('Normal', sigma=0.1)}.")
        for name in (each.name for each in fields(self)):
            value, check = getattr(self, name), _deviation if name.endswith("_sd") else _prior
            if isinstance(value, Mapping) and name in (*_OF_AN_EXPOSURE, "covariates"):
                value = _Frozen(
                    {key: check(key if name == "covariates" else name, each) for key, each in value.items()}
                )
            else:
                value = check(name, value)
            object.__setattr__(self, name, value)
        for name, others in (("theta", ("theta_sd", "beta1")), ("alpha", ("alpha_sd", "beta0"))):
            for other in others:
                if _overlap(getattr(self, name), getattr(self, other)):
                    raise InputError(f"{name}= and {other}= are priors on the same parameter. Give only one.")

    @classmethod
    def flat(cls) -> "Priors":
        """Return priors that are flat in α, θ, λ and the covariates. Their mode is the MLE."""
        return cls(lam=FLAT, alpha_sd=math.inf, theta_sd=math.inf, gamma_sd=math.inf)

    def __repr__(self) -> str:
        given = (f"{each.name}={value!r}" for each in fields(self) if (value := getattr(self, each.name)))
        return f"Priors({', '.join(given)})"


def _prior(name: str, value: Any) -> Prior | None:
    if not isinstance(value, Prior | None):
        raise InputError(f"The prior on {name!r} must be a Prior, such as Prior('Normal', mu=0, sigma=1).")
    return value


def _deviation(name: str, value: Any) -> float | None:
    if value is not None and not (isinstance(value, Real) and float(value) > 0):
        raise InputError(f"{name}= must be a positive number, not {value!r}.")
    return None if value is None else float(value)


def _overlap(first: Any, second: Any) -> bool:
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return bool(set(first) & set(second))
    return bool(first and second)


def read_priors(priors: Any, exposures: tuple[str, ...] = ()) -> Priors:
    """Check ``priors=``. A dict of ``Priors`` by exposure becomes one that holds dicts."""
    if isinstance(priors, Priors):
        return priors
    if not (
        exposures and isinstance(priors, Mapping) and all(isinstance(p, Priors) for p in priors.values())
    ):
        raise InputError(f"priors= takes a Priors, such as Priors(lam=Prior(...)), not {priors!r}.")
    per_exposure("priors=", priors, exposures)
    merged: dict[str, Any] = {}
    for name in (each.name for each in fields(Priors)):
        given = {exposure: value for exposure, own in priors.items() if (value := getattr(own, name))}
        if name not in _OF_AN_EXPOSURE and len(set(given.values())) > 1:
            raise InputError(f"{name}= belongs to the whole model, and the exposures' Priors disagree on it.")
        if given:
            merged[name] = given if name in _OF_AN_EXPOSURE else next(iter(given.values()))
    return Priors(**merged)


def priors_of_exposure(priors: Priors, exposures: tuple[str, ...], k: int) -> dict[str, Any]:
    """Return one exposure's value of each argument that can differ between them."""
    return {name: per_exposure(f"{name}=", getattr(priors, name), exposures)[k] for name in _OF_AN_EXPOSURE}


def changed_for(priors: Priors, exposures: tuple[str, ...], k: int, **changes: Any) -> Priors:
    """Return the same priors, with some arguments changed for one exposure."""
    if len(exposures) > 1:
        for name, value in changes.items():
            values = per_exposure(f"{name}=", getattr(priors, name), exposures)
            values[k] = value
            changes[name] = {
                exposure: each for exposure, each in zip(exposures, values, strict=True) if each
            } or None
    return replace(priors, **changes)
