"""A formula's terms and a model's parameters, as a reader would name them."""

import re
from typing import Any

from bayes_lbc._data.prepared import Prepared
from bayes_lbc._words.phrases import for_which, name_and_unit

_SMOOTHERS = {"bs": "spline", "cr": "spline", "cs": "spline", "cc": "cyclic spline", "poly": "polynomial"}
_LEVEL = r"\[(?:T\.)?(.*)\]"
_NAME = re.compile(r"""`([^`]+)`|"[^"]*"|'[^']*'|([^\W\d]\w*)(?![\w(])""")


def term_name(data: Prepared, term: Any) -> str:
    """Name one of formulaic's terms, as in "Age × Sex", "log(BMI)" or "a spline in Age"."""
    return " × ".join(_factor_name(data, term, factor) for factor in term.factors)


def _factor_name(data: Prepared, term: Any, factor: Any) -> str:
    formula = data.table.formula
    text = formula.label(factor.expr)
    if factor.eval_method.value == "lookup":
        return name_and_unit(data, text)[0]
    columns = formula.columns_of([type(term)([factor])])
    function, _, rest = text.partition("(")
    names = " and ".join(name_and_unit(data, column)[0] for column in columns)
    if function in _SMOOTHERS:
        return f"a {_SMOOTHERS[function]} in {names}"
    if function == "C":
        return names

    def label(match: re.Match[str]) -> str:
        column = match[1] or match[2]
        return name_and_unit(data, column)[0] if column in columns else match[0]

    inner = rest[:-1] if function == "I" and rest.endswith(")") else text
    return _NAME.sub(label, re.sub(r"\b(np|numpy)\.", "", inner)).replace(" ** ", "^").replace("**", "^")


def terms_of(data: Prepared) -> dict[str, Any]:
    """Return the covariates' terms, by the formula's own label for each."""
    formula = data.table.formula
    return {formula.term_label(term): term for term in formula.given(data.encoder.levels).terms}


def levels_in(data: Prepared, term: Any, column: str) -> list[str] | None:
    """Return the levels that one of a term's columns stands for, or None if it is one of a basis."""
    encoder = data.encoder
    factors = [data.table.formula.label(factor.expr) for factor in term.factors]
    pattern = ":".join(
        re.escape(factor) + _LEVEL * (factor in encoder.references or factor in encoder.levels)
        for factor in factors
    )
    match = re.fullmatch(pattern, column, re.DOTALL)
    return list(match.groups()) if match else None


def parameter_names(data: Prepared) -> dict[str, str]:
    """Return a reader's name, such as "λ for Blood lead" or "Sex: male", for each name in ``params``."""
    layout, encoder, terms = data.layout, data.encoder, terms_of(data)
    names = ["Intercept β₀"] * (layout.own.start - len(encoder.names))
    for j, (column, label) in enumerate(zip(encoder.names, encoder.terms, strict=True)):
        levels = levels_in(data, terms[label], column)
        which = f"part {encoder.terms[: j + 1].count(label)}" if levels is None else " × ".join(levels)
        names.append(": ".join(filter(None, [term_name(data, terms[label]), which])))

    def crossed(stem: str, row: int) -> str:
        return f"{stem} × {names[layout.intercept + row]}" if row else stem

    for exposure in data.exposures:
        which = for_which(exposure)
        names[exposure.k] = f"Shape λ{which}"
        for place, row in zip(layout.slopes(exposure.k), (0, *exposure.term.modifiers), strict=True):
            names[place] = crossed(f"Slope β₁{which}", row)
        for own, row in exposure.term.unexposed:
            names[layout.intercept + own] = crossed(f"Unexposed{which}", row)
    if group := data.table.formula.group:
        names.append(f"SD between groups of {name_and_unit(data, group)[0]}")
    elif layout.roles:
        log_x = f"log {name_and_unit(data, data.exposures[0].name)[0]}"
        names += [
            *(f"{name} in the mean of {log_x}" for name in names[layout.linear]),
            f"Residual SD of {log_x}",
        ]
    return dict(zip(data.names.of_places, names, strict=True))
