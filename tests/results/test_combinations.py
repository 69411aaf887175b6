"""The table of what combines with what: the manual prints it, and the library obeys it."""

from pathlib import Path
from typing import get_args

import numpy as np
import pytest

import bayes_lbc as lbc
from bayes_lbc._data.combinations import COMBINATIONS, Trait
from tests.support import cohort, quietly

OPTIONS = {"a survey": {"survey": lbc.Survey("w")}, "a case-control sample": {"case_control": True}}
BOUNDED = lbc.Priors(theta=lbc.Prior("HalfNormal", sigma=5))
CALLS = {
    "absolute risks": lambda model: model.fit_mle().risk(1),
    "independent people": lambda model: lbc.assess.hosmer_lemeshow(model.fit_mle()),
    "a plain likelihood": lambda model: model.fit_mle(cov="sandwich").bse,
    "bounded priors": lambda model: model.sample(100, priors=BOUNDED, sampler="profile", seed=0).params,
}


def test_the_manual_prints_it():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text(encoding="utf-8")
    lines = page.replace("`", "").lower().splitlines()
    assert f"| | {' | '.join(get_args(Trait))} |" in lines
    for row in COMBINATIONS.values():
        cells = ["refused" if trait in row.refusals else "yes" for trait in get_args(Trait)]
        assert f"| {' | '.join([row.covers.lower(), *cells])} |" in lines


@pytest.mark.parametrize("trait", get_args(Trait))
@pytest.mark.parametrize("need", COMBINATIONS)
def test_each_cell_is_true(need, trait):
    model = lbc.Model("y ~ boxcox(x)", cohort(600).assign(w=np.linspace(1, 2, 600)), **OPTIONS[trait])
    with quietly():
        if reason := COMBINATIONS[need].refusals.get(trait):
            with pytest.raises(lbc.InputError) as refusal:
                CALLS[need](model)
            assert reason.split("{what}")[-1] in str(refusal.value)
        else:
            assert len(CALLS[need](model))
