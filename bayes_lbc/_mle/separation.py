"""Coefficients that have no finite estimate: separation, or a partial likelihood that is monotone."""

import numpy as np

from bayes_lbc._core.cox import WIDEST_ETA, Cox
from bayes_lbc._core.directions import Directions
from bayes_lbc._core.linalg import inverse
from bayes_lbc._core.outcome import Pointwise
from bayes_lbc._core.profile import Profile, finish
from bayes_lbc._core.transform import Array


def find_separation(profile: Profile, working: Array, information: Array) -> tuple[Array, tuple[int, ...]]:
    """Find coefficients that have run off toward infinity. Return the point, pushed on, and their places."""
    section = profile.section
    lam, regression = working[section.k], profile.regression(working[section.k])
    regressors, outcome, coef = regression.regressors, regression.outcome, working[section.places]
    if isinstance(outcome, Cox) and (ordering := _ordering(outcome, regressors, coef)):
        return working, tuple(section.places[j] for j in ordering)
    if isinstance(outcome, Pointwise):
        is_suspect = outcome.certainty(coef @ regressors).max() >= 7
    else:
        is_suspect = inverse(information[np.ix_(section.places, section.places)]).diagonal().max() > 100
    if not is_suspect:
        return working, ()
    start = regression.at(coef)
    node = finish(regression, lam, start, tolerance=1e-11)
    loose = np.abs(Directions.left_open(regression, node.coef).loose).max(axis=1, initial=0) > 1e-4
    if not loose.any():
        return profile.working(node) if node.value > start.value + 1e-7 else working, ()
    blamed = [j for j in np.flatnonzero(loose) if section.places[j] != section.likelihood.layout.intercept]
    if loose.all():  # Nearly every cell is certain, so blame the coefficients that suffice alone.
        event = outcome.events > 0
        blamed = [j for j in blamed if _divides(regressors[j, event], regressors[j, ~event])] or blamed
    return profile.working(node), tuple(section.places[j] for j in blamed)


def _ordering(outcome: Cox, regressors: Array, coef: Array) -> list[int]:
    """Return the regressors that put the events in order, if the search was stopped by the bound on η.

    Neighbours in that order can be so close that their information has not faded by then.
    """
    if np.abs(eta := coef @ regressors).max() < WIDEST_ETA / 2:
        return []
    alone = [j for j, each in enumerate(regressors) if outcome.is_ordered_by(np.sign(coef[j]) * each)]
    return alone or (list(range(len(coef))) if outcome.is_ordered_by(eta) else [])


def _divides(cases: Array, others: Array) -> bool:
    return bool(len(others)) and bool(cases.min() >= others.max() or others.min() >= cases.max())
