"""Stored columns to a DataFrame. The options on missing values and labels apply here, for every format."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bayes_lbc._files.grid import STORED, Mask, as_text, map_non_ascii, matches, tidy, trim
from bayes_lbc._files.names import Troubles, listed, select
from bayes_lbc._files.numerals import BEYOND_DETECTION, Evidence, Numerals, choose_marks
from bayes_lbc._files.options import Options, numeric_codes
from bayes_lbc._files.plain import EXACT_INTEGERS, narrow, plain_numbers, twin_codes
from bayes_lbc._files.readable import check_readable
from bayes_lbc._spelling import AMONG_NUMBERS, ANYWHERE, SPREADSHEET_ERROR


@dataclass(frozen=True)
class Stored:
    """The wanted columns as a file holds them, by the file's names."""

    # The names of all its columns.
    names: list[str]
    # Series where the format records types, and otherwise Arrow arrays of cells.
    columns: dict[str, Any]
    labels: dict[str, dict[Any, str]] = field(default_factory=dict)
    sep: str | None = None
    place: Callable[[int], str] = lambda index: f"row {index + 1}"


def build_table(stored: Stored, options: Options, troubles: Troubles) -> pd.DataFrame:
    """Give each column its missing values, its type and its labels."""
    codes, chosen = options.missing_codes(stored.names), select(stored.names, options.columns)
    columns = {name: _Column(name, codes[name], options, troubles, stored.place) for name in chosen.values()}
    # Each column of cells is let go as soon as it is read, which halves the memory.
    evidence = [column.scan(stored.columns.pop(name)) for name, column in columns.items()]
    marks = choose_marks(evidence, options, stored.sep, troubles)
    done = {
        name: column.label(column.finish(mark), stored.labels.get(name, {}))
        for (name, column), mark in zip(columns.items(), marks, strict=True)
    }
    repeats = len(done) < len(chosen)
    return pd.DataFrame({wanted: done[name] for wanted, name in chosen.items()}, copy=repeats)


@dataclass
class _Column:
    """One column on its way. ``scan`` does all that needs no decimal mark, and ``finish`` the rest."""

    name: str
    na_values: list[str | float]
    options: Options
    troubles: Troubles
    place: Callable[[int], str]

    # Either the column is done,
    series: pd.Series | None = None
    # or it waits as its distinct cells, so that each is read once. ``codes`` has the cell of each row.
    cells: pa.Array = field(init=False)
    codes: NDArray[np.integer] = field(init=False)
    is_missing: Mask = field(init=False)
    numerals: Numerals = field(init=False)

    def scan(self, stored: Any) -> Evidence:
        """Take out the missing values, tell numbers from words, and return what shows the decimal mark."""
        if isinstance(stored, pd.Series):
            self.series = self._typed(stored)
        elif plain := plain_numbers(stored, self.name, self.na_values, self.options):
            self.series = pd.Series(narrow(plain[0]), copy=False)
            return plain[1]
        elif self._scan_cells(stored):
            return self.numerals.evidence(self.name)
        else:
            self._mark_words(is_typed=False)
            self.series = self._booleans_or_words()
        return Evidence(self.name, {}, {}, set(), False)

    def _list_cells(self, cells: pa.ChunkedArray) -> Mask:
        """Find the distinct cells and those that the user calls missing. Return which are stored numbers."""
        distinct = cells.combine_chunks().dictionary_encode()
        relisted = trim(distinct.dictionary).dictionary_encode()
        self.codes, raw = np.asarray(relisted.indices.take(distinct.indices)), relisted.dictionary
        check_readable(
            raw, self.name, lambda i: self.place(int(np.argmax(self.codes == i))), self.options, self.troubles
        )
        self.cells = map_non_ascii(pc.utf8_ltrim(raw, STORED), tidy)
        self.is_missing = np.array(pc.is_in(self.cells, pa.array(["", *map(as_text, self.na_values)])))
        return np.asarray(pc.starts_with(raw, STORED))

    def _scan_cells(self, cells: pa.ChunkedArray) -> bool:
        """Return whether a column of cells is one of numbers, and if so take out its missing values."""
        is_stored = self._list_cells(cells)
        self.numerals = Numerals.of(self.cells, is_stored).only(~self.is_missing)
        is_beyond = matches(self.cells, BEYOND_DETECTION) & ~self.is_missing & ~matches(self.cells, ANYWHERE)
        is_number = self.numerals.fits["."] | self.numerals.fits[","] | is_beyond
        is_usual = matches(self.cells, AMONG_NUMBERS)
        is_word = ~is_number & ~is_usual & ~self.is_missing
        # Distinct values count as well as rows, since one phrase for "not detected" can fill most rows.
        is_numeric = is_number.sum() > is_word.sum() or (
            is_number.any() and is_number[self.codes].sum() > is_word[self.codes].sum()
        )
        # Bands such as "<30", "30-60" and ">60" are categories, with no plain number among them.
        if not is_numeric or (is_word.any() and (is_number == is_beyond).all()):
            return False
        if self.options.keep_default_na:
            self._mark_usual(is_usual)
        return True

    def _mark_usual(self, is_usual: Mask) -> None:
        found = self.cells.filter(is_usual & ~self.is_missing)
        if errors := found.filter(matches(found, SPREADSHEET_ERROR)):
            self._warn("error", f"has the spreadsheet error {errors[0]}, which was read as missing.")
        self.is_missing |= is_usual

    def _mark_words(self, *, is_typed: bool) -> None:
        """Take the usual words for a missing value out of a column of words."""
        is_usual = matches(self.cells, ANYWHERE) & ~self.is_missing
        if not (self.options.keep_default_na and is_usual.any()):
            return
        word, others = self.cells.filter(is_usual)[0].as_py(), self.cells.filter(~is_usual & ~self.is_missing)
        others = others.filter(matches(others, r"[^0-9]*"))
        are_codes = matches(others, "[A-Z]{2,3}").all() and not matches(others, "YES|NO").all()
        is_code = "NA" in self.cells.filter(is_usual).to_pylist() and are_codes
        advice = (
            f'Pass keep_default_na=False to keep it, or na_values="{"NA" if is_code else word}" to confirm.'
        )
        if is_typed and is_code:  # Such a file has a missing value of its own, so this is Namibia.
            return
        if is_code:
            self._warn("NA", f"has 'NA', read as missing, which may be a code like '{others[0]}'. {advice}")
        elif is_typed:
            self._warn("typed NA", f"has the text {word!r}, which was read as missing. {advice}")
        self._mark_usual(is_usual)

    def _booleans_or_words(self) -> pd.Series:
        if self.is_missing.all():
            return pd.Series(np.full(len(self.codes), np.nan))
        if not (self.is_missing | matches(self.cells, "(?i:true|false)")).all():
            return self._expand(self.cells)
        truth, gaps = matches(self.cells, "(?i:true)")[self.codes], self.is_missing[self.codes]
        return pd.Series(pd.arrays.BooleanArray(truth, gaps) if gaps.any() else truth)

    def finish(self, mark: str) -> pd.Series:
        """Return numbers or, if some cells are none, text in which the numbers have decimal points."""
        if self.series is not None:
            return self.series
        spelt, values = self.numerals.read(mark)
        self.is_missing |= np.isin(values, numeric_codes(self.na_values, mark))
        values[self.is_missing] = np.nan
        is_text, fits = np.isnan(values) & ~self.is_missing, self.numerals.fits[mark]
        # As floats, long identifiers would merge with their neighbours.
        is_long = matches(
            self.cells.filter((np.abs(values) >= EXACT_INTEGERS) & ~self.numerals.is_stored), "[0-9]+"
        )
        if not is_text.any() and not is_long.any():
            if not (pair := twin_codes(spelt.filter(~self.is_missing), values[~self.is_missing])):
                return pd.Series(narrow(values).take(self.codes), copy=False)
            message = (
                "stays text, because {!r} and {!r} may be different codes. If they are not, spell them alike."
            )
            self._warn("codes", message.format(*pair))
        is_stray = is_text & ~fits & ~matches(self.cells, BEYOND_DETECTION)
        if is_stray.any():
            rows, shown = np.flatnonzero(is_stray[self.codes]), self.cells.filter(is_stray)[:3].to_pylist()
            self._warn(
                "text",
                f"stays text, because {len(rows):,} of its cells are not numbers: {listed(shown)}, first on "
                f"{self.place(rows[0])}. If they mean a missing value, list them in na_values=.",
            )
        return self._expand(pc.if_else(fits, spelt, self.cells))

    def _typed(self, series: pd.Series) -> pd.Series:
        """Blank text is missing too, since SAS, SPSS and Stata have no other way to say so."""
        if pd.api.types.infer_dtype(series) == "string":
            self._list_cells(pa.chunked_array([series.fillna("").tolist()], pa.string()))
            self._mark_words(is_typed=True)
            return self._expand(self.cells)
        codes = [*self.na_values, *numeric_codes(self.na_values)]
        if isinstance(series.dtype, pd.CategoricalDtype):
            levels = series.cat.categories
            return (
                series.cat.remove_categories(levels[levels.isin([*codes, *map(as_text, codes)])])
                if codes
                else series
            )
        return (
            series.mask(series.isin(numeric_codes(codes))) if codes and series.dtype.kind in "iuf" else series
        )

    def label(self, series: pd.Series, labels: dict[Any, str]) -> pd.Series:
        """Turn codes into their labels, so that a nominal 1, 2, 3 is not fitted as a trend."""
        if not labels:
            return series
        series = series.mask(series.isin([code for code in labels if tidy(labels[code]) in self.na_values]))
        codes = sorted(series.dropna().unique().tolist())
        names = {code: tidy(labels[code]) for code in codes if code in labels}
        if not (names and self.options.value_labels):
            return series
        if len(set(names.values())) == len(codes):
            return series.map(names).astype(pd.CategoricalDtype(list(names.values())))
        shown = ", ".join(f"{as_text(code)} = {name!r}" for code, name in list(names.items())[:3])
        self._warn(
            "labels",
            f"keeps its codes, since only some have a label of their own ({shown}). If any means a missing "
            "value, list it in na_values=. If not, value_labels=False ignores all labels.",
        )
        return series

    def _expand(self, cells: pa.Array) -> pd.Series:
        return pc.if_else(self.is_missing, None, cells).take(self.codes).to_pandas()

    def _warn(self, kind: str, message: str) -> None:
        self.troubles.add(kind, self.name, f"Column {self.name!r} {message}")
