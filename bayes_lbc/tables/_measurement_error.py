"""How the ratio and the shape move as the assumed measurement error grows."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_lbc._arguments import level, vector
from bayes_lbc._data.combinations import FEATURES
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._errors import InputError, collecting
from bayes_lbc._progress import progress_bar
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._words import tables as words
from bayes_lbc._words.kinds import wording
from bayes_lbc._words.phrases import capital, name_of, outcome_name
from bayes_lbc.tables import _columns as columns
from bayes_lbc.tables._models import ratio_and_shape
from bayes_lbc.tables._reading import Contrast, cautions_of
from bayes_lbc.tables._refitting import refit
from bayes_lbc.tables._table import Table, make_table

_USUAL_ICCS = np.array([1, 0.9, 0.8, 0.7, 0.6])


def measurement_error(
    result: Fit | Posterior,
    errors: Any = None,
    *,
    x: float | None = None,
    reference: float | None = None,
    per: str | float | None = None,
    alpha: float = 0.05,
) -> Table:
    """The odds ratio and the shape under each of several sizes of measurement error.

    The model is fitted again for each, by the result's own method.

    Parameters
    ----------
    result : Fit or Posterior
        Of a logistic model with one exposure, with or without ``measurement_error``. With groups, one curve.
    errors : list of float, optional
        Standard deviations of the error in log x. By default, those of intraclass correlations from 1 to 0.6.
    x, reference, per : optional
        What the odds ratio compares, as for ``odds_ratio``. It is the same in every row: by default, the
        result's 95th and 5th percentiles.
    alpha : float
        One less the level of the intervals.

    Returns
    -------
    Table
        A row for each ``error``: the ``icc`` that it amounts to; the odds ratio's ``estimate``, ``lower`` and
        ``upper``; and ``lam``, ``lam_lower`` and ``lam_upper``. ``plots.measurement_error`` draws it.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> lbc.tables.measurement_error(fit, [0, 0.2])["icc"].round(2).tolist()
    [1.0, 0.96]
    """
    view, alpha = view_of(result), level(alpha)
    data, table, group = view.data, view.data.table, view.group("measurement_error")
    if table.kind != "logistic":
        raise InputError(FEATURES["A censored or mismeasured exposure"][table.kind])
    if len(data.exposures) > 1 or table.formula.group or table.trials is not None:
        raise InputError(
            "Measurement error takes one exposure, a row for each person, and no random intercept."
        )
    contrast, variance = Contrast.of(view, group, x, reference, per), _measured_variance(data)
    sizes = np.sqrt(variance * (1 - _USUAL_ICCS)) if errors is None else np.unique(vector("errors", errors))
    if sizes.min() < 0:
        raise InputError(f"errors= takes standard deviations, which are 0 or more, not {sizes.min():g}.")
    views, roles = {}, {role: values for role, values in table.roles.items() if role != "error"}
    with progress_bar(
        "Measurement error", len(sizes), show=len(data.rows) * len(view.estimate.vectors) > 1e6
    ) as advance:
        for size in sizes:
            noisy = replace(
                table, roles=roles | ({"error": np.full(len(table.events), size)} if size else {})
            )
            with collecting():  # The footnotes say what these warnings would.
                views[size] = replace(refit(view.estimate, noisy, ""), k=view.k, values=view.values)
            advance(1)
    frame = pd.DataFrame([ratio_and_shape(each, each.groups[0], contrast, alpha) for each in views.values()])
    frame = frame.drop(columns=["n", "events"]).assign(error=sizes, icc=1 - sizes**2 / variance)
    frame.index = pd.Index([f"{size:.3g}" for size in sizes], name="Error (SD of log)")
    frame.attrs.update(contrast=contrast.phrase_with_step, level=1 - alpha)

    own, kind = wording(data), view.estimate.interval_kind
    heading = words.ratio_heading(own, kind, alpha)
    return make_table(
        frame,
        [
            columns.Number("ICC", "icc", 2),
            columns.Estimate(heading),
            columns.Shape(heading.replace("OR", "Shape λ")),
        ],
        title=f"Odds of {outcome_name(data)} and true {name_of(contrast.exposure)}, by the size of its error",
        notes=[
            f"{words.abbreviations(own, kind)} ICC, the share of the variance of the measured log that is "
            f"true. {contrast.note} {capital(words.adjustment(data, contrast.exposure))}.",
            *cautions_of({f"{size:.3g}": each for size, each in views.items()}),
        ],
    )


def _measured_variance(data: Prepared) -> float:
    noise = (
        np.average(data.table.roles["error"] ** 2, weights=data.rows.observed.people)
        if "error" in data.table.roles
        else 0
    )
    return float(data.exposures[0].scale.sigma ** 2 + noise)
