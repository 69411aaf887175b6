"""The manual hangs together, and its checker finds what is broken. `make docs` runs the examples."""

import re

import pytest

import bayes_lbc as lbc
from scripts.run_examples import NOTEBOOKS, PAGES, agrees, run_page
from tests.support import ROOT


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def test_the_front_page_lists_every_page():
    front = ROOT / "docs" / "index.md"
    listed = {(front.parent / path).resolve() for path in re.findall(r"\]\(([^)#]+)\)", prose(front))}
    assert {*PAGES, *NOTEBOOKS} - listed == {front, ROOT / "README.md"}


def test_a_stale_output_is_found_and_renewed(tmp_path):
    page = tmp_path / "page.md"
    code = "import warnings, bayes_lbc\nprint(1 + 1)\nwarnings.warn('Look.', bayes_lbc.DataWarning)\n"
    page.write_text(f"Text\n\n```python\n{code}```\n\n```output\n3\n```\n\nMore\n")
    assert len(run_page(page)) == 1
    run_page(page, update=True)
    assert page.read_text().endswith("```output\n2\nDataWarning: Look.\n```\n\nMore\n")
    assert run_page(page) == []


def test_an_example_that_raises_is_traced_to_its_line(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("Text\n\n```python\nx = 0\n```\n\n```python\n1 / x\n```\n")
    with pytest.raises(ZeroDivisionError) as caught:
        run_page(page)
    assert (caught.traceback[-1].path, caught.traceback[-1].lineno + 1) == (page, 8)


def test_the_citation_is_of_this_release():
    assert f"\nversion: {lbc.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


@pytest.mark.parametrize(
    ("printed", "expected"),
    [
        ("OR  1.32, n = 40\n(PyMC 6.0.12)", True),
        ("OR 1.33, n = 40 (PyMC 5.28.5)", False),
        ("OR -1.31, n = 40 (PyMC 5.28.5)", False),
        ("OR 1.31, n = 41 (PyMC 5.28.5)", False),
        ("RR 1.31, n = 40 (PyMC 5.28.5)", False),
        ("OR 1.31 2.5, n = 40 (PyMC 5.28.5)", False),
    ],
)
def test_outputs_may_differ_only_as_machines_do(printed, expected):
    assert agrees("OR 1.31, n = 40 (PyMC 5.28.5)", printed) is expected
