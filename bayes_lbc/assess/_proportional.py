"""Is a Cox model's hazard ratio the same throughout follow-up?"""

import pandas as pd

from bayes_lbc._errors import InputError
from bayes_lbc._mle.proportional import drifts
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.point import PointEstimate
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._words import checks
from bayes_lbc._words.flags import separating_terms
from bayes_lbc._words.kinds import wording
from bayes_lbc.assess._assessment import Assessment, assessment


def proportional_hazards(result: Fit | Posterior) -> Assessment:
    """Test whether each term's hazard ratio drifts over follow-up, as R's ``cox.zph`` does.

    It is the score test of Grambsch and Therneau (1994), on the Kaplan-Meier time scale, at the maximum of
    the likelihood. It allows for the estimated shape, and for a survey's design. Every Cox model runs it for
    its exposures, for the flag ``"nonproportional"``.

    Parameters
    ----------
    result : Fit or Posterior
        Of a model with ``time=``.

    Returns
    -------
    Assessment
        A row for each term, and one for all together: ``statistic``, ``df`` and ``p_value``. For an exposure
        without groups, ``change`` is about how much its log hazard ratio between the 95th and 5th
        percentiles rises from the first event to the last.
    """
    estimate = view_of(result).estimate
    data, maximum = estimate.data, estimate.findings.maximum
    if data.table.kind != "cox":
        raise InputError(
            f"proportional_hazards checks a Cox model, and this is a {wording(data).family} one."
        )
    if maximum.separated:
        raise InputError(
            f"The test needs a finite estimate, which {separating_terms(estimate.findings)} lacks."
        )
    layout, coefficients = data.layout, data.likelihood.free[len(data.likelihood.free_shapes) :]
    terms = {exposure.name: layout.slopes(exposure.k) for exposure in data.exposures}
    for place in (place for place in coefficients if place > layout.intercept):
        terms.setdefault(data.names.terms[place], []).append(place)
    robust = bool(data.table.design) or (
        isinstance(estimate, PointEstimate) and estimate.cov_type == "sandwich"
    )
    found = drifts(data, maximum.working, [*terms.values(), coefficients], robust)
    table = pd.DataFrame(found, index=pd.Index([*terms, "all terms"], name="term"))
    table["change"] = table["change"].where(
        [
            *(each == [layout.theta(k)] and k < layout.exposures for k, each in enumerate(terms.values())),
            False,
        ]
    )
    if table["p_value"].isna().all():
        raise InputError("The events fall at too few distinct times to show a change over follow-up.")
    drifting = table.index[:-1][table["p_value"].iloc[:-1] < 0.05].tolist()
    is_exposure = bool((table["p_value"].iloc[: layout.exposures] < 0.05).any())
    return assessment(table, checks.proportional_hazards(drifting, is_exposure), failed=is_exposure)
