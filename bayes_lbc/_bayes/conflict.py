"""Has a prior moved an answer well away from the data?"""

from typing import Literal, NamedTuple

import numpy as np

from bayes_lbc._bayes.plan import Plan
from bayes_lbc._core.transform import Array
from bayes_lbc._mle.findings import ExposureFindings

# In standard errors. When the shape is not identified the maximum is mostly noise, and chance alone puts it
# farther from any sensible estimate.
_FAR, _FAR_FROM_NOISE = 1.6, 3.0

Subject = Literal["shape", "ratio", "median effect", "interaction"]
_SUBJECTS: tuple[Subject, ...] = ("shape", "ratio", "median effect", "interaction")


class Conflict(NamedTuple):
    subject: Subject
    most_likely: float
    """λ, θ, the median effect at q = 0 or an interaction, at the maximum of the likelihood."""
    found: float
    distance: float
    """How far apart they are in standard errors, as the profile likelihood measures it."""
    place: int
    """The parameter whose prior objects most to the maximum."""


def find_conflict(own: ExposureFindings, plan: Plan, vectors: Array, point: Array) -> Conflict | None:
    """Set the median of some draws, or one mode, beside one exposure's profile likelihood."""
    from bayes_lbc._bayes.log_prior import log_priors

    maximum, layout, k = own.maximum, own.data.layout, own.exposure.k
    if plan.is_flat or maximum.is_separated_by(k):
        return None  # The data only bound the effect, which the flag of separation says.
    most_likely = maximum.working.copy()
    most_likely[list(maximum.separated)] = point[list(maximum.separated)]

    def subjects(working: Array) -> Array:
        lam, theta = working[:, k], working[:, layout.theta(k)]
        return np.column_stack(
            [lam, theta, theta / own.exposure.scale.span(lam), working[:, layout.interactions(k)]]
        )

    with np.errstate(all="ignore"):
        ours, theirs = log_priors(maximum.likelihood, plan, np.array([point, most_likely]))
        objections = np.nan_to_num(ours - theirs)
        objections[[j for j in range(layout.exposures) if j != k]] = (
            0  # Another shape's maximum is often noise.
        )
        if objections.max() < 0.5:
            return None  # Whatever gap there is comes from the likelihood's own skew.
        medians = np.median(subjects(vectors), axis=0)
        unit = float(np.sqrt(max(own.calibration.scale, 1.0)))  # The root deviance of one standard error.
        distances = own.envelope.distance(subjects, medians, 4 * unit) / unit
    distances[0] = np.sqrt(own.profile.deviance(own.profile.fork().at(medians[0]))) / unit
    far = distances > (_FAR_FROM_NOISE if own.shape_doubt else _FAR)
    if not far.any():
        return None
    which = int(far.argmax())
    best, subject = subjects(maximum.working[None])[0, which], _SUBJECTS[min(which, len(_SUBJECTS) - 1)]
    return Conflict(subject, best, medians[which], distances[which], int(objections.argmax()))
