"""A methods paragraph that states what was done to this result, and nothing else."""

from bayes_lbc._console import Prose
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.point import PointEstimate
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._results.sampled import Sampled
from bayes_lbc._results.view import View
from bayes_lbc._words import methods as words
from bayes_lbc._words.priors import prior_sentences
from bayes_lbc.tables._reading import caution


def methods(result: Fit | Posterior) -> str:
    """A paragraph for a paper's methods: the model, the sample, any priors, the estimation and the software.

    It uses the model's ``labels``, and names whatever needs care in the result. The study's design, and
    tests or tables that you add, are yours to describe.

    Parameters
    ----------
    result : Fit or Posterior
        One of its curves gives the paragraph of the whole model.

    Returns
    -------
    str
        One paragraph, without line breaks.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury) + age", lbc.datasets.load_mercury()).fit_mle()
    >>> "We adjusted for age." in lbc.methods(fit)
    True
    """
    whole = view_of(result, pooled=True).estimate
    estimate = next(iter(whole.imputations), whole)
    data = estimate.data
    sentences = [*words.model(data), *words.sample(data)]
    if isinstance(estimate, Sampled):
        sentences += prior_sentences(data, estimate.plan)
        sentences += words.sampling(data, estimate.chains, estimate.seed)
    else:
        assert isinstance(estimate, PointEstimate)
        sentences += _of_a_point(estimate)
    if whole.imputations:
        sentences.append(words.pooling(len(whole.imputations), isinstance(estimate, Sampled)))
    return Prose(" ".join([*sentences, *caution(View(whole)), words.software(estimate.versions)]))


def _of_a_point(estimate: PointEstimate) -> list[str]:
    data, kind = estimate.data, estimate.source_of_variance
    if estimate.plan.is_flat:
        return words.maximum_likelihood(data, kind)
    return [*prior_sentences(data, estimate.plan), *words.posterior_mode(kind)]
