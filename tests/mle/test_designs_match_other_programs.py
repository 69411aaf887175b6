"""Each design against statsmodels, and against R's answers for ``study()`` with v = (√x - 1)/0.5."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.special import boxcox
from statsmodels.discrete.conditional_models import ConditionalLogit

import bayes_lbc as lbc
from tests.simulated.designs import model, ratio, study
from tests.support import quietly

DATA = study()
MALE = (DATA.sex == "male").astype(float)
ROOT = {"terms": "boxcox(x) + age + sex", "lam_bounds": (0.5, 0.5)}
SLOPES = ["beta1", "age", "sex[T.male]"]
LATE = "cox, late entry and strata"


def rival(design, columns):
    """Return statsmodels' log likelihood, coefficients and standard errors, without any intercept's."""
    columns = np.column_stack(columns)
    if design == "poisson":
        glm = sm.GLM(DATA.visits, sm.add_constant(columns), sm.families.Poisson(), exposure=DATA.years)
        found = glm.fit(tol=1e-12)
        return found.llf, found.params.to_numpy()[1:], found.bse.to_numpy()[1:]
    if design == "matched":
        found = ConditionalLogit(DATA.y.to_numpy(), columns, groups=DATA.set).fit(method="newton")
    elif design == "cox":
        found = sm.PHReg(DATA.months, columns, DATA.died, ties="efron").fit()
    else:  # statsmodels puts a row at risk at the moment of its entry, and R does not.
        strata = DATA.region.to_numpy(str)
        found = sm.PHReg(DATA.exit, columns, DATA.died, DATA.entry + 0.5, strata, ties="efron").fit()
    return found.model.loglike(found.params), found.params, found.bse


def curve(x, params):
    """The unexposed are compared with people at the geometric mean."""
    return boxcox(np.where(x > 0, x, np.exp(params["mu"])), params["lam"])


# The terms, the options, and the columns with their names once the shapes are known.
MODELS = {
    "no covariates": ("boxcox(x)", {}, lambda p: {"beta1": boxcox(DATA.x, p["lam"])}),
    "two exposures, with groups": (
        "boxcox(x) * sex + boxcox(other)",
        {},
        lambda p: {
            "beta1[x]": boxcox(DATA.x, p["lam[x]"]),
            "beta1[other]": boxcox(DATA.other, p["lam[other]"]),
            "beta1[x]:sex[T.male]": boxcox(DATA.x, p["lam[x]"]) * MALE,
            "sex[T.male]": MALE,
        },
    ),
    "zeros on the curve": (
        "boxcox(x0) + age",
        {},
        lambda p: {"beta1": boxcox(DATA.x0, p["lam"]), "age": DATA.age - 50},
    ),
    "zeros apart": (
        "boxcox(x0) + age",
        {"zeros": "indicator"},
        lambda p: {"beta1": curve(DATA.x0, p), "unexposed": DATA.x0 == 0, "age": DATA.age - 50},
    ),
}


@pytest.mark.filterwarnings("ignore:Dropped .* groups")
@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("design", ["matched", "cox", LATE, "poisson"])
def test_the_maximum_is_that_of_statsmodels(design, name):
    terms, options, columns = MODELS[name]
    with quietly():
        fit = model(design, terms, **options).fit_mle()
    params, shapes = fit.params, fit.params.filter(like="lam")
    if name == "zeros apart":
        params["mu"] = fit.mu
    names = list(columns(params))
    llf, coefficients, errors = rival(design, list(columns(params).values()))
    assert fit.llf == pytest.approx(llf, abs=1e-6)
    assert (np.abs(params[names] - coefficients) < 1e-3 * errors).all()
    with quietly():
        held = dict(zip(("x", "other"), shapes, strict=True)) if len(shapes) > 1 else shapes.item()
        np.testing.assert_allclose(fit.model.with_fixed_shape(held).fit_mle().bse[names], errors, rtol=1e-4)
    if name == "no covariates":
        for step in (-0.02, 0.02):
            assert rival(design, [boxcox(DATA.x, params["lam"] + step)])[0] < llf
        wanted = coefficients[0] * np.diff(boxcox([0.5, 3], params["lam"])).item()
        assert np.log(ratio(fit, 3, 0.5)["estimate"].item()) == pytest.approx(wanted, rel=1e-4)


@pytest.mark.filterwarnings("ignore:Dropped .* groups")
@pytest.mark.parametrize("design", ["matched", LATE])
def test_a_modifier_may_be_constant_within_sets(design):
    fit = model(design, "boxcox(x) * region + age", lam_bounds=(0.5, 0.5)).fit_mle()
    v = boxcox(DATA.x, 0.5)
    llf, coefficients, errors = rival(design, [v, v * (DATA.region == "south"), DATA.age - 50])
    names = ["beta1", "beta1:region[T.south]", "age"]
    assert set(fit.params.index) == {*names, "lam"}
    assert fit.llf == pytest.approx(llf, abs=1e-6)
    np.testing.assert_allclose([fit.params[names], fit.bse[names]], [coefficients, errors], rtol=1e-4)
    south = ratio(fit.curve(region="south"), 4, 1)["estimate"].item()
    assert np.log(south) == pytest.approx(2 * coefficients[:2].sum(), rel=1e-4)


@pytest.mark.parametrize(
    ("design", "wanted"),
    [
        # cox.zph(coxph(Surv(months, died) ~ v + age + sex, d))
        ("cox", [1.975753833, 1.992317690, 3.211756864, 6.784502588]),
        # cox.zph(coxph(Surv(entry, exit, died) ~ v + age + sex + strata(region), d))
        (LATE, [2.3805888737, 0.6027922691, 4.2773882248, 7.1097044535]),
    ],
)
def test_proportional_hazards_is_cox_zph(design, wanted):
    table = lbc.assess.proportional_hazards(model(design, **ROOT).fit_mle())
    assert list(table.index) == ["x", "age", "sex", "all terms"]
    assert table["df"].tolist() == [1, 1, 1, 3]
    np.testing.assert_allclose(table["statistic"], wanted, rtol=1e-5)


@pytest.mark.parametrize(
    ("design", "wanted"),
    [
        # coxph(Surv(months, died) ~ v + age + sex, d, robust = TRUE)
        ("cox", [0.045857507133, 0.005363584224, 0.105302888328]),
        # coxph(Surv(entry, exit, died) ~ v + age + sex + strata(region), d, cluster = seq_len(600))
        (LATE, [0.042736508782, 0.005232869305, 0.103733123178]),
    ],
)
def test_the_sandwich_is_that_of_coxph(design, wanted):
    np.testing.assert_allclose(model(design, **ROOT).fit_mle(cov="sandwich").bse[SLOPES], wanted, rtol=1e-5)


@pytest.mark.parametrize(
    ("outcome", "options", "coefficients", "errors"),
    [
        (  # svycoxph(Surv(entry, exit, died) ~ v + age + sex, svydesign(~centre, weights = ~w, data = d))
            "died",
            {"time": "exit", "entry": "entry", "survey": lbc.Survey("w", psu="centre")},
            [0.65385795134, 0.02630199496, 0.36656261342],
            [0.032516504681, 0.005089624998, 0.114398710599],
        ),
        (  # svyglm(y ~ v + age + sex, svydesign(~centre, weights = ~1, data = d), family = quasibinomial)
            "y",
            {"survey": lbc.Survey(psu="centre")},
            [0.57884570889, 0.03663559429, 0.17881623189],
            [0.084224327881, 0.008587578583, 0.152429858897],
        ),
        (  # svyglm(falls ~ v + age + sex + offset(log(years)), svydesign(~centre, weights = ~w, data = d),
            #        family = quasipoisson)
            "falls",
            {"person_time": "years", "survey": lbc.Survey("w", psu="centre")},
            [0.69765884255, 0.05489214937, 0.57034330620],
            [0.03359613994, 0.00864184004, 0.16330991451],
        ),
    ],
    ids=["cox", "clusters alone", "poisson"],
)
def test_a_survey_is_fitted_as_by_rs_survey_package(outcome, options, coefficients, errors):
    with quietly():
        fit = lbc.Model(f"{outcome} ~ {ROOT['terms']}", DATA, lam_bounds=(0.5, 0.5), **options).fit_mle()
    np.testing.assert_allclose([fit.params[SLOPES], fit.bse[SLOPES]], [coefficients, errors], rtol=1e-5)


@pytest.mark.parametrize(
    ("design", "coefficients", "errors", "sd"),
    [
        (  # glmer(y ~ v + age + sex + (1 | centre), d, binomial, nAGQ = 25)
            "random intercept",
            [0.5746011995, 0.03898299904, 0.2024516592],
            [0.08758137090, 0.009232921661, 0.18238341807],
            0.4548257895,
        ),
        (  # glmer(falls ~ v + age + sex + offset(log(years)) + (1 | centre), d, poisson, nAGQ = 25)
            "poisson, random intercept",
            [0.7137226186, 0.03837635181, 0.4765208301],
            [0.01893647251, 0.002985382014, 0.06769170289],
            0.6750765779,
        ),
    ],
)
def test_a_random_intercept_is_fitted_as_by_glmer(design, coefficients, errors, sd):
    with quietly():
        fit = model(design, **ROOT).fit_mle()
    assert (np.abs(fit.params[SLOPES] - coefficients) < 0.002 * np.array(errors)).all()
    np.testing.assert_allclose(fit.bse[SLOPES], errors, rtol=1e-3)
    assert fit.params["sd[centre]"] == pytest.approx(sd, rel=1e-3)
