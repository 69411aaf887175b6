"""``columns=``, and the options that every format shares. An unexpected DataWarning fails a test."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pandas.testing import assert_frame_equal

from bayes_lbc._errors import DataWarning, InputError
from bayes_lbc._files import read_table, source

TABLE = pd.DataFrame(
    {"Case": [0.0, 1, 0, 1], "Age": [30, 999, 41.5, 50], "smokes": ["yes", "no", "NA", "refused"]}
)
WRITERS = {
    "csv": lambda table, path: table.to_csv(path, index=False),
    "xlsx": lambda table, path: table.to_excel(path, index=False, engine="openpyxl"),
    "parquet": pd.DataFrame.to_parquet,
    "xpt": pyreadstat.write_xport,
    "sav": pyreadstat.write_sav,
    "dta": pyreadstat.write_dta,
}


@pytest.fixture(params=WRITERS)
def saved(request, tmp_path):
    path = tmp_path / f"table.{request.param}"
    WRITERS[request.param](TABLE, str(path))
    return path


def test_columns_come_as_asked_in_order_and_letter_case(saved):
    table = read_table(saved, columns=("age", "Case", "age"), na_values={"AGE": 999, "smokes": "refused"})
    assert list(table) == ["age", "Case"]
    np.testing.assert_array_equal(table, [[30, 0], [np.nan, 1], [41.5, 0], [50, 1]])


def test_an_absent_column_gets_the_nearest_name(saved):
    with pytest.raises(InputError, match=r"no column 'smoke'\. Did you mean 'smokes'\? It has 'Case', 'Age'"):
        read_table(saved, columns=["Age", "smoke"])


def test_the_usual_words_for_missing_apply_to_every_format(saved, recwarn):
    assert read_table(saved, columns="smokes")["smokes"].isna().tolist() == [False, False, True, False]
    # The other formats have a missing value of their own, so there the word may have been meant.
    assert sum(w.category is DataWarning for w in recwarn) == (saved.suffix not in (".csv", ".xlsx"))
    assert read_table(saved, keep_default_na=False)["smokes"].tolist() == TABLE["smokes"].tolist()


def test_namibia_stays_in_a_format_with_types(tmp_path):
    pd.DataFrame({"country": ["NA", "ZA", None]}).to_parquet(tmp_path / "a.parquet")
    assert read_table(tmp_path / "a.parquet")["country"].dropna().tolist() == ["NA", "ZA"]


def test_only_the_wanted_columns_count_against_the_limit(read, tmp_path, monkeypatch):
    TABLE.to_parquet(tmp_path / "a.parquet")
    monkeypatch.setattr(source, "MAX_CELLS", 6)
    assert len(read(TABLE.to_csv(index=False), columns=["Age"])) == 4
    assert len(read_table(tmp_path / "a.parquet", columns=["Age"])) == 4


@pytest.mark.parametrize(
    ("header", "message"),
    [("age,AGE", "'age', 'AGE'"), ("Age,Age", r"'Age \(column 1\)', 'Age \(column 2\)'")],
)
def test_a_name_that_fits_two_columns_is_refused(read, header, message):
    with pytest.raises(InputError, match=f"could be any of the columns {message}"):
        read(f"{header}\n1,2\n3,4\n", columns=["Age"])


def test_an_exact_name_beats_one_in_another_case(read):
    assert read("age,AGE\n1,2\n3,4\n", columns=["AGE"])["AGE"].tolist() == [2, 4]


@pytest.mark.parametrize("columns", [[], [1], 3], ids=str)
def test_columns_must_be_names(read, columns):
    with pytest.raises(InputError, match="columns="):
        read("x,y\n1,2\n", columns=columns)


TROUBLESOME = {
    "two decimal marks": [b"1.5", b"2,5", b"3"],
    "an unsettled mark": [b"1,234", b"2", b"3"],
    "another decimal mark": [b"1,5", b"2,5", b"3"],
    "a word among numbers": [b"1", b"2", b"refused"],
    "an error": [b"1", b"#DIV/0!", b"2"],
    "codes": [b"042", b"42", b"7"],
    "Namibia": [b"EU", b"NA", b"AS"],
    "cp1252": ["Zürich".encode("cp1252")] * 3,
    "cp1251": ["Тверь".encode("cp1251")] * 3,
}


@pytest.mark.parametrize("cells", TROUBLESOME.values(), ids=TROUBLESOME)
def test_an_unused_column_neither_blocks_nor_warns(read, cells):
    rows = [b"%d;%s;0.%d5;%s" % (i % 2, cell, i, cell) for i, cell in enumerate(cells)]
    content = b"\n".join([b"y;other;x;" + "Город".encode("cp1251"), *rows])
    assert read(content, columns=["y", "x"]).to_dict("list") == {"y": [0, 1, 0], "x": [0.05, 0.15, 0.25]}


@pytest.mark.parametrize(
    "cell",
    ["1;2;3;4;5;6;7", "1|2|3|4|5|6|7", "1\t2\t3\t4\t5\t6\t7", '"POLYGON(%s)"' % ("1 2, " * 30_000)],
    ids=["semicolons", "bars", "tabs", "very long"],
)
def test_an_unused_column_does_not_decide_the_separator(read, cell):
    content = "y,x,other\n" + "".join(f"{i % 2},{i}.5,{cell}\n" for i in range(3))
    assert read(content, columns=["Y", "x"]).to_dict("list") == {"Y": [0, 1, 0], "x": [0.5, 1.5, 2.5]}


@pytest.mark.parametrize(
    "top",
    ["y,x,2019,2020,2021", "Pilot\ny,x,2019,2020,2021", "Case,Lead,First,Second,Third\ny,x,a,b,c"],
    ids=["years", "a title and years", "labels above names"],
)
def test_the_wanted_names_show_which_row_is_the_header(read, top):
    content = f"{top}\n0,1.5,3,4,5\n1,2.5,6,7,8\n0,3.5,9,1,2\n"
    with pytest.raises(InputError, match="header="):
        read(content)
    assert read(content, columns=["y", "x"]).to_dict("list") == {"y": [0, 1, 0], "x": [1.5, 2.5, 3.5]}


def test_a_name_matches_with_the_files_own_spacing(read):
    assert read("y,Blood  lead\n0,1.5\n", columns=["Blood  lead"]).to_dict("list") == {"Blood  lead": [1.5]}


def test_a_name_in_an_unknown_code_page_points_to_encoding(read):
    content = "y;Возраст\n0;30\n1;40\n".encode("cp1251")
    with pytest.raises(InputError, match="encoding="):
        read(content, columns=["Возраст"])
    assert read(content, columns=["возраст"], encoding="cp1251")["возраст"].tolist() == [30, 40]


def test_a_list_in_another_column_does_not_silently_set_the_decimal_mark(read):
    content = 'y,x,drugs\n0,770,1\n1,"10,150","1,2"\n0,320,3\n1,"2,400","2,3"\n'
    with pytest.warns(DataWarning, match="10.150 or 10150.*'1,2' in column 'drugs'"):
        read(content)
    with pytest.raises(InputError, match=r"10\.150 or 10150"):
        read(content, columns=["y", "x"])
    assert read(content, columns=["x"], thousands=",")["x"].tolist() == [770, 10150, 320, 2400]


def test_a_wild_date_blocks_nothing(tmp_path):
    table = pd.DataFrame({"x": [1.0, 2], "visit": [9e11, 1.38e10], "born": [1.2e10, 1.3e10]})
    pyreadstat.write_sav(
        table, str(tmp_path / "a.sav"), variable_format={"visit": "DATE11", "born": "DATE11"}
    )
    assert_frame_equal(read_table(tmp_path / "a.sav", columns=["x"]), table[["x"]])
    with pytest.warns(DataWarning, match="'visit' has an impossible date"):
        found = read_table(tmp_path / "a.sav")
    assert (found["visit"].tolist(), found["born"][0].year) == ([9e11, 1.38e10], 1963)


def test_unused_text_in_a_code_page_blocks_no_sas_file(tmp_path):
    path = tmp_path / "a.xpt"
    pyreadstat.write_xport(pd.DataFrame({"x": [1.0], "town": ["Zurich"]}), str(path))
    path.write_bytes(path.read_bytes().replace(b"Zurich", "Zürich".encode("cp1252")))
    assert read_table(path, columns=["x"])["x"].tolist() == [1]


def test_missing_codes_apply_to_a_stata_integer_column_with_gaps(tmp_path):
    pd.DataFrame({"age": pd.array([30, None, 999, 40], "Int16")}).to_stata(
        tmp_path / "a.dta", write_index=False
    )
    age = read_table(tmp_path / "a.dta", na_values={"age": 999})["age"]
    np.testing.assert_array_equal(age, [30, np.nan, np.nan, 40])
    assert age.dtype == float


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
@pytest.mark.parametrize(("value_labels", "kept"), [(True, ["Yes", "No", "Yes"]), (False, [1, 2, 1])])
def test_a_value_label_can_be_named_as_missing(tmp_path, write, value_labels, kept):
    labels = {"smokes": {1: "Yes", 2: "No", 9: "Refused"}}
    write(pd.DataFrame({"smokes": [1, 2, 9, 1]}), str(tmp_path / "a"), variable_value_labels=labels)
    smokes = read_table(tmp_path / "a", na_values=["Refused"], value_labels=value_labels)["smokes"]
    assert smokes.dropna().tolist() == kept


@pytest.mark.parametrize("word", ["QNS", "#DIV/0!"])
def test_one_kind_of_trouble_is_one_warning(read, word):
    table = pd.DataFrame(np.random.default_rng(0).random((30, 200)).round(2), dtype=object).add_prefix("m")
    table.iloc[7, 3:] = word
    with pytest.warns(DataWarning, match="Column 'm3' .*The same goes for 'm4', .* and 191 more") as caught:
        read(table.to_csv(index=False))
    assert len(caught) == 1
