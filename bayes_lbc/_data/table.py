"""A user's table, cleaned: only the columns and rows in use, as plain numbers and categories."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._arguments import require_choice, switch
from bayes_lbc._core.transform import Array
from bayes_lbc._data import columns
from bayes_lbc._data.columns import Column
from bayes_lbc._data.exposure import DIVISORS, read_exposure
from bayes_lbc._data.formula import Formula
from bayes_lbc._data.frames import select
from bayes_lbc._data.levels import covariate
from bayes_lbc._data.outcome import binary_outcome, grouped_outcome
from bayes_lbc._data.per_exposure import per_exposure
from bayes_lbc._data.survey import Design, Survey, read_design, read_weights
from bayes_lbc._errors import DataWarning, InputError, warn


@dataclass(frozen=True)
class Reading:
    """How to read the table: the arguments of ``Model`` that concern its columns."""

    event: Any = None
    trials: str | None = None
    freq_weights: str | None = None
    survey: Survey | None = None
    missing: str = "drop"
    below_detection: Any = None
    detection_limit: Any = None
    case_control: bool = False
    labels: Any = None

    def __post_init__(self) -> None:
        require_choice("missing", self.missing, ("drop", "raise"))
        switch("case_control", self.case_control)
        labels = {} if self.labels is None else self.labels
        if not isinstance(labels, Mapping) or not all(
            isinstance(text, str) for pair in labels.items() for text in pair
        ):
            raise InputError("labels= takes a dict of names for print, as in {'lead': 'Blood lead (µg/dL)'}.")
        for role in ("trials", "freq_weights"):
            if not isinstance(name := getattr(self, role), str | None):
                raise InputError(f"{role}= takes the name of a column, not a {type(name).__name__}.")
        if not isinstance(self.survey, Survey | None):
            raise InputError(f"survey= takes a Survey, such as Survey('weight'), not {self.survey!r}.")
        if self.survey and self.freq_weights:
            raise InputError(
                "Pass survey= for sampling weights or freq_weights= for repeated rows, not both."
            )

    def detection(self, exposures: tuple[str, ...]) -> list[tuple[str | None, float | None]]:
        """Return each exposure's rule for values below detection, and its limit."""
        rules = per_exposure("below_detection=", self.below_detection, exposures)
        limits = per_exposure("detection_limit=", self.detection_limit, exposures)
        for rule, limit in zip(rules, limits, strict=True):
            require_choice("below_detection", rule, (None, *DIVISORS))
            if limit is not None and not (isinstance(limit, Real) and 0 < float(limit) < np.inf):
                raise InputError(f"detection_limit= must be a positive number, not {limit!r}.")
        return [(rule, limit and float(limit)) for rule, limit in zip(rules, limits, strict=True)]

    @property
    def columns(self) -> list[str]:
        survey = self.survey
        design = [survey.weights, survey.strata, survey.psu, survey.subset] if survey else []
        return [name for name in (self.trials, self.freq_weights, *design) if name is not None]


@dataclass(frozen=True)
class Detection:
    """How one exposure's values below detection are read."""

    people: int = 0
    """How many had one."""
    rule: str | None = None
    limit: float | None = None


@dataclass(frozen=True)
class Notes:
    """What cleaning found, and what the user said of the table."""

    event: str | None = None
    dropped: int = 0
    subset: str | None = None
    """The column that marked a survey's subpopulation."""
    case_control: bool = False
    labels: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Table:
    """All that a model knows of its data. This is what a saved result stores."""

    formula: Formula
    x: Array
    """One row for each exposure."""
    detection: tuple[Detection, ...]
    events: Array
    trials: Array | None
    weights: Array | None
    """Frequency weights, or sampling weights if there is a design."""
    covariates: dict[str, Column]
    design: Design | None
    notes: Notes

    def label(self, column: str) -> str:
        """Return a column's name in print."""
        return self.notes.labels.get(column, column)

    def people(self) -> Array:
        """Return the number of people in each row."""
        people = np.broadcast_to(1.0, len(self.events)) if self.trials is None else self.trials
        return people if self.weights is None or self.design else people * self.weights


def clean(formula: Formula, data: Any, reading: Reading) -> Table:
    """Check every column in use, and keep the rows that count."""
    names, rules = [*formula.columns, *reading.columns], reading.detection(formula.exposures)
    frame = select(data, names)
    if not len(frame):
        raise InputError("The table has no rows.")
    read: dict[str, Column] = {}
    weights = trials = label = None
    if reading.survey:
        weights = read_weights(frame, reading.survey)
    elif reading.freq_weights:
        remedy = "freq_weights= repeats rows, so it takes whole numbers. For sampling weights, use survey=."
        weights = read[reading.freq_weights] = columns.counts(frame[reading.freq_weights], remedy)
    used = np.ones(len(frame), bool) if weights is None else weights != 0
    if not used.any():
        raise InputError("No row is left: every weight is zero, or the subset is empty.")
    # Rows outside the analysis may hold anything, such as a code for "not asked".
    inside = frame if used.all() else frame.loc[used, list(dict.fromkeys(names))]
    read = {name: values[used] for name, values in read.items()}

    if reading.trials:
        events, trials = grouped_outcome(inside[formula.outcome], inside[reading.trials], reading.event)
        read[reading.trials] = trials
    else:
        events, label = binary_outcome(inside[formula.outcome], reading.event)
    x, below = {}, {}
    for name, (rule, limit) in zip(formula.exposures, rules, strict=True):
        x[name], below[name] = read_exposure(inside[name], rule, limit)
    covariates = {
        column: covariate(inside[column], formula.declares_categorical(name))
        for name, column in formula.variables.items()
    }
    if formula.cautions:
        categorical = [name for name, values in covariates.items() if isinstance(values, pd.Categorical)]
        for caution in formula.given(categorical).cautions:
            warn(caution, DataWarning)
    complete = _complete({formula.outcome: events, **x, **covariates, **read}, reading.missing)
    keep = complete if trials is None else complete & (trials > 0)
    used[used] = keep
    everything = bool(keep.all())

    def kept(values: Any) -> Any:
        if everything or values is None:
            return values
        values = values[keep]
        return values.remove_unused_categories() if isinstance(values, pd.Categorical) else values

    weights = None if weights is None else weights[used]
    people = (1 if trials is None else trials[keep]) * (weights if reading.freq_weights else 1)  # type: ignore[operator]
    detection = []
    for name, (rule, limit) in zip(formula.exposures, rules, strict=True):
        detection.append(Detection(int(np.sum(kept(below[name]) * people)), rule, limit))
        if limit and (count := int((keep & ~below[name] & (x[name] < limit)).sum())):
            warn(
                f"{count:,} measured values of {name!r} lie below detection_limit={limit:g}, and stay as "
                "they "
                "are: only cells such as 'ND' are replaced. Check the limit's unit.",
                DataWarning,
            )
    subset = reading.survey.subset if reading.survey else None
    notes = Notes(
        label, int((~complete).sum()), subset, bool(reading.case_control), dict(reading.labels or {})
    )
    design = read_design(frame, reading.survey, used) if reading.survey else None
    covariates = {name: kept(values) for name, values in covariates.items()}
    exposures = np.array([kept(values) for values in x.values()])
    return Table(
        formula, exposures, tuple(detection), kept(events), kept(trials), weights, covariates, design, notes
    )


def _complete(values: dict[str, Column], missing: str) -> np.ndarray:
    gaps = {name: pd.isna(column) for name, column in values.items()}
    complete = ~np.logical_or.reduce(list(gaps.values()))
    if complete.all():
        return complete
    tally = ", ".join(f"{gap.sum():,} in {name!r}" for name, gap in gaps.items() if gap.any())
    if missing == "raise":
        raise InputError(f"There are missing values: {tally}. Pass missing='drop' to leave those rows out.")
    if not complete.any():
        raise InputError(f"No row is complete. The missing values are {tally}.")
    return complete
