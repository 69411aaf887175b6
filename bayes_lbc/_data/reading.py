"""How to read a table: the arguments of ``Model`` that concern its columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

import numpy as np

from bayes_lbc._arguments import require_choice, switch
from bayes_lbc._data.exposure import DIVISORS, Rule
from bayes_lbc._data.per_exposure import per_exposure
from bayes_lbc._data.survey import Survey, columns_of
from bayes_lbc._errors import InputError

Kind = Literal["logistic", "matched", "cox", "poisson"]

_KINDS: dict[str, Kind] = {"matched": "matched", "time": "cox", "person_time": "poisson"}


def kind_of(roles: Mapping[str, Any]) -> Kind:
    """Return the kind of model that has columns in these roles."""
    return next((kind for role, kind in _KINDS.items() if role in roles), "logistic")


@dataclass(frozen=True, kw_only=True)
class Reading:
    event: Any = None
    trials: str | None = None
    freq_weights: str | None = None
    survey: Survey | None = None
    missing: str = "drop"
    below_detection: Any = None
    detection_limit: Any = None
    case_control: bool = False
    labels: Any = None
    matched: str | Sequence[str] | None = None
    time: str | None = None
    entry: str | None = None
    stratify: str | Sequence[str] | None = None
    person_time: str | None = None
    nondetect: Any = None
    measurement_error: Any = None

    def __post_init__(self) -> None:
        require_choice("missing", self.missing, ("drop", "raise"))
        switch("case_control", self.case_control)
        labels = {} if self.labels is None else self.labels
        if not isinstance(labels, Mapping) or not all(
            isinstance(text, str) for pair in labels.items() for text in pair
        ):
            raise InputError("labels= takes a dict of names for print, as in {'lead': 'Blood lead (µg/dL)'}.")
        for role in ("trials", "freq_weights", "time", "entry", "person_time"):
            if not isinstance(name := getattr(self, role), str | None):
                raise InputError(f"{role}= takes the name of a column, not a {type(name).__name__}.")
        if not isinstance(self.survey, Survey | None):
            raise InputError(f"survey= takes a Survey, such as Survey('weight'), not {self.survey!r}.")
        if self.survey and self.freq_weights:
            raise InputError(
                "Pass survey= for sampling weights or freq_weights= for repeated rows, not both."
            )
        self._check_roles()

    def _check_roles(self) -> None:
        if len(chosen := [f"{role}=" for role in _KINDS if role in self.roles]) > 1:
            raise InputError(
                f"{' and '.join(chosen)} belong to different models. Pass matched= for matched sets, time= "
                "for a Cox model (whose sets go in stratify=), or person_time= for a Poisson model."
            )
        for role in ("entry", "stratify"):
            if role in self.roles and self.time is None:
                raise InputError(f"{role}= belongs to a Cox model, which needs time= as well.")

    @property
    def roles(self) -> dict[str, list[str]]:
        """The columns that give the design, by their arguments."""
        given = {
            role: getattr(self, role) for role in ("matched", "time", "entry", "stratify", "person_time")
        }
        return {role: _names(role, names) for role, names in given.items() if names is not None}

    def detection(self, exposures: tuple[str, ...]) -> list[Rule]:
        """Return each exposure's rule for values below detection."""
        given = (
            per_exposure(f"{name}=", getattr(self, name), exposures)
            for name in ("below_detection", "detection_limit", "nondetect")
        )
        rules = []
        for treatment, limit, flags in zip(*given, strict=True):
            require_choice("below_detection", treatment, (None, *DIVISORS))
            if not isinstance(limit, str | None) and not (_is_size(limit) and limit > 0):
                raise InputError(
                    f"detection_limit= must be a positive number or a column, not {limit!r:.80}."
                )
            if not isinstance(flags, str | None):
                raise InputError(f"nondetect= takes the name of a column, not a {type(flags).__name__}.")
            if flags and not treatment:
                raise InputError(
                    "nondetect= marks values below detection. Say how to treat them, as with "
                    "below_detection='censored'."
                )
            rules.append(Rule(treatment, float(limit) if _is_size(limit) else limit, flags))
        return rules

    def error(self, exposures: tuple[str, ...]) -> float | str | None:
        """Return the size or the column of the measurement error, if any exposure has one."""
        errors = per_exposure("measurement_error=", self.measurement_error, exposures)
        for error in errors:
            if not (isinstance(error, str | None) or _is_size(error)):
                raise InputError(
                    "measurement_error= takes the standard deviation of the error in log x, as a number of 0 "
                    f"or more or as a column, not {error!r:.80}."
                )
        return next(filter(None, errors), None)

    @property
    def columns(self) -> list[str]:
        counts = [name for name in (self.trials, self.freq_weights) if name is not None]
        design = [name for names in self.roles.values() for name in names]
        return [*counts, *design, *(columns_of(self.survey) if self.survey else [])]


def _is_size(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) < np.inf


def _names(role: str, given: Any) -> list[str]:
    names = list(given) if isinstance(given, list | tuple) else [given]
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"{role}= takes the name of a column, or a list of names, not {given!r:.60}.")
    return names
