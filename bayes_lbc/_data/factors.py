"""The values of a formula's factors, such as ``np.log(age)`` or ``C(site)``.

formulaic would run them as Python, where True + True is True and a label never equals a number. So they are
computed here, and formulaic only encodes and crosses them.
"""

import ast
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from formulaic.transforms import TRANSFORMS
from formulaic.transforms.contrasts import TreatmentContrasts

from bayes_lbc._core.transform import Array
from bayes_lbc._data.cells import find_levels, number
from bayes_lbc._data.columns import examples, refuse_where
from bayes_lbc._data.formula import Formula
from bayes_lbc._data.stateful import STATEFUL, State, learn
from bayes_lbc._errors import DataWarning, InputError, warn

UNDEFINED = "The transform is not defined for those rows."

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.RShift: operator.rshift,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.Invert: operator.invert,
    ast.Not: operator.invert,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_LOGICAL = (ast.BitAnd, ast.BitOr, ast.Invert, ast.Not)
_USAGE = {
    "bs": "bs(age, df=4) or bs(age, knots=[40, 60]), with df at least the degree, 3",
    **{
        name: f"{name}(age, df=3, constraints='center'), with more distinct values than df"
        for name in ("cr", "cs", "cc")
    },
    "poly": "poly(age, 2)",
    "C": "C(site) or C(site, Treatment('west'))",
    "Treatment": "Treatment('west')",
    "np.where": "np.where(age > 50, 1, 0)",
    "np.clip": "np.clip(age, 20, 80)",
    **{f"np.{name}": f"np.{name}(age, 2)" for name in ("maximum", "minimum", "power")},
}


class _Fault(Exception):
    """Why a factor cannot be computed."""


@dataclass(frozen=True)
class Evaluation:
    """The factors of a formula in one set of rows."""

    formula: Formula
    frame: pd.DataFrame
    """The columns, under the names that the terms use."""
    states: dict[str, State]
    """What each call of a stateful transform has learnt. The fitted rows fill it."""
    fitting: bool
    people: Array | None = None
    """How often each fitted row occurs."""

    def factor(self, expression: str) -> Any:
        """Return a factor's numbers, labels or columns."""
        if expression in self.frame:
            return self.frame[expression]
        try:
            with np.errstate(all="ignore"):
                value = self._value(ast.parse(expression, mode="eval").body)
                if not isinstance(value, dict) and np.shape(value)[:1] != (len(self.frame),):
                    raise _Fault("it does not give one value for each row")
            return value
        except InputError:
            raise
        except _Fault as fault:
            cause = str(fault)
        except Exception:  # NumPy and pandas raise anything, in words that are of no help here.
            cause = "its parts do not fit together. Compute it as a column of the table"
        raise InputError(f"Cannot compute the term {self.formula.label(expression)!r}: {cause}.")

    def _text(self, node: ast.expr) -> str:
        return self.formula.label(ast.unparse(node))

    def _value(self, node: ast.expr) -> Any:
        match node:
            case ast.Name(id=name):
                return self.frame[name] if name in self.frame else TRANSFORMS[name]
            case ast.Attribute(value=ast.Name(id=owner), attr=member):
                return getattr(TRANSFORMS[owner], member)
            case ast.List(elts=items) | ast.Tuple(elts=items):
                return [self._value(item) for item in items]
            case ast.UnaryOp(op=op, operand=operand):
                return self._operate(op, [operand])
            case ast.BinOp(left=left, op=op, right=right):
                return self._operate(op, [left, right])
            case ast.Compare(left=left, ops=ops, comparators=others):
                return reduce(operator.and_, map(self._compare, [left, *others], ops, others))
            case ast.Call():
                return self._call(node)
        return ast.literal_eval(node)

    def _numbers(self, node: ast.expr) -> Any:
        value = self._value(node)
        if _is_labels(value):
            if (parsed := _as_numbers(value)) is None:
                raise _Fault(f"{self._text(node)} holds labels ({examples(value, 3)}), not numbers")
            return parsed
        if isinstance(value, str):
            raise _Fault(f"{value!r} is text, not a number")
        return value

    def _operate(self, op: ast.AST, nodes: list[ast.expr]) -> Any:
        values = [self._numbers(node) for node in nodes]
        if self.formula.edition > 1:
            if isinstance(op, _LOGICAL):
                if not all(np.ndim(value) and np.isin(value, (0, 1)).all() for value in values):
                    raise _Fault("&, | and ~ take comparisons in brackets, as in (age > 40) & (age < 60)")
                values = [value.astype(bool) for value in values]
            elif isinstance(op, ast.Pow):  # Whole numbers would overflow without a sign.
                values = [values[0] * 1.0, values[1]]
            elif not isinstance(op, ast.Mult):
                values = [_counted(value) for value in values]
        return _OPERATORS[type(op)](*values)

    def _compare(self, left: ast.expr, op: ast.cmpop, right: ast.expr) -> Any:
        if isinstance(op, ast.In | ast.NotIn) and isinstance(right, ast.List | ast.Tuple):
            found = reduce(operator.or_, (self._compare(left, ast.Eq(), item) for item in right.elts))
            return found if isinstance(op, ast.In) else ~found
        compare, a, b = _OPERATORS[type(op)], self._value(left), self._value(right)
        if self.formula.edition == 1:
            return compare(a, b)
        by_order = not isinstance(op, ast.Eq | ast.NotEq)
        if np.ndim(a) and not np.ndim(b):
            return compare(*self._comparable(left, a, b, by_order))
        if np.ndim(b) and not np.ndim(a):
            return compare(*reversed(self._comparable(right, b, a, by_order)))
        if _is_labels(a) and _is_labels(b):
            if not by_order:
                return compare(a.astype(object), b.astype(object))
            if _is_ordered(a) and a.dtype == b.dtype:
                return compare(a, b)
        return compare(self._numbers(left), self._numbers(right))

    def _comparable(self, node: ast.expr, column: Any, constant: Any, by_order: bool) -> tuple[Any, Any]:
        """Return a column and a constant as numbers that compare as they do."""
        name = self._text(node)
        if callable(constant):
            raise _Fault(f"{name} is compared with a function, which lacks its brackets")
        if not _is_labels(column):
            [truth] = find_levels([constant], [0, 1])
            if np.isnan(value := number(constant) if truth is None else truth):
                raise _Fault(f"{name} holds numbers, and cannot be compared with {constant!r}")
            return column, value
        column = column.astype("category")
        levels = column.cat.categories.tolist()
        [place] = find_levels([constant], levels)
        if place is not None and (not by_order or _is_ordered(column)):
            return column.cat.codes, place
        absent = f"{constant!r} is not among the levels of {name} ({examples(levels, 20)})"
        if not by_order:
            if self.fitting:
                warn(f"In the formula, {absent}, so no row equals it. Check its spelling.", DataWarning)
            return column.cat.codes, -1
        if (parsed := _as_numbers(column)) is not None and not np.isnan(number(constant)):
            return parsed, number(constant)
        if _is_ordered(column):
            raise _Fault(absent)
        raise _Fault(f"the levels of {name} have no order. Make it an ordered Categorical, or use == or !=")

    def _call(self, node: ast.Call) -> Any:
        name = ast.unparse(node.func)
        function = TRANSFORMS[name] if isinstance(node.func, ast.Name) else self._value(node.func)
        arithmetical = name in STATEFUL or name == "np.clip" or isinstance(function, np.ufunc)
        args = [(self._numbers if arithmetical else self._value)(item) for item in node.args]
        keywords = {str(item.arg): self._value(item.value) for item in node.keywords}
        usage = _USAGE.get(name, f"{name}(age)" if arithmetical or name == "I" else None)
        misuse = _Fault(
            f"{name}() is written as in {usage}" if usage else f"{name} does not take these values"
        )
        if isinstance(function, np.ufunc) and self.formula.edition > 1:
            if len(args) != function.nin or keywords:  # NumPy would write its result into one more argument.
                raise misuse
            if name not in ("np.maximum", "np.minimum"):
                args = [_counted(value) for value in args]
        try:
            if name == "C":
                return self._categories(node, *args, **keywords)
            if name in STATEFUL:
                return self._transform(node, ast.unparse(node), args[0], args[1:], keywords)
            value = function(*args, **keywords)
        except (InputError, _Fault):
            raise
        except Exception:
            raise misuse from None
        if isinstance(value, np.ndarray) and value.dtype.kind in "OU":
            return pd.Series(value.astype(str), dtype=object)
        return value

    def _transform(
        self, node: ast.Call, call: str, data: Any, args: list[Any], keywords: dict[str, Any]
    ) -> Any:
        """Apply a stateful transform, whose state is kept under the name ``call``."""
        if isinstance(data, dict):  # The columns of a spline, each on its own.
            return {
                key: self._transform(node, f"{call}[{key}]", v, args, keywords) for key, v in data.items()
            }
        name, x = ast.unparse(node.func), np.asarray(data, dtype=float)
        if self.formula.edition > 1 and any(isinstance(v, pd.Series) for v in (*args, *keywords.values())):
            raise _Fault(f"{name}() takes one column, and numbers as its options")
        refuse_where(~np.isfinite(x), x, self._text(node.args[0]), "undefined", UNDEFINED)
        if keywords.get("extrapolation", "raise" if name == "bs" else None) == "raise":
            given = keywords | self.states.get(call, {})
            low, high = given.get("lower_bound", -np.inf), given.get("upper_bound", np.inf)
            remedy = (
                f"The spline {self._text(node)} reaches from {low:g} to {high:g}. To go further, fit it with "
                "a wider lower_bound= and upper_bound=, or with extrapolation='extend'."
            )
            refuse_where((x < low) | (x > high), x, self._text(node.args[0]), "out-of-range", remedy)
        if call not in self.states:
            people = self.people if self.formula.edition > 1 else None
            self.states[call] = learn(name, x, args, keywords, people)
        return TRANSFORMS[name](x, *args, **keywords, _state=self.states[call])

    def _categories(self, node: ast.Call, data: Any, contrasts: Any = None, **options: Any) -> Any:
        """Call C() with the levels that it names spelt as the data spell them."""
        name, call = self._text(node.args[0]), ast.unparse(node)
        if isinstance(contrasts, str | int | float):
            raise _Fault(f"to choose the reference level, write C({name}, Treatment({contrasts!r}))")
        if self.fitting:  # New rows need not hold every level.
            present = pd.Series(data).dropna().unique().tolist()
            if options.get("levels") is not None:
                present = options["levels"] = [_among(level, present) for level in options["levels"]]
                unlisted = ~pd.Series(data).isin(present).to_numpy()
                refuse_where(unlisted, data, name, "unlisted", "levels= must name every level.")
            if isinstance(contrasts, TreatmentContrasts) and contrasts.base != TreatmentContrasts().base:
                if (base := _among(contrasts.base, present)) not in present:
                    raise _Fault(f"{base!r} is not among the levels of {name} ({examples(present, 20)})")
                contrasts = replace(contrasts, base=base)
            self.states[call] = {"contrasts": contrasts, **options}
        return TRANSFORMS["C"](data, **self.states[call])


def _among(level: Any, levels: list[Any]) -> Any:
    [place] = find_levels([level], levels)
    return level if place is None else levels[place]


def _is_labels(value: Any) -> bool:
    return isinstance(value, pd.Series) and value.dtype.kind == "O"


def _is_ordered(labels: pd.Series) -> bool:
    return bool(getattr(labels.dtype, "ordered", False))


def _as_numbers(labels: pd.Series) -> pd.Series | None:
    """Return labels as numbers, if all of them are."""
    column = labels.astype("category").array
    values = np.array([number(level) for level in column.categories])
    return None if np.isnan(values).any() else pd.Series(values[column.codes])


def _counted(value: Any) -> Any:
    """Return comparisons as 0 and 1."""
    return value.astype(np.int64) if getattr(value, "dtype", None) == np.dtype(bool) else value
