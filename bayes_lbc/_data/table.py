"""A user's table, cleaned: only the columns and rows in use, as plain numbers and categories."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._core.transform import Array
from bayes_lbc._data import columns
from bayes_lbc._data.columns import Column
from bayes_lbc._data.exposure import DIVISORS, read_exposure
from bayes_lbc._data.formula import Formula
from bayes_lbc._data.frames import select
from bayes_lbc._data.levels import covariate
from bayes_lbc._data.outcome import binary_outcome, grouped_outcome
from bayes_lbc._data.survey import Design, Survey, read_design, read_weights
from bayes_lbc._errors import DataWarning, InputError, warn

# The share of substituted exposures above which they can visibly bend the curve.
MANY_BELOW_DETECTION = 0.1


@dataclass(frozen=True)
class Reading:
    """How to read the table: the arguments of ``Model`` that concern its columns."""

    event: Any = None
    trials: str | None = None
    freq_weights: str | None = None
    survey: Survey | None = None
    missing: str = "drop"
    below_detection: str | None = None
    detection_limit: float | None = None

    def __post_init__(self) -> None:
        require_choice("missing", self.missing, ("drop", "raise"))
        require_choice("below_detection", self.below_detection, (None, *DIVISORS))
        for role in ("trials", "freq_weights"):
            if not isinstance(name := getattr(self, role), str | None):
                raise InputError(f"{role}= takes the name of a column, not a {type(name).__name__}.")
        if not isinstance(self.survey, Survey | None):
            raise InputError(f"survey= takes a Survey, such as Survey('weight'), not {self.survey!r}.")
        if self.survey and self.freq_weights:
            raise InputError(
                "Pass survey= for sampling weights or freq_weights= for repeated rows, not both."
            )
        limit = self.detection_limit
        if limit is not None and not (isinstance(limit, Real) and 0 < float(limit) < np.inf):
            raise InputError(f"detection_limit= must be a positive number, not {limit!r}.")

    @property
    def columns(self) -> list[str]:
        survey = self.survey
        design = [survey.weights, survey.strata, survey.psu, survey.subset] if survey else []
        return [name for name in (self.trials, self.freq_weights, *design) if name is not None]


def require_choice(argument: str, value: Any, choices: tuple[str | None, ...]) -> None:
    if not isinstance(value, str | None) or value not in choices:
        raise InputError(f"{argument}= must be one of {', '.join(map(repr, choices))}, not {value!r}.")


@dataclass(frozen=True)
class Notes:
    """What cleaning found, and what reading new exposures needs."""

    event: str | None
    dropped: int
    below: int
    """People whose exposure was below detection."""
    below_detection: str | None
    detection_limit: float | None
    subset: str | None = None
    """The column that marked a survey's subpopulation."""


@dataclass(frozen=True, eq=False)
class Table:
    """All that a model knows of its data. This is what a saved result stores."""

    formula: Formula
    x: Array
    events: Array
    trials: Array | None
    weights: Array | None
    """Frequency weights, or sampling weights if there is a design."""
    covariates: dict[str, Column]
    design: Design | None
    notes: Notes

    def people(self) -> Array:
        """Return the number of people in each row."""
        people = np.broadcast_to(1.0, len(self.x)) if self.trials is None else self.trials
        return people if self.weights is None or self.design else people * self.weights


def clean(formula: Formula, data: Any, reading: Reading) -> Table:
    """Check every column in use, and keep the rows that count."""
    names = [formula.outcome, formula.exposure, *formula.variables.values(), *reading.columns]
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
    x, below = read_exposure(inside[formula.exposure], reading.below_detection, reading.detection_limit)
    covariates = {
        column: covariate(inside[column], formula.declares_categorical(name))
        for name, column in formula.variables.items()
    }
    if formula.cautions:
        categorical = [name for name, values in covariates.items() if isinstance(values, pd.Categorical)]
        for caution in formula.given(categorical).cautions:
            warn(caution, DataWarning)
    complete = _complete(
        {formula.outcome: events, formula.exposure: x, **covariates, **read}, reading.missing
    )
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
    limit = None if reading.detection_limit is None else float(reading.detection_limit)
    subset = reading.survey.subset if reading.survey else None
    notes = Notes(
        label,
        int((~complete).sum()),
        int(np.sum(kept(below) * people)),
        reading.below_detection,
        limit,
        subset,
    )
    if limit and (count := int((keep & ~below & (x < limit)).sum())):
        warn(
            f"{count:,} measured values of {formula.exposure!r} lie below detection_limit={limit:g}, and "
            "stay as they are: only cells such as 'ND' are replaced. Check the limit's unit.",
            DataWarning,
        )
    design = read_design(frame, reading.survey, used) if reading.survey else None
    covariates = {name: kept(values) for name, values in covariates.items()}
    table = Table(formula, kept(x), kept(events), kept(trials), weights, covariates, design, notes)
    if message := detection_caution(table):
        warn(message, DataWarning)
    return table


def detection_caution(table: Table) -> str | None:
    """Return a warning if many exposures are substitutes."""
    if not table.notes.below or (share := table.notes.below / table.people().sum()) <= MANY_BELOW_DETECTION:
        return None
    return (
        f"{share:.1%} of the values of {table.formula.exposure!r} were below detection. Substituting so many "
        "can bend the shape: refit with the other below_detection= rule, and report both if they differ."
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
