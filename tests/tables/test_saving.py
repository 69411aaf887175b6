"""Each format, read back by another program's parser."""

import csv
import re
import shutil
import subprocess
from xml.etree import ElementTree

import docx
import openpyxl
import pandas as pd
import pytest
from markdown_it import MarkdownIt

import bayes_lbc as lbc
from bayes_lbc.tables._columns import Text
from bayes_lbc.tables._table import make_table

HEADINGS = ["Term", "Events/people", "Range (µg/L)", "OR (95% CI)", "OR (95% CI)", "p"]
BODY = [
    ["Age", "437/4,861", "18.00–80.00", "1.31 (1.20–1.42)", "1.25 (1.10–1.40)", "<0.001"],
    ["Sex", "", "", "", "", "0.004"],
    ["female", "262/2,490", "0.20–0.39", "1.00 (reference)", "1.00 (reference)", ""],
    ["male", "175/2,371", "−1.50 to 2.00", "0.68 (0.55–∞)", "—", ""],
]
NAMES = [
    '=HYPERLINK("x")',
    "#N/A",
    "<script>alert(1)</script> &amp;",
    r"$a_1$ \(x\) \input{x} 5% ~^",
    "[a](b) *c* `d` | e",
    "1. a_x0041_",
    "- <1@b.c> -- <2",
]
SUFFIXES = [".docx", ".xlsx", ".tex", ".md", ".html", ".csv"]


def named(name):
    """Return a table with that name wherever a user's text can stand."""
    index = pd.MultiIndex.from_tuples([(name, name)], names=[name, name])
    numbers = pd.DataFrame({name: [name]}, index=index)
    return make_table(numbers, [Text(name, name, under=name)], title=name, notes=[name])


def saved(table, folder, suffix):
    table.save(path := folder / f"table{suffix}")
    return path


def parsed(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        return ElementTree.fromstring(f"<body>{MarkdownIt().enable('table').render(text)}</body>")
    return ElementTree.fromstring(re.search("(?s)<body.*</body>", text)[0])


def rows_in(page):
    return [["".join(cell.itertext()).strip() for cell in row] for row in page.iter("tr")]


def texts_in(path):
    if path.suffix == ".docx":
        file = docx.Document(path)
        return [
            part.text for part in (*file.paragraphs, *(c for row in file.tables[0].rows for c in row.cells))
        ]
    if path.suffix == ".xlsx":
        cells = [
            cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row if cell.value
        ]
        assert {cell.data_type for cell in cells} == {"s"}
        return [openpyxl.utils.escape.unescape(cell.value) for cell in cells]
    return [text.strip() for text in parsed(path).itertext()]


def test_word_has_merged_headings_indented_levels_and_notes(table, tmp_path):
    file = docx.Document(saved(table, tmp_path, ".docx"))
    above, *rows = file.tables[0].rows
    assert [[cell.text for cell in row.cells] for row in rows] == [HEADINGS, *BODY]
    assert [(cell.text, cell.grid_span) for cell in above.cells[3:5]] == [("Crude", 1), ("Adjusted", 2)]
    indents = [bool(row.cells[0].paragraphs[0].paragraph_format.left_indent) for row in rows[1:]]
    assert indents == [False, False, True, True]
    assert [paragraph.text for paragraph in file.paragraphs] == [table.title, *table.notes]


def test_excel_has_the_printed_table_and_the_numbers(table, tmp_path):
    sheet = openpyxl.load_workbook(path := saved(table, tmp_path, ".xlsx")).active
    title, above, *rows, _, note = [[value or "" for value in row] for row in sheet.values]
    assert (title[0], above[3:5], note[0]) == (table.title, ["Crude", "Adjusted"], table.notes[1])
    assert rows == [HEADINGS, *BODY] and "E2:F2" in sheet.merged_cells and sheet["A6"].alignment.indent == 1
    numbers = pd.read_excel(path, "Numbers", engine="openpyxl").iloc[:, 2:]
    pd.testing.assert_frame_equal(numbers, table.reset_index(drop=True), check_dtype=False, check_exact=True)


def test_html_and_markdown_have_the_same_cells(table, tmp_path):
    page, markdown = (parsed(saved(table, tmp_path, suffix)) for suffix in (".html", ".md"))
    assert rows_in(page) == [["", "Crude", "Adjusted"], HEADINGS, *BODY]
    assert [cell.get("colspan") for cell in next(page.iter("tr"))] == ["3", "1", "2"]
    assert rows_in(markdown)[1:] == BODY and rows_in(markdown)[0][-1] == "Adjusted: p"
    for document in (page, markdown):
        assert {table.title, *table.notes} <= set(document.itertext())


def test_csv_names_the_group_in_each_row(table, tmp_path):
    read = pd.read_csv(saved(table, tmp_path, ".csv"), dtype=str, keep_default_na=False)
    assert read.iloc[1].tolist() == ["Sex", *BODY[2][:-1], "0.004"] and len(read) == 3
    assert list(read.columns[[0, 1, -1]]) == ["Term", "Level", "Adjusted: p"]


def test_latex_uses_booktabs_and_commands_for_signs(table, tmp_path):
    text = saved(table, tmp_path, ".tex").read_text(encoding="ascii")
    assert r"\cmidrule(lr){5-6}" in text and r"OR (95\% CI)" in text and r"$\lambda$ = 0.23.\par" in text
    assert r"\quad male & 175/2,371 & $-$1.50 to 2.00 & 0.68 (0.55--$\infty$) & --- &  \\" in text


@pytest.mark.parametrize("suffix", [".docx", ".xlsx", ".md", ".html"])
@pytest.mark.parametrize("name", NAMES)
def test_a_users_text_stays_text(name, suffix, tmp_path):
    texts = [text for text in texts_in(saved(named(name), tmp_path, suffix)) if text]
    assert len(texts) >= 7 and set(texts) <= {name, f"{name}: {name}"}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("=1+1", "'=1+1"),
        ("\t@SUM(A1)", "'@SUM(A1)"),
        ("-1+A1", "'-1+A1"),
        ("-1.5", "-1.5"),
        ("a;=1", "a; =1"),
    ],
)
def test_csv_holds_no_formula(name, expected, tmp_path):
    with saved(named(name), tmp_path, ".csv").open(encoding="utf-8-sig", newline="") as file:
        headings, row = csv.reader(file)
    assert {*headings[:2], *row} == {expected}


def test_latex_specials_are_escaped(tmp_path):
    text = saved(named(r"[a]_1 & $5% \x{#} -- 10⁻¹² β₁"), tmp_path, ".tex").read_text(encoding="ascii")
    escaped = r"{[}a{]}\_1 \& \$5\% \textbackslash{}x\{\#\} -{}- 10$^{-12}$ $\beta$$_{1}$"
    assert text.count(escaped) == 8


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_whatever_the_names(table, tmp_path):
    parts = [
        saved(each, tmp_path, ".tex").read_text(encoding="utf-8") for each in (table, *map(named, NAMES))
    ]
    source = (
        r"\documentclass{article}\usepackage{booktabs}\begin{document}" + "".join(parts) + r"\end{document}"
    )
    (tmp_path / "paper.tex").write_text(source, encoding="utf-8")
    run = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "paper.tex"], cwd=tmp_path, capture_output=True
    )
    assert run.returncode == 0, run.stdout[-1500:]


def test_a_notebook_finds_no_mathematics_in_a_name():
    shown = ElementTree.fromstring(named(NAMES[3])._repr_html_())
    assert NAMES[3] in "".join(shown.itertext())
    assert all(text in "$\\" or not set(text) & set("$\\") for text in shown.itertext())


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_control_characters_become_spaces(suffix, tmp_path):
    dirty, clean = named("a\x00\x1b\nb"), named("a b")
    read = texts_in if suffix in (".docx", ".xlsx") else lambda path: path.read_bytes()
    assert read(saved(dirty, tmp_path, suffix)) == read(saved(clean, tmp_path, suffix))
    assert repr(dirty) == repr(clean)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_table_without_rows_can_be_saved(table, suffix, tmp_path):
    path = saved(make_table(table.head(0), table._printed), tmp_path, suffix)
    assert "Events/people" in (texts_in(path) if suffix in (".docx", ".xlsx") else path.read_text("utf-8"))


def test_a_refusal_or_a_locked_file_leaves_the_folder_as_it_was(table, tmp_path, monkeypatch):
    def deny(*_):
        raise PermissionError(13, "Access is denied")

    (old := tmp_path / "table.docx").write_text("old")
    monkeypatch.setattr("pathlib.Path.replace", deny)
    for path, cause in (
        (tmp_path / "table.pdf", r"one of \.docx"),
        (tmp_path / "absent" / "table.csv", "folder that exists"),
        (old, "open in another program"),
    ):
        with pytest.raises(lbc.InputError, match=cause):
            table.save(path)
    assert list(tmp_path.iterdir()) == [old] and old.read_text() == "old"
