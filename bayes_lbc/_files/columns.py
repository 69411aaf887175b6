"""Rows of cells to columns of numbers, booleans or text."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayes_lbc._errors import DataWarning, warn
from bayes_lbc._files.grid import Cell, Grid, Row, as_text
from bayes_lbc._files.header import column_names
from bayes_lbc._files.missing import is_missing_word, is_spreadsheet_error, numeric_codes
from bayes_lbc._files.numerals import (
    Numeral,
    choose_marks,
    gather_evidence,
    is_beyond_detection,
    parse_numeral,
)
from bayes_lbc._files.options import Options
from bayes_lbc._files.source import check_cells

_EXACT_INTEGERS = 2.0**53
_ABBREVIATION = re.compile("[A-Z]{2,3}")
_MOST_CATEGORIES = 100


@dataclass(frozen=True)
class _Column:
    """A column as its distinct cells, so that each is read once. A code of -1 is a missing value."""

    name: str
    codes: NDArray[np.intp]
    cells: list[Cell]
    # All None in a column of words.
    numerals: list[Numeral | None]
    is_numeric: bool


def build_table(header: Row, body: Grid, options: Options) -> pd.DataFrame:
    """Give each column its name and type."""
    check_cells(len(body.rows) * max(len(header), *map(len, body.rows)))
    factors = {}
    for position, cells in enumerate(zip_longest(header, *body.rows, fillvalue="")):
        if cells.count("") < len(cells):
            factors[position] = pd.factorize(np.array(cells[1:], dtype=object))
    names = column_names(header, list(factors))
    na_values = options.missing_codes(names)
    columns = [
        _classify(name, codes, cells.tolist(), missing, options.keep_default_na)
        for name, (codes, cells), missing in zip(names, factors.values(), na_values, strict=True)
    ]
    evidence = [gather_evidence(column.name, column.cells, column.numerals) for column in columns]
    marks = choose_marks(evidence, options.decimal, options.thousands, body.sep)
    return pd.DataFrame(
        {
            column.name: _as_numbers(column, mark, missing, body) if column.is_numeric else _as_words(column)
            for column, mark, missing in zip(columns, marks, na_values, strict=True)
        }
    )


def _classify(
    name: str, codes: NDArray[np.intp], cells: list[Cell], na_values: list[str | float], usual_words: bool
) -> _Column:
    """Decide between numbers and words, and take out the missing values."""
    declared = {"", *map(as_text, na_values)}
    numerals = [parse_numeral(cell) for cell in cells]
    is_declared = np.array([as_text(cell) in declared for cell in cells])
    is_number = np.array([bool(n) or is_beyond_detection(c) for c, n in zip(cells, numerals, strict=True)])
    is_word = ~is_number & ~is_declared
    is_number &= ~is_declared
    is_word[is_word] = [not is_missing_word(cells[i], among_numbers=True) for i in np.flatnonzero(is_word)]
    # Distinct values count as well as rows, since one phrase for "not detected" can fill most of a column.
    is_numeric = is_number.sum() > is_word.sum() or is_number[codes].sum() > is_word[codes].sum()
    # Bands such as "<30", "30-60" and ">60" are categories, with no plain number among them.
    is_banded = is_word.any() and all(is_beyond_detection(cells[i]) for i in np.flatnonzero(is_number))
    is_numeric = bool(is_numeric and not is_banded)

    is_missing = is_declared.copy()
    if usual_words:
        others = np.flatnonzero(~is_number & ~is_declared)
        is_missing[others] = [is_missing_word(cells[i], among_numbers=is_numeric) for i in others]
        _warn_of_doubtful_missing(name, [cells[i] for i in others], is_numeric)
    kept = np.flatnonzero(~is_missing)
    new_codes = np.where(is_missing, -1, np.cumsum(~is_missing) - 1)[codes]
    return _Column(
        name,
        new_codes,
        [cells[i] for i in kept],
        [numerals[i] if is_numeric else None for i in kept],
        is_numeric or len(kept) == 0,
    )


def _warn_of_doubtful_missing(name: str, words: list[Cell], is_numeric: bool) -> None:
    if errors := list(filter(is_spreadsheet_error, words)):
        warn(
            f"Column {name!r} has the spreadsheet error {errors[0]}, which was read as missing.", DataWarning
        )
    if not is_numeric and "NA" in words:
        others = [as_text(word) for word in words if word != "NA"]
        if others and all(map(_ABBREVIATION.fullmatch, others)) and not {"YES", "NO"} >= set(others):
            warn(
                f"'NA' in column {name!r} was read as missing, but may be a code like {others[0]!r}. Pass "
                'keep_default_na=False to keep it, or na_values="NA" to confirm.',
                DataWarning,
            )


def _as_numbers(column: _Column, mark: str, na_values: list[str | float], body: Grid) -> pd.Series:
    """Return numbers or, if some cells are none, text in which the numbers have decimal points."""
    spelt = [numeral.under(mark) if numeral else None for numeral in column.numerals]
    is_text = np.array([text is None or text[0] in "<>≤≥" for text in spelt], dtype=bool)
    values = np.array(
        [np.nan if skip else float(text or "") for text, skip in zip(spelt, is_text, strict=True)]
    )
    is_coded = np.isin(values, numeric_codes(na_values, mark))
    values[is_coded] = np.nan
    # As floats, long identifiers would merge with their neighbours.
    is_long = any(
        as_text(column.cells[i]).isdigit() and isinstance(column.cells[i], str)
        for i in np.flatnonzero(np.abs(values) >= _EXACT_INTEGERS)
    )
    if not is_text.any() and not is_long:
        is_whole = (np.abs(values) < _EXACT_INTEGERS).all() and (values == np.round(values)).all()
        numbers = np.append(values, np.nan)[column.codes]
        return pd.Series(numbers.astype(np.int64) if is_whole and column.codes.min() >= 0 else numbers)

    strays = [i for i, text in enumerate(spelt) if text is None and not is_beyond_detection(column.cells[i])]
    if strays:
        rows = np.flatnonzero(np.isin(column.codes, strays))
        warn(
            f"Column {column.name!r} stays text, because {len(rows):,} of its cells are not numbers: "
            f"{', '.join(repr(column.cells[i]) for i in strays[:3])}, first on {body.place(rows[0])}. "
            "If they mean a missing value, list them in na_values=.",
            DataWarning,
        )
    labels = [
        None if coded else text or as_text(cell)
        for cell, text, coded in zip(column.cells, spelt, is_coded, strict=True)
    ]
    return _expand(labels, column.codes)


def _as_words(column: _Column) -> pd.Series:
    labels = [as_text(cell) for cell in column.cells]
    if {label.lower() for label in labels} <= {"true", "false"}:
        truth = pd.Series([*(label.lower() == "true" for label in labels), None], dtype="boolean")
        return (
            truth.take(column.codes).reset_index(drop=True).astype("boolean" if -1 in column.codes else bool)
        )
    if len(labels) <= _MOST_CATEGORIES:
        _warn_of_lookalikes(column.name, labels)
    return _expand(list(labels), column.codes)


def _warn_of_lookalikes(name: str, labels: list[str]) -> None:
    """Point to two spellings of one label. They are not merged: "Aa" and "AA" are different genotypes."""
    first_spelling: dict[str, str] = {}
    for label in labels:
        key = " ".join(unicodedata.normalize("NFKC", label).casefold().rstrip(".").split())
        if first_spelling.setdefault(key, label) != label:
            warn(
                f"Column {name!r} has both {first_spelling[key]!r} and {label!r}, which count as different "
                "categories. If they are the same, spell them alike.",
                DataWarning,
            )
            return


def _expand(labels: list[str | None], codes: NDArray[np.intp]) -> pd.Series:
    return pd.Series(np.array([*labels, None], dtype=object)[codes].tolist())
