"""Tables for a paper: DataFrames that print as a journal would, and save as Word, Excel, LaTeX and more."""

from bayes_lbc.tables._categories import categories
from bayes_lbc.tables._coefficients import coefficients
from bayes_lbc.tables._measurement_error import measurement_error
from bayes_lbc.tables._models import models
from bayes_lbc.tables._subgroups import subgroups
from bayes_lbc.tables._table import Table

__all__ = ["Table", "categories", "coefficients", "measurement_error", "models", "subgroups"]
