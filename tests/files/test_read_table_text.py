"""Delimited text. A DataWarning that a test does not expect fails it."""

import gzip
import unicodedata

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from bayes_lbc._errors import DataWarning, InputError
from bayes_lbc._files import read_table, source

CLEAN = """\
id,case,mercury,weight,smoking,region,lead
1,0,1.97,13385.29,None,Québec,<0.2
2,1,0.23,17657.7,Light,Zürich,1.5
3,0,1.875,2115.5,Heavy,Québec,ND
4,1,,981.25,None,Zürich,2.25
5,0,0,1234567.5,,Québec,3
"""
EXPECTED = pd.DataFrame(
    {
        "id": [1, 2, 3, 4, 5],
        "case": [0, 1, 0, 1, 0],
        "mercury": [1.97, 0.23, 1.875, np.nan, 0],
        "weight": [13385.29, 17657.7, 2115.5, 981.25, 1234567.5],
        "smoking": ["None", "Light", "Heavy", "None", None],
        "region": ["Québec", "Zürich", "Québec", "Zürich", "Québec"],
        "lead": ["<0.2", "1.5", "ND", "2.25", "3"],
    }
)
HEADER, *LINES = CLEAN.splitlines(keepends=True)
BODY = "".join(LINES)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]},
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.rstrip(),
    "dos end of file": CLEAN + "\x1a",
    "separate accent": CLEAN.replace("é", unicodedata.normalize("NFD", "é"), 1),
    **{f"sep {sep!r}": CLEAN.replace(",", sep) for sep in [";", "\t", "|", " , ", ",\xa0"]},
    "spaces": CLEAN.replace(",,", ",NA,").replace(",", "   "),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "trailing separator below the header": HEADER + BODY.replace("\n", ",\n"),
    "empty rows": CLEAN.replace("\n", "\n\n  \n,,,,,,\n"),
    "title": "Pilot study, 2024\n\n" + CLEAN,
    "padded title": "Pilot study,,,,,,\nN,5,,,,,\n" + CLEAN,
    "comments": "# a, b, c, d, e, f, g, h\n# Exported 2024-01-01\n" + CLEAN,
    "group names": "Person,Person,Blood,Design,,,\n" + CLEAN,
    "joined files": HEADER + "".join(LINES[:2]) + HEADER + "".join(LINES[2:]),
    "decimal comma": EUROPEAN,
    "decimal comma and title": "Pilot, north, 2024\nLab 3, 4\n" + EUROPEAN,
    "decimal comma and tabs": EUROPEAN.replace(";", "\t"),
    "quoted decimal comma": "".join('"' + line.replace(";", '","') + '"\n' for line in EUROPEAN.splitlines()),
    "thousands commas": CLEAN.replace("13385.29", '"13,385.29"').replace("1234567.5", '"12,34,567.5"'),
    "thousands points": EUROPEAN.replace("13385", "13.385").replace("1234567", "1.234.567"),
    "thousands spaces": EUROPEAN.replace("13385", "13\u202f385").replace("1234567", "1 234 567"),
    "thousands apostrophes": CLEAN.replace("13385", "13’385"),
    "exponent": CLEAN.replace("0.23", "2.3E-01"),
    "full-width digits": CLEAN.replace("0.23", "０．２３"),
    "whole numbers with a point": CLEAN.replace("\n2,1,", "\n2.0,1.0,"),
    **{f"missing as {word}": CLEAN.replace(",,", f",{word},") for word in ["NA", "n/a", "#N/A", ".", "NULL"]},
    **{f"number missing as {w}": CLEAN.replace("1,,", f"1,{w},") for w in ["-", "?", "Missing", "na", ".a"]},
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_an_ordinary_file_reads_as_the_clean_one(read, content):
    assert_frame_equal(read(content), EXPECTED, check_exact=True)


SAME_WITH_A_WARNING = {
    "cp1252": (CLEAN.encode("cp1252"), "cp1252: line 2 .*Québec.*encoding="),
    "one stray byte": (CLEAN.encode().replace("é".encode(), b"\xe9", 1), "cp1252"),
    "units": (HEADER + ",,µg/L,,,,µg/dL\n" + BODY, "Left out line 2"),
    "a unit for every column": (HEADER + "[-],[0/1],[µg/L],[1],[-],[-],[µg/dL]\n" + BODY, "Left out line 2"),
    "dashes": (HEADER + ",-,-,-,,,\n" + BODY, "Left out line 2"),
    "total": (CLEAN + "Total,2,4.075,,,,\n", "Left out line 7"),
    "total and notes": (CLEAN + "Mean,0.4,1,,,,\n\nSource: lab A, lab B\n", "line 7 .* and the 1 below"),
    "code fence": (f"```csv\n{CLEAN}```\n", "Left out line 8"),
    "spreadsheet error": (CLEAN.replace("1,,", "1,#DIV/0!,"), "'mercury' .*#DIV/0!"),
    "two conventions": (
        EUROPEAN.replace("<0,2", "<0.2").replace("1,5", "1.5").replace("2,25", "2.25"),
        "own",
    ),
}


@pytest.mark.parametrize(("content", "message"), SAME_WITH_A_WARNING.values(), ids=SAME_WITH_A_WARNING)
def test_a_likely_reading_is_taken_and_reported(read, content, message):
    with pytest.warns(DataWarning, match=message):
        table = read(content)
    assert_frame_equal(table, EXPECTED, check_exact=True)


@pytest.mark.parametrize(
    ("content", "message", "options", "x"),
    [
        ("x;y\n1.234;0\n2.500;1\n", "'1.234' in column 'x'.*decimal=", {"decimal": "."}, [1.234, 2.5]),
        ("x;y\n1.234;0\n2.500;1\n", "thousands=", {"thousands": "."}, [1234, 2500]),
        ("x\ty\n1,234\t0\n2\t1\n", "1.234 or 1234", {"decimal": ","}, [1.234, 2]),
        ('x,y\n"1,234",0\n2,1\n', "thousands=", {"thousands": ","}, [1234, 2]),
        ("x;y\n1,875;0\n2.5;1\n", "'1,875' .*thousands=", {"thousands": ","}, [1875, 2.5]),
        ("x,y\nMercury,Depressed\n1,0\n2,1\n", "header=1 or header=2", None, None),
        ("N,2\nx,y\n1,0\n2,1\n", "header=", {"header": 2}, [1, 2]),
        ("x,2019,2020\n1,2,3\n4,5,6\n", "header=", {"header": 1}, [1, 4]),
        ("x,y\n恒趁坝白,1\n".encode("gbk"), "encoding=", {"encoding": "gbk"}, ["恒趁坝白"]),
        ("x\n1,5\n2,5\n", "sep=", {"sep": ";"}, [1.5, 2.5]),
        ("x,y\nТверь,1\n".encode("cp1251"), "line 2 .*encoding=", {"encoding": "cp1251"}, ["Тверь"]),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, content, message, options, x):
    with pytest.raises(InputError, match=message):
        read(content)
    if options:
        assert read(content, **options)["x"].tolist() == x


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        ("\n \n", "empty"),
        (HEADER, "no rows"),
        (BODY, "no row of column names above line 1"),
        (CLEAN.replace("0.23", "0,23"), "line 3 .* has 8 cells, but the header has 7"),
        ("x,y\n1,0.5,1\n2,0.7,0\n", "row.names=FALSE"),
        ("x y z\n1 0 5\n2 7\n3 1 4\n", "line 3 .* has 2 cells"),
        (CLEAN.replace("Light", '"Light'), "quotation mark on line 3"),
        (CLEAN.replace("Light", '"').replace("Heavy", '"'), "quotation mark on line 3"),
        ("x;y\n1.5;0\n2,5;1\n", "both '1.5' and '2,5'"),
        (gzip.compress(CLEAN.encode())[:-12], "cut short"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
        ("<!DOCTYPE html><html><table></table></html>", "HTML"),
        ('[{"x": 1, "y": 0}]', "JSON"),
        (bytes(range(256)) * 4, "not text"),
    ],
)
def test_a_broken_file_is_refused(read, content, message):
    with pytest.raises(InputError, match=rf"table\.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    "options",
    [
        {"encoding": "klingon"},
        {"encoding": "ascii"},
        {"encoding": "undefined"},
        {"sep": ";;"},
        {"decimal": ";"},
        {"thousands": "x"},
        {"decimal": ",", "thousands": ","},
        {"header": 0},
        {"header": 99},
        {"sheet": "Data"},
        {"na_values": {"mercuri": 9}},
        {"na_values": [None]},
    ],
    ids=str,
)
def test_a_wrong_option_is_refused_by_name(read, options):
    with pytest.raises(InputError, match=f"{next(iter(options))}="):
        read(CLEAN, **options)


@pytest.mark.parametrize(
    ("content", "message", "x"),
    [
        ("x;y\n1.234;0,5\n12;1,5\n", "read as 1234", [1234, 12]),
        (
            "x,y\n5,0\nNone,1\n10,0\n",
            "'x' stays text.*'None', first on line 3.*na_values=",
            ["5", "None", "10"],
        ),
        ("x,y,z\n1,0,5\n2,1,6\n3,1\n", "first line 4", [1, 2, 3]),
        ("x,y,z\n1,0,5\n2,5,1,\n3,1,7\n", "first line 3", [1, 2, 3]),
        ("x,n,y\n1,10,1\n2,10,4\n3,10,7\n9,30,12\n", "Kept line 5", [1, 2, 3, 9]),
        ("g,x,n\na,1,9\nb,2,9\nSubtotal,,18\nc,3,8\n", "Kept line 4", [1, 2, -1, 3]),
        ("x,y\nEU,0\nNA,1\nAS,1\n", "keep_default_na=False", ["EU", -1, "AS"]),
    ],
)
def test_a_doubtful_cell_is_reported(read, content, message, x):
    with pytest.warns(DataWarning, match=message):
        table = read(content)
    assert [-1 if pd.isna(value) else value for value in table["x"]] == x


@pytest.mark.parametrize(
    "x",
    [
        ["None", "Mild", "Severe"],
        ["+", "-", "?"],
        ["Na", "K", "missing"],
        ["İnf", "ınf", "²"],
        ["< 30", "30-60", "> 60"],
        ["Total", "Partial", "Total"],
        ["ND", "<LOD", "0.5"],
        ["9007199254740993", "9007199254740992", "1"],
        ["01/02/2024", "31.01.2024", "2024-01-31"],
        ["a;b", "c;d", "e;f"],
        ["one, two", "three\nfour", 'a "b"'],
        [True, False, True],
        [0.1 + 0.2, 1e-300, np.inf],
    ],
    ids=str,
)
def test_values_survive_a_round_trip(read, x):
    table = pd.DataFrame({"x": x, "y": [0, 1, 0]})
    assert_frame_equal(read(table.to_csv(index=False)), table, check_exact=True)


@pytest.mark.parametrize("sep", [";", "\t"])
def test_a_comma_in_a_name_does_not_make_decimal_commas_separators(read, sep):
    table = read("Pilot, 2024\nHg, total;id;group\n5,04;P1;a\n0,81;P2;b\n".replace(";", sep))
    assert table.to_dict("list") == {"Hg, total": [5.04, 0.81], "id": ["P1", "P2"], "group": ["a", "b"]}


def test_a_last_row_with_only_a_category_is_no_note(read):
    assert read("group,x\na,1\nb,2\na,\n")["group"].tolist() == ["a", "b", "a"]


def test_codes_for_missing_apply_everywhere_or_by_column(read):
    content = "x;age;place\n-99,0;99;NA\n99;40;refused\n<0,5;-99;Europe\n"
    assert read(content, na_values=["-99", "refused"]).isna().sum().tolist() == [1, 1, 2]
    assert read(content, na_values={"age": 99}).isna().sum().tolist() == [0, 1, 1]
    assert read(content, keep_default_na=False)["place"].tolist() == ["NA", "refused", "Europe"]


def test_booleans_keep_their_missing_values(read):
    assert read("x,y\n1,TRUE\n2,\n3,false\n")["y"].tolist() == [True, pd.NA, False]


def test_no_column_keeps_a_name_that_two_share(read):
    with pytest.warns(DataWarning, match="called 'x'"):
        table = read(',x,x,"blood\nlead "\n0,1,2,3\n1,4,5,6\n')
    assert list(table) == ["(column 1)", "x (column 2)", "x (column 3)", "blood lead"]


def test_a_header_given_by_number_counts_blank_lines(read):
    assert_frame_equal(read('"Pilot\n\n' + CLEAN.replace(",", "\t"), header=3, sep="tab"), EXPECTED)


@pytest.mark.parametrize(
    ("path", "message"),
    [("absent.csv", "No such file"), (".", "folder"), (3, "path"), ("http://127.0.0.1/a.csv", "local file")],
)
def test_what_is_no_file_is_refused(path, message):
    with pytest.raises(InputError, match=message):
        read_table(path)


def test_a_file_beyond_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(source.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 500 MB"):
        read_table(tmp_path / "huge.csv")


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_CELLS"])
def test_the_limits_hold_after_decompression(read, monkeypatch, limit):
    monkeypatch.setattr(source, limit, 1000)
    with pytest.raises(InputError, match="limit"):
        read(gzip.compress(b"x,y\n" + b"1,0\n" * 1000))
