"""Long fixed-point numbers in vectors of limbs, for traced functions.

Limb i of a number weighs 2^(−width·i), so limb 0 is its whole part. A limb has 64 bits of room, and
sums of products gather there before any carry is made.
"""

from __future__ import annotations

from collections.abc import Sequence

from llvmlite import ir

from deepzoom.compiler.objects import has_feature
from deepzoom.compiler.stand_ins import INT, Bits, Memory, intrinsic

LIMBS = 8
"""How many limbs one vector holds."""
WIDE_LIMB, NARROW_LIMB = 52, 26
"""The bits in a limb. Wide limbs need AVX-512 IFMA, which gives both halves of a 104-bit product.
Any processor can multiply narrow limbs."""
_VECTOR, _ORDER = ir.VectorType(INT, LIMBS), ir.VectorType(ir.IntType(32), LIMBS)


def limb_width() -> int:
    """The bits in a limb on this processor."""
    return WIDE_LIMB if has_feature("avx512ifma") else NARROW_LIMB


class Limbs:
    """A vector of `LIMBS` consecutive limbs."""

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder, self.value = builder, value

    @classmethod
    def zero(cls, builder: ir.IRBuilder) -> Limbs:
        """A vector of zeros."""
        return cls(builder, _VECTOR(None))

    @classmethod
    def load(cls, number: Memory, index: Bits | int) -> Limbs:
        """The limbs from `index` on."""
        return cls(number.builder, number.builder.load(number.address(index), align=8, typ=_VECTOR))

    @classmethod
    def spread(cls, limb: Bits) -> Limbs:
        """One limb, repeated."""
        first = cls(limb.builder, limb.builder.insert_element(_VECTOR(None), limb.value, INT(0)))
        return first.shuffled(first, [0] * LIMBS)

    def shuffled(self, more: Limbs, order: Sequence[int]) -> Limbs:
        """The limbs at the indices `order`, in this vector followed by `more`."""
        return Limbs(
            self.builder, self.builder.shuffle_vector(self.value, more.value, _ORDER(list(order)))
        )

    def _apply(self, instruction: str, other: Limbs | int) -> Limbs:
        operand = other.value if isinstance(other, Limbs) else _VECTOR([other] * LIMBS)
        return Limbs(self.builder, getattr(self.builder, instruction)(self.value, operand))

    def __add__(self, other: Limbs) -> Limbs:
        return self._apply("add", other)

    def __sub__(self, other: Limbs) -> Limbs:
        return self._apply("sub", other)

    def __or__(self, other: Limbs) -> Limbs:
        return self._apply("or_", other)

    def __lshift__(self, bits: int) -> Limbs:
        return self._apply("shl", bits)

    def __rshift__(self, bits: int) -> Limbs:
        return self._apply("ashr", bits)

    def low(self, bits: int) -> Limbs:
        """The lowest bits of each limb."""
        return self._apply("and_", (1 << bits) - 1)

    def raised(self, following: Limbs) -> Limbs:
        """Each limb moved up one place, as a carry is, with the first of `following` at the end."""
        return self.shuffled(following, range(1, LIMBS + 1))

    def nonzero(self) -> Bits:
        """A bit for each limb that is not zero."""
        holds = self.builder.icmp_signed("!=", self.value, _VECTOR(None))
        bits = self.builder.bitcast(holds, ir.IntType(LIMBS))
        return Bits(self.builder, self.builder.zext(bits, INT))


ColumnSums = tuple[Limbs, Limbs]
"""Sums of the low halves of products, and of their high halves, which belong one place up."""


def plus_product(sums: ColumnSums, a: Limbs, b: Limbs, width: int) -> ColumnSums:
    """sums + a·b, limb by limb. A narrow product goes whole into the first sum."""
    if width == NARROW_LIMB:
        return sums[0] + a.low(32)._apply("mul", b.low(32)), sums[1]
    low, high = (
        intrinsic(
            a.builder, f"x86.avx512.vpmadd52{half}.uq.512", _VECTOR, [x.value, a.value, b.value]
        )
        for half, x in zip("lh", sums, strict=True)
    )
    return Limbs(a.builder, low), Limbs(a.builder, high)
