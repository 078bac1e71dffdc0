"""Newton's method on a cycle, for polynomials that have a single critical point.

Every attracting cycle attracts a critical point (Fatou), so for these formulas to find such a cycle
anywhere is to show that the pixel is inside. The periods that are tried are those at which the
reference comes nearer to the critical point than ever before, and, past the reference's end,
multiples of the last of those. See "Interior" in docs/mathematics.md.
"""

from dataclasses import dataclass

from deepzoom.compiler.control import Loop, Variable, give, when
from deepzoom.compiler.stand_ins import Bits, Memory
from deepzoom.formulas.derivation import Derivation
from deepzoom.formulas.emit import Matrix, Numbers, added, gain, real_columns, scaled
from deepzoom.numeric.arithmetic import Extended
from deepzoom.numeric.lanes import spread
from deepzoom.numeric.wide import RealNumber
from deepzoom.orbit.derived import OrbitEntry
from deepzoom.rendering.derived.blocks import DerivedBlock, LoopRequest
from deepzoom.rendering.derived.steps import EPSILON, Stepper

_MOST_STEPS = 64
_SETTLED, _MULTIPLIER_ROUNDING = 2.0**-12, 2.0**-46


@dataclass(frozen=True)
class _Trip:
    """Where a point is after a period, the derivative, and a bound on the rounding."""

    z: Numbers
    M: Matrix
    noise: RealNumber


class _Newton:
    def __init__(
        self, derivation: Derivation, block: DerivedBlock, orbit: OrbitEntry, request: LoopRequest
    ) -> None:
        self._derivation, self._wide = derivation, Extended(request.limit, inline=False)
        self._stepper, self._pitch = Stepper(derivation, self._wide, block, request), request.pitch
        self._rows, self._length = Memory.at(orbit.wide_rows), orbit.length
        self._budget, self._open = Variable(request.budget), Variable(request.live)
        zero, one = spread((self._wide.of(0), self._wide.of(1)))
        self._zero, self._identity = zero, ((one, zero), (zero, one))[: len(derivation.J)]

    def _row(self, index: Bits) -> Memory:
        return self._rows.after(index * (2 * self._derivation.width))

    def _gap(self, index: Bits) -> Numbers:
        return tuple(
            self._wide.read(self._row(index), at) for at in self._derivation.slots_of("gap")
        )

    def _gain(self, M: Matrix) -> RealNumber:
        return gain(self._wide, M, self._derivation.formula.is_holomorphic)

    def _round_trip(self, z: Numbers, period: Bits) -> _Trip:
        """Take z through one period, with its derivative and a bound on its rounding.

        On the way the rounding is summed as a shift of the start, as in the main loop.
        """
        wide, trip = self._wide, Variable(_Trip(z, self._identity, self._zero))
        index, left = Variable(period.constant(0)), Variable(period)
        with Loop(period.builder) as loop:
            now = trip.value
            move = self._stepper.tangent_step(self._row(index.value), now.z, now.M)
            stretch = wide.rough_reciprocal(wide.size(sum(move.J, ())))
            index.value, left.value = index.value + 1, left.value - 1
            trip.value = _Trip(move.z, move.J, wide.add(now.noise, move.error * stretch))
            with when(left.value.none() | index.value.equals(self._length)):
                z = added(self._gap(index.value), move.z)
                noise = wide.add(trip.value.noise, wide.size(z) * stretch * EPSILON)
                trip.value, index.value = _Trip(z, move.J, noise), period.constant(0)
            loop.leave_if(left.value.none())
        self._budget.value -= period
        return _Trip(trip.value.z, trip.value.M, trip.value.noise * self._gain(trip.value.M))

    def _solved(self, trip: _Trip, z: Numbers) -> tuple[Numbers, RealNumber]:
        """Newton's step from z, (1 − M)⁻¹·(fᵖ(z) − z); and how far the root may be from z."""
        wide, one = self._wide, self._identity[0][0]
        (a, c), (b, d) = real_columns(trip.M, 2)
        x, y = (wide.sub(after, before) for after, before in zip(trip.z, z, strict=True))
        a, d = wide.sub(one, a), wide.sub(one, d)
        scale = wide.reciprocal(wide.sub(a * d, b * c))
        step = wide.add(d * x, b * y) * scale, wide.add(a * y, c * x) * scale
        doubt = trip.noise * wide.size((a, b, c, d)) * wide.abs(scale)
        return step, wide.add(wide.hypot(*step) * 2.0, doubt)

    def _try(self, period: Bits) -> None:
        """Seek a cycle of this period by Newton's method, and finish the lanes where it attracts.

        The first guess is the critical point's image after one period. The multiplier's error is
        taken to be twice its change over the distance to the root, at the rate of the last step.
        """
        wide, nothing = self._wide, (self._zero, self._zero)
        floor = self._pitch
        last = Variable[tuple[Numbers, Matrix, RealNumber]]((nothing, self._identity, self._zero))
        done = Variable(period.constant(0))
        with Loop(period.builder) as loop:
            z, M, moved = last.value
            trip = self._round_trip(z, period)
            step, reach = self._solved(trip, z)
            change = self._gain(tuple(map(added, trip.M, scaled(M, -1.0))))
            margin = wide.narrow(change * reach * wide.reciprocal(moved)) * 2.0
            size = wide.narrow(self._gain(trip.M))
            settled = wide.less(reach, wide.add(wide.hypot(*z), floor) * _SETTLED)
            self._open.value &= ~(settled & (size + margin + _MULTIPLIER_ROUNDING < 1.0))
            last.value = added(z, step), trip.M, wide.hypot(*step)
            with when(done.value.none()):
                last.value = trip.z, trip.M, wide.hypot(*trip.z)
            done.value += 1
            hopeful = self._open.value & (size < 1e9) & ~(settled & (size - margin > 1.0))
            loop.leave_if(
                hopeful.none() | (done.value > _MOST_STEPS) | (self._budget.value < period)
            )

    def emit(self) -> None:
        wide, lanes = self._wide, self._open.value
        period, record = Variable(lanes.constant(0)), Variable(lanes.constant(1))
        lowest = Variable[RealNumber](wide.of(1e300))
        with Loop(lanes.builder) as loop:
            loop.leave_if(self._open.value.none() | (self._budget.value < period.value * 4 + 4))
            period.value, tried = period.value + 1, Variable(lanes.constant(1))
            with when(period.value > self._length):
                period.value += record.value - 1
                period.value -= period.value % record.value
            with when((period.value > self._length).none()):
                height = wide.hypot(*self._gap(period.value))
                tried.value = wide.less(height, lowest.value)
                with when(tried.value):
                    lowest.value, record.value = height, period.value
            with when(tried.value):
                self._try(period.value)
        give(lanes & ~self._open.value)


def attracted(derivation: Derivation, block: Memory, directory: Memory, request: Memory) -> None:
    """Emit a function that returns the live lanes in which it finds an attracting cycle.

    The `LoopRequest` gives the lanes, and the budget of steps.
    """
    _Newton(derivation, DerivedBlock(block), OrbitEntry(directory), LoopRequest(request)).emit()
