"""The inner loop of any formula: a block of points in lockstep, each with an account of its errors.

An error e in z is what a shift of the pixel by e/‖J‖ would do, where J is the derivative of z by
the pixel's position. These shifts are summed. When a step would add a notable one, lanes rebase
first if that helps. A lane whose sum passes the tolerance has *glitched*, unless the error in z
itself is too small to matter, as it is where orbits draw together; it is then drawn again from a
better reference.
"""

import math
from dataclasses import replace

from deepzoom.compiler.control import Loop, Variable, cases, give, when
from deepzoom.compiler.stand_ins import Bits, Memory, Real
from deepzoom.formulas.derivation import CONVERGED, KIND, PHASE, Derivation
from deepzoom.formulas.emit import Matrix, Numbers, added, real_columns, scaled
from deepzoom.numeric.arithmetic import Extended, Plain, choose, mantissa
from deepzoom.numeric.lanes import binary_exponent, minimum, spread
from deepzoom.numeric.wide import Number, plain
from deepzoom.orbit import derived as orbits
from deepzoom.rendering.derived import blocks
from deepzoom.rendering.derived.interior import InteriorTest
from deepzoom.rendering.derived.state import Block, State
from deepzoom.rendering.derived.steps import DASH, EPSILON, Move, Mover

TOLERANCE, _NOTABLE = 2.0**-11, 2.0**-30
"""In pixels: the sum of all shifts, and one that a rebase should spare."""
_HARMLESS_ERROR = 2.0**-32
_FREE_REBASE, _REBASE_LOSS = 2.0**20, 2.0**8
"""A lane may rebase if its new z is below this many pixels' worth, or this many times its old z."""
_NOTABLE_IN_A_DASH = 2.0**-24
"""Its shift is overestimated by as much as J grows in it."""
_LEAST_PLAIN, _LEAST_TAME, _HYSTERESIS = 2.0**-450, 2.0**-840, 2.0**20
"""Extended exponents take over when J falls below the first, which leaves room to square a number;
or below the second where none is squared: in a tame formula, outside the interior test."""
_HUGE_J = 2.0**600
"""Such a point is on the boundary for all purposes, and its J is scaled down lest it overflow."""
_SWAMPED = 2.0**8
_BALL_FLOOR = 2.0**-20
_MOST_INLINED = 100
"""The extended loop is compiled for speed if its formula is tame and has no more operations."""
_BLA_WORK, _WIDE_WORK = 2, 4


class _Iteration:
    def __init__(
        self, derivation: Derivation, arithmetic: Plain, arrays: tuple[Memory, Memory, Memory]
    ) -> None:
        memory, self._directory, request = arrays
        self._derivation, self._arithmetic, self._request = derivation, arithmetic, request
        self._block, self._is_wide = Block(memory, arithmetic), isinstance(arithmetic, Extended)
        self._watching = request.scalar(blocks.BALL_SHARE) > 0.0
        self._test = InteriorTest(derivation, self._block)
        self._mover = Mover(derivation, self._block, request, self._test, self._watching)
        self._shape = len(derivation.offset), len(derivation.steps[0].B)
        self._state = Variable(self._block.state(*self._shape))
        self._cursor = [Variable(request.scalar(at).whole()) for at in range(blocks.REPACK)]
        self._orbit, self._index, self._live, self._budget = self._cursor
        self._loop, self._status = (
            Loop(memory.builder),
            Variable(self._watching.constant(blocks.DONE)),
        )
        least = _LEAST_TAME if derivation.is_tame else _LEAST_PLAIN
        self._least_plain = self._watching.select(_LEAST_PLAIN, least)

    def _entry(self, field: int) -> Bits:
        return self._directory.integer(self._orbit.value * orbits.ENTRY + field)

    def _row(self, index: Bits) -> Memory:
        rows = Memory.at(self._entry(orbits.WIDE_ROWS if self._is_wide else orbits.PLAIN_ROWS))
        return rows.after(index * (self._derivation.width * self._arithmetic.doubles))

    def _label(self, row: Memory, slot: int) -> Real:
        return row.scalar(slot * self._arithmetic.doubles)

    def _shared(self, name: str, row: Memory) -> Numbers:
        return tuple(self._arithmetic.read(row, at) for at in self._derivation.slots_of(name))

    def _below(self, x: Number, bound: float) -> Bits:
        return self._arithmetic.less(x, self._arithmetic.of(bound))

    def _size(self, J: Matrix) -> Number:
        return self._arithmetic.size(sum(J, ()))

    def _shift(self, error: Number, size: Number) -> Number:
        """The pixels that an error in z is worth, where J has this size. Before the pixel has had
        any effect on z, that is none."""
        shift = error * self._arithmetic.rough_reciprocal(size)
        if self._is_wide:
            return choose(size.exponent > -(2.0**29), shift, self._arithmetic.of(0))
        return shift

    def _blur(self, size: Number) -> Number:
        """The shift that the reference's own rounding is worth. It is kept clear of denormals."""
        return self._shift(self._mover.ulp, size if self._is_wide else minimum(size, 2.0**100))

    def _drop(self, lanes: Bits, fate: float) -> None:
        """Take lanes out of the loop. They go on as NaN, which is never slow as denormals are."""
        self._block.set_real(blocks.FATE, fate, lanes)
        self._live.value &= ~lanes
        self._blank()

    def _blank(self) -> None:
        state, nan = self._state.value, self._arithmetic.of(math.nan)
        z, *J = (tuple(choose(self._live.value, x, nan) for x in v) for v in (state.z, *state.J))
        self._state.value = replace(state, z=z, J=tuple(J))

    def _moved_by(self, gap: Numbers) -> State:
        state: State = self._state.value
        z = added(gap, state.z)
        error = self._arithmetic.size(z) * self._arithmetic.of(EPSILON)
        return replace(state, z=z, drift=state.drift + self._shift(error, self._size(state.J)))

    def _rebased(self) -> tuple[State, Real, Bits]:
        """The state after a rebase here, the orbit that it goes to, and the lanes it costs nothing."""
        row, arithmetic = self._row(self._index.value), self._arithmetic
        state = self._moved_by(self._shared("gap", row))
        free = arithmetic.less(arithmetic.size(state.z), self._size(state.J) * _FREE_REBASE)
        return state, self._label(row, PHASE), free

    def _go(self, state: State, orbit: Bits, index: Bits) -> None:
        self._state.value, self._orbit.value, self._index.value = state, orbit, index

    def _park(self, lanes: Bits, state: State, orbit: Real) -> None:
        self._block.set_state(state, lanes)
        self._block.set_real(blocks.ORBIT, orbit, lanes)
        self._drop(lanes, blocks.PARKED)

    def _pass_the_end(self) -> None:
        ending = self._entry(orbits.ENDING)
        with when(ending.equals(orbits.OPEN)):
            self._leave(blocks.STARVED)
        for cycles in cases(ending.equals(orbits.CYCLES), 2):
            if cycles:
                gaps, wide = Memory.at(self._entry(orbits.CYCLE_GAP)), Extended(ending.real())
                gap = tuple(self._arithmetic.of(wide.read(gaps, k)) for k in range(self._shape[0]))
                self._go(self._moved_by(gap), self._orbit.value, self._entry(orbits.CYCLE_START))
            else:
                state, orbit, _ = self._rebased()
                self._go(state, orbit.whole(), ending.constant(0))
        self._loop.again()

    def _move(self) -> tuple[Move, Bits]:
        """The next move, and the steps that it skips, which are 0 for a plain step."""
        state, index, steps = self._state.value, self._index.value, self._derivation.steps
        table, row, live = Memory.at(self._entry(orbits.TABLE)), self._row(index), self._live.value
        span = self._mover.longest_bla(table, index, self._entry(orbits.LENGTH), state, live)
        if self._derivation.is_tame and not self._derivation.converges:
            fits = ~(index + DASH > self._entry(orbits.LENGTH))
            with when(fits & (span | self._watching | (index - 1) & DASH - 1).none()):
                self._dash(row)
        move = Variable(Move(state.z, state.J, state.drift, state.drift))
        for skipping in cases(span > 0, 2):
            if skipping:
                move.value = self._mover.skip(table, index, span, state)
                continue
            for kind in cases(self._label(row, KIND).whole(), len(steps)):
                move.value = self._mover.step(steps[kind], row, state, live)
        return move.value, span

    def _dash(self, row: Memory) -> None:
        """Take several steps at once and go round again, unless anything came near to happening."""
        before, radius = self._state.value, self._request.scalar(blocks.RADIUS)
        move, least, peak = self._mover.dash(row, before)
        shift, size = self._shift(move.error, least), self._size(move.J)
        drift, blur = (
            before.drift + shift,
            before.blur + self._blur(least) * float(DASH),
        )
        calm = (peak < radius * radius * 0.99) & self._below(shift, _NOTABLE_IN_A_DASH)
        calm &= self._below(drift + blur, TOLERANCE / 2)
        if self._is_wide:
            calm &= least.exponent > -(2.0**29)
        else:
            calm &= (least > self._least_plain) & (size < math.inf)
        with when((self._live.value & ~calm).none(), likely=True):
            after = State(move.z, move.J, drift, blur, before.count + DASH, before.gauge)
            self._state.value, self._index.value = after, self._index.value + DASH
            self._go_round(size, DASH // 2)

    def _go_round(self, size: Number, work: Bits | int) -> None:
        """What ends every move, given the size of J."""
        state = self._state.value
        self._budget.value -= work * (_WIDE_WORK if self._is_wide else 1)
        self._live.value &= state.count < self._request.scalar(blocks.LIMIT)
        with when(huge := self._live.value & ~self._below(size, _HUGE_J), likely=False):
            smaller = scaled(state.J, self._arithmetic.of(_HUGE_J**-0.5))
            self._state.value = replace(state, J=choose(huge, smaller, state.J))
        if self._is_wide:
            small = self._arithmetic.less(
                size, self._arithmetic.of(self._least_plain * _HYSTERESIS)
            )
            with when((self._live.value & small).none()):
                self._leave(blocks.NARROW)
        self._loop.again()

    def _leave(self, status: int) -> None:
        self._status.value = self._live.value.constant(status)
        self._loop.leave()

    def _try_rebase(self, wanting: Bits) -> None:
        """Rebase the lanes that it helps: with the whole block if all can, or else by parking."""
        arithmetic, index, live = self._arithmetic, self._index.value, self._live.value
        at_anchor = index.none() & (self._orbit.value < len(self._derivation.kinds))
        opening = self._label(self._row(index), KIND) > max(self._derivation.kinds) + 0.5
        with when((at_anchor | opening).none() & (wanting & live > 0)):
            (state, orbit, free), before = self._rebased(), arithmetic.size(self._state.value.z)
            helped = wanting & live & (free | arithmetic.less(arithmetic.size(state.z), before))
            with when(helped):
                able = free | arithmetic.less(arithmetic.size(state.z), before * _REBASE_LOSS)
                with when((live & ~able).none()):
                    self._go(state, orbit.whole(), index.constant(0))
                    self._loop.again()
                self._park(helped, state, orbit)

    def _glitches(self, after: State, row: Memory, broken: Bits) -> None:
        arithmetic, shift = self._arithmetic, after.drift + after.blur
        scale = arithmetic.size((*added(self._shared("Z", row), after.z[:2]), arithmetic.of(1)))
        harmless = arithmetic.less(shift * self._size(after.J), scale * _HARMLESS_ERROR)
        lost = self._live.value & (broken | ~(self._below(shift, TOLERANCE) | harmless))
        with when(lost):
            self._block.set_state(after, lost)
            self._drop(lost, blocks.GLITCHED)
            blurred = lost & ~broken & arithmetic.less(after.drift, after.blur)
            self._block.set_real(blocks.FATE, blocks.BLURRED, blurred)

    def _bail_out(self, lanes: Bits, fate: float, result: State, u: Numbers) -> None:
        """Leave a tested value, its derivative and z where `blocks` says."""
        J = real_columns(tuple(column[:2] for column in result.J), 2)
        self._block.set_state(replace(result, z=(*result.z, *u), J=J), lanes)
        self._drop(lanes, fate)

    def _watch(self, row: Memory, u: Numbers) -> None:
        arithmetic, request, state = self._arithmetic, self._request, self._state.value
        clearance = request.scalar(blocks.RADIUS) - plain(arithmetic.hypot(*u))
        if self._derivation.converges:
            stride = (state.gauge - CONVERGED) * 0.25
            clearance = (stride < clearance).select(stride, clearance)
        shift, wide = state.drift + state.blur, Extended(clearance)
        doubt = choose(self._below(shift, TOLERANCE), arithmetic.of(0), shift * self._size(state.J))
        floor = arithmetic.of(wide.read(request.after(blocks.PITCH), 0) * wide.of(_BALL_FLOOR))
        trapped = self._test.conclude(
            added(self._shared("gap", row), state.z),
            self._label(row, PHASE),
            arithmetic.of((clearance > 0.0).select(clearance, 0.0)),
            doubt,
            (arithmetic.of(request.scalar(blocks.BALL_SHARE)), floor),
        )
        with when(trapped & self._live.value):
            self._drop(trapped & self._live.value, blocks.TRAPPED)

    def _advance(self) -> None:
        """Take a move, unless a rebase or the other kind of number should come first."""
        arithmetic, (move, span) = self._arithmetic, self._move()
        before, steps, size = self._state.value, span + span.none(), self._size(move.J)
        old_row, row = self._row(self._index.value), self._row(self._index.value + steps)
        Z, (x, y), added_shift = self._shared("Z", row), move.z[:2], self._shift(move.error, size)
        u = added(Z, (x, y))
        # R² − |Z + z|², which keeps its digits however near to the circle the reference is.
        room = mantissa(self._shared("rim", row)[0] - ((Z[0] + u[0]) * x + (Z[1] + u[1]) * y))
        drift, blur = before.drift, before.blur
        if not self._derivation.is_tame:
            # Where c swamps all that went before, the old errors shrink beside the new J.
            share = self._shift(move.carried * arithmetic.of(_SWAMPED), size)
            swamped = self._below(share, 1.0)
            drift, blur = choose(swamped, (drift * share, blur * share), (drift, blur))
        drift, blur = drift + added_shift, blur + self._blur(size)
        after = State(move.z, move.J, drift, blur, before.count + steps.real(), before.gauge)
        sound = (
            abs(room + sum(map(mantissa, sum(move.J, ()) if self._is_wide else [size]))) < math.inf
        )
        if not self._is_wide:
            sound &= size > self._least_plain
        calm = sound & self._below(added_shift, _NOTABLE)
        with when(self._live.value & ~(calm & self._below(drift + blur, TOLERANCE)), likely=False):
            if not self._is_wide:
                with when(self._live.value & ~sound):
                    self._leave(blocks.WIDEN)
            with when(span.none()):
                self._try_rebase(~calm)
            self._glitches(after, row, ~sound)

        if self._derivation.converges:
            # After a BLA the stride is the reference's, as nearly as matters.
            weight = arithmetic.of(span.none().real())
            own = tuple((new - old) * weight for new, old in zip((x, y), before.z, strict=False))
            stride = added(self._shared("stride", row), own)
            after = replace(after, gauge=plain(arithmetic.hypot(*stride)))
        self._state.value, self._index.value = after, self._index.value + steps
        counted = after.count > 0.5 if self._derivation.opens else self._live.value
        with when(escaped := self._live.value & counted & (room < 0.0), likely=False):
            height = plain(arithmetic.hypot(*added(self._shared("Z", old_row), before.z[:2])))
            self._bail_out(escaped, blocks.ESCAPED, replace(after, z=u, gauge=height), u)
        if self._derivation.converges:
            with when(
                rested := self._live.value & counted & (after.gauge < CONVERGED), likely=False
            ):
                J = tuple(map(added, after.J, scaled(before.J, -1.0)))
                result = replace(after, z=stride, J=J, gauge=1.0 / before.gauge)
                self._bail_out(rested, blocks.CONVERGED, result, u)
        with when(self._watching, likely=False):
            self._watch(row, u)
        self._go_round(size, (span > 0) * (_BLA_WORK - 1) + 1)

    def emit(self) -> None:
        live = self._live.value
        if not self._is_wide:
            wide = Extended(live.real())
            J = Block(self._block.memory, wide).state(*self._shape).J
            exponent = spread(wide.size(sum(J, ())).exponent)
            with when(
                live & (exponent < binary_exponent(self._least_plain)) & (exponent > -(2.0**29))
            ):
                give(live.constant(blocks.WIDEN))
        self._blank()
        repack = self._request.scalar(blocks.REPACK) > 0.0
        with when(repack & (self._entry(orbits.LENGTH) > 0)):
            state, orbit, free = self._rebased()
            self._park(live & free, state, orbit)
        with self._loop as loop:
            loop.leave_if(self._live.value.none() | (self._budget.value < 1))
            with when(self._index.value.equals(self._entry(orbits.LENGTH)), likely=False):
                self._pass_the_end()
            self._advance()
        self._block.set_state(self._state.value, self._live.value)
        for at, variable in enumerate(self._cursor):
            self._request.write(at, variable.value.real())
        give(self._status.value)


def iterate(
    derivation: Derivation, extended: bool, block: Memory, directory: Memory, request: Memory
) -> None:
    """Emit the loop for one kind of number. `blocks` describes its arrays and what it returns."""
    real, inline = request.scalar(0), derivation.is_tame and derivation.cost <= _MOST_INLINED
    _Iteration(
        derivation, Extended(real, inline) if extended else Plain(real), (block, directory, request)
    ).emit()
