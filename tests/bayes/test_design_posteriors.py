"""Each design's posterior is that of its PyMC model."""

import numpy as np
import pytest
from scipy import special

import bayes_lbc as lbc
from bayes_lbc._bayes.compat import import_pymc
from bayes_lbc._bayes.density import Density
from bayes_lbc._bayes.plan import Plan
from tests.simulated.designs import DESIGNS, model, study
from tests.support import quietly

pm = import_pymc()


def integrated_over_groups(built, point):
    """Return the log density without the groups' intercepts, which are integrated out on a grid."""
    rest = [variable for variable in built.free_RVs if variable.name != "group_z"]
    parts = [built.logp([*rest, *built.potentials]), *built.logp([built["y"], built["group_z"]], sum=False)]
    function = built.compile_fn(parts, inputs=built.value_vars, mode="FAST_COMPILE", on_unused_input="ignore")
    groups, grid, logs = len(built.coords["group"]), np.linspace(-7, 7, 71), []
    for z in grid:
        prior, rows, normal = function(point | {"group_z": np.full(groups, z)})
        logs.append(rows.reshape(groups, -1).sum(axis=1) + normal)
    return prior + (special.logsumexp(logs, axis=0) + np.log(grid[1] - grid[0])).sum()


@pytest.mark.parametrize(
    "design", [pytest.param(name, marks=[pytest.mark.slow] * ("random" in name)) for name in DESIGNS]
)
def test_the_samplers_density_is_that_of_to_pymc(design):
    made = model(design, "boxcox(x0) * region + age", study(120), zeros="indicator")
    prepared, plan = made._data, Plan.of(lbc.Priors(), made._data)
    built = pm.model.transform.conditioning.remove_value_transforms(made.to_pymc())
    density = Density.of(prepared.likelihood, plan, "all")
    vectors = np.random.default_rng(0).uniform(0.1, 0.6, (2, prepared.likelihood.size))
    vectors[:, prepared.layout.held_places] = 0
    variables = vectors.copy()
    variables[:, plan.joint] = vectors[:, plan.joint] @ plan.root.T
    points = [{name: v[place] for name, place in density.structure.variables().items()} for v in variables]
    if "random" in design:
        wanted, tolerance = [integrated_over_groups(built, point) for point in points], 1e-4
    else:
        wanted, tolerance = list(map(built.compile_logp(mode="FAST_COMPILE"), points)), 1e-8
    constant = prepared.rows.observed.log_constant() - np.linalg.slogdet(plan.root)[1]
    np.testing.assert_allclose(density(vectors) + constant, wanted, rtol=0, atol=tolerance)


def assert_alike(ours, theirs, names):
    """Means within 0.15 and deciles within 0.25 standard deviations: about 4 Monte Carlo errors."""
    for name in names:
        one, other = (np.asarray(each[name]).reshape(-1, each[name][0, 0].size) for each in (ours, theirs))
        spread = other.std(axis=0)
        assert (np.abs(one.mean(axis=0) - other.mean(axis=0)) < 0.15 * spread).all(), name
        gaps = np.quantile(one, [0.1, 0.9], axis=0) - np.quantile(other, [0.1, 0.9], axis=0)
        assert (np.abs(gaps) < 0.25 * spread).all(), name


@pytest.mark.slow
@pytest.mark.parametrize("design", [name for name in DESIGNS if name != "cox"])
def test_the_posterior_agrees_with_nuts_on_to_pymc(design):
    nutpie = pytest.importorskip("nutpie")
    made = model(design, data=study(360))
    with quietly():
        ours = made.sample(sampler="profile", seed=0)
    compiled = nutpie.compile_pymc_model(made.to_pymc())
    trace = nutpie.sample(
        compiled, draws=2000, tune=600, chains=2, seed=0, target_accept=0.9, progress_bar=False
    )
    assert "not_converged" not in ours.flags
    names = ["lam", "median_effect", "gamma", *["sd"] * ("random" in design)]
    assert_alike(ours.idata.posterior, trace.posterior, names)


@pytest.mark.slow
def test_nuts_can_be_asked_for():
    pytest.importorskip("nutpie")
    made = model("random intercept", data=study(360))
    with quietly():
        profile, nuts = (made.sample(sampler=sampler, seed=0) for sampler in ("profile", "nuts"))
    assert nuts.sampler == "nuts"
    assert_alike(profile.idata.posterior, nuts.idata.posterior, ["lam", "median_effect", "gamma", "sd"])
