"""Is there any association?"""

import numpy as np
import pandas as pd

from bayes_lbc._arguments import read_seed
from bayes_lbc._core.scale import THETA
from bayes_lbc._errors import WithheldWarning, warn
from bayes_lbc._mle.maximum import Maximum
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.narrative import outcome_name
from bayes_lbc._results.posterior import Posterior
from bayes_lbc.assess._assessment import Assessment, assessment, p_text
from bayes_lbc.assess._bootstrap import bootstrap_p_value, read_replicates
from bayes_lbc.assess._evidence import factor_text, null_evidence, own_evidence, why_no_bayes_factor
from bayes_lbc.assess._shapes import data_of


def association(
    result: Fit | Posterior, *, bootstrap: int | None = None, seed: int | None = None
) -> Assessment:
    """Test β₁ = 0, under which λ vanishes and the Wald and usual likelihood-ratio tests fail.

    The p-value is Davies' bound for the greatest deviance over λ. It allows for a survey's design and for
    any excess scatter of grouped rows. Under ``zeros="indicator"`` the question is about
    the curve among the exposed.

    Parameters
    ----------
    result : Fit or Posterior
        A posterior also gives the Bayes factor, which depends on θ's prior: a wider one favours none.
    bootstrap : int, optional
        Simulate this many data sets in place of the bound, which is rough when events are few.
    seed : int, optional
        For the bootstrap and the Bayes factor.

    Returns
    -------
    Assessment
        One row: ``deviance`` and ``p_value``; from a posterior, also ``log_bayes_factor`` (an association
        against none) and ``log_bayes_factor_se``.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> bool(lbc.assess.association(fit)["p_value"].iloc[0] < 0.001)
    True
    """
    data = data_of(result)
    replicates = read_replicates(result, bootstrap)
    seed = result.seed if seed is None and isinstance(result, Posterior) else read_seed(seed)
    maximum, pearson = result._findings.maximum, result._findings.overdispersion
    if replicates:
        null = maximum.profile.null.coef @ data.cells.design
        p_value = bootstrap_p_value(
            data, null, _deviance, _deviance(maximum), replicates, np.random.default_rng(seed)
        )
    else:
        p_value = result._findings.association_p_value
    row, evidence, withheld = {"deviance": _deviance(maximum), "p_value": p_value}, p_text(p_value), None
    disagree = None
    if isinstance(result, Posterior):
        dependent = (
            "The Bayes factor is withheld: it takes people as independent."
            if pearson or data.table.design
            else None
        )
        row.update(log_bayes_factor=np.nan, log_bayes_factor_se=np.nan)
        if withheld := dependent or why_no_bayes_factor(result):
            warn(withheld, WithheldWarning)
        else:
            some, none = own_evidence(result, seed), null_evidence(result, seed)
            row.update(log_bayes_factor=some[0] - none[0], log_bayes_factor_se=np.hypot(some[1], none[1]))
            evidence += f"; {factor_text(some[0] - none[0])}"
            if p_value < 0.05 and some[0] < none[0]:
                disagree = (
                    "The Bayes factor leans the other way, since the effect is small beside "
                    "what the prior allows."
                )
    formula = data.table.formula
    found = "evidence" if p_value < 0.05 else "no clear evidence"
    among = " among the exposed" if data.indicator else ""
    way = "rises or falls" if p_value >= 0.05 else "rises" if maximum.working[THETA] > 0 else "falls"
    sentence = (
        f"There is {found} that {outcome_name(data)} {way} with {formula.exposure}{among} ({evidence})."
    )
    return assessment(pd.DataFrame([row], index=[formula.exposure]), sentence, disagree, withheld)


def _deviance(maximum: Maximum) -> float:
    return max(2 * (maximum.derivatives.value - maximum.profile.null.value), 0.0)
