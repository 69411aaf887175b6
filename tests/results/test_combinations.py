"""The tables of what combines with what: the manual prints them, and the library obeys them."""

from functools import cache
from typing import get_args

import numpy as np
import pytest

import bayes_lbc as lbc
from bayes_lbc._data.combinations import COMBINATIONS, FEATURES, Trait
from bayes_lbc._data.reading import Kind
from tests.simulated.designs import study
from tests.support import ROOT, quietly

DATA = study(240).assign(one=1)
GROUPS = " + (1 | centre)"
# What each adds to the formula, and to the options.
TRAITS = {
    "a survey": ("", {"survey": lbc.Survey("w")}),
    "a case-control sample": ("", {"case_control": True}),
    "matched sets": ("", {"matched": "set"}),
    "a Cox model": ("", {"time": "months"}),
    "a Poisson model": ("", {"person_time": "years"}),
    "a random intercept": (GROUPS, {}),
    "an unseen exposure": ("", {"measurement_error": 0.3}),
}
KINDS = {
    "logistic": {},
    "matched": {"matched": "set"},
    "cox": {"time": "months"},
    "poisson": {"person_time": "years"},
}
GIVEN = {
    "A survey, or clusters": ("", {"survey": lbc.Survey(psu="centre")}),
    "A random intercept": (GROUPS, {}),
    "Counts out of trials=": ("", {"trials": "one"}),
    "case_control=True": ("", {"case_control": True}),
    "A censored or mismeasured exposure": ("", {"below_detection": "censored", "detection_limit": 0.4}),
}
BOUNDED = lbc.Priors(theta=lbc.Prior("HalfNormal", sigma=5))


@cache
def sample(model):
    return model.sample(100, chains=2, sampler="profile", seed=0)


CALLS = {
    "absolute risks": lambda model: model.fit_mle().risk(1),
    "Bayes factors": lambda model: (
        lbc.compare(sample(model)).filter(like="bayes_factor").dropna(axis=1, how="all")
    ),
    "leave-one-out": lambda model: sample(model).to_arviz(log_likelihood=True).log_likelihood["y"],
    "independent yes/no outcomes": lambda model: lbc.assess.hosmer_lemeshow(model.fit_mle()).select_dtypes(
        "number"
    ),
    "binned risks": lambda model: lbc.assess.binned_risk(model.fit_mle(), size=60).select_dtypes("number"),
    "a plain likelihood": lambda model: model.fit_mle(cov="sandwich").bse,
    "bounded priors": lambda model: (
        model.sample(100, chains=2, priors=BOUNDED, sampler="profile", seed=0).params
    ),
}


@cache
def model_with(trait):
    terms, options = TRAITS[trait]
    return lbc.Model(f"y ~ boxcox(x){terms}", DATA, **options)


def assert_printed(columns, rows):
    page = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
    lines = page.replace("`", "").lower().splitlines()
    assert f"| | {' | '.join(columns)} |".lower() in lines
    for name, refusals in rows.items():
        cells = ["refused" if column in refusals else "yes" for column in columns]
        assert f"| {' | '.join([name.lower(), *cells])} |" in lines


def test_the_manual_prints_what_a_result_can_be_asked():
    assert_printed(get_args(Trait), {row.covers: row.refusals for row in COMBINATIONS.values()})


def test_the_manual_prints_what_a_model_can_be_given():
    assert_printed(get_args(Kind), FEATURES)


@pytest.mark.parametrize("trait", get_args(Trait))
@pytest.mark.parametrize("need", COMBINATIONS)
def test_each_question_is_answered_or_refused_as_listed(need, trait):
    with quietly():
        if reason := COMBINATIONS[need].refusals.get(trait):
            with pytest.raises(lbc.InputError) as refusal:
                CALLS[need](model_with(trait))
            assert reason.split("{what}")[-1] in str(refusal.value)
        else:
            assert np.isfinite(np.asarray(CALLS[need](model_with(trait)), dtype=float)).any()


@pytest.mark.parametrize("kind", get_args(Kind))
@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_is_fitted_or_refused_as_listed(feature, kind):
    terms, options = GIVEN[feature]

    def fit():
        with quietly():
            return lbc.Model(f"y ~ boxcox(x){terms}", DATA, **KINDS[kind], **options).fit_mle()

    if reason := FEATURES[feature].get(kind):
        with pytest.raises(lbc.InputError) as refusal:
            fit()
        assert str(refusal.value) == reason
    else:
        assert fit().converged
