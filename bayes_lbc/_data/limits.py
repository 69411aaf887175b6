"""Sizes beyond which a request is refused at once, before it can exhaust memory."""

MOST_EXPOSURES = 12

MOST_COLUMNS = 500
"""Covariate columns, after categories and interactions are expanded."""

MOST_DESIGN_VALUES = 1_000_000_000
"""Rows times columns: 8 GB for one copy of the design."""

MOST_DRAWS = 1_000_000
"""Draws in all chains together."""

MOST_DRAWN_VALUES = 100_000_000
"""Draws times parameters, or draws times people in a pointwise ArviZ group: 800 MB."""

MOST_RESULT_BYTES = 16 * 2**30
"""The arrays of a saved result, once unpacked."""

WIDEST_LAM = 20.0

MOST_SINGLE_PEOPLE = 50_000_000
"""Members of matched sets, or a Cox model's events, once rows are repeated by their counts."""

MOST_CHOICES = 10_000_000
"""A matched set's members times its cases, or times its controls if those are fewer."""
