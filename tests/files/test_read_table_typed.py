"""Parquet, SAS, SPSS and Stata."""

import gzip
from decimal import Decimal
from functools import partial

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pandas.testing import assert_frame_equal

from bayes_lbc._errors import DataWarning, InputError
from bayes_lbc._files import read_table, source

TABLE = pd.DataFrame(
    {"y": [0.0, 1, 0, 1] * 5, "x": [0, 1.875, np.nan, 99] * 5, "smoking": ["None", "Light", None, "None"] * 5}
)
WRITERS = {
    "parquet": pd.DataFrame.to_parquet,
    "xpt 5": partial(pyreadstat.write_xport, file_format_version=5),
    "xpt 8": pyreadstat.write_xport,
    "sav": pyreadstat.write_sav,
    "zsav": partial(pyreadstat.write_sav, compress=True),
    "dta": pyreadstat.write_dta,
    "dta 10": partial(pyreadstat.write_dta, version=10),
}


@pytest.fixture(params=WRITERS)
def saved(request, tmp_path):
    path = tmp_path / "no extension"
    WRITERS[request.param](TABLE, str(path))
    return path


def test_values_and_zeros_are_exact_with_or_without_gzip(saved):
    assert_frame_equal(read_table(saved), TABLE, check_exact=True)
    saved.write_bytes(gzip.compress(saved.read_bytes()))
    assert_frame_equal(read_table(saved), TABLE, check_exact=True)


def test_codes_for_missing_apply(saved):
    assert read_table(saved, na_values=["99", "Light"]).isna().sum().tolist() == [0, 10, 10]


@pytest.mark.parametrize("lost", [80, 131])
def test_a_file_cut_short_is_refused(saved, lost):
    saved.write_bytes(saved.read_bytes()[:-lost])
    with pytest.raises(InputError, match="cut short"):
        read_table(saved)


def test_too_many_cells_are_refused(saved, monkeypatch):
    monkeypatch.setattr(source, "MAX_CELLS", TABLE.size - 1)
    with pytest.raises(InputError, match="limit"):
        read_table(saved)


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_labels_replace_codes_only_if_every_code_has_one(tmp_path, write):
    path = tmp_path / "labelled"
    table = pd.DataFrame({"race": [3, 1, 2], "age": [40, 999, 50]})
    labels = {"race": {1: "White", 2: "Black", 3: "Asian"}, "age": {999: "Refused"}}
    write(table, str(path), variable_value_labels=labels)
    with pytest.warns(DataWarning, match="'age' .*999 = 'Refused'.*na_values="):
        assert read_table(path)["age"].tolist() == [40, 999, 50]
    settled = read_table(path, na_values={"age": 999})
    assert settled["race"].tolist() == ["Asian", "White", "Black"]
    assert settled["race"].cat.categories.tolist() == ["White", "Black", "Asian"]
    assert settled["age"].isna().tolist() == [False, True, False]
    assert read_table(path, value_labels=False).to_dict("list") == table.to_dict("list")


def test_codes_that_spss_declares_missing_are_missing(tmp_path):
    pyreadstat.write_sav(TABLE, str(tmp_path / "a.sav"), missing_ranges={"x": [99]})
    assert read_table(tmp_path / "a.sav")["x"].max() == 1.875


def test_sas_text_in_a_code_page_names_the_option(tmp_path):
    path = tmp_path / "a.xpt"
    pyreadstat.write_xport(pd.DataFrame({"x": [1.0], "town": ["Zurich"]}), str(path))
    path.write_bytes(path.read_bytes().replace(b"Zurich", "Zürich".encode("cp1252")))
    with pytest.raises(InputError, match="encoding="):
        read_table(path)
    assert read_table(path, encoding="cp1252")["town"].tolist() == ["Zürich"]


def test_two_data_sets_in_one_transport_file_are_refused(tmp_path):
    path = tmp_path / "a.xpt"
    WRITERS["xpt 5"](TABLE, str(path))
    path.write_bytes(path.read_bytes() + path.read_bytes()[240:])
    with pytest.raises(InputError, match="several data sets"):
        read_table(path)


def test_parquet_gives_plain_columns_for_an_index_and_for_decimals(tmp_path):
    table = pd.DataFrame({"x": [Decimal("0.25"), Decimal("1.5")]}, index=pd.Index([7, 9], name="id"))
    table.to_parquet(tmp_path / "a.parquet")
    assert_frame_equal(read_table(tmp_path / "a.parquet"), pd.DataFrame({"id": [7, 9], "x": [0.25, 1.5]}))
