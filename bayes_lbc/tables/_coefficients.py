"""A model's covariates as odds ratios, under readable names and with their reference rows."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from bayes_lbc._arguments import level, number
from bayes_lbc._core.quantities import Quantity
from bayes_lbc._data.columns import examples
from bayes_lbc._data.groups import modifiers_of
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._errors import InputError, SeparationWarning
from bayes_lbc._mle.covariance import Calibration
from bayes_lbc._results.estimate import Estimate, Question
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._results.view import View
from bayes_lbc._words import tables as words
from bayes_lbc._words.designs import held_terms
from bayes_lbc._words.kinds import wording
from bayes_lbc._words.phrases import (
    amount,
    as_heading,
    capital,
    group_name,
    join,
    name_and_unit,
    name_of,
    outcome_name,
)
from bayes_lbc._words.terms import levels_in, term_name, terms_of
from bayes_lbc.tables import _columns as columns
from bayes_lbc.tables._reading import (
    RATIO,
    Contrast,
    announced,
    can_estimate,
    caution,
    counts,
    counts_column,
    design_notes,
)
from bayes_lbc.tables._table import Table, make_table


class _Line(NamedTuple):
    """A row of the table, before its numbers."""

    term: str
    level: str
    row: int | None
    """Its row of the design, or None for a reference."""
    members: np.ndarray | None = None
    step: float = 1.0


def coefficients(
    result: Fit | Posterior, *, per: Mapping[str, float | str] | None = None, alpha: float = 0.05
) -> Table:
    """Every term of the model as an odds, hazard or rate ratio: the exposures, and then the covariates.

    By default, an exposure's compares its 95th with its 5th percentile. If the unexposed have a term of
    their own, a second row compares the geometric mean with them. A covariate that changes an exposure's
    effect is taken at that exposure's geometric mean. A spline's coefficients mean nothing singly, and are
    left out.

    Parameters
    ----------
    result : Fit or Posterior
    per : dict, optional
        The step of a numeric covariate, as in ``{"age": 10}``. By default it is one unit. An exposure
        takes a step as in ``odds_ratio``, such as ``{"mercury": "doubling"}``.
    alpha : float
        One less the level of the intervals.

    Returns
    -------
    Table
        A row for each term and level: ``term``, ``level``, ``n``, ``events``, ``estimate``, ``lower``,
        ``upper``, ``is_reference``, and ``parameter``, its name in ``params``. A maximum likelihood fit also
        has each covariate's Wald ``p_value``.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury) + age + sex", lbc.datasets.load_mercury()).fit_mle()
    >>> lbc.tables.coefficients(fit, per={"age": 10})["term"].tolist()[1:]
    ['age, per 10 units', 'sex', 'sex']
    """
    view, alpha = view_of(result, pooled=True), level(alpha)
    data, estimate, steps = view.data, view.estimate, _read_steps(view.data, per)
    held = held_terms(data)
    by_term = {
        term: list(_lines(data, term, steps)) for label, term in terms_of(data).items() if label not in held
    }
    rows = list(_exposure_rows(view, per or {}, alpha))
    rows += [_covariate_row(estimate, line, alpha) for lines in by_term.values() for line in lines]
    names = [
        "term",
        "level",
        "n",
        "events",
        *(["person_time"] if data.table.kind == "poisson" else []),
        *RATIO,
        "p_value",
        "is_reference",
        "parameter",
    ]
    frame = pd.DataFrame(rows).reindex(columns=names)
    frame["term"] = [as_heading(data, term) for term in frame["term"]]
    frame.index = pd.MultiIndex.from_frame(frame[["term", "level"]], names=["Term", None])
    frame.attrs["level"] = 1 - alpha

    kind, own = estimate.interval_kind, wording(data)
    printed = [
        counts_column(data, optional=True),
        columns.Estimate(words.ratio_heading(own, kind, alpha), reference="is_reference"),
    ]
    if frame["p_value"].notna().any():
        printed.append(columns.PValue("p", reference="is_reference", optional=True))
    else:
        del frame["p_value"]
    notes = [f"{words.abbreviations(own, kind)} {words.ALL_TERMS_TOGETHER}", *_how_to_read(data, by_term)]
    if "p_value" in frame:
        notes.append(words.WALD_TESTS)
    notes += design_notes(view)
    if missing := [" ".join(filter(None, label)) for label in frame.index[frame["estimate"].isna()]]:
        notes.append(announced(words.not_estimable(own, missing), "Merge sparse levels.", SeparationWarning))
    title = f"{capital(own.ratio)}s of {outcome_name(data)} for each term of the model"
    return make_table(frame, printed, title=title, notes=[*notes, *caution(view)])


def _read_steps(data: Prepared, per: Any) -> dict[str, float]:
    if not isinstance(per, Mapping | None):
        raise InputError(f"per= takes a dict of covariates' steps, as in {{'age': 10}}, not {per!r:.80}.")
    covariates = data.table.covariates
    numeric = [
        name
        for name, values in covariates.items()
        if name in data.encoder.names and not np.isin(values, (0, 1)).all()
    ]
    steps = {name: step for name, step in (per or {}).items() if name not in data.table.formula.exposures}
    for name in steps:
        if name not in numeric:
            raise InputError(
                f"per= names {name!r}, but the numeric covariates are {examples(numeric, 20) or 'none'}."
            )
    return {name: number(f"per[{name!r}]", step, above=0) for name, step in steps.items()}


def _exposure_rows(view: View[Estimate], per: Mapping[str, Any], alpha: float) -> Iterator[dict[str, Any]]:
    for exposure in view.exposures:
        groups = [group for group in view.groups if group.k == exposure.k]
        rows = [(Contrast.of(view, group, None, None, per.get(exposure.name)), group) for group in groups]
        if exposure.indicator:
            step = Contrast(exposure, float(np.exp(exposure.scale.mu)), 0.0)
            rows += [(step, group) for group in groups if (exposure.x[group.members] == 0).any()]
        for contrast, group in rows:
            label = {"term": contrast.phrase_with_step, "level": group_name(group), "is_reference": False}
            # A value of a measured modifier has no people of its own.
            is_counted = contrast.reference and not (group.values and group.members.all())
            people = counts(view.data, group.members) if is_counted else {}
            yield label | people | contrast.ratio(view, group, alpha)


def _lines(data: Prepared, term: Any, steps: dict[str, float]) -> Iterator[_Line]:
    """Lay out one term of the formula. One whose coefficients are no odds ratios gets no lines."""
    encoder, formula = data.encoder, data.table.formula
    label, first = formula.term_label(term), data.layout.columns - len(encoder.names)
    own = {first + j: name for j, name in enumerate(encoder.names) if encoder.terms[j] == label}
    values = {row: data.rows.design[row] * data.terms.spread[row] + data.terms.centre[row] for row in own}
    name = term_name(data, term)
    if len(term.factors) > 1:
        found = {row: levels_in(data, term, own[row]) for row in own}
        yield from (_Line(name, " × ".join(each), row) for row, each in found.items() if each is not None)
    elif label in encoder.references:
        members = {row: column > 0.5 for row, column in values.items()}
        yield _Line(name, str(encoder.references[label]), None, ~np.any(list(members.values()), axis=0))
        yield from (_Line(name, own[row][len(label) + 3 : -1], row, members[row]) for row in own)
    elif len(own) == 1 and not _is_basis(label, *own.values()):
        [(row, column)] = values.items()
        if np.isin(column.round(9), (0, 1)).all():
            no, yes = ("0", "1") if label in data.table.covariates else ("no", "yes")
            yield from (_Line(name, no, None, column < 0.5), _Line(name, yes, row, column > 0.5))
        else:
            step, unit = steps.get(label, 1.0), name_and_unit(data, label)[1]
            yield _Line(words.per_step(name, step, unit), "", row, step=step)


def _is_basis(label: str, column_name: str) -> bool:
    return column_name.startswith(f"{label}[")


def _covariate_row(estimate: Estimate, line: _Line, alpha: float) -> dict[str, Any]:
    data = estimate.data
    row: dict[str, Any] = {"term": line.term, "level": line.level, "is_reference": line.row is None}
    row |= {} if line.members is None else counts(data, line.members)
    if line.row is None:
        return row | dict.fromkeys(RATIO, 1.0)
    # The curves are 0 at the geometric mean, so a working coefficient is the effect there.
    place = data.layout.intercept + line.row
    contrast = np.eye(1, data.layout.size, place) * line.step / data.terms.spread[line.row]
    row["parameter"] = data.names.of_places[place]
    if line.row in data.layout.held or not can_estimate(estimate, contrast)[0]:
        return row

    def question(each: Estimate) -> Question:
        unit = line.step / each.data.terms.spread[place - data.layout.intercept]
        quantity = Quantity(lambda working: working[:, [place]] * unit)
        return Question("coefficient", pd.RangeIndex(1), lambda _: quantity, 1, 0, alpha, "wald")

    value, se, lower, upper, _, *pooled = estimate.describe(estimate.pose(question), slice(None))[0]
    if estimate.interval_kind == "confidence":
        calibration = Calibration(
            df=pooled[1] if pooled else data.table.design.df if data.table.design else np.inf
        )
        row["p_value"] = 2 * ndtr(-calibration.normal_score((value / se) ** 2))
    with np.errstate(over="ignore"):
        return row | dict(zip(RATIO, np.exp([value, lower, upper]), strict=True))


def _how_to_read(data: Prepared, by_term: dict[Any, list[_Line]]) -> Iterator[str]:
    for exposure in data.exposures:
        shown = [column for column in modifiers_of(data, exposure.k) if column not in held_terms(data)]
        if modifiers := [name_and_unit(data, column)[0] for column in shown]:
            at = f"{name_of(exposure)} = {amount(exposure, np.exp(exposure.scale.mu))}"
            yield words.modifiers_at(modifiers, at)
    if any(len(term.factors) > 1 and lines for term, lines in by_term.items()):
        yield words.PRODUCT_TERMS
    formula = data.table.formula
    alone = [
        formula.columns_of([term]) for term, lines in by_term.items() if len(term.factors) == 1 and lines
    ]
    repeated = dict.fromkeys(c for own in alone for c in own if sum(c in other for other in alone) > 1)
    if repeated:
        yield words.several_terms([name_and_unit(data, column)[0] for column in repeated])
    if hidden := [term_name(data, term) for term, lines in by_term.items() if not lines]:
        yield (
            f"The model also includes {join(hidden)}, whose coefficients are not {wording(data).ratio}s one "
            "by one."
        )
