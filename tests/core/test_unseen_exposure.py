"""A censored or mismeasured exposure is integrated out."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from scipy import integrate, optimize, special, stats
from statsmodels.tools.numdiff import approx_fprime, approx_hess

import bayes_lbc as lbc
from bayes_lbc._bayes.compat import import_pymc
from bayes_lbc._bayes.density import Density
from bayes_lbc._bayes.plan import Plan
from bayes_lbc._core.normal_rules import below_a_limit
from tests.simulated.assays import ASSAYS, BOUNDS, FORMULA, assayed, log_likelihoods, model_of
from tests.support import cohort, design_case, quietly
from validation import imperfect

pytestmark = pytest.mark.filterwarnings("ignore::bayes_lbc.ApproximationWarning")


@pytest.mark.parametrize("name", ["censored", "measurement_error"])
def test_the_reference_fits(name):
    model, case = design_case(name)
    with pytest.warns(lbc.ExposureModelWarning, match="skewness"):
        fit = model.fit_mle()
    [(contrast, wanted)] = case["log_odds_ratio"].items()
    ratio = fit.odds_ratio(*map(float, contrast.split(" vs "))).iloc[0]
    assert fit.params["lam"] == pytest.approx(case["lam"][0], abs=1e-3 * case["lam_se"][0])
    assert fit.bse["lam"] == pytest.approx(case["lam_se"][0], rel=1e-3)
    assert np.log(ratio.estimate) == pytest.approx(wanted["estimate"], abs=1e-3 * wanted["se"])
    assert ratio.se / ratio.estimate == pytest.approx(wanted["se"], rel=1e-3)
    assert fit.params.iloc[-1] == pytest.approx(case["residual_sd_of_log_x"], rel=1e-6)


def brute_point(fit, data, kind):
    """Add the mean of log x, which params leaves out, at its own maximum."""
    *curve, sd = fit.params

    def loss(mean):
        return -log_likelihoods(data, kind, *curve, mean[0], mean[1] / 10, sd).sum()

    mean, slope = optimize.minimize(loss, [0, 0]).x
    return np.array([*curve, mean, slope / 10, sd])


@pytest.mark.parametrize("kind", ASSAYS)
def test_the_fit_is_the_maximum_of_the_integral(kind):
    model, data = model_of(kind, 250)
    with quietly():
        fit, robust = model.fit_mle(), model.fit_mle(cov="sandwich")
    point = brute_point(fit, data, kind)
    rows = lambda p: log_likelihoods(data, kind, *p)  # noqa: E731
    scores, covariance = (
        approx_fprime(point, rows, 1e-6, centered=True),
        np.linalg.inv(-approx_hess(point, lambda p: rows(p).sum())),
    )
    shown = [0, 1, 2, 3, 6]
    assert fit.llf == pytest.approx(rows(point).sum(), abs=2e-3)
    assert np.abs(covariance @ scores.sum(axis=0) / np.sqrt(covariance.diagonal())).max() < 0.01
    np.testing.assert_allclose(fit.bse, np.sqrt(covariance.diagonal())[shown], rtol=0.01)
    np.testing.assert_allclose(
        robust.bse, np.sqrt(np.diag(covariance @ scores.T @ scores @ covariance))[shown], rtol=0.02
    )
    with quietly():
        np.testing.assert_allclose(model.fit_map().params, fit.params, atol=1e-4)


@pytest.mark.parametrize("limit", [-8, -1.3, 0, 2.5, 9])
@pytest.mark.parametrize("blur", [0, 0.02, 0.7, 3])
def test_the_rule_below_a_limit(limit, blur):
    def integrand(t):
        return (
            stats.norm.pdf(t, 0.1, 1.05)
            * special.expit(t)
            * (special.ndtr((limit - t) / blur) if blur else 1)
        )

    nodes, log_weights = below_a_limit(limit, blur, 12)
    wanted = integrate.quad(
        integrand, -15, limit + 9 * blur, points=[min(limit, 0) - 1, limit - 1e-9], epsabs=0
    )[0]
    assert np.exp(log_weights) @ integrand(nodes) == pytest.approx(wanted, rel=1e-5)


@pytest.mark.parametrize("kind", ASSAYS)
def test_the_samplers_density_is_that_of_to_pymc(kind):
    pm, (model, _) = import_pymc(), model_of(kind, 80)
    plan = Plan.of(lbc.Priors(), model._data)
    density = Density.of(model._data.likelihood, plan, "all")
    logp = pm.model.transform.conditioning.remove_value_transforms(model.to_pymc()).compile_logp(
        mode="FAST_COMPILE"
    )
    vectors = np.random.default_rng(0).uniform(-0.3, 0.5, (3, model._data.likelihood.size))
    variables = vectors.copy()
    variables[:, plan.joint] = vectors[:, plan.joint] @ plan.root.T
    wanted = [
        logp({name: v[place] for name, place in density.structure.variables().items()}) for v in variables
    ]
    np.testing.assert_allclose(density(vectors), wanted + np.linalg.slogdet(plan.root)[1], rtol=1e-9)


@pytest.mark.slow
def test_the_posterior_is_that_of_a_latent_value_for_each_row():
    pm, data = import_pymc(), assayed(500, noisy=True).assign(error=0.5)
    priors = lbc.Priors(lam=lbc.Prior("Normal", mu=0.5, sigma=0.5), gamma_sd=2)
    with quietly():
        ours = lbc.Model(FORMULA, data, lam_bounds=BOUNDS, measurement_error=0.5).sample(
            priors=priors, seed=0
        )
    scale, age = (
        ours._view.data.exposures[0].scale,
        ((data.age - data.age.mean()) / data.age.std(ddof=0)).to_numpy(),
    )
    with pm.Model():
        lam, sd = pm.TruncatedNormal("lam", 0.5, 0.5, lower=-2, upper=3), pm.LogNormal("sd", 0, 5)
        u = pm.Normal("u", pm.Normal("mean", 0, 100) + pm.Normal("slope", 0, 100) * age, sd, shape=len(data))
        pm.Normal("shown", u, 0.5, observed=np.log(data.x) - scale.mu)
        curve = pm.math.exp(lam * u) - 1
        curve /= pm.math.exp(lam * scale.high) - pm.math.exp(lam * scale.low)
        eta = pm.Normal("alpha", 0, 10) + pm.Cauchy("theta", 0, 5) * curve + pm.Normal("gamma", 0, 2) * age
        pm.Bernoulli("y", logit_p=eta, observed=data.y)
        theirs = pm.sample(1000, chains=2, nuts_sampler="nutpie", random_seed=0, progressbar=False).posterior
    for name in ("lam", "theta", "alpha", "sd"):
        draws = ours.idata.posterior[name].to_numpy()
        assert float(theirs[name].mean()) == pytest.approx(draws.mean(), abs=0.15 * draws.std())
        assert float(theirs[name].std()) == pytest.approx(draws.std(), rel=0.15)


def test_a_steep_curve_gets_more_nodes():
    data, rng = cohort(1500, lam=1, slope=4), np.random.default_rng(0)
    data = data.assign(x=data.x * rng.lognormal(0, 0.7, len(data)), error=0.7, limit=0)
    with quietly():
        fit = lbc.Model(FORMULA, data, lam_bounds=(1, 1), measurement_error=0.7).fit_mle()
    assert fit._view.data.table.notes.nodes > 12
    assert fit.llf == pytest.approx(
        log_likelihoods(data, "noisy", *brute_point(fit, data, "noisy")).sum(), abs=0.05
    )


def fit_of(data, **options):
    with quietly():
        return lbc.Model(FORMULA, data, lam_bounds=BOUNDS, below_detection="censored", **options).fit_mle()


def test_every_way_to_write_a_non_detect_gives_one_fit():
    data = assayed(600)
    below = data.x < data.limit
    wanted, flagged = fit_of(data, detection_limit="limit").params, data.assign(flag=below.astype(int))
    as_text = data.x.astype(object).where(~below, "<" + data.limit.astype(str))
    for fit in (
        fit_of(data.assign(x=as_text)),
        fit_of(data.assign(x=as_text.where(~below, "ND")), detection_limit="limit"),
        fit_of(data.assign(x=data.x.where(~below, 0)), detection_limit="limit"),
        fit_of(flagged.assign(x=data.x.where(~below)), nondetect="flag", detection_limit="limit"),
        *(
            fit_of(flagged.assign(x=data.x.where(~below, data.limit / by)), nondetect="flag")
            for by in (1, 2**0.5, 2)
        ),
    ):
        np.testing.assert_allclose(fit.params, wanted, rtol=1e-6)


def test_a_limit_that_is_not_nhaness_is_announced():
    data = assayed(600)
    data = data.assign(flag=data.x < data.limit, x=np.maximum(data.x, data.limit))
    with pytest.warns(lbc.DataWarning, match="taken to be its limit"):
        lbc.Model(FORMULA, data, below_detection="censored", nondetect="flag")


def test_repeated_rows_count_as_their_weights():
    data = assayed(200, noisy=True).assign(times=np.arange(200) % 3)
    repeated = data.loc[data.index.repeat(data.times)]
    options = {"detection_limit": "limit", "measurement_error": "error"}
    weighted, plain = fit_of(data, freq_weights="times", **options), fit_of(repeated, **options)
    np.testing.assert_allclose([weighted.params, weighted.bse], [plain.params, plain.bse], rtol=1e-5)


def test_a_survey_sums_the_integrals_scores():
    data = assayed(250).assign(w=np.tile([1, 3], 125), psu=np.arange(250) // 5)
    fit = fit_of(data, detection_limit="limit", survey=lbc.Survey("w", psu="psu"))
    point = brute_point(fit, data.loc[data.index.repeat(data.w)], "censored")
    rows = lambda p: data.w.to_numpy() * log_likelihoods(data, "censored", *p)  # noqa: E731
    totals = approx_fprime(point, rows, 1e-6, centered=True).reshape(50, 5, -1).sum(axis=1)
    bread = np.linalg.inv(approx_hess(point, lambda p: rows(p).sum()))
    assert np.abs(bread @ totals.sum(axis=0))[2] < 0.01 * fit.bse["lam"]
    # The design's bread leaves out the curve's second derivatives, which hardly touch these two.
    wanted = np.sqrt(np.diag(bread @ totals.T @ totals @ bread) * 50 / 49)
    np.testing.assert_allclose(fit.bse.iloc[[3, 4]], wanted[[3, 6]], rtol=0.02)


def test_the_scale_and_the_averages_are_the_true_exposures():
    true = cohort(8000)
    data = true.assign(x=true.x * np.random.default_rng(1).lognormal(0, 0.6, len(true)))
    fit, exact = lbc.Model(FORMULA, data, measurement_error=0.6).fit_mle(), lbc.Model(FORMULA, true).fit_mle()
    assert fit.sigma == pytest.approx(exact.sigma, abs=0.03)
    assert fit.odds_ratio(per="iqr").index[0] == pytest.approx(true.x.quantile(0.75), rel=0.05)
    for ask in (
        lambda r: r.attributable_fraction(1),
        lambda r: r.median_effect(0, exposure="empirical"),
        lambda r: r.risk(2),
    ):
        ours, wanted = ask(fit).iloc[0], ask(exact).iloc[0]
        assert ours.estimate == pytest.approx(wanted.estimate, abs=2 * ours.se)


def test_loo_is_that_of_each_rows_integral():
    model, data = model_of("both", 120)
    with quietly():
        posterior = model.sample(200, chains=2, seed=0)
        table = lbc.compare(posterior, [0])
    pointwise = posterior.to_arviz(log_likelihood=True).log_likelihood["y"].to_numpy().reshape(400, -1)
    np.testing.assert_allclose(
        pointwise.sum(axis=1), model._data.likelihood.values(posterior._view.estimate.vectors)
    )
    unsmoothed = -(special.logsumexp(-pointwise, axis=0) - np.log(400)).sum()
    assert table.loc["free", "elpd_loo"] == pytest.approx(unsmoothed, abs=0.5)
    assert pointwise.shape[1] == len(data)


@pytest.mark.parametrize(
    "options", [{"measurement_error": 0.4}, {"below_detection": "censored", "detection_limit": 0.6}]
)
def test_the_normal_model_is_flagged_only_when_it_fails(options):
    def fit(skewness, seed):
        data = imperfect.study(np.random.default_rng(seed), 2000, skewness)
        data["x"] *= np.random.default_rng(seed + 99).lognormal(
            0, options.get("measurement_error", 0), len(data)
        )
        with quietly():
            return lbc.Model(imperfect.FORMULA, data, **options).fit_mle()

    assert not any("exposure_model" in fit(0, seed).flags for seed in range(4))
    skewed = fit(1, 0)
    assert "exposure_model" in skewed.flags
    assert lbc.assess.exposure_model(skewed)["skewness"].item() == pytest.approx(1, abs=0.45)


@pytest.mark.parametrize("kind", ASSAYS)
def test_saving(kind, tmp_path):
    with quietly():
        fit = model_of(kind)[0].fit_mle()
        fit.save(tmp_path / "fit.nc")
        assert str(lbc.load(tmp_path / "fit.nc").summary(full=True)) == str(fit.summary(full=True))


CENSORED = {"below_detection": "censored"}


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"measurement_error": 1.2}, "as large as the whole spread"),
        ({}, {"measurement_error": -1}, "0 or more"),
        (
            {"error": lambda d: d.error.mask(d.index == 7)},
            {"measurement_error": "error"},
            r"missing in 1 row \(index 7\)",
        ),
        ({"x": lambda d: d.x.mask(d.index < 3, 0)}, {"measurement_error": 0.2}, "has zeros"),
        ({}, CENSORED | {"detection_limit": 12}, "were detected"),
        ({"limit": 0}, CENSORED | {"detection_limit": "limit"}, "must be positive"),
        ({"flag": 2}, CENSORED | {"nondetect": "flag"}, "non-boolean"),
        ({"flag": 1}, {"nondetect": "flag"}, "Say how to treat them"),
        ({"t": 1.0}, {"time": "t", "measurement_error": 0.2}, "only for logistic"),
        ({"n": 2}, {"trials": "n", "measurement_error": 0.2}, "cannot go with trials="),
    ],
)
def test_bad_input_is_refused(changes, options, message):
    with pytest.raises(lbc.InputError, match=message):
        lbc.Model(FORMULA, assayed().assign(**changes), **options)


def test_the_warnings_about_substitutes_point_to_censoring():
    data = assayed(1000).assign(x=lambda d: np.maximum(d.x, 0.5))
    assert "below_detection='censored'" in " ".join(lbc.Model(FORMULA, data).fit_mle().summary().warnings)
    with pytest.warns(lbc.DataWarning, match="below_detection='censored'"):
        lbc.Model(FORMULA, data.assign(x=data.x.astype(object).replace(0.5, "<0.5")), below_detection="half")
    with pytest.warns(lbc.DataWarning, match="none is censored"):
        lbc.Model(FORMULA, data, below_detection="censored")


def test_the_size_of_the_error():
    rng = np.random.default_rng(0)
    first, second = rng.lognormal(0, 1, 20_000) * rng.lognormal(0, 0.5, (2, 20_000)) * [[1], [1.4]]
    assert lbc.error_from_duplicates(first, pd.Series(second).mask(second > 1e3)) == pytest.approx(
        0.5, rel=0.02
    )
    assert lbc.error_from_icc(first, 0.8) == pytest.approx(0.5, rel=0.02)
    with pytest.warns(lbc.ApproximationWarning, match="10 pairs"):
        lbc.error_from_duplicates(first[:10], second[:10])
    with pytest.raises(lbc.InputError, match="at most 1"):
        lbc.error_from_icc(first, 60)


def test_the_table_and_the_plot_of_growing_errors():
    data = cohort(800)
    table = lbc.tables.measurement_error(lbc.Model(FORMULA, data).fit_mle(), [0, 0.4], x=3, reference=1)
    for (_, row), error in zip(table.iterrows(), (0, 0.4), strict=True):
        fit = lbc.Model(FORMULA, data, measurement_error=error).fit_mle()
        assert (row.lam, row.estimate) == pytest.approx(
            (fit.params["lam"], fit.odds_ratio(3, 1).estimate.item())
        )
    assert table["icc"].iloc[1] == pytest.approx(1 - 0.16 / np.log(data.x).var(ddof=0))
    ratio, shape = lbc.plots.measurement_error(table)
    np.testing.assert_allclose(
        [ratio.lines[-1].get_ydata(), shape.lines[-1].get_ydata()], table[["estimate", "lam"]].T
    )


def test_the_histogram_has_only_what_was_measured():
    model, data = model_of("censored")
    axes = lbc.plots.exposure(model, xscale="log", ax=Figure().add_subplot())
    heights, edges, _ = axes.patches[0].get_data()
    assert heights @ np.diff(np.log(edges)) == pytest.approx((data.x >= data.limit).mean())
    notes = " ".join(text.get_text() for text in axes.figure.findobj(Text))
    assert f"{(data.x < data.limit).sum()} not detected" in notes
