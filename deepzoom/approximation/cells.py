"""A cell of the jump table: one polynomial that stands for a long run of steps, on a square of t.

Its rim is carried for as long as the polynomial holds. If that does not magnify the cell enough,
then it gets more powers of c, or it is quartered and each quarter goes on from there. See "Jumps"
in docs/mathematics.md.
"""

import math
from typing import NamedTuple

from deepzoom.approximation.polynomials import (
    Terms,
    least_slope,
    roots_of_unity,
    size_of,
    values_at,
)
from deepzoom.approximation.readings import BENT, LEAVING, PAUSED, TOO_FEW_COPIES, carry
from deepzoom.approximation.rims import MOST_COPIES, WIDE, Rim, RimBlock, set_out
from deepzoom.approximation.table import Table, node_at
from deepzoom.compiler.jit import helper, inlined, traced
from deepzoom.compiler.records import Record, address_of
from deepzoom.compiler.stand_ins import LANES, Bits, Complex, Memory, Real
from deepzoom.numeric.lanes import select, spread
from deepzoom.numeric.viewport import Viewport
from deepzoom.numeric.wide import fused, log_size, pack, widen

TOLERANCE = 2.0**-27
"""The greatest error that a cell adds to its parent's, as a share of its radius."""
_GAIN = 1.5
"""The bits by which a jump should magnify its cell."""
_FIRST_WORK, _MOST_WORK = 256, 1 << 23
"""The work on a cell before its rim is first checked, and after which it is given up."""


class Coordinates(NamedTuple):
    """A pixel at u has t = u² + W·c and y = c/ρ. Each number is a mantissa and an exponent."""

    weight: tuple[complex, float]
    reach: tuple[float, float]
    """W, and ρ, which is the largest |c|."""


class Cell(Record):
    """After the jump, u = 2^exponent·Σ aᵣₖyʳxᵏ. The `Terms` of each row follow the record."""

    links: tuple[Bits, Bits, Bits, Bits]
    """Those of its quarters; see `JumpTable`."""
    copies: Bits
    """The copies of its rim."""
    work: Real
    """The work that the jump spares a block."""
    padding: tuple[Real, Real]
    """With this, the record fills two lines of the processor's cache."""
    centre: Complex
    scale: Real
    """x = (t/2^octave − centre)·scale runs over the unit disc."""
    exponent: Real
    steps: Real
    """The length of the jump; 0 if there is none."""
    error: Real
    """Its estimated error, as a shift of x."""
    row_count: Bits
    is_last: Bits
    """Whether the orbits are about to escape after it."""


LARGEST_CELL = (MOST_COPIES + 1) * Terms.size
"""The doubles that are enough for any cell."""


@traced
def cell_at(address: Bits) -> Cell:
    """The cell at an address."""
    return Cell(Memory.at(address))


@traced
def row_of(cell: Cell, row: Bits) -> Terms:
    """The terms in one power of y."""
    return Terms.at(Memory.at(address_of(cell)).after(Cell.size), row)


@traced
def doubles_of(cell: Cell) -> Bits:
    """The size of a cell with its rows."""
    return cell.row_count * Terms.size + Cell.size


@inlined
def collapse(cell: Cell, y: complex, terms: Terms, by_y: Terms) -> None:
    """Write a cell's polynomial in x for one y, and its derivative by y."""
    value, slope = row_of(cell, cell.row_count - 1).values, spread(0j)
    for row in range(cell.row_count - 2, -1, -1):
        value, slope = fused(value, y, row_of(cell, row).values), fused(slope, y, value)
    terms.values, by_y.values = value, slope


@traced
def _rim_of(cell: Cell) -> Complex:
    return roots_of_unity(cell.scale) * (1.0 / cell.scale) + cell.centre


@traced
def _first_ys(copies: Bits) -> Complex:
    """The y of each lane of the first copy, such that y^copies = x¹⁵.

    The first power of y that a reading has no row for then adds to its estimated error.
    """
    ys = roots_of_unity(copies.real(), LANES - 1)
    for count in (1 << bits for bits in range(1, MOST_COPIES.bit_length())):
        ys = select(copies.equals(count) * -1, roots_of_unity(ys.real, (LANES - 1) / count), ys)
    return ys


@inlined
def _begin(
    coordinates: Coordinates, table: Table, rim: Rim, cells: tuple[Cell, Cell], octave: float
) -> None:
    """Put a rim where its parent's jump ends; or, if that has none, just after the first step."""
    (parent, cell), course = cells, rim.course
    points, y, angle = _rim_of(cell), _first_ys(cell.copies), math.tau / int(cell.copies)
    x = (points - parent.centre) * parent.scale
    for copy in range(cell.copies):
        block = RimBlock(rim.blocks[copy])
        block.y, block.c = y, widen(pack(*coordinates.reach) * y)
        if parent.steps > 0:
            u = spread(0j)
            for row in range(parent.row_count - 1, -1, -1):
                u = fused(u, y, values_at(row_of(parent, row), x))
            block.z = widen(u, parent.exponent)
        else:
            block.z = widen(points, octave) + (widen(1 + 0j) - pack(*coordinates.weight)) * block.c
        y = y * complex(math.cos(angle), math.sin(angle))
    course.copies, course.count = cell.copies, max(parent.steps, 1.0)
    course.index = int(parent.steps == 0)
    course.node = int(node_at(table.nodes, 1).index == course.index)
    course.tolerance, course.horizon, course.limit = TOLERANCE, math.inf, math.inf


@inlined
def _take_reading(rim: Rim, parent: Cell, cell: Cell) -> None:
    """Make a rim's reading the cell's jump, without the rows that are too small to matter."""
    reading, count = rim.reading, cell.copies
    error, least = reading.error, least_slope(Terms(rim.rows[0]).values)
    while count > 1 and size_of(Terms(rim.rows[count - 1]).values, 0) < least * TOLERANCE / 4:
        error += size_of(Terms(rim.rows[count - 1]).values, 0) / least
        count -= 1
    for row in range(count):
        row_of(cell, row).values = Terms(rim.rows[row]).values
    cell.work = reading.work + parent.work
    cell.row_count, cell.exponent, cell.error = count, reading.exponent, error + 2 * parent.error


@helper
def build(
    coordinates: Coordinates,
    table: Table,
    viewport: Viewport,
    rim: Rim,
    cells: tuple[Cell, Cell],
    octave: float,
) -> bool:
    """Give the second of two `cells`, whose place is set, a jump that goes on from the first's.

    Returns whether to quarter it.
    """
    (parent, cell), course, reading = cells, rim.course, rim.reading
    # The step from u to t doubles a disc's share of its distance from zero.
    width = -log_size(cell.centre * cell.scale) - 1.0
    cell.copies, cell.row_count, cell.error, cell.work = max(parent.copies, 1), 1, 0.0, 0.0
    while True:
        _begin(coordinates, table, rim, cells, octave)
        set_out(rim, WIDE)
        outcome = PAUSED
        while outcome == PAUSED and course.work < _MOST_WORK:
            outcome = carry(table, viewport, rim, max(course.work, _FIRST_WORK))
        is_short = reading.count == 0 or reading.width < width + _GAIN
        if not (is_short and outcome == TOO_FEW_COPIES and cell.copies < MOST_COPIES):
            break
        cell.copies *= 2
    cell.steps, cell.is_last = reading.count, int(outcome == LEAVING)
    if cell.steps > 0:
        _take_reading(rim, parent, cell)
    return bool(is_short and outcome == BENT)
