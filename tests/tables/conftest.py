import numpy as np
import pandas as pd
import pytest

import bayes_lbc as lbc
from bayes_lbc.tables._columns import Estimate, Events, PValue, Range
from bayes_lbc.tables._table import make_table
from tests.support import cohort


@pytest.fixture
def table():
    """A table with a row that stands alone, a group, a reference, and two spanning headings."""
    numbers = pd.DataFrame(
        {
            "events": [437, 262, 175],
            "n": [4861, 2490, 2371],
            "low": [18, 0.2, -1.5],
            "high": [80, 0.39, 2],
            "crude": [1.31234567, 1, 0.677],
            "crude_lower": [1.2, 1, 0.553],
            "crude_upper": [1.42, 1, np.inf],
            "estimate": [1.25, 1, np.nan],
            "lower": [1.1, 1, np.nan],
            "upper": [1.4, 1, np.nan],
            "is_reference": [False, True, False],
            "p_value": [1e-16, np.nan, 0.0042],
        },
        index=pd.MultiIndex.from_tuples(
            [("Age", ""), ("Sex", "female"), ("Sex", "male")], names=["Term", "Level"]
        ),
    )
    columns = [
        Events("Events/people"),
        Range("Range (µg/L)", "low", "high", 2),
        Estimate("OR (95% CI)", "crude", "crude_lower", "crude_upper", "is_reference", under="Crude"),
        Estimate("OR (95% CI)", reference="is_reference", under="Adjusted"),
        PValue("p", once=True, under="Adjusted"),
    ]
    return make_table(numbers, columns, title="Odds of depression", notes=["OR, odds ratio.", "λ = 0.23."])


@pytest.fixture(scope="session")
def posterior():
    return lbc.Model("y ~ boxcox(x) + age + site", cohort(1500)).sample(
        500, chains=2, seed=1, progressbar=False
    )
