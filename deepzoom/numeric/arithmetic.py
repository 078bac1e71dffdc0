"""Real arithmetic for code that is traced twice: in plain doubles, and with extended exponents."""

import math
from collections.abc import Iterable
from functools import reduce
from typing import TypeVar, cast

from deepzoom.compiler.control import each, subroutine
from deepzoom.compiler.stand_ins import Bits, Memory, Real, lifted
from deepzoom.numeric import elementary
from deepzoom.numeric.lanes import log2, log2_above, maximum, minimum, power_of_two, sqrt
from deepzoom.numeric.wide import RealNumber, Wide, WideReal, plain, widen

T = TypeVar("T")

_LEAST, _MOST, _MOST_EXP = 2.0**-900, 2.0**900, 600.0
_TINY = 2.0**-510
"""The most that `hypot` can lose to underflow. It is added, so the result is never too small."""
_RECIPROCAL_BITS = 0x7FDE623822FC16E7


def mantissa(x: RealNumber) -> Real:
    """The mantissa of a `Wide` x, or a plain x itself. It has the sign of x, and is NaN if x is."""
    return x.mantissa if isinstance(x, Wide) else x


def choose(lanes: Bits, yes: T, no: T) -> T:
    """`yes` in these lanes and `no` in the others, for any two values of one shape."""
    return cast(T, each(lambda a, b: lanes.select(a.spread(), b), yes, no))


def _signed(x: RealNumber, value: Real) -> RealNumber:
    return Wide(value, x.exponent) if isinstance(x, Wide) else value


def _in_range(x: Real, value: Real) -> Real:
    return ((abs(x) > _LEAST) & (abs(x) < _MOST)).select(value, math.nan)


def _on_one_scale(a: WideReal, b: WideReal) -> tuple[Real, Real, Real]:
    exponent = maximum(a.exponent, b.exponent)
    return plain(a, -exponent), plain(b, -exponent), exponent


def _sum(a: Real, a_exponent: Real, b: Real, b_exponent: Real) -> tuple[Real, Real]:
    total = Wide(a, a_exponent) + Wide(b, b_exponent)
    return total.mantissa, total.exponent


def _hypot(a: Real, a_exponent: Real, b: Real, b_exponent: Real) -> tuple[Real, Real]:
    x, y, exponent = _on_one_scale(Wide(a, a_exponent), Wide(b, b_exponent))
    length = widen(sqrt(x * x + y * y), exponent)
    return length.mantissa, length.exponent


class Plain:
    """Arithmetic in plain doubles.

    A result that overflow or underflow may have spoilt is NaN, and `Extended` then takes over.

    The methods without docstrings are the operations of a formula's graph.
    """

    doubles = 1
    """How many doubles one number takes in memory."""

    def __init__(self, any_real: Real) -> None:
        self._real = any_real

    def of(self, x: RealNumber) -> RealNumber:
        """A constant, or a number of either kind, as this kind."""
        return plain(x) if isinstance(x, Wide) else lifted(self._real.builder, x)

    def read(self, memory: Memory, index: int) -> RealNumber:
        """The number at `index`, in an array of numbers of this kind."""
        return memory.scalar(index)

    def size(self, parts: Iterable[RealNumber]) -> RealNumber:
        """The sum of the absolute values of a few numbers, to within a small factor."""
        return reduce(Real.__add__, (abs(plain(part)) for part in parts))

    def less(self, a: RealNumber, b: RealNumber) -> Bits:
        """The lanes where a < b, for a and b ≥ 0."""
        return plain(a) < plain(b)

    def lesser(self, a: RealNumber, b: RealNumber) -> RealNumber:
        """The lesser of two results of `size`."""
        return minimum(plain(a), plain(b))

    def log_size(self, x: RealNumber) -> Real:
        """About log₂ x, for x ≥ 0."""
        return log2_above(plain(x))

    def rough_reciprocal(self, x: RealNumber) -> RealNumber:
        """1/x for x > 0, to within an eighth of its value, by integer operations on its bits."""
        return minimum(plain(x), 2.0**1000).bitwise("xor", -1).bitwise("add", _RECIPROCAL_BITS)

    def add(self, a: RealNumber, b: RealNumber) -> RealNumber:
        return a + b

    def sub(self, a: RealNumber, b: RealNumber) -> RealNumber:
        return a - b

    def mul(self, a: RealNumber, b: RealNumber) -> RealNumber:
        return a * b

    def neg(self, a: RealNumber) -> RealNumber:
        return _signed(a, -mantissa(a))

    def abs(self, a: RealNumber) -> RealNumber:
        return _signed(a, abs(mantissa(a)))

    def flip(self, a: RealNumber, sign: RealNumber) -> RealNumber:
        if not mantissa(sign).in_lanes:
            return _signed(a, mantissa(a) * (mantissa(sign) < 0.0).select(-1.0, 1.0))
        return self.select(sign, self.neg(a), a)

    def select(self, sign: RealNumber, yes: RealNumber, no: RealNumber) -> RealNumber:
        negative = mantissa(sign) < 0.0
        if mantissa(sign).in_lanes:
            return choose(negative, yes, no)
        return cast(RealNumber, each(negative.choose, yes, no))

    def narrow(self, a: RealNumber) -> Real:
        return plain(a)

    def reciprocal(self, a: RealNumber) -> RealNumber:
        return _in_range(plain(a), 1.0 / plain(a))

    def sqrt(self, a: RealNumber) -> RealNumber:
        return _in_range(plain(a), sqrt(plain(a)))

    def hypot(self, a: RealNumber, b: RealNumber) -> RealNumber:
        return sqrt(plain(a * a + b * b)) + _TINY

    def log(self, a: RealNumber) -> Real:
        return _in_range(plain(a), log2(plain(a)) * math.log(2))

    def exp(self, a: Real) -> RealNumber:
        value, exponent = elementary.exp_parts(a)
        return (abs(a) < _MOST_EXP).select(value * power_of_two(exponent), math.nan)

    def sin(self, a: Real) -> RealNumber:
        return elementary.sine(a)

    def cos(self, a: Real) -> RealNumber:
        return elementary.sine(a, 1.0)

    def atan2(self, y: RealNumber, x: RealNumber) -> RealNumber:
        return elementary.atan2(plain(y), plain(x))


class Extended(Plain):
    """Arithmetic with extended exponents.

    Constants and narrowed values stay plain until they meet a `Wide` number.
    """

    doubles = 2

    def __init__(self, any_real: Real, inline: bool = True) -> None:
        """Without `inline`, sums are calls: that is slower to run, and far quicker to compile."""
        super().__init__(any_real)
        self._inline = inline

    def of(self, x: RealNumber) -> WideReal:
        return x if isinstance(x, Wide) else widen(super().of(x))

    def read(self, memory: Memory, index: int) -> RealNumber:
        return Wide(memory.scalar(2 * index), memory.scalar(2 * index + 1))

    def size(self, parts: Iterable[RealNumber]) -> RealNumber:
        exponent = reduce(maximum, (self.of(part).exponent for part in parts))
        return Wide(exponent.constant(1.5), exponent)

    def less(self, a: RealNumber, b: RealNumber) -> Bits:
        b = self.of(b)
        return plain(a, -b.exponent) < b.mantissa

    def lesser(self, a: RealNumber, b: RealNumber) -> RealNumber:
        a, b = self.of(a), self.of(b)
        return Wide(b.mantissa, minimum(a.exponent, b.exponent))

    def log_size(self, x: RealNumber) -> Real:
        x = self.of(x)
        return log2_above(x.mantissa) + x.exponent

    def rough_reciprocal(self, x: RealNumber) -> RealNumber:
        x = self.of(x)
        return Wide(plain(super().rough_reciprocal(x.mantissa)), -x.exponent)

    def _alike(self, a: RealNumber, b: RealNumber) -> tuple[RealNumber, RealNumber]:
        return (self.of(a), self.of(b)) if Wide in (type(a), type(b)) else (a, b)

    def add(self, a: RealNumber, b: RealNumber) -> RealNumber:
        a, b = self._alike(a, b)
        if not (isinstance(a, Wide) and isinstance(b, Wide)):
            return a + b
        return Wide(*subroutine(_sum, self._inline, a.mantissa, a.exponent, b.mantissa, b.exponent))

    def sub(self, a: RealNumber, b: RealNumber) -> RealNumber:
        return self.add(a, self.neg(b))

    def mul(self, a: RealNumber, b: RealNumber) -> RealNumber:
        return super().mul(*self._alike(a, b))

    def select(self, sign: RealNumber, yes: RealNumber, no: RealNumber) -> RealNumber:
        return super().select(sign, *self._alike(yes, no))

    def reciprocal(self, a: RealNumber) -> RealNumber:
        return Wide(1.0 / a.mantissa, -a.exponent) if isinstance(a, Wide) else 1.0 / a

    def sqrt(self, a: RealNumber) -> RealNumber:
        half = (self.of(a).exponent * 0.5).call("floor")
        return widen(sqrt(plain(self.of(a), half * -2.0)), half)

    def hypot(self, a: RealNumber, b: RealNumber) -> RealNumber:
        a, b = self.of(a), self.of(b)
        return Wide(
            *subroutine(_hypot, self._inline, a.mantissa, a.exponent, b.mantissa, b.exponent)
        )

    def log(self, a: RealNumber) -> Real:
        return super().log(self.of(a).mantissa) + self.of(a).exponent * math.log(2)

    def exp(self, a: Real) -> RealNumber:
        return widen(*elementary.exp_parts(a))

    def atan2(self, y: RealNumber, x: RealNumber) -> RealNumber:
        return super().atan2(*_on_one_scale(self.of(y), self.of(x))[:2])
