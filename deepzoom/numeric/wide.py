"""Numbers with an extended exponent, and operations that serve plain doubles too.

A function of a `RealNumber` or a `ComplexNumber` is written once and compiled twice: for plain
doubles, which are fast, and for `Wide` numbers, which reach any depth. Either may be in lanes.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar, cast, overload

from deepzoom.compiler.jit import traced
from deepzoom.compiler.stand_ins import Bits, Choice, Complex, Real
from deepzoom.numeric.lanes import (
    binary_exponent,
    log2_above,
    maximum,
    minimum,
    norm,
    power_of_two,
    sqrt,
)

M = TypeVar("M", bound=Real | Complex, covariant=True)

PLAIN, EXTENDED = Choice("plain doubles"), Choice("extended exponents")
"""The two kinds of number, for one of which a kernel is compiled."""
ZERO_EXPONENT = -(2.0**30)
"""The exponent of zero: below that of any number at the deepest allowed zoom."""


@dataclass(frozen=True)
class Wide(Generic[M]):
    """mantissa·2^exponent. The exponent is a whole number, held in a double.

    A sum is normalized, so that its larger part lies in [1, 2). A product is not.
    """

    mantissa: M
    exponent: Real

    @staticmethod
    def holding(z: Wide[M] | M) -> Wide[M]:
        """A number as a record stores it: a plain one gets the exponent 0, and is not
        normalized."""
        return z if isinstance(z, Wide) else Wide(z, 0.0)

    def __add__(self, other: Wide[M] | M) -> Wide[M]:
        return _normalized(
            _aligned_sum(self, other if isinstance(other, Wide) else _widened(other))
        )

    __radd__ = __add__

    def __sub__(self, other: Wide[M] | M) -> Wide[M]:
        return self + cast("Wide[M] | M", other * -1.0)

    def __rsub__(self, other: Wide[M] | M) -> Wide[M]:
        return self * -1.0 + other

    @overload
    def __mul__(self, other: RealNumber) -> Wide[M]: ...
    @overload
    def __mul__(self, other: ComplexNumber) -> WideComplex: ...
    def __mul__(self, other: Number) -> Wide[Real | Complex]:
        if isinstance(other, Wide):
            return Wide(self.mantissa * other.mantissa, self.exponent + other.exponent)
        return Wide(self.mantissa * other, self.exponent)

    __rmul__ = __mul__

    def conjugate(self: WideComplex) -> WideComplex:
        """The mirror image in the real axis."""
        return Wide(self.mantissa.conjugate(), self.exponent)


WideReal: TypeAlias = Wide[Real]
WideComplex: TypeAlias = Wide[Complex]
RealNumber: TypeAlias = Real | WideReal
ComplexNumber: TypeAlias = Complex | WideComplex
Number: TypeAlias = RealNumber | ComplexNumber


def _scaled(z: M, factor: Real) -> M:  # type: ignore[misc]
    return cast(M, z * factor)


def _aligned_sum(a: Wide[M], b: Wide[M]) -> Wide[M]:
    exponent = maximum(a.exponent, b.exponent)
    first, second = (_scaled(z.mantissa, power_of_two(z.exponent + -exponent)) for z in (a, b))
    return Wide(cast(M, cast(Complex, first) + second), exponent)


def _widened(z: M, shift: Real = 0.0) -> Wide[M]:  # type: ignore[misc]
    extent = maximum(abs(z.real), abs(z.imag)) if isinstance(z, Complex) else abs(z)
    excess = minimum(binary_exponent(extent), 1022.0)  # Infinity must keep its sign.
    scale = (-excess + (2.0**52 + 1023)).bitwise("shl", 52)
    return Wide(_scaled(z, scale), (extent > 0.0).select(excess + shift, ZERO_EXPONENT))


def _normalized(z: Wide[M], shift: Real = 0.0) -> Wide[M]:
    return _widened(z.mantissa, z.exponent + shift)


@overload
def rough_sum(a: WideReal, b: WideReal) -> WideReal: ...
@overload
def rough_sum(a: RealNumber, b: RealNumber) -> RealNumber: ...
@overload
def rough_sum(a: ComplexNumber, b: ComplexNumber) -> ComplexNumber: ...
@traced
def rough_sum(a: Any, b: Any) -> Any:
    """a + b, not normalized: for a sum that goes straight into a product or a comparison."""
    return _aligned_sum(a, b) if isinstance(a, Wide) else a + b


@overload
def fused(a: RealNumber, b: RealNumber, term: RealNumber) -> RealNumber: ...
@overload
def fused(a: Complex, b: Complex, term: Complex) -> Complex: ...
@overload
def fused(a: ComplexNumber, b: ComplexNumber, term: Number) -> ComplexNumber: ...
@traced
def fused(a: Any, b: Any, term: Any) -> Any:
    """a·b + term, in multiply-adds if they are plain. All three are of one kind."""
    return a * b + term if isinstance(a, Wide) else a.fused(b, term)


@overload
def widen(z: RealNumber, shift: Real = ...) -> WideReal: ...
@overload
def widen(z: ComplexNumber, shift: Real = ...) -> WideComplex: ...
@traced
def widen(z: Number, shift: Real = 0.0) -> Wide[Real | Complex]:
    """z·2^shift, normalized."""
    return _normalized(z, shift) if isinstance(z, Wide) else _widened(z, shift)


@overload
def pack(mantissa: Real, exponent: Real) -> WideReal: ...
@overload
def pack(mantissa: Complex, exponent: Real) -> WideComplex: ...
@traced
def pack(mantissa: Real | Complex, exponent: Real) -> Wide[Real | Complex]:
    """A `Wide` from its parts, as they are."""
    return Wide(mantissa, exponent)


@overload
def plain(z: RealNumber, shift: Real | None = ...) -> Real: ...
@overload
def plain(z: ComplexNumber, shift: Real | None = ...) -> Complex: ...
@traced
def plain(z: Number, shift: Real | None = None) -> Real | Complex:
    """z·2^shift in doubles; zero if that is too small for them."""
    if isinstance(z, Wide):
        return z.mantissa * power_of_two(z.exponent if shift is None else z.exponent + shift)
    return z if shift is None else z * power_of_two(shift)


@traced
def as_wide(x: RealNumber) -> WideReal:
    """x as it is if it is `Wide`, even if it is not normalized; and otherwise widened."""
    return x if isinstance(x, Wide) else widen(x)


@traced
def is_extended(kind: Choice | Number) -> bool:
    """Whether a choice is `EXTENDED`, or a number is `Wide`. It is known at compile time."""
    return isinstance(kind, Wide) or kind is EXTENDED


@overload
def like(kind: Choice | Number, z: RealNumber) -> RealNumber: ...
@overload
def like(kind: Choice | Number, z: ComplexNumber) -> ComplexNumber: ...
@traced
def like(kind: Choice | Number, z: Number) -> Number:
    """z as a plain number or a normalized `Wide`, to match `kind`: a choice, or another number."""
    return widen(z) if is_extended(kind) else plain(z)


@overload
def modulus(z: Real | Complex) -> Real: ...
@overload
def modulus(z: WideReal | WideComplex) -> WideReal: ...
@traced
def modulus(z: Number) -> RealNumber:
    """|z|."""
    if isinstance(z, Wide):
        return Wide(modulus(z.mantissa), z.exponent)
    return sqrt(norm(z)) if isinstance(z, Complex) else abs(z)


N = TypeVar("N", bound=Number)


@traced
def reciprocal(z: N) -> N:
    """1/z. The reciprocal of a `Wide` zero is larger than any other number."""
    if isinstance(z, Wide):
        tiny = (norm(z.mantissa) > 0.0).select(0.0, 1.0)
        return cast(N, Wide(reciprocal(z.mantissa + tiny), -z.exponent))
    return cast(N, z.conjugate() * (1.0 / norm(z)) if isinstance(z, Complex) else 1.0 / z)


@traced
def smaller(a: Number, b: Number, factor: Real = 1.0) -> Bits:
    """The lanes where |a| < factor·|b|."""
    if isinstance(b, Wide):
        return norm(plain(a, -b.exponent)) < norm(b.mantissa) * (factor * factor)
    return norm(plain(a)) < norm(b) * (factor * factor)


@traced
def log_size(z: Number) -> Real:
    """An upper bound on log₂|z|, within 0.05."""
    if isinstance(z, Wide):
        return log_size(z.mantissa) + z.exponent
    return log2_above(norm(z)) * 0.5
