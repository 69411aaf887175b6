"""The simulations of docs/validation.md still run, and can tell a wrong answer from a right one."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import bayes_lbc as lbc
from validation import priors, stress
from validation.__main__ import STUDIES
from validation.running import markdown, repeat
from validation.settings import STRESS

SATURATING = next(each for each in STRESS if each.name == "saturating, square")


@pytest.mark.slow
@pytest.mark.parametrize("name", STUDIES)
def test_each_study_gives_a_table_of_shares(name):
    table = STUDIES[name].run(jobs=1, replicates=1)
    shares = (table >= 0) & (table <= 1)
    if name == "imperfect":  # Only its first two settings are sampled.
        shares.loc[table.index[2:], ["λ, posterior", "odds ratio, posterior"]] = True
    assert shares.all(axis=None)
    assert len(markdown(table).splitlines()) == len(table) + 2


def test_a_saturating_curve_is_covered_by_default_and_flagged_under_normal_priors():
    default, normal = (
        repeat(SATURATING.name, partial(stress.of_the_posterior, SATURATING, each), 10, 1).mean()
        for each in (lbc.Priors(), priors.PRIORS["normal"])
    )
    assert default["λ"] >= 0.7
    assert default["prior_conflict"] <= 0.2
    assert normal["λ"] <= 0.2
    assert normal["prior_conflict"] >= 0.8


def test_a_settings_truth_is_what_a_large_sample_finds():
    large = replace(SATURATING, design=lambda rng: {"x": rng.lognormal(0, 1.5, 100_000)})
    found = large.model(np.random.default_rng(0)).fit_mle().odds_ratio(*large.contrast).iloc[0]
    assert found["estimate"] == pytest.approx(large.odds_ratio, abs=4 * found["se"])
