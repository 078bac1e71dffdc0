"""The rim of a disc, carried for as long as one polynomial describes the disc's orbits.

The rim is 16 orbits, and a *reading* turns them into a polynomial. Unlike `series.py`, this
estimates the polynomial's error from its last coefficients, and has no bound. So it goes on through
spirals and necks, where a ball would grow though the disc does not.

Where the orbits depend on a second variable y, the rim has several *copies*, with their values of y
spread round the unit circle. A reading then has a row of terms for each power of y.

The disc's *width* is log₂ of its radius over its distance from u = 0. It is read whenever that is a
record, since a wide disc loses no digits by a rebase. See "Jumps" in docs/mathematics.md.
"""

import math
from typing import NamedTuple

from deepzoom.approximation.crossing import longest_bla, skip_at, step_at, step_to_next
from deepzoom.approximation.deltas import Deltas, due_lanes
from deepzoom.approximation.polynomials import (
    Terms,
    least_slope,
    size_of,
    transformed,
    weighted_size,
)
from deepzoom.approximation.table import BLA_WORK, Table, node_at, reference_at, span_at
from deepzoom.compiler.jit import Floats, helper, inlined, traced
from deepzoom.compiler.records import Record, lane_of
from deepzoom.compiler.stand_ins import LANES, Bits, Choice, Complex, Real
from deepzoom.formulas.quadratic import direct_step
from deepzoom.numeric.lanes import (
    ALL_LANES,
    exp2_below,
    in_lane,
    is_raised,
    largest,
    maximum,
    norm,
    spread,
)
from deepzoom.numeric.steps import stored_at
from deepzoom.numeric.viewport import Viewport, misfits, too_small
from deepzoom.numeric.wide import (
    PLAIN,
    ComplexNumber,
    Wide,
    WideComplex,
    is_extended,
    like,
    log_size,
    modulus,
    plain,
    rough_sum,
    widen,
)

PAUSED, BENT, TOO_FEW_COPIES, LEAVING, ENDED = range(5)
"""Why `carry` has returned: its work is used up; the disc is too large for a polynomial; the orbits
depend too much on y; they are about to escape; or nothing would take them further."""
MOST_COPIES = 32
WIDE = -8.0
"""The width from which a reading is rebased."""
_WIDEST = -1.5
"""The width at which a disc is so near u = 0 that the next step would fold it."""
_RECORD = 0.3
"""The bits by which a width must exceed the greatest so far, to be read.

After each pause it may fall short by as much, so that a rim that does not grow is still read."""
_ROUNDING = 2.0**-50
_DECAY = 0.3
"""The ratio of one coefficient to the one before, in a polynomial that is about to fail."""
_BEND = 1 / 16
"""A disc on which the derivative varies by this share is plainly bent."""
_LONGEST_RUN = 1 << 16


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
def _run(kind: Choice, table: Table, viewport: Viewport, rim: Rim, budget: int) -> int:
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
        work, count, index = (
            work + (BLA_WORK if skips else end - index),
            count + float(end - index),
            end,
        )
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


@inlined
def _transform(rim: Rim, shift: WideComplex) -> float:
    """Put the polynomial of z + `shift` in `rim.trial`, and return its exponent."""
    copies = rim.course.copies
    exponent = largest((shift + widen(RimBlock(rim.blocks[0]).z)).exponent, ALL_LANES)
    for row in range(copies):
        Terms(rim.trial[row]).values = 0j
    for copy in range(copies):
        block = RimBlock(rim.blocks[copy])
        term, turn = plain(shift + widen(block.z), -exponent) * (1 / copies), _reversed(block.y)
        for row in range(copies):
            Terms(rim.trial[row]).values += term
            term = term * turn
    for row in range(copies):
        Terms(rim.trial[row]).values = transformed(Terms(rim.trial[row]))
    return exponent


@traced
def _reversed(y: Complex) -> Complex:
    return y.conjugate()


@traced
def _tail(coefficients: Complex) -> Real:
    """The estimated error of a row: twice the a₁₆ that each of its last coefficients suggests.

    Near the middle of a spiral with q arms, only every q-th coefficient may be large.
    """
    return weighted_size(
        coefficients, [2 * _DECAY ** (LANES - k) * (k > LANES // 2) for k in range(LANES)]
    )


@inlined
def _cause(rim: Rim) -> int:
    """Why the polynomial in `rim.trial` has too large an error."""
    terms, copies = Terms(rim.trial[0]).values, rim.course.copies
    # The first power of y that has no row shows as x¹⁵.
    last = size_of(terms, LANES - 1)
    if 2 * last > size_of(terms, LANES - 2):
        if copies <= 1 or size_of(Terms(rim.trial[copies - 1]).values, 0) > last:
            return TOO_FEW_COPIES
    # Rounding makes all the coefficients after the first few about equal, and small.
    decays = size_of(terms, 6) > size_of(terms, LANES - 3) * 16
    is_straight = least_slope(terms) >= size_of(terms, 1) * (1 - _BEND)  # False after an overflow.
    return ENDED if is_straight and not decays else BENT


@helper
def _read(rim: Rim, Z: WideComplex, trigger: float, rebased: bool, keep: bool) -> int:
    """Read the rim, and `keep` the reading if it is good. Gives `PAUSED` then, or else why not."""
    course, reading, first = rim.course, rim.reading, Terms(rim.trial[0])
    exponent, radius, error = _transform(rim, Z if rebased else widen(0j)), 0.0, _ROUNDING
    for row in range(course.copies):
        radius += size_of(Terms(rim.trial[row]).values, int(row == 0))
        error += _tail(Terms(rim.trial[row]).values)
    least = least_slope(first.values)
    if not error < least * course.tolerance:
        return _cause(rim)
    centre = widen(lane_of(first, 0).values, exponent)
    height, reach = modulus(centre if rebased else centre + Z), widen(radius, exponent)
    if not plain(height + reach) <= trigger:
        return BENT if plain(height - reach) < 2 else ENDED
    if keep:
        for row in range(course.copies):
            Terms(rim.rows[row]).values = Terms(rim.trial[row]).values
        reading.exponent, reading.error = exponent, error / least
        reading.node, reading.count = 0 if rebased else course.node, course.count
        reading.work = float(course.work)
        reading.width = log_size(reach) - log_size(height)
    return PAUSED


@inlined
def set_out(rim: Rim, least: float) -> None:
    """Forget a rim's last course. It is first read when its width is above `least`."""
    course = rim.course
    course.record = course.least = course.widest = least
    course.work, rim.reading.count = 0, 0.0


@inlined
def _reference_of(table: Table, course: Course) -> WideComplex:
    here = node_at(table.nodes, course.node)
    return widen(here.Z if here.index == course.index else stored_at(table.steps, course.index))


@helper
def keep_reading(table: Table, viewport: Viewport, rim: Rim) -> None:
    """Keep a reading of a rim that has paused, whatever its width."""
    _read(rim, _reference_of(table, rim.course), viewport.trigger, False, True)


@helper
def carry(table: Table, viewport: Viewport, rim: Rim, budget: int) -> int:
    """Carry a rim on, and keep its good readings. Returns why it has stopped.

    A rim that is `PAUSED` is at a node, and can be carried further.
    """
    course, pause = rim.course, rim.course.work + budget
    while course.count <= course.horizon and not is_raised(viewport.stop):
        Z, z = _reference_of(table, course), widen(RimBlock(rim.blocks[0]).z)
        is_at_node, width = node_at(table.nodes, course.node).index == course.index, width_of(Z, z)
        leaves = not norm(direct_step(plain(Z + in_lane(z, 0)), viewport.centre)) <= 4.0
        is_last = is_at_node and course.count >= course.limit
        is_record = width > course.record and (is_at_node or width > WIDE)
        pauses, keep = is_at_node and course.work >= pause, leaves or is_last or is_record
        if keep or pauses:
            outcome = _read(rim, Z, viewport.trigger, bool(leaves or width > WIDE), bool(keep))
            if outcome != PAUSED or leaves or is_last:
                return outcome or (LEAVING if leaves else ENDED)
            if width > _WIDEST:
                return BENT
            course.widest = max(course.widest, width) if is_record else course.widest
            course.record = course.widest + _RECORD if is_record else course.record
            if pauses:
                course.record = min(course.record, max(course.widest - _RECORD, course.least))
                return PAUSED
        most = min(pause - course.work, _LONGEST_RUN)
        if is_extended(viewport.widest) and too_small(z):
            course.work += _run(viewport.widest, table, viewport, rim, most)
        else:
            course.work += _run(PLAIN, table, viewport, rim, most)
    return ENDED
