"""A proof that an orbit of any formula never bails out: a ball about it maps into itself.

The ball of radius r₀ about a checkpoint on the orbit is carried along as M·(that ball) plus a ball
of radius s, where M is the product of the steps' derivatives and s gathers their curvature and
rounding. If it comes back inside the first ball, at the same phase of a hybrid, the orbit is
trapped. The checkpoint moves to each point that is clearly nearer the critical point, where offsets
have the most digits. No absolute tolerance appears, so the test holds at any depth.

Where each step is one power between folds, M is left out: a simple ball is then as tight, and may
lie across a fold. See "Any formula" in docs/mathematics.md.
"""

import math
from dataclasses import dataclass

from deepzoom.compiler.stand_ins import Bits, Real
from deepzoom.formulas.derivation import Derivation
from deepzoom.formulas.emit import Matrix, Numbers, gain, length, product, storable
from deepzoom.numeric.arithmetic import Plain, choose
from deepzoom.numeric.wide import RealNumber, Wide
from deepzoom.rendering.derived.blocks import DerivedBlock, StoredBall
from deepzoom.rendering.derived.state import loaded

_ROUNDING = 2.0**-50
_SUNK_DOUBT = 2.0**8


@dataclass(frozen=True)
class _Ball:
    radius: RealNumber
    """‖M‖·r₀ + s."""
    s: RealNumber
    M: Matrix


@dataclass(frozen=True)
class NewBall:
    """The radius of the ball at a new checkpoint: share·min(gap to the anchor, most) + floor."""

    share: RealNumber
    most: RealNumber
    floor: RealNumber


class InteriorTest:
    """Emits the interior test. Its values stay in the block, and cost nothing while it is off."""

    def __init__(
        self, derivation: Derivation, arithmetic: Plain, block: DerivedBlock, is_on: Bits
    ) -> None:
        self.is_on, self._converges = is_on, derivation.converges
        self._block, self._arithmetic = block, arithmetic
        self._holomorphic, self._parts = derivation.formula.is_holomorphic, len(derivation.offset)
        self._columns = 0 if derivation.is_one_power else len(derivation.steps[0].A)

    def _read(self, stored: StoredBall) -> _Ball:
        arithmetic, columns = self._arithmetic, stored.M[: self._columns]
        radius, s = loaded(arithmetic, (stored.radius, stored.s))
        return _Ball(radius, s, tuple(loaded(arithmetic, each[: self._parts]) for each in columns))

    def _write(self, stored: StoredBall, ball: _Ball) -> None:
        stored.radius, stored.s, stored.M = (
            Wide.holding(ball.radius),
            Wide.holding(ball.s),
            storable(ball.M),
        )

    def _first_radius(self) -> RealNumber:
        return loaded(self._arithmetic, [self._block.checkpoint.radius])[0]

    def _gain(self, matrix: Matrix) -> RealNumber:
        return gain(self._arithmetic, matrix, self._holomorphic)

    def radius(self) -> RealNumber:
        """How far the ball now reaches from the orbit."""
        return self._read(self._block.ball).radius

    def try_step(self, A: Matrix, remainder: RealNumber, lanes: Bits, slack: float = 0) -> None:
        """Carry the ball through a step with the derivative A, into `next_ball` for some lanes.

        The step is linear to within `remainder` and the share `slack`, so

            M ← A·M        s ← ‖A‖·(s + slack·radius) + remainder
        """
        ball, r0, stretch = self._read(self._block.ball), self._first_radius(), self._gain(A)
        s, M = stretch * (ball.s + ball.radius * slack) + remainder, product(A, ball.M)
        after = _Ball(self._gain(M) * r0 + s if M else s, s, M)
        self._write(self._block.next_ball.only(lanes), after)

    def has_sunk(self, before: Numbers, gap: Numbers, doubt: RealNumber, ulp: RealNumber) -> Bits:
        """The lanes that are drawn into the critical point, from their last two gaps to it.

        No ball about that point can be trapped if it is a branch point, as 0 is for exp(2.5·log z).
        But an orbit is taken to stay if it is far nearer to the point than the reference can tell,
        and its next step takes it no farther away.
        """
        arithmetic = self._arithmetic
        earlier, height = length(arithmetic, before), length(arithmetic, gap)
        near = arithmetic.less(earlier, ulp * ulp) & arithmetic.less(doubt, ulp * _SUNK_DOUBT)
        return near & ~arithmetic.less(earlier, height)

    def conclude(
        self,
        gap: Numbers,
        phase: Real,
        clearance: RealNumber,
        doubt: RealNumber,
        new: NewBall,
    ) -> Bits:
        """Accept the ball from `try_step`, and return the lanes that are trapped.

        The orbit is now at `gap` from the critical point, give or take `doubt`, and a point within
        `clearance` of it does not bail out.
        """
        arithmetic, block, ball = self._arithmetic, self._block, self._read(self._block.next_ball)
        r0, checkpoint = (
            self._first_radius(),
            loaded(arithmetic, block.checkpoint.gap[: self._parts]),
        )
        height, clear = length(arithmetic, gap), arithmetic.less(ball.radius, clearance)
        if self._converges:  # A step has two ends, and each may lie anywhere in its ball.
            clear &= arithmetic.less(self.radius(), clearance)
        miss = length(arithmetic, tuple(a - b for a, b in zip(gap, checkpoint, strict=True)))
        back = arithmetic.less(miss + height * _ROUNDING + ball.radius, r0)
        in_phase = abs(block.checkpoint.phase - phase) < 0.5
        trapped = clear & back & in_phase & arithmetic.less(doubt, r0)

        lower = ~arithmetic.less(length(arithmetic, checkpoint), height + r0)
        fresh = arithmetic.select(height - new.most, height, new.most) * new.share + new.floor
        step = self._parts // max(self._columns, 1)
        identity = tuple(
            tuple(arithmetic.of(float(row == column * step)) for row in range(self._parts))
            for column in range(self._columns)
        )
        kept = _Ball(ball.radius, choose(clear, ball.s, arithmetic.of(math.nan)), ball.M)
        begun = _Ball(fresh, arithmetic.of(0) if identity else fresh, identity)
        self._write(block.ball, choose(lower, begun, kept))
        moved = block.checkpoint.only(lower)
        moved.phase, moved.radius, moved.gap = phase, Wide.holding(fresh), storable(gap)
        return trapped
