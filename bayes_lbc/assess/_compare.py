"""Can I just take the log?"""

from typing import Any

from bayes_lbc._arguments import read_seed
from bayes_lbc._data.combinations import require
from bayes_lbc._errors import InputError, MisfitWarning, warn
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.point import PointEstimate
from bayes_lbc._results.pooled import Pooled
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._results.sampled import Sampled
from bayes_lbc._words.comparison import ONLY_THESE_SHAPES
from bayes_lbc._words.flags import misfit
from bayes_lbc.assess._assessment import Assessment, assessment
from bayes_lbc.assess._bootstrap import read_replicates
from bayes_lbc.assess._compare_fits import compare_fits
from bayes_lbc.assess._compare_posteriors import compare_posteriors
from bayes_lbc.assess._pooled import pooled_comparison
from bayes_lbc.assess._shapes import USUAL_SHAPES, shapes_of, undefined_sentence


def compare(
    result: Fit | Posterior | Pooled,
    q: Any = USUAL_SHAPES,
    *,
    bootstrap: int | None = None,
    seed: int | None = None,
) -> Assessment:
    """Compare the free shape with fixed ones, on the same rows.

    Parameters
    ----------
    result : Fit or Posterior
        Of the model whose λ is free. With several exposures pass one's curve, and the others stay free.
    q : list of float
        The fixed shapes: 0 is the log, 0.5 the square root and 1 linear.
    bootstrap : int, optional
        For a ``Fit``, the number of simulated data sets for each p-value, such as 999. Without it p-values
        come from χ², and are withheld when the association is too weak for that.
    seed : int, optional
        For the bootstrap, or for the fixed shapes' draws. A posterior's own seed is the default.

    Returns
    -------
    Assessment
        A DataFrame with a row for each q and one for the free shape, whose ``q`` is NaN.

        From a ``Fit``: the fixed model's ``slope`` and ``slope_se``; the free model's ``median_effect`` on
        that scale; ``are``, which is ``|slope - median effect| / |median effect|``; ``aic``; ``bic``; and the
        likelihood-ratio test's ``p_value``, which is one-sided for a q on a bound.

        From a ``Posterior``: ``elpd_loo``; ``elpd_diff`` (this row less the best) and its standard error
        ``dse``; the greatest ``pareto_k``; ``log_bayes_factor`` (this row against the free shape) and its
        numerical error ``log_bayes_factor_se``; and ``probability``, among rows equally likely beforehand.
        Matched sets, Cox models and random intercepts have no leave-one-out, so its columns are NaN.

        A pooled result has no information criteria and no leave-one-out.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> list(lbc.compare(fit).index)
    ['log', 'square root', 'linear', 'free']
    """
    if isinstance(result, Pooled):
        return pooled_comparison(compare, result, q=q, bootstrap=bootstrap, seed=seed)
    view = view_of(result)
    estimate, own = view.estimate, view.own("compare")
    shapes = shapes_of(view, own, q)
    if isinstance(estimate, Sampled):
        require(view.data.table, "Bayes factors", "LOO and Bayes factors")
        if bootstrap is not None:
            raise InputError("bootstrap= gives p-values, which come from a Fit and not from a Posterior.")
        table, sentences = compare_posteriors(
            estimate, own.exposure.k, shapes, estimate.seed if seed is None else read_seed(seed)
        )
    else:
        assert isinstance(estimate, PointEstimate)
        group = view.groups[0] if view.is_one_curve else None
        table, sentences = compare_fits(
            estimate, own, group, shapes, read_replicates(estimate, bootstrap), read_seed(seed)
        )
    if caution := misfit(own):
        warn(caution, MisfitWarning)
    return assessment(table, caution, caution and ONLY_THESE_SHAPES, *sentences, undefined_sentence(shapes))
