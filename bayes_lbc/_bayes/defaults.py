"""The default priors. docs/validation.md has the simulations that chose them."""

import numpy as np

from bayes_lbc._bayes.priors import Prior
from bayes_lbc._core.arrays import blocks
from bayes_lbc._core.linalg import weighted_gram
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._mle.screening import factors

# θ is 15 to 45 or more when the risk nears 1 at the top exposures. A lighter tail would pull λ down there.
THETA = Prior("Cauchy", alpha=0, beta=5)
INTERACTION = Prior("Cauchy", alpha=0, beta=2.5)
ALPHA = Prior("Normal", mu=0, sigma=10)
LAM = Prior("Normal", mu=0, sigma=3)

# When the log is λ's lower bound every draw lies above it, and intervals miss the effects of a true log too
# often. This share of the prior, a half-normal of this width, makes up for that.
LOG_SHARE, LOG_WIDTH = 0.1, 0.02

COVARIATE_SD = 2.5

# With few groups, the data hardly bound their standard deviation from above.
SD = Prior("HalfStudentT", nu=3, sigma=2.5)

# The normal model of an unseen exposure's log: its mean's working coefficients, and the log of its sd.
OF_LOG_X = {"nuisance": Prior("Normal", mu=0, sigma=100), "log sd": Prior("Normal", mu=0, sigma=5)}

# The unexposed are measured from the geometric mean exposure, which can be far up a steep curve.
UNEXPOSED_SD = 10.0


def alpha(data: Prepared) -> Prior:
    """A rate has a unit of time, so its prior is centred on the overall one.

    That is rounded, so that like data sets share their graphs.
    """
    if data.table.kind != "poisson":
        return ALPHA
    return Prior("Normal", **ALPHA.parameters | {"mu": round(data.cells.outcome.start()[0]) + 0})


def covariate_precision(data: Prepared) -> Array:
    """Return the precision of the default prior on the covariates' working coefficients.

    It is stated on the log odds that the covariates add, so it is the same however their columns are
    written. Each direction of an orthonormal basis has the same standard deviation. That alone would let a
    rare level have any odds ratio, so each level's mean log odds is held near the overall mean as well.
    """
    cells = data.cells
    share, columns = cells.count / cells.count.sum(), cells.design[1:]
    mean = columns @ share
    precision = np.zeros((len(columns), len(columns)))
    for block in blocks(len(cells)):
        precision += weighted_gram(columns[:, block] - mean[:, None], share[block]) / COVARIATE_SD**2
    rows = [row for exposure in data.exposures for row, _ in exposure.term.unexposed]
    unexposed = {data.names.terms[data.layout.intercept + row] for row in rows}
    for term, level in factors(data):
        sd = UNEXPOSED_SD if term in unexposed else COVARIATE_SD
        totals = np.array([np.bincount(level, column * share) for column in columns])
        gaps = totals / np.bincount(level, share) - mean[:, None]
        precision += gaps @ gaps.T / sd**2
    return precision
