"""Bayesian logistic Box-Cox regression: estimate the shape of an exposure-risk curve, and carry its doubt."""

from bayes_lbc import assess, datasets, frequentist, plots, study, tables
from bayes_lbc._bayes.priors import Prior, Priors
from bayes_lbc._data.survey import Survey
from bayes_lbc._error_size import error_from_duplicates, error_from_icc
from bayes_lbc._errors import (
    ApproximationWarning,
    ConvergenceWarning,
    DataWarning,
    ExposureModelWarning,
    InputError,
    LamOnBoundWarning,
    LBCWarning,
    MisfitWarning,
    OverdispersionWarning,
    PriorConflictWarning,
    ProportionalHazardsWarning,
    SdOnBoundWarning,
    SeparationWarning,
    ShapeUnidentifiedWarning,
    SparseLevelsWarning,
    WithheldWarning,
)
from bayes_lbc._files import read_table
from bayes_lbc._model import Model, boxcox_term, load, pool
from bayes_lbc._report import methods, report
from bayes_lbc._results.fit import Fit
from bayes_lbc._results.pooled import Pooled
from bayes_lbc._results.posterior import Posterior
from bayes_lbc._version import __version__
from bayes_lbc.assess import compare

__all__ = [
    "ApproximationWarning",
    "ConvergenceWarning",
    "DataWarning",
    "ExposureModelWarning",
    "Fit",
    "InputError",
    "LBCWarning",
    "LamOnBoundWarning",
    "MisfitWarning",
    "Model",
    "OverdispersionWarning",
    "Pooled",
    "Posterior",
    "Prior",
    "PriorConflictWarning",
    "Priors",
    "ProportionalHazardsWarning",
    "SdOnBoundWarning",
    "SeparationWarning",
    "ShapeUnidentifiedWarning",
    "SparseLevelsWarning",
    "Survey",
    "WithheldWarning",
    "__version__",
    "assess",
    "boxcox_term",
    "compare",
    "datasets",
    "error_from_duplicates",
    "error_from_icc",
    "frequentist",
    "load",
    "methods",
    "plots",
    "pool",
    "read_table",
    "report",
    "study",
    "tables",
]
