"""What a formula may compute.

A term is written in Python, and a saved result holds its formula. So every term must pass this list
first, and loading a file can run nothing else.
"""

import ast

from bayes_lbc._data.limits import MOST_COLUMNS
from bayes_lbc._errors import InputError

_EXPANDING = {"bs", "cc", "cr", "cs", "poly"}
_PLAIN = {"C", "I", "center", "scale", "standardize", "log", "log2", "log10", "exp", "exp2"}
_CONTRASTS = {"Treatment", "Sum", "Helmert", "Diff", "Poly"}
_MEMBERS = {
    "np": {
        *("abs", "arcsinh", "cbrt", "ceil", "clip", "cos", "exp", "floor", "log", "log10", "log1p"),
        *("log2", "maximum", "minimum", "pi", "power", "sin", "sqrt", "square", "tanh", "where"),
    },
    "contr": {"treatment", "sum", "helmert", "diff", "poly", "SAS"},
}
_JOINING = "put each comparison in brackets and join them with & or |, as in (age > 40) & (age < 60)."


def columns_in(expression: str, label: str) -> list[str]:
    """Return the columns that a term reads, refusing anything but arithmetic and the known transforms."""

    def refuse(what: str) -> InputError:
        known = ", ".join([*sorted(_PLAIN | _EXPANDING), *(f"np.{name}" for name in sorted(_MEMBERS["np"]))])
        return InputError(
            f"The term {label!r} uses {what}, which a formula may not. Compute it as a column of the table; "
            "if it is a column already, put its name in backticks, as in `lead (ug/dL)`. Formulas know "
            f"arithmetic, comparisons and {known}."
        )

    def visit(node: ast.expr, arithmetic: bool = False) -> list[str]:
        match node:
            case ast.Name(id=name):
                return [name]
            case ast.Constant(value=value) if not arithmetic or isinstance(value, int | float):
                return []
            case ast.Attribute(value=ast.Name(id=owner), attr=member) if member in _MEMBERS.get(owner, ()):
                return []
            case ast.List(elts=items) | ast.Tuple(elts=items) if not arithmetic:
                return [name for item in items for name in visit(item)]
            case ast.UnaryOp(operand=operand):
                return visit(operand, True)
            case ast.BoolOp():
                raise InputError(f"In the term {label!r}, {_JOINING}")
            case ast.Compare(left=left, comparators=others):
                # Python reads a == 1 | b == 1 as a == (1 | b) == 1.
                if any(isinstance(getattr(item, "op", None), ast.BitAnd | ast.BitOr) for item in others[:-1]):
                    raise InputError(f"In the term {label!r}, {_JOINING}")
                return [name for item in (left, *others) for name in visit(item)]
            case ast.BinOp(op=ast.BitXor()):
                raise InputError(f"In the term {label!r}, write a power with ** in place of ^.")
            case ast.BinOp(left=left, op=op, right=right) if not isinstance(op, ast.LShift | ast.MatMult):
                names = visit(left, True) + visit(right, True)
                if isinstance(op, ast.Pow) and not names and not _is_small_power(left, right):
                    raise refuse("a huge power")
                return names
            case ast.Call(func=func, args=args, keywords=keywords) if all(map(_is_option, keywords)):
                if not isinstance(func, ast.Name):
                    if not isinstance(func, ast.Attribute):
                        raise refuse(f"{ast.unparse(func)!r}")
                    visit(func)
                elif func.id not in _PLAIN | _EXPANDING | _CONTRASTS:
                    raise refuse(f"the function {func.id!r}")
                elif func.id in _EXPANDING:
                    named = [item.value for item in keywords if item.arg in ("df", "degree")]
                    if not all(_is_size(size) for size in args[1:2] + named) or len(args) > 2:
                        raise refuse(f"a size that is not a number up to {MOST_COLUMNS}, or unnamed options")
                options = [*args[1:], *(item.value for item in keywords)]
                options = [item for item in options if getattr(item, "id", None) not in _CONTRASTS]
                names = [name for item in (*args[:1], *options) for name in visit(item)]
                if arithmetic and not names and isinstance(func, ast.Name) and func.id in ("I", "C"):
                    raise refuse(f"{ast.unparse(node)!r}")
                return names
        raise refuse(f"{ast.unparse(node)!r}")

    names = visit(ast.parse(expression, mode="eval").body)
    if not names:
        raise refuse("no column")
    return names


def _is_option(keyword: ast.keyword) -> bool:
    return keyword.arg is not None and not keyword.arg.startswith("_")


def _is_size(node: ast.expr) -> bool:
    return isinstance(node, ast.Constant) and isinstance(node.value, int) and node.value <= MOST_COLUMNS


def _is_small_power(base: ast.expr, exponent: ast.expr) -> bool:
    return isinstance(base, ast.Constant) and _is_size(exponent)
