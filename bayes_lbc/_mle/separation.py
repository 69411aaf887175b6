"""Coefficients that have no finite estimate."""

import numpy as np

from bayes_lbc._core.arrays import blocks
from bayes_lbc._core.profile import Profile, finish
from bayes_lbc._core.transform import Array

# An outcome predicted this surely adds less than 1e-6 to the log likelihood.
_SATURATED = 14.0


def find_separation(profile: Profile, working: Array) -> tuple[Array, tuple[int, ...]]:
    """Find coefficients that touch only cells whose outcome is predicted with certainty.

    Those have run off toward infinity. Returns the point, pushed on if need be, and their places.
    """
    section = profile.section
    lam, regression = working[section.k], profile.regression(working[section.k])
    regressors, outcome = regression.regressors, regression.outcome
    if outcome.certainty(working[section.places] @ regressors).max() < 7:
        return working, ()
    start = regression.at(working[section.places])
    node = finish(regression, lam, start, tolerance=1e-11)
    uncertain = outcome.certainty(node.coef @ regressors) < _SATURATED
    gram = np.zeros((len(regressors), len(regressors)))
    for block in blocks(len(uncertain)):
        open_ = regressors[:, block][:, uncertain[block]]
        gram += open_ @ open_.T
    unit = np.sqrt(np.maximum(np.diag(gram), 1e-300))
    values, vectors = np.linalg.eigh(gram / np.outer(unit, unit))
    loose = np.abs(vectors[:, values < 1e-12]).max(axis=1, initial=0) > 1e-4
    if not loose.any():
        return profile.working(node) if node.value > start.value + 1e-7 else working, ()
    blamed = [j for j in np.flatnonzero(loose) if section.places[j] != section.likelihood.layout.intercept]
    if loose.all():  # Nearly every cell is certain, so blame the coefficients that suffice alone.
        event = outcome.events > 0
        blamed = [j for j in blamed if _divides(regressors[j, event], regressors[j, ~event])] or blamed
    return profile.working(node), tuple(section.places[j] for j in blamed)


def _divides(cases: Array, others: Array) -> bool:
    return bool(cases.min() >= others.max() or others.min() >= cases.max())
