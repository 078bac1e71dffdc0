"""The jumps of a block's pixels, each by the polynomial of the cell that it is in.

A jump's error, divided by how far the orbit moves for a pixel, is a distance in pixels. That is
added to the pixel's drift, and a pixel that cannot afford it takes no jump.

Pixels that keep on jumping are put to the test of `interior.py`, with a jump as one long step.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deepzoom.approximation.cells import cell_at, collapse, row_of
from deepzoom.approximation.jump_table import (
    Header,
    JumpTable,
    Places,
    covered,
    locate,
    look_up,
    new_cell,
    new_spare_cells,
)
from deepzoom.approximation.polynomials import Terms, own_values
from deepzoom.approximation.rims import Rim, new_rim
from deepzoom.approximation.table import Table
from deepzoom.compiler.jit import Floats, Integers, helper, inlined, traced
from deepzoom.compiler.records import Record, address_of, lane_of
from deepzoom.compiler.stand_ins import LANES, Bits, Complex, Real
from deepzoom.numeric.lanes import exp2_below, first_lane, is_raised, lane_count, norm, spread
from deepzoom.numeric.viewport import Viewport, pitch_of
from deepzoom.numeric.wide import (
    WideComplex,
    WideReal,
    fused,
    log_size,
    modulus,
    pack,
    plain,
    reciprocal,
    smaller,
    widen,
)
from deepzoom.rendering.quadratic.blocks import QuadraticBlock
from deepzoom.rendering.quadratic.perturbation import wide_lanes
from deepzoom.rendering.tiles import TileWork, take_snapshots

JUMP_BUDGET = 4e-4
"""How far all of a pixel's jumps may move it, in pixels."""
_BLOCK_COST, _LANE_COST, _ROW_COST = 400.0, 15.0, 6.0
"""What a jump costs in steps of one lane: for the block, each lane, and each row of a cell."""
_UNWATCHED = 24
"""The jumps before the interior test begins. It lasts for half as many again, and begins anew
whenever their number has doubled."""
_CURVATURE = 2.0
"""What is taken for a jump's α, in units of one over its cell's radius."""


class Landings(Record, lanes=True):
    """Where each lane is, and what its cell makes of that. t is counted without its exponent."""

    t: WideComplex
    y: Complex
    u: WideComplex
    by_t: Complex
    by_y: Complex
    """The derivatives of u's mantissa."""
    centre: Complex
    scale: Real
    steps: Real
    error: Real
    is_last: Real
    """These five are the cell's."""


class Readiness(Record):
    """How readily a tile's blocks jump."""

    pause: Bits
    """The work after which a rebase leads to a try. A try that fails doubles it."""
    credit: Real
    """The steps of single lanes that jumps have spared, less their cost. With none, they stop."""


class Jumper(NamedTuple):
    """One thread's memory for jumps."""

    readiness: Readiness
    rim: Rim
    spare: Floats
    """A pair of spare cells for each lane."""
    places: Places
    landings: Landings
    collapsed: Floats
    """For each lane, the `Terms` of its cell at its y, and those of the derivative by y."""
    addresses: Integers
    """A row with each lane's cell, and two with the `Terms` that it is to evaluate."""


def new_jumper() -> Jumper:
    """The memory for one thread."""
    collapsed, addresses = Terms.aligned_rows(2 * LANES), np.zeros((3, LANES), np.int64)
    memory = Places.new(), Landings.new(), collapsed.reshape(LANES, 2, -1), addresses
    return Jumper(Readiness.new(), new_rim(), new_spare_cells(LANES), *memory)


@inlined
def _land(jumps: JumpTable, jumper: Jumper, table: Table, viewport: Viewport, lanes: int) -> None:
    """Evaluate the cell of each lane, at its t and y."""
    landings, places, addresses, uses_y = jumper.landings, jumper.places, jumper.addresses, False
    locate(landings.t, places)
    jumper.readiness.credit -= _BLOCK_COST
    missing = look_up(jumps, places, lanes, addresses[0])
    while missing:
        lane, missing = first_lane(missing), missing & (missing - 1)
        spare, place = jumper.spare[lane], lane_of(places, lane)
        addresses[0, lane] = new_cell(jumps, table, viewport, jumper.rim, spare, place)
    zeros = address_of(Header(jumps.pool).zeros)
    for lane in range(LANES):
        addresses[1, lane] = addresses[2, lane] = zeros
    while lanes:
        lane, lanes = first_lane(lanes), lanes & (lanes - 1)
        landing, cell = lane_of(landings, lane), cell_at(addresses[0, lane])
        landing.centre, landing.scale, landing.u = cell.centre, cell.scale, pack(0j, cell.exponent)
        landing.steps, landing.error, landing.is_last = cell.steps, cell.error, float(cell.is_last)
        addresses[1, lane] = address_of(row_of(cell, 0))
        jumper.readiness.credit += cell.work - (_LANE_COST + _ROW_COST * float(cell.row_count))
        if cell.row_count > 1:
            terms, by_y = Terms(jumper.collapsed[lane, 0]), Terms(jumper.collapsed[lane, 1])
            collapse(cell, landing.y, terms, by_y)
            addresses[1, lane], addresses[2, lane] = address_of(terms), address_of(by_y)
            uses_y = True
    x = (landings.t.mantissa - landings.centre) * landings.scale
    u, by_x = own_values(addresses[1], x)
    landings.u, landings.by_t = pack(u, landings.u.exponent), by_x * landings.scale
    landings.by_y = own_values(addresses[2], x)[0] if uses_y else spread(0j)


@traced
def _shift(landings: Landings, slope: WideComplex) -> Real:
    """At least the error of each landing in pixels; or 0 where the slope has overflowed."""
    error = landings.by_t * (landings.error / landings.scale)
    bits = log_size(error) + landings.u.exponent - log_size(slope) + 0.4
    return (norm(slope.mantissa) < math.inf).select(exp2_below(bits), 0.0)


@traced
def _arrive(
    block: QuadraticBlock, lanes: Bits, landings: Landings, slope: WideComplex, shift: Real
) -> None:
    moved = block.only(lanes)
    moved.z, moved.slope = widen(landings.u), slope
    moved.count, moved.drift = block.count + landings.steps, block.drift + shift


@dataclass(frozen=True)
class _Trap:
    """A checkpoint of t; and since then D, q = α·D, and the jumps' errors as a change of t."""

    checkpoint: WideComplex
    D: WideReal
    q: WideReal
    error: WideReal


@traced
def _new_trap(t: WideComplex) -> _Trap:
    zero = t.exponent * 0.0
    return _Trap(t, widen(zero + 1.0), widen(zero), widen(zero))


@traced
def _followed(trap: _Trap, landings: Landings) -> _Trap:
    """After a jump, and then the step from u to the next t."""
    octave, D = landings.t.exponent, trap.D
    gain = modulus(widen(landings.by_t, landings.u.exponent - octave))
    q = gain * fused(widen(landings.scale * _CURVATURE, -octave) * D, D, trap.q)
    error = gain * (trap.error + widen(landings.error / landings.scale, octave))
    D, gain = gain * D, modulus(widen(landings.u)) * 2.0
    q = widen(fused(gain, q, D * D))
    return _Trap(trap.checkpoint, widen(gain * D), q, widen(gain * error))


@traced
def _has_returned(trap: _Trap, t: WideComplex) -> Bits:
    """The lanes in which a disc about the checkpoint has come back into itself."""
    slack, gap = 1.0 - plain(trap.D), modulus(t - trap.checkpoint) + trap.error
    return (slack > 0.0) & smaller(trap.q * gap, trap.D, slack * slack * 0.25)


@helper
def jump_lanes(
    jumps: JumpTable,
    jumper: Jumper,
    view: tuple[Table, Viewport],
    tile: TileWork,
    block: QuadraticBlock,
    lanes: int,
    bounds: tuple[int, int],
) -> tuple[int, int, int]:
    """Let lanes at the reference's start jump.

    `bounds` is the most jumps, and the fewest lanes that are worth a jump. Returns the jumps, the
    lanes that could go on jumping, and those that are trapped.
    """
    most, fewest = bounds
    (table, viewport), landings = view, jumper.landings
    pitch, taken, trapped = pitch_of(viewport), 0, 0
    weight = widen(pitch * pack(*jumps.coordinates.weight))
    y_slope = plain(pitch * reciprocal(pack(*jumps.coordinates.reach)))
    landings.y, folded = block.offset * y_slope, widen(weight * block.offset)
    lanes, trap = lanes & (norm(landings.y) <= 1.0), _new_trap(folded)
    is_watched, watch_from, watch_until = False, _UNWATCHED, 0
    while lanes and taken < most and jumper.readiness.credit > 0 and not is_raised(viewport.stop):
        if taken and lane_count(lanes) < fewest:
            break
        u, slope = widen(block.z), widen(block.slope)
        t = u * u + folded
        if is_watched:
            trapped |= lanes & _has_returned(trap, t)
        lanes &= covered(jumps, t) & (norm(plain(u)) <= 4.0) & (block.count < viewport.limit)
        lanes &= wide_lanes(u, slope) & ~trapped
        if not lanes:
            break
        if len(tile.snapshots.rows):
            take_snapshots(tile, block, lanes, 0, 0)
        landings.t = t
        _land(jumps, jumper, table, viewport, lanes)
        by_t = widen((u * slope * 2.0 + weight) * landings.by_t, 0.0 - t.exponent)
        slope = widen(by_t + widen(landings.by_y * y_slope), landings.u.exponent)
        shift = _shift(landings, slope)
        lanes &= (landings.steps > 0.0) & (shift < JUMP_BUDGET - block.drift)
        if not lanes:
            break
        _arrive(block, lanes, landings, slope, shift)
        if taken == watch_from:
            trap, watch_from, watch_until = _new_trap(t), 2 * taken, taken + taken // 2
        is_watched = taken < watch_until
        if is_watched:
            trap = _followed(trap, landings)
        lanes, taken = lanes & (landings.is_last < 0.5), taken + 1
    return taken, lanes, trapped
