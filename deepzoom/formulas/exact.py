"""Graphs evaluated in gmpy2, at the precision of its context."""

import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import gmpy2

from deepzoom.formulas.graph import Node, evaluate

Inputs = Mapping[str, Any]
"""A gmpy2 number, real or complex, for each input's name."""


def _periodic(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """An angle with no digit left below the point has no sine, and reducing it could take years."""
    return lambda x: function(x if abs(x) < gmpy2.exp2(x.precision) else gmpy2.nan())


_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", "abs")},
    **{name: getattr(gmpy2, name) for name in ("sqrt", "exp", "log", "sinh", "cosh", "atan2")},
    "sin": _periodic(gmpy2.sin),
    "cos": _periodic(gmpy2.cos),
    "reciprocal": lambda x: 1 / x,
    "flip": lambda x, sign: -x if sign < 0 else x,
    "select": lambda sign, yes, no: yes if sign < 0 else no,
}


def exact_values(roots: Sequence[Node], inputs: Inputs) -> list[Any]:
    """The values of `roots`. One that does not exist is NaN or infinite."""

    def compute(node: Node, *operands: Any) -> Any:
        if operands:
            return _OPERATIONS[node.op](*operands)
        if node.op == "input":
            name, part = node.value
            return gmpy2.mpfr(inputs[name].imag if part else inputs[name].real, precision)
        return gmpy2.const_pi() if node.op == "pi" else gmpy2.mpfr(node.value)

    precision = gmpy2.get_context().precision
    return evaluate(roots, {}, compute)
