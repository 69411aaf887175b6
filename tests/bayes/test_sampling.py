import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayes_lbc as lbc
from bayes_lbc import Prior, Priors
from bayes_lbc._bayes import metropolis
from bayes_lbc._bayes.compat import arviz
from tests.support import EXACT_POSTERIORS, FIRST_PRIORS, FITS, cohort, quietly, reference_case


def assert_good(posterior):
    assert posterior.diagnostics["ess_bulk"].min() >= 1000
    assert posterior.diagnostics["r_hat"].max() <= 1.01
    assert "not_converged" not in posterior.flags


def assert_matches(draws, wanted):
    """Four Monte Carlo errors, since a few hundred numbers are compared."""
    levels = {"q025": 0.025, "q500": 0.5, "q975": 0.975}
    for key, value in wanted.items():
        if key in levels:
            below = (draws <= value).astype(float)
            found, value, error = (
                below.mean(),
                levels[key],
                np.sqrt(levels[key] * (1 - levels[key]) / arviz.ess(below, method="mean")),
            )
        else:
            terms = draws if key == "mean" else (draws - draws.mean()) ** 2
            found, value = terms.mean(), value if key == "mean" else value**2
            error = terms.std() / np.sqrt(arviz.ess(terms, method="mean"))
        assert abs(found - value) < 4 * error, key


@pytest.mark.parametrize("sampler", ["profile", pytest.param("nuts", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", EXACT_POSTERIORS)
def test_exact_posteriors(name, sampler):
    model, case = reference_case(name)
    with quietly():
        posterior = model.sample(2500, priors=FIRST_PRIORS, sampler=sampler, seed=1, progressbar=False)
    assert posterior.sampler == sampler
    draws = posterior.idata.posterior
    assert_matches(draws["lam"].values, case["posterior"]["lam"])
    for q in (0, 0.5, 1, 2):
        assert_matches(draws["median_effect"].sel(q=q).values, case["posterior"][f"median_effect[{q}]"])


@pytest.mark.parametrize("name", FITS)
def test_the_defaults_are_enough_on_real_data(name):
    with quietly():
        assert_good(reference_case(name)[0].sample(seed=2))


@pytest.mark.parametrize("n", [200, pytest.param(5000, marks=pytest.mark.slow)])
def test_the_defaults_are_enough_in_the_papers_settings(n):
    for i, scenario in enumerate(lbc.frequentist.paper_scenarios()):
        data = scenario.simulate(n, seed=[i, n])
        if data.y.any():
            with quietly():
                assert_good(lbc.Model("y ~ boxcox(x)", data).sample(seed=i))


def by_quadrature(x, y, log_prior):
    """Return the posterior means and sds of λ and θ, on a grid that is finest near θ = 0."""
    u = np.log(x) - np.log(x).mean()
    low, high = np.quantile(u, [0.05, 0.95], method="inverted_cdf")
    t = np.linspace(-12, 12, 241)
    lams, thetas, alphas = (np.arange(60) + 0.5) / 10, np.sinh(t) * 2e-4, np.linspace(-14, 2, 65)
    mass = np.empty((len(lams), len(thetas)))
    for i, lam in enumerate(lams):
        span = special.boxcox(np.exp(high), lam) - special.boxcox(np.exp(low), lam)
        eta = alphas[:, None, None] + thetas[:, None] * special.boxcox(np.exp(u), lam) / span
        logs = special.log_expit(eta * (2 * y - 1)).sum(axis=2) + stats.norm.logpdf(alphas, 0, 5)[:, None]
        mass[i] = np.exp(logs + log_prior(thetas)).sum(axis=0) * np.cosh(t) * stats.norm.pdf(lam, 0, 1.5)
    moments = []
    for values, weights in ((lams, mass.sum(axis=1)), (thetas, mass.sum(axis=0))):
        mean = np.average(values, weights=weights)
        moments.append({"mean": mean, "sd": np.sqrt(np.average((values - mean) ** 2, weights=weights))})
    return moments


@pytest.mark.parametrize("far_row_is_a_case", [False, True])
def test_few_events_and_a_far_exposure(far_row_is_a_case):
    x = np.append(np.random.default_rng(0).lognormal(0, 1.5, 79), 300)
    y = np.append(np.arange(79) < 3, far_row_is_a_case).astype(int)
    with quietly():
        posterior = lbc.Model.from_arrays(y, x).sample(4000, priors=FIRST_PRIORS, seed=0)
    for place, wanted in enumerate(by_quadrature(x, y, stats.norm(0, 5).logpdf)):
        assert_matches(posterior._view.estimate.chains.working[..., place], wanted)


def test_a_heavy_tailed_prior_gives_way_to_the_data():
    """A proposal built around the prior's narrow peak would never see the posterior."""
    model = lbc.Model("y ~ boxcox(x)", cohort())
    posterior = model.sample(priors=Priors(beta1=Prior("Cauchy", alpha=0, beta=1e-3)), seed=0)
    assert_good(posterior)
    assert posterior.sampler == "profile"
    assert posterior.params["beta1"] == pytest.approx(
        model.fit_mle().params["beta1"], abs=0.3 * posterior.bse["beta1"]
    )


@pytest.mark.slow
@pytest.mark.calibration
def test_simulation_based_calibration():
    """Parameters drawn from the default priors rank uniformly among their posterior draws."""
    rng, ranks = np.random.default_rng(0), []
    while len(ranks) < 600:
        x, z = rng.lognormal(0, 1, 150), rng.normal(size=150)
        lam, theta, alpha, gamma = truth = (
            stats.truncnorm.rvs(0, 8 / 3, scale=3, random_state=rng)
            if rng.random() > 0.1
            else abs(rng.normal(0, 0.02)),
            5 * rng.standard_cauchy(),
            rng.normal(0, 10),
            rng.normal(0, 2.5),
        )
        v = special.boxcox(x / stats.gmean(x), lam)
        span = np.ptp(np.quantile(v, [0.05, 0.95], method="inverted_cdf"))
        y = rng.binomial(1, special.expit(alpha + theta * v / span + gamma * stats.zscore(z)))
        if 0 < y.sum() < 150:  # Choosing by the data alone leaves the ranks uniform.
            with quietly():
                posterior = lbc.Model.from_arrays(y, x, z).sample(250, seed=rng, progressbar=False)
            draws = posterior._view.estimate.vectors[10::10]
            effect = posterior.draws.median_effect(0).values.ravel()[10::10]
            ranks.append([*(draws < truth).sum(axis=0), (effect < theta / span).sum()])
    for column in np.transpose(ranks):
        assert stats.chisquare(np.bincount(column // 10, minlength=10)).pvalue > 0.001


@pytest.mark.parametrize("priors", [Priors(), Priors.flat()])
@pytest.mark.parametrize("unit", [1e-6, 1e3])
def test_the_unit_changes_only_the_betas_and_effects(priors, unit):
    data = cohort()
    plain, scaled = (
        lbc.Model("y ~ boxcox(x) + age", data.assign(x=data.x * k)).sample(priors=priors, seed=1)
        for k in (1, unit)
    )
    np.testing.assert_allclose(scaled.conf_int()[2:], plain.conf_int()[2:], rtol=1e-6)
    np.testing.assert_allclose(scaled.odds_ratio(3 * unit, unit), plain.odds_ratio(3, 1), rtol=1e-6)
    np.testing.assert_allclose(scaled.median_effect(1) * unit, plain.median_effect(1), rtol=1e-6)


def test_the_seed_alone_decides_the_draws(monkeypatch):
    model = lbc.Model("y ~ boxcox(x) + age", cohort(20_000))
    with quietly():
        first = model.sample(300, progressbar=False)
        monkeypatch.setenv("OMP_NUM_THREADS", "1")
        again, other = (model.sample(300, seed=first.seed + k, progressbar=False) for k in (0, 1))
    np.testing.assert_array_equal(again._view.estimate.vectors, first._view.estimate.vectors)
    assert not np.array_equal(other._view.estimate.vectors, first._view.estimate.vectors)
    assert {"bayes_lbc", "pymc", "numpy"} <= set(first.versions)


def test_forty_covariates():
    data = cohort(4000)
    noise = pd.DataFrame(np.random.default_rng(1).normal(size=(4000, 40))).add_prefix("z")
    posterior = lbc.Model.from_arrays(data.y, data.x, noise).sample(seed=0)
    assert_good(posterior)
    assert posterior.sampler == "profile"


def test_too_few_draws_warn():
    with pytest.warns(lbc.ConvergenceWarning, match="bulk ESS"):
        posterior = lbc.Model("y ~ boxcox(x)", cohort()).sample(50, chains=1, seed=0)
    assert posterior.flags == {"not_converged"}
    assert posterior.sampler == "profile"
    assert "not reliable" in str(posterior.summary())


@pytest.fixture
def misplaced_proposal(monkeypatch):
    build = metropolis.propose

    def misplaced(*arguments, **options):
        proposal = build(*arguments, **options)
        proposal.ridges.points[..., 1:] += 30 * proposal.ridges.factors[:, None, :, -1]
        return proposal

    monkeypatch.setattr(metropolis, "propose", misplaced)


def test_a_bad_proposal_is_never_silent(misplaced_proposal):
    with pytest.warns(lbc.ConvergenceWarning, match="sampler='auto'"):
        lbc.Model("y ~ boxcox(x)", cohort(600)).sample(sampler="profile", seed=0)


@pytest.mark.slow
def test_auto_moves_on_to_nuts(misplaced_proposal):
    model = lbc.Model("y ~ boxcox(x)", cohort())
    posterior = model.sample(seed=0, progressbar=False)
    assert posterior.sampler == "nuts"
    assert_good(posterior)
    assert posterior.params["lam"] == pytest.approx(model.fit_mle().params["lam"], abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"zeros": "indicator", "lam_bounds": (0, 0)}])
def test_nuts_with_covariates_and_zeros(options):
    model = lbc.Model("y ~ boxcox(x) + age + site", cohort(1500).round({"x": 0}), **options)
    nuts, profile = (model.sample(sampler=name, seed=0, progressbar=False) for name in ("nuts", "profile"))
    assert ((nuts.params - profile.params).abs() <= 0.15 * profile.bse).all()
    np.testing.assert_array_equal(
        model.sample(sampler="nuts", seed=0, progressbar=False)._view.estimate.vectors,
        nuts._view.estimate.vectors,
    )


def test_only_long_runs_show_a_progress_bar(capsys, monkeypatch):
    model = lbc.Model("y ~ boxcox(x)", cohort())
    model.sample(seed=0)
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(metropolis, "_LONG_RUN", 0)
    model.sample(seed=0)
    assert "100%" in capsys.readouterr().err
    model.sample(seed=0, progressbar=False)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    "arguments",
    [{"draws": 0}, {"draws": 10**9}, {"draws": 1.5}, {"chains": 0}, {"seed": -1}, {"sampler": "gibbs"}],
)
def test_bad_arguments(arguments):
    with pytest.raises(lbc.InputError, match=f"{next(iter(arguments))}="):
        lbc.Model("y ~ boxcox(x)", cohort(300)).sample(**arguments)
