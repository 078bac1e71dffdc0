"""A proof that an orbit of any formula never bails out: a ball about it maps into itself.

The ball of radius r₀ about an anchor on the orbit is carried along as M·(that ball) plus a ball of
radius s, where M is the product of the steps' derivatives and s gathers their curvature and
rounding. If it comes back inside the first ball, at the same phase of a hybrid, the orbit is
trapped. The anchor moves to each point that is clearly nearer the critical point, where offsets
have the most digits. No absolute tolerance appears, so the test holds at any depth.

Where each step is one power between folds, M is left out: the plain ball is then as tight, and
may lie across a fold. See "Any formula" in docs/mathematics.md.
"""

import math
from dataclasses import dataclass

from deepzoom.compiler.stand_ins import LANES, Bits, Real
from deepzoom.formulas.derivation import Derivation
from deepzoom.formulas.emit import Matrix, Numbers, gain, length, product
from deepzoom.numeric.arithmetic import choose
from deepzoom.numeric.wide import Number
from deepzoom.rendering.derived.blocks import ANCHOR, BALL, NEXT_BALL
from deepzoom.rendering.derived.state import Block

_ROUNDING = 2.0**-50
_SUNK_DOUBT = 2.0**8
_PHASE, _RADIUS, _POINT = ANCHOR, ANCHOR + LANES, ANCHOR + 3 * LANES


@dataclass(frozen=True)
class _Ball:
    radius: Number
    """‖M‖·r₀ + s."""
    s: Number
    M: Matrix


@dataclass(frozen=True)
class NewBall:
    """Its radius is a share of the gap to the critical point, or of `most`, plus a floor."""

    share: Number
    most: Number
    floor: Number


class InteriorTest:
    """Emits the test. Its values stay in the block, so they cost nothing while it is off."""

    def __init__(self, derivation: Derivation, block: Block, is_on: Bits) -> None:
        self.is_on, self._converges = is_on, derivation.converges
        self._block, self._arithmetic = block, block.arithmetic
        self._holomorphic, self._parts = derivation.formula.is_holomorphic, len(derivation.offset)
        self._columns = 0 if derivation.is_chain else len(derivation.steps[0].A)

    def _read(self, start: int) -> _Ball:
        radius, s, *entries = self._block.numbers(start, 2 + self._columns * self._parts)
        starts = range(0, len(entries), self._parts)
        return _Ball(radius, s, tuple(tuple(entries[at : at + self._parts]) for at in starts))

    def _write(self, start: int, ball: _Ball, lanes: Bits | None = None) -> None:
        self._block.set_numbers(start, (ball.radius, ball.s, *sum(ball.M, ())), lanes)

    def _gain(self, matrix: Matrix) -> Number:
        return gain(self._arithmetic, matrix, self._holomorphic)

    def radius(self) -> Number:
        """How far the ball now reaches from the orbit."""
        return self._read(BALL).radius

    def try_step(self, A: Matrix, remainder: Number, lanes: Bits, slack: float = 0) -> None:
        """Carry the ball through a step with the derivative A, in some lanes and on trial.

        The step is linear to within `remainder` and the share `slack`, so

            M ← A·M        s ← ‖A‖·(s + slack·radius) + remainder
        """
        ball, (r0,), stretch = self._read(BALL), self._block.numbers(_RADIUS, 1), self._gain(A)
        s, M = stretch * (ball.s + ball.radius * slack) + remainder, product(A, ball.M)
        self._write(NEXT_BALL, _Ball(self._gain(M) * r0 + s if M else s, s, M), lanes)

    def has_sunk(self, before: Numbers, gap: Numbers, doubt: Number, ulp: Number) -> Bits:
        """The lanes that are drawn into the critical point, from their last two gaps to it.

        No ball about it can be trapped if it is a branch point, as 0 is for exp(2.5·log z). But an
        orbit that is far nearer to it than the reference can tell, and comes no farther, stays.
        """
        arithmetic = self._arithmetic
        earlier, height = length(arithmetic, before), length(arithmetic, gap)
        near = arithmetic.less(earlier, ulp * ulp) & arithmetic.less(doubt, ulp * _SUNK_DOUBT)
        return near & ~arithmetic.less(earlier, height)

    def conclude(
        self,
        gap: Numbers,
        phase: Real,
        clearance: Number,
        doubt: Number,
        new: NewBall,
    ) -> Bits:
        """Accept the step on trial, and return the lanes that are trapped.

        The orbit is now at `gap` from the critical point, give or take `doubt`, and a point within
        `clearance` of it does not bail out.
        """
        arithmetic, block, ball = self._arithmetic, self._block, self._read(NEXT_BALL)
        (r0,), anchor = block.numbers(_RADIUS, 1), block.numbers(_POINT, self._parts)
        height, clear = length(arithmetic, gap), arithmetic.less(ball.radius, clearance)
        if self._converges:  # A step has two ends, and each may lie anywhere in its ball.
            clear &= arithmetic.less(self.radius(), clearance)
        miss = length(arithmetic, tuple(a - b for a, b in zip(gap, anchor, strict=True)))
        back = arithmetic.less(miss + height * _ROUNDING + ball.radius, r0)
        in_phase = abs(block.memory.lanes(_PHASE) - phase) < 0.5
        trapped = clear & back & in_phase & arithmetic.less(doubt, r0)

        lower = ~arithmetic.less(length(arithmetic, anchor), height + r0)
        fresh = arithmetic.select(height - new.most, height, new.most) * new.share + new.floor
        step = self._parts // max(self._columns, 1)
        identity = tuple(
            tuple(arithmetic.of(float(row == column * step)) for row in range(self._parts))
            for column in range(self._columns)
        )
        kept = _Ball(ball.radius, choose(clear, ball.s, arithmetic.of(math.nan)), ball.M)
        begun = _Ball(fresh, arithmetic.of(0) if identity else fresh, identity)
        self._write(BALL, choose(lower, begun, kept))
        block.set_real(_PHASE, phase, lower)
        block.set_numbers(_RADIUS, (fresh, *gap), lower)
        return trapped
