"""The library against the model as printed."""

import ast
from functools import partial
from pathlib import Path

import arviz as az
import numpy as np
import pymc as pm
import pytest
from scipy import special, stats

import bayes_lbc as lbc
from models import textbook
from tests.models.checks import (
    assert_converged,
    assert_equal_but_for_a_constant,
    assert_recovers,
    function_of,
    run_script,
)

# The sampled data are too few to identify the shape, which is what makes the priors matter.
pytestmark = pytest.mark.filterwarnings("ignore::bayes_lbc.ShapeUnidentifiedWarning")

# In the unit of those data the truth is β₀ = -1.7 and β₁ = 0.85, and each prior pulls away from it.
PRIORS = {
    "normal": {
        "beta0": lbc.Prior("Normal", mu=-0.5, sigma=0.25),
        "beta1": lbc.Prior("Normal", mu=0.6, sigma=0.2),
        "lam": lbc.Prior("HalfNormal", sigma=1),
    },
    "bounded": {
        "beta0": lbc.Prior("StudentT", nu=4, mu=-0.5, sigma=0.25),
        "beta1": lbc.Prior("Uniform", lower=0.1, upper=0.9),
        "lam": lbc.Prior("Gamma", alpha=2, beta=3),
    },
}


def both_models(data, priors):
    plain = {name: partial(getattr(pm, p.distribution), **p.parameters) for name, p in priors.items()}
    return textbook.build(data.x, data.y, **plain), lbc.Model("y ~ boxcox(x)", data)


def test_it_does_not_import_the_library():
    nodes = list(ast.walk(ast.parse(Path(textbook.__file__).read_text(encoding="utf-8"))))
    imported = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    imported += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert "pymc" in imported
    assert not [name for name in imported if name.startswith(("bayes_lbc", "models"))]


@pytest.mark.slow
@pytest.mark.parametrize("lam", [0, 0.7])
def test_its_density_is_the_printed_formula(lam):
    data = textbook.simulate(100)
    risk = special.expit(-0.8 + 0.6 * special.boxcox(data.x, lam))
    priors = stats.norm(0, 10).logpdf([-0.8, 0.6]).sum() + stats.halfnorm(0, 1.5).logpdf(lam)
    found = function_of(textbook.build(data.x, data.y))(beta0=-0.8, beta1=0.6, lam=lam)
    assert found == pytest.approx(stats.bernoulli(risk).logpmf(data.y).sum() + priors, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("case", "zeros"), [("normal", 0), ("bounded", 10)])
def test_the_library_has_the_same_density_and_effect(case, zeros):
    data = textbook.simulate(200)
    # A geometric mean away from 1 separates the working scale from the paper's.
    data["x"] = np.where(data.index < zeros, 0, data.x / 5)
    printed, model = both_models(data, PRIORS[case])
    rng = np.random.default_rng(1)
    # Small shapes reach the series that the library uses near the log.
    shapes = [*rng.uniform(0.05, 2, 100), 1e-3, 1.1e-4, *([] if zeros else [0, 1e-5, 9e-5])]
    points = [{"beta0": rng.normal(), "beta1": rng.uniform(0.1, 0.9), "lam": lam} for lam in shapes]
    ours, theirs = (
        function_of(each, lambda m: [m.logp(), m["median_effect"]])
        for each in (model.to_pymc(lbc.Priors(**PRIORS[case])), printed)
    )
    found, expected = ([list(f(**point)) for point in points] for f in (ours, theirs))
    assert_equal_but_for_a_constant([row[0] for row in found], [row[0] for row in expected])
    np.testing.assert_allclose([row[1] for row in found], [row[1] for row in expected], rtol=1e-10)


@pytest.fixture(scope="module", params=PRIORS)
def sampled(request):
    # With few rows the priors matter, and so would a wrong Jacobian.
    data = textbook.simulate(120)
    data["x"] *= 2
    printed, model = both_models(data, PRIORS[request.param])
    trace = pm.sample(
        4000,
        chains=4,
        model=printed,
        nuts_sampler="nutpie",
        target_accept=0.99,  # The printed model's curved ridge needs small steps.
        random_seed=1,
        progressbar=False,
    )
    assert_converged(trace, textbook.TRUTH)
    return model, lbc.Priors(**PRIORS[request.param]), trace


@pytest.fixture(autouse=True)
def arviz_without_numba(monkeypatch):
    """With Numba, ArviZ 0.23 raises a TypeError on the Monte Carlo error of a standard deviation."""
    if az.__version__.startswith("0."):
        monkeypatch.setattr(az.Numba, "numba_flag", False)


def statistics(trace):
    """Return the value and Monte Carlo error of each statistic."""
    posterior, found = trace.posterior, {}
    quantities = {name: posterior[name] for name in ("beta0", "beta1", "lam")}
    quantities |= {f"effect at {q}": posterior["median_effect"].sel(q=q) for q in (0, 1)}
    for name, values in quantities.items():
        draws = values.to_numpy()
        found[name, "mean"] = draws.mean(), az.mcse(draws, method="mean")
        found[name, "sd"] = draws.std(ddof=1), az.mcse(draws, method="sd")
        for level in (0.025, 0.5, 0.975):
            found[name, level] = np.quantile(draws, level), az.mcse(draws, method="quantile", prob=level)
    return {key: (float(value), np.asarray(error).item()) for key, (value, error) in found.items()}


def gaps(first, second):
    """Return each statistic's difference, in Monte Carlo errors of that difference."""
    first, second = statistics(first), statistics(second)
    return {
        key: abs(a - second[key][0]) / np.hypot(error, second[key][1]) for key, (a, error) in first.items()
    }


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["profile", "nuts"])
def test_the_library_has_the_same_posterior(sampled, sampler):
    model, priors, trace = sampled
    post = model.sample(4000, priors=priors, sampler=sampler, seed=2, progressbar=False)
    assert post.sampler == sampler
    # Of 100 comparisons in all, chance puts one beyond four errors less than once in 150 runs.
    assert {key: gap for key, gap in gaps(post.idata, trace).items() if not gap < 4} == {}


@pytest.mark.slow
@pytest.mark.parametrize("dropped", ["beta0", "beta1"])
def test_each_stated_prior_moves_the_posterior(sampled, dropped):
    model, priors, trace = sampled
    kept = {name: getattr(priors, name) for name in textbook.TRUTH if name != dropped}
    post = model.sample(4000, priors=lbc.Priors(**kept), sampler="profile", seed=2, progressbar=False)
    found = gaps(post.idata, trace)
    assert max(found["lam", "mean"], found["effect at 0", "mean"]) > 10


@pytest.mark.slow
def test_the_script_recovers_the_truth():
    wrong = {"beta0": [-1.5, -0.5], "beta1": [0.7, 1.7], "lam": [0, 1]}
    assert_recovers(run_script("textbook")["trace"], textbook.TRUTH, wrong)
