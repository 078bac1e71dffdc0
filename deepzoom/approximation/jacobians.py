"""BLA for any formula: z ← A·z + B·c with real 2×2 matrices, over runs of 2, 4, 8, … steps."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from deepzoom.compiler.jit import Floats, Integers, kernel
from deepzoom.compiler.stand_ins import Bits, Memory
from deepzoom.compiler.tracing import traced
from deepzoom.formulas.plane import Formula, Pair, constant
from deepzoom.numeric.lanes import maximum, minimum, read, write
from deepzoom.numeric.wide import Number, widen

STEP_DOUBLES, LEAP_DOUBLES = 8, 18


@dataclass(frozen=True)
class Matrix:
    """The images of 1 and of i."""

    first: Pair
    second: Pair

    def of(self, v: Pair) -> Pair:
        """The image of v, in the kind of number that v is."""
        return self.first.like(v.x).scaled(v.x) + self.second.like(v.x).scaled(v.y)

    def log_norm(self) -> Number:
        """An upper bound on log₂ of its gain."""
        return maximum(self.first.log_size(), self.second.log_size()) + 0.5


@dataclass(frozen=True)
class Leap:
    """A linear map, and log₂ of the |z| and |c| up to which it holds."""

    z_limit: Number
    c_limit: Number
    A: Matrix
    B: Matrix


def reference_at(orbit: Memory, start: Bits, model: Number) -> tuple[Pair, Pair]:
    """Z and W of the step that is stored at `start`."""
    wide = widen(orbit.scalar(0))
    Z, W = (read(orbit, start + offset, Pair(wide, wide)).like(model) for offset in (0, 4))
    return Z, W


def leap_at(leaps: Memory, start: Bits) -> Leap:
    """The leap that is stored at `start`."""
    real = leaps.scalar(0)
    pair = Pair(widen(real), widen(real))
    leap: Leap = read(leaps, start, Leap(real, real, Matrix(pair, pair), Matrix(pair, pair)))
    return leap


@traced
def _single(formula: Formula, orbit: Memory, start: Bits) -> Leap:
    Z, W = reference_at(orbit, start, widen(orbit.scalar(0)))
    zero, one = constant(Z.x, 0.0), constant(Z.x, 1.0)
    none, units, reach = Pair(zero, zero), (Pair(one, zero), Pair(zero, one)), formula.reach(Z, W)
    A = Matrix(*(formula.tangent(Z, W, none, none, unit, none) for unit in units))
    return Leap(
        reach, reach, A, Matrix(*(formula.tangent(Z, W, none, none, none, unit) for unit in units))
    )


@traced
def _joined(leaps: Memory, first: Bits, second: Bits) -> Leap:
    x, y = leap_at(leaps, first), leap_at(leaps, second)
    return Leap(
        minimum(x.z_limit, y.z_limit - 1.0 - x.A.log_norm()),
        minimum(minimum(x.c_limit, y.c_limit), y.z_limit - 1.0 - x.B.log_norm()),
        Matrix(y.A.of(x.A.first), y.A.of(x.A.second)),
        Matrix(y.A.of(x.B.first) + y.B.first, y.A.of(x.B.second) + y.B.second),
    )


@kernel
def build_leaps(formula: Any, orbit: Floats, levels: Integers, start: int, leaps: Floats) -> None:
    """Level k begins at leap levels[k]. No leap passes the end of an orbit."""
    for index in range(levels[1]):
        write(leaps, index * LEAP_DOUBLES, _single(formula, orbit, index * STEP_DOUBLES))
        if index == start - 1 or index == levels[1] - 1:
            leaps[index * LEAP_DOUBLES] = -1e300
    for level in range(1, len(levels) - 1):
        for k in range(levels[level + 1] - levels[level]):
            below = (levels[level - 1] + 2 * k) * LEAP_DOUBLES
            write(
                leaps,
                (levels[level] + k) * LEAP_DOUBLES,
                _joined(leaps, below, below + LEAP_DOUBLES),
            )
