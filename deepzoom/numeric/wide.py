"""Numbers with an extended exponent, and operations that serve plain ones too.

Code that takes a `Number` is written once and compiled twice: for plain doubles, which are fast,
and for `Wide` ones, which reach any depth.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

from deepzoom.compiler.jit import traced
from deepzoom.compiler.stand_ins import Bits, Complex, Real
from deepzoom.numeric.lanes import (
    binary_exponent,
    log2_above,
    maximum,
    minimum,
    norm,
    power_of_two,
    sqrt,
)

Number: TypeAlias = Any
"""Real or complex, plain or `Wide`, alone or in lanes. Kernels are compiled for each use."""

ZERO_EXPONENT = -(2.0**30)
"""The exponent of zero: below that of any number at the deepest allowed zoom."""


@dataclass(frozen=True)
class Wide:
    """mantissa·2^exponent. The exponent is a whole number, held in a double.

    A sum is normalized, so that its larger part lies in [1, 2). A product is not.
    """

    mantissa: Number
    exponent: Real

    def __add__(self, other: Wide) -> Number:
        return widen(rough_sum(self, other))

    def __sub__(self, other: Wide) -> Number:
        return self + other * -1.0

    def __mul__(self, other: Number) -> Wide:
        if isinstance(other, Wide):
            return Wide(self.mantissa * other.mantissa, self.exponent + other.exponent)
        return Wide(self.mantissa * other, self.exponent)

    __rmul__ = __mul__

    def fused(self, factor: Number, term: Wide) -> Number:
        """self·factor + term."""
        return self * factor + term

    def conjugate(self) -> Wide:
        """The mirror image in the real axis."""
        return Wide(self.mantissa.conjugate(), self.exponent)


@traced
def rough_sum(a: Number, b: Number) -> Number:
    """a + b, not normalized: for a sum that goes straight into a product or a comparison."""
    if not isinstance(a, Wide):
        return a + b
    exponent = maximum(a.exponent, b.exponent)
    return Wide(plain(a, -exponent) + plain(b, -exponent), exponent)


@traced
def widen(z: Number, shift: Real | float = 0.0) -> Wide:
    """z·2^shift, normalized."""
    if isinstance(z, Wide):
        z, shift = z.mantissa, z.exponent + shift
    extent = maximum(abs(z.real), abs(z.imag)) if isinstance(z, Complex) else abs(z)
    excess = minimum(binary_exponent(extent), 1022.0)  # Infinity must keep its sign.
    scale = (-excess + (2.0**52 + 1023)).bitwise("shl", 52)
    return Wide(z * scale, (extent > 0.0).select(excess + shift, ZERO_EXPONENT))


@traced
def pack(mantissa: Number, exponent: Real) -> Wide:
    """A `Wide` from its parts, as they are."""
    return Wide(mantissa, exponent)


@traced
def plain(z: Number, shift: Real | None = None) -> Number:
    """z·2^shift in doubles; zero if that is too small for them."""
    if isinstance(z, Wide):
        return z.mantissa * power_of_two(z.exponent if shift is None else z.exponent + shift)
    return z if shift is None else z * power_of_two(shift)


@traced
def like(model: Number, z: Number) -> Number:
    """z as a plain number or a normalized `Wide`, whichever `model` is."""
    return widen(z) if isinstance(model, Wide) else plain(z)


@traced
def modulus(z: Number) -> Number:
    """|z|."""
    if isinstance(z, Wide):
        return Wide(modulus(z.mantissa), z.exponent)
    return sqrt(norm(z)) if isinstance(z, Complex) else abs(z)


@traced
def reciprocal(z: Number) -> Number:
    """1/z. That of a `Wide` zero is larger than any other number."""
    if isinstance(z, Wide):
        tiny = (norm(z.mantissa) > 0.0).select(0.0, 1.0)
        return Wide(reciprocal(z.mantissa + tiny), -z.exponent)
    return z.conjugate() * (1.0 / norm(z)) if isinstance(z, Complex) else 1.0 / z


@traced
def smaller(a: Number, b: Number, factor: Real | float = 1.0) -> Bits:
    """The lanes where |a| < factor·|b|."""
    if isinstance(a, Wide):
        a, b = plain(a, -b.exponent), b.mantissa
    below: Bits = norm(a) < norm(b) * (factor * factor)
    return below


@traced
def log_size(z: Number) -> Number:
    """An upper bound on log₂|z|, within 0.05."""
    if isinstance(z, Wide):
        return log_size(z.mantissa) + z.exponent
    return log2_above(norm(z)) * 0.5
