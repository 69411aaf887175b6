"""A test of the straight line that holds however weak the association is.

With no effect λ means nothing, so the test of λ = 1 needs a clear association. Adding a second, fixed curve
to the line is an ordinary regression, whose test does not.
"""

from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from bayes_lbc._core.likelihood import Likelihood
from bayes_lbc._core.threads import serial_blas
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._mle.association import Test
from bayes_lbc._mle.covariance import Calibration, design_calibration
from bayes_lbc._mle.maximum import Maximum, find_maximum


@serial_blas()
def bend_test(data: Prepared, k: int, line: Maximum, dispersion: Calibration | None) -> Test:
    """Add the square root of the exposure, for each group, to the data of a straight line, and test it."""
    bent = _with_square_root(data, k)
    last = data.layout.exposures
    added = bent.layout.slopes(last)
    deviance = max(2 * (find_maximum(bent.likelihood).value - line.value), 0.0)
    under_the_line = np.zeros(bent.layout.size)
    under_the_line[np.delete(np.arange(bent.layout.size), [last, *added])] = line.working
    under_the_line[last] = 0.5
    calibration = dispersion or design_calibration(bent, under_the_line, added)
    root = calibration.root_of_chi_square(deviance, len(added))
    return Test(deviance, len(added), float(chdtrc(len(added), root**2)))


def _with_square_root(data: Prepared, k: int) -> Prepared:
    """Return the data with a copy of the exposure as their last, whose shape is held at 0.5."""
    terms, cells, copied = data.terms, data.cells, [*range(data.layout.exposures), k]
    likelihood = Likelihood(
        replace(cells, u=cells.u[copied]),
        replace(terms, exposures=(*terms.exposures, terms.exposures[k])),
        (*data.likelihood.bounds, (0.5, 0.5)),
    )
    return replace(data, rows=replace(data.rows, u=data.rows.u[copied]), likelihood=likelihood)
