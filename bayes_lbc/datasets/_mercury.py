"""The example table that ships with the package. ``scripts/build_mercury.py`` makes it."""

from importlib.resources import files

import pandas as pd

from bayes_lbc._arguments import switch

_COLUMNS = ["depression", "mercury", "cadmium", "lead", "age", "sex"]
# The first level of each is the reference in a model.
_LEVELS = {
    "race": ["White", "Black", "Mexican American", "Other Hispanic", "Asian", "Other"],
    "education": ["less than high school", "high school", "more than high school"],
    "smoking": ["never", "former", "current"],
}


def load_mercury(*, covariates: bool = False) -> pd.DataFrame:
    """Load blood mercury and depression in 4,861 US adults, from NHANES 2017–2018.

    The table holds everyone in that survey with a measurement of total blood mercury and an answer to
    all nine items of the PHQ-9 depression screener. It needs no network.

    Parameters
    ----------
    covariates : bool
        Add race, education, income, smoking and body mass index, some of which have missing values.

    Returns
    -------
    pandas.DataFrame
        A new table, with these columns:

        ============== ===================================================
        ``depression`` 1 if the PHQ-9 total is 10 or more, otherwise 0
        ``mercury``    Total blood mercury, in µg/L
        ``cadmium``    Blood cadmium, in µg/L
        ``lead``       Blood lead, in µg/dL
        ``age``        Years; 80 stands for 80 or over
        ``sex``        ``"female"`` or ``"male"``
        ============== ===================================================

        ``covariates=True`` adds these, for the same people:

        ================ ==========================================================================
        ``race``         White, Black and Asian (each non-Hispanic), Mexican American, Other
                         Hispanic, or Other
        ``education``    Less than high school, high school, or more
        ``income_ratio`` Family income over the poverty threshold; 5 stands for 5 or more
        ``smoking``      Never (under 100 cigarettes in life), former or current
        ``bmi``          Body mass index, in kg/m²
        ================ ==========================================================================

    Notes
    -----
    The National Health and Nutrition Examination Survey is the work of the US National Center for
    Health Statistics, and is in the public domain. A result below the limit of detection is published as
    that limit over √2. The table has no sampling weights, so a fit describes this sample and not the
    US population.

    Examples
    --------
    >>> from bayes_lbc.datasets import load_mercury
    >>> data = load_mercury()
    >>> len(data), int(data["depression"].sum())
    (4861, 437)
    >>> list(load_mercury(covariates=True).columns[6:])
    ['race', 'education', 'income_ratio', 'smoking', 'bmi']
    """
    with (files(__package__) / "mercury.csv.gz").open("rb") as stream:
        table = pd.read_csv(stream, compression="gzip")
    if not switch("covariates", covariates):
        return table[_COLUMNS].copy()
    kinds = {name: pd.CategoricalDtype(levels, name == "education") for name, levels in _LEVELS.items()}
    return table.astype(kinds)
