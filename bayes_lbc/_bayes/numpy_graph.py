"""Runs a PyTensor graph as NumPy calls.

PyTensor's own backends compile for seconds, and then take one scalar exponential at a time. NumPy needs no
compiler and has vectorised exponentials, so for batches of draws it wins on both counts.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
import scipy.special
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import ancestors, toposort
from pytensor.tensor.blockwise import Blockwise
from pytensor.tensor.elemwise import DimShuffle, Elemwise
from pytensor.tensor.math import Dot

from bayes_lbc._core.special import expit, softplus

Function = Callable[..., list[Any]]

_SCALAR_OPS: dict[str, Callable[..., Any]] = {
    "Softplus": softplus,
    "Sigmoid": expit,
    "Identity": lambda x: x,
    "Second": lambda shape, x: np.broadcast_arrays(shape, x)[1],
    "Cast": lambda x: x,
    "Switch": np.where,
}


def translate(inputs: Sequence[Any], outputs: Sequence[Any]) -> Function:
    """Return a function from the inputs' values to the outputs'. Inputs may lie inside the graph."""
    nodes = [node for node in toposort(outputs, blockers=inputs) if node.outputs[0] not in inputs]
    constants = [
        v for v in ancestors(outputs, blockers=inputs) if isinstance(v, Constant) and v not in inputs
    ]
    slot = {v: i for i, v in enumerate([*inputs, *constants, *(v for node in nodes for v in node.outputs)])}
    blank = [*(v.data for v in constants), *[None] * (len(slot) - len(inputs) - len(constants))]
    uses = Counter([*(v for node in nodes for v in node.inputs), *outputs])
    left, fresh, steps = uses.copy(), set(), []
    for node in nodes:
        ufunc = _ufunc(node)
        result = node.outputs[0]
        # A temporary with one reader is overwritten by it, which keeps a batch inside the cache.
        spare = [v for v in node.inputs if ufunc and v in fresh and uses[v] == 1 and _alike(v, result)]
        if ufunc and result.ndim:
            fresh.add(result)
        left.subtract(node.inputs)
        dead = [slot[v] for v in set(node.inputs) if not left[v]]
        reads, writes = [slot[v] for v in node.inputs], [slot[v] for v in node.outputs]
        steps.append((ufunc or _function(node), reads, writes, slot[spare[0]] if spare else None, dead))
    answers = [slot[v] for v in outputs]

    def run(*arguments: Any) -> list[Any]:
        values = [*arguments, *blank]
        with np.errstate(all="ignore"):  # The unused branch of a switch may be anything.
            for function, reads, writes, out, dead in steps:
                operands = [values[i] for i in reads]
                answer = function(*operands) if out is None else function(*operands, out=values[out])
                for i, value in zip(writes, answer if len(writes) > 1 else [answer], strict=True):
                    values[i] = value
                for i in dead:
                    values[i] = None
        return [values[i] for i in answers]

    return run


def _alike(a: Any, b: Any) -> bool:
    return bool(a.dtype == b.dtype and a.type.broadcastable == b.type.broadcastable)


def _named(node: Any) -> Any:
    """Return the NumPy or SciPy function that PyTensor names as equal to an elementwise node."""
    if not isinstance(node.op, Elemwise) or type(node.op.scalar_op).__name__ in _SCALAR_OPS:
        return None
    name = (getattr(node.op.scalar_op, "nfunc_spec", None) or [""])[0]
    module = scipy.special if name.startswith("scipy.special.") else np
    return getattr(module, name.rpartition(".")[2], None)


def _ufunc(node: Any) -> Callable[..., Any] | None:
    function = _named(node)
    if not isinstance(function, np.ufunc) or function.nin != len(node.inputs):
        return None
    dtype = node.outputs[0].dtype
    # Without this, NumPy would take the log of an int8 constant in half precision.
    mixed = dtype.startswith("float") and any(v.dtype != dtype for v in node.inputs)
    return partial(function, dtype=dtype) if mixed else function


def _function(node: Any) -> Callable[..., Any]:
    op = node.op
    if isinstance(op, Elemwise):
        if scalar := _SCALAR_OPS.get(type(op.scalar_op).__name__):
            dtype = node.outputs[0].dtype
            return lambda *operands: np.asarray(scalar(*operands), dtype=dtype)
        if (function := _named(node)) in (np.add, np.multiply):
            return lambda *operands: reduce(function, operands)
    if isinstance(op, DimShuffle):
        order = [*op.shuffle, *op.drop]
        index = (*(None if axis == "x" else slice(None) for axis in op.new_order), *[0] * len(op.drop))
        return lambda x: np.asarray(x).transpose(order)[index]
    if isinstance(op, Blockwise) and isinstance(op.core_op, Dot):
        return _matmul

    def perform(*operands: Any) -> Any:
        storage: list[list[Any]] = [[None] for _ in node.outputs]
        op.perform(node, [np.asarray(x) if isinstance(x, np.generic) else x for x in operands], storage)
        return storage[0][0] if len(storage) == 1 else [cell[0] for cell in storage]

    return perform


def _matmul(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    if b.ndim == 3 and len(b) == 1:  # One product for the whole batch, where NumPy would loop over it.
        return np.dot(a.reshape(-1, a.shape[-1]), b[0]).reshape(*a.shape[:-1], -1)
    return a @ b
