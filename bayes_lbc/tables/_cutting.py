"""A measurement cut into categories. Each includes its upper limit, so equal values always stay together."""

from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from bayes_lbc._arguments import vector, whole
from bayes_lbc._core.scale import weighted_quantile
from bayes_lbc._core.transform import Array
from bayes_lbc._errors import InputError
from bayes_lbc._words.tables import plain

_MOST_CATEGORIES = 50


class Cutting(NamedTuple):
    limits: Array
    """The upper limit of each category but the last."""
    asked: int | None
    """How many quantile groups were asked for, or None if the limits were given."""

    def codes(self, values: Array) -> np.ndarray:
        return np.searchsorted(self.limits, values)

    def ranges(self) -> list[str]:
        """Name the categories by their limits."""
        ends = [f"{limit:.12g}" if self.asked is None else plain(limit) for limit in self.limits]
        if len(set(ends)) < len(ends):
            ends = [repr(limit) for limit in self.limits.tolist()]
        return [f"≤{ends[0]}", *(f">{low} to {high}" for low, high in pairwise(ends)), f">{ends[-1]}"]


def cut(argument: str, name: str, values: Array, weights: Array, cuts: Any) -> Cutting:
    """Read a number of quantile groups, or a list of limits. Ties can leave fewer groups, but none empty."""
    if isinstance(cuts, Real | str):
        if isinstance(cuts, str) or not float(cuts).is_integer():
            raise InputError(
                f"{argument}= takes a number of groups, such as 4, or a list of limits, such as [1, 2.5]; "
                f"not {cuts!r:.80}."
            )
        count = whole(argument, int(float(cuts)), 2, _MOST_CATEGORIES)
        limits = weighted_quantile(values, weights, np.arange(1, count) / count)
        below_top = values[values < values.max()]
        # A limit at the greatest value would leave nobody above it.
        return Cutting(
            np.unique(np.minimum(limits, below_top.max())) if len(below_top) else limits[:0], count
        )
    limits = vector(argument, cuts)
    if (np.diff(limits) <= 0).any() or len(limits) >= _MOST_CATEGORIES:
        raise InputError(
            f"{argument}= takes up to {_MOST_CATEGORIES - 1} limits that rise, as in [1, 2.5], "
            f"not {cuts!r:.80}."
        )
    cutting = Cutting(limits, None)
    sizes = np.bincount(cutting.codes(values), minlength=len(limits) + 1)
    if not sizes.all():
        raise InputError(
            f"Nobody has {name} {cutting.ranges()[sizes.argmin()]}. Its values run from {values.min():g} to "
            f"{values.max():g}. Give only the limits between categories; each belongs to the one below it."
        )
    return cutting
