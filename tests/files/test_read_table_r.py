"""Files from R. The samples were written by R itself, with the script beside them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from bayes_lbc._errors import DataWarning, InputError
from bayes_lbc._files import read_table

SAMPLES = Path(__file__).parent / "read_table_samples"
PILOT = pd.DataFrame(
    {
        "case": [0, 1, np.nan],
        "mercury": [1.875, 0, np.nan],
        "id": [1, 2, 3],
        "fasted": pd.array([True, None, False]),
        "town": ["Zürich", None, "Québec"],
        "smoking": pd.Categorical(["never", None, "heavy"], ["never", "light", "heavy"], ordered=True),
    }
)


@pytest.mark.parametrize("name", ["pilot.rds", "pilot_ascii.rds", "pilot.rda"])
def test_a_data_frame_keeps_its_types_and_the_order_of_its_levels(name):
    table = read_table(SAMPLES / name)
    assert table.pop("visit").tolist() == [pd.Timestamp("2024-01-15"), pd.NaT, pd.Timestamp("2024-01-17")]
    assert_frame_equal(table, PILOT, check_exact=True)


def test_codes_for_missing_apply_to_numbers_text_and_factors():
    table = read_table(
        SAMPLES / "pilot.rds", columns=["id", "town", "smoking"], na_values=[3, "Québec", "heavy"]
    )
    assert table.iloc[2].isna().all()
    assert table["smoking"].cat.categories.tolist() == ["never", "light"]


def test_two_data_frames_need_a_choice():
    with pytest.raises(InputError, match=r"\['pilot', 'labelled'\].*sheet="):
        read_table(SAMPLES / "two_tables.rda")
    assert read_table(SAMPLES / "two_tables.rda", sheet="pilot")["id"].tolist() == [1, 2, 3]


def test_havens_labels_and_missing_codes_apply():
    options = {"sheet": "labelled", "columns": ["race"]}
    race = read_table(SAMPLES / "two_tables.rda", **options)["race"]
    assert (race.dropna().tolist(), race.cat.categories.tolist()) == (["Black", "White"], ["White", "Black"])
    codes = read_table(SAMPLES / "two_tables.rda", **options, value_labels=False)["race"]
    assert codes.dropna().tolist() == [2, 1]


def test_a_list_column_is_left_out_unless_it_is_asked_for():
    with pytest.warns(DataWarning, match="Left out column 'drugs'"):
        assert list(read_table(SAMPLES / "two_tables.rda", sheet="labelled")) == ["race", "age"]
    with pytest.raises(InputError, match="'drugs' is a list"):
        read_table(SAMPLES / "two_tables.rda", sheet="labelled", columns=["drugs"])


def test_another_kind_of_object_is_refused():
    with pytest.raises(InputError, match="no data frame"):
        read_table(SAMPLES / "matrix.rds")


@pytest.mark.parametrize("sep", [" ", "\t", ",", ";"])
def test_write_table_has_no_name_for_its_row_names(read, sep):
    content = '"y"|"x"|"note"\n"1"|0|1.5|"a"\n"2"|1|NA|"a b"\n"3"|1|3|"5\\" tall"\n"7"|0|2.25|NA\n'
    wanted = {"y": [0, 1, 1, 0], "x": [1.5, np.nan, 3, 2.25], "note": ["a", "a b", '5" tall', None]}
    assert_frame_equal(read(content.replace("|", sep)), pd.DataFrame({"(column 1)": [1, 2, 3, 7], **wanted}))


def test_row_names_without_quotes_are_likely_but_not_certain(read):
    with pytest.warns(DataWarning, match="row names"):
        table = read("y\tx\nann\t0\t1.5\nbo\t1\t2.5\n", columns=["y", "x"])
    assert table.to_dict("list") == {"y": [0, 1], "x": [1.5, 2.5]}


def test_a_first_column_that_repeats_is_no_row_names(read):
    with pytest.raises(InputError, match="has 3 cells, but the header has 2"):
        read('"sex" "x"\n"F" 1.5 0\n"M" 2.5 1\n"F" 0.5 1\n')
