"""The inner loop of any formula: a block of points in lockstep, each with an account of its errors.

`account.py` measures the errors as a shift of the pixel. When a step would add a notable one, lanes
rebase first if that helps. A lane whose shift passes the tolerance has *glitched*, unless the error
in z itself is too small to matter, as it is where orbits draw together; it is then drawn again from
a better reference. See "Any formula" in docs/mathematics.md.
"""

import math
from dataclasses import replace

from deepzoom.compiler.control import Loop, Variable, either, give, switch, when
from deepzoom.compiler.stand_ins import Bits, Complex, Memory, Real
from deepzoom.formulas.derivation import (
    CONVERGED,
    FARTHEST_REST,
    GONE_BITS,
    KIND,
    PHASE,
    Derivation,
)
from deepzoom.formulas.emit import Matrix, Numbers, added, real_columns, scaled
from deepzoom.numeric.arithmetic import Extended, Plain, choose, mantissa
from deepzoom.numeric.lanes import binary_exponent, largest, maximum, minimum
from deepzoom.numeric.wide import RealNumber, Wide, as_wide, plain
from deepzoom.orbit.derived import OPEN
from deepzoom.rendering.derived import blocks
from deepzoom.rendering.derived.account import is_nonzero
from deepzoom.rendering.derived.bailout import last_step, leave, stride_of
from deepzoom.rendering.derived.blocks import DerivedBlock, LoopRequest
from deepzoom.rendering.derived.cursor import Cursor
from deepzoom.rendering.derived.interior import InteriorTest, NewBall
from deepzoom.rendering.derived.state import State, put_state, state_in
from deepzoom.rendering.derived.steps import BURST, Advance, Mover
from deepzoom.rendering.tallies import Tallying, in_doubles, observe, steps_to_spare
from deepzoom.rendering.tiles import FINISHED

_NOTABLE = 2.0**-30
"""The shift of one step, in pixels, above which a rebase is tried first."""
_NOTABLE_IN_A_BURST = 2.0**-24
"""The greatest shift of a burst, in pixels. It is higher than `_NOTABLE`, because a burst's shift
is overestimated by as much as J grows during it."""
_HARMLESS_ERROR = 2.0**-32
"""An error in z below this, or this share of a large |Z + z|, is no glitch."""
_LEAST_PLAIN, _LEAST_UNSQUARED, _HYSTERESIS = 2.0**-450, 2.0**-840, 2.0**20
"""Extended exponents take over when J falls below `_LEAST_PLAIN`, which leaves room to square a
number. Without tangents and outside the interior test nothing is squared, and the bound is
`_LEAST_UNSQUARED`. Plain doubles return when J is `_HYSTERESIS` times the bound."""
_HUGE_J = 2.0**600
"""A J above this is scaled down lest it overflow. Its point is as good as on the boundary."""
_MOST_PLAIN_BITS = 900.0
_BALL_FLOOR = 2.0**-20
"""What is added to the radius of each new ball of the interior test, in pixels."""
_MOST_INLINED = 100
"""The most operations in a well-conditioned formula whose extended loop has its sums inlined. That
is faster to run, and slower to compile."""
_BLA_WORK, _WIDE_WORK = 2, 4


def _complex(parts: Numbers) -> Complex:
    x, y = parts
    if not (isinstance(x, Wide) and isinstance(y, Wide)):
        return Complex(plain(x), plain(y))
    exponent = maximum(x.exponent, y.exponent)
    return in_doubles(Wide(Complex(plain(x, -exponent), plain(y, -exponent)), exponent))


class _Iteration:
    def __init__(
        self,
        derivation: Derivation,
        arithmetic: Plain,
        block: DerivedBlock,
        directory: Memory,
        request: LoopRequest,
        replays: bool,
    ) -> None:
        self._tallying = Tallying(Memory.at(request.tallying)) if replays else None
        self._derivation, self._block, self._request = derivation, block, request
        self._arithmetic, self._is_wide = arithmetic, isinstance(arithmetic, Extended)
        self._test = InteriorTest(derivation, arithmetic, block, request.ball_share > 0.0)
        self._mover = Mover(derivation, arithmetic, block, request, self._test)
        self._at = Cursor(derivation, arithmetic, block, directory, request)
        self._account, self._tolerance = self._at.account, request.tolerance
        self._loop = Loop(directory.builder)
        self._status = Variable(self._test.is_on.constant(FINISHED))
        least = _LEAST_PLAIN if derivation.tangents else _LEAST_UNSQUARED
        self._least_plain = self._test.is_on.select(_LEAST_PLAIN, least)

    def _below(self, x: RealNumber, bound: RealNumber) -> Bits:
        return self._arithmetic.less(x, self._arithmetic.of(bound))

    def _sizes(self, state: State | Advance, arithmetic: Plain) -> tuple[RealNumber, RealNumber]:
        """The size of J; and the lesser of the sizes of J and K, which must not underflow."""
        size, K = arithmetic.size(sum(state.J, ())), sum(state.tangents[1:], ())
        return size, arithmetic.lesser(size, arithmetic.size(K)) if K else size

    def _leave(self, status: int) -> None:
        self._status.value = self._status.value.constant(status)
        self._loop.leave()

    def _go_round(self, work: Bits | int) -> None:
        """End a move: charge its work, rescale a huge J, stop lanes at the limit, and loop.

        The extended loop returns instead if plain doubles will now do.
        """
        at, state = self._at, self._at.state.value
        size, least = self._sizes(state, self._arithmetic)
        at.budget.value -= work * (_WIDE_WORK if self._is_wide else 1)
        most = self._arithmetic.of(_HUGE_J)
        if not self._derivation.escapes:
            most *= self._arithmetic.size(
                (*at.shared("Z", at.row()), *state.z, self._arithmetic.of(1))
            )
        huge = at.live.value & ~self._arithmetic.less(size, most)
        limit = self._tallying.block.last if self._tallying else self._request.limit
        stopped = at.live.value & ~(state.count < limit)
        with when(huge | stopped, likely=False):
            at.state.value = self._account.rescaled(state, huge, self._arithmetic.of(_HUGE_J**-0.5))
            at.stop(stopped)
        if self._is_wide:
            with when((at.live.value & self._below(least, self._least_plain * _HYSTERESIS)).none()):
                self._leave(blocks.NARROW)
        self._loop.again()

    def _burst(self) -> None:
        """Try a burst of steps with no tests between them, and start the loop's next turn.

        If a lane came near an escape, a notable error or the end of its range, the burst is
        discarded and the code that follows takes a single step.
        """
        at, before, radius = self._at, self._at.state.value, self._request.escape_radius
        move, least, peak = self._mover.burst(at.row(), before)
        shift, size = self._account.shift(move.error, least), self._account.size(move)
        drift, reference_drift = (
            before.drift + shift,
            before.reference_drift + self._account.reference_drift(least) * float(BURST),
        )
        calm = (peak < radius * radius * 0.99) & self._below(shift, _NOTABLE_IN_A_BURST)
        calm &= self._below(drift + reference_drift, self._tolerance * 0.5) & (
            abs(mantissa(move.error)) < math.inf
        )
        calm &= (
            is_nonzero(least)
            if self._is_wide
            else (plain(least) > self._least_plain) & (plain(size) < math.inf)
        )
        with when((at.live.value & ~calm).none(), likely=True):
            count = before.count + BURST
            at.state.value = replace(
                before,
                z=move.z,
                J=move.J,
                drift=drift,
                reference_drift=reference_drift,
                count=count,
            )
            at.index.value += BURST
            self._go_round(BURST // 2)

    def _move(self) -> tuple[Advance, Bits]:
        """The next move, and the steps that it skips, which are 0 for a single step."""
        at, derivation = self._at, self._derivation
        state, index, live = at.state.value, at.index.value, at.live.value
        table, length = Memory.at(at.entry.table), at.entry.length
        if derivation.tests_last:
            # A BLA must stop short of the limit. The interior test has to see every step, to check
            # that the orbit stays in range.
            left = self._request.limit - largest(state.count, live)
            left = self._test.is_on.select(1.0, left - 1.0)
            length = minimum(length.real(), index.real() + left).whole()
        if self._tallying:
            spare = steps_to_spare(self._tallying, state.count, live)
            length = minimum(length.real(), (index + spare).real()).whole()
        span = self._mover.longest_bla(table, index, length, state, live)
        if not (derivation.tangents or derivation.converges):
            unaligned, too_far = (index - 1) & (BURST - 1), index + BURST > length
            with when((span | self._test.is_on | unaligned | too_far).none()):
                self._burst()
        move = Variable(Advance(state.z, state.J, state.drift, state.tangents))
        with either(span > 0) as (skipping, stepping):
            with skipping:
                move.value = self._mover.skip(table, index, span, state)
            with stepping, switch(at.label(KIND).whole()) as case:
                for kind, step in enumerate(derivation.steps):
                    with case(kind):
                        move.value = self._mover.step(step, at.row(), state, live)
        return move.value, span

    def _drop_glitches(self, after: State, u: Numbers, broken: Bits) -> None:
        at, arithmetic, shift = self._at, self._arithmetic, after.drift + after.reference_drift
        scale = arithmetic.size((*u, arithmetic.of(1)))
        harmless = arithmetic.less(shift * self._account.size(after), scale * _HARMLESS_ERROR)
        with when(
            lost := at.live.value & (broken | ~(self._below(shift, self._tolerance) | harmless))
        ):
            singular = self._mover.overflows(at.label(KIND).whole(), at.row(), at.state.value)
            put_state(self._block, after, lost)
            at.drop(lost, blocks.GLITCHED)
            imprecise = lost & ~broken & arithmetic.less(after.drift, after.reference_drift)
            self._block.only(imprecise).fate = blocks.IMPRECISE
            self._block.only(lost & singular).fate = blocks.SINGULAR

    def _bail_out(
        self, lanes: Bits, fate: float, tested: Numbers, J: Matrix, measure_before: Real, u: Numbers
    ) -> None:
        """Take out lanes that have escaped or converged, and fill their `Bailout`."""
        slope = real_columns(tuple(column[:2] for column in J), 2)
        leave(self._block.bailout.only(lanes), tested, slope, measure_before, u)
        self._block.only(lanes).count = self._at.state.value.count
        self._at.drop(lanes, fate)

    def _test_convergence(self, before: State, span: Bits, u: Numbers, counted: Bits) -> None:
        """Take out lanes that have converged. After a BLA the reference's stride stands in."""
        at, arithmetic, after = self._at, self._arithmetic, self._at.state.value
        weight = arithmetic.of(span.none().real())
        own = tuple((new - old) * weight for new, old in zip(after.z[:2], before.z, strict=False))
        step = added(at.shared("stride", at.row()), own)
        slope = real_columns(
            tuple(added(a, b)[:2] for a, b in zip(after.J, scaled(before.J, -1.0), strict=True)), 2
        )
        at.state.value = replace(after, stride=(stride := stride_of(step, slope)))
        near = self._below(arithmetic.size(u), FARTHEST_REST)
        with when(rested := at.live.value & counted & near & (stride[0] < CONVERGED), likely=False):
            step, slope = last_step(arithmetic, step, slope, stride[0], before.stride)
            self._bail_out(rested, blocks.CONVERGED, step, slope, 1.0 / before.stride[0], u)

    def _test_interior(self, u: Numbers, old_row: Memory, before: State) -> None:
        at, arithmetic, request = self._at, self._arithmetic, self._request
        state = at.state.value
        height = plain(arithmetic.hypot(*u))
        clearance = request.interior_radius - height
        if self._derivation.converges:
            clearance = minimum(clearance, (state.stride[0] - CONVERGED) * 0.25)
        shift = state.drift + state.reference_drift
        floor = request.pitch * Extended(clearance).of(_BALL_FLOOR)
        error = shift * self._account.size(state)
        doubt = choose(self._below(shift, self._tolerance), arithmetic.of(0), error)
        gap = added(at.shared("gap", at.row()), state.z)
        trapped = self._test.conclude(
            gap,
            at.label(PHASE),
            arithmetic.of((clearance > 0.0).select(clearance, 0.0)),
            doubt,
            NewBall(
                arithmetic.of(request.ball_share), arithmetic.of(height + 1.0), arithmetic.of(floor)
            ),
        )
        if self._derivation.may_sink:
            earlier = added(at.shared("gap", old_row), before.z)
            trapped |= self._test.has_sunk(earlier, gap, doubt, self._mover.ulp)
        with when(trapped & at.live.value):
            at.drop(trapped & at.live.value, blocks.TRAPPED)

    def _room(self, row: Memory, z: Numbers, u: Numbers, circle: str = "rim") -> Real:
        """The margin to the escape radius: negative after an escape, and not finite if spoilt."""
        if self._derivation.escapes:
            # R² − |Z + z|², which keeps its digits however near to the circle the reference is.
            Z, (rim,) = self._at.shared("Z", row), self._at.shared(circle, row)
            return mantissa(rim - ((Z[0] + u[0]) * z[0] + (Z[1] + u[1]) * z[1]))
        height = u[0] * u[0] + u[1] * u[1]
        if isinstance(height, Wide):
            return height.mantissa * (2 * GONE_BITS - height.exponent)
        return height

    def _advance(self) -> None:
        """Take a move, unless a rebase or the other kind of number should come first."""
        at, (move, span) = self._at, self._move()
        before, steps = at.state.value, span + span.none()
        old_row, row = at.row(), at.row(steps)
        after, shift = self._account.after(before, move, steps)
        u = added(at.shared("Z", row), move.z[:2])
        room = self._room(row, move.z[:2], u)
        if self._is_wide:
            sound = abs(room + sum(map(mantissa, sum(move.J, ())))) < math.inf
        else:
            size, least = self._sizes(move, self._arithmetic)
            sound = (abs(room + plain(size)) < math.inf) & (plain(least) > self._least_plain)
        calm = sound & self._below(shift, _NOTABLE)
        accurate = self._below(after.drift + after.reference_drift, self._tolerance)
        with when(at.live.value & ~(calm & accurate), likely=False):
            if not self._is_wide:
                with when(at.live.value & ~sound):
                    self._leave(blocks.WIDEN)
            with when(span.none() & (at.live.value & ~calm > 0)), when(at.rebase(~calm)):
                self._loop.again()
            self._drop_glitches(after, u, ~sound)

        at.state.value, at.index.value = after, at.index.value + steps
        if self._tallying:
            earlier = _complex(added(at.shared("Z", old_row), before.z[:2]))
            tally, count = self._tallying.block, at.live.value.select(after.count, math.nan)
            observe(self._tallying, (_complex(u), earlier, tally.zprev), count)
            tally.only(at.live.value).zprev = earlier
        counted = after.count > 0.5 if self._derivation.opens else at.live.value
        beyond = room < 0.0
        if self._derivation.tests_last:
            last = after.count > self._request.limit - 0.5
            beyond |= last & (self._room(row, move.z[:2], u, "last rim") < 0.0)
        with when(escaped := at.live.value & counted & beyond, likely=False):
            height = plain(self._arithmetic.hypot(*added(at.shared("Z", old_row), before.z[:2])))
            self._bail_out(escaped, blocks.ESCAPED, u, after.J, height, u)
        if self._derivation.converges:
            self._test_convergence(before, span, u, counted)
        with when(self._test.is_on, likely=False):
            self._test_interior(u, old_row, before)
        self._account.cap(at.state, u, at.live.value)
        self._go_round((span > 0) * (_BLA_WORK - 1) + 1)

    def emit(self) -> None:
        at, live = self._at, self._at.live.value
        if not self._is_wide:
            wide = Extended(live.real())
            state = state_in(self._block, self._derivation, wide)
            size, least, z = map(as_wide, (*self._sizes(state, wide), wide.size(state.z)))
            begun = is_nonzero(least) | is_nonzero(wide.size((state.drift, state.reference_drift)))
            small = begun & (least.exponent < binary_exponent(self._least_plain))
            with when(live & (small | (maximum(size.exponent, z.exponent) > _MOST_PLAIN_BITS))):
                give(live.constant(blocks.WIDEN))
        at.blank()
        with when(self._request.repack & (at.entry.length > 0)):
            at.park_the_free()
        with self._loop as loop:
            loop.leave_if(at.live.value.none() | (at.budget.value < 1))
            with when(at.index.value.equals(at.entry.length), likely=False):
                with when(at.entry.ending.equals(OPEN)):
                    self._leave(blocks.STARVED)
                at.pass_the_end()
                loop.again()
            self._advance()
        at.save()
        give(self._status.value)


def iterate(
    derivation: Derivation,
    extended: bool,
    replays: bool,
    block: Memory,
    directory: Memory,
    request: Memory,
) -> None:
    """Emit the loop for one kind of number. `blocks` describes its arrays and what it returns.

    One that `replays` is for `rendering/tails.py`: it keeps a tally, and ends each lane at its
    known count.
    """
    real, inline = (
        request.scalar(0),
        derivation.is_well_conditioned and derivation.cost <= _MOST_INLINED,
    )
    arithmetic = Extended(real, inline) if extended else Plain(real)
    memories = DerivedBlock(block), directory, LoopRequest(request)
    _Iteration(derivation, arithmetic, *memories, replays).emit()
