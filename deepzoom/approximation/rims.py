"""The rim of a disc of orbits, as 16 lanes that are iterated up to where it is worth reading.

Where the orbits depend on a second variable y, the rim has several *copies*, with their values of y
spread round the unit circle.

The disc's *width* is log₂ of its radius over its distance from u = 0. It is worth reading when that
is a record, since a wide disc loses no digits by a rebase. See "Jumps" in docs/mathematics.md.
"""

import math
from typing import NamedTuple

from deepzoom.approximation.crossing import longest_bla, skip_at, step_at, step_to_next
from deepzoom.approximation.deltas import Deltas, due_lanes
from deepzoom.approximation.polynomials import (
    Terms,
)
from deepzoom.approximation.table import BLA_WORK, Table, node_at, reference_at, span_at
from deepzoom.compiler.jit import Floats, helper, inlined, traced
from deepzoom.compiler.records import Record
from deepzoom.compiler.stand_ins import LANES, Bits, Choice, Complex, Real
from deepzoom.formulas.quadratic import direct_step
from deepzoom.numeric.lanes import (
    ALL_LANES,
    exp2_below,
    in_lane,
    largest,
    maximum,
    norm,
    spread,
)
from deepzoom.numeric.steps import stored_at
from deepzoom.numeric.viewport import Viewport, misfits
from deepzoom.numeric.wide import (
    ComplexNumber,
    Wide,
    WideComplex,
    is_extended,
    like,
    log_size,
    plain,
    rough_sum,
    widen,
)

MOST_COPIES = 32
WIDE = -8.0
"""The width from which a reading is rebased."""


class RimBlock(Record, lanes=True):
    """One copy of a rim."""

    z: WideComplex
    c: WideComplex
    y: Complex


class Reading(Record):
    """z = 2^exponent·Σ aᵣₖyʳxᵏ, at a node and after `count` steps. `Rim.rows` holds the aᵣₖ."""

    exponent: Real
    node: Bits
    count: Real
    error: Real
    """Its estimated error, as a shift of x."""
    width: Real
    work: Real
    """The work that each copy took to get there."""


class Course(Record):
    """Where a rim is, and how far it may go."""

    copies: Bits
    node: Bits
    index: Bits
    """Its index on the reference. `node` is the last node at or before that."""
    count: Real
    work: Bits
    record: Real
    """The width beyond which it is read."""
    least: Real
    widest: Real
    """The width that it began by having to beat, and the greatest that has been read."""
    tolerance: Real
    """The greatest error of a reading."""
    horizon: Real
    limit: Real
    """It is not read beyond the count `horizon`, and it ends at the first node beyond `limit`."""


class Rim(NamedTuple):
    """One thread's rim, with its last good reading."""

    course: Course
    blocks: Floats
    """A `RimBlock` for each copy."""
    reading: Reading
    rows: Floats
    trial: Floats
    """The `Terms` of the reading, and of the one that is being tried."""


def new_rim() -> Rim:
    """The memory for a rim."""
    rows, trial = Terms.aligned_rows(MOST_COPIES), Terms.aligned_rows(MOST_COPIES)
    return Rim(Course.new(), RimBlock.aligned_rows(MOST_COPIES), Reading.new(), rows, trial)


@inlined
def set_out(rim: Rim, least: float) -> None:
    """Forget a rim's last course. It is first read when its width is above `least`."""
    course = rim.course
    course.record = course.least = course.widest = least
    course.work, rim.reading.count = 0, 0.0


@traced
def width_of(Z: ComplexNumber, z: ComplexNumber) -> Real:
    """The width of a rim, as two opposite lanes show it; −∞ for a single point."""
    first = widen(in_lane(z, 0))
    across = first - widen(in_lane(z, LANES // 2))
    width = log_size(across) - log_size(first + widen(Z)) - 1.0
    return (norm(across.mantissa) > 0.0).select(width, -math.inf)


@traced
def _is_notable(Z: Complex, z: ComplexNumber, C: Complex, bar: Real) -> Bits:
    """Whether a rim is about to escape, or |diameter/u|² is above `bar`."""
    first = plain(in_lane(z, 0))
    u, across = Z + first, first - plain(in_lane(z, LANES // 2))
    return (norm(across) > norm(u) * bar) | (norm(direct_step(u, C)) <= 4.0).none()


@traced
def _convert(kind: Choice, block: RimBlock) -> None:
    """Store a copy in the form from which `_orbits` can read one kind of number as it is."""
    block.z = Wide.holding(like(kind, widen(block.z)))


@traced
def _orbits(kind: Choice, block: RimBlock) -> Deltas:
    z, c = (block.z, block.c) if is_extended(kind) else (block.z.mantissa, plain(block.c))
    return Deltas(z, None, c, in_lane(c, 0))


@traced
def _store(block: RimBlock, z: ComplexNumber) -> None:
    block.z = Wide.holding(z)


@inlined
def _stepped(
    table: Table, state: Deltas, place: tuple[int, int, int], C: complex, bar: float
) -> tuple[Deltas, int]:
    """Take steps from a node and an index to an end, or to a notable one. Also gives the index."""
    node, start, end = place
    here, index = node_at(table.nodes, node), start
    if index == here.index:
        state, index = step_at(state, reference_at(here, state.z)), index + 1
    while index < end:
        Z = stored_at(table.steps, index).mantissa
        if index > start and bar < math.inf and _is_notable(Z, state.z, C, bar):
            break
        state, index = step_at(state, Z), index + 1
    return state, index


@helper
def run_rim(kind: Choice, table: Table, viewport: Viewport, rim: Rim, budget: int) -> int:
    """Iterate until the rim may be worth reading, or outgrows its `kind`. Returns the work.

    The first copy decides where to stop, and the others follow it.
    """
    course, first = rim.course, RimBlock(rim.blocks[0])
    node, index, count, copies, work = course.node, course.index, course.count, course.copies, 0
    last, record, sizes = min(course.limit, course.horizon), course.record, spread(-math.inf)
    c_size, bar = largest(log_size(first.c), ALL_LANES), exp2_below(2 * max(record, WIDE) + 2.3)
    for copy in range(copies):
        _convert(kind, RimBlock(rim.blocks[copy]))
        sizes = maximum(sizes, log_size(RimBlock(rim.blocks[copy]).z))
    while True:
        here = node_at(table.nodes, node)
        bla = longest_bla(table, here, largest(sizes, ALL_LANES), c_size)
        skips = index == here.index and bla >= here.first
        reached = span_at(table.spans, bla).end if skips else node + 1
        there, due, sizes = node_at(table.nodes, reached), 0, spread(-math.inf)
        Z, end = reference_at(there, _orbits(kind, first).z), there.index
        for copy in range(copies):
            state = _orbits(kind, RimBlock(rim.blocks[copy]))
            if skips:
                state = skip_at(state, here, table.blas, bla)
            elif there.index >= len(table.steps):
                state = step_to_next(table, node, state)
            else:
                watch = math.inf if copy else bar
                state, end = _stepped(table, state, (node, index, end), viewport.centre, watch)
            _store(RimBlock(rim.blocks[copy]), state.z)
            due |= due_lanes(there, rough_sum(Z, state.z), state.z, 0.0, c_size)[0]
            sizes = maximum(sizes, log_size(state.z))
        work += BLA_WORK if skips else end - index
        count, index = count + float(end - index), end
        if end != there.index:
            break
        node, z = reached, _orbits(kind, first).z
        stops = _is_notable(there.plain_Z, z, viewport.centre, bar) or work >= budget
        if record < WIDE or is_extended(kind):
            stops = stops or width_of(Z, z) > record
        if due:
            node, index, sizes = 0, 0, spread(-math.inf)
            for copy in range(copies):
                z = like(kind, rough_sum(Z, _orbits(kind, RimBlock(rim.blocks[copy])).z))
                _store(RimBlock(rim.blocks[copy]), z)
                sizes = maximum(sizes, log_size(z))
        if stops or count >= last or (is_extended(viewport.widest) and misfits(z, ALL_LANES)):
            break
    course.node, course.index, course.count = node, index, count
    return work
