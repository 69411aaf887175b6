"""The algebra of terms, where it differs from arithmetic and would lose a term without a word."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

from formulaic.parser import DefaultFormulaParser

from bayes_lbc._errors import InputError

_OPERAND = r"[^\W\d][\w.]*"
_PRODUCT = re.compile(rf"(?<=[~+(-])\s*{_OPERAND}(?:\s*[*:]\s*{_OPERAND})+\s*(?=[-+)]|$)")


def blank_calls(unquoted: str) -> str:
    """Overwrite what is inside each call with underscores, so that it reads as the one factor that it is."""
    blanked, depth = [], 0
    for before, character in zip(" " + unquoted, unquoted, strict=False):
        starts_call = character == "{" or (character == "(" and (before.isalnum() or before == "_"))
        if starts_call or (depth and character == "("):
            depth += 1
        blanked.append("_" if depth else character)
        if depth and character in ")}":
            depth -= 1
    return "".join(blanked)


def refuse_explosion(text: str, bare: str) -> None:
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


def spell_out_powers(text: str, bare: str, categorical: Collection[str]) -> str:
    """Rewrite each product that repeats a factor: ``age*age`` becomes ``age + I(age**2)``."""
    for product in reversed(list(_PRODUCT.finditer(bare))):
        groups: list[list[str]] = [[]]
        for token in re.compile(rf"{_OPERAND}|\*").finditer(bare, *product.span()):
            if token[0] == "*":
                groups.append([])
            else:
                groups[-1].append(text[token.start() : token.end()])
        factors = [factor for group in groups for factor in group]
        if len(set(factors)) < len(factors):
            text = f"{text[: product.start()]} ({_expand(groups, categorical)}) {text[product.end() :]}"
    return text


def _expand(groups: list[list[str]], categorical: Collection[str]) -> str:
    def power(factor: str, times: int) -> str:
        if times == 1 or _is_categorical(factor, categorical):
            return factor
        return f"I(({factor.removeprefix('{').removesuffix('}')})**{times})"

    terms: list[Counter[str]] = [Counter()]
    for group in groups:
        terms += [term + Counter(group) for term in terms]
    written = (":".join(power(factor, times) for factor, times in term.items()) for term in terms[1:])
    return " + ".join(dict.fromkeys(written))


def _is_categorical(factor: str, categorical: Collection[str]) -> bool:
    """Categories have no square: crossed with themselves, they are the same categories."""
    return factor in categorical or factor.startswith("C(")


def idle_operations(text: str, categorical: Collection[str]) -> Iterator[str]:
    """Describe each operation between terms that looks like arithmetic and is none."""
    if not re.search(r"[-*/:^]", text):
        return
    pending = [DefaultFormulaParser().get_ast(text)]
    while pending:
        node = pending.pop()
        operands = getattr(node, "args", [])
        pending += operands
        if len(operands) != 2 or (symbol := node.operator.symbol) not in ("-", "*", "/", ":", "^", "**"):
            continue
        left, right = (list(operand.to_terms()) for operand in operands)
        if symbol == "-":
            if absent := [term for term in right if term not in left and str(term) != "0"]:
                yield f"'- {absent[0]}' removes a term that is not there, and subtracts nothing"
        elif symbol == "/":
            if not any(_is_categorical(factor, categorical) for factor in _factors(left + right)):
                yield f"'/' crosses {right[0]} with {left[0]}, and divides nothing"
        elif symbol in ("^", "**"):
            if len(left) == 1:
                yield f"the power of {left[0]} is {left[0]} itself"
        else:
            for factor in sorted(_factors(left) & _factors(right)):
                if not _is_categorical(factor, categorical):
                    yield f"{factor} crossed with itself is {factor}, not its square"


def _factors(terms: list[Any]) -> set[str]:
    return {factor.expr for term in terms for factor in term.factors}
