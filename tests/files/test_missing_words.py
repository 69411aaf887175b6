"""The reader and the model each have a list of words for a missing value, and the two must agree."""

import re
import string

import pytest

from bayes_lbc._data import cells
from bayes_lbc._files import missing

ERRORS = ["#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#SPILL!", "#CALC!"]
TYPED = ["n.a.", "n/a.", "missing", "None", "nil", "unknown", "ND", "--", "–", "—", "...", ".a", ".ab", "-99"]
WORDS = [*missing.USUAL_WORDS, *ERRORS, *TYPED, *string.punctuation]


@pytest.mark.parametrize("among_numbers", [False, True])
def test_a_word_is_missing_in_a_file_if_it_is_in_a_table(among_numbers):
    pattern = missing.AMONG_NUMBERS if among_numbers else missing.ANYWHERE
    words = {spell(word) for word in WORDS for spell in (str, str.lower, str.upper, str.title)}
    in_files = {word for word in words if re.fullmatch(pattern, word)}
    assert in_files == {word for word in words if cells.means_missing(word, among_numbers=among_numbers)}
