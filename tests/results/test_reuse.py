"""A result keeps what it has fitted."""

from collections import Counter

import pytest

import bayes_lbc as lbc
from bayes_lbc._mle import maximum
from tests.simulated.designs import model
from tests.support import cohort, quietly


@pytest.fixture
def fits(monkeypatch):
    """Count the maxima that are found, by their bounds, their size and their value."""
    counts, real = Counter(), maximum.Maximum

    def counted(*args, **options):
        found = real(*args, **options)
        counts[tuple(found.likelihood.bounds), found.likelihood.size, round(found.value, 5)] += 1
        return found

    monkeypatch.setattr(maximum, "Maximum", counted)
    return counts


@pytest.mark.parametrize("draws", [None, 200], ids=["fit", "posterior"])
@pytest.mark.parametrize("design", ["logistic", "cox"])
def test_summaries_comparisons_and_reports_repeat_no_fit(design, draws, fits, tmp_path):
    built = model(design) if design == "cox" else lbc.Model("y ~ boxcox(x) + age", cohort(600))
    with quietly():
        result = built.sample(draws, chains=2, sampler="profile", seed=0) if draws else built.fit_mle()
        result.summary(full=True)
        lbc.compare(result)
        lbc.report(result, tmp_path / "report.html")
    assert len(fits) >= 5  # The free shape, and four fixed ones.
    assert [fit for fit, count in fits.items() if count > 1] == []
