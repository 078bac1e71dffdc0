"""The MPFR inside gmpy2, called from kernels.

A kernel receives the functions' addresses as data, which keeps it cacheable, and its variables
as addresses too. Where gmpy2's library cannot be found or fails a check, `functions` is None.
"""

import ctypes
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

import gmpy2
import numpy as np
from llvmlite import ir

from deepzoom.compiler.jit import Integers, inlined, traced
from deepzoom.compiler.stand_ins import DOUBLE, INT, Bits, Real, call_at
from deepzoom.numeric.wide import WideComplex, widen

NAMES = (
    *("add", "sub", "mul", "get_d_2exp", "div", "atan2", "set", "neg", "abs", "sqrt", "exp", "log"),
    *("sin", "cos", "sinh", "cosh", "tanh"),
)
_ADD, _SUB, _MUL, _GET = range(4)
_C_INT = ir.IntType(32)
_C_LONG = ir.IntType(8 * ctypes.sizeof(ctypes.c_long))
"""The type of MPFR's precisions and exponents. On Windows it has 32 bits, which hold gmpy2's usual
range."""
_NEAREST = 0


@cache
def _library() -> ctypes.CDLL:
    """The shared library in which MPFR's functions can be looked up.

    That is gmpy2's extension module, except on Windows, where a lookup does not reach a module's
    dependencies and MPFR's own DLL must be opened.
    """
    module = Path(gmpy2.gmpy2.__file__)
    return ctypes.CDLL(str(next(module.parents[1].glob("gmpy2.libs/*mpfr*.dll"), module)))


def _behaves() -> bool:
    """Whether threads can share the library, and it has the sizes and the range assumed here."""
    library = _library()
    if not library.mpfr_buildopt_tls_p() or gmpy2.mp_limbsize() != 64:
        return False
    with gmpy2.context(precision=130):
        tiny = gmpy2.mpfr(-3) / 7 / gmpy2.exp2(500_000_000)
        square = tiny * tiny
        held = Variables([tiny, None], 130)
    operand, result = map(ctypes.c_void_p, held.addresses.tolist())
    library.mpfr_mul(result, operand, operand, _NEAREST)
    exponent_and_beyond = (ctypes.c_long * 2)(0, 1)
    library.mpfr_get_d_2exp(exponent_and_beyond, result, _NEAREST)
    return bool(held[1] == square and exponent_and_beyond[:] == [gmpy2.get_exp(square), 1])


@cache
def functions() -> Integers | None:
    """The addresses that kernels call, or None if this platform does not offer them."""
    with suppress(OSError, AttributeError):
        found = [getattr(_library(), f"mpfr_{name}") for name in NAMES]
        if _behaves():
            return np.array([ctypes.cast(each, ctypes.c_void_p).value for each in found], np.int64)
    return None


class Variables:
    """MPFR numbers of one precision, in memory that NumPy owns. Kernels take `addresses`.

    A value of None starts as zero.
    """

    _HEADER = 4  # words in an mpfr_t; on Windows it fills three

    def __init__(self, values: Sequence[gmpy2.mpfr | int | None], precision: int) -> None:
        self.precision = precision
        words = self._HEADER + (precision + 63) // 64
        self._memory = np.zeros((len(values), words), np.int64)
        self.addresses: Integers = self._memory.ctypes.data + 8 * words * np.arange(len(values))
        for index, value in enumerate(values):
            header = self._pointer(index)
            limbs = self._pointer(index, 8 * self._HEADER)
            zero_kind, exponent = 2, ctypes.c_long(0)
            bits = ctypes.c_long(precision)
            _library().mpfr_custom_init_set(header, zero_kind, exponent, bits, limbs)
            if value is not None:
                self[index] = value

    def _pointer(self, index: int, offset: int = 0) -> ctypes.c_void_p:
        return ctypes.c_void_p(int(self.addresses[index]) + offset)

    def __setitem__(self, index: int, value: gmpy2.mpfr | int) -> None:
        number, text = gmpy2.mpfr(value, self.precision), b"@nan@"
        if gmpy2.is_finite(number):
            text = "{:x}p{}".format(*number.as_mantissa_exp()).encode()
        _library().mpfr_set_str(self._pointer(index), text, 16, _NEAREST)

    def __getitem__(self, index: int) -> gmpy2.mpfr:
        digits = self.precision // 4 + 2
        text, exponent = ctypes.create_string_buffer(digits + 8), ctypes.c_long()
        count = ctypes.c_size_t(digits)
        variable = self._pointer(index)
        _library().mpfr_get_str(text, ctypes.byref(exponent), 16, count, variable, _NEAREST)
        if b"@" in text.value:
            return gmpy2.nan()
        return gmpy2.mpfr(f"{text.value.decode()}@{exponent.value - digits}", self.precision, 16)


def _call(function: Bits, result: ir.Type, *addresses: ir.Value) -> ir.Value:
    return call_at(function, result, [*addresses, _C_INT(_NEAREST)])


@traced
def _binary(function: Bits, result: Bits, a: Bits, b: Bits) -> None:
    """Call function(result, a, b, round to nearest)."""
    _call(function, _C_INT, result.value, a.value, b.value)


@traced
def _split(function: Bits, variable: Bits) -> tuple[Real, Real]:
    """Call `mpfr_get_d_2exp`."""
    builder = function.builder
    with builder.goto_entry_block():
        exponent = builder.alloca(_C_LONG)
    mantissa = _call(function, DOUBLE, builder.ptrtoint(exponent, INT), variable.value)
    return Real(builder, mantissa), Real(builder, builder.sitofp(builder.load(exponent), DOUBLE))


@inlined
def add(mp: Integers, result: int, a: int, b: int) -> None:
    """result ← a + b, rounded to nearest; `mp` is `functions()`."""
    _binary(mp[_ADD], result, a, b)


@inlined
def sub(mp: Integers, result: int, a: int, b: int) -> None:
    """result ← a − b."""
    _binary(mp[_SUB], result, a, b)


@inlined
def mul(mp: Integers, result: int, a: int, b: int) -> None:
    """result ← a·b."""
    _binary(mp[_MUL], result, a, b)


@inlined
def call(mp: Integers, function: int, result: int, a: int, b: int) -> None:
    """Call one of `NAMES` by its number. With a single operand, b is 0: round to nearest."""
    _binary(mp[function], result, a, b)


@inlined
def split(mp: Integers, variable: int) -> tuple[float, float]:
    """The mantissa, from ½ to 1 in size, and the exponent."""
    return _split(mp[_GET], variable)


@inlined
def rounded(mp: Integers, real: int, imag: int) -> WideComplex:
    """real + i·imag with a double's precision."""
    x, x_exponent = _split(mp[_GET], real)
    y, y_exponent = _split(mp[_GET], imag)
    return widen(float(x) + 0j, x_exponent) + widen(float(y) * 1j, y_exponent)
