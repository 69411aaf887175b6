import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from scipy.special import expit

import bayes_lbc as lbc

pytestmark = pytest.mark.filterwarnings(
    "ignore::bayes_lbc.LamOnBoundWarning", "ignore::bayes_lbc.ShapeUnidentifiedWarning"
)


def people(seed, n=400, slope=0.05):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"x": rng.lognormal(size=n), "z": rng.normal(size=n), "g": rng.integers(0, 2, n)})
    return data.assign(y=rng.binomial(1, expit(-1 + slope * data["x"] + 0.4 * data["z"])))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("terms", "df"), [("{} + z", 1), ("{} * g + z", 2)])
@pytest.mark.parametrize("zeros", [0, 60])
def test_a_weak_association_is_tested_by_a_square_root_term(seed, terms, df, zeros):
    data = people(seed)
    data.loc[data.index < zeros, "x"] = 0
    table = lbc.assess.nonlinearity(lbc.Model(f"y ~ {terms.format('boxcox(x)')}", data).fit_mle())
    line, bent = (smf.logit(f"y ~ {terms.format(x)}", data).fit(disp=0) for x in ("x", "(x + np.sqrt(x))"))
    deviance = 2 * (bent.llf - line.llf)
    assert table.loc["x"].tolist() == pytest.approx([deviance, stats.chi2(df).sf(deviance)], abs=1e-5)
    assert "square-root term" in table.conclusion


def test_a_clear_association_or_a_bootstrap_tests_the_shape_itself():
    for slope, options in [(0.8, {}), (0.05, {"bootstrap": 19, "seed": 1})]:
        model = lbc.Model("y ~ boxcox(x) + z", data := people(0, slope=slope))
        table = lbc.assess.nonlinearity(fit := model.fit_mle(), **options)
        line = smf.logit("y ~ x + z", data).fit(disp=0)
        assert table["deviance"].item() == pytest.approx(2 * (fit.llf - line.llf), abs=1e-5)
        assert "square-root" not in table.conclusion


def test_copies_within_a_sampling_unit_add_no_evidence():
    data = people(1).assign(w=1.0, psu=range(400))
    once, thrice = (
        lbc.assess.nonlinearity(
            lbc.Model(
                "y ~ boxcox(x)", pd.concat([data] * copies), survey=lbc.Survey("w", psu="psu")
            ).fit_mle()
        )
        for copies in (1, 3)
    )
    assert thrice["deviance"].item() == pytest.approx(3 * once["deviance"].item(), rel=1e-4)
    assert thrice["p_value"].item() == pytest.approx(once["p_value"].item(), rel=1e-3)
