"""Is the Box-Cox family enough?"""

import numpy as np
import pandas as pd

from bayes_lbc._errors import InputError
from bayes_lbc._results.arguments import whole
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc.assess._assessment import Assessment, assessment
from bayes_lbc.assess._shapes import data_of
from bayes_lbc.frequentist._mle import find_maximum
from bayes_lbc.frequentist._spline import CLEAR_LEAD, fit_spline


def spline_check(result: Fit | Posterior, *, knots: int = 5) -> Assessment:
    """Compare the Box-Cox curve, which is monotone, with a restricted cubic spline in log x.

    Both are fitted by maximum likelihood. ``summary()`` and ``compare`` run this check too.

    Parameters
    ----------
    result : Fit or Posterior
    knots : int
        The number of knots, evenly spaced in probability from the 5th to the 95th percentile.

    Returns
    -------
    Assessment
        For each model, ``parameters``, ``llf``, ``aic``, and ``clearly_better``. The spline is that when it
        leads by more than 6 in AIC, after scaling for any design effect or dispersion.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> bool(lbc.assess.spline_check(fit).loc["spline", "clearly_better"])
    False
    """
    data = data_of(result)
    maximum = find_maximum(data.likelihood)
    spline = fit_spline(data, maximum, whole("knots", knots, 3, 12))
    if spline is None:
        raise InputError(
            f"The exposure {data.table.formula.exposure!r} has too few distinct values for a spline."
        )
    sizes = np.array([len(maximum.working[data.likelihood.free]), spline.size])
    llf = np.array([maximum.derivatives.value, spline.value]) + (
        np.nan if data.table.design else data.log_binomial
    )
    columns = {"parameters": sizes, "llf": llf, "aic": 2 * sizes - 2 * llf}
    columns["clearly_better"] = np.array([spline.lead < -CLEAR_LEAD, spline.lead > CLEAR_LEAD])
    fine = (
        f"A restricted cubic spline with {len(spline.knots)} knots does not fit clearly better "
        "than the Box-Cox curve."
    )
    if columns["aic"][0] - columns["aic"][1] > CLEAR_LEAD:
        fine += (
            f" Its lead in AIC is {spline.lead:.1f} once overdispersion or a λ on its bound is allowed for."
        )
    return assessment(
        pd.DataFrame(columns, index=pd.Index(["Box-Cox", "spline"], name="model")), spline.caution() or fine
    )
