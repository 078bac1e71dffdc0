"""Taylor balls along the exact orbit of a disc's centre, under any formula.

For c = centre + reach·t with |t| ≤ 1, z is within E of Z + J·t, where J is a real 2×2 matrix. A
step with the derivatives A and B, which is linear to within bend·r² on a ball of radius r, gives

    J ← A·J + B·reach        E ← ‖A‖·E + bend·r² + rounding,  r = ‖J‖ + E + reach

For a polynomial formula that is a proof. Folds, cuts and poles are not looked for, so for any other
it is only a guide.
"""

import math
from dataclasses import dataclass
from functools import lru_cache, partial

import gmpy2
import numpy as np
from gmpy2 import mpc, mpfr

from deepzoom.compiler.control import Loop, Variable, each, give, when
from deepzoom.compiler.native import native
from deepzoom.compiler.records import Record
from deepzoom.compiler.stand_ins import Bits, Complex, Memory, Real
from deepzoom.find.growth import Growth
from deepzoom.formulas.curvature import curvature
from deepzoom.formulas.derivation import (
    ESCAPE_RADIUS,
    FIRST_SLOT,
    KIND,
    RADIUS,
    Columns,
    Derivation,
    stored_in,
)
from deepzoom.formulas.emit import (
    Emitter,
    Matrix,
    added,
    chained,
    gain,
    real_columns,
    scaled,
    storable,
)
from deepzoom.formulas.expression import Expression
from deepzoom.formulas.graph import Vertex, derivative, stored
from deepzoom.formulas.perturbation import EXACT
from deepzoom.model.recurrence import Recurrence
from deepzoom.numeric.arithmetic import Extended
from deepzoom.numeric.wide import ZERO_EXPONENT, RealNumber, Wide, WideReal, plain
from deepzoom.orbit.inputs import derivation_of, start_at
from deepzoom.orbit.program import Program, Routine, rounded
from deepzoom.support.workers import Workers

_TESTED = FIRST_SLOT - 1
"""The column of a scan's row that is 1 if the row is to be tested for a root."""
_ROUNDING = 2.0**-44
"""Bounds the relative error of the few hundred operations on doubles that a step can have."""
_ONWARD, _MAY_VANISH, _GONE = range(3)
_FIRST_CHUNK = 64
_WILD = 2.0**64


class _StoredBall(Record):
    E: WideReal
    J: tuple[tuple[WideReal, WideReal], tuple[WideReal, WideReal]]


class _Disc(Record):
    """What a scan carries from one chunk of rows to the next."""

    reach: WideReal
    slack: WideReal
    """The rounding of an exact step."""
    bound: WideReal
    """The radius beyond which an orbit is gone."""
    ball: _StoredBall
    first_ball: _StoredBall
    """The ball of z₀."""


class _Request(Record):
    """The number of rows to scan; and the scan's answer: its last row, the root and the bend."""

    count: Bits
    last: Bits
    root: Complex
    bend: Real


@dataclass(frozen=True)
class _Step:
    """What a scan reads from a row: Z and Z − z₀, and the terms of the step from there."""

    routine: Routine
    place: tuple[Vertex, ...]
    A: Columns
    B: Columns
    bend: Vertex


@lru_cache(maxsize=32)
def _steps(derivation: Derivation) -> list[_Step]:
    """The formula's different steps, and last the one that gives z₀."""
    forms, formula, z = derivation.forms, derivation.formula, EXACT["z"]
    rim = ESCAPE_RADIUS * ESCAPE_RADIUS - z.dot(z)
    place = (*z.stored(), *(z - forms.exact(formula.start)).stored())

    def step(part: Expression) -> _Step:
        value = [*forms.exact(part)]
        A, B = (
            tuple(tuple(map(stored, derivative(value, way))) for way in forms.directions(EXACT[by]))
            for by in "zc"
        )
        bend = curvature(part, lambda a: forms.exact(a).stored(), RADIUS, {"z", "c"}, False).bend
        slots = stored_in([stored(rim), *place, *sum(A + B, ()), bend])
        return _Step(Routine(slots, (*value, *EXACT["c"])), place, A, B, bend)

    return [*map(step, (*dict.fromkeys(formula.steps), formula.start))]


class _Scan:
    """Emits the loop over some rows."""

    def __init__(self, derivation: Derivation, state: _Disc, request: _Request) -> None:
        self._steps, self._holomorphic = _steps(derivation), derivation.formula.is_holomorphic
        self._state, self._request = state, request
        self._is_proof = derivation.formula.is_polynomial
        self._wide = Extended(request.bend, inline=derivation.is_well_conditioned)

    def _gain(self, matrix: Matrix) -> RealNumber:
        return gain(self._wide, matrix, self._holomorphic)

    def _ball(self, stored: _StoredBall) -> tuple[RealNumber, Matrix]:
        return stored.E, stored.J[: 1 if self._holomorphic else 2]

    def _keep(self, stored: _StoredBall, E: RealNumber, J: Matrix) -> None:
        stored.E, stored.J = Wide.holding(E), storable(J)

    def _answer(self, status: int) -> None:
        give(self._request.count.constant(status))

    def _test(self, x: RealNumber, y: RealNumber) -> None:
        """Answer if z − z₀, which is x + iy at the centre, may vanish for some |t| ≤ ½."""
        wide, state = self._wide, self._state
        (E, J), (E0, J0) = self._ball(state.ball), self._ball(state.first_ball)
        E += E0 + (self._gain(J) + self._gain(J0) + wide.hypot(x, y)) * _ROUNDING
        J = tuple(map(added, J, scaled(J0, -1.0)))
        most, ((a, b), (c, d)) = self._gain(J), real_columns(J, 2)
        with when(wide.less(most * 0.5 + E, wide.hypot(x, y)).none(), likely=False):
            # Where J is flat, its image is much thinner than the disc about it.
            area, root = a * d - b * c, (c * y - d * x, b * x - a * y)
            doubt = (E + most * _ROUNDING) * most
            with when(wide.less(wide.abs(area) * 0.5 + doubt, wide.hypot(*root)).none()):
                scale = wide.reciprocal(area)
                self._request.root = Complex(*(plain(part * scale) for part in root))
                self._request.bend = plain(doubt * scale)
                self._answer(_MAY_VANISH)

    def _take(self, step: _Step, row: Memory) -> None:
        wide, (E, J) = self._wide, self._ball(self._state.ball)
        reach, slack, bound = self._state.reach, self._state.slack, self._state.bound
        spread = self._gain(J)
        r = spread + E + reach
        emit = Emitter(wide, step.routine.outputs, row, {RADIUS: r})
        x, y, *gap = emit.numbers(step.place)
        with when(row.scalar(2 * _TESTED) > 0.0):
            self._test(*gap)
        with when(wide.less(spread * 0.5 + E + bound, wide.hypot(x, y)), likely=False):
            self._answer(_GONE)
        A, B, (bend,) = emit.matrix(step.A), emit.matrix(step.B), emit.numbers([step.bend])
        curved = bend * r * r
        if not self._is_proof:
            # A root or a logarithm of z has no second derivative at z₀ = 0, but z has no spread.
            is_singular = ~wide.less(curved, wide.of(_WILD)) & wide.less(spread, reach * _ROUNDING)
            curved = each(is_singular.choose, wide.of(0.0), curved)
        stretch, B = self._gain(A), scaled(B, reach)
        lost = (stretch * spread + self._gain(B)) * _ROUNDING + slack * (r + wide.of(1))
        ball = (stretch * E + curved + lost) * (1 + _ROUNDING), chained(A, J, B)
        self._keep(self._state.ball, *ball)
        if step is self._steps[-1]:
            self._keep(self._state.first_ball, *ball)

    def emit(self, rows: Memory, width: int) -> None:
        at = Variable(self._request.count.constant(0))
        with Loop(rows.builder) as loop:
            loop.leave_if(at.value.equals(self._request.count))
            row = rows.after(at.value * width)
            self._request.last = at.value
            for kind, step in enumerate(self._steps):
                with when(row.scalar(2 * KIND).whole().equals(kind)):
                    self._take(step, row)
            at.value += 1
        self._answer(_ONWARD)


def _width(derivation: Derivation) -> int:
    return 2 * (FIRST_SLOT + max(len(step.routine.outputs) for step in _steps(derivation)))


def _emit(derivation: Derivation, rows: Memory, state: Memory, request: Memory) -> None:
    """Emit the scan."""
    _Scan(derivation, _Disc(state), _Request(request)).emit(rows, _width(derivation))


class TaylorScans:
    """Scans discs of c that one `Growth` covers, at a precision of `bits` plus its `lost_bits`."""

    def __init__(self, recurrence: Recurrence, growth: Growth, bits: float) -> None:
        self._derivation = derivation = derivation_of(recurrence)
        self._growth, self._bits = growth, math.ceil(bits)
        self.is_sound = True
        """False once a disc is given up at a radius from which its orbits might come back."""
        precision = self._bits + math.ceil(growth.lost_bits)
        with gmpy2.context(precision=precision):
            inputs = start_at(recurrence, 1) | {"escape radius": mpfr(2 * growth.radius)}
        routines = [step.routine for step in _steps(derivation)]
        self._program = Program(routines, ("z", "c"), inputs, precision)
        self._scan = native(f"taylor {derivation.key}").trace(partial(_emit, derivation))

    def scan(
        self, centre: mpc, radius: mpfr, periods: tuple[int, int], workers: Workers
    ) -> tuple[int, complex, float]:
        """The first of `periods` at which z may be z₀ in a disc; or else 0.

        The ball is twice as wide as the disc. Also returns where its linear part vanishes, in
        radii from the centre, and E over the least that J stretches.
        """
        kinds, state, request = np.array(self._derivation.kinds), _Disc.new(), _Request.new()
        state.reach, state.slack = Wide(*rounded(2 * radius)), Wide(1.0, -self._bits)
        state.bound, zero = Wide(*rounded(mpfr(self._growth.radius))), Wide(0.0, ZERO_EXPONENT)
        for ball in (state.ball, state.first_ball):
            ball.E, ball.J = zero, ((zero, zero), (zero, zero))
        self._program.restart({"z": mpc(0), "c": centre})
        index, (first, last) = -1, periods
        while index <= last:
            workers.monitor.check()
            size = min(max(index, _FIRST_CHUNK), self._program.chunk, last + 1 - index)
            counts = np.arange(index, index + size)
            rows = np.empty((size, _width(self._derivation)))
            turns = np.where(counts < 0, kinds.max() + 1, kinds[counts % len(kinds)])
            rows[:, 2 * KIND] = turns
            rows[:, 2 * _TESTED] = (counts >= first) & (counts % len(kinds) == 0)
            request.count = done = self._program.run(turns, rows, FIRST_SLOT, FIRST_SLOT)
            status = self._scan.run(rows, state.array, request.array)
            rim = rows[done - 1, 2 * FIRST_SLOT]
            if status == _MAY_VANISH:
                return index + request.last, 2 * complex(request.root), abs(request.bend)
            if status == _GONE or math.isnan(rim):
                self.is_sound &= self._growth.final
                break
            if rim < 0:  # The centre has escaped, but perhaps not all of the disc.
                return max(index + done - 1, first), 0j, math.inf
            index += size
        return 0, 0j, 0.0
