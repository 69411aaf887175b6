import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.special import expit

import bayes_lbc as lbc


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


@pytest.fixture(scope="session")
def mercury():
    return lbc.datasets.load_mercury()


@pytest.fixture(scope="session")
def model(mercury):
    return lbc.Model("depression ~ boxcox(mercury) + sex", mercury)


@pytest.fixture(scope="session")
def fit(model):
    return model.fit_mle()


@pytest.fixture(scope="session")
def post(model):
    return model.sample(seed=1, progressbar=False)


@pytest.fixture(params=["fit", "post"])
def result(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def smokers():
    """Half are unexposed, the exposure is heavily tied, and the rows come from a survey."""
    rng = np.random.default_rng(0)
    x = np.ceil(rng.lognormal(2, 0.9, 6000)) * rng.integers(0, 2, 6000)
    y = rng.binomial(1, expit(-2 + 0.45 * np.sqrt(x)))
    return pd.DataFrame({"x": x, "y": y, "w": rng.uniform(1, 5, 6000), "psu": np.arange(6000) % 30})


@pytest.fixture(scope="session")
def survey(smokers):
    return lbc.Model("y ~ boxcox(x)", smokers, survey=lbc.Survey("w", psu="psu"))
