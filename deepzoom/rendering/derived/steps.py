"""One move of a block along its reference: a perturbed step, a burst of several, or a BLA."""

import math
from dataclasses import dataclass

from deepzoom.approximation.linear import LOG_EPSILON, SHORTEST_RUN, read_linear_bla, run_number
from deepzoom.compiler.control import Loop, Variable, switch, when
from deepzoom.compiler.stand_ins import Bits, Memory, Real
from deepzoom.formulas.derivation import KIND, PITCH, RADIUS, Derivation, Perturbed, Step
from deepzoom.formulas.emit import (
    Emitter,
    Matrix,
    Numbers,
    added,
    applied,
    chained,
    product,
    scaled,
)
from deepzoom.formulas.graph import ZERO
from deepzoom.formulas.perturbation import OFFSETS
from deepzoom.numeric.arithmetic import Extended, Plain, choose, mantissa
from deepzoom.numeric.lanes import log2_above, maximum, spread
from deepzoom.numeric.wide import RealNumber, plain, widen
from deepzoom.rendering.derived.blocks import DerivedBlock, LoopRequest
from deepzoom.rendering.derived.interior import InteriorTest
from deepzoom.rendering.derived.state import State

EPSILON = 2.0**-52
BURST = 8
"""How many steps a burst takes, with no tests between them."""
_ANY_J = 2.0**200
_CRITICAL = 2.0**-6
"""Where the reference's derivative is below this, the split form of a step is tried as well."""
_FREE_OFFSET_BITS = 5.0
"""The log₂ of |z|/‖J‖ up to which a BLA may be used to its limit, where it moves a point by
ε·|z|/‖J‖ pixels. For a larger ratio, the limit is lowered to match."""
_SKEW_BITS, _SHEAR_BITS = 2.0, 8.0
"""The bits taken off `_FREE_OFFSET_BITS` where J is not conformal: `_SKEW_BITS` if each step is one
power between folds, and otherwise `_SHEAR_BITS`, since an error may then lie in a direction that
grows faster than J."""
_WARY_DRIFT, _WARY_BITS = 2.0**-14, 12.0
"""A lane whose drift has reached `_WARY_DRIFT` pixel asks `_WARY_BITS` more bits of a BLA."""


@dataclass(frozen=True)
class Advance:
    """The next z and J, and a bound on the error that the move adds to z."""

    z: Numbers
    J: Matrix
    error: RealNumber
    tangents: Matrix = ()
    """What the state's tangents have become, without that error."""


class Stepper:
    """Emits perturbed steps for the pixels of a block."""

    def __init__(
        self, derivation: Derivation, arithmetic: Plain, block: DerivedBlock, request: LoopRequest
    ) -> None:
        self._derivation, self._arithmetic, self._pitch = derivation, arithmetic, request.c_pitch
        offset, of = block.offset, arithmetic.of
        self._wide_place = widen(offset.real), widen(offset.imag)
        self._place = tuple(map(of, self._wide_place))
        self._c = tuple(of(x * self._pitch) for x in self._wide_place)

    def _emitter(
        self, step: Step, row: Memory, z: Numbers, J: Matrix, by_c: bool = True
    ) -> Emitter:
        vertices = (*self._derivation.offset, *sum(self._derivation.J, ()), *OFFSETS["c"], PITCH)
        values = (*z, *sum(J, ()), *self._c, self._arithmetic.of(self._pitch if by_c else 0))
        return Emitter(self._arithmetic, step.slots, row, dict(zip(vertices, values, strict=True)))

    def _move_by(self, emit: Emitter, graphs: Perturbed, tracked: bool = True) -> Advance:
        arithmetic, z = self._arithmetic, emit.numbers(graphs.z)
        scale = emit.numbers([graphs.rounding])[0] if graphs.rounding else arithmetic.size(z[:2])
        tangents = emit.matrix(graphs.tangents) if tracked else ()
        return Advance(z, emit.matrix(graphs.J), scale * arithmetic.of(EPSILON), tangents)

    def tangent_step(self, row: Memory, z: Numbers, M: Matrix) -> Advance:
        """A step of a formula that is no hybrid, with M as the derivative by an earlier z."""
        step = self._derivation.steps[0]
        emit = self._emitter(step, row, z, M, by_c=False)
        return self._move_by(emit, step.split or step.direct, tracked=False)


class Mover(Stepper):
    """Emits every kind of move. While the interior test is on, each move carries its ball too."""

    def __init__(
        self,
        derivation: Derivation,
        arithmetic: Plain,
        block: DerivedBlock,
        request: LoopRequest,
        test: InteriorTest,
    ) -> None:
        super().__init__(derivation, arithmetic, block, request)
        self._test, self._caution, wide = test, request.caution, Extended(request.limit)
        self.ulp = arithmetic.of(request.ulp)
        self._free_bits = log2_above(request.thinnest) + _FREE_OFFSET_BITS
        if not (derivation.formula.is_holomorphic and len(derivation.offset) == 2):
            self._free_bits -= _SKEW_BITS if derivation.is_one_power else _SHEAR_BITS
        self._log_c = wide.log_size(wide.hypot(*self._wide_place) * self._pitch)

    def _watch(
        self, emit: Emitter, step: Step, graphs: Perturbed, move: Advance, lanes: Bits
    ) -> None:
        with when((test := self._test).is_on, likely=False):
            r, bounds = test.radius(), step.on_pixel
            emit = emit.branch({RADIUS: r})
            bend, strain = emit.numbers((bounds.bend, bounds.strain))
            sound = self._arithmetic.less(strain * r, self._arithmetic.of(1))
            remainder = choose(sound, bend * r * r + move.error, self._arithmetic.of(math.nan))
            test.try_step(emit.matrix(graphs.A), remainder + self.ulp, lanes)

    def step(self, step: Step, row: Memory, state: State, live: Bits) -> Advance:
        """A perturbed step."""
        arithmetic, emit = self._arithmetic, self._emitter(step, row, state.z, state.J)
        inputs = sum(self._derivation.tangents, ())
        emit = emit.branch(dict(zip(inputs, sum(state.tangents, ()), strict=True)))
        direct = self._move_by(emit, step.direct)
        self._watch(emit, step, step.direct, direct, live)
        if step.split is None:
            return direct
        best = Variable(spread(direct))
        slope = arithmetic.size(x for a in emit.matrix(step.A[: len(step.B)]) for x in a[:2])
        with when(arithmetic.less(slope, arithmetic.of(_CRITICAL))):
            split = self._move_by(emit := emit.branch(), step.split)
            # A tie goes to the split form, since the direct one's J cancels even where z is zero.
            worse = arithmetic.less(*spread((direct.error * 4.0, split.error)))
            self._watch(emit, step, step.split, split, ~worse)
            best.value = choose(worse, direct, split)
        return best.value

    def overflows(self, kind: Bits, row: Memory, state: State) -> Bits:
        """The lanes whose next step, of this kind, has no value since it passes MPFR's range."""
        lanes = Variable(kind.constant(0))
        for number, step in enumerate(self._derivation.steps):
            if step.overflow is not ZERO:
                with when(kind.equals(number)):
                    (sign,) = self._emitter(step, row, state.z, state.J).numbers([step.overflow])
                    lanes.value = mantissa(sign).spread() < 0.0
        return lanes.value

    def burst(self, rows: Memory, state: State) -> tuple[Advance, RealNumber, Real]:
        """`BURST` steps of a well-conditioned formula, with no tests between them.

        Also returns the least size of J's first column, and the greatest |Z + z|², on the way.
        """
        arithmetic, derivation = self._arithmetic, self._derivation
        width, zero = derivation.width * arithmetic.doubles, state.count.constant(0.0).spread()
        least = arithmetic.of(zero + _ANY_J)
        way, done = Variable((state.z, state.J, least, zero)), Variable(rows.integer(0).constant(0))
        with Loop(rows.builder) as loop:
            (z, J, least, peak), row = way.value, rows.after(done.value * width)
            with switch(row.scalar(KIND).whole()) as case:
                for kind, step in enumerate(derivation.steps[: max(derivation.kinds) + 1]):
                    with case(kind):
                        emit, graphs = self._emitter(step, row, z, J), step.direct
                        way.value = emit.numbers(graphs.z), emit.matrix(graphs.J), least, peak
            z, J, _, _ = way.value
            Z = (arithmetic.read(row.after(width), at) for at in derivation.slots_of("Z"))
            x, y = (plain(a) + plain(b) for a, b in zip(Z, z, strict=False))
            size = arithmetic.size(J[0][:2])
            way.value = z, J, arithmetic.lesser(least, size), maximum(peak, x * x + y * y)
            done.value += 1
            loop.leave_if(done.value.equals(BURST))
        z, J, least, peak = way.value
        error = arithmetic.size(z) * arithmetic.of(EPSILON * BURST)
        return Advance(z, J, error), least, peak

    def longest_bla(
        self, table: Memory, index: Bits, length: Bits, state: State, live: Bits
    ) -> Bits:
        """The steps that every live lane may skip from an index; 0 if none.

        A lane whose z is large beside its J needs more digits of z to stay in its pixel.
        """
        arithmetic, start = self._arithmetic, index - 1
        longest = Variable(index.constant(0))
        with when((start & SHORTEST_RUN - 1).none()):
            log_z = arithmetic.log_size(arithmetic.size(state.z))
            log_J = arithmetic.log_size(arithmetic.size(sum(state.tangents[1:] or state.J, ())))
            steady = arithmetic.less(state.drift, arithmetic.of(_WARY_DRIFT))
            extra = maximum(log_z - log_J - self._free_bits, 0.0)
            extra = steady.select(extra, extra + _WARY_BITS) + self._caution
            demand, span = Variable(log_z + extra), Variable(index.constant(SHORTEST_RUN))
            with when(self._test.is_on, likely=False):
                log_radius = arithmetic.log_size(self._test.radius())
                demand.value = maximum(log_radius, demand.value) + 1.0
            with Loop(index.builder) as loop:
                loop.leave_if((start & span.value - 1) | (index + span.value > length))
                bla = read_linear_bla(self._derivation, table, run_number(start, span.value))
                loop.leave_if(
                    live & ~((demand.value < bla.z_limit) & (self._log_c + extra < bla.c_limit))
                )
                longest.value, span.value = span.value, span.value * 2
        return longest.value

    def skip(self, table: Memory, index: Bits, span: Bits, state: State) -> Advance:
        """A BLA (Zhuoran 2021): z ← A·z + B·c, with a relative error of up to α|z| + β|c|."""
        arithmetic = self._arithmetic
        bla = read_linear_bla(self._derivation, table, run_number(index - 1, span))
        A, B = (
            tuple(tuple(map(arithmetic.of, column)) for column in matrix)
            for matrix in (bla.A, scaled(bla.B, self._pitch))
        )
        z = added(applied(A, state.z), applied(B, self._place))
        by_z = arithmetic.of(bla.alpha) * arithmetic.size(state.z)
        by_c = arithmetic.of(bla.beta * self._pitch) * arithmetic.size(self._place)
        reach = arithmetic.size(z)
        if not self._derivation.is_one_power:
            reach += arithmetic.size(sum(A, ())) * arithmetic.size(state.z) * (1 / len(A))
        error = (by_z + by_c + arithmetic.of(EPSILON)) * reach
        with when(self._test.is_on, likely=False):
            self._test.try_step(A, error + self.ulp, ~span.constant(0), 2.0 ** (LOG_EPSILON + 3))
        errors, K = product(A, state.tangents[:1]), state.tangents[1:]
        return Advance(z, chained(A, state.J, B), error, errors + chained(A, K, B))
