"""The jump table: the cells of a reference orbit, in a tree that threads share.

A pixel at u has the coordinate t = u² + W·c. The weight W folds into t nearly all that c will do to
the orbit later, so pixels with one t have nearly one future, and they can share the work.

Each octave of |t| is cut into squares, the cells of `cells.py`, and those may be quartered. A cell
is built when a pixel first needs it. It depends only on its place, so it does not matter which
thread builds it, or when, or whether it is kept.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from deepzoom.approximation.bla import Bla
from deepzoom.approximation.cells import LARGEST_CELL, Cell, Coordinates, build, doubles_of
from deepzoom.approximation.crossing import cross
from deepzoom.approximation.polynomials import Terms
from deepzoom.approximation.rims import Rim
from deepzoom.approximation.table import Table, node_at
from deepzoom.compiler.jit import Floats, Integers, helper, inlined, kernel, traced
from deepzoom.compiler.records import Record, address_of, lane_of
from deepzoom.compiler.shared import prefetch, publish, published, reserved
from deepzoom.compiler.stand_ins import Bits, Memory, Real
from deepzoom.numeric.lanes import first_lane, is_raised, minimum, norm
from deepzoom.numeric.viewport import Viewport
from deepzoom.numeric.wide import ComplexNumber, WideComplex, log_size, reciprocal, widen

_DEEPEST = 10
"""How many times a cell may be quartered."""
_SIDE, _TOP_OCTAVE = 4, 2
"""An octave has this many cells a side, before any is quartered. The widest has |t| < 8."""
_SPARE_OCTAVES = 16
"""How far the table goes below the largest |W·c|."""
_MOST_WEIGHING = 1 << 23
"""The most work on W. Any weight gives true jumps, and a better one gives longer jumps."""


class Header(Record):
    """The start of a pool."""

    blank: Cell
    """A cell with no jump, which is the parent of the widest cells."""
    zeros: Terms
    """Its one row, which also serves the lanes that have no cell."""
    used: Bits
    """The doubles of the pool that have been given out."""


_USED, _ROOTS = Header.size - 1, Header.size


class JumpTable(NamedTuple):
    """The cells of one reference orbit, in one set of coordinates."""

    pool: Floats
    """A `Header`, a *link* for each of the widest cells, and then the cells.

    A link is an integer, which is 0 for a cell that is not built. Otherwise it is where the cell is
    in the pool, or minus that if the cell is quartered."""
    octaves: int
    coordinates: Coordinates

    @property
    def is_full(self) -> bool:
        """Whether it has run out of room."""
        return bool(Header(self.pool).used > len(self.pool))


NO_JUMPS = JumpTable(Header.rows(1)[0], 0, Coordinates((0j, 0.0), (1.0, 0.0)))


def new_jump_table(table: Table, log_c: float, room: int) -> JumpTable:
    """An empty table for every |c| up to 2^log_c, with `room` bytes for cells.

    Those take memory only as they are built.
    """
    weight, exponent = _weight(table, log_c)
    octaves = _TOP_OCTAVE + _SPARE_OCTAVES - min(int(log_c + exponent), 0)
    roots = _SIDE * _SIDE * octaves
    pool = Terms.aligned_rows((Header.size + roots + room // 8) // Terms.size + 1).reshape(-1)
    Header(pool).used = 8 * math.ceil((_ROOTS + roots) / 8)
    whole = math.floor(log_c)
    return JumpTable(
        pool, octaves, Coordinates((weight, exponent), (2 ** (log_c - whole), float(whole)))
    )


def new_spare_cells(count: int) -> Floats:
    """Room for `count` pairs of cells outside the table. A thread builds each cell in such room."""
    return Terms.aligned_rows(2 * count * LARGEST_CELL // Terms.size).reshape(count, 2, -1)


@dataclass(frozen=True)
class _Weighing:
    """The reference itself, with A = dZ/dZ₁ and W = (dZ/dC)/A, which is the sum of every 1/A."""

    z: WideComplex
    A: WideComplex
    W: WideComplex
    seed: WideComplex
    """What the next step adds to A: 1 for the first step, and 0 for the others."""

    def stepped(self, Z: ComplexNumber) -> _Weighing:
        A = self.A * Z * 2.0 + self.seed
        return _Weighing(self.z, A, self.W + reciprocal(A), self.z)

    def skipped(self, Z: ComplexNumber, bla: Bla) -> _Weighing:
        state = self.stepped(Z)
        W = state.W + reciprocal(state.A) * bla.G
        return _Weighing(self.z, widen(state.A * bla.A), W, self.z)


@traced
def _unweighed(zero: WideComplex, one: WideComplex) -> _Weighing:
    return _Weighing(zero, zero, zero, one)


@kernel
def _weight(table: Table, log_c: float) -> tuple[complex, float]:
    """W, summed up to where c moves the orbit by as much as the orbit's own size."""
    state, node, work = _unweighed(widen(0j), widen(1 + 0j)), 0, 0
    while node < len(table.nodes) - 1 and work < _MOST_WEIGHING:
        state, node, cost = cross(table, node, state, -math.inf, log_c)
        work += cost
        if log_size(state.A * state.W) + log_c > log_size(widen(node_at(table.nodes, node).Z)):
            break
    return state.W.mantissa, state.W.exponent


@traced
def covered(jumps: JumpTable, t: WideComplex) -> Bits:
    """The lanes whose t, which is normalized, lies in one of the table's octaves."""
    below = -t.exponent + _TOP_OCTAVE
    return (below >= 0.0) & (below < Bits.real(jumps.octaves)) & (norm(t.mantissa) < 8.0)


class Places(Record, lanes=True):
    """Where each lane's t is in a table."""

    octave: Real
    root: Real
    """The link of the widest cell that holds it."""
    column: Real
    row: Real
    """Its place among the finest cells of its octave."""


@traced
def locate(t: WideComplex, places: Places) -> None:
    """Fill in the places of a t that is normalized."""
    column, row = (
        minimum(((part + _SIDE / 2) * 2.0**_DEEPEST).call("floor"), (_SIDE << _DEEPEST) - 1.0)
        for part in (t.mantissa.real, t.mantissa.imag)
    )
    across, down = ((finest * 2.0**-_DEEPEST).call("floor") for finest in (column, row))
    places.root = ((_TOP_OCTAVE - t.exponent) * _SIDE + down) * _SIDE + across + _ROOTS
    places.octave, places.column, places.row = t.exponent, column, row


@inlined
def _quarter(start: int, column: int, row: int, bit: int) -> int:
    """The link of the quarter of a cell that holds a point, as one `bit` of its place tells."""
    return start + (column >> bit & 1) + 2 * (row >> bit & 1)


@traced
def _cell_in(pool: Memory, start: Bits) -> Cell:
    return Cell(pool.after(start))


@traced
def _requested(cell: Cell) -> Bits:
    prefetch(cell, Cell.size + Terms.size)
    return address_of(cell)


@inlined
def look_up(jumps: JumpTable, places: Places, lanes: int, addresses: Integers) -> int:
    """Write the address of the finest cell at each of some `covered` lanes.

    Returns the lanes whose cells are not built. All go down the tree together, a level at a time,
    so that their loads overlap and no branch depends on one lane.
    """
    left, missing, bit = lanes, 0, _DEEPEST
    while left:
        level, left = left, 0
        while level:
            lane, level = first_lane(level), level & (level - 1)
            place = lane_of(places, lane)
            quarter = _quarter(addresses[lane], int(place.column), int(place.row), bit)
            start = int(published(jumps.pool, int(place.root) if bit == _DEEPEST else quarter))
            addresses[lane] = abs(start)
            left, missing = left | int(start < 0) << lane, missing | int(start == 0) << lane
        bit -= 1
    while lanes:
        lane, lanes = first_lane(lanes), lanes & (lanes - 1)
        addresses[lane] = _requested(_cell_in(jumps.pool, addresses[lane]))
    return missing


@inlined
def _kept(pool: Floats, cell: Floats) -> int:
    """Copy a cell into the pool. Returns where it starts, or 0 if there is no room."""
    size = doubles_of(Cell(cell))
    start = reserved(pool, _USED, size)
    if start + size > len(pool):
        return 0
    for each in range(size):
        pool[start + each] = cell[each]
    return start


@helper
def new_cell(
    jumps: JumpTable,
    table: Table,
    viewport: Viewport,
    rim: Rim,
    spare: Floats,
    place: Places,
) -> int:
    """The address of the finest cell at one place, once it is built in a pair of `spare` cells.

    If the table is full, the cell stays there. A cell whose building was stopped has no jump.
    """
    link, column, row, pool = int(place.root), int(place.column), int(place.row), jumps.pool
    parent, bit = Header(pool).blank, _DEEPEST
    while True:
        start = int(published(pool, link)) if link else 0
        cell, is_quartered = _cell_in(pool, abs(start)), start < 0
        if not start:
            cell, side = Cell(spare[bit & 1]), 2.0 ** (bit - _DEEPEST)
            corner = complex(column >> bit, row >> bit) * side - _SIDE / 2 * (1 + 1j)
            cell.centre, cell.scale = corner + side * (0.5 + 0.5j), math.sqrt(2) / side
            is_quartered = build(
                jumps.coordinates, table, viewport, rim, (parent, cell), place.octave
            )
            is_quartered = is_quartered and bit > 0
            if is_raised(viewport.stop):
                return address_of(Header(pool).blank)
            start = _kept(pool, spare[bit & 1]) if link else 0
            if start:
                publish(pool, link, -start if is_quartered else start)
        if not is_quartered:
            return address_of(cell)
        parent, bit = cell, bit - 1
        link = _quarter(abs(start), column, row, bit) if start else 0
