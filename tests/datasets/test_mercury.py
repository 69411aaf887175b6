import numpy as np
import pytest
import statsmodels.api as sm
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
