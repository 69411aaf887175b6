"""The methods paragraph says what was done to a result, and nothing else."""

import re

import numpy as np
import pytest
from scipy import stats

import bayes_lbc as lbc
from tests.support import ROOT, cohort, mle, quietly

FORMULA = "y ~ boxcox(x) + age + site"
LABELS = {"y": "stroke", "x": "blood lead (µg/dL)", "age": "Age (years)", "site": "Centre"}


@pytest.fixture(scope="module")
def data():
    data, rows = cohort(1500), np.arange(1500)
    other = np.random.default_rng(1).lognormal(size=1500)
    return data.assign(z=other, weight=1 + rows % 3, psu=rows % 41, stratum=rows % 41 // 4)


def under(priors, data, formula=FORMULA, **options):
    with quietly():
        return lbc.methods(lbc.Model(formula, data, labels=LABELS, **options).fit_map(priors))


def test_a_fit_is_described_in_the_users_labels(data):
    gappy = data.assign(age=data["age"].mask(data.index < 7))
    text = lbc.methods(mle("y ~ boxcox(x) + bs(age, df=4) + C(site)", gappy, labels=LABELS))
    for fact in (
        "We related stroke to blood lead (µg/dL) by",
        "We adjusted for a spline in Age and Centre.",
        f"1,493 individuals, with {data['y'][7:].sum()} events, after we left out 7 rows",
        "effects of blood lead come from the profile likelihood",
        f"bayes_lbc {lbc.__version__}, with Python",
        f"NumPy {np.__version__}",
    ):
        assert fact in text
    assert not re.search("prior|Caution|compared|\n", text)


def test_a_fixed_shape_claims_no_profile(data):
    text = lbc.methods(lbc.Model(FORMULA, data).with_fixed_shape(0.5).fit_mle(cov="sandwich"))
    assert "fixed at 0.5 (the square root shape)" in text and "Wald intervals, with the sandwich" in text
    assert "profil" not in text


def test_each_exposure_has_its_own_sentences_and_a_curve_gives_the_whole_model(data):
    unexposed = data.assign(z=data["z"].where(data.index >= 200, 0))
    options = {"labels": LABELS, "lam_bounds": {"z": (1, 1)}, "zeros": {"z": "indicator"}}
    fit = mle("y ~ boxcox(x) * site + boxcox(z)", unexposed, **options)
    text = lbc.methods(fit)
    for fact in (
        "For blood lead it was estimated from the data, between 0 and 8. For z it was fixed at 1",
        "The slope for blood lead could differ by Centre",
        "The 200 with an exposure of 0 for z had an indicator term",
        "the effects of blood lead come from",
    ):
        assert fact in text
    assert lbc.methods(fit.curve("z")) == text


def test_the_design_is_stated(data):
    survey = lbc.Survey("weight", "stratum", "psu", lonely_psu="average")
    text = lbc.methods(mle(FORMULA, data, survey=survey))
    assert "41 primary sampling units in 11 strata (30 degrees of freedom)" in text
    assert "the average variance of the others" in text and "scaled by design effects" in text
    text = lbc.methods(mle(FORMULA, data, case_control=True))
    assert f"{data['y'].sum()} cases and {(1 - data['y']).sum():,} controls" in text


def test_the_default_prior_on_the_shape_is_the_density_that_the_paragraph_states(data):
    model = lbc.Model("y ~ boxcox(x)", data)
    text = lbc.methods(model.sample(500, seed=3, progressbar=False))
    assert "4 chains of 500 draws" in text and "(seed 3)" in text
    parts = np.array(re.findall(r"Normal\(0, ([\d.]+)\) with weight ([\d.]+)", text), dtype=float)
    graph = model.to_pymc()
    log_prior = graph.compile_logp([graph["lam"], *graph.potentials], jacobian=False)
    transform, name = graph.rvs_to_transforms[graph["lam"]], graph.rvs_to_values[graph["lam"]].name
    shapes = np.array([0.01, 0.04, 0.5, 4])
    values = transform.forward(shapes, *graph["lam"].owner.inputs).eval()
    actual = np.array([log_prior(graph.initial_point() | {name: value}) for value in values])
    stated = np.log(sum(weight * stats.truncnorm(0, 8 / sd, scale=sd).pdf(shapes) for sd, weight in parts))
    np.testing.assert_allclose(actual - actual[0], stated - stated[0], atol=1e-6)


def test_a_mode_has_the_default_priors_without_their_narrow_part(data):
    text = under(lbc.Priors(), data, "y ~ boxcox(x) * site")
    for fact in (
        "Cauchy(0, 5) for the average log odds ratio between the exposure's 95th and 5th percentiles",
        "Cauchy(0, 2.5) for the change in that log odds ratio",
        "Normal(0, 3) for λ",
        "Normal(0, 10) for the log odds at the geometric mean",
        "joint normal prior",
        "by their posterior mode",
    ):
        assert fact in text
    assert "mixture" not in text and "maximum likelihood" not in text
    assert "prior" not in under(lbc.Priors.flat(), data)


def test_stated_priors_take_the_place_of_the_defaults(data):
    priors = lbc.Priors(
        theta_sd={"x": 2, "z": 0.5},
        lam=lbc.Prior("Normal", mu=1, sigma=0.7),
        covariates={"site[T.west]": lbc.Prior("Normal", mu=0.4, sigma=0.2)},
        gamma_sd=1.5,
    )
    text = under(priors, data, f"{FORMULA} + boxcox(z)")
    assert re.search(r"Normal\(0, 2\) for the log odds ratio [^;]* \(blood lead\);", text)
    assert re.search(r"Normal\(0, 0.5\) for the log odds ratio [^;]* \(z\);", text)
    assert "Normal(1, 0.7) for λ, within its bounds;" in text
    assert "Normal(0.4, 0.2) for the coefficient of Centre: west; Normal(0, 1.5) for each other" in text
    assert "Cauchy" not in text and "joint" not in text


def test_a_released_file_keeps_its_own_priors_and_versions():
    text = lbc.methods(lbc.load(ROOT / "tests/release/v0_1_0/posterior.nc"))
    assert "Normal(0, 5) for the log odds ratio" in text and "Normal(0, 1.5) for λ" in text
    assert "used bayes_lbc 0.1.0" in text and f"computed with bayes_lbc {lbc.__version__}" in text
    assert "Cauchy" not in text


def test_trouble_is_named_and_the_log_is_none(data, at_the_log):
    with quietly():
        weak = mle(FORMULA, data.assign(y=data.index % 2))
    assert "Caution: the data say little about the shape" in lbc.methods(weak)
    assert at_the_log.flags == {"lam_on_bound"} and "Caution" not in lbc.methods(at_the_log)
    with pytest.raises(lbc.InputError, match="sample"):
        lbc.methods(weak.model)
