"""A formula taken apart: the outcome, the exposure and the covariate terms."""

import ast
import keyword
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import formulaic

from bayes_lbc._data.transforms import columns_in
from bayes_lbc._errors import InputError

_FORM = "'outcome ~ boxcox(exposure) + covariates'"
_QUOTING = (
    "Put backticks around a name that has spaces or symbols or is a Python keyword, as in 'y ~ boxcox(`lead "
    "(ug/dL)`) + `age group`'."
)
_QUOTED = re.compile(r"""`([^`]+)`|"[^"]*"|'[^']*'""")
_ALIAS = re.compile(r"_quoted_(\d+)_")


@dataclass(frozen=True, eq=False)
class Formula:
    """A checked formula.

    formulaic mishandles some quoted names inside calls, so it only ever sees aliases for them.
    """

    text: str
    outcome: str
    exposure: str
    terms: tuple[Any, ...]
    """formulaic's terms, without the intercept and the exposure."""
    variables: dict[str, str]
    """The columns that the terms read, by the name that the terms use."""
    quoted: tuple[str, ...]

    @property
    def columns(self) -> list[str]:
        """Every column that the formula reads."""
        return [self.outcome, self.exposure, *self.variables.values()]

    def label(self, name: str) -> str:
        """Put the user's column names back into a name that formulaic made."""
        return _restore(name, self.quoted)

    def declares_categorical(self, variable: str) -> bool:
        """Say whether a variable stands alone inside C()."""
        factors = (factor.expr for term in self.terms for factor in term.factors)
        return any(expr.startswith((f"C({variable})", f"C({variable},")) for expr in factors)


def quote(name: str) -> str:
    """Write a column's name as a formula needs it."""
    return name if name.isidentifier() and not keyword.iskeyword(name) else f"`{name}`"


def _restore(name: str, quoted: tuple[str, ...]) -> str:
    def original(match: re.Match[str]) -> str:
        column = quoted[int(match[1])] if int(match[1]) < len(quoted) else match[0]
        in_call = name.count("(", 0, match.start()) > name.count(")", 0, match.start())
        return f"`{column}`" if in_call else column

    return _ALIAS.sub(original, name)


def parse(text: str) -> Formula:
    """Check a formula without running any of it."""
    if not isinstance(text, str):
        raise InputError(f"The formula must be a string such as {_FORM}, not a {type(text).__name__}.")
    return _parse(text)


@lru_cache(maxsize=64)
def _parse(text: str) -> Formula:
    aliased, quoted = _alias(text)
    left, right = _sides(text, aliased)
    if len(left) != 1 or len(left[0].factors) != 1 or left[0].factors[0].eval_method.value != "lookup":
        raise InputError(
            f"The left of '~' must be one column, in {text!r}. For grouped counts, name the events there "
            f"and pass trials=. {_QUOTING}"
        )
    if not any(str(term) == "1" for term in right):
        raise InputError(f"The model needs its intercept: remove the '- 1' or '0 +' from {text!r}.")
    shaped = [term for term in right if any("boxcox(" in factor.expr for factor in term.factors)]
    exposure = _restore(_exposure(text, shaped), quoted)
    outcome = _restore(left[0].factors[0].expr, quoted)
    terms = tuple(term for term in right if str(term) != "1" and term is not shaped[0])
    variables = {}
    for factor in (factor for term in terms for factor in term.factors):
        lookup = factor.eval_method.value == "lookup"
        names = [factor.expr] if lookup else columns_in(factor.expr, _restore(factor.expr, quoted))
        variables.update({name: _restore(name, quoted) for name in names})
    if exposure in variables.values():
        raise InputError(
            f"The exposure {exposure!r} also appears among the covariates, so its effects would be wrong. "
            "For a term of their own for the unexposed, pass zeros='indicator'."
        )
    if outcome in (exposure, *variables.values()):
        raise InputError(f"The outcome {outcome!r} is on both sides of {text!r}.")
    return Formula(text, outcome, exposure, terms, variables, quoted)


def _alias(text: str) -> tuple[str, tuple[str, ...]]:
    quoted: dict[str, int] = {}

    def swap(match: re.Match[str]) -> str:
        name = match[1]
        if name is None:
            return match[0]
        return name if quote(name) == name else f"_quoted_{quoted.setdefault(name, len(quoted))}_"

    return _QUOTED.sub(swap, text), tuple(quoted)


def _sides(text: str, aliased: str) -> tuple[list[Any], list[Any]]:
    bare = _without_calls(aliased)
    _refuse_explosion(text, bare)
    if re.search(
        r"\w\s*(\^|\*\*)", bare
    ):  # formulaic would cross the term with itself, which leaves it as it is.
        raise InputError(f"A power outside I() changes nothing, in {text!r}. Write a square as I(age**2).")
    if re.search(r"\([^()]*\|", bare):
        raise InputError(
            f"A Model has no random effects, as in {text!r}. For those, use boxcox_term in PyMC."
        )
    try:
        parsed = formulaic.Formula(aliased)
    except Exception as error:  # formulaic passes on whatever Python's parser raises.
        cause = re.split(r"\n| \(<unknown>", str(error))[0].rstrip(".")
        raise InputError(f"Cannot read the formula {text!r}: {cause}. {_QUOTING}") from None
    sides = getattr(parsed, "lhs", None), getattr(parsed, "rhs", None)
    if not all(isinstance(side, formulaic.formula.SimpleFormula) for side in sides):
        raise InputError(f"The formula must have the form {_FORM}, but it is {text!r}.")
    return list(parsed.lhs), list(parsed.rhs)


def _without_calls(aliased: str) -> str:
    """Leave only the name of each call, which is a single factor whatever is inside it."""
    bare, count = _QUOTED.sub("", aliased), 1
    while count:
        bare, count = re.subn(r"(?<=\w)\([^()]*\)|\{[^{}]*\}", "", bare)
    return bare


def _refuse_explosion(text: str, bare: str) -> None:
    """Refuse a formula whose crossings would take the parser itself too long to expand."""
    flat = bare
    while (
        "(" in flat and (simpler := re.sub(r"\(([^()]*)\)", lambda m: m[1].replace("+", ","), flat)) != flat
    ):
        flat = simpler
    for chain in flat.split("+"):
        size = 1.0
        for part in re.split(r"(?<!\*)\*(?!\*)|:|/", chain):
            size *= part.count(",") + (2 if "*" in chain else 1)
        for power in re.findall(r"(?:\*\*|\^)[\s(]*(\d+)", chain):
            size = min(size, 1e6) ** min(int(power[:3]), 20)
        if size > 50_000 or len(text) > 100_000:
            raise InputError(f"The formula {text[:80]!r} expands to far more terms than a model may have.")


def _exposure(text: str, shaped: list[Any]) -> str:
    if not shaped:
        raise InputError(f"The formula {text!r} has no boxcox() term. Write it as {_FORM}.")
    if any(len(term.factors) > 1 for term in shaped):
        raise InputError(
            f"boxcox() cannot be part of an interaction, in {text!r}. Write {_FORM}, and fit each group "
            "on its own to let the curve differ."
        )
    if len(shaped) > 1:
        raise InputError(
            f"The formula {text!r} has {len(shaped)} boxcox() terms, and a Model takes one. "
            "For several exposures, use boxcox_term in a PyMC model of your own."
        )
    expression = shaped[0].factors[0].expr
    if shaped[0].factors[0].eval_method.value == "python":
        match ast.parse(expression, mode="eval").body:
            case ast.Call(func=ast.Name(id="boxcox"), args=[ast.Name(id=name)], keywords=[]):
                return name
    if dotted := re.fullmatch(r"boxcox\((\w+(?:\.\w+)+)\)", expression):  # Names that come from R.
        return dotted[1]
    raise InputError(f"boxcox() takes the name of one column and nothing else, in {text!r}. {_QUOTING}")
