"""Has a prior moved an answer well away from the data?"""

from typing import Literal, NamedTuple

import numpy as np

from bayes_lbc._bayes.plan import Plan
from bayes_lbc._core.scale import LAM, THETA
from bayes_lbc._core.transform import Array
from bayes_lbc._mle.findings import Findings

# In standard errors. When the shape is not identified the maximum is mostly noise, and chance alone puts it
# farther from any sensible estimate.
_FAR, _FAR_FROM_NOISE = 1.6, 3.0

Subject = Literal["shape", "odds ratio", "median effect"]
_SUBJECTS: tuple[Subject, ...] = ("shape", "odds ratio", "median effect")


class Conflict(NamedTuple):
    subject: Subject
    most_likely: float
    """λ, θ, or the median effect at q = 0, at the maximum of the likelihood."""
    found: float
    distance: float
    """How far apart they are in standard errors, as the profile likelihood measures it."""
    place: int
    """The parameter whose prior objects most to the maximum."""


def find_conflict(findings: Findings, plan: Plan, vectors: Array, point: Array) -> Conflict | None:
    """Set the median of the vectors, which are draws or one mode, beside the profile likelihood."""
    from bayes_lbc._bayes.log_prior import log_priors

    maximum, data = findings.maximum, findings.data
    if plan.is_flat or 0 in maximum.separated:
        return None  # The data only bound the effect, which the flag of separation says.
    most_likely = maximum.working.copy()
    separated = [THETA + place for place in maximum.separated]
    most_likely[separated] = point[separated]
    with np.errstate(all="ignore"):
        ours, theirs = log_priors(data.likelihood, plan, np.array([point, most_likely]))
        objections = np.nan_to_num(ours - theirs)
        if objections.max() < 0.5:
            return None  # Whatever gap there is comes from the likelihood's own skew.

        def subjects(working: Array) -> Array:
            return np.column_stack([working[:, [LAM, THETA]], data.curve.effect(working, np.zeros(1))])

        medians, unit = np.median(subjects(vectors), axis=0), _standard_error_unit(findings)
        limit = _FAR_FROM_NOISE if findings.shape_doubt else _FAR
        distances = findings.envelope.distance(subjects, medians, 4 * unit) / unit
    distances[0] = (
        np.sqrt(2 * max(maximum.derivatives.value - maximum.profile.at(medians[0]).value, 0)) / unit
    )
    if not distances.max() > limit:
        return None
    which = int((distances > limit).argmax())
    best = subjects(maximum.working[None])[0, which]
    return Conflict(_SUBJECTS[which], best, medians[which], distances[which], int(objections.argmax()))


def _standard_error_unit(findings: Findings) -> float:
    """Return the root of the deviance that one standard error amounts to."""
    return float(np.sqrt(max(findings.calibration.scale, 1.0)))
