"""A result written up: its methods paragraph, and one self-contained HTML page."""

from bayes_lbc._report.page import report
from bayes_lbc._report.paragraph import methods

__all__ = ["methods", "report"]
