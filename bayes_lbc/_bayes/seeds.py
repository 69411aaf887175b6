"""Random numbers that repeat for one analysis, and are independent between analyses."""

import hashlib

import numpy as np

from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.transform import LOG_ZERO


def stream(seed: int, likelihood: Likelihood, purpose: int = 0) -> np.random.Generator:
    """Return a generator that depends on the seed and on the data.

    With the seed alone, the draws for men and for women would move together, and their ratio would have a
    falsely narrow interval. The data enter through rounded means, so that the order of the rows, the units
    and the last digits of a sum play no part.
    """
    cells = likelihood.cells
    share, u = cells.count / cells.count.sum(), np.where(cells.u <= LOG_ZERO, 0, cells.u)
    events = cells.events / cells.count.sum()
    means = [np.log(cells.count.sum()), *np.ravel(likelihood.bounds), *likelihood.layout.modifiers]
    means += [
        *(u * u @ share),
        *(u @ events),
        *(cells.design @ events),
        *np.ravel(u * share @ cells.design.T),
    ]
    # π keeps the simple fractions of small tables off the points at which rounding flips.
    rounded = np.rint(np.array(means) * np.pi * 1e6).astype("<i8")
    digest = hashlib.sha256(rounded.tobytes()).digest()
    return np.random.default_rng([seed, purpose, int.from_bytes(digest[:8])])
