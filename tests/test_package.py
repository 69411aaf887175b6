import subprocess
import sys


def test_importing_and_the_mle_load_nothing_heavy():
    code = """
import sys, bayes_lbc as lbc
fit = lbc.Model("depression ~ boxcox(mercury) + sex", lbc.datasets.load_mercury()).fit_mle()
str(fit.summary()), lbc.compare(fit)
print(*{"pymc", "pytensor", "arviz", "matplotlib", "numba", "dask", "joblib"} & set(sys.modules))
"""
    assert (
        subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stdout.strip()
        == ""
    )
