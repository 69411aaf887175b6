import datetime
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest

from bayes_lbc._errors import DataWarning, InputError
from bayes_lbc._files import read_table, source
from tests.files.open_document import open_document

ROWS = [["case", "mercury"], [0, 1.875], [1, 0], [0, 12.5]]
TABLE = {"case": [0, 1, 0], "mercury": [1.875, 0, 12.5]}
XLS = Path(__file__).parent / "read_table_samples" / "pilot.xls.gz"


@pytest.fixture
def save(tmp_path):
    def save_sheets(edit=None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        if edit:
            edit(book)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save_sheets


def rewrite(path, *replacements):
    """Edit a workbook's XML, to get what other programs write."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    # openpyxl writes an empty element in one of two ways, depending on whether lxml is installed.
    members = {n: xml.replace(b" />", b"/>").replace(b"<v></v>", b"<v/>") for n, xml in members.items()}
    for old, new in replacements:
        assert any(old in content for content in members.values())
        members = {name: content.replace(old, new) for name, content in members.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_finds_the_table_behind_notes_and_a_title(save):
    path = save(Notes=[["About this file"], ["Lab", "A"]], Data=[["Pilot"], [], *([None, *r] for r in ROWS)])
    assert read_table(path).to_dict("list") == TABLE
    assert read_table(path, header=3).to_dict("list") == TABLE


@pytest.mark.parametrize("sheet", ["2020", 2020, 2, "2"])
def test_two_tables_need_a_choice(save, sheet):
    path = save(**{"2019": [["x", "y"], [1, 2], [3, 4]], "2020": ROWS})
    with pytest.raises(InputError, match=r"\['2019', '2020'\].*sheet="):
        read_table(path)
    assert read_table(path, sheet=sheet).to_dict("list") == TABLE


@pytest.mark.parametrize("options", [{"sheet": "Nope"}, {"sheet": 0}, {"sep": ";"}, {"header": 9}], ids=str)
def test_a_wrong_option_is_refused_by_name(save, options):
    with pytest.raises(InputError, match=f"{next(iter(options))}="):
        read_table(save(Data=ROWS), **options)


def test_stored_numbers_are_untouched_by_the_convention_of_typed_ones(save):
    path = save(Data=[["x", "lead"], [1.875, "<0,2"], ["2,5", 1.234], [3, "1,5"]])
    assert read_table(path).to_dict("list") == {"x": [1.875, 2.5, 3], "lead": ["<0.2", "1.234", "1.5"]}


def test_a_number_that_became_a_date_is_reported(save):
    with pytest.warns(DataWarning, match="'2024-05-01', first on row 5"):
        table = read_table(save(Data=[*ROWS, [1, datetime.date(2024, 5, 1)]]))
    assert table["mercury"].tolist() == ["1.875", "0", "12.5", "2024-05-01"]


def test_a_merged_value_belongs_to_each_of_its_rows(save):
    path = save(lambda book: book["Data"].merge_cells("B2:B3"), Data=ROWS)
    assert read_table(path)["mercury"].tolist() == [1.875, 1.875, 12.5]


def test_hidden_rows_are_read_and_reported(save):
    path = save(lambda book: book["Data"].row_dimensions.group(3, hidden=True), Data=ROWS)
    with pytest.warns(DataWarning, match="1 hidden"):
        assert read_table(path).to_dict("list") == TABLE


def test_a_wrong_recorded_size_loses_no_rows(save):
    path = rewrite(save(Data=ROWS), (b'ref="A1:B4"', b'ref="A1:A2"'))
    assert read_table(path).to_dict("list") == TABLE


def test_a_formula_is_read_only_with_its_result(save):
    path = save(Data=[*ROWS[:2], [1, "=B2*0"], ROWS[3]])
    with pytest.raises(InputError, match="cell B3 has no saved result"):
        read_table(path)
    # XlsxWriter saves 0 for every formula, and asks the next program to recalculate.
    with pytest.raises(InputError, match="cell B3 has no saved result"):
        read_table(rewrite(rewrite(path), (b"</f><v/>", b"</f><v>0</v>")))
    assert read_table(rewrite(path, (b'fullCalcOnLoad="1"', b""))).to_dict("list") == TABLE


def test_an_empty_or_damaged_workbook_is_refused(save):
    path = save(Data=[])
    with pytest.raises(InputError, match="empty"):
        read_table(path)
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="damaged"):
        read_table(path)


def test_the_size_limit_counts_the_unpacked_workbook(save, monkeypatch):
    path = save(Data=ROWS)
    monkeypatch.setattr(source, "MAX_BYTES", path.stat().st_size)
    with pytest.raises(InputError, match="limit"):
        read_table(path)


def test_reads_the_old_format():
    assert read_table(XLS).to_dict("list") == {
        "site": ["north", "north", "south"],
        **TABLE,
        "lead": ["<0.2", "1.5", "3"],
        "visit": ["2024-01-15", "2024-01-16", "2024-01-17"],
        "fasted": [True, False, True],
    }


def test_the_old_format_names_the_extra_it_needs(monkeypatch):
    monkeypatch.setitem(sys.modules, "xlrd", None)
    with pytest.raises(InputError, match=r"bayes-lbc\[xls\]"):
        read_table(XLS)


def test_a_spreadsheet_error_is_missing_and_reported(save):
    with pytest.warns(DataWarning, match="'mercury' .*#DIV/0!"):
        assert read_table(save(Data=[*ROWS, [1, "#DIV/0!"]]))["mercury"].isna().tolist() == [0, 0, 0, 1]


def test_a_formula_without_a_result_matters_only_in_a_wanted_column(save):
    path = save(Data=[[*ROWS[0], "twice"], *([*row, "=B2*2"] for row in ROWS[1:])])
    assert read_table(path, columns=list(TABLE)).to_dict("list") == TABLE


def test_a_cell_in_the_far_corner_is_refused_before_memory_is_taken(save):
    path = rewrite(save(Data=ROWS), (b'<c r="B4"', b'<c r="XFD1048576"'))
    with pytest.raises(InputError, match="limit"):
        read_table(path)


def test_reads_an_open_document_with_its_merges_errors_and_hidden_rows(read):
    with pytest.warns(DataWarning) as caught:
        table = read(open_document())
    assert table.fillna(-1).to_dict("list") == {"site": ["north", "north", "south"], "x": [1.875, -1, 12.5]}
    assert ["1 hidden" in str(caught[0].message), "#DIV/0!" in str(caught[1].message)] == [True, True]
