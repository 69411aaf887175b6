import json

import numpy as np
import pytest
from scipy.special import boxcox, chdtrc, expit

import bayes_lbc as lbc
from bayes_lbc import Prior, Priors
from bayes_lbc._cli.main import main
from tests.simulated.mixtures import best_logit, logit_at, metals
from tests.support import design_case, quietly

DATA, FORMULA = metals(), "y ~ boxcox(a) + boxcox(b) + age"
MODEL = lbc.Model(FORMULA, DATA)
FIT = MODEL.fit_mle()


def test_two_metals_match_the_reference():
    model, case = design_case("two_metals")
    fit, names = model.fit_mle(), ["lam[mercury]", "lam[cadmium]"]
    assert (np.abs(fit.params[names] - case["lam"]) < 0.01 * np.array(case["lam_se"])).all()
    np.testing.assert_allclose(fit.bse[names], case["lam_se"], rtol=0.01)
    assert fit.llf == pytest.approx(case["llf"], abs=1e-3)
    for label, wanted in case["log_odds_ratio"].items():
        name, contrast = label.split(": ")
        found = fit.curve(name).odds_ratio(*map(float, contrast.split(" vs "))).iloc[0]
        assert np.log(found["estimate"]) == pytest.approx(wanted["estimate"], abs=0.01 * wanted["se"])
        assert found["se"] / found["estimate"] == pytest.approx(wanted["se"], rel=0.01)


@pytest.mark.parametrize("method", ["fit_mle", "fit_map"])
def test_the_estimates_are_those_that_statsmodels_finds(method):
    fit, (shapes, theirs) = getattr(MODEL, method)(), best_logit(FORMULA, DATA, "ab")
    assert list(fit.params.index) == ["beta0", "beta1[a]", "lam[a]", "beta1[b]", "lam[b]", "age"]
    wanted = [
        theirs.params["Intercept"],
        theirs.params["a"],
        shapes[0],
        theirs.params["b"],
        shapes[1],
        theirs.params["age"],
    ]
    assert ((fit.params - wanted).abs() < 0.01 * fit.bse).all()
    assert fit.aic == pytest.approx(theirs.aic + 4, abs=1e-3)


def test_a_shapes_profile_and_tests_leave_the_other_free():
    lower, upper = FIT.conf_int(method="profile").loc["lam[a]"]
    for end in (lower, upper):
        assert 2 * (FIT.llf - best_logit(FORMULA, DATA, "b", a=end)[1].llf) == pytest.approx(3.841, abs=0.02)
    deviance = 2 * (FIT.llf - best_logit(FORMULA, DATA, "b", a=1)[1].llf)
    assert lbc.compare(FIT.curve("a")).loc["linear", "p_value"] == pytest.approx(
        chdtrc(1, deviance), rel=1e-3
    )
    assert lbc.assess.nonlinearity(FIT).loc["a", "deviance"] == pytest.approx(deviance, abs=1e-3)
    without = best_logit("y ~ boxcox(b) + age", DATA, "b")[1]
    assert lbc.assess.association(FIT).loc["a", "deviance"] == pytest.approx(
        2 * (FIT.llf - without.llf), abs=1e-3
    )


def test_risks_average_over_the_other_exposure():
    p = FIT.params

    def risks(a):
        return expit(
            p["beta0"]
            + p["beta1[a]"] * boxcox(a, p["lam[a]"])
            + p["beta1[b]"] * boxcox(DATA.b, p["lam[b]"])
            + p["age"] * DATA.age
        )

    curve = FIT.curve("a")
    assert curve.risk(2)["estimate"].item() == pytest.approx(risks(2).mean())
    avoided = 1 - risks(DATA.a.clip(upper=1)).mean() / risks(DATA.a).mean()
    assert curve.attributable_fraction(1)["estimate"].item() == pytest.approx(avoided)
    with quietly():
        np.testing.assert_allclose(FIT.predict(DATA)["estimate"], risks(DATA.a))
    assert curve.params.to_dict() == pytest.approx({"beta1": p["beta1[a]"], "lam": p["lam[a]"]})
    assert FIT.curve("b").mu == pytest.approx(np.log(DATA.b).mean())


def test_each_exposure_has_its_own_options():
    data = DATA.assign(b=DATA.b.mask(DATA.index % 5 == 0, 0), a=DATA.a.astype(str).mask(DATA.a < 0.1, "<0.1"))
    options = {"zeros": {"b": "indicator"}, "lam_bounds": {"a": (-2, 2)}, "below_detection": {"a": "half"}}
    fit = lbc.Model(FORMULA, data, **options).with_fixed_shape({"b": 1}).fit_mle()
    numeric = data.assign(a=DATA.a.mask(DATA.a < 0.1, 0.05), none=data.b == 0)
    theirs = logit_at(FORMULA + " + none", numeric, {"a": fit.params["lam[a]"], "b": 1})
    assert fit.llf == pytest.approx(theirs.llf)
    assert (fit.bse["lam[b]"], fit.curve("b").n_unexposed, fit.curve("a").n_unexposed) == (0, 600, 0)
    assert (MODEL.with_fixed_shape(1).fit_mle().bse[["lam[a]", "lam[b]"]] == 0).all()


@pytest.mark.parametrize("by_argument", [True, False])
def test_each_exposure_has_its_own_priors_and_flags(by_argument, tmp_path):
    narrow = Prior("Normal", mu=0.1, sigma=0.01)
    with pytest.warns(lbc.PriorConflictWarning, match="λ for b"):
        fit = MODEL.fit_map(Priors(lam={"b": narrow}) if by_argument else {"b": Priors(lam=narrow)})
    fit.save(tmp_path / "fit.nc")
    loaded = lbc.load(tmp_path / "fit.nc")
    assert loaded.priors == Priors(lam={"b": narrow})
    assert loaded.params["lam[b]"] == pytest.approx(0.1, abs=0.01)
    assert [loaded.flags, loaded.curve("a").flags, loaded.curve("b").flags] == [
        {"prior_conflict"},
        set(),
        {"prior_conflict"},
    ]


def test_a_surveys_errors_are_the_sandwich_of_its_psus():
    model = lbc.Model(FORMULA, DATA.assign(w=1), survey=lbc.Survey("w", psu="psu")).with_fixed_shape(0.5)
    theirs = logit_at(FORMULA, DATA, {"a": 0.5, "b": 0.5}).model
    errors = theirs.fit(
        disp=0, cov_type="cluster", cov_kwds={"groups": DATA.psu, "use_correction": False}
    ).bse
    np.testing.assert_allclose(
        model.fit_mle().bse[["beta1[a]", "beta1[b]"]], errors[["a", "b"]] * np.sqrt(50 / 49), rtol=1e-6
    )


@pytest.mark.parametrize(
    "ask",
    [lambda r: r.odds_ratio(2, 1), lambda r: r.mu, lambda r: r.curve(), lbc.compare, lbc.assess.spline_check],
)
def test_a_question_about_one_curve_lists_the_choices(ask):
    with pytest.raises(lbc.InputError, match=r"\.curve\('a'\), \.curve\('b'\)"):
        ask(FIT)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FIT.curve("age"), "not among"),
        (lambda: FIT.curve("a", sex="male"), "does not depend on sex"),
        (lambda: MODEL.with_fixed_shape({"c": 0}), "exposures are 'a', 'b'"),
        (lambda: MODEL.sample(priors=Priors(theta_sd={"c": 1})), "exposures are 'a', 'b'"),
        (lambda: lbc.Model(FORMULA, DATA, zeros={"c": "curve"}), "exposures are 'a', 'b'"),
        (lambda: lbc.Model(FORMULA, DATA.assign(b=3 * DATA.a)), "collinear"),
        (lambda: lbc.Model("y ~ boxcox(a) * boxcox(b)", DATA), "cannot be crossed"),
        (lambda: lbc.assess.interaction(FIT), "no groups"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(lbc.InputError, match=message):
        call()


def test_the_command_line(tmp_path, capsys):
    DATA.to_csv(tmp_path / "metals.csv", index=False)
    flags = ["--method", "mle", "--only", "b:lam-bounds=1,1", "--label", "a=Lead (µg/dL)"]
    main(["fit", str(tmp_path / "metals.csv"), FORMULA, *flags, "--json"])
    found, wanted = json.loads(capsys.readouterr().out), MODEL.with_fixed_shape({"b": 1}).fit_mle()
    assert found["params"] == pytest.approx(wanted.params.to_dict())
    assert [row["curve"] for row in found["median_effect"]] == list("aaabbb")
    main(["fit", str(tmp_path / "metals.csv"), FORMULA, *flags])
    assert "The shape for Lead" in " ".join(capsys.readouterr().out.split())
