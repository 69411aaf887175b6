"""Consoles, threads, styles and files that differ from the usual."""

import io
import os
import stat
import sys
import threading
import traceback
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import matplotlib.style
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_lbc as lbc
from bayes_lbc import _writing
from bayes_lbc._cli.main import main
from bayes_lbc._console import spelled
from bayes_lbc._core import threads
from bayes_lbc._errors import collecting, warn
from bayes_lbc._report import page
from bayes_lbc._report.drawing import as_svg
from bayes_lbc._report.parts import Part, attempt, illustrated
from bayes_lbc.assess._assessment import assessment
from tests.support import cohort, mle

STUDY = {"n": 600, "replicates": 2, "methods": "mle", "seed": 3, "n_jobs": 1, "progressbar": False}
posix = pytest.mark.skipif(os.name != "posix", reason="needs file modes")


@pytest.fixture(scope="module")
def fit():
    return mle("y ~ boxcox(x)", cohort())


def run_study(out=None, **options):
    return lbc.study.run(lbc.frequentist.paper_scenarios()[28], out=out, **STUDY | options)


def console(monkeypatch, encoding):
    """Replace both streams with a strict one, and return the function that reads it."""
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    return lambda: stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "cp437"])
def test_a_console_without_greek_gets_its_letters_spelled(fit, monkeypatch, encoding):
    shown = console(monkeypatch, encoding)
    table = assessment(pd.DataFrame({"note": ["λ is 0", "fine"]}, index=["β₁", "age"]), "χ² is ≥ 4 at λ = 0.")
    print(fit.summary(), lbc.compare(fit), run_study(progressbar=True), table, table.conclusion, sep="\n")
    assert "lambda = " in shown() and "100%" in shown() and "?" not in shown() and "\\" not in shown()
    assert len({len(line) for line in repr(table).splitlines()[:3]}) == 1
    assert max(map(len, str(fit.summary()).splitlines())) <= 100
    assert "λ" in fit.summary()._repr_html_() and "λ" in table._repr_html_() and "λ" in table.conclusion


def test_a_utf8_console_keeps_the_greek(fit, monkeypatch):
    shown = console(monkeypatch, "utf-8")
    print(fit.summary())
    assert "λ = " in shown() and "lambda" not in shown()


def test_warnings_and_errors_are_spelled_on_the_console_but_not_in_a_report(monkeypatch):
    def refuse():
        warn("λ is doubtful.", lbc.ApproximationWarning)
        raise lbc.InputError("λ is fixed.")

    console(monkeypatch, "cp1252")
    with pytest.warns(lbc.LBCWarning, match="lambda is doubtful"), pytest.raises(lbc.InputError) as refusal:
        refuse()
    assert "lambda is fixed" in traceback.format_exception_only(refusal.value)[0]
    assert attempt("", refuse) == Part(reason="λ is fixed.", warnings=("λ is doubtful.",))


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_the_command_line_spells_its_answers_and_its_help(monkeypatch, encoding):
    shown = console(monkeypatch, encoding)
    assert main(["plan", "--sigma", "1", "--lam", "0", "--baseline-risk", "0.1", "--risk-ratio", "5"]) == 0
    assert "Shape lambda = 0" in shown()
    for command in ("fit", "plan", "study"):
        assert main([command, "--help"]) == 0
    assert shown().count("lambda") > 4 and "?" not in shown() and "\\u" not in shown()


@pytest.mark.parametrize(
    ("text", "encoding", "expected"),
    [
        ("Größe (μg/L) × 2", "cp1252", "Größe (µg/L) × 2"),
        ("plomb mesuré (µg/L)", "ascii", "plomb mesure (ug/L)"),
        ("χ² = 2×10⁻¹²", "ascii", "chi^2 = 2x10^-12"),
        ("μ and Δ", "cp1252", "mu and Delta"),
        ("水銀 at λ", "cp1252", r"\u6c34\u9280 at lambda"),
        ("свинец at λ", "cp1251", "свинец at lambda"),
        ("ύψος", "ascii", r"\u03cd\u03c8\u03bf\u03c2"),
    ],
)
def test_users_names_survive_as_well_as_the_console_allows(text, encoding, expected):
    assert spelled(text, encoding) == expected


@given(st.text(), st.sampled_from(["ascii", "cp1252", "cp437", "cp932"]))
def test_any_text_can_be_spelled_and_spelling_twice_changes_nothing(text, encoding):
    once = spelled(text, encoding)
    assert once.encode(encoding, "ignore") == once.encode(encoding, "replace")
    assert spelled(once, encoding) == once


def test_single_precision_in_pytensor_changes_no_answer():
    import pytensor

    def answers():
        model = lbc.Model("y ~ boxcox(x)", cohort(600))
        priors = lbc.Priors(lam=lbc.Prior("Gamma", alpha=2, beta=2))
        return [model.fit_map(priors).params, model.sample(seed=1).params]

    with pytensor.config.change_flags(floatX="float32"):
        single = answers()
        assert pytensor.config.floatX == "float32"
    assert all(map(pd.Series.equals, single, answers()))


@pytest.fixture(params=["fit.nc", "report.html", "summary.csv"])
def output(request, fit, tmp_path, monkeypatch):
    """Return a file that the library has written, and the function that writes it again."""
    monkeypatch.setattr(page, "_render", lambda *_: "A page.")
    path = tmp_path / request.param
    write = {
        "fit.nc": lambda: fit.save(path),
        "report.html": lambda: lbc.report(fit, path),
        "summary.csv": lambda: run_study(tmp_path),
    }[path.name]
    write()
    return path, write


@posix
def test_writing_over_a_file_keeps_its_mode(output, tmp_path):
    path, write = output
    (usual := tmp_path / "usual").touch()
    assert path.stat().st_mode == usual.stat().st_mode
    for mode in (0o600, 0o664, 0o400):
        path.chmod(mode)
        write()
        assert stat.S_IMODE(path.stat().st_mode) == mode


@posix
def test_the_draft_of_a_private_file_is_private_and_a_link_stays_a_link(tmp_path):
    (path := tmp_path / "private").touch(mode=0o600)
    (link := tmp_path / "link").symlink_to(path)
    with _writing.replacing(link) as draft:
        assert stat.S_IMODE(draft.stat().st_mode) == 0o600
        draft.write_text("new")
    assert link.is_symlink() and path.read_text() == "new"


def deny(*_, **__):
    raise PermissionError(13, "Access is denied")


def test_a_locked_file_is_named_and_nothing_is_lost(output, tmp_path, monkeypatch):
    path, write = output
    path.write_text("old")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    monkeypatch.setattr(_writing, "_PAUSES", ())
    monkeypatch.setattr(Path, "replace", deny)
    with pytest.raises(lbc.InputError, match=f"{path.name}.*open in another program"):
        write()
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_lock_of_a_moment_is_waited_for(tmp_path, monkeypatch):
    attempts = [Path.replace, deny]
    monkeypatch.setattr(Path, "replace", lambda *paths: attempts.pop()(*paths))
    _writing.write_whole(tmp_path / "file", b"new")
    assert (tmp_path / "file").read_bytes() == b"new"


@pytest.mark.parametrize("denied", ["ab", "rb"])
def test_a_study_whose_table_is_locked_resumes_once_it_is_free(tmp_path, monkeypatch, denied):
    whole, table, opened = run_study(tmp_path).replicates, tmp_path / "replicates.csv", Path.open
    table.write_bytes(table.read_bytes()[:-5])

    def locked(path, mode="r", *others, **options):
        return deny() if (path, mode) == (table, denied) else opened(path, mode, *others, **options)

    with (
        monkeypatch.context() as patch,
        pytest.raises(lbc.InputError, match=r"replicates\.csv.*open in anot"),
    ):
        patch.setattr(Path, "open", locked)
        run_study(tmp_path)
    pd.testing.assert_frame_equal(run_study(tmp_path).replicates, whole)


def test_a_part_takes_its_workers_warnings_and_leaves_those_of_other_threads(monkeypatch):
    def make():
        other = threading.Thread(target=warn, args=("Of another thread.", lbc.DataWarning))
        other.start()
        other.join()
        threads.in_threads(lambda name: warn(name, lbc.DataWarning), ["One.", "Two."])
        return Part()

    monkeypatch.setattr(threads, "thread_count", lambda: 2)
    with pytest.warns(lbc.DataWarning) as shown:
        assert set(attempt("", make).warnings) == {"One.", "Two."}
    assert [str(each.message) for each in shown] == ["Of another thread."]


def test_a_collector_ends_with_its_block():
    with collecting() as outer:
        with pytest.raises(KeyError), collecting() as inner:
            warn("Inner.", lbc.DataWarning)
            raise KeyError
        warn("Outer.", lbc.DataWarning)
    assert [list(map(str, found)) for found in (inner, outer)] == [["Inner."], ["Outer."]]


def test_filters_and_style_are_the_users_own_even_while_a_figure_is_drawn():
    seen = []

    def draw(ax):
        seen.append((warnings.filters, list(warnings.filters), dict(dict.items(matplotlib.rcParams))))

    illustrated(Part(), draw, "")  # Imports may add filters.
    with matplotlib.rc_context({"font.size": 20}):
        draw(None)
        attempt("", lambda: illustrated(Part(), draw, ""))
    assert seen[1][0] is seen[2][0] and seen[1] == seen[2]


@pytest.mark.parametrize(
    "style", ["dark_background", "ggplot", {"font.size": 20, "text.usetex": True, "figure.dpi": 300}]
)
def test_a_reports_figures_ignore_the_users_style_in_any_thread(fit, style):
    plots = [lambda ax: lbc.plots.odds_ratio(fit, ax=ax), lambda ax: lbc.plots.shape(fit, ax=ax)]
    usual = list(map(as_svg, plots))
    with matplotlib.style.context(style), ThreadPoolExecutor(2) as pool:
        assert list(pool.map(as_svg, plots)) == usual
