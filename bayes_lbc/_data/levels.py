"""Whether a column is numbers or categories, and what its levels are."""

import re
import unicodedata
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._data.cells import distinct, find_levels, number, spelling
from bayes_lbc._data.columns import Column, examples, numbers, refuse_where
from bayes_lbc._data.frames import plain_vector
from bayes_lbc._errors import DataWarning, warn
from bayes_lbc._spelling import means_missing

# More distinct numbers than this are measurements, and no longer codes.
_MOST_CODES = 10

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = (
    rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?|\d\d?[- ]?{_MONTH}[- ]?\d\d(?:\d\d)?"
    rf"|{_MONTH} \d\d?,? \d{{4}}"
)
_DATE = re.compile(rf"(?:{_DAY})(?:[ T:]\d\d?:\d\d.*)?", re.IGNORECASE)
_FORMATTED_NUMBER = re.compile(r"[$€£]?[-+−]?\d[\d.,' ]*[%€]?")
_PADDED_CODE = re.compile(r"0\d+")


def covariate(series: pd.Series, declared: bool) -> Column:
    """Return a covariate as numbers or as categories. ``declared`` says that the formula has it in C()."""
    series = plain_vector(series)
    typed = isinstance(series.dtype, pd.CategoricalDtype)
    if not typed and series.dtype.kind in "biufmMc":
        return numbers(series)
    codes, cells = distinct(series)
    if typed and series.cat.categories.dtype.kind in "biuf":
        if not declared and len(cells) > _MOST_CODES and any(cell % 1 for cell in cells):
            warn(_measurements_as_levels(series.name, cells), DataWarning)
        return pd.Categorical.from_codes(codes.copy(), cells, ordered=series.cat.ordered)
    texts = [spelling(cell) for cell in cells]
    numerals, words = _numerals_and_words(texts)
    if not typed:
        if not any(isinstance(cell, str) or (isinstance(cell, bytes) and words) for cell in cells):
            return numbers(series)
        # Many distinct numbers written as text are measurements, perhaps with a stray word among them.
        if not declared and len(numerals) > max(_MOST_CODES, len(cells) / 2):
            return _measurements(series, numerals)
    if not declared and _only_gaps_among_numbers(numerals, words):
        warn(
            f"Column {series.name!r} mixes numbers with text ({examples(words)}) that was read as missing. "
            "Set it to missing to confirm that; if it is a category, use C().",
            DataWarning,
        )
        if not typed:
            return numbers(series)
        texts = ["" if text in words else text for text in texts]
    column = _categories(codes, texts, sort=not typed, ordered=typed and bool(series.cat.ordered))
    levels = column.categories.tolist()
    for doubt in (*_doubtful_levels(series.name, levels), *_doubtful_kind(series.name, levels, declared)):
        warn(doubt, DataWarning)
    return column


def groups(series: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Return the codes, -1 where missing, and the labels of a column that says which rows go together."""
    codes, cells = distinct(series)
    if not any(isinstance(cell, str | bytes) for cell in cells):
        return codes, pd.Series(cells).to_numpy()
    texts = [spelling(cell) for cell in cells]
    numerals, words = _numerals_and_words(texts)
    if _only_gaps_among_numbers(numerals, words):
        texts = ["" if text in words else text for text in texts]
    column = _categories(codes, texts, sort=False, ordered=False)
    for doubt in _doubtful_levels(series.name, column.categories.tolist()):
        warn(doubt, DataWarning)
    return column.codes, np.asarray(column.categories)


def recode(series: pd.Series, known: list[Any], ordered: bool) -> pd.Categorical:
    """Return new rows of a categorical column in the levels that were fitted."""
    found, cells = distinct(series)
    among_numbers = not np.isnan([number(level) for level in known]).any()
    missing, unseen = -1, -2

    def without_level(cell: Any) -> int:
        text = spelling(cell)
        return missing if not text or means_missing(text, among_numbers=among_numbers) else unseen

    places = zip(cells, find_levels(cells, known), strict=True)
    codes = np.array([*(without_level(cell) if place is None else place for cell, place in places), missing])
    remedy = f"The fit knows {examples(known, 20)}."
    refuse_where(codes[found] == unseen, series, series.name, "unseen", remedy)
    return pd.Categorical.from_codes(codes[found], known, ordered=ordered)


def _numerals_and_words(texts: list[str]) -> tuple[list[str], list[str]]:
    is_word = {text: np.isnan(number(text)) for text in texts if text}
    return [text for text in is_word if not is_word[text]], [text for text in is_word if is_word[text]]


def _only_gaps_among_numbers(numerals: list[str], words: list[str]) -> bool:
    return len(numerals) > 1 and bool(words) and all(means_missing(w, among_numbers=True) for w in words)


def _measurements(series: pd.Series, numerals: list[str]) -> Column:
    values = numbers(series)
    if padded := list(filter(_PADDED_CODE.fullmatch, numerals)):
        warn(
            f"Column {series.name!r} was read as numbers, but its leading zeros ({examples(padded)}) suggest "
            "codes. For categories, use C(); otherwise convert it to numbers.",
            DataWarning,
        )
    return values


def _categories(codes: np.ndarray, texts: list[str], *, sort: bool, ordered: bool) -> pd.Categorical:
    """Make one level of the cells that are spelt alike, and none of a blank."""
    levels = [text for text in dict.fromkeys(sorted(texts) if sort else texts) if text]
    place = {text: code for code, text in enumerate(levels)}
    merged = np.array([*(place.get(text, -1) for text in texts), -1])
    return pd.Categorical.from_codes(merged[codes], levels, ordered=ordered)


def _doubtful_levels(name: str, levels: list[str]) -> Iterator[str]:
    """Point to levels that may be none. They stay: "NA" can be Namibia, and "Aa" is not the genotype "AA"."""
    if gaps := [level for level in levels if means_missing(level, among_numbers=False)]:
        yield (
            f"Column {name!r} has {examples(gaps)}, which counts as a category. If it means a missing value, "
            "set it to missing, as read_table does; if it is a category, give it another name."
        )
    first_spelling: dict[str, str] = {}
    for level in levels:
        key = " ".join(unicodedata.normalize("NFKC", level).casefold().rstrip(".").split())
        key = re.sub(r"^(-?\d+)\.0$", r"\1", key)
        if first_spelling.setdefault(key, level) != level:
            yield (
                f"Column {name!r} has both {first_spelling[key]!r} and {level!r}, which count as different "
                "categories. If they are the same, spell them alike."
            )
            return


def _doubtful_kind(name: str, levels: list[str], declared: bool) -> Iterator[str]:
    """Point to categories that look like quantities, unless the formula says that they are categories."""
    if declared:
        return
    numerals, words = _numerals_and_words(levels)
    if sum(bool(_DATE.fullmatch(word)) for word in words) > max(2, len(levels) / 2):
        yield (
            f"Column {name!r} holds dates ({examples(words, 3)}), and each of its {len(levels):,} values is "
            "a category. For a trend, convert it to a number of days or years; for categories, use C()."
        )
    elif sum(bool(_FORMATTED_NUMBER.fullmatch(word)) for word in words) > _MOST_CODES:
        yield _measurements_as_levels(name, words)
    elif words and len(numerals) > 1:
        yield (
            f"Column {name!r} mixes numbers with text ({examples(words)}), so each value is a category. For "
            "a trend, replace the text with numbers or missing values; if they are categories, use C()."
        )
    elif len(numerals) > _MOST_CODES:
        yield _measurements_as_levels(name, numerals)


def _measurements_as_levels(name: str, levels: list[Any]) -> str:
    return (
        f"Column {name!r} looks like numbers ({examples(levels, 3)}), but each of its values is a category. "
        "For a trend, convert it to plain numbers; for categories, use C()."
    )
