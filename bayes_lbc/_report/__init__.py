"""One self-contained HTML page for a result."""

from bayes_lbc._report.page import report

__all__ = ["report"]
