"""Is the Box-Cox family enough?"""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from bayes_lbc._arguments import whole
from bayes_lbc._errors import InputError
from bayes_lbc._mle.spline import CLEAR_LEAD
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._words.checks import spline_is_no_better
from bayes_lbc._words.flags import spline_is_better
from bayes_lbc.assess._assessment import Assessment, assessment


def spline_check(result: Fit | Posterior, *, knots: int = 5) -> Assessment:
    """Compare the Box-Cox curve, which is monotone, with a restricted cubic spline in log x.

    Both are fitted by maximum likelihood. Every fit runs this check, for the flag ``"misfit"``.

    Parameters
    ----------
    result : Fit or Posterior
    knots : int
        The number of knots, evenly spaced in probability from the 5th to the 95th percentile.

    Returns
    -------
    Assessment
        For each model, ``parameters``, ``llf`` and ``aic`` (which a survey lacks); its ``lead`` in AIC,
        scaled for any design effect or dispersion; and ``clearly_better``, for a lead over 6. The spline's
        row has the scaled likelihood-ratio ``statistic``, its ``df`` and a ``p_value``, which is approximate
        because a spline holds a Box-Cox curve only nearly.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> bool(lbc.assess.spline_check(fit).loc["spline", "clearly_better"])
    False
    """
    own = view_of(result).own("spline_check")
    data, spline = own.data, own.spline(whole("knots", knots, 3, 12))
    if spline is None:
        raise InputError(f"The exposure {own.exposure.name!r} has too few distinct values for a spline.")
    other_shapes = len(set(data.likelihood.free_shapes) - {own.exposure.k})
    sizes = np.array([len(data.likelihood.free), len(spline.coef) + other_shapes])
    llf = np.array([own.maximum.value, spline.value]) + (
        np.nan if data.table.design else data.rows.observed.log_constant()
    )
    columns = {"parameters": sizes, "llf": llf, "aic": 2 * sizes - 2 * llf}
    columns["clearly_better"] = np.array([spline.lead < -CLEAR_LEAD, spline.lead > CLEAR_LEAD])
    columns["lead"] = np.array([-spline.lead, spline.lead])
    p_value = chdtrc(spline.extra, max(spline.statistic, 0)) if spline.extra > 0 else np.nan
    test = {"statistic": spline.statistic, "df": spline.extra, "p_value": p_value}
    columns |= {name: np.array([np.nan, value]) for name, value in test.items()}
    table = pd.DataFrame(columns, index=pd.Index(["Box-Cox", "spline"], name="model"))
    if spline.lead > CLEAR_LEAD:
        return assessment(
            table, spline_is_better(spline, own.exposure.is_fixed and not own.is_misfit), failed=True
        )
    seems_better = columns["aic"][0] - columns["aic"][1] > CLEAR_LEAD
    allowed = (
        "the design" if data.table.design else "overdispersion or a λ on its bound" if seems_better else None
    )
    return assessment(table, spline_is_no_better(spline, allowed))
