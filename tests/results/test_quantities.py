"""Each quantity, against its definition on the paper's scale."""

import dataclasses
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats
from statsmodels.tools.numdiff import approx_fprime

import bayes_lbc as lbc
from bayes_lbc._results.intervals import highest_density_interval
from tests.support import FIRST_PRIORS, cohort, mle, quietly, reference_case, shared

DATA = cohort(2000).round({"age": -1})
MODEL = lbc.Model("y ~ boxcox(x) + age", DATA)
X, AGE, LOG_X = DATA.x.to_numpy(), DATA.age.to_numpy(), np.log(DATA.x.to_numpy())


def risk(p, x, age=AGE):
    return np.mean(special.expit(p[0] + p[1] * special.boxcox(x, p[2]) + p[3] * age))


def dose(p, extra):
    base = risk(p, 0.5)
    return optimize.brentq(lambda x: (risk(p, x) - base) / (1 - base * extra) - 0.1, 0.5, 100, xtol=1e-14)


DEFINITIONS = {
    "median": (lambda r: r.median_effect(1), lambda p: p[1] * np.exp((p[2] - 1) * LOG_X.mean())),
    "mean": (
        lambda r: r.mean_effect(1),
        lambda p: p[1] * stats.lognorm.mean(abs(p[2] - 1) * LOG_X.std()) * np.exp((p[2] - 1) * LOG_X.mean()),
    ),
    "empirical median": (
        lambda r: r.median_effect(2, exposure="empirical"),
        lambda p: np.median(p[1] * X ** (p[2] - 2)),
    ),
    "empirical mean": (lambda r: r.mean_effect(0, exposure="empirical"), lambda p: np.mean(p[1] * X ** p[2])),
    "odds ratio": (
        lambda r: r.odds_ratio(3, 0.5),
        lambda p: np.exp(p[1] * (special.boxcox(3, p[2]) - special.boxcox(0.5, p[2]))),
    ),
    "risk": (lambda r: r.risk(3), lambda p: risk(p, 3)),
    "risk at 0": (lambda r: r.risk(0), lambda p: risk(p, 0)),
    "slope": (lambda r: r.risk_slope(2), lambda p: (risk(p, 2.001) - risk(p, 1.999)) / 0.002),
    "risk ratio": (lambda r: r.risk_ratio(3, 1), lambda p: risk(p, 3) / risk(p, 1)),
    "risk difference": (lambda r: r.risk_difference(3, 1), lambda p: risk(p, 3) - risk(p, 1)),
    "attributable": (
        lambda r: r.attributable_fraction(1),
        lambda p: 1 - risk(p, np.minimum(X, 1)) / risk(p, X),
    ),
    "extra dose": (lambda r: r.benchmark_dose(0.1, reference=0.5), lambda p: dose(p, True)),
    "added dose": (lambda r: r.benchmark_dose(0.1, reference=0.5, risk="added"), lambda p: dose(p, False)),
    "prediction": (lambda r: r.predict({"x": [2], "age": [61]}), lambda p: risk(p, 2, 61)),
}


LINKS = {
    **dict.fromkeys(["odds ratio", "risk ratio", "extra dose", "added dose"], np.log),
    **dict.fromkeys(["risk", "risk at 0", "prediction"], special.logit),
    "attributable": lambda value: -np.log1p(-value),
}


@pytest.fixture(scope="module")
def posterior():
    return MODEL.sample(seed=0)


@pytest.mark.parametrize("name", DEFINITIONS)
@pytest.mark.filterwarnings("ignore:x= holds 0", "ignore:The delta method's interval for risk at x = 0")
def test_a_fit_uses_the_delta_method(name):
    ask, definition = DEFINITIONS[name]
    fit = MODEL.fit_mle()
    row, point = ask(fit).iloc[0], fit.params.to_numpy()
    gradient = np.ravel(approx_fprime(point, definition, 1e-5, centered=True))
    assert row["estimate"] == pytest.approx(definition(point), rel=1e-6)
    assert row["se"] == pytest.approx(np.sqrt(gradient @ fit.cov_params().to_numpy() @ gradient), rel=1e-5)
    link = LINKS.get(name, lambda value: value)
    reach = (
        stats.norm.ppf(0.975)
        * row["se"]
        * (link(row["estimate"] + 1e-7) - link(row["estimate"] - 1e-7))
        / 2e-7
    )
    assert [link(row["lower"]), link(row["upper"])] == pytest.approx(
        [link(row["estimate"]) - reach, link(row["estimate"]) + reach], rel=1e-5
    )


@pytest.mark.parametrize("name", DEFINITIONS)
@pytest.mark.filterwarnings("ignore:x= holds 0")
def test_a_posterior_maps_its_draws(name, posterior):
    ask, definition = DEFINITIONS[name]
    draws, group = ask(posterior.draws), posterior.idata.posterior
    paper = np.column_stack([group[key].values[0, :20] for key in ("beta0", "beta1", "lam", "gamma")])
    np.testing.assert_allclose(draws.values[0, :20, 0], [definition(p) for p in paper], rtol=1e-6)
    assert draws.dims[:2] == ("chain", "draw")
    values = draws.values.ravel()
    np.testing.assert_allclose(
        ask(posterior).iloc[0, :4],
        [np.median(values), values.std(ddof=1), *np.quantile(values, [0.025, 0.975])],
    )


def test_the_population_option_adds_the_variance_of_mu(posterior):
    fit = MODEL.fit_mle()
    sample, population = fit.median_effect(6), fit.median_effect(6, population=True)
    added = ((fit.params["lam"] - 6) * fit.sigma * sample["estimate"]) ** 2 / fit.nobs
    np.testing.assert_allclose(population["se"] ** 2, sample["se"] ** 2 + added)
    assert posterior.median_effect(6, population=True)["se"].item() == pytest.approx(
        population["se"].item(), rel=0.08
    )


def test_the_benchmark_doses_lower_limit(posterior):
    for result in (MODEL.fit_mle(), posterior):
        assert result.benchmark_dose()["bmdl"].item() == pytest.approx(
            result.benchmark_dose(alpha=0.1)["lower"].item()
        )
    falling = lbc.Model("y ~ boxcox(x)", cohort(slope=-0.8))
    for result in (falling.fit_mle(), falling.sample(seed=0)):
        with pytest.warns(lbc.ApproximationWarning, match="never rises"):
            assert result.benchmark_dose()["estimate"].item() == np.inf


def test_the_unexposed_under_the_indicator():
    data = DATA.assign(x=DATA.x.where(DATA.index % 4 > 0, 0))
    fit = mle("y ~ boxcox(x)", data, zeros="indicator", lam_bounds=(-2, 3))
    assert fit.risk(0)["estimate"].item() == pytest.approx(data.y[data.x == 0].mean())
    assert fit.odds_ratio(0, np.exp(fit.mu))["estimate"].item() == pytest.approx(
        np.exp(fit.params["unexposed"])
    )
    assert fit.median_effect(1).columns.name == "among the exposed"
    assert "500 people unexposed" in str(fit.summary())
    for cap in (0, 0.2):
        capped = fit.predict(data.assign(x=data.x.clip(upper=cap)))["estimate"].mean()
        assert fit.attributable_fraction(cap)["estimate"].item() == pytest.approx(1 - capped / data.y.mean())


def test_a_posteriors_point_is_one_curve():
    """The means of β₀, β₁ and λ, plugged in together, would give a risk of 99.6% here."""
    with quietly():
        posterior = reference_case("blood_pressure")[0].sample(seed=0)
    beta0, beta1, lam = posterior.params
    assert special.expit(beta0 + beta1 * special.boxcox(np.exp(posterior.mu), lam)) == pytest.approx(
        0.086, abs=0.002
    )


def test_the_interval_of_lam_can_reach_a_bound():
    rng = np.random.default_rng(0)
    for _ in range(20):
        falling = rng.exponential(size=4000)
        assert highest_density_interval(falling, (0, 50), 0.05) == (0, pytest.approx(np.log(20), rel=0.1))
        assert highest_density_interval(-falling, (-50, 0), 0.05)[1] == 0
    peaked = highest_density_interval(rng.gamma(3, size=100_000), (0, 50), 0.05)
    assert peaked == pytest.approx((0.3035, 6.401), abs=0.06)


def test_no_seed_calls_a_borderline_shape_excluded():
    """On these data the density at λ = 0 equals that at the interval's other end."""
    data = pd.read_csv(shared("data/nhanes_mercury.csv"))
    model = lbc.Model("depression ~ boxcox(mercury) + age + sex", data)
    texts = [
        " ".join(str(model.sample(priors=FIRST_PRIORS, seed=seed).summary()).split()) for seed in range(4)
    ]
    assert any("borders on the log shape" in text for text in texts)
    assert all("and excludes the linear and square shapes" in text for text in texts)


def test_predictions_never_hold_rows_by_draws(posterior):
    rows = cohort(30_000)
    tracemalloc.start()
    predicted = posterior.predict(rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30_000 * 4000 * 8 / 5
    pd.testing.assert_frame_equal(predicted.tail(3), posterior.predict(rows.tail(3)))
    with pytest.raises(lbc.InputError, match="GB"):
        posterior.draws.predict(rows)


def test_results_are_immutable_and_can_be_sent_to_workers(posterior):
    for result in (MODEL.fit_mle(), posterior):
        before, params, cov = str(result.summary()), result.params, result.cov_params()
        params[:], cov[:] = 0, 0
        with pytest.raises(dataclasses.FrozenInstanceError):
            result.priors = None
        assert str(pickle.loads(pickle.dumps(result)).summary()) == before
    posterior.to_arviz().posterior["lam"].values[:] = 0
    assert str(posterior.summary()) == before


def test_summaries(posterior):
    for result in (MODEL.fit_mle(), posterior):
        text = str(result.summary(full=True))
        assert "beta1" not in str(result.summary())
        assert text.index("odds ratio") < text.index("median effect") < text.index("beta1")
        assert "95% lower" in text
        assert "90% lower" in str(result.summary(alpha=0.1))
        assert "<table>" in result.summary()._repr_html_()
    assert all(word in text for word in ("R-hat", "ESS", "Cauchy", "seed 0"))
    assert MODEL.fit_mle().summary().parameters.loc["beta1", ["lower", "upper"]].isna().all()
    assert "Cauchy" in repr(MODEL)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda r: r.risk(-1), "0 or more"),
        (lambda r: r.risk(0), "not defined"),
        (lambda r: r.predict({"x": [0], "age": [50]}), "not defined"),
        (lambda r: r.predict({"x": [1]}), "no column 'age'"),
        (lambda r: r.risk([]), "finite number"),
        (lambda r: r.risk(np.nan), "finite number"),
        (lambda r: r.risk_slope(0), "positive"),
        (lambda r: r.median_effect("log"), "finite number"),
        (lambda r: r.median_effect(1, alpha=95), "alpha="),
        (lambda r: r.mean_effect(1, exposure="observed"), "exposure="),
        (lambda r: r.odds_ratio(1, [1, 2]), "one number"),
        (lambda r: r.benchmark_dose(10), "between 0 and 1"),
        (lambda r: r.conf_int(method="hdi"), "method="),
    ],
)
def test_bad_questions(ask, message):
    with pytest.raises(lbc.InputError, match=message):
        ask(MODEL.with_fixed_shape(0).fit_mle())
