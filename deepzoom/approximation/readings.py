"""Readings of a rim: the polynomial that it describes, for as long as one holds.

Unlike `series.py`, this estimates the polynomial's error from its last coefficients, and has no
bound. So it goes on through spirals and necks, where a ball would grow though the disc does not.
A reading has a row of terms for each power of y. See "Jumps" in docs/mathematics.md.
"""

from deepzoom.approximation.polynomials import (
    Terms,
    least_slope,
    size_of,
    transformed,
    weighted_size,
)
from deepzoom.approximation.rims import WIDE, Course, Rim, RimBlock, run_rim, width_of
from deepzoom.approximation.table import Table, node_at
from deepzoom.compiler.jit import helper, inlined, traced
from deepzoom.compiler.records import lane_of
from deepzoom.compiler.stand_ins import LANES, Complex, Real
from deepzoom.formulas.quadratic import direct_step
from deepzoom.numeric.lanes import (
    ALL_LANES,
    in_lane,
    is_raised,
    largest,
    norm,
)
from deepzoom.numeric.steps import stored_at
from deepzoom.numeric.viewport import Viewport, too_small
from deepzoom.numeric.wide import (
    PLAIN,
    WideComplex,
    is_extended,
    log_size,
    modulus,
    plain,
    reciprocal,
    widen,
)

PAUSED, BENT, TOO_FEW_COPIES, LEAVING, ENDED = range(5)
"""Why `carry` has returned: its work is used up; the disc is too large for a polynomial; the orbits
depend too much on y; they are about to escape; or nothing would take them further."""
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


@inlined
def _transform(rim: Rim, shift: WideComplex) -> float:
    """Put the polynomial of z + `shift` in `rim.trial`, and return its exponent."""
    copies = rim.course.copies
    exponent = largest((shift + widen(RimBlock(rim.blocks[0]).z)).exponent, ALL_LANES)
    for row in range(copies):
        Terms(rim.trial[row]).values = 0j
    for copy in range(copies):
        block = RimBlock(rim.blocks[copy])
        term, turn = plain(shift + widen(block.z), -exponent) * (1 / copies), reciprocal(block.y)
        for row in range(copies):
            Terms(rim.trial[row]).values += term
            term = term * turn
    for row in range(copies):
        Terms(rim.trial[row]).values = transformed(Terms(rim.trial[row]))
    return exponent


@traced
def _tail(coefficients: Complex) -> Real:
    """The estimated error of a row: twice the a₁₆ that each of its last coefficients suggests.

    Near the middle of a spiral with q arms, only every q-th coefficient may be large. The last one
    counts in full, since the first power of y that has no row shows there.
    """
    weights = [2 * _DECAY ** (LANES - k) * (k > LANES // 2) for k in range(LANES - 1)]
    return weighted_size(coefficients, [*weights, 3.0])


@inlined
def _cause(rim: Rim) -> int:
    """Why the polynomial in `rim.trial` has too large an error."""
    terms, copies = Terms(rim.trial[0]).values, rim.course.copies
    last, top = size_of(terms, LANES - 1), size_of(Terms(rim.trial[copies - 1]).values, 0)
    if 2 * last > size_of(terms, LANES - 2) and top > last:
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
        crossed = 0.0  # The terms in both x and y may lessen the derivative by x.
        for row in range(course.copies):
            Terms(rim.rows[row]).values = Terms(rim.trial[row]).values
            crossed += 2 * size_of(Terms(rim.trial[row]).values, 1) if row else 0.0
        reading.exponent, reading.error = exponent, error / max(least - crossed, least / 4)
        reading.node, reading.count = 0 if rebased else course.node, course.count
        reading.work = float(course.work)
        reading.width = log_size(reach) - log_size(height)
    return PAUSED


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
        pauses, keep = is_at_node and not course.work < pause, leaves or is_last or is_record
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
            course.work += run_rim(viewport.widest, table, viewport, rim, most)
        else:
            course.work += run_rim(PLAIN, table, viewport, rim, most)
    return ENDED
