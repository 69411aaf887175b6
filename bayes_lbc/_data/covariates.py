"""Covariate terms as numeric columns, for the fitted rows and for new ones."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import formulaic
import numpy as np
import pandas as pd
from formulaic.errors import DataMismatchWarning
from formulaic.parser.types import Factor, Term
from formulaic.transforms import TRANSFORMS
from formulaic.utils.stateful_transforms import stateful_eval

from bayes_lbc._core.transform import Array
from bayes_lbc._data import columns
from bayes_lbc._data.columns import Column, examples, refuse_where
from bayes_lbc._data.formula import Formula
from bayes_lbc._data.limits import MOST_COLUMNS, MOST_DESIGN_VALUES
from bayes_lbc._errors import InputError


@dataclass(frozen=True, eq=False)
class Encoder:
    """Turns covariates into the columns of the fit."""

    formula: Formula
    names: tuple[str, ...]
    terms: tuple[str, ...]
    """The term that each column belongs to."""
    levels: dict[str, list[Any]]
    """The levels of each categorical column of the table."""
    spec: Any
    """formulaic's record of the encoding, or None if every term is a plain column."""

    def read(self, frame: pd.DataFrame) -> dict[str, Column]:
        """Read new rows' covariates as the fitted ones were read."""
        return {
            name: self._recode(frame[name]) if name in self.levels else columns.numbers(frame[name])
            for name in self.formula.variables.values()
        }

    def _recode(self, series: pd.Series) -> pd.Categorical:
        known = self.levels[series.name]
        place = {level: code for code, level in enumerate(known)}
        found, cells = pd.factorize(series)
        each = [place.get(cell, place.get(str(cell), -2 if str(cell).strip() else -1)) for cell in cells]
        codes = np.array([*each, -1])[found]
        refuse_where(codes == -2, series, series.name, "unseen", f"The fit knows {examples(known, 20)}.")
        return pd.Categorical.from_codes(codes, known)

    def encode(self, values: dict[str, Column]) -> list[Array]:
        """Return the columns for rows without missing values."""
        if self.spec is None:
            return _plain_columns(self.formula, values)
        frame = _frame(self.formula, values)
        for factor, (_, state) in self.spec.encoder_state.items():
            if "categories" in state and factor not in frame:
                cells = np.asarray(_evaluate(self.formula, factor, frame))
                remedy = f"The fit knows {examples(state['categories'], 20)}."
                unseen = ~pd.Series(cells).isin(state["categories"]).to_numpy()
                refuse_where(unseen, cells, self.formula.label(factor), "unseen", remedy)
        return _materialise(self.formula, self.spec, frame)[0]


def fit_encoder(formula: Formula, values: dict[str, Column], rows: int) -> tuple[Encoder, list[Array]]:
    """Learn the encoding of the covariates, and return it with their columns."""
    levels = {name: v.categories.tolist() for name, v in values.items() if isinstance(v, pd.Categorical)}
    plain = all(len(t.factors) == 1 and t.factors[0].eval_method.value == "lookup" for t in formula.terms)
    frame = None if plain else _frame(formula, values)
    _refuse_too_wide(formula, values, frame, rows)
    if plain:
        # formulaic would give the same columns and names, in longer than the whole fit takes.
        labelled = [
            (f"{column}[T.{level}]" if column in levels else column, column)
            for column in formula.variables.values()
            for level in levels.get(column, [None, None])[1:]
        ]
        spec, encoded = None, _plain_columns(formula, values)
    else:
        intercept = Term([Factor("1", eval_method="literal")])
        spec = formulaic.ModelSpec(formulaic.Formula([intercept, *formula.terms]), output="numpy")
        encoded, spec = _materialise(formula, spec, frame)
        labelled = [
            (formula.label(name), formula.label(":".join(factor.expr for factor in part.term.factors)))
            for part in spec.structure[1:]
            for name in part.columns
        ]
    names, terms = tuple(name for name, _ in labelled), tuple(term for _, term in labelled)
    return Encoder(formula, names, terms, levels, spec), encoded


def _plain_columns(formula: Formula, values: dict[str, Column]) -> list[Array]:
    encoded = []
    for column in (values[name] for name in formula.variables.values()):
        if isinstance(column, pd.Categorical):
            encoded += [column.codes == code for code in range(1, len(column.categories))]
        else:
            encoded.append(column)
    return encoded


def _frame(formula: Formula, values: dict[str, Column]) -> pd.DataFrame:
    """Return the columns under the names that the terms use. A code under C() prints as 2, not 2.0."""
    frame = {}
    for name, column in formula.variables.items():
        cells = values[column]
        coded = isinstance(cells, np.ndarray) and formula.declares_categorical(name)
        whole = coded and (cells % 1 == 0).all() and np.abs(cells).max() < 1e6
        frame[name] = cells.astype(np.int64) if whole else cells
    return pd.DataFrame(frame, copy=False)


def _evaluate(formula: Formula, expression: str, frame: pd.DataFrame) -> Any:
    try:
        with np.errstate(all="ignore"):
            return stateful_eval(expression, {**TRANSFORMS, **dict(frame.items())}, None, None, None)
    except Exception as error:  # A transform may raise anything.
        raise InputError(f"Cannot compute the term {formula.label(expression)!r}: {error}") from None


def _materialise(formula: Formula, spec: Any, frame: pd.DataFrame) -> tuple[list[Array], Any]:
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", DataMismatchWarning)
            matrix = spec.get_model_matrix(frame, context={}, na_action="ignore")
        encoded = list(np.asarray(matrix, dtype=float).T[1:])
    except Exception as error:  # A transform may raise anything.
        raise InputError(f"Cannot compute the covariates: {formula.label(str(error))}") from None
    for name, column in zip(matrix.model_spec.column_names[1:], encoded, strict=True):
        remedy = "The transform is not defined for those rows."
        refuse_where(~np.isfinite(column), column, formula.label(name), "undefined", remedy)
    return encoded, matrix.model_spec


def _refuse_too_wide(
    formula: Formula, values: dict[str, Column], frame: pd.DataFrame | None, rows: int
) -> None:
    """Count the columns before they are made."""

    def width(factor: Any) -> int:
        label = formula.label(factor.expr)
        if factor.eval_method.value == "lookup":
            cells = values[formula.variables[factor.expr]]
            if not isinstance(cells, pd.Categorical):
                return 1
            count = len(cells.categories)
        else:
            result = _evaluate(formula, factor.expr, frame)
            if isinstance(result, dict):
                return len(result)
            cells = np.asarray(result)
            if cells.ndim == 2:
                return cells.shape[1]
            if cells.dtype.kind in "biuf" and "C(" not in factor.expr:
                return 1
            count = len(pd.unique(cells))
        if count == 1:
            raise InputError(f"The covariate {label!r} has one level ({examples(cells)}). Leave it out.")
        if count > MOST_COLUMNS or (count > 50 and count > 0.5 * rows):
            raise InputError(
                f"The covariate {label!r} has {count:,} levels in {rows:,} rows ({examples(cells)}), so it "
                "looks like an identifier or a number read as text. Leave it out, group its levels, or "
                f"convert it to numbers. A model may have {MOST_COLUMNS} covariate columns."
            )
        return count - 1

    widths = {factor: width(factor) for factor in {f: None for term in formula.terms for f in term.factors}}
    total = sum(math.prod(widths[factor] for factor in term.factors) for term in formula.terms)
    if total > MOST_COLUMNS or total * rows > MOST_DESIGN_VALUES:
        raise InputError(
            f"The covariates make {total:,} columns of {rows:,} rows. The limits are {MOST_COLUMNS} columns "
            f"and {MOST_DESIGN_VALUES:,} values: use fewer terms or levels."
        )
