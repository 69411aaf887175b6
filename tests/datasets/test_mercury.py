import numpy as np
import pytest
import statsmodels.api as sm
from pandas.testing import assert_frame_equal
from scipy.optimize import minimize_scalar
from scipy.special import boxcox

from bayes_lbc.datasets import load_mercury


def test_holds_the_documented_sample():
    data = load_mercury()
    assert list(data) == ["depression", "mercury", "cadmium", "lead", "age", "sex"]
    assert data["depression"].value_counts().to_dict() == {0: 4861 - 437, 1: 437}
    assert set(data["sex"]) == {"female", "male"}
    assert (data["age"].min(), data["age"].max()) == (18, 80)
    # Also false for a missing value, and for a zero misread as 5.4e-79.
    assert (data[["mercury", "cadmium", "lead"]] >= 0.05).all(axis=None)


def test_gives_the_known_estimates_with_statsmodels():
    data = load_mercury()

    def logit(lam):
        return sm.Logit(data["depression"], sm.add_constant(boxcox(data["mercury"], lam))).fit(disp=0)

    lam = minimize_scalar(lambda lam: -logit(lam).llf, bounds=(0, 2), options={"xatol": 1e-8}).x
    assert np.append(logit(lam).params, lam) == pytest.approx([-2.380822, -0.260131, 0.249679], abs=1e-6)


def test_a_change_to_one_table_does_not_reach_the_next():
    first = load_mercury()
    first["mercury"] = 0.0
    assert load_mercury()["mercury"].min() == 0.2


def test_covariates_are_added_to_the_same_rows():
    plain, full = load_mercury(), load_mercury(covariates=True)
    assert_frame_equal(full[list(plain)], plain)
    assert list(full)[6:] == ["race", "education", "income_ratio", "smoking", "bmi"]
    missing = {"education": 6, "income_ratio": 593, "bmi": 52}
    assert full.isna().sum().loc[lambda count: count > 0].to_dict() == missing
    assert [full[name].cat.categories[0] for name in ("race", "smoking")] == ["White", "never"]
    assert full["education"].cat.ordered and not full["race"].cat.ordered
    # A zero misread as 5.4e-79 would count as positive.
    assert full["income_ratio"].min() == 0 and full["income_ratio"].max() == 5


def test_the_recoded_covariates_show_what_is_known_of_them():
    data = load_mercury(covariates=True)
    assert data.groupby("smoking", observed=True)["cadmium"].median().is_monotonic_increasing
    assert data.groupby("education", observed=True)["income_ratio"].median().is_monotonic_increasing
    assert data.groupby("race", observed=True)["mercury"].median().idxmax() == "Asian"
