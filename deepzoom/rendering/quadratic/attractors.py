"""The attracting cycle of an interior pixel, by Newton's method.

Each new lowest |u| of the orbit suggests a period, and Newton's method looks for that cycle.
z² + c has one critical point, and every attracting cycle attracts it (Fatou): so to find such a
cycle anywhere is to show that the pixel is inside. Near a parabolic point that takes a few dozen
steps, where the orbit itself would need millions to settle. See "Interior" in docs/mathematics.md.
"""

import math

from deepzoom.approximation.deltas import deltas_of, plain_slope, with_slope_by_start
from deepzoom.approximation.table import Table
from deepzoom.compiler.jit import Floats, Integers, helper, inlined, kernel
from deepzoom.compiler.records import Record, lane_of
from deepzoom.compiler.stand_ins import LANES, Bits, Complex, Real
from deepzoom.numeric.lanes import ALL_LANES, first_lane, in_lane, is_raised, maximum, minimum, norm
from deepzoom.numeric.viewport import Viewport, pitch_of
from deepzoom.numeric.wide import WideComplex, log_size, reciprocal, smaller, widen
from deepzoom.rendering.outputs import Outputs, Results, write_cycles
from deepzoom.rendering.points import PointBlock
from deepzoom.rendering.quadratic.point import advance_point

_MOST_WORK = 1 << 16
"""The most moves (steps or BLAs) to shade one pixel. One that needs more keeps the flat interior
color."""
_NUDGE = 2.0**-10
"""The distance in pixels over which the multiplier's derivative is taken as a difference."""
_MOST_STEPS = 64
_ROUNDING, _MULTIPLIER_ROUNDING = 2.0**-51, 2.0**-46
_BLA_ROUNDING = 2.0**-30
_USEFUL_RADIUS = 2.0
"""The radius in pixels that a hint's disc must exceed, for the next block to try it first."""

_Cycle = tuple[WideComplex, complex, float, int]
"""A point of a cycle, its multiplier μ, a bound on |μ|, and the work to find them."""


class Hint(Record):
    """The last cycle that was found in a tile, which is the best guess for the next pixel."""

    period: Bits
    """The cycle's period, or 0 if none has been found."""
    point: WideComplex
    centre: Complex
    radius: Real
    """The centre and the radius are those of a disc of pixels that is inside the set."""
    work: Bits
    """The moves that Newton's method took to find the cycle."""
    price: Real
    """The square pixels that a disc must cover for each of those moves, to be worth them."""


@helper
def _round_trip(
    table: Table, viewport: Viewport, offset: complex, z: WideComplex, period: int
) -> tuple[WideComplex, complex, int]:
    """Where z is after a period, the derivative (NaN if it has escaped), and the work."""
    pitch = pitch_of(viewport)
    state = with_slope_by_start(deltas_of(z, widen(1 + 0j), offset, widen(pitch * (1 + 0j))))
    c_size, place, u, work = log_size(pitch * (abs(offset) + 1.0)), (0, 0), z, 0
    while period > 0 and u.exponent < 8:
        place, state, u, steps = advance_point(table, place, state, c_size, period)
        period, work = period - steps, work + 1
    return u, complex(math.nan) if period else plain_slope(state), work


@helper
def _cycle(
    table: Table, viewport: Viewport, offset: complex, z: WideComplex, period: int, budget: int
) -> _Cycle:
    """The cycle near z, by Newton's method: z ← z − (fᵖ(z) − z)/(μ − 1), where μ = (fᵖ)′(z).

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
) -> tuple[int, _Cycle]:
    """The period of a pixel's attracting cycle, or 0 if none is found; and its `_cycle`."""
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
                return period, (z, multiplier, size, work)
    return 0, (zero, 0j, math.inf, 0)


@helper
def _inner_radius(
    table: Table, viewport: Viewport, offset: complex, cycle: _Cycle, period: int
) -> float:
    """The radius in pixels of a disc inside the set, about a pixel with an attracting `_cycle`.

    On its component the multiplier μ has no critical value but 0, even if `period` is a multiple of
    the true one. So by Koebe's theorem the edge is min(|μ|, 1 − |μ|)/(4|dμ/dc|) away or more. The
    derivative is only a finite difference, so the code divides by 5 in place of 4.
    """
    z, multiplier, size, work = cycle
    _, beside, beside_size, _ = _cycle(table, viewport, offset + _NUDGE, z, period, 2 * work)
    if not beside_size < 1:
        return 0.0
    doubt = size - abs(multiplier) + beside_size - abs(beside) + _BLA_ROUNDING / (1 - size)
    room = minimum(abs(multiplier) - doubt, 1 - size)
    return float(room * _NUDGE / (5 * (abs(beside - multiplier) + doubt)))


@inlined
def _covered(offsets: Complex, hint: Hint) -> int:
    """The lanes whose offsets are in the hint's disc."""
    return smaller(offsets - hint.centre, hint.radius)


@inlined
def hinted_work(hint: Hint) -> int:
    """A budget of moves to find the next cycle from the hint; 0 if the hint's disc is small."""
    is_useful = hint.radius > _USEFUL_RADIUS and norm(hint.radius) > hint.price * float(hint.work)
    return 2 * hint.work if is_useful else 0


@helper
def attracted_lanes(
    table: Table, viewport: Viewport, offsets: Complex, lanes: int, budget: int, hint: Hint
) -> int:
    """Those of `lanes` that have an attracting cycle, with `budget` moves for each.

    A neighbor's cycle is the best guess, and after a search that fails the others are not tried.
    Each cycle vouches for a disc of pixels, until a disc is too small to be worth its cost.
    """
    left, measuring = lanes & ~_covered(offsets, hint), True
    while left and not is_raised(viewport.stop):
        offset, period, z = in_lane(offsets, first_lane(left)), hint.period, hint.point
        cycle, hint.radius = (z, 0j, math.inf, 0), 0.0
        if period:
            cycle = _cycle(table, viewport, offset, z, period, budget)
        if not cycle[2] < 1:
            period, cycle = _attractor(table, viewport, offset, budget)
        if not period:
            break
        radius = _inner_radius(table, viewport, offset, cycle, period) if measuring else 0.0
        hint.period, hint.point, hint.work = period, cycle[0], cycle[3]
        hint.centre, hint.radius = offset, maximum(radius, 0.0)
        left, measuring = left & (left - 1) & ~_covered(offsets, hint), radius > 1
    return int(lanes & ~left)


@helper
def _polished(
    table: Table, viewport: Viewport, offset: complex, z: WideComplex, period: int
) -> complex:
    """The multiplier of the cycle near z, refined enough for a finite difference."""
    z = _cycle(table, viewport, offset, z, period, _MOST_WORK)[0]
    return _round_trip(table, viewport, offset, z, period)[1]


@kernel
def measure_cycles(
    table: Table,
    viewport: Viewport,
    blocks: Floats,
    origin: complex,
    counts: Integers,
    results: Results,
    out: Outputs,
) -> None:
    """Write the period, multiplier and distance of each point in some `PointBlock`s.

    The distance is the interior estimate (1 − |μ|²)/|dμ/dc|, with a difference for the derivative.
    All three are 0 where no attracting cycle is found.
    """
    for number in range(len(blocks)):
        points = PointBlock(blocks[number])
        results.period, results.multiplier, results.interior_distance = 0.0, 0j, 0.0
        for lane in range(LANES):
            point, found = lane_of(points, lane), lane_of(results, lane)
            if counts[int(point.target)] >= 0 or is_raised(viewport.stop):
                continue
            offset = origin + point.offset
            period, (z, multiplier, _, _) = _attractor(table, viewport, offset, _MOST_WORK)
            if period:
                here = _polished(table, viewport, offset, z, period)
                beside = _polished(table, viewport, offset + _NUDGE, z, period)
                change = maximum(abs(beside - here), 1e-30)
                found.period, found.multiplier = period, multiplier
                found.interior_distance = (1 - abs(multiplier) ** 2) * _NUDGE / change
        write_cycles(points, ALL_LANES, results, out)
