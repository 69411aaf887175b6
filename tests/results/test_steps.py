"""Ratios for a doubling, the interquartile range or a number of units."""

import numpy as np
import pytest

import bayes_lbc as lbc
from tests.support import cohort

DATA = cohort()
FIT = lbc.Model("y ~ boxcox(x) + age", DATA, labels={"x": "Blood lead (µg/dL)", "y": "anaemia"}).fit_mle()
LOW, MEDIAN, HIGH = np.quantile(DATA.x, [0.25, 0.5, 0.75], method="inverted_cdf")


@pytest.mark.parametrize("name", ["odds_ratio", "risk_ratio", "risk_difference"])
@pytest.mark.parametrize(
    ("arguments", "x", "reference"),
    [
        ({"per": "doubling"}, 2 * MEDIAN, MEDIAN),
        ({"per": "doubling", "reference": 3}, 6, 3),
        ({"per": "iqr"}, HIGH, LOW),
        ({"per": 1.5}, MEDIAN + 1.5, MEDIAN),
    ],
)
def test_a_step_is_a_ratio_that_says_where_it_starts(name, arguments, x, reference):
    stepped, plain = getattr(FIT, name)(**arguments), getattr(FIT, name)(x, reference)
    assert (stepped.index[0], stepped.pop("reference").item()) == pytest.approx((x, reference))
    np.testing.assert_allclose(stepped, plain, rtol=1e-6)


def test_every_doubling_is_alike_only_under_the_log():
    log = FIT.model.with_fixed_shape(0).fit_mle()
    np.testing.assert_allclose(
        log.odds_ratio(per="doubling", reference=[1, 4])["estimate"], 2 ** log.params["beta1"]
    )
    assert np.ptp(FIT.odds_ratio(per="doubling", reference=[1, 4])["estimate"]) > 0.5


def test_a_doubling_starts_among_the_exposed():
    data = DATA.assign(x=DATA.x.mask(DATA.index % 3 > 0, 0))
    fit = lbc.Model("y ~ boxcox(x)", data, zeros="indicator").fit_mle()
    assert fit.odds_ratio(per="doubling")["reference"].item() == pytest.approx(
        data.x[data.x > 0].median(), rel=0.01
    )
    with pytest.raises(lbc.InputError, match="cannot be doubled"):
        fit.odds_ratio(per="doubling", reference=0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "or a step"),
        ({"x": 2}, "a reference"),
        ({"x": 2, "per": 1}, "or a step"),
        ({"per": "sd"}, "doubling"),
        ({"per": -1}, "above 0"),
    ],
)
def test_bad_steps(arguments, message):
    with pytest.raises(lbc.InputError, match=message):
        FIT.odds_ratio(**arguments)


def test_the_summary_fits_a_screen_and_speaks_in_labels():
    short, full = str(FIT.summary()), str(FIT.summary(full=True))
    assert len(short.splitlines()) <= 24
    assert all(
        words in FIT.summary().findings[0] for words in ("3,000 people", "anaemia", "Blood lead = ", "µg/dL")
    )
    assert "beta0" in full
    assert "beta0" not in short
