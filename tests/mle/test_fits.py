"""The MLE and the flat-prior MAP, against independent answers."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import special

import bayes_lbc as lbc
from tests.support import FITS, cohort, mle, quietly, reference_case

FLAGS = {
    "blood_pressure": {"misfit"},
    "lead_weak": {"lam_on_bound", "shape_unidentified"},
    "wells_on_bound": {"lam_on_bound"},
    "selenium_counts_zeros": {"overdispersed"},
}


def as_in_reference(fit):
    """Return estimates and standard errors under the reference's names, and with its contrast for zeros."""
    params, cov = fit.params, fit.cov_params()
    errors = fit.bse
    if "unexposed" in params:

        def at_one(p):
            return p["unexposed"] + p["beta1"] * special.boxcox(np.exp(fit.mu), p["lam"])

        steps = pd.DataFrame(np.eye(len(params)) * 1e-6, params.index, params.index)
        slope = (
            np.array([at_one(params + steps[name]) - at_one(params - steps[name]) for name in steps]) / 2e-6
        )
        params["unexposed"], errors["unexposed"] = at_one(params), np.sqrt(slope @ cov @ slope)
    names = params.index.str.replace("[T.", "_").str.rstrip("]")
    return params.set_axis(names), errors.set_axis(names)


@pytest.mark.parametrize("method", ["fit_mle", "fit_map"])
@pytest.mark.parametrize("name", FITS)
@pytest.mark.filterwarnings("ignore:The delta method", "ignore:The me.* for a log-normal exposure")
def test_reference_fits(name, method):
    model, case = reference_case(name)
    with quietly():
        fits = {cov: getattr(model, method)(cov=cov) for cov in ("observed", "expected", "sandwich")}
    fit = fits["observed"]
    assert fit.flags == FLAGS.get(name, set())
    assert fit.converged
    assert (fit.llf, fit.aic) == pytest.approx((case["llf"], case["aic"]), abs=1e-5)
    assert (fit.mu, fit.sigma, fit.n_events) == pytest.approx((case["mu"], case["sigma"], case["events"]))
    np.testing.assert_allclose(fit.conf_int(method="profile").loc["lam"], case["lam_profile_95"], atol=1e-4)
    params, errors = as_in_reference(fit)
    assert ((params - pd.Series(case["params"])).abs() / errors < 1e-3).all()
    for cov, each in fits.items():
        if wanted := case.get(f"se_{cov}"):
            assert as_in_reference(each)[1].to_dict() == pytest.approx(wanted, rel=1e-3)
    for q, wanted in case["by_q"].items():
        median = fit.median_effect(float(q)).iloc[0]
        assert median["estimate"] == pytest.approx(wanted["median_effect"], rel=1e-4)
        assert fit.mean_effect(float(q))["estimate"].iloc[0] == pytest.approx(wanted["mean_effect"], rel=1e-4)
        if "median_effect_se" in wanted:
            assert median["se"] == pytest.approx(wanted["median_effect_se"], rel=1e-3)


@pytest.mark.filterwarnings("ignore:The delta method")
def test_the_papers_risks():
    fit = reference_case("mercury")[0].fit_mle()
    with pytest.warns(lbc.ApproximationWarning, match="nobody in the data is unexposed"):
        assert fit.risk(0)["estimate"].iloc[0] == pytest.approx(0.16, abs=0.005)
    assert fit.risk_slope(1)["estimate"].iloc[0] == pytest.approx(-0.022, abs=0.001)


@pytest.mark.parametrize(("cov", "theirs"), [("observed", "nonrobust"), ("sandwich", "HC0")])
@pytest.mark.parametrize("terms", ["age + site", "age * site + I(age**2)", "np.log(age) + C(site)"])
def test_a_fixed_shape_is_statsmodels(cov, theirs, terms):
    data = cohort()
    fit = lbc.Model(f"y ~ boxcox(x) + {terms}", data).with_fixed_shape(0).fit_mle(cov=cov)
    logit = smf.logit(f"y ~ np.log(x) + {terms}", data).fit(disp=0, cov_type=theirs, tol=1e-12)
    names = {"Intercept": "beta0", "np.log(x)": "beta1"}
    assert fit.params.drop("lam").to_dict() == pytest.approx(logit.params.rename(names).to_dict(), rel=1e-5)
    assert fit.bse.drop("lam").to_dict() == pytest.approx(logit.bse.rename(names).to_dict(), rel=1e-5)
    assert (fit.llf, fit.aic, fit.bic) == pytest.approx((logit.llf, logit.aic, logit.bic))
    assert (fit.params["lam"], fit.bse["lam"]) == (0, 0)
    wanted = logit.get_prediction(data.head(20)).summary_frame()
    np.testing.assert_allclose(fit.predict(data.head(20)), wanted, rtol=1e-5)


@pytest.mark.filterwarnings("ignore:The data favour a shape beyond", "ignore:The delta method")
def test_an_estimate_on_a_bound():
    model = lbc.Model("y ~ boxcox(x)", cohort(lam=-0.7))
    with pytest.warns(lbc.LamOnBoundWarning, match="no Wald interval") as caught:
        fit = model.fit_mle()
    assert caught[0].filename == __file__
    assert fit.params["lam"] == 0
    pd.testing.assert_frame_equal(fit.conf_int(), fit.conf_int(method="profile"))
    assert fit.conf_int().loc["lam", "lower"] == 0
    with quietly():
        pd.testing.assert_series_equal(fit.bse, model.fit_mle(cov="expected").bse)
        assert model.fit_map().params["lam"] == 0
    assert np.isfinite(fit.median_effect(1)).all(axis=None)


def test_zeros_that_make_a_step():
    rng = np.random.default_rng(0)
    x = rng.lognormal(size=4000) * (np.arange(4000) % 2)
    y = rng.binomial(1, np.where(x == 0, 0.05, special.expit(-0.2 * np.log(x + (x == 0)))))
    with pytest.warns(lbc.LamOnBoundWarning, match="zeros='indicator'"):
        assert lbc.Model.from_arrays(y, x).fit_mle().flags == {"lam_on_bound"}
    with pytest.warns(lbc.LamOnBoundWarning, match="zeros='indicator'"):
        assert "not_converged" not in lbc.Model.from_arrays(y, x).sample(seed=0).flags


def separated_cases():
    sparse = cohort(600)
    sparse.loc[sparse.index[sparse.y == 0][:15], "site"] = "south"
    first = sparse.assign(site=sparse.site.replace("south", "abroad"))
    return [
        ("y ~ boxcox(x)", {"x": [1, 2, 3, 3, 4, 5], "y": [0, 0, 0, 1, 1, 1]}, r"by boxcox\(x\)\."),
        ("y ~ boxcox(x) + age", cohort(200).assign(y=lambda d: d.x > 1), r"by boxcox\(x\)\."),
        ("y ~ boxcox(x) + age + site", sparse, r"by site\."),
        ("y ~ boxcox(x) + age + site", first, r"by site\."),
    ]


@pytest.mark.parametrize(("formula", "data", "term"), separated_cases())
def test_separation(formula, data, term):
    model = lbc.Model(formula, data)
    for method in (model.fit_mle, model.fit_map):
        with pytest.warns(lbc.LBCWarning) as caught:
            fit = method()
        assert {"separation", "not_converged"} <= fit.flags
        assert not fit.converged
        message = caught.pop(lbc.SeparationWarning).message.args[0]
        assert re.search(term, message)
        assert message in fit.summary().warnings
        assert "Separation" in str(fit.summary())
    with quietly():
        posterior = model.sample(seed=0)
        assert model.fit_map(lbc.Priors()).converged
    assert "not_converged" not in posterior.flags
    assert "prior drives" in " ".join(posterior.summary().warnings)
    with pytest.raises(lbc.InputError, match="no posterior"):
        model.sample(priors=lbc.Priors.flat())


def test_a_weak_association_cautions_against_the_delta_method():
    with quietly():
        fits = [mle("y ~ boxcox(x)", cohort(slope=slope)) for slope in np.linspace(0, 0.3, 16)]
    unflagged = [fit for fit in fits if "shape_unidentified" not in fit.flags]
    weak = [lbc.assess.association(fit)["p_value"].item() > 1e-4 for fit in unflagged]
    assert set(weak) == {True, False}
    assert ["are rough unless" in " ".join(fit.summary().warnings) for fit in unflagged] == weak


def test_no_association():
    model = lbc.Model("y ~ boxcox(x)", cohort(slope=0))
    with quietly():
        assert "shape_unidentified" in model.fit_mle().flags
    with pytest.warns(lbc.ShapeUnidentifiedWarning, match="mostly its prior"):
        model.sample(seed=0)


@pytest.mark.parametrize("size", [2, 10, 100])
def test_overdispersion_is_flagged_when_real_and_seldom_otherwise(size):
    rng = np.random.default_rng(size)

    def flagged(noise):
        x = rng.lognormal(size=400 if size == 2 else 60)
        y = rng.binomial(size, special.expit(-1.5 + np.log(x) + noise * rng.normal(size=len(x))))
        with quietly():
            return (
                "overdispersed" in lbc.Model.from_arrays(y, x, trials=np.full(len(x), size)).fit_mle().flags
            )

    assert sum(flagged(0) for _ in range(100)) <= 4
    assert flagged(2.5)


def test_the_sandwich_takes_grouped_rows_as_units():
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"x": np.repeat([1.0, 2, 4, 8], 6), "n": 40})
    data["y"] = rng.binomial(40, special.expit(-2 + np.log(data.x) + rng.normal(size=24)))
    with pytest.warns(lbc.OverdispersionWarning, match="sandwich"):
        fit = mle("y ~ boxcox(x)", data, "sandwich", trials="n", lam_bounds=(0, 0))
    design = np.column_stack([np.ones(24), np.log(data.x)])
    risk = special.expit(design @ fit.params.to_numpy()[:2])
    bread = np.linalg.inv(design.T * (40 * risk * (1 - risk)) @ design)
    scores = design.T * (data.y - 40 * risk).to_numpy()
    np.testing.assert_allclose(fit.cov_params().iloc[:2, :2], bread @ scores @ scores.T @ bread, rtol=1e-6)
    assert fit.nobs == 960


def test_a_scenario_from_a_fit():
    fit = mle("y ~ boxcox(x) + age", cohort())
    scenario = lbc.frequentist.Scenario.from_result(fit)
    assert scenario.median_effect(1) == pytest.approx(fit.median_effect(1)["estimate"].iloc[0])
    assert scenario.asd()["lam"] / np.sqrt(fit.nobs) == pytest.approx(fit.bse["lam"], rel=0.15)
