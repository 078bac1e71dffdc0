"""Graphs evaluated in gmpy2, at the precision of its context."""

import operator
from collections.abc import Callable, Mapping, Sequence

import gmpy2

from deepzoom.formulas.graph import Vertex, evaluate

Inputs = Mapping[str, gmpy2.mpfr | gmpy2.mpc]
"""The value of each input, by its name."""
Values = dict[str, gmpy2.mpfr | gmpy2.mpc]
"""`Inputs` as a dict, so that more can be merged in with `|`."""

_NUDGE_DEPTH, _MOST_NUDGE_BITS = 16, 1 << 28
"""The nudge, which `Perturbation.argument` puts in place of zero, is 2^-bits. The bits are
`_NUDGE_DEPTH` times the precision, and at most `_MOST_NUDGE_BITS`."""
_UNDERFLOW_BITS = 1 << 26
"""A number this many bits below the nudge counts as zero: its square could leave MPFR's range."""


def _periodic(function: Callable[[gmpy2.mpfr], gmpy2.mpfr]) -> Callable[[gmpy2.mpfr], gmpy2.mpfr]:
    """sin or cos, but NaN for an angle with no fractional bits: reducing it could take years."""
    return lambda x: function(x if abs(x) < gmpy2.exp2(x.precision) else gmpy2.nan())


_OPERATIONS: dict[str, Callable[..., gmpy2.mpfr]] = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", "abs")},
    **{name: getattr(gmpy2, name) for name in ("sqrt", "exp", "log", "atan2")},
    **{name: getattr(gmpy2, name) for name in ("sinh", "cosh", "tanh")},
    "sin": _periodic(gmpy2.sin),
    "cos": _periodic(gmpy2.cos),
    "reciprocal": lambda x: 1 / x,
    "flip": lambda x, sign: -x if sign < 0 else x,
    "select": lambda sign, yes, no: yes if sign < 0 else no,
}


def exact_values(roots: Sequence[Vertex], inputs: Inputs, nudged: bool = True) -> list[gmpy2.mpfr]:
    """The values of `roots`. One that does not exist is NaN or infinite.

    Without `nudged`, that includes the result of log or a division that meets zero.
    """
    precision = gmpy2.get_context().precision
    nudge_bits = min(_NUDGE_DEPTH * precision, _MOST_NUDGE_BITS)
    constants = {
        "pi": gmpy2.const_pi,
        "nudge": lambda: gmpy2.exp2(-nudge_bits) * nudged,
        "underflow": lambda: gmpy2.exp2(-nudge_bits - _UNDERFLOW_BITS),
    }

    def compute(vertex: Vertex, *operands: gmpy2.mpfr) -> gmpy2.mpfr:
        if operands:
            return _OPERATIONS[vertex.op](*operands)
        if vertex.op == "input":
            name, part = vertex.value
            return gmpy2.mpfr(inputs[name].imag if part else inputs[name].real, precision)
        return constants[vertex.op]() if vertex.op in constants else gmpy2.mpfr(vertex.value)

    return evaluate(roots, {}, compute)
