"""Lanes of 32-bit numbers, and texels of three channels in them, for traced functions."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np
from llvmlite import ir

from deepzoom.compiler.jit import Floats
from deepzoom.compiler.stand_ins import INT, LANES, Bits, Memory, Real, intrinsic

_BYTE, _WORD, _SINGLE = ir.IntType(8), ir.IntType(32), ir.FloatType()
WORDS, SINGLES = ir.VectorType(_WORD, LANES), ir.VectorType(_SINGLE, LANES)


def _shuffled(builder: ir.IRBuilder, a: ir.Value, b: ir.Value, order: list[int]) -> ir.Value:
    return builder.shuffle_vector(a, b, ir.VectorType(_WORD, len(order))(order))


class Packed:
    """A single-precision float or a 32-bit integer in each lane."""

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder, self.value = builder, value

    @classmethod
    def of(cls, scalar: Real | Bits) -> Packed:
        """One value in every lane."""
        builder = scalar.builder
        narrow, kind = (
            (builder.fptrunc, SINGLES) if isinstance(scalar, Real) else (builder.trunc, WORDS)
        )
        first = builder.insert_element(kind(None), narrow(scalar.value, kind.element), _WORD(0))
        return cls(builder, _shuffled(builder, first, first, [0] * LANES))

    @classmethod
    def counting(cls, first: Real) -> Packed:
        """first, first + 1, first + 2 and so on."""
        return cls.of(first) + cls(first.builder, SINGLES([*map(float, range(LANES))]))

    @classmethod
    def load(cls, singles: Memory, index: Bits) -> Packed:
        """The singles from `index` on."""
        address = singles.address(index, _SINGLE)
        return cls(singles.builder, singles.builder.load(address, align=4, typ=SINGLES))

    def store(self, words: Memory, index: Bits) -> None:
        """Write the lanes from `index` on."""
        self.builder.store(self.value, words.address(index, _WORD), align=4)

    def _matched(self, other: Packed | float) -> ir.Value:
        return other.value if isinstance(other, Packed) else self.value.type([other] * LANES)

    def _apply(self, instruction: str, other: Packed | float) -> Packed:
        builder, operands = self.builder, (self.value, self._matched(other))
        if self.value.type == WORDS:
            return Packed(builder, getattr(builder, instruction)(*operands))
        return Packed(builder, getattr(builder, f"f{instruction}")(*operands, flags=["contract"]))

    def __add__(self, other: Packed | float) -> Packed:
        return self._apply("add", other)

    def __sub__(self, other: Packed | float) -> Packed:
        return self._apply("sub", other)

    def __mul__(self, other: Packed | float) -> Packed:
        return self._apply("mul", other)

    def __truediv__(self, other: Packed) -> Packed:
        return self._apply("div", other)

    def __rshift__(self, other: Packed | int) -> Packed:
        return self._apply("lshr", other)

    def __and__(self, other: Packed | int) -> Packed:
        return self._apply("and_", other)

    def clipped(self, least: float, most: Packed | float) -> Packed:
        """Singles, kept within bounds."""
        builder, value = self.builder, self.value
        for relation, bound in ((">", self._matched(least)), ("<", self._matched(most))):
            value = builder.select(builder.fcmp_ordered(relation, value, bound), value, bound)
        return Packed(builder, value)

    def call(self, name: str, *others: Packed) -> Packed:
        """The LLVM intrinsic `name` of singles, such as `floor`."""
        builder, operands = self.builder, [each.value for each in (self, *others)]
        return Packed(builder, intrinsic(builder, f"{name}.v{LANES}f32", SINGLES, operands))

    def polynomial(self, coefficients: Iterable[float]) -> Packed:
        """A polynomial's value here, by Horner's rule. The constant term comes first."""
        *lower, highest = map(float, coefficients)
        result = Packed(self.builder, self._matched(highest))
        for coefficient in reversed(lower):
            result = result * self + coefficient
        return result

    def log2(self) -> Packed:
        """The base-2 logarithm of positive singles, to within 10⁻⁶."""
        bits = Packed(self.builder, self.builder.bitcast(self.value, WORDS))
        fraction = (bits & (1 << 23) - 1).single() * 2**-23
        return ((bits >> 23) - 127).single() + fraction.polynomial(_fitted(np.log1p) / np.log(2))

    def whole(self) -> Packed:
        """Singles as integers, rounded toward zero."""
        return Packed(self.builder, self.builder.fptosi(self.value, WORDS))

    def single(self) -> Packed:
        """Integers as singles."""
        return Packed(self.builder, self.builder.sitofp(self.value, SINGLES))


def _fitted(function: Callable[[Floats], Floats]) -> Floats:
    """The coefficients of a polynomial that is close to a function from 0 to 1."""
    series = np.polynomial.Chebyshev.interpolate(function, 7, [0, 1])
    return np.asarray(series.convert(kind=np.polynomial.Polynomial).coef, np.float64)


def turns_of(x: Packed, y: Packed) -> Packed:
    """The angle of x + iy in turns, from −½ to ½ and to within 10⁻⁷."""
    across, up = x.call("fabs"), y.call("fabs")
    t = (across - up) / (across + up + 1e-9)
    quotient = _fitted(lambda square: np.arctan(np.sqrt(square)) / np.sqrt(square) / (2 * np.pi))
    from_vertical = (t * t).polynomial(quotient) * t + 0.125
    return (from_vertical.call("copysign", x) - 0.25).call("copysign", y)


def copy_pairs(words: Memory, indices: Memory, pairs: Memory, at: Bits) -> None:
    """For a run of 32-bit `indices`, copy the two words that start at each to `pairs`."""
    builder = words.builder
    for place in (at + lane for lane in range(LANES)):
        index = builder.zext(builder.load(indices.address(place, _WORD), typ=_WORD), INT)
        pair = builder.load(words.address(Bits(builder, index), _WORD), align=4, typ=INT)
        pairs.write(place, Bits(builder, pair))


def load_pairs(pairs: Memory, index: Bits) -> tuple[Packed, Packed]:
    """The first words of a run of pairs, and the second."""
    builder = pairs.builder
    both = builder.load(pairs.address(index), align=4, typ=ir.VectorType(_WORD, 2 * LANES))
    first, second = (_shuffled(builder, both, both, [*range(k, 2 * LANES, 2)]) for k in (0, 1))
    return Packed(builder, first), Packed(builder, second)


def squared_channels(texels: Packed, bits: Bits) -> list[Packed]:
    """The squares of red, green and blue, from texels with `bits` bits for each channel.

    The square of sRGB is near enough to linear light for blending.
    """
    step = Packed.of(bits)
    mask = (step * 0 - 1) >> (step * -1 + 32)
    channels = [((texels >> step * k) & mask).single() for k in range(3)]
    return [channel * channel for channel in channels]


def store_roots(light: list[Packed], pixels: Memory, index: Bits) -> None:
    """Store the square roots of three `squared_channels` as 8-bit RGB, from byte `index` on."""
    builder, narrow = pixels.builder, ir.VectorType(_BYTE, LANES)
    red, green, blue = (builder.trunc((x.call("sqrt") + 0.5).whole().value, narrow) for x in light)
    first, second = (
        _shuffled(builder, a, b, [*range(2 * LANES)]) for a, b in ((red, green), (blue, blue))
    )
    rgb = _shuffled(builder, first, second, [k % 3 * LANES + k // 3 for k in range(3 * LANES)])
    builder.store(rgb, pixels.address(index, _BYTE), align=1)
