"""The HTML report."""

import ast
import base64
import html
import re
import subprocess
import sys
import warnings
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import bayes_lbc as lbc
from bayes_lbc._cli.main import main
from bayes_lbc._errors import warn
from bayes_lbc._model import data_of
from bayes_lbc._report import checks
from bayes_lbc._report.parts import Part, attempt
from bayes_lbc._words.reader import translator
from tests.support import ROOT, cohort, mle, quietly, shared

FORMULA = "depression ~ boxcox(mercury) + sex"
LABELS = {"mercury": "blood mercury (µg/L)", "sex": "Sex", "x": "lead (µg/dL)", "site": "Centre"}
CODE = re.compile(
    r"\w\(\)|\w=|[a-z]_[a-z]|\[T\.|\de[-+]\d|\b(nan|inf|lam|beta1|boxcox|(plots|assess)\.\w+)\b"
)


@pytest.fixture(scope="module")
def mercury():
    data = lbc.datasets.load_mercury()
    return data.assign(weight=1 + data["age"] / 40, psu=np.arange(len(data)) % 40)


@pytest.fixture(scope="module")
def fit(mercury):
    return lbc.Model(FORMULA, mercury, labels=LABELS).fit_mle()


def clear_association():
    truth = lbc.frequentist.Scenario.from_design(sigma=1, lam=0.5, baseline_risk=0.1, risk_ratio=5)
    rows = np.arange(4000)
    return truth.simulate(4000, seed=0).round(2).assign(weight=1 + rows % 3, psu=rows % 40)


def written(result, folder, **options):
    lbc.report(result, folder / "report.html", **options)
    return read(folder / "report.html")


def read(path):
    """Return a page, which must never hold Python outside its footer."""
    page = path.read_text(encoding="utf-8")
    assert not CODE.search(
        words(page[page.index("<body>") : page.index("<footer>")]).replace("bayes_lbc", "")
    )
    return page


def alarms(page):
    return list(map(words, re.findall(r'<p class="warning">(.*?)</p>', section(page, "finding"))))


def cells(table):
    return [" ".join(filter(None, row)) for row in table.formatted().to_numpy()]


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def section(page, name):
    return re.search(f'<section id="{name}">(.*?)</section>', page, re.DOTALL)[1]


def pictures(page):
    """Return the text in each plot."""
    sources = re.findall(r'src="data:image/svg\+xml;base64,([^"]*)"', page)
    return [
        " ".join(" ".join(ElementTree.fromstring(base64.b64decode(s)).itertext()).split()) for s in sources
    ]


def test_a_fits_page_holds_its_numbers_and_touches_no_global_state(fit, tmp_path):
    settings, figures = matplotlib.rcParams.copy(), pyplot.get_fignums()
    page = written(fit, tmp_path, q=[0, 2])
    assert dict.items(matplotlib.rcParams) == dict.items(settings) and pyplot.get_fignums() == figures
    assert " ".join(fit.summary().findings) in words(section(page, "finding")) and not alarms(page)
    effect = fit.median_effect(0, interval="profile").iloc[0]
    row = "median effect, q = 0 {estimate:.3f} {se:.4f} {lower:.3f} {upper:.3f}".format(**effect)
    assert row.replace("-", "−") in words(page)
    table, shown = lbc.compare(fit, [0, 2]), words(section(page, "shape-1"))
    assert table.conclusion in shown and "square root" not in shown
    assert "free {aic:,.1f} {bic:,.1f}".format(**table.loc["free"]) in shown
    assert lbc.assess.nonlinearity(fit).conclusion in shown
    crude = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    models = lbc.tables.models({"Crude": crude, "Adjusted": fit})
    for table in (models, lbc.tables.categories(fit), lbc.tables.coefficients(fit)):
        assert all(row in words(page) for row in cells(table))
    assert "Sex: male" in words(section(page, "model"))
    assert len(pictures(page)) == 8 and "Blood mercury (µg/L, log scale)" in pictures(page)[0]
    assert lbc.methods(fit) in words(section(page, "methods"))
    assert not re.search(r'<script|<link|href="[^#]|url\(|@import|src="(?!data:)', page)
    assert all(f'id="{anchor}"' in page for anchor in re.findall('href="#([^"]*)', page))
    assert [path.name for path in tmp_path.iterdir()] == ["report.html"]


def test_a_posteriors_page_states_its_priors_seed_and_diagnostics(tmp_path):
    model = lbc.Model("y ~ boxcox(x) + site", cohort(1500))
    post = model.sample(500, priors=lbc.Priors(theta_sd=4), seed=1234, progressbar=False)
    page = written(post, tmp_path)
    for fact in ("Normal(0, 4) for the log odds ratio", "4 chains of 500", "(seed 1234)"):
        assert fact in words(section(page, "methods"))
    assert lbc.compare(post).conclusion in words(page)
    for name, shown in (("lam", "Shape λ"), ("site[T.west]", "site: west")):
        row = "{r_hat:.3f} {ess_bulk:,.0f} {ess_tail:,.0f}".format(**post.diagnostics.loc[name])
        assert f"{shown} {row}" in words(section(page, "model"))
    assert "θ, normal with SD" in page and "posterior predictive p" in page and "Not shown" not in page


def test_what_a_survey_withholds_is_no_alarm(tmp_path, monkeypatch):
    monkeypatch.setattr(checks, "_MOST_FOR_RESAMPLING", 0)
    model = lbc.Model("y ~ boxcox(x)", clear_association(), survey=lbc.Survey("weight", psu="psu"))
    page = written(model.sample(seed=1, progressbar=False), tmp_path)
    shown = words(section(page, "shape-1"))
    assert "The Bayes factor is withheld" in shown and "Warning:" not in page
    assert "so this is the comparison of the maximum likelihood fits" in shown
    assert lbc.compare(model.fit_mle()).conclusion.partition("With zeros")[0] in shown
    assert "so they are left out" in page and "Do the priors matter? Not shown." in words(page)
    assert "likelihood-ratio tests, scaled by design effects" in words(section(page, "methods"))


def test_the_log_is_no_alarm_and_shows_no_rounding_error(at_the_log, tmp_path):
    page = written(at_the_log, tmp_path)
    assert not alarms(page) and "Caution" not in page and "×10⁻¹" not in page


def test_each_exposure_and_group_has_its_parts_also_after_loading(tmp_path):
    data = cohort().assign(z=np.random.default_rng(1).lognormal(size=3000))
    fit = mle("y ~ boxcox(x) * site + boxcox(z)", data, labels=LABELS, lam_bounds={"z": (0, 0)})
    fit.save(tmp_path / "fit.nc")
    page = written(lbc.load(tmp_path / "fit.nc"), tmp_path)
    first, second = words(section(page, "curves-1")), words(section(page, "curves-2"))
    assert all(row.rpartition(" ")[0] in first for row in cells(lbc.tables.subgroups(fit.curve("x"))))
    assert all(row in first for row in cells(lbc.tables.categories(fit.curve("x", site="west"))))
    assert "p for interaction" in pictures(page)[2]
    assert lbc.assess.interaction(fit).conclusion in words(section(page, "shape-1"))
    with quietly():
        crude = mle("y ~ boxcox(z)", data, lam_bounds=(0, 0))
    assert all(row in second for row in cells(lbc.tables.models({"Crude": crude, "All": fit.curve("z")})))
    assert "The shape was fixed beforehand" in section(page, "shape-2")
    assert "Slope β₁ for lead × Centre: west" in page and "Not shown" not in page


def test_a_case_control_page_has_no_risk_and_one_curve_has_only_its_own_parts(tmp_path):
    fit = mle("y ~ boxcox(x) * age", cohort(1500), case_control=True)
    page = written(fit.curve(age=60), tmp_path, q=1)
    assert not any("Risk of" in text for text in pictures(page)) and "<h3>Risk" not in page
    assert "Cases/controls" in page and "Events/people" not in page and "Not shown" not in page
    assert words(section(page, "curves-1")).count("by category") == 1 and "for age = 60" in page


def test_a_mode_is_not_called_an_mle_and_a_prior_that_overrules_the_data_is_an_alarm(tmp_path):
    priors = lbc.Priors(theta_sd=0.1, covariates={"site[T.west]": lbc.Prior("Normal", mu=0, sigma=1)})
    with pytest.warns(lbc.PriorConflictWarning):
        mode = lbc.Model("y ~ boxcox(x) + site", cohort(1500), labels=LABELS).fit_map(priors)
    page = written(mode, tmp_path)
    assert "report the maximum likelihood fit beside this result" in alarms(page)[0]
    assert "by their posterior mode" in page and "Crude" in page and "Not shown" not in page
    assert "this is the comparison of the maximum likelihood fits" in words(page)


def test_names_stay_text_and_warnings_go_on_the_page(tmp_path):
    data = {"<b>$x$": [1, 2, 3, 3, 4, 5], "水銀<i>": [0, 0, 0, 1, 1, 1]}
    with pytest.warns(lbc.LBCWarning):
        separated = lbc.Model("`水銀<i>` ~ boxcox(`<b>$x$`)", data).fit_mle()
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        page = written(separated, tmp_path)
    assert "<b>" not in page and "<i>" not in page and "&lt;b&gt;$x$" in page
    assert all(name in pictures(page)[0] for name in (*data, "Warning:"))
    assert alarms(page)[0].startswith("Warning: Separation: some outcomes are predicted perfectly by <b>$x$.")
    assert "Warning: The log model has no finite maximum" in words(section(page, "shape-1"))
    assert "did not converge" in words(section(page, "methods"))


def messages(module):
    """Yield the literal text of a module's sentences."""
    tree = ast.parse((ROOT / f"bayes_lbc/_words/{module}.py").read_text("utf-8"))
    # A report never asks what these answer.
    unreachable = ("choose_a_curve", "wald_differs", "nobody_unexposed", "not_lognormal")
    for statement in (each for each in tree.body if getattr(each, "name", "") not in unreachable):
        docstrings = [node.value for node in ast.walk(statement) if isinstance(node, ast.Expr)]
        for node in ast.walk(statement):
            is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
            if is_text and " " in node.value and node not in docstrings:
                yield node.value


@pytest.mark.parametrize("module", ["flags", "cautions", "checks", "comparison"])
def test_every_message_has_words_for_its_python(module, fit):
    """If this fails, add the phrase to bayes_lbc/_words/reader.py."""
    said = list(map(translator(data_of(fit.model)), messages(module)))
    assert len(said) > 10 and not [text for text in said if CODE.search(text)]


def test_translation_spares_the_users_words_and_uses_their_labels():
    data = cohort(300).assign(site=lambda each: each["site"].replace("west", "1e-3"))
    said = translator(data_of(lbc.Model("y ~ boxcox(x) + C(site)", data, labels=LABELS | {"y": "sample()"})))
    assert said("sample() at 1e-3 or 7.0e-07") == "sample() at 1e-3 or 7.0×10⁻⁷"
    assert said("C(site), C(site)[T.north] and 'x' on the log x scale") == (
        "Centre, Centre: north and lead on the log x scale"
    )


def test_a_part_keeps_its_warnings_even_if_the_user_ignores_them():
    def make():
        warn("Doubtful.", lbc.ApproximationWarning)
        np.exp(np.array([1e4]))
        return Part(text="Fine. Doubtful.")

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert attempt("Title", make) == Part(
            "Title", "Fine.", warnings=("Doubtful.", "overflow encountered in exp")
        )


def test_bad_input_is_refused_before_anything_is_written(fit, tmp_path):
    for result, path, q, cause in (
        ("fit", tmp_path / "a.html", 1, "Fit or a Posterior"),
        (fit, tmp_path / "absent" / "a.html", 1, "folder that exists"),
        (fit, tmp_path, 1, "folder that exists"),
        (fit, None, 1, "path="),
        (fit, tmp_path / "a.html", "log", "q="),
    ):
        with pytest.raises(lbc.InputError, match=cause):
            lbc.report(result, path, q=q)
    assert not list(tmp_path.iterdir())


def test_a_failed_write_keeps_the_old_page(fit, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "report.html").write_text("old")
    monkeypatch.setattr("bayes_lbc._report.page._render", lambda *_: "new")
    monkeypatch.setattr(Path, "replace", full)
    with pytest.raises(lbc.InputError, match="No space left"):
        lbc.report(fit, path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


@pytest.mark.slow
def test_an_mles_page_needs_no_pyplot_or_pymc_and_ignores_the_users_style(fit, tmp_path):
    code = f"""
import sys, matplotlib.style, bayes_lbc as lbc
matplotlib.style.use("dark_background")
model = lbc.Model({FORMULA!r}, lbc.datasets.load_mercury(), labels={LABELS!a})
lbc.report(model.fit_mle(), sys.argv[1])
print(sorted({{"matplotlib.pyplot", "pymc"}} & set(sys.modules)))
"""
    other = tmp_path / "other.html"
    assert subprocess.check_output([sys.executable, "-c", code, other], cwd=ROOT, text=True).strip() == "[]"
    assert other.read_text(encoding="utf-8") == written(fit, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "formula", "options", "fact"),
    [
        ("nhanes_mercury", "depression ~ boxcox(mercury)", [], "9,781 individuals"),
        ("wells", "switch ~ boxcox(arsenic)", ["--method", "mle"], "3,020 individuals"),
        (
            "whitehall1",
            "all10 ~ boxcox(cigs) + age",
            ["--zeros", "indicator"],
            "10,103 with an exposure of 0",
        ),
        ("beetle", "y ~ boxcox(dose)", ["--trials", "n", "--method", "map"], "481 individuals in 8 groups"),
        ("selenium", "dead ~ boxcox(conc)", ["--trials", "total"], "scatter more than the model allows"),
    ],
)
def test_each_data_set_goes_from_file_to_report_in_one_command(file, formula, options, fact, tmp_path):
    path = tmp_path / "report.html"
    source = str(shared(f"data/{file}.csv"))
    assert main(["fit", source, formula, *options, "--seed", "1", "--report", str(path)]) == 0
    page = read(path)
    assert fact in words(section(page, "methods"))
    assert len(pictures(page)) >= 7
