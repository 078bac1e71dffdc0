"""Z ← Z² + C in long fixed point: three squarings a step, each only as long as the step needs.

    x ← x² − y² + Re C      y ← s² − x² − y² + Im C      s ← s² − 2y² + Re C + Im C

Here Z = x + iy and s = x + y. Only the upper half of each square is formed. An error in a step does
what a change of C by error/|dZ/dc| would, so the last limbs are dropped as that derivative grows.
"The reference in fixed point" in docs/mathematics.md gives the bound.
"""

from functools import partial

import gmpy2
import numpy as np

from deepzoom.compiler.control import Loop, Variable, give, when
from deepzoom.compiler.jit import Integers
from deepzoom.compiler.native import native
from deepzoom.compiler.records import Record
from deepzoom.compiler.stand_ins import Bits, Complex, Memory, Real
from deepzoom.numeric.lanes import maximum, norm, power_of_two
from deepzoom.numeric.limbs import LIMBS, NARROW_LIMB, WIDE_LIMB, ColumnSums, Limbs, plus_product
from deepzoom.numeric.steps import REFERENCE_RADIUS, Steps, StoredStep, store_at
from deepzoom.numeric.wide import Wide, WideComplex, plain, widen

MOST_BITS = {WIDE_LIMB: 50_000, NARROW_LIMB: 16_000}
"""The greatest precision for each limb width. Beyond it a column overflows, or MPFR is faster."""
_OFFSET_BITS = 5
_OFFSET = 1 << _OFFSET_BITS
"""A bias that keeps x, y and s positive, since limbs are multiplied without a sign."""
_SPARE_BITS = 10
_LIFT_BITS, _DRIFT_BITS = 300, 24
_ROWS = 3
_HEADING = 2 * LIMBS
"""The words reserved for the `_Heading` at the start of the state, which keep the rest aligned.
Then come the rows of x, y and s, and the rows of the constants that a step adds to each."""


class _Heading(Record):
    steps: Bits
    """How many steps to take."""
    stride: Bits
    """The length of a row."""
    wanted: Real
    """The precision in bits, before any limbs are dropped."""
    gain: WideComplex
    """2Z·dZ/dc."""


def _squares(rows: list[Memory], first: Bits, width: int) -> list[ColumnSums]:
    """The columns from `first` on of v² − 2·offset·v, for the number v in each row.

    Column k is the sum of vᵢ·vⱼ over i + j = k. The pairs with i < j are summed and doubled.
    """
    zero, half = Limbs.zero(first.builder), first >> 1

    def with_limb(sums: tuple[ColumnSums, ...], i: Bits, skipped: int) -> tuple[ColumnSums, ...]:
        order = [*[LIMBS] * skipped, *range(skipped, LIMBS)]
        partners = (Limbs.load(row, first - i).shuffled(zero, order) for row in rows)
        return tuple(
            plus_product(each, Limbs.spread(row.integer(i)), partner, width)
            for each, row, partner in zip(sums, rows, partners, strict=True)
        )

    sums, i = Variable(((zero, zero),) * len(rows)), Variable(first.constant(0))
    with Loop(first.builder) as loop:
        loop.leave_if(i.value.equals(half))
        for k in range(LIMBS // 2):
            sums.value = with_limb(sums.value, i.value + k, 0)
        i.value += LIMBS // 2
    for k in range(LIMBS // 2):
        sums.value = with_limb(sums.value, half + k, 2 * k + 1)
    squares = []
    for row, (low, high) in zip(rows, sums.value, strict=True):
        own = Limbs.load(row, half).shuffled(
            zero, [LIMBS if k & 1 else k // 2 for k in range(LIMBS)]
        )
        linear = Limbs.load(row, first) << _OFFSET_BITS + 1
        own_low, own_high = plus_product((zero - linear, zero), own, own, width)
        squares.append(((low << 1) + own_low, (high << 1) + own_high))
    return squares


def _carry_through(row: Memory, limbs: Bits, width: int) -> None:
    index, carry = Variable(limbs), Variable(limbs.constant(0))
    with Loop(row.builder) as loop:
        index.value -= 1
        total = row.integer(index.value) + carry.value
        row.write(index.value, total & (1 << width) - 1)
        carry.value = total >> width
        loop.leave_if(index.value.none())


def _step(rows: list[Memory], constants: list[Memory], limbs: Bits, width: int) -> None:
    """Take one step in place, from the last vector up, as a column needs no limb beyond its own.

    Two rounds of carries nearly always leave each limb in range.
    """
    zero = Limbs.zero(limbs.builder)
    first, overflow = Variable(limbs), Variable(zero)
    below = [Variable((zero, zero)) for _ in rows]
    with Loop(limbs.builder) as loop:
        first.value -= LIMBS
        xx, yy, ss = _squares(rows, first.value, width)
        halves = [(x - y, s - x - y, s - (y << 1)) for x, y, s in zip(xx, yy, ss, strict=True)]
        for row, constant, carried, low, high in zip(rows, constants, below, *halves, strict=True):
            high += low >> width
            column = (
                low.low(width) + Limbs.load(constant, first.value) + high.raised(carried.value[0])
            )
            carry = column >> width
            result = column.low(width) + carry.raised(carried.value[1])
            carried.value = high, carry
            overflow.value |= result >> width
            row.write(first.value, result)
        loop.leave_if(first.value.none())
    with when(overflow.value.nonzero(), likely=False):
        for row in rows:
            _carry_through(row, limbs, width)


def _rounded(x: Memory, y: Memory, limbs: Bits, width: int) -> WideComplex:
    """x + iy, from as many limbs as fill a double. Its exponent is 0 unless it is very small."""

    def limb(index: Bits | int) -> Complex:
        return Complex(x.integer(index).real(), y.integer(index).real())

    whole = limb(0)
    value, index = Variable(whole - whole.constant(_OFFSET * (1 + 1j))), Variable(limbs.constant(0))
    weight, exponent = Variable(whole.real.constant(1.0)), Variable(whole.real.constant(0.0))
    with Loop(x.builder) as loop:
        index.value += 1
        weight.value *= 2.0**-width
        value.value += limb(index.value) * weight.value
        enough = norm(value.value) > (weight.value * weight.value) * 2.0**120
        loop.leave_if(enough | index.value.equals(limbs - 1))
        with when(weight.value < 2.0**-_LIFT_BITS, likely=False):
            value.value *= 2.0**_LIFT_BITS
            weight.value *= 2.0**_LIFT_BITS
            exponent.value -= _LIFT_BITS
    return Wide(value.value, exponent.value)


def _fill(width: int, state: Memory, steps: Memory, _: Memory) -> None:
    """Take steps until the last row or an escape. Gives how many.

    The exponent of the gain 2Z·dZ/dc, and with it the number of limbs, is updated only when the
    gain has changed by a factor of about 2^`_DRIFT_BITS`, or Z is tiny.
    """
    heading = _Heading(state)
    stride, wanted = heading.stride, heading.wanted
    x, y, s, *constants = (state.after(stride * k + _HEADING) for k in range(2 * _ROWS))
    done = Variable(stride.constant(0))
    with Loop(state.builder):
        kept = heading.gain
        gain, scale, unit = Variable(kept.mantissa), kept.exponent, power_of_two(-kept.exponent)
        least = (scale > 0.0).select(4.0**-_DRIFT_BITS, -1.0)
        bits = maximum(wanted - maximum(scale - _DRIFT_BITS, 0.0), 1.0)
        limbs = (bits * (1 / (LIMBS * width)) + 1.0).whole() * LIMBS
        with Loop(state.builder) as loop:
            _step([x, y, s], constants, limbs, width)
            Z, row = _rounded(x, y, limbs, width), done.value
            gain.value = Z.mantissa * (gain.value + unit) * 2.0
            StoredStep.at(steps, row).Z = Z
            done.value += 1
            size = norm(gain.value)
            drifted = (Z.exponent < 0.0) | (size < least) | (size > 4.0**_DRIFT_BITS)
            last = (norm(Z.mantissa) > REFERENCE_RADIUS**2) | done.value.equals(heading.steps)
            loop.leave_if(drifted | last)
        heading.gain = Wide(gain.value, scale)
        with when(drifted):
            whole = widen(gain.value, scale + Z.exponent)
            exponent = maximum(whole.exponent, 0.0)
            heading.gain = Wide(plain(whole, -exponent), exponent)
        escaped = norm(store_at(steps, row, widen(Z))) > REFERENCE_RADIUS**2
        with when(escaped | done.value.equals(heading.steps)):
            give(done.value)


def _limbs_of(number: int, count: int, width: int) -> list[int]:
    return [(number >> width * place) & (1 << width) - 1 for place in reversed(range(count))]


class FixedOrbit:
    """The orbit of 0, for |C| ≤ 4 and a precision of up to `MOST_BITS`."""

    def __init__(self, c: gmpy2.mpc, precision: int, width: int) -> None:
        self.method, self._width = f"limbs of {width} bits", width
        wanted = precision + _SPARE_BITS + 2 * width  # The whole part, and the last limb.
        self._count = count = (wanted // (LIMBS * width) + 1) * LIMBS
        self._stride, self._point = count + LIMBS, width * (count - 1)
        size = _HEADING + 2 * _ROWS * self._stride
        memory = np.zeros(size + LIMBS, np.int64)
        self._state = memory[-memory.ctypes.data // 8 % LIMBS :][:size]
        self._heading = _Heading(self._state)
        self._heading.stride, self._heading.wanted = self._stride, wanted
        with gmpy2.context(precision=max(c.precision)):
            real, imag = (int(gmpy2.mul_2exp(part, self._point)) for part in (c.real, c.imag))
        offset, square = _OFFSET << self._point, _OFFSET**2 << self._point
        added = (real, imag - square, real + imag - square)
        for row, number in zip(self._rows, (0, 0, 0, *added), strict=True):
            row[:count] = _limbs_of(number + offset, count, width)

    @property
    def _rows(self) -> Integers:
        return self._state[_HEADING:].reshape(-1, self._stride)

    def fill(self, steps: Steps) -> int:
        """See `ExactOrbit`."""
        self._heading.steps = len(steps)
        function = native(f"orbit {self._width}").trace(partial(_fill, self._width))
        return function.run(self._state, steps, steps)

    @property
    def position(self) -> gmpy2.mpc:
        """See `ExactOrbit`."""
        parts = []
        for row in self._rows[:2, : self._count].tolist():
            digits = "".join(f"{limb:0{self._width}b}" for limb in row)
            parts.append(gmpy2.mpfr(int(digits, 2) - (_OFFSET << self._point), len(digits)))
        return gmpy2.mul_2exp(gmpy2.mpc(*parts), -self._point)

    @property
    def state(self) -> bytes:
        """See `ExactOrbit`."""
        return self._state.tobytes()

    @state.setter
    def state(self, state: bytes) -> None:
        self._state[:] = np.frombuffer(state, np.int64)
