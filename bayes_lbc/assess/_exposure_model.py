"""Does the normal model hold, by which a censored or mismeasured exposure is integrated out?"""

import pandas as pd

from bayes_lbc._errors import InputError
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._words import unseen
from bayes_lbc.assess._assessment import Assessment, assessment


def exposure_model(result: Fit | Posterior) -> Assessment:
    """Check that log x is normal given the covariates, as censoring and ``measurement_error`` assume.

    A family that can be skewed or heavy-tailed is fitted to the residuals, non-detects included. Every such
    model runs this check, for the flag ``"exposure_model"``.

    Returns
    -------
    Assessment
        One row: the true log exposure's ``skewness`` and ``excess_kurtosis``, and the likelihood-ratio
        ``statistic`` and ``p_value`` against the normal. In a survey the test allows for the weights only.
    """
    findings = view_of(result).estimate.findings
    if not (found := findings.normality):
        raise InputError(
            "exposure_model checks a model whose exposure is censored or mismeasured, and this is not."
        )
    [exposure] = findings.data.exposures
    table = pd.DataFrame([found], index=[exposure.name]).drop(columns="matters")
    return assessment(table, unseen.normality(exposure, found), failed=found.matters)
