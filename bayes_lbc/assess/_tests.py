"""Is there any association, does it differ by group, and is it a straight line?"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from bayes_lbc._arguments import read_seed
from bayes_lbc._data.groups import Group, interactions_with, modifiers_of
from bayes_lbc._errors import InputError, MisfitWarning, WithheldWarning, warn
from bayes_lbc._mle.association import null_fit
from bayes_lbc._mle.covariance import design_calibration
from bayes_lbc._mle.findings import ExposureFindings
from bayes_lbc._mle.maximum import Maximum, find_maximum
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.pooled import Pooled
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._results.result import view_of
from bayes_lbc._results.sampled import Sampled
from bayes_lbc._words import checks, comparison
from bayes_lbc._words.flags import misfit
from bayes_lbc._words.phrases import group_name
from bayes_lbc.assess._assessment import Assessment, assessment
from bayes_lbc.assess._bootstrap import bootstrap_p_value, read_replicates
from bayes_lbc.assess._compare_fits import needs_simulation, shape_p_value
from bayes_lbc.assess._evidence import (
    Factor,
    FixedShape,
    NoEffect,
    NoInteractions,
    Smaller,
    chains_of,
    factor,
    why_no_bayes_factor,
    with_evidence,
)
from bayes_lbc.assess._pooled import pooled_test
from bayes_lbc.assess._shapes import shapes_of


class _Tests:
    """A table of tests as it is built: a row for each, and the sentences that go under them."""

    def __init__(self, result: Fit | Posterior, seed: int | None) -> None:
        self.view = view_of(result)
        self.seed = result.seed if seed is None and isinstance(result, Posterior) else read_seed(seed)
        self.rows: dict[str, dict[str, Any]] = {}
        self.sentences: list[str | None] = []
        self._notes: dict[str, None] = {}

    def withhold(self, reason: str) -> None:
        if reason not in self._notes:
            warn(reason, WithheldWarning)
        self._notes[reason] = None

    def add(self, label: str, row: dict[str, Any], k: int, smaller: Smaller | str) -> float:
        """Add a row. A posterior's gets its Bayes factor against a smaller model, or the reason for none."""
        estimate, found = self.view.estimate, Factor()
        self.rows[label] = row
        if not isinstance(estimate, Sampled):
            return np.nan
        reason = (
            comparison.DEPENDENT if estimate.findings.overdispersion else why_no_bayes_factor(estimate, k)
        )
        if reason or isinstance(smaller, str):
            self.withhold(reason or str(smaller))
        else:
            found = factor(with_evidence(estimate, self.seed), chains_of(estimate, smaller, self.seed))
            if row["p_value"] < 0.05 and found.log_bayes_factor < np.log(3):
                leans = found.log_bayes_factor < 0
                self._notes[comparison.LEANS_OTHER_WAY if leans else comparison.LESS_SURE] = None
        row |= found._asdict()
        return found.log_bayes_factor

    def table(self) -> Assessment:
        return assessment(pd.DataFrame.from_dict(self.rows, orient="index"), *self.sentences, *self._notes)


def association(
    result: Fit | Posterior | Pooled, *, bootstrap: int | None = None, seed: int | None = None
) -> Assessment:
    """Test β₁ = 0, under which λ vanishes and the Wald and usual likelihood-ratio tests fail.

    The p-value is Davies' bound for the greatest deviance over λ. It allows for a survey's design and for
    any excess scatter of grouped rows. Under ``zeros="indicator"`` the question is about
    the curve among the exposed. With groups it is about an effect in any of them, unless you pass one's
    curve.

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
        A row for each exposure: ``deviance`` and ``p_value``; from a posterior, also ``log_bayes_factor``
        (an association against none) and ``log_bayes_factor_se``.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> bool(lbc.assess.association(fit)["p_value"].iloc[0] < 0.001)
    True
    """
    if isinstance(result, Pooled):
        return pooled_test(association, result, bootstrap=bootstrap, seed=seed)
    tests = _Tests(result, seed)
    view, replicates = tests.view, read_replicates(tests.view.estimate, bootstrap)
    for exposure in view.exposures:
        own = view.estimate.findings.exposures[exposure.k]
        deviance, _, p_value = own.association
        if replicates:
            p_value = _simulated_association(own, replicates, np.random.default_rng(tests.seed))
        groups, whom = [group for group in view.groups if group.k == exposure.k], ""
        smaller: Smaller | str = NoEffect(exposure.k)
        if view.values:
            # λ is borrowed from the other groups, so its test holds only if the overall one rejects.
            group = view.group("association")
            deviance, alone = _within_group(own, group)
            p_value, whom, smaller = max(p_value, alone), group_name(group), checks.NO_FACTOR_FOR_A_GROUP
        log_factor = tests.add(exposure.name, {"deviance": deviance, "p_value": p_value}, exposure.k, smaller)
        slopes = [group.curve.theta(own.maximum.working[None]).item() for group in groups]
        tests.sentences.append(checks.association(view.data, exposure, whom, slopes, p_value, log_factor))
    return tests.table()


def _simulated_association(own: ExposureFindings, replicates: int, rng: np.random.Generator) -> float:
    def deviance(maximum: Maximum) -> float:
        return max(2 * (maximum.value - null_fit(maximum, own.exposure.k)[0]), 0.0)

    null = null_fit(own.maximum, own.exposure.k)[1]
    return bootstrap_p_value(own.data, null, deviance, own.association.deviance, replicates, rng)


def _within_group(own: ExposureFindings, group: Group) -> tuple[float, float]:
    """Return the deviance of no effect in one group, and its p-value."""
    deviance = float(own.envelope.distance(group.curve.theta, np.zeros(1), 6)[0] ** 2)
    places = own.data.layout.slopes(group.k)
    calibration = own.dispersion or design_calibration(
        own.data, own.maximum.working, places, hold_shapes=True
    )
    return deviance, float(2 * ndtr(-calibration.normal_score(deviance)))


def interaction(
    result: Fit | Posterior | Pooled, *, bootstrap: int | None = None, seed: int | None = None
) -> Assessment:
    """Test whether an exposure's effect differs by group: the p for interaction.

    It is the likelihood-ratio test against the model with one slope, in which λ is estimated anew. It allows
    for a survey's design, for any excess scatter of grouped rows, and for the search over λ when the
    association is weak.

    Parameters
    ----------
    result : Fit or Posterior
        Of a formula such as ``y ~ boxcox(x) * sex``. A posterior also gives the Bayes factor, which depends
        on the interaction's prior: a wider one favours none.
    bootstrap : int, optional
        Simulate the p-value from this many data sets, such as 999. With only a few hundred people, the
        usual one is a little too small.
    seed : int, optional
        For the bootstrap and the Bayes factor.

    Returns
    -------
    Assessment
        A row for each exposure and each column that modifies it: ``deviance``, ``df`` and ``p_value``; from a
        posterior, also ``log_bayes_factor`` (an interaction against none) and ``log_bayes_factor_se``.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury) * sex", lbc.datasets.load_mercury()).fit_mle()
    >>> list(lbc.assess.interaction(fit).index)
    ['mercury:sex']
    """
    if isinstance(result, Pooled):
        return pooled_test(interaction, result, bootstrap=bootstrap, seed=seed)
    tests = _Tests(result, seed)
    view, data = tests.view, tests.view.data
    replicates = read_replicates(view.estimate, bootstrap)
    for exposure in view.exposures:
        for column in modifiers_of(data, exposure.k):
            places = interactions_with(data, exposure.k, column)
            own = view.estimate.findings.exposures[exposure.k]
            test = own.interaction(*places)
            if replicates:
                rng = np.random.default_rng(tests.seed)
                test = test._replace(p_value=_simulated_interaction(own, places, replicates, rng))
            smaller = NoInteractions(tuple(places))
            log_factor = tests.add(f"{exposure.name}:{column}", test._asdict(), exposure.k, smaller)
            tests.sentences.append(checks.interaction(exposure, column, test.p_value, log_factor))
    if not tests.rows:
        name = view.exposures[0].name
        raise InputError(
            f"The effect of {name} has no groups in this model. Fit one such as y ~ boxcox({name}) * sex."
        )
    return tests.table()


def _simulated_interaction(
    own: ExposureFindings, places: list[int], replicates: int, rng: np.random.Generator
) -> float:
    def deviance(maximum: Maximum) -> float:
        return max(2 * (maximum.value - find_maximum(maximum.likelihood.without(places)).value), 0.0)

    shared = own.without(*places)
    null = shared.likelihood.predictor(shared.working)
    return bootstrap_p_value(own.data, null, deviance, own.interaction(*places).deviance, replicates, rng)


def nonlinearity(
    result: Fit | Posterior | Pooled, *, bootstrap: int | None = None, seed: int | None = None
) -> Assessment:
    """Test whether the log odds, hazard or rate is a straight line in the exposure: the p for non-linearity.

    It is the likelihood-ratio test of λ = 1, and the row "linear" of ``compare(model.fit_mle())``. That test
    needs a clear association (p < 0.0001). Without one, the test is of a square-root term added to the
    line, which holds at any strength, and the conclusion says so.

    Parameters
    ----------
    result : Fit or Posterior
        A posterior also gives the Bayes factor.
    bootstrap : int, optional
        Test λ = 1 at any strength of association, by simulating this many data sets, such as 999.
    seed : int, optional
        For the bootstrap and the Bayes factor.

    Returns
    -------
    Assessment
        A row for each exposure whose shape is estimated: ``deviance`` and ``p_value``; from a posterior, also
        ``log_bayes_factor`` (the free shape against the line) and ``log_bayes_factor_se``.

    Examples
    --------
    >>> import bayes_lbc as lbc
    >>> fit = lbc.Model("depression ~ boxcox(mercury)", lbc.datasets.load_mercury()).fit_mle()
    >>> list(lbc.assess.nonlinearity(fit).columns)
    ['deviance', 'p_value']
    """
    if isinstance(result, Pooled):
        return pooled_test(nonlinearity, result, bootstrap=bootstrap, seed=seed)
    tests = _Tests(result, seed)
    view, replicates = tests.view, read_replicates(tests.view.estimate, bootstrap)
    for exposure in [each for each in view.exposures if not each.is_fixed] or view.exposures:
        own = view.estimate.findings.exposures[exposure.k]
        linear, _ = shapes_of(view, own, 1)
        if not exposure.bounds[0] <= 1 <= exposure.bounds[1]:
            raise InputError(
                f"The straight line is λ = 1, which lam_bounds= leaves out for {exposure.name!r}."
            )
        deviance, p_value = max(2 * (own.maximum.value - linear.maximum.value), 0.0), np.nan
        if caution := misfit(own):
            warn(caution, MisfitWarning)
        by_square_root = False
        if own.maximum.is_separated_by(exposure.k):
            tests.withhold(comparison.SEPARATED)
        elif by_square_root := needs_simulation(own) and not replicates:
            deviance, _, p_value = own.bend
        else:
            p_value = shape_p_value(own, linear, replicates, np.random.default_rng(tests.seed))
        row = {"deviance": deviance, "p_value": p_value}
        log_factor = tests.add(exposure.name, row, exposure.k, FixedShape(exposure.k, 1.0))
        tests.sentences += [caution, comparison.nonlinearity(exposure, p_value, log_factor, by_square_root)]
    return tests.table()
