"""Typed values, evaluated in lanes: inside other compiled code, or over whole arrays."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from deepzoom.compiler.control import Loop, Variable, give
from deepzoom.compiler.jit import Floats
from deepzoom.compiler.native import native
from deepzoom.compiler.stand_ins import LANES, Memory, Real
from deepzoom.formulas.graph import Vertex, evaluate
from deepzoom.formulas.values import Value
from deepzoom.numeric import elementary
from deepzoom.numeric.lanes import log2, maximum, minimum, power_of_two, sqrt

_LEAST, _MOST = 2.0**-890, 2.0**890
"""The range that `log2` takes. So the logarithm of 0 is about −617, and 0 to a power is about 0."""


def _exp(x: Real) -> Real:
    mantissa, exponent = elementary.exp_parts(x)
    return mantissa * power_of_two(exponent)


def _log(x: Real) -> Real:
    within = (x < _LEAST).select(_LEAST, (x > _MOST).select(_MOST, x))
    return log2(within) * math.log(2)


def _atan2(y: Real, x: Real) -> Real:
    return (y + abs(x) <= 0.0).select(0.0, elementary.atan2(y, x))


_OPERATIONS: dict[str, Any] = {
    "add": Real.__add__,
    "sub": Real.__sub__,
    "mul": Real.__mul__,
    "neg": Real.__neg__,
    "abs": abs,
    "flip": lambda x, sign: (sign < 0.0).select(-x, x),
    "select": lambda sign, yes, no: (sign < 0.0).select(yes, no),
    "reciprocal": lambda x: 1.0 / x,
    "sqrt": sqrt,
    "hypot": lambda x, y: sqrt(x * x + y * y),
    "log": _log,
    "exp": _exp,
    "sin": elementary.sine,
    "cos": partial(elementary.sine, quarters=1.0),
    "sinh": lambda x: (_exp(x) - _exp(-x)) * 0.5,
    "cosh": lambda x: (_exp(x) + _exp(-x)) * 0.5,
    "tanh": lambda x: 1.0 - 2.0 / (_exp(x * 2.0) + 1.0),
    "atan2": _atan2,
    "floor": lambda x: x.call("floor"),
    "min": minimum,
    "max": maximum,
    "below": lambda a, b: (a < b).select(a.constant(1.0).spread(), 0.0),
}


def emitted(value: Value, inputs: Mapping[Vertex, Real], model: Real) -> Real:
    """In a traced function, the value for these `inputs`, which are in lanes as `model` is."""

    def compute(vertex: Vertex, *operands: Real) -> Real:
        if vertex.op == "const":
            return model.constant(vertex.value).spread()
        result: Real = _OPERATIONS[vertex.op](*operands)
        return result

    return evaluate([value.root], dict(inputs), compute)[0]


def _over_rows(value: Value, rows: Memory, results: Memory, sizes: Memory) -> None:
    """Emit a loop over `rows`, which has a row for each input, whose length is `sizes[0]`."""
    length = sizes.integer(0)
    done = Variable(length.constant(0))
    with Loop(rows.builder) as loop:
        loop.leave_if(done.value.equals(length))
        inputs = {
            vertex: rows.lanes(length * number + done.value)
            for number, vertex in enumerate(value.inputs)
        }
        results.write(done.value, emitted(value, inputs, length.real()))
        done.value += LANES
    give(length)


def evaluated(value: Value, variables: Mapping[str, NDArray[Any]], count: int) -> Floats:
    """The value at each of `count` points, whose variables are flat arrays."""
    inputs, length = value.inputs, count + -count % LANES
    rows, results = np.zeros((len(inputs), length)), np.empty(length)
    for row, (name, part) in zip(rows, (vertex.value for vertex in inputs), strict=True):
        row[:count] = variables[name].imag if part else variables[name].real
    function = native(f"value {value.key}").trace(partial(_over_rows, value))
    function.run(rows, results, np.array([length], np.int64))
    return results[:count]
