"""The reference analyses of real data, which R made."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_lbc as lbc
from tests.simulated.designs import ratio
from tests.support import quietly, reference, shared

FOLLOW_UP = ("cox", "cox_stratified", "cox_late_entry", "poisson", "cox_survey")
OTHERS = ("matched_one_case", "matched_many_cases", "random_intercept")


def test_no_follow_up_case_is_left_out():
    assert set(reference("followup")) == set(FOLLOW_UP)


@pytest.mark.parametrize("method", ["fit_mle", "fit_map"])
@pytest.mark.parametrize("name", [*FOLLOW_UP, *OTHERS])
@pytest.mark.filterwarnings("ignore::bayes_lbc.ApproximationWarning")
def test_the_estimates_are_those_of_r(name, method):
    case = reference("followup" if name in FOLLOW_UP else "designs")[name]
    data, options = pd.read_csv(shared(f"data/{case['file']}")), case["options"]
    if "survey" in case:
        row = np.arange(len(data))
        data = data.assign(w=1 + row % 3, stratum=row % 14, psu=row // 14 % 3)
        options = options | {"survey": lbc.Survey("w", "stratum", "psu")}
    with quietly():
        fit = getattr(lbc.Model(case["formula"], data, **options), method)()
    share, [lam], [se] = 0.03 if "group_sd" in case else 0.01, case["lam"], case["lam_se"]
    assert fit.params["lam"] == pytest.approx(lam, abs=share * se)
    assert fit.bse["lam"] == pytest.approx(se, rel=share)
    for contrast, wanted in (case.get("log_ratio") or case["log_odds_ratio"]).items():
        found = np.log(ratio(fit, *map(float, contrast.split(" vs "))).iloc[0])
        assert found["estimate"] == pytest.approx(wanted["estimate"], abs=share * wanted["se"])
        spread = (found["upper"] - found["lower"]) / 2
        quantile = stats.t.ppf(0.975, 28) if "survey" in case else stats.norm.ppf(0.975)
        assert spread / quantile == pytest.approx(wanted["se"], rel=share)
    if "llf" in case:
        assert fit.llf == pytest.approx(case["llf"], abs=1e-3)
    if "lam_profile_95" in case:
        ends = fit.conf_int(method="profile").loc["lam"].tolist()
        assert ends == pytest.approx(case["lam_profile_95"], abs=share * se)
    if "group_sd" in case:
        assert fit.params.iloc[-1] == pytest.approx(case["group_sd"], abs=share * fit.bse.iloc[-1])
