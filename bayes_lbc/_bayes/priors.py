"""Priors as plain values, which can be compared, printed and saved without PyMC."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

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
DEFAULT_LAM = Prior("Normal", mu=0, sigma=1.5)


class _Frozen(Mapping[str, Prior]):
    """A read-only copy of a dict. Unlike a ``MappingProxyType``, it can be sent to workers."""

    def __init__(self, items: Mapping[str, Prior]) -> None:
        self._items = dict(items)

    def __getitem__(self, name: str) -> Prior:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


@dataclass(frozen=True, kw_only=True)
class Priors:
    """The priors of a model. The defaults need no knowledge of the exposure's unit.

    By default α, the log odds at the geometric mean exposure, and θ, the log odds ratio between the 95th
    and 5th percentiles, are Normal(0, 5). λ is Normal(0, 1.5) within its bounds, which for λ ≥ 0 is
    HalfNormal(1.5). A covariate's coefficient is Normal(0, 2.5) per standard deviation, or per unit for an
    indicator.

    Parameters
    ----------
    beta0, beta1 : Prior, optional
        Priors directly on β₀ and β₁, in place of those on α and θ. They depend on the exposure's unit.
    lam : Prior, optional
        The prior on λ. It is cut to the model's bounds.
    covariates : mapping of str to Prior, optional
        Priors on coefficients per unit, by their names in ``params``.
    alpha_sd, theta_sd, gamma_sd : float
        The standard deviations of the unit-free priors. Infinity makes one flat.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> priors = lbc.Priors(lam=lbc.Prior("Gamma", alpha=2, beta=2), theta_sd=1)
    >>> print(priors.lam)
    Gamma(alpha=2, beta=2)
    """

    beta0: Prior | None = None
    beta1: Prior | None = None
    lam: Prior | None = None
    covariates: Mapping[str, Prior] = field(default_factory=dict, hash=False)
    alpha_sd: float = 5.0
    theta_sd: float = 5.0
    gamma_sd: float = 2.5

    def __post_init__(self) -> None:
        if not isinstance(self.covariates, Mapping):
            raise InputError("covariates= takes a dict of priors, as in {'age': Prior('Normal', sigma=0.1)}.")
        object.__setattr__(self, "covariates", _Frozen(self.covariates))
        for name, prior in (
            ("beta0", self.beta0),
            ("beta1", self.beta1),
            ("lam", self.lam),
            *self.covariates.items(),
        ):
            if not isinstance(prior, Prior | None):
                raise InputError(
                    f"The prior on {name!r} must be a Prior, such as Prior('Normal', mu=0, sigma=1)."
                )
        for name in ("alpha_sd", "theta_sd", "gamma_sd"):
            if not (isinstance(sd := getattr(self, name), Real) and float(sd) > 0):
                raise InputError(f"{name}= must be a positive number, not {sd!r}.")
            object.__setattr__(self, name, float(sd))

    @classmethod
    def flat(cls) -> "Priors":
        """Return priors that are flat in α, θ, λ and the covariates. Their mode is the MLE."""
        return cls(lam=FLAT, alpha_sd=math.inf, theta_sd=math.inf, gamma_sd=math.inf)


@dataclass(frozen=True)
class Layout:
    """Priors matched to the places of one model's working vector (λ, θ, α, γ...)."""

    stated: tuple[Prior | None, ...]
    """Priors on the paper's scale. λ always has one."""
    sds: tuple[float, ...]
    """The standard deviation of each working parameter that has no stated prior."""

    @classmethod
    def of(cls, priors: Priors, covariates: tuple[str, ...], fixed: bool) -> "Layout":
        if not isinstance(priors, Priors):
            raise InputError(f"priors= takes a Priors, such as Priors(lam=Prior(...)), not {priors!r}.")
        for name in priors.covariates:
            if name not in covariates:
                known = ", ".join(map(repr, covariates)) or "none"
                raise InputError(f"There is a prior on {name!r}, but the model's covariates are {known}.")
        lam = FLAT if fixed else priors.lam or DEFAULT_LAM
        stated = (lam, priors.beta1, priors.beta0, *map(priors.covariates.get, covariates))
        sds = (math.inf, priors.theta_sd, priors.alpha_sd, *(priors.gamma_sd,) * len(covariates))
        return cls(stated, tuple(math.inf if prior else sd for prior, sd in zip(stated, sds, strict=True)))

    def lam_range(self, bounds: tuple[float, float]) -> tuple[float, float]:
        """Return the part of λ's bounds that its prior allows."""
        if (prior := self.stated[0] or FLAT) in (FLAT, DEFAULT_LAM):
            return bounds  # Without importing PyMC.

        from bayes_lbc._bayes.marginal import lam_support

        return lam_support(prior, bounds)

    def is_improper(self, place: int) -> bool:
        prior = self.stated[place]
        return prior.distribution in ("Flat", "HalfFlat") if prior else math.isinf(self.sds[place])

    @property
    def is_flat(self) -> bool:
        """Whether the mode is the MLE."""
        return all(prior in (None, FLAT) for prior in self.stated) and all(map(math.isinf, self.sds))


def describe(priors: Priors, covariates: tuple[str, ...], bounds: tuple[float, float]) -> list[str]:
    """Return the priors in force, a line for each."""

    def normal(sd: float) -> str:
        return "flat" if math.isinf(sd) else f"Normal(0, {sd:g})"

    lines = [
        f"beta0 ~ {priors.beta0}"
        if priors.beta0
        else f"log odds at the geometric mean exposure ~ {normal(priors.alpha_sd)}",
        f"beta1 ~ {priors.beta1}"
        if priors.beta1
        else f"log odds ratio, 95th vs 5th percentile ~ {normal(priors.theta_sd)}",
    ]
    if bounds[0] < bounds[1]:
        default = "HalfNormal(1.5)" if bounds[0] >= 0 else "Normal(0, 1.5)"
        lines.append(
            f"lam ~ {'flat' if priors.lam == FLAT else priors.lam or default} within [{bounds[0]:g}, "
            f"{bounds[1]:g}]"
        )
    lines += [f"{name} ~ {prior}" for name, prior in priors.covariates.items()]
    if set(covariates) - set(priors.covariates):
        which = "other covariates" if priors.covariates else "covariates"
        unit = "" if math.isinf(priors.gamma_sd) else " per standard deviation, or per unit if 0/1"
        lines.append(f"{which} ~ {normal(priors.gamma_sd)}{unit}")
    return lines
