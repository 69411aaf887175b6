"""Where a number could mislead, the result says so, and its sentences agree with each other."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import special, stats

import bayes_lbc as lbc
from tests.support import cohort, mle, quietly, reference_case

FORMULA = "y ~ boxcox(x)"
ABOVE_ONE = lbc.Priors(lam=lbc.Prior("Uniform", lower=1, upper=2))


def text(result):
    return " ".join(str(result.summary()).split())


def step(risks):
    doses = {"x": [0, 1, 2, 4, 8, 16], "n": [1000] * 6, "y": np.multiply(risks, 1000).round()}
    return lbc.Model(FORMULA, doses, trials="n", zeros="indicator")


@pytest.mark.parametrize("method", ["mle", "posterior"])
def test_the_comparison_never_contradicts_the_interval(method):
    seen = set()
    for seed in range(40 if method == "mle" else 12):
        model = lbc.Model(FORMULA, cohort(seed=seed, lam=0.1 + seed % 4 / 10))
        with quietly():
            result = model.fit_mle() if method == "mle" else model.sample(500, chains=2, seed=0)
            conclusion = lbc.compare(result, 0).conclusion
        lower, upper = result.summary().parameters.loc["lam", ["lower", "upper"]]
        standing = next(word for word in ("consistent", "against", "mixed") if word in conclusion)
        assert standing != ("against" if lower == 0 else "consistent" if lower > 0.05 * upper else None)
        seen.add(standing)
    assert len(seen) == 3


def test_a_shape_beyond_the_bounds():
    data = cohort(5000, lam=-0.7, slope=0.6)
    model = lbc.Model(FORMULA, data)
    with quietly():
        for result in model.fit_mle(), model.sample(seed=0):
            assert "beyond λ's bound of 0" in text(result)
            conclusion = lbc.compare(result, [-1, 0]).conclusion
            assert "prefer the q = -1" in conclusion and "would do" not in conclusion
    assert not mle(FORMULA, data, lam_bounds=(-3, 3)).summary().warnings


def test_a_true_log_seldom_seems_beyond_its_bound():
    with quietly():
        fits = [mle(FORMULA, cohort(1500, seed, lam=0)) for seed in range(150)]
    assert sum("lam_on_bound" in fit.flags for fit in fits) > 50
    assert sum("favour a shape beyond" in text(fit) for fit in fits) <= stats.binom.ppf(0.999, 150, 0.01)


@pytest.mark.parametrize(("bounds", "priors"), [((1, 3), lbc.Priors()), ((0, 8), ABOVE_ONE)])
@pytest.mark.filterwarnings("ignore::bayes_lbc.MisfitWarning", "ignore::bayes_lbc.PriorConflictWarning")
def test_a_posterior_that_piles_up_at_a_lower_bound(bounds, priors):
    with pytest.warns(lbc.LamOnBoundWarning, match="bound of 1"):
        posterior = lbc.Model(FORMULA, cohort(), lam_bounds=bounds).sample(priors=priors, seed=0)
    assert posterior.conf_int().loc["lam", "lower"] == 1
    assert "includes the linear shape, and excludes the square shape." in text(posterior)


@pytest.mark.filterwarnings("ignore::bayes_lbc.PriorConflictWarning")
def test_a_modes_interval_stays_in_range(tmp_path):
    model = lbc.Model(FORMULA, cohort(1000, lam=0.1))
    fit = model.fit_map(lbc.Priors())
    assert fit.params["lam"] - 1.96 * fit.bse["lam"] < 0 == fit.conf_int().loc["lam", "lower"]
    with pytest.warns(lbc.ApproximationWarning, match="edge of a prior's support"):
        model.fit_map(ABOVE_ONE).save(tmp_path / "edge.nc")
    summary = lbc.load(tmp_path / "edge.nc").summary()
    assert 1 == summary.parameters.loc["lam", "lower"] < summary.parameters.loc["lam", "upper"] <= 2
    assert "edge of a prior's support" in " ".join(summary.warnings)


def test_a_covariance_from_few_units():
    doses = {"x": [1, 2, 4, 8], "y": [100, 205, 430, 790], "n": [1000] * 4}
    with pytest.warns(lbc.ApproximationWarning, match="4 rows for 3 parameters"):
        fit = mle(FORMULA, doses, "sandwich", trials="n")
    assert "4 rows for 3 parameters" in text(fit)
    assert not mle(FORMULA, doses, trials="n").summary().warnings
    model = lbc.Model(
        FORMULA, cohort().assign(w=1, psu=lambda d: d.index % 4), survey=lbc.Survey("w", psu="psu")
    )
    for estimate in model.fit_mle, lambda: model.sample(seed=0):
        with pytest.warns(lbc.ApproximationWarning, match=r"few degrees of freedom \(3\)"):
            estimate()


def test_beside_a_sandwich_the_profile_allows_for_overdispersion():
    model, _ = reference_case("selenium_counts_zeros")
    with quietly():
        plain, robust = model.fit_mle(), model.fit_mle(cov="sandwich")
    table = model._data.table

    def glm(lam):
        outcomes = np.column_stack([table.events, table.trials - table.events])
        return sm.GLM(
            outcomes, sm.add_constant(special.boxcox(table.x[0], lam)), sm.families.Binomial()
        ).fit()

    best = glm(plain.params["lam"])
    for end in robust.conf_int(method="profile").loc["lam"]:
        ratio = (glm(end).deviance - best.deviance) / (best.pearson_chi2 / 22)
        assert ratio == pytest.approx(stats.f.ppf(0.95, 1, 22), rel=1e-3)
    assert "excludes" not in text(plain) and "cov='sandwich'" in text(plain)
    assert "excludes" in text(robust) and "cov='sandwich'" not in text(robust)


@pytest.mark.parametrize("risks", [[0.02, 0.4, 0.39, 0.37, 0.36, 0.33], [0.02, 0.33, 0.34, 0.36, 0.4, 0.45]])
def test_a_step_at_zero_is_never_a_safe_dose(risks):
    with quietly():
        results = step(risks).fit_mle(), step(risks).sample(seed=0)
    for result in results:
        with pytest.warns(lbc.ApproximationWarning, match="below the least positive exposure"):
            assert result.benchmark_dose(0.1)["estimate"].item() < 0.01


def test_a_summary_compares_the_exposed_with_the_unexposed():
    with quietly():
        fit = step([0.1, 0.3, 0.3, 0.3, 0.3, 0.3]).fit_mle()
    assert "no evidence of an association among the exposed" in text(fit)
    assert f"At 4.00 they are {0.3 / 0.7 / (0.1 / 0.9):.2f} times those of the unexposed" in text(fit)
    with pytest.warns(lbc.ApproximationWarning, match="cap below the least positive exposure"):
        fit.attributable_fraction(0.5)


def test_a_subpopulation_is_named(tmp_path):
    data = cohort().assign(w=1, older=lambda d: d.age > 50)
    mle(FORMULA, data, survey=lbc.Survey("w", subset="older")).save(tmp_path / "fit.nc")
    fit = lbc.load(tmp_path / "fit.nc")
    assert dict(fit.summary().facts)["Subpopulation"].endswith("older")
    lbc.report(fit, tmp_path / "page.html")
    assert f"subpopulation marked by older held {data.older.sum():,}" in (tmp_path / "page.html").read_text(
        "utf-8"
    )


def test_a_report_points_to_a_failed_check(tmp_path):
    lbc.report(reference_case("beetle_counts")[0].sample(seed=0), tmp_path / "page.html")
    finding = (tmp_path / "page.html").read_text("utf-8").split("</section>")[0]
    assert "failed checks further down" in finding and "Do the priors matter?" in finding


def test_a_results_priors_cannot_change_the_defaults():
    with pytest.raises(TypeError):
        lbc.Model(FORMULA, cohort()).fit_map(lbc.Priors()).priors.covariates["age"] = lbc.Prior("Normal")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.save("."), "must be a file"),
        (lambda fit: fit.save(None), "name of a file"),
        (lambda fit: lbc.load(fit), "name of a file"),
        (lambda fit: lbc.load("."), "study.load"),
        (lambda fit: lbc.report(fit, "page.pdf"), "page.html"),
        (lambda fit: fit.risk(1, alpha=0.95), "as 0.05 does"),
    ],
)
def test_slips(call, message):
    with pytest.raises(lbc.InputError, match=message):
        call(mle(FORMULA, cohort()))
