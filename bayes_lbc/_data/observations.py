"""The choice of outcome for a table, and the refusal of one that can say nothing."""

import numpy as np

from bayes_lbc._core.binomial import BinomialRows
from bayes_lbc._core.cox import CoxRows
from bayes_lbc._core.matched import MatchedRows
from bayes_lbc._core.outcome import Observations
from bayes_lbc._core.poisson import PoissonRows
from bayes_lbc._core.random_intercept import GroupedRows
from bayes_lbc._core.transform import Array
from bayes_lbc._data.limits import MOST_CHOICES, MOST_SINGLE_PEOPLE
from bayes_lbc._data.table import Table
from bayes_lbc._errors import InputError


def observations(table: Table) -> Observations:
    ones, roles = np.broadcast_to(1.0, len(table.events)), table.roles
    trials = ones if table.trials is None else table.trials
    is_yes_or_no = table.kind in ("logistic", "matched")
    if not table.events.any() or (is_yes_or_no and (table.events == trials).all()):
        which = "no events" if not table.events.any() else "nothing but events"
        raise InputError(
            f"The outcome {table.formula.outcome!r} has {which} in the {len(ones):,} rows that are used."
        )
    weights = ones if table.weights is None else table.weights
    if table.design:
        weights = weights * (trials.sum() / (weights @ trials))
    rows: Observations
    match table.kind:
        case "matched":
            return _matched(table, trials, weights)
        case "cox":
            repeats = None if table.design else table.weights
            if repeats is not None:
                _refuse_crowds(repeats @ table.events, "events")
            return CoxRows(
                table.events, roles["time"], roles.get("entry"), roles.get("stratify"), repeats, weights
            )
        case "poisson":
            rows = PoissonRows(table.events, roles["person_time"], weights)
        case _:
            rows = BinomialRows(table.events, trials, weights)
    return _grouped(table, rows) if "group" in roles else rows


def _refuse_crowds(count: Array | float, of: str) -> None:
    if count > MOST_SINGLE_PEOPLE:
        raise InputError(
            f"The rows stand for {count:,.0f} {of}, and this model takes {MOST_SINGLE_PEOPLE:,}."
        )


def _matched(table: Table, trials: Array, weights: Array) -> MatchedRows:
    _refuse_crowds(trials @ weights, "people")
    rows, name = MatchedRows(table.events, trials, table.roles["matched"], weights), table.named("matched")
    cases, controls = rows.tally
    if not (np.minimum(cases, controls) > 0).any():
        raise InputError(
            f"None of the {len(cases):,} sets in {name} has both a case and a control. matched= names the "
            "column that a case shares with its controls, and not one that tells people apart."
        )
    work = np.minimum(cases, controls) * (cases + controls)
    if work.max() > MOST_CHOICES:
        raise InputError(
            f"A set in {name} has {cases[work.argmax()]:,} cases and {controls[work.argmax()]:,} controls, "
            "too many for the exact likelihood. Sets so large need none: make the column a covariate, with "
            "case_control=True."
        )
    return rows


def _grouped(table: Table, rows: Observations) -> GroupedRows:
    group, name = table.roles["group"], table.named("group")
    if not group.any():
        raise InputError(
            f"All {len(group):,} rows are in one group of {name} ({table.notes.group_labels[0]!r}), and a "
            "random intercept needs several. Leave the term out."
        )
    if table.kind == "logistic" and np.bincount(group, rows.people).max() < 2:
        raise InputError(
            f"Each group of {name} holds one person, and single yes/no outcomes cannot show how groups "
            "differ. Name the column that people share, such as their centre or family."
        )
    return GroupedRows(rows, group)
