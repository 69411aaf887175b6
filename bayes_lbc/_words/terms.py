"""A formula's terms and a model's parameters, as a reader would name them."""

import re
from typing import Any

from bayes_lbc._data.prepared import Prepared
from bayes_lbc._words.phrases import name_and_unit

_SMOOTHERS = {"bs": "spline", "cr": "spline", "cs": "spline", "cc": "cyclic spline", "poly": "polynomial"}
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
