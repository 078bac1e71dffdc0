"""Each pixel's account of its errors, as the distance that it would have to move to cause them.

J is the derivative of z by the pixel's position, so an error e in z is worth e/‖J‖ pixels. For a
well-conditioned, conformal formula every error grows as J does, and these shifts are simply summed.

Under any other formula J may cancel while the errors go on growing. So they are gathered in a
vector, which each step's derivative carries forward, and the shift is that vector's size over ‖J‖.

Where steps are not conformal, J may also grow without bound in a chaotic direction while a slower
one decides the escape. But no shift can move z by much more than its own size. So a copy of J,
called K, is used in its place. Whenever K outgrows z, both K and the error are shrunk along K's
longest direction, in which a small shift explains the error. What is left of the error lies across
that direction, and the shift is its size over what is left of K. See "Any formula" in
docs/mathematics.md.
"""

from collections.abc import Sequence
from dataclasses import replace

from deepzoom.compiler.control import Variable, when
from deepzoom.compiler.stand_ins import Bits
from deepzoom.formulas.derivation import Derivation
from deepzoom.formulas.emit import Matrix, Numbers, added, real_columns, scaled
from deepzoom.numeric.arithmetic import Extended, Plain, choose
from deepzoom.numeric.lanes import maximum, minimum, spread
from deepzoom.numeric.wide import ZERO_EXPONENT, RealNumber, as_wide, plain
from deepzoom.rendering.derived.blocks import LoopRequest
from deepzoom.rendering.derived.state import State
from deepzoom.rendering.derived.steps import Advance

_WEIGHTS = (0.62, 0.38, 0.31, 0.19)
"""How an error is shared among the parts of z and zprev. They differ, so that the vector does not
lie on a diagonal that the formula maps to itself."""
_CROSSWISE_ROUNDING = 2.0**-48
"""The share of z that is added to each error where steps are not conformal. The error's vector is
only a sample of what rounding does at right angles to J, so it is made larger than the truth is
likely to be."""
_MOST_K, _SHRUNK_K, _LEAST_FACTOR = 4.0, 2.0**-3, 2.0**-30
"""When K passes `_MOST_K` times the size of z, it is shrunk to `_SHRUNK_K` times that size, but by
a factor of no less than `_LEAST_FACTOR` at a time."""


def is_nonzero(size: RealNumber) -> Bits:
    """The lanes in which an extended number is not zero, nor a product of zero."""
    return as_wide(size).exponent > ZERO_EXPONENT / 2


class ErrorAccount:
    """Emits the code that tracks errors. A pixel's shift is its `drift` plus `reference_drift`."""

    def __init__(self, derivation: Derivation, arithmetic: Plain, request: LoopRequest) -> None:
        self._derivation, self._arithmetic = derivation, arithmetic
        self._is_wide = isinstance(arithmetic, Extended)
        self.thinnest = arithmetic.of(request.thinnest)
        self._ulp = arithmetic.of(request.ulp)
        self._J_rounding = arithmetic.of(request.J_rounding)

    def size(self, state: State | Advance) -> RealNumber:
        """About how far z moves from one pixel to the next: ‖K‖ if there is a K, or else ‖J‖."""
        return self._arithmetic.size(sum(state.tangents[1:] or state.J, ()))

    def _unless_zero(self, factor: RealNumber, value: RealNumber) -> RealNumber:
        if self._is_wide:
            return choose(is_nonzero(spread(factor)), value, self._arithmetic.of(0))
        return value

    def shift(self, error: RealNumber, size: RealNumber) -> RealNumber:
        """An error in z as a shift in pixels, given the state's `size`. It is huge if that is 0."""
        shift = error * self._arithmetic.rough_reciprocal(size * self.thinnest)
        return self._unless_zero(error, shift)

    def reference_drift(self, size: RealNumber) -> RealNumber:
        """The reference's rounding in one step, as a shift in pixels. It is never a denormal."""
        shift = self.shift(self._ulp, size if self._is_wide else minimum(plain(size), 2.0**100))
        # A simple sum would stay huge after the steps in which the pixel has no effect on z yet.
        return shift if self._derivation.tangents else self._unless_zero(size, shift)

    def _with_error(self, tangents: Matrix, error: RealNumber) -> Matrix:
        """Add an error to the error's vector. Each part grows away from zero, so none cancel."""
        arithmetic = self._arithmetic
        return tuple(
            added(vector, tuple(map(arithmetic.flip, (error * w for w in _WEIGHTS), vector)))
            for vector in tangents[:1]
        ) + tuple(tangents[1:])

    def charged(self, state: State, error: RealNumber) -> State:
        """The state with one more error, such as that of a rebase."""
        drift = state.drift + self.shift(error, self.size(state))
        return replace(state, drift=drift, tangents=self._with_error(state.tangents, error))

    def after(self, before: State, move: Advance, steps: Bits) -> tuple[State, RealNumber]:
        """The state after a move of `steps` steps, and the shift that the move adds."""
        arithmetic, size = self._arithmetic, self.size(move)
        drift, reference_drift, shift = (
            before.drift,
            before.reference_drift,
            self.shift(move.error, size),
        )
        tangents = move.tangents
        if tangents:
            carried = self.shift(arithmetic.size(tangents[0]), size)
            growth = carried * arithmetic.rough_reciprocal(drift + reference_drift)
            drift, reference_drift = drift * growth + self._J_rounding, reference_drift * growth
            error = move.error + self._ulp + size * self._J_rounding
            if not self._derivation.is_conformal:
                error += arithmetic.size(move.z) * arithmetic.of(_CROSSWISE_ROUNDING)
            tangents = self._with_error(tangents, error)
        count, reference_drift = (
            before.count + steps.real(),
            reference_drift + self.reference_drift(size),
        )
        return State(
            move.z, move.J, drift + shift, reference_drift, count, before.stride, tangents
        ), shift

    def rescaled(self, state: State, lanes: Bits, factor: RealNumber) -> State:
        """The state with J scaled in some lanes, and the error too if the formula has no K."""
        J, tangents = choose(lanes, scaled(state.J, factor), state.J), state.tangents
        if self._derivation.is_conformal:
            tangents = choose(lanes, scaled(tangents, factor), tangents)
        return replace(state, J=J, tangents=tangents)

    def _longest(self, K: Matrix) -> Matrix:
        """The directions in which to shrink: one column, or both of a holomorphic formula."""
        if len(K) == 1:
            return real_columns(K, 2)
        first, second = map(self._arithmetic.size, K)
        return (choose(self._arithmetic.less(first, second), K[1], K[0]),)

    def cap(self, state: Variable[State], u: Numbers, live: Bits) -> None:
        """Shrink K and the error, if K has outgrown the whole value u in some lane."""
        if self._derivation.is_conformal:
            return
        arithmetic, tangents = self._arithmetic, state.value.tangents
        size, height = self.size(state.value), arithmetic.size((*u, arithmetic.of(1)))
        with when(live & arithmetic.less(height * _MOST_K, size)):
            unit = arithmetic.rough_reciprocal(size)
            factor = minimum(maximum(plain(height * unit) * _SHRUNK_K, _LEAST_FACTOR), 1.0)
            for way in self._longest(tangents[1:]):
                direction = [plain(part * unit) for part in way]
                weight = (factor - 1.0) / plain(_dot(direction, direction))
                tangents = tuple(
                    added(vector, *scaled((tuple(direction),), _dot(vector, direction) * weight))
                    for vector in tangents
                )
            state.value = replace(state.value, tangents=tangents)


def _dot(a: Sequence[RealNumber], b: Sequence[RealNumber]) -> RealNumber:
    first, *others = (x * y for x, y in zip(a, b, strict=True))
    return sum(others, first)
