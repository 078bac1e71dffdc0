"""The running sum, or extreme, of an orbit coloring's value over the last steps of an orbit.

With a window of M steps and an escape at n, the pixel's value is f·Aₙ + (1 − f)·Aₙ₋₁, where Aₖ is
the mean, least or greatest value over the M steps up to k, and f is the fraction of the smooth
count. Both windows share all their steps but the `first` and the `final`, so one pass gives both.
A step at which the value is not a number is left out.
"""

import math
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from deepzoom.compiler.control import Loop, Variable, give, when
from deepzoom.compiler.jit import Complexes, Floats, Integers, inlined, kernel, traced
from deepzoom.compiler.native import Native, call_native, native
from deepzoom.compiler.records import Record, lane_of, lane_to_row, row_to_lane
from deepzoom.compiler.stand_ins import LANES, Bits, Complex, Memory, Real
from deepzoom.formulas.evaluation import emitted
from deepzoom.model.orbit_colorings import REDUCTIONS, OrbitColoring
from deepzoom.numeric.lanes import first_lane, largest, maximum, minimum, select, spread
from deepzoom.numeric.wide import ComplexNumber, Wide, plain, widen
from deepzoom.rendering.points import Point

LEAD = 2
"""The steps that must be seen before a window's first, which are its zprev and its zprev2."""
_MEAN, _MAX = REDUCTIONS.index("mean"), REDUCTIONS.index("max")
_LEAST_EXPONENT = -400.0
"""A smaller z is given this size and keeps its direction, so that its square fits a double."""


class Tally(Record):
    """One point's share."""

    last: Real
    """n, the count at which the point bails out."""
    opening: Real
    """n − M, the step that only the earlier window has."""
    c: Complex
    z: Complex
    zprev: Complex
    """The last two values that were seen. An inner loop keeps those that it needs."""
    shared: Real
    """The sum, or the least, of the values in both windows. A greatest value is negated."""
    mark: Real
    """How many values the sum has; or the step at which the least was."""
    first: Real
    final: Real


class TallyBlock(Tally, lanes=True):
    """`LANES` of them."""

    step: tuple[Complex, Complex, Complex]
    """z, zprev and zprev2 of the step to be added."""
    count: Real
    """The number of the step that gave z; NaN in a lane that is not in use."""


class Tallying(Record):
    """All that an inner loop needs to keep a tally."""

    function: Bits
    """The address of the compiled `_add`."""
    block: TallyBlock


def _add(coloring: OrbitColoring, memory: Memory, *_: Memory) -> None:
    """Emit the function that adds one step to each lane's tally."""
    tally = TallyBlock(memory)
    count, nothing = tally.count, tally.count.constant(math.nan).spread()
    z, zprev, zprev2 = tally.step
    known = {"z": z, "zprev": zprev, "c": tally.c}
    known["zprev2"] = select(count > 1.5, zprev2, Complex(nothing, nothing))
    inputs = {
        vertex: getattr(known[vertex.value[0]], ("real", "imag")[vertex.value[1]])
        for vertex in coloring.value.inputs
    }
    value = emitted(coloring.value, inputs, count)
    value = -value if coloring.reduction.endswith("max") else value
    counted = (abs(value) < math.inf) & (count > 0.5)
    within = counted & (count > tally.opening) & (count < tally.last)
    # A value that is stored in only some lanes is slow to load again, so such stores are kept rare.
    with when(counted & ~within & (count >= tally.opening)):
        tally.only(counted & (abs(count - tally.opening) < 0.5)).first = value
        tally.only(counted & (abs(count - tally.last) < 0.5)).final = value
    if coloring.reduction == "mean":
        tally.shared += within.select(value, 0.0)
        tally.mark += within.select(count.constant(1.0).spread(), 0.0)
    else:
        if coloring.reduction.startswith("arg"):
            tally.mark = maximum((within & (value < tally.shared)).select(count, 0.0), tally.mark)
        tally.shared = minimum(within.select(value, math.inf), tally.shared)
    give(counted)


def adder(coloring: OrbitColoring) -> Native:
    """The compiled function that adds a step."""
    key = f"tally {coloring.reduction} {coloring.value.key}"
    return native(key).trace(partial(_add, coloring))


def in_doubles(z: ComplexNumber) -> Complex:
    """A whole value, as an orbit coloring sees it."""
    if not isinstance(z, Wide):
        return z
    z = widen(z)
    return plain(z, maximum(_LEAST_EXPONENT - z.exponent, 0.0))


@traced
def observe(tallying: Tallying, step: tuple[Complex, Complex, Complex], count: Real) -> None:
    """Add a step to the lanes whose windows hold it. Those whose `count` is NaN ignore it."""
    tally = tallying.block
    with when((count >= tally.opening) & (count <= tally.last)):
        tally.step, tally.count = step, count
        call_native(tallying.function, tally, tally, tally)


@traced
def steps_to_spare(tallying: Tallying, count: Real, lanes: Bits) -> Bits:
    """How many steps some lanes can all skip, and still see all that their windows need."""
    return maximum(-largest(count - tallying.block.opening, lanes) - LEAD, 0.0).whole()


def _each_lane(points: Point, lanes: Bits, rows: Memory, tally: TallyBlock, loads: bool) -> None:
    left, width = Variable(lanes), Tally.size
    with Loop(lanes.builder) as loop:
        loop.leave_if(left.value.none())
        lane = first_lane(left.value)
        left.value &= left.value - 1
        row = rows.after(lane_of(points, lane).target.whole() * Tally.size)
        if loads:
            row_to_lane(row, width, tally, lane)
        else:
            lane_to_row(tally, lane, row, width)


@traced
def load_tallies(tallying: Tallying, points: Point, lanes: Bits, rows: Memory) -> None:
    """Fill some lanes from the rows that their points' targets number."""
    _each_lane(points, lanes, rows, tallying.block, loads=True)


@traced
def store_tallies(tallying: Tallying, points: Point, lanes: Bits, rows: Memory) -> None:
    """The reverse of `load_tallies`."""
    _each_lane(points, lanes, rows, tallying.block, loads=False)


@inlined
def begin_tally(tally: Tally, rule: tuple[int, float], count: int, c: complex) -> None:
    """Empty the tally of a point. `rule` is the index in `REDUCTIONS`, and the window."""
    tally.last, tally.opening, tally.c = float(count), max(count - rule[1], 0.0), c
    tally.shared, tally.mark = 0.0 if rule[0] == _MEAN else math.inf, 0.0
    tally.first = tally.final = math.nan
    tally.z = tally.zprev = 0j


@inlined
def _with_end(tally: Tally, reduction: int, end: float) -> float:
    """The value over one of the two windows, which has this `end`."""
    if reduction != _MEAN:
        return end if end < tally.shared else float(tally.shared)
    if math.isnan(end):
        return float(tally.shared / tally.mark) if tally.mark > 0 else math.nan
    return float((tally.shared + end) / (tally.mark + 1.0))


@inlined
def value_of_tally(tally: Tally, reduction: int, fraction: float) -> float:
    """A point's value, given the fraction f of its smooth count. It is 0 if no step had one."""
    if reduction > _MAX:
        return float(tally.last if tally.final < tally.shared else tally.mark)
    before = _with_end(tally, reduction, float(tally.first))
    now = _with_end(tally, reduction, float(tally.final))
    for value in (now + (before - now) * (1 - fraction), now, before):
        if math.isfinite(value):
            return -value if reduction == _MAX else value
    return 0.0


class _Step(NamedTuple):
    z: Complexes
    c: Complexes
    counts: Integers
    values: Floats


@kernel
def _add_step(
    tallying: Tallying, rule: tuple[int, float], step: int, orbit: _Step, tallies: Floats
) -> None:
    """Add a step of whole blocks of points. At step 0 their tallies begin."""
    block = tallying.block
    for first in range(0, len(tallies), LANES):
        for lane in range(LANES):
            row, point = tallies[first + lane], first + lane
            if step == 0:
                begin_tally(Tally(row), rule, orbit.counts[point], orbit.c[point])
            row_to_lane(row, len(row), block, lane)
        before, earlier = block.z, block.zprev
        for lane in range(LANES):
            lane_of(block, lane).z = orbit.z[first + lane]
        block.zprev = before
        observe(tallying, (block.z, before, earlier), spread(float(step)))
        for lane in range(LANES):
            row = tallies[first + lane]
            lane_to_row(block, lane, row, len(row))
            orbit.values[first + lane] = value_of_tally(Tally(row), rule[0], 1.0)


def values_along(
    coloring: OrbitColoring, orbit: Iterable[Complexes], counts: Integers, c: Complexes
) -> Floats:
    """The values of whole blocks of points whose `orbit` is given, as z₀, z₁ and so on.

    Their counts have no fraction.
    """
    tallying, function, rows = Tallying.new(), adder(coloring), Tally.rows(len(counts))
    tallying.function, values = function.address, np.zeros(len(counts))
    rule = REDUCTIONS.index(coloring.reduction), coloring.window
    for step, z in enumerate(orbit):
        _add_step(tallying, rule, step, _Step(z, c, counts, values), rows)
    return values
