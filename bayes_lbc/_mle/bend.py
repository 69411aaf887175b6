"""A test of the straight line that holds however weak the association is.

With no effect λ means nothing, so the test of λ = 1 needs a clear association. Adding a second, fixed curve
to the line is an ordinary regression, whose test does not.
"""

from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from bayes_lbc._core.threads import serial_blas
from bayes_lbc._core.transform import Array
from bayes_lbc._data.prepared import Prepared
from bayes_lbc._mle.association import Test
from bayes_lbc._mle.covariance import Calibration, design_calibration
from bayes_lbc._mle.maximum import Maximum, find_maximum


@serial_blas()
def bend_test(data: Prepared, k: int, line: Maximum, dispersion: Calibration | None) -> Test:
    """Add the square root of the exposure, for each group, to the data of a straight line, and test it."""
    bent = _with_square_root(data, k)
    added = list(range(data.layout.size, bent.layout.size))
    deviance = max(2 * (find_maximum(bent.likelihood).value - line.value), 0.0)
    under_the_line = np.append(line.working, np.zeros(len(added)))
    calibration = dispersion or design_calibration(bent, under_the_line, added)
    root = calibration.root_of_chi_square(deviance, len(added))
    return Test(deviance, len(added), float(chdtrc(len(added), root**2)))


def _with_square_root(data: Prepared, k: int) -> Prepared:
    term, terms, rows, cells = data.terms.exposures[k], data.terms, data.rows, data.cells
    count = 1 + len(term.modifiers)

    def wider(u: Array, design: Array) -> Array:
        return np.vstack([design, term.spread_over(term.scale.curve(u[k], 0.5), design)])

    likelihood = replace(
        data.likelihood,
        cells=replace(cells, design=wider(cells.u, cells.design)),
        terms=replace(
            terms,
            centre=np.append(terms.centre, np.zeros(count)),
            spread=np.append(terms.spread, np.ones(count)),
        ),
    )
    return replace(data, rows=replace(rows, design=wider(rows.u, rows.design)), likelihood=likelihood)
