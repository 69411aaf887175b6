"""The example table that ships with the package. ``scripts/build_mercury.py`` makes it."""

from importlib.resources import files

import pandas as pd


def load_mercury() -> pd.DataFrame:
    """Load blood mercury and depression in 4,861 US adults, from NHANES 2017–2018.

    The table holds everyone in that survey with a measurement of total blood mercury and an answer to
    all nine items of the PHQ-9 depression screener. It needs no network.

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
    """
    with (files(__package__) / "mercury.csv.gz").open("rb") as stream:
        return pd.read_csv(stream, compression="gzip")
