"""Posteriors with several exposures."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.measure import Line, clock, in_turns, paper_data, timed
from benchmarks.speed import rates


def two_exposures() -> Iterator[Line]:
    import bayes_lbc as lbc

    def sample(terms: str) -> None:
        lbc.Model(f"depression ~ {terms} + age + sex", data).sample(seed=1, progressbar=False)

    data = paper_data().dropna(subset=["mercury", "cadmium"])
    two, one = in_turns(
        [partial(sample, "boxcox(mercury) + boxcox(cadmium)"), partial(sample, "boxcox(mercury)")], 7
    )
    yield Line(
        "Posterior, two exposures against one",
        clock(two),
        clock(one),
        f"{two / one:.1f}× the time",
        "≤ 6×",
        two <= 6 * one,
    )


def five_exposures() -> Iterator[Line]:
    """Their logs correlate at 0.5, and two have no effect."""
    import pymc as pm

    import bayes_lbc as lbc

    rng = np.random.default_rng(0)
    x = np.exp(rng.multivariate_normal(np.zeros(5), 0.5 + 0.5 * np.eye(5), 3000))
    y = rng.logistic(size=3000) < -1.5 + 0.5 * np.log(x[:, 0]) + 0.8 * (np.sqrt(x[:, 1]) - 1) - 0.3 * (
        x[:, 2] - 1
    )
    data, formula = (
        pd.DataFrame(x, columns=list("abcde")).assign(y=y),
        " + ".join(f"boxcox({name})" for name in "abcde"),
    )

    def nuts() -> object:
        with pm.Model():
            beta0, beta1, lam = (
                pm.Normal("beta0", 0, 10),
                pm.Normal("beta1", 0, 10, shape=5),
                pm.HalfNormal("lam", 1.5, shape=5),
            )
            pm.Bernoulli("y", logit_p=beta0 + (pm.math.exp(np.log(x) * lam) - 1) / lam @ beta1, observed=y)
            return pm.sample(1000, chains=4, cores=2, nuts_sampler="nutpie", random_seed=1, progressbar=False)

    seconds, result = timed(lambda: lbc.Model(f"y ~ {formula}", data).sample(seed=1, progressbar=False), 3)
    # A chain of the baseline often sticks, which would flatter us. So all its draws count as effective.
    ours, theirs = (seconds, result.diagnostics["ess_bulk"].min()), (timed(nuts)[0], 4000)
    yield rates("Posterior, five exposures", ours, theirs, 10)
