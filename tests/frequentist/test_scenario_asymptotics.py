"""The asymptotics against a reference table, high-precision quadrature, simulation and theory."""

import dataclasses
import itertools

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import special
from scipy.optimize import minimize_scalar

from bayes_lbc._errors import ApproximationWarning, InputError, WithheldWarning
from bayes_lbc.frequentist import Scenario, _quadrature, paper_scenarios
from tests.support import shared

AWKWARD = {
    "far from 1": Scenario(-3.5, 1e-4, 2, 5, 0.15),
    "tiny unit": Scenario(5e5 - 2, 1e6, 2, -7, 0.5),
    "negative shape": Scenario(-1, -0.8, -1.5, 0.5, 1.5),
    "almost a step": Scenario(-300, 400, 0.5, 0, 1),
    "turns in the far tail": Scenario(-4, 1e-6, 3, 0, 2),
    "narrow exposure": Scenario(-1, 2, 1, 0.2, 1e-3),
    "rare": Scenario(-30, 2, 0, 0, 1),
}


def test_the_reference_table():
    table = pd.read_csv(shared("reference/asymptotics.csv"))
    rows = []
    for s in paper_scenarios():
        for q in (0, 0.5, 1, 2):
            rows.append(
                dataclasses.asdict(s)
                | dataclasses.asdict(s.misspecified(q))
                | s.asd().add_prefix("asd_").to_dict()
                | {"baseline_risk": s.baseline_risk, "risk_ratio": s.risk_ratio}
                | {"median_effect": s.median_effect(q), "asd_median_effect": s.asd_median_effect(q)}
            )
    assert len(table) == 288
    # The absolute tolerance is for exact zeros, which the table holds as 1e-17.
    assert_allclose(pd.DataFrame(rows)[table.columns], table, rtol=1e-6, atol=1e-14)


def transform(u, lam):
    return mp.expm1(lam * u) / lam if lam else u


def expit(log_odds):
    return 1 / (1 + mp.exp(-max(min(log_odds, 2000), -2000)))


def exact_mean(s, function, curves):
    """Return E[function(log x)] by a tanh-sinh rule in mpmath, cut where each curve turns."""
    cuts = {mp.mpf(z) for z in (-14, -7, -3, 0, 3, 7, 14, 24)}
    for intercept, slope, lam in curves:
        for level in (-40, -6, 0, 6, 40):
            v = (level - mp.mpf(intercept)) / slope
            if 1 + lam * v > 0:
                cuts.add(((mp.log1p(lam * v) / lam if lam else v) - s.mu) / s.sigma)
    cuts = sorted(z for z in cuts if -14 <= z <= 24)
    steps = [mp.mpf(k) / 12 for k in range(-38, 39)]
    nodes = [(mp.tanh(a := mp.pi / 2 * mp.sinh(t)), mp.pi / 24 * mp.cosh(t) / mp.cosh(a) ** 2) for t in steps]
    total = 0
    for start, stop in itertools.pairwise(cuts):
        for node, weight in nodes:
            z = (start + stop + (stop - start) * node) / 2
            total = function(s.mu + s.sigma * z) * (weight * (stop - start) / 2 * mp.npdf(z)) + total
    return mp.matrix(total.tolist())


@pytest.mark.parametrize("name", AWKWARD)
@mp.workdps(50)
def test_the_information_against_mpmath(name):
    s = AWKWARD[name]

    def integrand(u):
        v = transform(u, s.lam)
        g = np.array([1, v, s.beta1 * ((u * mp.exp(s.lam * u) - v) / s.lam if s.lam else u * u / 2)])
        return np.outer(g, g) * (expit(s.beta0 + s.beta1 * v) * expit(-s.beta0 - s.beta1 * v))

    information = exact_mean(s, integrand, [(s.beta0, s.beta1, s.lam)])
    covariance = information**-1
    gradient = mp.matrix([0, 1, mp.mpf(s.beta1) * s.mu]) * mp.exp((s.lam - 1) * s.mu)
    assert_allclose(s.fisher_information(), np.array(information.tolist(), dtype=float), rtol=1e-7)
    assert_allclose(s.asd(), [float(mp.sqrt(covariance[i, i])) for i in range(3)], rtol=1e-7)
    assert_allclose(
        s.asd_median_effect(1), float(mp.sqrt((gradient.T * covariance * gradient)[0])), rtol=1e-7
    )


@pytest.mark.parametrize(
    ("s", "q"),
    [*zip(AWKWARD.values(), (0, 1, 1, 2, 0, 0, 1), strict=True), (Scenario(-2, 0.3, 0, 0, 2), 3)],
    ids=[*AWKWARD, "slope set by the far tail"],
)
@mp.workdps(50)
def test_the_misspecified_limit_against_mpmath(s, q):
    found = s.misspecified(q)

    def integrand(u):
        g = np.array([1, transform(u, q)])
        p, fitted = expit(s.beta0 + s.beta1 * transform(u, s.lam)), expit(found.gamma0 + found.gamma1 * g[1])
        bread, meat = fitted * (1 - fitted), p * (1 - p) + (p - fitted) ** 2
        return np.column_stack([g * (p - fitted), np.outer(g, g) * bread, np.outer(g, g) * meat])

    means = exact_mean(s, integrand, [(s.beta0, s.beta1, s.lam), (found.gamma0, found.gamma1, q)])
    inverse = means[:, 1:3] ** -1
    newton_step = inverse * means[:, 0]
    assert abs(newton_step[0]) < 1e-7 * abs(found.gamma0)
    assert abs(newton_step[1]) < 1e-7 * abs(found.gamma1)
    assert_allclose(found.asd_gamma1, float(mp.sqrt((inverse * means[:, 3:5] * inverse)[1, 1])), rtol=1e-7)


def assert_scatter(estimates, centre, sd):
    """Allow four Monte Carlo errors in the mean and in the standard deviation."""
    scores = (np.array(estimates) - centre) / sd
    assert np.all(np.abs(scores.mean(axis=0)) < 4 / np.sqrt(len(scores)))
    assert np.all(np.abs(scores.std(axis=0, ddof=1) - 1) < 4 / np.sqrt(2 * len(scores)))


def logistic_fit(data, q):
    design = np.column_stack([np.ones(len(data)), special.boxcox(data.x.to_numpy(), q)])
    return sm.Logit(data.y.to_numpy(), design, check_rank=False).fit(disp=False)


@pytest.mark.slow
@pytest.mark.calibration
def test_the_asds_against_simulation():
    s, n = Scenario(-0.5, 1, 0.5, -0.5, 1), 10_000
    estimates = []
    for seed in range(400):
        data = s.simulate(n, seed=seed)
        lam = minimize_scalar(
            lambda q, data=data: -logistic_fit(data, q).llf, bounds=(0, 1.2), options={"xatol": 1e-3}
        ).x
        beta0, beta1 = logistic_fit(data, lam).params
        estimates.append([beta0, beta1, lam, beta1 * np.exp((lam - 1) * s.mu)])
    asd = np.array([*s.asd(), s.asd_median_effect(1)])
    assert_scatter(estimates, [s.beta0, s.beta1, s.lam, s.median_effect(1)], asd / np.sqrt(n))


def test_the_sandwich_against_simulation():
    s, n = Scenario(0, 1.5, 0, 0, 1), 5000
    found = s.misspecified(1)
    fits = [logistic_fit(s.simulate(n, seed=seed), 1) for seed in range(300)]
    assert_scatter([fit.params[1] for fit in fits], found.gamma1, found.asd_gamma1 / np.sqrt(n))
    # The model's own standard error is far enough off that it would not have passed.
    assert np.mean([fit.bse[1] for fit in fits]) < 0.8 * found.asd_gamma1 / np.sqrt(n)


def test_the_variance_of_lam_grows_as_the_inverse_square_of_beta1():
    # With a constant risk and λ = 0, the information left for λ is p(1−p)·β₁²·Var(u²/2) = p(1−p)·β₁²σ⁴/2.
    for beta1 in (1e-4, -1e-8, 1e-30):
        assert Scenario(0, beta1, 0, 0, 1.5).asd()["lam"] ** 2 * beta1**2 == pytest.approx(8 / 1.5**4)


def test_a_step_has_the_information_of_its_closed_form():
    # The density is flat across the step, and a logistic variable's square has variance 16π⁴/45.
    beta1 = 1e8
    information = 4 * np.pi**4 / 45 / np.sqrt(2 * np.pi) / beta1**3
    assert Scenario(0, beta1, 0, 0, 1).asd()["lam"] == pytest.approx(information**-0.5)


def test_no_association():
    null = Scenario(-2, 0, 0.5, 0.3, 1)
    with pytest.warns(ApproximationWarning, match="not identified"):
        asd = null.asd()
    assert asd["lam"] == np.inf
    assert_allclose(asd.iloc[:2], dataclasses.replace(null, beta1=1e-9).asd().iloc[:2], rtol=1e-6)
    assert (null.fisher_information()["lam"] == 0).all()
    with pytest.warns(WithheldWarning, match="relative error"):
        found = null.misspecified(0)
    assert (found.gamma0, found.gamma1) == (-2, 0)
    assert found.asd_gamma1 == pytest.approx(2 * np.cosh(1))
    assert np.isnan(found.are)


@pytest.mark.parametrize("seed", range(25))
def test_properties_of_random_scenarios(seed):
    rng = np.random.default_rng(seed)
    low, high = special.expit(rng.normal(-1, 2, size=2))
    lam, q = rng.uniform(-1.5, 2.5, size=2)
    s = Scenario.from_design(sigma=rng.uniform(0.1, 2), lam=lam, baseline_risk=low, risk_ratio=high / low)
    found = s.misspecified(q)

    shift = rng.uniform(-4, 4)
    beta1 = s.beta1 * np.exp(-lam * shift)
    other_unit = Scenario(s.beta0 - beta1 * np.expm1(lam * shift) / lam, beta1, lam, s.mu + shift, s.sigma)
    assert_allclose(other_unit.asd()["lam"], s.asd()["lam"], rtol=1e-7)
    assert_allclose(other_unit.asd_median_effect(0), s.asd_median_effect(0), rtol=1e-7)
    assert_allclose(other_unit.misspecified(q).gamma1, found.gamma1 * np.exp(-q * shift), rtol=1e-7)

    # Swapping the outcomes and inverting the exposure leaves the slope as it was.
    mirrored = Scenario(-s.beta0, s.beta1, -lam, -s.mu, s.sigma)
    assert_allclose(mirrored.asd(), s.asd(), rtol=1e-7)
    assert_allclose(mirrored.misspecified(-q).asd_gamma1, found.asd_gamma1, rtol=1e-7)

    known_shape = np.linalg.inv(s.fisher_information().iloc[:2, :2])
    assert_allclose(s.misspecified(lam).asd_gamma1 ** 2, known_shape[1, 1], rtol=1e-7)
    assert s.misspecified(lam).asd_gamma1 <= s.asd()["beta1"]
    assert s.misspecified(lam + 1e-9).are < 1e-6


@pytest.mark.parametrize(
    "s", [Scenario(0, 1, 8, 0, 100), Scenario(-2000, 1, 0, 0, 1), Scenario(-2, 1e-200, 8, 0, 3)]
)
def test_what_cannot_be_integrated_is_refused(s):
    with pytest.raises(InputError, match="cannot be computed reliably"):
        s.asd()


def test_rules_that_never_agree_are_refused(monkeypatch):
    monkeypatch.setattr(_quadrature, "_PANEL_SPLITS", (1,))
    s = Scenario(-1.234, 0.5, 0.5, 0, 1)
    for compute in (s.asd, lambda: s.misspecified(1)):
        with pytest.raises(InputError, match="did not agree"):
            compute()
