"""Options that concern an exposure: one value for all of them, or a dict by name."""

from collections.abc import Mapping, Sequence
from typing import Any

from bayes_lbc._errors import InputError


def per_exposure(argument: str, value: Any, exposures: Sequence[str], default: Any = None) -> list[Any]:
    """Return the option's value for each exposure. One that a dict leaves out gets the default."""
    if not isinstance(value, Mapping):
        return [value] * len(exposures)
    for name in value:
        if name not in exposures:
            known = ", ".join(map(repr, exposures))
            raise InputError(f"{argument} names {name!r}, but the model's exposures are {known}.")
    return [value.get(name, default) for name in exposures]
