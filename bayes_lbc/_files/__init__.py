"""Files as people save them, to tables."""

from bayes_lbc._files.read import read_table

__all__ = ["read_table"]
