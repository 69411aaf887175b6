"""Files as people save them, to tables."""

from bayes_lbc._data.files.read import read_table

__all__ = ["read_table"]
