"""Real data on blood mercury and depression, from the US National Center for Health Statistics."""

from bayes_lbc.datasets._mercury import load_mercury

__all__ = ["load_mercury"]
