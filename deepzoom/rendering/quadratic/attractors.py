"""The attracting cycle of an interior pixel, by Newton's method.

Each new lowest |u| of the orbit suggests a period, and Newton's method looks for that cycle.
z² + c has one critical point, and every attracting cycle attracts it (Fatou): so to find such a
cycle anywhere is to show that the pixel is inside. Near a parabolic point that takes a few dozen
steps, where the orbit itself would need millions to settle.
"""

import math
from typing import Any

from deepzoom.approximation.table import Table
from deepzoom.compiler.jit import Floats, Integers, helper, kernel
from deepzoom.compiler.stand_ins import LANES
from deepzoom.numeric.lanes import first_lane, is_raised, read, write
from deepzoom.numeric.viewport import Viewport, pitch_of
from deepzoom.numeric.wide import Number, log_size, plain, reciprocal, smaller, widen
from deepzoom.rendering.quadratic.perturbation import deltas_of, with_slope
from deepzoom.rendering.quadratic.point import advance_point

_MOST_WORK = 1 << 16
"""Moves for one pixel's shading. One that needs more keeps the flat interior color."""
_NUDGE = 2.0**-10
"""Pixels over which the multiplier is differenced."""
_MOST_STEPS = 64
_ROUNDING, _MULTIPLIER_ROUNDING = 2.0**-51, 2.0**-46
HINT_DOUBLES = 4
"""The last cycle that was found: its period, and a point of it."""


@helper
def _round_trip(
    table: Table, viewport: Viewport, offset: complex, z: Number, period: int
) -> tuple[Number, complex, int]:
    """Where z is after a period, the derivative (NaN if it has escaped), and the work."""
    pitch = pitch_of(viewport)
    state = with_slope(deltas_of(z, widen(1 + 0j), offset, widen(pitch * (1 + 0j))))
    c_size, place, u, work = log_size(pitch * (abs(offset) + 1.0)), (0, 0), z, 0
    while period > 0 and u.exponent < 8:
        place, state, u, steps = advance_point(table, place, state, c_size, period)
        period, work = period - steps, work + 1
    return u, complex(math.nan) if period else plain(state.slope), work


@helper
def _cycle(
    table: Table, viewport: Viewport, offset: complex, z: Number, period: int, budget: int
) -> tuple[Number, complex, float, int]:
    """A point of the cycle near z, its multiplier, a bound on that one's size, and the work.

    The root is within twice Newton's step, give or take rounding. The bound adds twice what the
    multiplier changes by over that distance; it is infinite if Newton's method has not settled.
    """
    work, floor = 0, widen(pitch_of(viewport) * (_ROUNDING + 0j))
    for _ in range(_MOST_STEPS):
        u, multiplier, spent = _round_trip(table, viewport, offset, z, period)
        work += spent
        if not abs(multiplier) < 1e9 or work > budget:
            break
        gain = reciprocal(widen(multiplier - 1))
        step = widen((u - z) * gain)
        if smaller(step, widen(z + floor), 2.0**-20):
            doubt = widen(step * 2.0 + (z * _ROUNDING + floor) * gain)
            _, beside, spent = _round_trip(table, viewport, offset, z - doubt, period)
            margin, work = 2 * abs(beside - multiplier) + _MULTIPLIER_ROUNDING, work + spent
            if margin < abs(1 - abs(multiplier)) * 2.0**-12 or not smaller(doubt, step, 3.0):
                return z - step, multiplier, abs(multiplier) + margin, work
        z = z - step
    return z, 0j, math.inf, work


@helper
def _attractor(
    table: Table, viewport: Viewport, offset: complex, budget: int
) -> tuple[int, Number, complex]:
    """The period, a point and the multiplier of a pixel's attracting cycle; 0 if none is found."""
    pitch, zero = pitch_of(viewport), widen(0j)
    state = deltas_of(zero, zero, offset, widen(pitch * (1 + 0j)))
    c_size = log_size(pitch * (abs(offset) + 1.0))
    place, u, lowest, period = (0, 0), zero, widen(4 + 0j), 0
    while budget > 0 and period < viewport.limit and u.exponent < 2:
        place, state, u, steps = advance_point(table, place, state, c_size, int(viewport.limit))
        period, budget = period + steps, budget - 1
        if smaller(u, lowest):
            z, multiplier, size, work = _cycle(table, viewport, offset, u, period, budget)
            lowest, budget = u, budget - work
            if size < 1:
                return period, z, multiplier
    return 0, zero, 0j


@helper
def attracted_lanes(
    table: Table, viewport: Viewport, offsets: Floats, lanes: int, budget: int, hint: Floats
) -> int:
    """Those of `lanes` that have an attracting cycle, with `budget` moves for each.

    A neighbor's cycle is the best guess, and after a search that fails the others are not tried.
    """
    found = 0
    while lanes and not is_raised(viewport.stop):
        lane, period = first_lane(lanes), int(hint[0])
        offset, z = complex(offsets[lane], offsets[LANES + lane]), read(hint, 1, widen(0j))
        if period:
            z, _, size, _ = _cycle(table, viewport, offset, z, period, budget)
            period = period if size < 1 else 0
        if not period:
            period, z, _ = _attractor(table, viewport, offset, budget)
        if not period:
            break
        hint[0], found, lanes = period, found | 1 << lane, lanes & lanes - 1
        write(hint, 1, z)
    return found


@kernel
def measure_cycles(
    table: Table,
    viewport: Viewport,
    offsets: Floats,
    origin: complex,
    targets: Floats,
    base: int,
    counts: Integers,
    out: tuple[Any, Any, Any],
) -> None:
    """Fill the periods, multipliers and distances, for the arguments of `render_tile`."""
    periods, multipliers, distances = out
    for i in range(len(targets)):
        target, at = base + int(targets[i]), i + i // LANES * LANES
        periods[target], multipliers[target], distances[target] = 0, 0, 0
        if counts[target] >= 0 or is_raised(viewport.stop):
            continue
        offset = origin + complex(offsets[at], offsets[at + LANES])
        period, z, multiplier = _attractor(table, viewport, offset, _MOST_WORK)
        if period:
            beside = _cycle(table, viewport, offset + _NUDGE, z, period, _MOST_WORK)[1]
            periods[target], multipliers[target] = period, multiplier
            change = max(abs(beside - multiplier), 1e-30)
            distances[target] = (1 - abs(multiplier) ** 2) * _NUDGE / change
