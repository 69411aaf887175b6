"""Repeated simulation: the bias, error and interval coverage of each method under an assumed truth."""

from bayes_lbc.study._run import run
from bayes_lbc.study._study import Study, load

__all__ = ["Study", "load", "run"]
