"""Ways to run and judge the models."""

import runpy

import arviz as az
import numpy as np
import pymc as pm
import pytensor
from pymc.model.transform.conditioning import remove_value_transforms
from pytensor.compile.mode import Mode

from tests.support import ROOT

# Plain Python: for a few points, compiling takes far longer than it saves. Only cxx="" stops PyTensor from
# compiling the constants.
UNCOMPILED = Mode(linker="py", optimizer="o1").including("stabilize")


def run_script(name):
    """Run a model's file as a user does, and return its variables."""
    return runpy.run_path(str(ROOT / "models" / f"{name}.py"), run_name="__main__")


@pytensor.config.change_flags(cxx="")
def function_of(model, outputs=lambda model: model.logp()):
    """Return a function of the untransformed random variables, by name. By default it is the log density."""
    plain = remove_value_transforms(model)
    graph = outputs(plain)
    function = plain.compile_fn(
        plain.replace_rvs_by_values(graph) if isinstance(graph, list) else graph,
        inputs=plain.value_vars,
        mode=UNCOMPILED,
        on_unused_input="ignore",
    )
    return lambda **point: function({name: np.asarray(value, dtype=float) for name, value in point.items()})


@pytensor.config.change_flags(cxx="")
def draw(variables, draws=1):
    return pm.draw(variables, draws, random_seed=1, mode=UNCOMPILED)


def assert_equal_but_for_a_constant(first, second, tolerance=1e-7):
    first, second = np.array(first), np.array(second)
    assert np.isfinite(first).all(), first
    assert np.ptp(first) > 1, "the points must differ in density"
    np.testing.assert_allclose(first - first[0], second - second[0], rtol=0, atol=tolerance)


def assert_converged(trace, names):
    for name in names:
        draws = trace.posterior[name].to_numpy()
        assert (r_hat := az.rhat(draws)) < 1.01, f"R-hat of {name} is {r_hat}"
        assert (ess := az.ess(draws)) > 400, f"ESS of {name} is {ess}"
    assert (count := int(trace.sample_stats["diverging"].sum())) <= 2, f"{count} divergences"


def interval(trace, name):
    """Return the 99.8% interval: with some thirty checks, a 95% one would miss the truth by chance."""
    return np.quantile(trace.posterior[name], [0.001, 0.999])


def assert_recovers(trace, truth, wrong):
    """Check that each interval holds the true value, and none of the wrong ones that are listed for it."""
    assert_converged(trace, truth)
    for name, value in truth.items():
        lower, upper = interval(trace, name)
        assert lower < value < upper, f"{name} = {value} is outside ({lower}, {upper})"
        for other in wrong[name]:
            assert not lower <= other <= upper, f"{name} = {other} is not excluded by ({lower}, {upper})"
