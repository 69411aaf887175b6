"""The Hosmer-Lemeshow test, with ties kept together."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from bayes_lbc._arguments import whole
from bayes_lbc._core.cells import Cells
from bayes_lbc._core.special import expit
from bayes_lbc._core.transform import Array
from bayes_lbc._data.combinations import require
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._words import checks
from bayes_lbc.assess._assessment import Assessment, assessment
from bayes_lbc.assess._shapes import USUAL_SHAPES, shapes_of, undefined_sentence


def hosmer_lemeshow(
    result: Fit | Posterior, q: Any = USUAL_SHAPES, *, groups: Iterable[int] | int = range(5, 13)
) -> Assessment:
    """Test each model's fit, for several numbers of groups, since the answer depends on that number.

    People are grouped by fitted risk, and those who tie stay together, so the order of the rows plays no
    part. Heavy ties can leave fewer groups than asked for; the degrees of freedom are those left, less 2.

    Parameters
    ----------
    result : Fit or Posterior
        Every model is fitted to its data by maximum likelihood.
    q : list of float
        The fixed shapes.
    groups : int or list of int

    Returns
    -------
    Assessment
        A row for each ``shape`` and number of ``groups``, with ``statistic``, ``df`` and ``p_value``.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> lbc.assess.hosmer_lemeshow(fit).pivot(index="groups", columns="shape", values="p_value").shape
    (8, 4)
    """
    view = view_of(result)
    require(view.data.table, "independent yes/no outcomes", "The Hosmer-Lemeshow test")
    counts = [whole("groups", g, 3, 1000) for g in (groups if isinstance(groups, Iterable) else [groups])]
    shapes, rows = shapes_of(view, view.own("hosmer_lemeshow"), q), []
    for shape in shapes:
        log_odds = shape.fitted_log_odds(view.cells) if shape.data else None
        for count in counts:
            test = (np.nan,) * 4 if log_odds is None else _test(view.cells, log_odds, count)
            rows.append((shape.label, count, *test))
    table = pd.DataFrame(rows, columns=["shape", "groups", "statistic", "df", "p_value", "least_expected"])
    tested = table.dropna()
    failing = (tested["p_value"] < 0.05).groupby(tested["shape"], sort=False).mean()
    poor = failing.index[failing > 0.5].tolist()
    sentence = checks.TOO_FEW_RISKS if tested.empty else checks.hosmer_lemeshow(poor)
    sparse = checks.SPARSE_GROUPS if (tested["least_expected"] < 1).any() else None
    return assessment(
        table.drop(columns="least_expected"),
        sentence,
        sparse,
        undefined_sentence(shapes),
        failed=shapes[-1].label in poor,
    )


def _test(cells: Cells, log_odds: Array, groups: int) -> tuple[float, float, float, float]:
    _, tie = np.unique(log_odds.round(10), return_inverse=True)
    people = np.bincount(tie, cells.count)
    middle = (np.cumsum(people) - people / 2) / people.sum()
    group = np.unique((middle * groups).astype(int), return_inverse=True)[1][tie]
    observed, expected, others = (
        np.bincount(group, v)
        for v in (cells.events, cells.count * expit(log_odds), cells.count * expit(-log_odds))
    )
    statistic = float(
        ((observed - expected) ** 2 * (expected + others) / np.maximum(expected * others, 1e-300)).sum()
    )
    df = len(observed) - 2
    return (
        statistic,
        df,
        float(chdtrc(df, statistic)) if df > 0 else np.nan,
        min(expected.min(), others.min()),
    )
