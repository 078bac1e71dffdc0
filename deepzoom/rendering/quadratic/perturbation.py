"""The inner loop: a block of points iterated in lockstep, so that every Z is one broadcast load.

A point's orbit is Z + z, with z ← (2Z + z)·z + c (K. I. Martin 2013). That keeps its digits until
|Z + z| < |z|, and then the point rebases: z ← Z + z, at the reference's start (Zhuoran 2021).
"""

from __future__ import annotations

import math

from deepzoom.approximation.crossing import cross, extent_of
from deepzoom.approximation.deltas import Deltas, deltas_of, due_lanes, moved
from deepzoom.approximation.table import Node, Table, node_at, reference_at
from deepzoom.compiler.jit import helper, inlined, traced
from deepzoom.compiler.stand_ins import Bits, Choice
from deepzoom.numeric.lanes import lane_count, largest, norm, select, spread
from deepzoom.numeric.viewport import (
    Viewport,
    c_size_of,
    misfits,
    pitch_of,
    too_small,
)
from deepzoom.numeric.wide import (
    PLAIN,
    ComplexNumber,
    Wide,
    is_extended,
    like,
    plain,
    rough_sum,
    smaller,
    widen,
)
from deepzoom.rendering.quadratic.blocks import QuadraticBlock, put_back, slope_in

_REPACK_WORK = 300
"""Steps wasted on finished lanes before it pays to park the others and pack them anew."""
_LARGE_BITS = -8.0
"""log₂ of an offset for which no BLA is left, and which can rebase at any node."""
_NARROWEST = 2.0**14
"""A pixel that is more than this many times smaller than |u| could seldom afford a jump."""


@traced
def wide_lanes(u: ComplexNumber, slope: ComplexNumber) -> Bits:
    """The lanes whose pixels have been magnified enough to try a jump."""
    return ~smaller(slope, u, 1 / _NARROWEST)


@traced
def _may_jump(deltas: Deltas) -> Bits | bool:
    return deltas.slope is not None and wide_lanes(deltas.z, deltas.slope)


@traced
def _far_ahead(z: ComplexNumber, live: Bits) -> Bits:
    """The lanes that have grown too large for a BLA, while others still need extended exponents."""
    if not isinstance(z, Wide):
        return live.constant(0)
    return (live & (z.exponent > _LARGE_BITS)) * ((live & too_small(z)) > 0)


@inlined
def mark_stops(
    viewport: Viewport, block: QuadraticBlock, node: Node, lanes: int, rebased: int
) -> None:
    """Note the index from which `lanes` can go on under a higher limit: 0 for the `rebased`.

    No lane can go on from the end of an orbit that was cut off by the limit.
    """
    index = float(node.index)
    cut_off = node.z_room <= -math.inf and index >= viewport.limit
    indices = select(rebased, spread(0.0), spread(index))
    block.index = select(0 if cut_off else lanes, indices, block.index)


@helper
def iterate_block(
    kind: Choice,
    slopes: Choice,
    table: Table,
    viewport: Viewport,
    block: QuadraticBlock,
    place: tuple[int, int, int],
    budget: int,
    pause: int,
) -> tuple[int, int, int, int, int]:
    """Iterate until the work exceeds `budget`, no lane is left, or z outgrows its kind of number.

    It is compiled for each `kind` of number, with and without `slopes`. Once the work has reached
    `pause`, it also ends at a rebase from which some lane may jump.

    `place` is the node, the live lanes, and the lanes that could be refilled if the block were
    parked and packed anew. When one lane has |Z + z| < |z|, all rebase: z ← Z + z at node 0. If
    that would cost another lane its digits, or the block is too empty, lanes are parked instead:
    they leave, rebased, for another block. An escaping lane leaves with Z + z from the node before,
    for `finish` to take up.

    Returns the node, the lanes still live, those escaping, those parked, and the work done.
    """
    node, live, fillable = place
    offsets, counts = block.offset, block.count
    z, slope = like(kind, block.z), slope_in(block, kind, slopes)
    deltas = deltas_of(z, slope, offsets, pitch_of(viewport))
    c_size = c_size_of(viewport, offsets, live)
    room = int(viewport.limit - largest(counts, live))
    deep, here = is_extended(viewport.widest), node_at(table.nodes, node)
    steps = work = waste = escaping = parked = counted = 0
    u, trigger = reference_at(here, z) + z, norm(viewport.trigger)
    while True:
        last_u, last_slope, last_steps, last_index = u, deltas.slope, steps, here.index
        extent = extent_of(deltas.z, live, viewport.caution)
        deltas, node, cost = cross(table, node, deltas, extent, c_size)
        here = node_at(table.nodes, node)
        steps += here.index - last_index
        work += cost
        u = rough_sum(reference_at(here, z), deltas.z)
        bounded = norm(plain(u)) <= trigger
        ahead = _far_ahead(deltas.z, live)
        lanes = ahead | live & (~bounded | smaller(u, deltas.z))
        unusual = (steps >= room) | (work >= budget) | (here.z_room < math.inf)
        if not (unusual | lanes or (deep and misfits(deltas.z, live))):
            continue

        waste, counted = waste + (work - counted) * lane_count(fillable & ~live), work
        leaving = live & ~bounded
        if leaving:
            put_back(block, leaving, last_u, last_slope, last_steps)
            escaping |= leaving
            live ^= leaving
        if steps >= room:
            stopped = live & ~(counts < viewport.limit - steps)
            due = stopped & due_lanes(here, u, deltas.z, viewport.caution, c_size)[0]
            put_back(block, stopped, select(due, like(z, u), deltas.z), deltas.slope, steps)
            mark_stops(viewport, block, here, stopped, due)
            live ^= stopped
            room = int(viewport.limit - max(largest(counts, live), 0.0))

        leaving, able = due_lanes(here, u, deltas.z, viewport.caution, c_size)
        leaving = (leaving | ahead) & live
        if leaving:
            together = not live & ~able
            if together and waste < _REPACK_WORK:
                deltas, node, here = moved(deltas, like(z, u)), 0, node_at(table.nodes, 0)
                if work >= pause and live & _may_jump(deltas):
                    budget = 0
            else:
                leaving = live if together else leaving
                put_back(block, leaving, u, deltas.slope, steps)
                parked |= leaving
                live ^= leaving
        if not live or work >= budget or (deep and misfits(deltas.z, live)):
            put_back(block, live, deltas.z, deltas.slope, steps)
            return node, live, escaping, parked, work


@inlined
def iterate_any(
    slopes: Choice,
    table: Table,
    viewport: Viewport,
    block: QuadraticBlock,
    place: tuple[int, int, int],
    budget: int,
    pause: int,
) -> tuple[int, int, int, int, int]:
    """`iterate_block`, in the kind of number that the live lanes need."""
    if is_extended(viewport.widest) and too_small(widen(block.z)) & place[1]:
        return iterate_block(viewport.widest, slopes, table, viewport, block, place, budget, pause)
    return iterate_block(PLAIN, slopes, table, viewport, block, place, budget, pause)
