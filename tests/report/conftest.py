import numpy as np
import pytest
from scipy import special

import bayes_lbc as lbc
from tests.support import mle


@pytest.fixture(scope="session")
def at_the_log():
    """A fit to the expected counts of a shape just beyond the log, so that λ rests on 0."""
    dose = 2.0 ** np.arange(-3, 4)
    events = np.rint(200 * special.expit(special.boxcox(dose, -0.05) - 1))
    with pytest.warns(lbc.LamOnBoundWarning):
        return mle("y ~ boxcox(dose)", {"y": events, "dose": dose, "n": [200] * 7}, trials="n")
