import re
import subprocess
import sys
from collections import Counter

import pytest

import bayes_lbc as lbc
from tests.support import ROOT, cohort, mle

MLE = """
import bayes_lbc as lbc
fit = lbc.Model("depression ~ boxcox(mercury) + sex", lbc.datasets.load_mercury()).fit_mle()
str(fit.summary()), lbc.compare(fit)
"""
HELP = """
from bayes_lbc._cli.main import main
main(["--help"]), main(["fit", "--help"])
"""


@pytest.mark.parametrize("code", [MLE, HELP], ids=["the MLE", "--help"])
def test_quick_jobs_load_nothing_heavy(code):
    heavy = {"pymc", "pytensor", "arviz", "matplotlib", "numba", "dask", "joblib"}
    code += f"import sys; print('Loaded:', *{heavy} & set(sys.modules))"
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert ran.stdout.splitlines()[-1] == "Loaded:"


def test_the_api_page_names_everything_public():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    modules = (lbc, lbc.assess, lbc.datasets, lbc.frequentist, lbc.plots, lbc.study, lbc.tables)
    fit = mle("y ~ boxcox(x)", cohort())
    kinds = (lbc.Model, lbc.Posterior, fit, fit.summary(), lbc.frequentist.Scenario, lbc.study.Study)
    members = {name for kind in kinds for name in dir(kind)} | set(vars(lbc.tables.Table))
    names = [name for name in members if not name.startswith("_")]
    names += [name for module in modules for name in module.__all__]
    assert [name for name in names if f"{name}`" not in page] == []


def test_a_name_that_no_other_module_uses_has_an_underscore():
    folders = ("bayes_lbc", "tests", "benchmarks", "validation")
    sources = {
        path: path.read_text(encoding="utf-8") for name in folders for path in (ROOT / name).rglob("*.py")
    }
    users = Counter(word for text in sources.values() for word in set(re.findall(r"\w+", text)))
    defined = re.compile(r"^(?:def ([a-z]\w*)|([A-Z][A-Z_]+) =)", re.MULTILINE)
    own = [text for path, text in sources.items() if path.is_relative_to(ROOT / "bayes_lbc")]
    names = ["".join(found) for text in own for found in defined.findall(text)]
    assert len(names) > 300
    assert [name for name in names if users[name] == 1] == []
