"""Sample sizes, power, their cautions, and the command that prints them."""

import json
import math

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import integrate, special, stats
from scipy.optimize import minimize_scalar

from bayes_lbc._cli.plan import plan
from bayes_lbc._errors import ApproximationWarning, InputError
from bayes_lbc.frequentist import Scenario

DESIGN = {"sigma": 1, "lam": 0.5, "baseline_risk": 0.1, "risk_ratio": 2}


def design(**changes):
    return Scenario.from_design(**DESIGN | changes)


def test_the_size_for_a_standard_error_is_the_least_that_meets_it():
    s = design()
    n = s.sample_size(se_lam=0.1)
    assert type(n) is int
    assert s.asd()["lam"] / math.sqrt(n) <= 0.1 < s.asd()["lam"] / math.sqrt(n - 1)
    assert s.sample_size(se_median_effect=0.1, q=1) == math.ceil((s.asd_median_effect(1) / 0.1) ** 2)


@pytest.mark.parametrize("q", [0, 1])
def test_the_size_for_a_power_is_the_least_that_meets_it(q):
    s = design()
    n = s.sample_size(power=0.9, q=q, alpha=0.01)
    assert s.power(n - 1, q, 0.01) < 0.9 <= s.power(n, q, 0.01)


def test_power_follows_from_the_divergence():
    s, n = design(), 6000
    limit = s.misspecified(0)

    def divergence(u):
        p, fitted = s.risk(np.exp(u)), special.expit(limit.gamma0 + limit.gamma1 * u)
        return special.rel_entr([p, 1 - p], [fitted, 1 - fitted]).sum() * stats.norm.pdf(u, s.mu, s.sigma)

    noncentrality = 2 * n * integrate.quad(divergence, -12, 8, epsabs=1e-13)[0]
    two_sided = stats.ncx2.sf(stats.chi2.isf(0.05, 1), 1, noncentrality)
    assert s.power(n, 0, lam_bounds=(-8, 8)) == pytest.approx(two_sided)
    assert s.power(n, 0) == pytest.approx(stats.norm.sf(stats.norm.isf(0.05) - np.sqrt(noncentrality)))


@pytest.mark.parametrize(("lam", "q"), [(0.5, 0.5), (0.5, 0.5 + 1e-9), (1e-9, 0)])
def test_the_power_against_the_true_shape_is_the_level(lam, q):
    assert design(lam=lam).power(100_000, q, alpha=0.03) == pytest.approx(0.03, rel=1e-4)


def test_power_near_the_true_shape_agrees_with_the_information():
    s = design()
    expected = (stats.norm.isf(0.025) + stats.norm.ppf(0.8)) ** 2 * (s.asd()["lam"] / 1e-4) ** 2
    assert s.sample_size(power=0.8, q=0.5001) == pytest.approx(expected, rel=1e-3)


def rejects(s, n, q, rng):
    """Test q on one simulated study. A fine grid of exposures makes a fit cost the same at any n."""
    z = np.linspace(-5, 5, 101)
    x, density = np.exp(s.mu + s.sigma * z), stats.norm.pdf(z)
    people = rng.multinomial(n, density / density.sum())
    x, people = x[people > 0], people[people > 0]
    events = rng.binomial(people, s.risk(x))

    def deviance(lam):
        columns = np.column_stack([np.ones_like(x), special.boxcox(x, lam)])
        return (
            sm.GLM(np.column_stack([events, people - events]), columns, sm.families.Binomial()).fit().deviance
        )

    best = min(minimize_scalar(deviance, bounds=(0, 3), options={"xatol": 0.01}).fun, deviance(0))
    return deviance(q) - best > stats.chi2.isf(0.1 if q == 0 else 0.05, 1)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:overflow encountered in exp")
@pytest.mark.parametrize(
    ("lam", "q", "n"),
    [(0.5, 0, 5000), (0.5, 1, 20_000), (0, 0.5, 40_000), (0, 0.1, 50_000)],
    ids=["null on the bound", "inside", "truth on the bound", "estimates stopped by the bound"],
)
def test_power_against_simulation(lam, q, n):
    s, rng, studies = design(lam=lam), np.random.default_rng(0), 600
    power = s.power(n, q)
    rate = np.mean([rejects(s, n, q, rng) for _ in range(studies)])
    assert abs(rate - power) < 3.5 * np.sqrt(power * (1 - power) / studies)


@pytest.mark.parametrize(
    ("scenario", "n", "against", "reason"),
    [
        (design(baseline_risk=0.001), 5000, None, "few events"),
        (design(baseline_risk=0.999, risk_ratio=0.999), 5000, 1, "few events"),
        (design(risk_ratio=1.1), 5000, None, "will be weak"),
        (design(risk_ratio=1), 10**6, 1, "will be weak"),
        (design(lam=0), 10**6, None, "about 50% of estimates"),
        (design(lam=7.9, sigma=0.2), 10**5, None, "its bound 8"),
        (design(lam=-0.5), 10**6, None, "outside lam_bounds"),
        (design(lam=1, risk_ratio=5), 250, None, "lopsided"),
        (design(lam=1, baseline_risk=0.02), 1500, None, "rarely reach"),
        (design(lam=1, baseline_risk=0.02), 1500, 0, "rarely reach"),
        (Scenario(-2000, 1, 1, 0, 1.5), 100, None, "100% of the information"),
        (design(sigma=2, lam=1, baseline_risk=0.02), 2700, 2, "lower than stated"),
    ],
)
def test_each_caution_has_its_cause(scenario, n, against, reason):
    assert any(reason in caution for caution in scenario.cautions(n, q=against))


def test_a_sound_plan_has_no_cautions():
    assert design().cautions(20_000) == design().cautions(20_000, q=1) == []
    assert design(lam=0).cautions(10**6, lam_bounds=(-2, 2)) == []


def test_cautions_are_warnings_that_point_at_the_caller():
    s = design(risk_ratio=1.1)
    with pytest.warns(ApproximationWarning, match="n = 500") as caught:
        s.power(500, 1)
    assert all(reason in str(caught[0].message) for reason in s.cautions(500, q=1))
    assert caught[0].filename == __file__
    with pytest.warns(ApproximationWarning, match="its bound 0"):
        design().sample_size(se_lam=0.3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "exactly one target"),
        ({"se_lam": 0.1, "power": 0.8}, "exactly one target"),
        ({"se_median_effect": 0.1}, "need q="),
        ({"se_lam": 0.1, "q": 1}, "takes none"),
        ({"se_lam": 0}, "se_lam must be above 0"),
        ({"se_lam": 1e-300}, "more than 10"),
        ({"power": 80, "q": 1}, "power must be above 0.05 and below 1"),
        ({"power": 0.8, "q": 1, "alpha": 0.95}, "alpha must be"),
        ({"power": 0.8, "q": 0.5}, "own shape"),
        ({"power": 0.8, "q": 0.5 + 1e-10}, "more than 10"),
        ({"power": 0.8, "q": -1}, "q = -1 is outside lam_bounds"),
        ({"power": 0.8, "q": 1, "lam_bounds": (1, 2)}, "lam = 0.5 is outside lam_bounds"),
        ({"se_lam": 0.1, "lam_bounds": (2, 1)}, "the lower first"),
    ],
)
def test_a_bad_target_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        design().sample_size(**arguments)


def test_no_size_can_find_the_shape_of_no_association():
    with pytest.raises(InputError, match="no association"):
        design(risk_ratio=1).sample_size(se_lam=0.1)


def test_the_command_answers_the_usual_questions(capsys):
    plan(**DESIGN)
    s = design()
    assert capsys.readouterr().out.splitlines()[4:] == [
        f"n = {s.sample_size(se_lam=0.125):,}: standard error 0.125 for λ",
        f"n = {s.sample_size(power=0.8, q=0):,}: power 80.0% to reject the shape 0 at level 0.05",
        f"n = {s.sample_size(power=0.8, q=1):,}: power 80.0% to reject the shape 1 at level 0.05",
    ]


def test_the_command_prints_cautions_in_place_of_warnings(capsys):
    plan(**DESIGN, n=100)
    assert "Caution: There are few events" in capsys.readouterr().out


def test_the_command_prints_json(capsys):
    plan(**DESIGN, se_median_effect=0.1, q=0.5, against=[1], json=True)
    report, s = json.loads(capsys.readouterr().out), design()
    assert report["median_effect"] == {"q": 0.5, "value": s.beta1}
    assert [(row["quantity"], row["q"], row["value"], row["n"]) for row in report["answers"]] == [
        ("se_median_effect", 0.5, 0.1, s.sample_size(se_median_effect=0.1, q=0.5)),
        ("power", 1, 0.8, s.sample_size(power=0.8, q=1)),
    ]


def test_an_infinite_standard_error_is_null_in_json(capsys):
    plan(**DESIGN | {"risk_ratio": 1}, n=1000, json=True)
    first = json.loads(capsys.readouterr().out)["answers"][0]
    assert (first["quantity"], first["value"]) == ("se_lam", None)
    assert "weak" in first["cautions"][0]


@pytest.mark.parametrize(
    "arguments", [{"n": 100, "power": 0.8}, {"n": -5}, {"se_lam": -1}, {"against": [0.5]}]
)
def test_the_command_refuses_before_it_prints(arguments, capsys):
    with pytest.raises(InputError):
        plan(**DESIGN, **arguments)
    assert capsys.readouterr().out == ""
