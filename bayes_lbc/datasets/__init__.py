"""Real data on blood mercury and depression, from the US National Center for Health Statistics."""

from bayes_lbc.datasets._mercury import load_mercury
from bayes_lbc.datasets._nhanes import fetch_nhanes

__all__ = ["fetch_nhanes", "load_mercury"]
