"""Tables for a paper: DataFrames that print as a journal would, and save as Word, Excel, LaTeX and more."""

from bayes_lbc.tables._table import Table

__all__ = ["Table"]
