"""Transforms that learn from the data, taught with each row counted as often as it occurs.

formulaic's own count every row once. Each function here corrects the state that one of them has learnt, to
what it would have learnt from repeated rows.
"""

from typing import Any

import numpy as np
from formulaic.transforms import TRANSFORMS

from bayes_lbc._core.transform import Array

State = dict[str, Any]


def _scale(state: State, x: Array, people: Array, options: dict[str, Any]) -> None:
    # A number in place of True is the user's own centre or scale.
    if options.get("center", True) is True:
        state["center"] = np.average(x, axis=0, weights=people)
    if state["scale"] is not None and options.get("scale", options.get("rescale", True)) is True:
        deviations = x if state["center"] is None else x - state["center"]
        state["scale"] = np.sqrt(people @ deviations**2 / (people.sum() - state["ddof"]))


def _poly(state: State, x: Array, people: Array, options: dict[str, Any]) -> None:
    """Run the three-term recurrence of orthogonal polynomials."""
    if "alpha" not in state:  # Raw powers learn nothing.
        return
    alpha, norms = state["alpha"], state["norms2"]
    previous, current = np.zeros_like(x), np.ones_like(x)
    for k in range(len(norms)):
        norms[k] = people @ current**2
        alpha[k] = people @ (x * current**2) / norms[k]
        previous, current = current, (x - alpha[k]) * current - norms[k] / norms[max(k - 1, 0)] * previous


def _basis_spline(state: State, x: Array, people: Array, options: dict[str, Any]) -> None:
    """Put the inner knots at the quantiles of the repeated rows, without making those rows."""
    if not options.get("df"):
        return
    if options.get("extrapolation") != "extend":
        within = (x >= state["lower_bound"]) & (x <= state["upper_bound"])
        x, people = x[within], people[within]
    knots, ends = state["knots"], options.get("degree", 3) + 1
    order = np.argsort(x)
    reached = np.cumsum(people[order])
    ranks = np.linspace(0, 1, len(knots) - 2 * ends + 2)[1:-1] * (reached[-1] - 1)
    low, high = (x[order][np.searchsorted(reached, r, "right")] for r in (np.floor(ranks), np.ceil(ranks)))
    knots[ends:-ends] = (low + (high - low) * (ranks % 1)).tolist()


def _cubic_spline(state: State, x: Array, people: Array, options: dict[str, Any]) -> None:
    """Only the centring changes, since the knots come from the distinct values."""
    if options.get("constraints") == "center":
        free = TRANSFORMS["cr"](x, **options, _state={**state, "constraints": None})
        state["constraints"] = np.array([[np.average(column, weights=people) for column in free.values()]])


# For each transform: its correction, and the names of the options that it takes by position.
_CORRECTIONS = {
    "center": (_scale, ()),
    "scale": (_scale, ("center", "scale", "ddof")),
    "standardize": (_scale, ("center", "rescale", "ddof")),
    "poly": (_poly, ("degree",)),
    "bs": (_basis_spline, ("df",)),
    **dict.fromkeys(("cr", "cs", "cc"), (_cubic_spline, ("df",))),
}
STATEFUL = frozenset(_CORRECTIONS)


def learn(name: str, x: Array, args: list[Any], keywords: dict[str, Any], people: Array | None) -> State:
    """Return what a transform learns from the fitted rows, each of which stands for some ``people``."""
    state: State = {}
    TRANSFORMS[name](x, *args, **keywords, _state=state)
    if people is not None:
        correct, positional = _CORRECTIONS[name]
        correct(state, x, people, dict(zip(positional, args, strict=False)) | keywords)
    return state
