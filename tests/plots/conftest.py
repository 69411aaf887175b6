import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.special import expit

import bayes_lbc as lbc
from tests.support import quietly


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


@pytest.fixture
def two_axes():
    return Figure(figsize=(7, 3.5), layout="constrained").subplots(1, 2)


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


@pytest.fixture(scope="session")
def by_sex(mercury):
    labels = {"mercury": "Blood mercury (µg/L)", "sex": "Sex"}
    return lbc.Model("depression ~ boxcox(mercury) * sex", mercury, labels=labels).fit_mle()


@pytest.fixture(scope="session")
def u_shaped():
    """The log odds are 0.6 (log x)² less 2."""
    rng = np.random.default_rng(0)
    x = rng.lognormal(size=8000).round(2) + 0.01
    data = {"x": x, "y": rng.binomial(1, expit(-2 + 0.6 * np.log(x) ** 2)), "half": np.arange(8000) % 2}
    with quietly():
        return lbc.Model("y ~ boxcox(x) + half", data).fit_mle()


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
