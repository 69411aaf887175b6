"""The HTML report."""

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
from bayes_lbc._report import sections
from bayes_lbc._report.parts import Part, attempt
from tests.support import ROOT, shared

FORMULA = "depression ~ boxcox(mercury) + sex"


@pytest.fixture(scope="module")
def mercury():
    data = lbc.datasets.load_mercury()
    return data.assign(weight=1 + data["age"] / 40, psu=np.arange(len(data)) % 40)


@pytest.fixture(scope="module")
def fit(mercury):
    return lbc.Model(FORMULA, mercury).fit_mle()


def clear_association():
    truth = lbc.frequentist.Scenario.from_design(sigma=1, lam=0.5, baseline_risk=0.1, risk_ratio=5)
    rows = np.arange(4000)
    return truth.simulate(4000, seed=0).round(2).assign(weight=1 + rows % 3, psu=rows % 40)


def written(result, folder, **options):
    lbc.report(result, folder / "report.html", **options)
    return (folder / "report.html").read_text(encoding="utf-8")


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
    assert " ".join(fit.summary().findings) in words(section(page, "finding"))
    assert f"median effect, q = 2 {fit.median_effect(2)['estimate'].iloc[0]:.3f}" in words(page)
    table, shown = lbc.compare(fit, [0, 2]), words(section(page, "comparison"))
    assert table.conclusion in shown and "square root" not in shown
    assert "free {aic:.1f} {bic:.1f}".format(**table.loc["free"]) in shown
    assert len(pictures(page)) == 7 and "Warning:" not in page
    assert "further down, under: Is the exposure log-normal?" in page  # It is not, for the effect at q = 2.
    methods = words(section(page, "methods"))
    for fact in (
        "doi:10.1002/cjs.11587",
        "4,861 individuals, with 437 events",
        "We adjusted for sex",
        "the observed information",
        "fixed at 0 and 2 in maximum likelihood fits, by AIC, BIC and likelihood-ratio tests",
        f"NumPy {np.__version__}",
    ):
        assert fact in methods
    assert "prior" not in methods
    assert not re.search(r'<script|<link|href=|url\(|@import|src="(?!data:)', page)
    assert [path.name for path in tmp_path.iterdir()] == ["report.html"]


def test_a_posteriors_page_states_its_priors_seed_and_diagnostics(mercury, tmp_path):
    post = lbc.Model(FORMULA, mercury).sample(priors=lbc.Priors(theta_sd=2), seed=1234, progressbar=False)
    page = written(post, tmp_path)
    methods = words(section(page, "methods"))
    for fact in ("Normal(0, 2);", "λ ~ HalfNormal(1.5)", "4 chains of 1,000", "(seed 1234)", "Bayes factors"):
        assert fact in methods
    assert f"PyMC {post.versions['pymc']}" in methods
    assert lbc.compare(post).conclusion in words(page)
    row = "lam {r_hat:.3f} {ess_bulk:.0f} {ess_tail:.0f}".format(**post.diagnostics.loc["lam"])
    assert row in words(section(page, "convergence"))
    assert "theta sd 10" in page and "posterior predictive p" in page and "Not shown" not in page


def test_a_surveys_posterior_gets_reasons_and_the_comparison_of_its_mle(tmp_path, monkeypatch):
    monkeypatch.setattr(sections, "_MOST_FOR_RESAMPLING", 0)
    model = lbc.Model("y ~ boxcox(x)", clear_association(), survey=lbc.Survey("weight", psu="psu"))
    page = written(model.sample(seed=1, progressbar=False), tmp_path)
    shown, methods = words(section(page, "comparison")), words(section(page, "methods"))
    assert "LOO and Bayes factors would treat a survey's rows as independent" in shown
    assert lbc.compare(model.fit_mle()).conclusion in shown
    assert "Hosmer-Lemeshow test Not shown." in words(page) and "Run assess.prior_sensitivity" in page
    assert "40 primary sampling units in 1 stratum" in methods and "scaled by the design effect" in methods
    assert "Bayes factor" not in methods and "AIC" not in methods


def test_a_survey_too_weak_for_its_tests_claims_no_comparison(mercury, tmp_path):
    page = written(lbc.Model(FORMULA, mercury, survey=lbc.Survey("weight", psu="psu")).fit_mle(), tmp_path)
    shown = words(section(page, "comparison"))
    assert "Warning: The association is too weak" in shown and "No plot." in shown and "slope SE" in shown
    assert "compared" not in words(section(page, "methods"))


def test_a_fixed_shape_claims_no_comparison(mercury, tmp_path):
    page = written(lbc.Model(FORMULA, mercury).with_fixed_shape(0).fit_mle(cov="sandwich"), tmp_path)
    methods = words(section(page, "methods"))
    assert "Not shown. The shape was fixed beforehand." in words(section(page, "comparison"))
    assert "λ was fixed at 0" in methods and "sandwich" in methods
    assert "compared" not in methods and "profil" not in methods


def test_a_mode_under_priors_is_not_called_an_mle(mercury, tmp_path):
    page = written(lbc.Model(FORMULA, mercury).fit_map(lbc.Priors()), tmp_path)
    methods = words(section(page, "methods"))
    assert "by their posterior mode" in methods and "approximate credible intervals" in methods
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
    finding = words(section(page, "finding"))
    assert finding.index("Warning: Separation") < finding.index("The odds of")
    assert "further down, under: Comparison with fixed shapes" in finding
    assert words(section(page, "comparison")).count("The tests are withheld") == 1
    assert "Warning: The log model has no finite maximum" in words(section(page, "comparison"))
    methods = words(section(page, "methods"))
    assert "did not converge" in methods and "likelihood-ratio" not in methods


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
lbc.report(lbc.Model({FORMULA!r}, lbc.datasets.load_mercury()).fit_mle(), sys.argv[1])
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
        ("wells", "switch ~ boxcox(arsenic)", ["--method", "mle"], "since λ lay on a bound"),
        (
            "whitehall1",
            "all10 ~ boxcox(cigs) + age",
            ["--zeros", "indicator"],
            "10,103 with an exposure of 0",
        ),
        ("beetle", "y ~ boxcox(dose)", ["--trials", "n", "--method", "map"], "481 individuals in 8 groups"),
        ("selenium", "dead ~ boxcox(conc)", ["--trials", "total"], "overdispersed"),
    ],
)
def test_each_data_set_goes_from_file_to_report_in_one_command(file, formula, options, fact, tmp_path):
    path = tmp_path / "report.html"
    source = str(shared(f"data/{file}.csv"))
    assert main(["fit", source, formula, *options, "--seed", "1", "--report", str(path)]) == 0
    page = path.read_text(encoding="utf-8")
    assert fact in words(section(page, "methods"))
    assert len(pictures(page)) >= 7 and not re.search(r"\bnan\b", words(page))
