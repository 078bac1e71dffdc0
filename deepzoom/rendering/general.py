"""The pixel kernel for every formula and Julia set other than the plain Mandelbrot set.

A block's lanes share an index. Those that must rebase when the others cannot wait their turn.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from deepzoom.approximation.jacobians import (
    LEAP_DOUBLES,
    STEP_DOUBLES,
    Matrix,
    leap_at,
    reference_at,
)
from deepzoom.compiler.jit import Floats, Integers, at, helper, kernel
from deepzoom.compiler.stand_ins import LANES, Bits, Complex, Memory, Real
from deepzoom.compiler.tracing import traced
from deepzoom.formulas.plane import Formula, Pair, constant
from deepzoom.numeric.lanes import ALL_LANES, is_raised, largest, load, select, spread, store
from deepzoom.numeric.viewport import REBASE_LOSS, Viewport, c_size_of, pitch_of
from deepzoom.numeric.wide import Number, like, plain, smaller, widen

_DEEP_PITCH = -450


class Track(NamedTuple):
    """The critical orbit; then, for a Julia set, the centre's orbit from `start` on."""

    orbit: Floats
    leaps: Floats
    levels: Integers
    start: int


@dataclass(frozen=True)
class State:
    """z, and its derivative by the pixel's position, which may be None."""

    z: Pair
    J: Any


@dataclass(frozen=True)
class Source:
    """c, and its derivative."""

    c: Pair
    J: Matrix


@traced
def _begun(
    model: Number, slopes: Number, offsets: Complex, pitch: Number, julia: Real
) -> tuple[State, Source]:
    def times(share: Real) -> Matrix:
        unit, zero = like(model, pitch * share), constant(model, 0.0)
        return Matrix(Pair(unit, zero), Pair(zero, unit))

    in_z, in_c = times(julia), times(1.0 - julia)
    place = Pair(offsets.real, offsets.imag).like(model)
    return State(in_z.of(place), slopes and spread(in_z)), Source(in_c.of(place), in_c)


@traced
def _stepped(formula: Formula, orbit: Memory, start: Bits, state: State, source: Source) -> State:
    (Z, W), z, c = reference_at(orbit, start, state.z.x), state.z, source.c
    columns = state.J and ((state.J.first, source.J.first), (state.J.second, source.J.second))
    J = columns and Matrix(*(formula.tangent(Z, W, z, c, *column) for column in columns))
    return State(formula.step(Z, W, z, c), J)


@traced
def _leapt(leaps: Memory, start: Bits, state: State, source: Source) -> State:
    leap = leap_at(leaps, start)
    columns = state.J and ((state.J.first, source.J.first), (state.J.second, source.J.second))
    J = columns and Matrix(*(leap.A.of(dz) + leap.B.of(dc) for dz, dc in columns))
    return State(leap.A.of(state.z) + leap.B.of(source.c), J)


@traced
def _whole(orbit: Memory, start: Bits, state: State) -> tuple[State, Number, Number]:
    """The state rebased, and the squares of |Z + z| and of |z|."""
    z = state.z
    u = reference_at(orbit, start, z.x)[0] + z
    return State(u, state.J), u.x * u.x + u.y * u.y, z.x * z.x + z.y * z.y


@traced
def _size(state: State) -> Number:
    return state.z.log_size()


@traced
def _ending(state: State) -> tuple[Complex, Complex]:
    """u, and |u|² times the gradient of ln|u|."""
    u, columns = state.z, (state.J.first, state.J.second) if state.J else (state.z, state.z)
    return Complex(plain(u.x), plain(u.y)), Complex(
        *(plain(u.x * v.x + u.y * v.y) for v in columns)
    )


@helper
def _block(
    model: Number,
    slopes: Number,
    formula: Any,
    track: Track,
    viewport: Viewport,
    offsets: Number,
    out: Floats,
) -> int:
    state, source = _begun(model, slopes, offsets, pitch_of(viewport), float(min(track.start, 1)))
    c_size = -math.inf if track.start else c_size_of(viewport, offsets, ALL_LANES)
    orbit, leaps, levels = track.orbit, track.leaps, track.levels
    kept, counts, index, live, waiting, escaped, work = (
        state,
        spread(0.0),
        track.start,
        ALL_LANES,
        0,
        0,
        0,
    )
    while live and not is_raised(viewport.stop):
        level = 0
        if index & 1 == 0:
            z_size = largest(_size(state), live)
            while level + 2 < len(levels) and index & ((2 << level) - 1) == 0:
                leap = at(levels, level + 1) + (index >> level + 1)
                if leap >= at(levels, level + 2):
                    break
                if not (
                    z_size < at(leaps, leap * LEAP_DOUBLES)
                    and c_size < at(leaps, leap * LEAP_DOUBLES + 1)
                ):
                    break
                level += 1
        if level:
            state = _leapt(
                leaps, (at(levels, level) + (index >> level)) * LEAP_DOUBLES, state, source
            )
        else:
            state = _stepped(formula, orbit, index * STEP_DOUBLES, state, source)
        index, work, counts = (
            index + (1 << level),
            work + 1,
            counts + select(live, float(1 << level), 0.0),
        )
        whole, height, size = _whole(orbit, index * STEP_DOUBLES, state)
        leaving = live & ~(plain(height) <= viewport.escape_radius**2)
        escaped |= leaving & (counts <= viewport.limit)
        live &= ~leaving & (counts < viewport.limit)
        ended = index == track.start - 1 or index == levels[1] - 1
        low = live if ended else smaller(height, size) & live
        if low and (ended or not live & ~smaller(height, size, REBASE_LOSS**2)):
            state, index, low = whole, 0, 0
        if leaving | low:
            kept, waiting, live = select(leaving | low, whole, kept), waiting | low, live & ~low
        if waiting and (not live or index == 0):
            state, live, waiting, index = select(waiting, kept, state), live | waiting, 0, 0
    u, gradient = _ending(kept)
    store(out, 0, select(escaped, counts, -1.0))
    store(out, LANES, u)
    store(out, 3 * LANES, gradient)
    return work


@kernel
def render_points(
    formula: Any, track: Track, viewport: Viewport, offsets: Floats, origin: complex, out: Floats
) -> int:
    """For each block of `offsets`, fill a row of `out` with the count and `_ending`."""
    work, wide = 0, widen(0.0)
    for row in range(len(out)):
        points = load(offsets, 2 * LANES * row, 0j) + origin
        if viewport.pitch_exponent < _DEEP_PITCH:
            if viewport.slopes:
                work += _block(wide, 0.0, formula, track, viewport, points, out[row])
            else:
                work += _block(wide, None, formula, track, viewport, points, out[row])
        elif viewport.slopes:
            work += _block(0.0, 0.0, formula, track, viewport, points, out[row])
        else:
            work += _block(0.0, None, formula, track, viewport, points, out[row])
    return work
