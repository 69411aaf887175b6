"""A formula taken apart: the outcome, the exposures and the covariate terms."""

import keyword
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import formulaic

from bayes_lbc._data import advice, algebra
from bayes_lbc._data.advice import FORM, QUOTING
from bayes_lbc._data.shaped import is_shaped, read_shaped_terms
from bayes_lbc._data.transforms import columns_in
from bayes_lbc._errors import InputError

_EDITION = 2
"""The present meaning of formulas. A saved result records its own, so that it keeps its answers.

In edition 1, ``age*age`` is ``age``, a sum of comparisons is their union, a label never equals a number,
transforms count each row once whatever its weight, and two columns can have one name.
"""

_QUOTED = re.compile(r"""`([^`]+)`|"[^"]*"|'[^']*'""")
_RANDOM_INTERCEPT = re.compile(r"([+~])\s*\(\s*1\s*\|\s*([\w.]+)\s*\)(?=\s*(?:[-+]|$))")
_ALIAS = re.compile(r"_quoted_(\d+)_")


@dataclass(frozen=True, eq=False)
class Formula:
    """A checked formula.

    formulaic mishandles some quoted names inside calls, so it only ever sees aliases for them.
    """

    text: str
    outcome: str
    exposures: tuple[str, ...]
    modifiers: tuple[tuple[Any, ...], ...]
    """For each exposure, those of the ``terms`` that change its effect."""
    terms: tuple[Any, ...]
    """formulaic's terms, without the intercept and those that hold an exposure."""
    variables: dict[str, str]
    """The columns that the terms read, by the name that the terms use."""
    quoted: tuple[str, ...]
    edition: int
    cautions: tuple[str, ...]
    """Warnings of operations that may not mean what they seem to."""
    group: str | None = None
    """The column whose groups have a random intercept."""

    @property
    def columns(self) -> list[str]:
        """Every column that the formula reads."""
        return [self.outcome, *self.exposures, *self.variables.values(), *filter(None, [self.group])]

    def label(self, name: str) -> str:
        """Put the user's column names back into a name that formulaic made."""
        return _restore(name, self.quoted)

    def term_label(self, term: Any) -> str:
        return self.label(":".join(factor.expr for factor in term.factors))

    def columns_of(self, terms: Iterable[Any]) -> list[str]:
        """Return the columns that some terms read."""
        return list(_variables(terms, self.quoted).values())

    def given(self, categorical: Collection[str]) -> "Formula":
        """Return the formula once it is known which columns are categorical, and so have no powers."""
        names = frozenset(name for name, column in self.variables.items() if column in categorical)
        return _parse(self.text, self.edition, names) if names else self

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


def parse(text: str, edition: int = _EDITION) -> Formula:
    """Check a formula without running any of it."""
    if not isinstance(text, str):
        raise InputError(f"The formula must be a string such as {FORM}, not a {type(text).__name__}.")
    if edition not in range(1, _EDITION + 1):
        raise InputError(
            f"The formula is of edition {edition!r}, which this release lacks. Upgrade bayes_lbc."
        )
    try:
        return _parse(text, edition)
    except RecursionError:
        raise InputError(f"The formula {text[:80]!r} is too long or too deeply nested to read.") from None


@lru_cache(maxsize=64)
def _parse(text: str, edition: int, categorical: frozenset[str] = frozenset()) -> Formula:
    aliased, quoted = _alias(text)
    aliased, group = _without_random_intercept(aliased)
    group = group and _restore(group, quoted)
    aliased = _screen(text, aliased, edition, categorical)
    left, right = _sides(text, aliased)
    if len(left) != 1 or len(left[0].factors) != 1 or left[0].factors[0].eval_method.value != "lookup":
        raise InputError(
            f"The left of '~' must be one column, in {text!r}. Say which value is the event with event=. "
            f"For grouped counts, name the events there and pass trials=. {QUOTING}"
        )
    if not any(str(term) == "1" for term in right):
        raise InputError(f"The model needs its intercept: remove the '- 1' or '0 +' from {text!r}.")
    outcome = _restore(left[0].factors[0].expr, quoted)
    terms = tuple(term for term in right if str(term) != "1" and not any(map(is_shaped, term.factors)))
    shaped = read_shaped_terms(text, right, terms, lambda name: _restore(name, quoted))
    variables = _variables(terms, quoted)
    for exposure in shaped:
        if exposure in variables.values():
            raise InputError(
                f"The exposure {exposure!r} also appears among the covariates, so its effects would be "
                "wrong. "
                "For a term of their own for the unexposed, pass zeros='indicator'."
            )
    if group in shaped:
        raise InputError(f"{group!r} cannot be both an exposure and the groups of a random intercept.")
    if outcome in (*shaped, *variables.values(), group):
        raise InputError(f"The outcome {outcome!r} is on both sides of {text!r}.")
    cautions = tuple(
        f"In the formula {text!r}, {_restore(idle, quoted)}. Arithmetic goes inside I(), as in "
        "I((age - 50)**2), and a name with a hyphen in backticks."
        for idle in algebra.idle_operations(aliased, categorical)
    )
    return Formula(
        text,
        outcome,
        tuple(shaped),
        tuple(shaped.values()),
        terms,
        variables,
        quoted,
        edition,
        cautions,
        group,
    )


def _without_random_intercept(aliased: str) -> tuple[str, str | None]:
    """Take out one term such as (1 | centre), and return its column. Any other bar is refused later."""
    if not (found := _RANDOM_INTERCEPT.search(_blank_quotations(aliased))):
        return aliased, None
    before, after = aliased[: found.start()], aliased[found.end() :]
    return f"{before}{'~ 1' if found[1] == '~' else ''} {after}", found[2]


def _variables(terms: Iterable[Any], quoted: tuple[str, ...]) -> dict[str, str]:
    variables = {}
    for factor in (factor for term in terms for factor in term.factors):
        lookup = factor.eval_method.value == "lookup"
        names = [factor.expr] if lookup else columns_in(factor.expr, _restore(factor.expr, quoted))
        variables.update({name: _restore(name, quoted) for name in names})
    return variables


def _alias(text: str) -> tuple[str, tuple[str, ...]]:
    quoted: dict[str, int] = {}

    def swap(match: re.Match[str]) -> str:
        name = match[1]
        if name is None:
            return match[0]
        return name if quote(name) == name else f"_quoted_{quoted.setdefault(name, len(quoted))}_"

    return _QUOTED.sub(swap, text), tuple(quoted)


def _screen(text: str, aliased: str, edition: int, categorical: frozenset[str]) -> str:
    """Refuse what formulaic would misread or choke on, and return the text for it to parse."""
    unquoted = _blank_quotations(aliased)
    bare = algebra.blank_calls(unquoted)
    algebra.refuse_explosion(text, bare)
    if edition == 1:
        return aliased
    advice.refuse_functions(text, unquoted)
    advice.refuse_notation(text, bare)
    if re.search(r"\w\s*(\^|\*\*)", bare):  # formulaic would cross the term with itself, to no effect.
        raise InputError(f"A power outside I() changes nothing, in {text!r}. Write a square as I(age**2).")
    return algebra.spell_out_powers(aliased, bare, categorical)


def _syntax_fault(aliased: str) -> str:
    """Say why a formula could not be parsed, as far as a look at it shows."""
    unquoted = _blank_quotations(aliased)
    bare = algebra.blank_calls(unquoted)
    if re.search(r"""[`"']""", unquoted):
        return "A quotation mark or a backtick is not closed."
    if any(unquoted.count(opening) != unquoted.count(closing) for opening, closing in ("()", "[]", "{}")):
        return "Its brackets do not match."
    if re.search(r"[\w)]\s+[\w(]", bare):
        return f"Two names have no '+' between them. {QUOTING}"
    if re.search(r"(?<![\w.])\d", bare):
        return f"Arithmetic goes inside I(), as in I(age / 10). {QUOTING}"
    return f"Look for a stray or missing operator or comma. {QUOTING}"


def _blank_quotations(text: str) -> str:
    return _QUOTED.sub(lambda match: "_" * len(match[0]), text)


def _sides(text: str, aliased: str) -> tuple[list[Any], list[Any]]:
    try:
        parsed = formulaic.Formula(aliased)
    except Exception:  # formulaic passes on whatever Python's parser raises.
        raise InputError(f"Cannot read the formula {text!r}. {_syntax_fault(aliased)}") from None
    sides = getattr(parsed, "lhs", None), getattr(parsed, "rhs", None)
    if not all(isinstance(side, formulaic.formula.SimpleFormula) for side in sides):
        raise InputError(f"The formula must have the form {FORM}, but it is {text!r}.")
    return list(parsed.lhs), list(parsed.rhs)
