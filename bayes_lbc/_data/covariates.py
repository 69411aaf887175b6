"""Covariate terms as numeric columns, for the fitted rows and for new ones."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import formulaic
import numpy as np
import pandas as pd
from formulaic.parser.types import Factor, Term
from formulaic.transforms.contrasts import TreatmentContrasts

from bayes_lbc._core.transform import Array
from bayes_lbc._data.columns import Column, examples, numbers, refuse_where
from bayes_lbc._data.factors import UNDEFINED, Evaluation
from bayes_lbc._data.formula import Formula
from bayes_lbc._data.levels import recode
from bayes_lbc._data.limits import MOST_COLUMNS, MOST_DESIGN_VALUES
from bayes_lbc._data.stateful import State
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
    ordered: frozenset[str]
    """The columns whose levels have an order."""
    references: dict[str, Any]
    """The level that each categorical term's coefficients are contrasts with, by the term's label."""
    spec: Any
    """formulaic's record of the encoding, or None if every term is a plain column."""
    states: dict[str, State]
    """What the transforms learnt from the fitted rows."""

    def read(self, frame: pd.DataFrame) -> dict[str, Column]:
        """Read new rows' covariates as the fitted ones were read."""
        return {
            name: recode(frame[name], self.levels[name], name in self.ordered)
            if name in self.levels
            else numbers(frame[name])
            for name in self.formula.variables.values()
        }

    def encode(self, values: dict[str, Column]) -> list[Array]:
        """Return the columns for rows without missing values."""
        if self.spec is None:
            return _plain_columns(self.formula, values)
        frame = _frame(self.formula, values)
        factors = _factors(Evaluation(self.formula, frame, self.states, fitting=False))
        for factor, (_, state) in self.spec.encoder_state.items():
            if "categories" in state and factor not in frame:
                cells = np.asarray(factors[factor])
                remedy = f"The fit knows {examples(state['categories'], 20)}."
                unseen = ~pd.Series(cells).isin(state["categories"]).to_numpy()
                refuse_where(unseen, cells, self.formula.label(factor), "unseen", remedy)
        return _materialise(self.formula, self.spec, factors, len(frame))[0]


def fit_encoder(formula: Formula, values: dict[str, Column], people: Array) -> tuple[Encoder, list[Array]]:
    """Learn the encoding of the covariates, and return it with their columns."""
    categorical = {name: v for name, v in values.items() if isinstance(v, pd.Categorical)}
    levels = {name: column.categories.tolist() for name, column in categorical.items()}
    ordered = frozenset(name for name, column in categorical.items() if column.ordered)
    rows = len(people)
    states: dict[str, State] = {}
    if all(len(t.factors) == 1 and t.factors[0].eval_method.value == "lookup" for t in formula.terms):
        # formulaic would give the same columns and names, in longer than the whole fit takes.
        _refuse_too_wide(formula, {name: values[column] for name, column in formula.variables.items()}, rows)
        labelled = [
            (f"{column}[T.{level}]" if column in levels else column, column)
            for column in formula.variables.values()
            for level in levels.get(column, [None, None])[1:]
        ]
        spec, encoded = None, _plain_columns(formula, values)
        references = {column: known[0] for column, known in levels.items()}
    else:
        formula = formula.given(categorical)
        repeats = None if (people == 1).all() else people
        factors = _factors(Evaluation(formula, _frame(formula, values), states, fitting=True, people=repeats))
        _refuse_too_wide(formula, factors, rows)
        encoded, spec = _materialise(formula, _specification(formula), factors, rows)
        labelled = [
            (formula.label(name), formula.term_label(part.term))
            for part in spec.structure[1:]
            for name in part.columns
        ]
        references = _references(formula, spec)
    names = tuple(name for name, _ in labelled) if formula.edition == 1 else _unique_names(labelled)
    terms = tuple(term for _, term in labelled)
    return Encoder(formula, names, terms, levels, ordered, references, spec, states), encoded


def _unique_names(labelled: list[tuple[str, str]]) -> tuple[str, ...]:
    """Put a plain column in backticks if its name is taken, and number whatever still clashes."""
    count = Counter(name for name, _ in labelled)
    names: list[str] = []
    for name, term in labelled:
        stem = unique = f"`{name}`" if count[name] > 1 and name == term else name
        copy = 1
        while unique in names:
            copy += 1
            unique = f"{stem} ({copy})"
        names.append(unique)
    return tuple(names)


def _references(formula: Formula, spec: Any) -> dict[str, Any]:
    # A factor that has a column for every level, as in age:site alone, has no reference.
    parts = (scoped for part in spec.structure for term in part.scoped_terms for scoped in term.factors)
    references = {}
    for factor in (scoped.factor.expr for scoped in parts if scoped.reduced):
        state = spec.encoder_state.get(factor, (None, {}))[1]
        if "contrasts" in state and isinstance(contrasts := state["contrasts"].contrasts, TreatmentContrasts):
            coded = contrasts.get_coding_column_names(state["categories"])
            references[formula.label(factor)] = next(v for v in state["categories"] if v not in coded)
    return references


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


def _factors(evaluation: Evaluation) -> dict[str, Any]:
    expressions = dict.fromkeys(factor.expr for term in evaluation.formula.terms for factor in term.factors)
    return {expression: evaluation.factor(expression) for expression in expressions}


def _specification(formula: Formula) -> Any:
    """Return the terms with every factor as a name to look up, since the values are computed already."""
    terms = [Term([Factor(f.expr, eval_method="lookup") for f in term.factors]) for term in formula.terms]
    intercept = Term([Factor("1", eval_method="literal")])
    return formulaic.ModelSpec(formulaic.Formula([intercept, *terms]), output="numpy")


def _materialise(formula: Formula, spec: Any, factors: dict[str, Any], rows: int) -> tuple[list[Array], Any]:
    try:
        with np.errstate(all="ignore"):
            matrix = spec.get_model_matrix(
                pd.DataFrame(index=range(rows)), context=factors, na_action="ignore"
            )
        encoded = list(np.asarray(matrix, dtype=float).T[1:])
    except Exception:  # formulaic raises anything, in words that are of no help here.
        raise InputError(
            f"Cannot compute the covariates of {formula.text!r}. Each term must give numbers or labels, and "
            "the contrasts in C() must suit its levels."
        ) from None
    for name, column in zip(matrix.model_spec.column_names[1:], encoded, strict=True):
        refuse_where(~np.isfinite(column), column, formula.label(name), "undefined", UNDEFINED)
    return encoded, matrix.model_spec


def _refuse_too_wide(formula: Formula, factors: dict[str, Any], rows: int) -> None:
    """Count the columns before they are made."""

    def width(expression: str, cells: Any) -> int:
        label = formula.label(expression)
        if isinstance(cells, dict) or np.ndim(cells) == 2:
            count = len(cells) if isinstance(cells, dict) else cells.shape[1]
            if not count and formula.edition > 1:
                raise InputError(f"The term {label!r} makes no columns. Raise its size, or leave it out.")
            return count
        if isinstance(cells, pd.Categorical):
            count = len(cells.categories)
        elif cells.dtype.kind in "biuf" and not expression.startswith("C("):
            return 1
        else:
            cells = np.asarray(cells)
            if cells.dtype.kind == "f" and formula.edition > 1:
                refuse_where(np.isnan(cells), cells, label, "undefined", UNDEFINED)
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

    widths = {expression: width(expression, cells) for expression, cells in factors.items()}
    total = sum(math.prod(widths[factor.expr] for factor in term.factors) for term in formula.terms)
    if total > MOST_COLUMNS or total * rows > MOST_DESIGN_VALUES:
        raise InputError(
            f"The covariates make {total:,} columns of {rows:,} rows. The limits are {MOST_COLUMNS} columns "
            f"and {MOST_DESIGN_VALUES:,} values: use fewer terms or levels."
        )
