"""From a user's table to a ``Table``: every column in use is checked, and the rows that count are kept."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._core.transform import Array
from bayes_lbc._data import columns
from bayes_lbc._data.columns import Column
from bayes_lbc._data.combinations import refuse_unbuilt
from bayes_lbc._data.exposure import read_error, read_exposure
from bayes_lbc._data.follow_up import read_person_time, read_sets, read_times
from bayes_lbc._data.formula import Formula
from bayes_lbc._data.frames import select
from bayes_lbc._data.levels import covariate
from bayes_lbc._data.outcome import binary_outcome, counted_outcome, grouped_outcome
from bayes_lbc._data.reading import Reading
from bayes_lbc._data.survey import read_design, read_weights
from bayes_lbc._data.table import SETS, Detection, Notes, Table
from bayes_lbc._errors import DataWarning, InputError, warn


def clean(formula: Formula, data: Any, reading: Reading) -> Table:
    refuse_unbuilt(formula, reading)
    rules, error = reading.detection(formula.exposures), reading.error(formula.exposures)
    names = [*formula.columns, *reading.columns, *(name for rule in rules for name in rule.columns)]
    names += [error] if isinstance(error, str) else []
    frame = select(data, names)
    weights, used = _weights(frame, reading)
    # Rows outside the analysis may hold anything, such as a code for "not asked".
    inside = frame if used.all() else frame.loc[used, list(dict.fromkeys(names))]

    events, trials, event = _outcome(inside, formula.outcome, reading)
    x, limits = {}, {}
    for name, rule in zip(formula.exposures, rules, strict=True):
        x[name], limits[name] = read_exposure(inside, name, rule)
    covariates = _covariates(inside, formula)
    sources = reading.roles | ({"group": [formula.group]} if formula.group else {})
    sets = {role: read_sets(inside, sources[role]) for role in SETS if role in sources}
    roles = {role: codes for role, (codes, _) in sets.items()}

    first = formula.exposures[0]
    if rules[0].treatment == "censored":
        roles["limit"] = limits[first]
    if error and np.nanmax(errors := read_error(inside, error, x[first]), initial=0) > 0:
        roles["error"] = errors

    read: dict[Any, Any] = {formula.outcome: events, **x, **covariates}
    read |= {reading.freq_weights: weights, reading.trials: trials}
    read |= {" and ".join(sources[role]): roles[role] for role in sets}
    complete = _complete({name: values for name, values in read.items() if name}, reading.missing)
    keep = complete if trials is None else complete & (trials > 0)
    if reading.time:
        roles |= read_times(inside, reading.time, reading.entry, events, complete)
    if reading.person_time:
        roles["person_time"] = read_person_time(inside[reading.person_time], events, complete)
        keep = complete & (roles["person_time"] > 0)

    notes = Notes(
        event,
        int((~complete).sum()),
        reading.survey.subset if reading.survey else None,
        bool(reading.case_control),
        dict(reading.labels or {}),
        sources,
        sets["group"][1] if formula.group else [],
    )
    table = Table(
        formula, np.array(list(x.values())), (), events, trials, weights, covariates, None, notes, roles
    )
    table = table.renumbered() if keep.all() else table.only(keep)
    if reading.survey:
        used[used] = keep
        table = replace(table, design=read_design(frame, reading.survey, used))
    if rules[0].treatment == "censored" and "limit" not in table.roles:
        warn(
            f"No value of {first!r} is below detection, so none is censored. If non-detects were given a "
            "substitute, mark them with detection_limit= or nondetect=.",
            DataWarning,
        )
    detection = (
        Detection(int(table.people()[~np.isnan(limits[name][keep])].sum()), rule.treatment, rule.limit)
        for name, rule in zip(formula.exposures, rules, strict=True)
    )
    return replace(table, detection=tuple(detection))


def _weights(frame: pd.DataFrame, reading: Reading) -> tuple[Array | None, np.ndarray]:
    """Return the weights that are not zero, and a mask of their rows."""
    if not len(frame):
        raise InputError("The table has no rows.")
    if reading.survey:
        weights = read_weights(frame, reading.survey)
    elif reading.freq_weights:
        remedy = "freq_weights= repeats rows, so it takes whole numbers. For sampling weights, use survey=."
        weights = columns.counts(frame[reading.freq_weights], remedy)
    else:
        return None, np.ones(len(frame), bool)
    if not (used := weights != 0).any():
        raise InputError("No row is left: every weight is zero, or the subset is empty.")
    return weights[used], used


def _outcome(frame: pd.DataFrame, name: str, reading: Reading) -> tuple[Array, Array | None, str | None]:
    """Return the events, any trials, and the value that marks an event unless they are counted."""
    if reading.trials:
        return *grouped_outcome(frame[name], frame[reading.trials], reading.event), None
    if reading.person_time:
        events, label = counted_outcome(frame[name], reading.event)
    else:
        events, label = binary_outcome(frame[name], reading.event, is_timed=bool(reading.time))
    return events, None, label


def _covariates(frame: pd.DataFrame, formula: Formula) -> dict[str, Column]:
    covariates = {
        column: covariate(frame[column], formula.declares_categorical(name))
        for name, column in formula.variables.items()
    }
    if formula.cautions:
        categorical = [name for name, values in covariates.items() if isinstance(values, pd.Categorical)]
        for caution in formula.given(categorical).cautions:
            warn(caution, DataWarning)
    return covariates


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
