"""Operations on real and complex lanes, for kernels and for other traced functions."""

import math
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

from llvmlite import ir

from deepzoom.compiler.jit import traced
from deepzoom.compiler.stand_ins import INT, LANES, Bits, Complex, Memory, Real, parts_of, rebuilt

T = TypeVar("T")

ALL_LANES = (1 << LANES) - 1
FLUSHED = -900.0
"""Powers of two below this count as zero, which keeps denormals out of the hot loops."""

_TWO_52 = 2.0**52
_TWO_52_BITS = 0x4330000000000000
"""The low bits of 2^52 + n are the whole number n, which converts between the two in lanes."""


def _reals(value: Any) -> list[Real]:
    if value is None or isinstance(value, Real):
        return [] if value is None else [value]
    return [real for part in parts_of(value) for real in _reals(part)]


def _rebuilt(model: T, reals: Iterator[Real]) -> T:
    if model is None or isinstance(model, Real):
        return model if model is None else cast(T, next(reals))
    return cast(T, rebuilt(model, [_rebuilt(part, reals) for part in parts_of(model)]))


@traced
def select(mask: Bits, yes: T, no: T) -> T:
    """`yes` in the lanes of `mask`, and `no` in the others."""
    pairs = zip(_reals(yes), _reals(no), strict=True)
    return _rebuilt(yes, (mask.select(a.spread(), b) for a, b in pairs))


@traced
def spread(value: T) -> T:
    """One value in every lane."""
    return _rebuilt(value, (real.spread() for real in _reals(value)))


@traced
def in_lane(value: T, lane: Bits) -> T:
    """The value in one lane."""
    return _rebuilt(value, (real.lane(lane) for real in _reals(value)))


@traced
def first_lane(mask: Bits) -> Bits:
    """The lowest lane in `mask`, which is not empty."""
    return Bits(mask.builder, mask.builder.cttz(mask.value, ir.IntType(1)(1)))


@traced
def lane_count(mask: Bits) -> Bits:
    """How many lanes are in `mask`."""
    return Bits(mask.builder, mask.builder.ctpop(mask.value))


@traced
def is_raised(flag: Memory) -> Bits:
    """Read an int64 that another thread sets; the read is atomic, so it stays inside its loop."""
    return Bits(flag.builder, flag.builder.load_atomic(flag.address(), "monotonic", 8, typ=INT))


@traced
def maximum(a: Real, b: Real | float) -> Real:
    """The greater, or `b` if either is NaN."""
    return (a > b).select(a, b)


@traced
def minimum(a: Real, b: Real | float) -> Real:
    """The lesser, or `b` if either is NaN."""
    return (a < b).select(a, b)


def _fold(x: Real, combine: Callable[[Real, Real], Real]) -> Real:
    half = LANES // 2
    while half:
        x = combine(x, x.shuffled([(i + half) % LANES for i in range(LANES)]))
        half //= 2
    return x.lane(0)


@traced
def largest(x: Real, mask: Bits) -> Real:
    """The greatest value in the lanes of `mask`."""
    return _fold(mask.select(x, -math.inf), maximum)


@traced
def smallest(x: Real) -> Real:
    """The least value that is not NaN."""
    return _fold(minimum(x, math.inf), minimum)


@traced
def total(x: Real) -> Real:
    """The sum of the lanes."""
    return _fold(x, Real.__add__)


@traced
def sqrt(x: Real) -> Real:
    """The square root."""
    return x.call("sqrt")


@traced
def norm(z: Complex | Real) -> Real:
    """|z|²."""
    if isinstance(z, Real):
        return z * z
    return z.real.fused(z.real, z.imag * z.imag)


@traced
def power_of_two(exponent: Real) -> Real:
    """2 to a whole power; zero below `FLUSHED`, and at most 2^1023."""
    bits = (minimum(exponent, 1023.0) + (_TWO_52 + 1023)).bitwise("shl", 52)
    return (exponent < FLUSHED).select(0.0, bits)


def binary_exponent(x: Real) -> Real:
    """floor(log₂ x) for x ≥ 0; −1023 for zero."""
    return x.bitwise("lshr", 52).bitwise("or_", _TWO_52_BITS) - (_TWO_52 + 1023)


@traced
def log2_above(x: Real) -> Real:
    """A quick upper bound, within 0.09, on log₂ x: the bits of x read as a number."""
    bits = x.bitwise("lshr", 12).bitwise("or_", _TWO_52_BITS) - _TWO_52
    return bits.fused(2.0**-40, 0.087 - 1023)


@traced
def exp2_below(x: Real) -> Real:
    """A quick lower bound, within a fifth, on 2^x: 2ⁿ·(1 + f·ln 2), where x = n + f.

    It is zero below `FLUSHED`.
    """
    whole = x.call("floor")
    return power_of_two(whole) * (x - whole).fused(math.log(2), 1.0)


@traced
def log2(x: Real) -> Real:
    """log₂ x to 1e-15, for a normal x > 0 up to 2^900.

    With x = m·2ᵉ and m within √2 of 1, it is e + 2·artanh((m − 1)/(m + 1))/ln 2, as a series.
    """
    exponent = binary_exponent(x * math.sqrt(2))
    mantissa = x * power_of_two(-exponent)
    ratio = (mantissa - 1) / (mantissa + 1)
    square, series = ratio * ratio, ratio.constant(1 / 17)
    for odd in range(15, 0, -2):
        series = series.fused(square, 1 / odd)
    return (ratio * (2 / math.log(2))).fused(series, exponent)
