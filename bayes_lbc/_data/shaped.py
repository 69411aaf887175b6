"""The boxcox() terms of a formula, and what they are crossed with."""

import ast
import re
from collections.abc import Callable, Sequence
from typing import Any

from bayes_lbc._data.advice import FORM, QUOTING
from bayes_lbc._data.limits import MOST_EXPOSURES
from bayes_lbc._errors import InputError


def is_shaped(factor: Any) -> bool:
    return "boxcox(" in factor.expr


def read_shaped_terms(
    text: str, terms: Sequence[Any], covariates: Sequence[Any], label: Callable[[str], str]
) -> dict[str, tuple[Any, ...]]:
    """Return each exposure, with the covariate terms that modify its effect."""
    by_factors = {frozenset(factor.expr for factor in term.factors): term for term in covariates}
    crossed: dict[str, list[frozenset[str]]] = {}
    for term in terms:
        shaped = [factor for factor in term.factors if is_shaped(factor)]
        if len(shaped) > 1:
            raise InputError(
                f"Two boxcox() terms cannot be crossed, in {text!r}. To let one exposure's effect depend on "
                "the other, cross it with a column of the other's categories."
            )
        if not shaped:
            continue
        sets = crossed.setdefault(label(_column(text, shaped[0])), [])
        if others := [factor.expr for factor in term.factors if not is_shaped(factor)]:
            if frozenset(others) not in by_factors:
                raise InputError(
                    f"In {text!r}, {label(':'.join(others))} changes the exposure's effect but has no effect "
                    "of its own, so the answer would depend on the exposure's unit. Cross them with *, as in "
                    "boxcox(x) * sex."
                )
            sets.append(frozenset(others))
    if not crossed:
        raise InputError(f"The formula {text!r} has no boxcox() term. Write it as {FORM}.")
    if len(crossed) > MOST_EXPOSURES:
        raise InputError(f"The formula has {len(crossed)} boxcox() terms, and may have {MOST_EXPOSURES}.")
    for exposure, sets in crossed.items():
        for part in by_factors:
            if part not in sets and any(part < whole for whole in sets):
                raise InputError(
                    f"In {text!r}, boxcox({exposure}) is crossed with an interaction but not with its part "
                    f"{label(':'.join(sorted(part)))}. Cross them all with *, as in boxcox(x) * sex * smoker."
                )
    return {name: tuple(by_factors[each] for each in sets) for name, sets in crossed.items()}


def _column(text: str, factor: Any) -> str:
    if factor.eval_method.value == "python":
        match ast.parse(factor.expr, mode="eval").body:
            case ast.Call(func=ast.Name(id="boxcox"), args=[ast.Name(id=name)], keywords=[]):
                return name
    if dotted := re.fullmatch(r"boxcox\((\w+(?:\.\w+)+)\)", factor.expr):  # Names that come from R.
        return dotted[1]
    raise InputError(f"boxcox() takes the name of one column and nothing else, in {text!r}. {QUOTING}")
