"""The running sum, or extreme, of an orbit coloring's value over the last steps of an orbit.

With a window of M steps and an escape at n, the pixel's value is f·Aₙ + (1 − f)·Aₙ₋₁, where Aₖ is
the mean, least or greatest value over the M steps up to k, and f is the fraction of the smooth
count. Both windows share all their steps but the `first` and the `final`, so one pass gives both.
A step at which the value is not a number is left out.
"""

import math
from collections.abc import Iterable
from functools import partial

import numpy as np

from deepzoom.compiler.control import Loop, Variable, give, when
from deepzoom.compiler.jit import Complexes, Floats, Integers, kernel, traced
from deepzoom.compiler.native import Native, call_native, native
from deepzoom.compiler.records import Record, lane_of, lane_to_row, row_to_lane
from deepzoom.compiler.stand_ins import LANES, Bits, Complex, Memory, Real
from deepzoom.formulas.evaluation import emitted
from deepzoom.model.orbit_colorings import OrbitColoring
from deepzoom.numeric.lanes import first_lane, largest, maximum, select
from deepzoom.numeric.wide import ComplexNumber, Wide, plain, widen
from deepzoom.rendering.points import Point

LEAD = 2
"""The steps that must be seen before a window's first, which are its zprev and its zprev2."""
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
    zprev2: Complex
    shared: Real
    """The sum, or the least, of the values in both windows. A greatest value is negated."""
    mark: Real
    """How many values the sum has; or the step at which the least was."""
    first: Real
    final: Real


class TallyBlock(Tally, lanes=True):
    """`LANES` of them."""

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
    known = {name: getattr(tally, name) for name in ("z", "zprev", "c")}
    known["zprev2"] = select(count > 1.5, tally.zprev2, Complex(nothing, nothing))
    inputs = {
        vertex: getattr(known[vertex.value[0]], ("real", "imag")[vertex.value[1]])
        for vertex in coloring.value.inputs
    }
    value = emitted(coloring.value, inputs, count)
    value = -value if coloring.reduction.endswith("max") else value
    counted = (abs(value) < math.inf) & (count > 0.5)
    within = counted & (count > tally.opening) & (count < tally.last)
    tally.only(counted & (abs(count - tally.opening) < 0.5)).first = value
    tally.only(counted & (abs(count - tally.last) < 0.5)).final = value
    if coloring.reduction == "mean":
        tally.only(within).shared = tally.shared + value
        tally.only(within).mark = tally.mark + 1.0
    else:
        lower = tally.only(within & (value < tally.shared))
        lower.shared, lower.mark = value, count
    give(counted)


def adder(coloring: OrbitColoring) -> Native:
    """The compiled function that adds a step."""
    key = f"tally {coloring.reduction} {coloring.value.key}"
    return native(key).trace(partial(_add, coloring))


def _in_doubles(z: ComplexNumber) -> Complex:
    if not isinstance(z, Wide):
        return z
    z = widen(z)
    return plain(z, maximum(_LEAST_EXPONENT - z.exponent, 0.0))


@traced
def observe(tallying: Tallying, zprev: ComplexNumber, z: ComplexNumber, count: Real) -> None:
    """Note the whole values before and after a step. Lanes whose `count` is NaN ignore it."""
    tally, lanes = tallying.block, count > -math.inf
    tally.count, seen = count, tally.only(lanes)
    seen.zprev2, seen.zprev, seen.z = tally.zprev, _in_doubles(zprev), _in_doubles(z)
    with when((count >= tally.opening) & (count <= tally.last)):
        call_native(tallying.function, tally, tally, tally)


@traced
def steps_to_spare(tallying: Tallying, count: Real, lanes: Bits) -> Bits:
    """How many steps some lanes can all skip, and still see all that their windows need."""
    return maximum(-largest(count - tallying.block.opening, lanes) - LEAD, 0.0).whole()


def _each_lane(points: Point, lanes: Bits, rows: Memory, tally: TallyBlock, loads: bool) -> None:
    left, width = Variable(lanes), lanes.constant(Tally.size)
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


def new_tallies(coloring: OrbitColoring, counts: Integers, c: Complexes) -> Floats:
    """A row for each point, with nothing in it yet."""
    rows = Tally.rows(len(counts))
    tallies = Tally.columns(rows)
    tallies["last"], tallies["opening"] = counts, np.maximum(counts - coloring.window, 0)
    tallies["c"]["real"], tallies["c"]["imag"] = c.real, c.imag
    tallies["first"] = tallies["final"] = math.nan
    if coloring.reduction != "mean":
        tallies["shared"] = math.inf
    return rows


@kernel
def _add_to_all(function: int, blocks: Floats) -> None:
    for number in range(len(blocks)):
        call_native(function, blocks[number], blocks[number], blocks[number])


def tally_orbits(coloring: OrbitColoring, rows: Floats, orbit: Iterable[Complexes]) -> Floats:
    """The rows after a whole `orbit`, which gives z₀, z₁ and so on for whole blocks of points."""
    blocks, function = TallyBlock.rows(len(rows) // LANES), adder(coloring)
    lanes = blocks.reshape(len(blocks), -1, LANES)[:, : Tally.size].swapaxes(1, 2)
    lanes[...], tallies = rows.reshape(lanes.shape), TallyBlock.columns(blocks)
    for count, z in enumerate(orbit):
        tallies["zprev2"] = tallies["zprev"]
        tallies["zprev"], tallies["count"] = tallies["z"], count
        tallies["z"]["real"], tallies["z"]["imag"] = (
            p.reshape(-1, LANES) for p in (z.real, z.imag)
        )
        _add_to_all(function.address, blocks)
    return np.ascontiguousarray(lanes).reshape(rows.shape)


def values_of_tallies(coloring: OrbitColoring, rows: Floats, fractions: Floats) -> Floats:
    """Each point's value, given the fraction f of its smooth count. It is 0 if no step had one."""
    tallies = Tally.columns(rows)
    shared, mark, ends = tallies["shared"], tallies["mark"], (tallies["first"], tallies["final"])
    if coloring.reduction.startswith("arg"):
        return np.where(tallies["final"] < shared, tallies["last"], mark)
    with np.errstate(all="ignore"):
        if coloring.reduction == "mean":
            before, now = (
                np.where(end == end, (shared + end) / (mark + 1), shared / mark) for end in ends
            )
        else:
            before, now = (np.fmin(shared, end) for end in ends)
        values = now + (before - now) * (1 - fractions)
    for other in (now, before, 0.0):
        if not (known := np.isfinite(values)).all():
            values = np.where(known, values, other)
    return np.array(-values if coloring.reduction == "max" else values)
