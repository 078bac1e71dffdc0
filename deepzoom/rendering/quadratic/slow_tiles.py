"""The tuned loop for tiles that are slow without jumps, as the tile driver calls it.

Their series are read from rims, which go further than a bound allows. Their pixels jump whenever
they rebase, and take steps and BLAs only where they cannot.
"""

import threading
from typing import NamedTuple

from deepzoom.approximation.jump_table import NO_JUMPS, JumpTable
from deepzoom.approximation.polynomials import Terms
from deepzoom.approximation.readings import PAUSED, carry, keep_reading
from deepzoom.approximation.rims import RimBlock, set_out, width_of
from deepzoom.approximation.series import Series, rim_of, value_at
from deepzoom.approximation.table import node_at
from deepzoom.compiler.jit import helper, inlined, kernel
from deepzoom.numeric.lanes import ALL_LANES, lane_count
from deepzoom.numeric.viewport import pitch_of
from deepzoom.numeric.wide import widen
from deepzoom.rendering.quadratic.blocks import WITH_SLOPE, QuadraticBlock
from deepzoom.rendering.quadratic.jumps import Jumper, jump_lanes, new_jumper
from deepzoom.rendering.quadratic.perturbation import iterate_any, mark_stops
from deepzoom.rendering.quadratic.replay import QuadraticReplay, follow_replay
from deepzoom.rendering.quadratic.tiles import (
    SERIES_PATIENCE,
    Place,
    Progress,
    QuadraticTask,
    begin_by,
    follow,
    iterate_lanes,
    prepare,
    proven_inside,
    rank_of,
)
from deepzoom.rendering.tiles import TileWork, drive, take_snapshots

_OFF_CENTRE = 0.06 + 0.05j
"""How far a rim is moved off its points' centre, in radii. A view is often centred on a spiral,
whose symmetry could hide a polynomial's error from its last coefficients."""
_LEAST_PAUSE, _MOST_PAUSE = 16, 1 << 12
_JUMP_WORK, _LEAST_JUMPS = 128, 512
"""What a jump of every lane costs in single steps, and the fewest jumps between two interior tests
of the other kinds."""
_HINT_PRICE = 1 / 32
"""The `Hint.price` where there are jumps, which trap a pixel far sooner than steps do."""
_CREDIT_FOR_WORK, _MOST_CREDIT = 2.0, 2.0**20
"""A step of a block earns the credit of two steps of a lane. So jumps that do not pay add at most
an eighth to the work."""

_local = threading.local()


class SlowTask(NamedTuple):
    """What all the blocks of a slow tile share."""

    task: QuadraticTask
    jumper: Jumper
    jumps: JumpTable
    """With `NO_JUMPS`, only the series go further than they otherwise would."""


def slow_task(task: QuadraticTask, jumps: JumpTable | None) -> SlowTask:
    """The task of a slow tile, in this thread's memory."""
    if not hasattr(_local, "jumper"):
        _local.jumper = new_jumper()
    if jumps is None:
        return SlowTask(task, _local.jumper, NO_JUMPS)
    # The slope tells what a jump's error is in pixels.
    task = task._replace(viewport=task.viewport._replace(slopes=True))
    return SlowTask(task, _local.jumper, jumps)


@helper
def _advance_by_rim(slow: SlowTask, series: Series) -> int:
    """Take a series as far as its rim can be read, or is inside the set. Returns the work."""
    task, rim = slow.task, slow.jumper.rim
    table, viewport, course, reading = task.table, task.viewport, rim.course, rim.reading
    if not (series.budget > 0 and series.count < viewport.limit):
        return 0
    offsets, orbits = rim_of(series), RimBlock(rim.blocks[0])
    here = node_at(table.nodes, series.node)
    orbits.z = widen(value_at(series, offsets), series.exponent)
    orbits.c = widen(pitch_of(viewport) * offsets)
    course.node, course.index, course.count = series.node, here.index, series.count
    set_out(rim, width_of(here.Z, orbits.z))
    course.tolerance = series.budget / (8 * series.radius)
    course.horizon, course.limit, course.copies = series.horizon, viewport.limit, 1
    outcome, is_inside = PAUSED, False
    while outcome == PAUSED and not is_inside:
        outcome = carry(table, viewport, rim, max(course.work * 3, SERIES_PATIENCE))
        if outcome == PAUSED:
            z, work = widen(orbits.z), int(course.work) // 16
            is_inside = proven_inside(task, z, offsets, course.node, ALL_LANES, work) == ALL_LANES
    if is_inside:
        keep_reading(table, viewport, rim)
    if reading.count > series.count:
        series.terms.values, series.exponent = Terms(rim.rows[0]).values, reading.exponent
        series.node, series.count = reading.node, reading.count
        series.budget -= reading.error * series.radius
    series.budget = 0.0 if is_inside else series.budget
    return course.work


@inlined
def _iterate(
    slow: SlowTask, tile: TileWork, block: QuadraticBlock, place: Place, budget: int
) -> Progress:
    """Jump, if the block is at the reference's start; and then iterate until the next try.

    When over half of the lanes have stopped jumping, the others are parked. Jumps count as work
    only if they do not come to an end, so that the interior tests that take steps get their turn.
    """
    if not slow.jumps.octaves:
        return iterate_lanes(slow.task, tile, block, place, budget)
    (node, live, fillable), readiness, trapped, parked = place, slow.jumper.readiness, 0, 0
    table, viewport = slow.task.table, slow.task.viewport
    if node == 0 and readiness.credit > 0:
        most = max(slow.task.memory.patience // _JUMP_WORK, _LEAST_JUMPS)
        view, bounds = (table, viewport), (most, lane_count(fillable) // 2)
        taken, left, trapped = jump_lanes(slow.jumps, slow.jumper, view, tile, block, live, bounds)
        readiness.pause = _LEAST_PAUSE if taken else min(2 * readiness.pause, _MOST_PAUSE)
        stopped = live & ~(trapped | (block.count < viewport.limit))
        mark_stops(viewport, block, node_at(table.nodes, 0), stopped, 0)
        live &= ~(stopped | trapped)
        if taken == most:
            return (0, live, 0, 0, taken * _JUMP_WORK), trapped
        parked = left & live if taken and lane_count(left) < bounds[1] else 0
        live ^= parked
        if not live:
            return (0, 0, 0, parked, 0), trapped
        if taken and len(tile.snapshots.rows):
            take_snapshots(tile, block, live, 0, 0)
    place = node, live, fillable
    pause = readiness.pause if readiness.credit > 0 else budget
    node, live, escaping, others, work = iterate_any(
        WITH_SLOPE, table, viewport, block, place, budget, pause
    )
    readiness.credit = min(readiness.credit + work * _CREDIT_FOR_WORK, _MOST_CREDIT)
    return (node, live, escaping, parked | others, work), trapped


@inlined
def _begin(slow: SlowTask, tile: TileWork, block: QuadraticBlock, number: int) -> None:
    begin_by(slow.task, tile, block, number, _advance_by_rim, slow, _OFF_CENTRE)


@inlined
def _follow(
    slow: SlowTask, tile: TileWork, block: QuadraticBlock, lanes: int, has_company: bool
) -> tuple[int, int, int, int]:
    return follow(slow.task, tile, block, lanes, has_company, _iterate, slow)


@kernel
def render_slow_tile(slow: SlowTask, tile: TileWork, block: QuadraticBlock) -> None:
    """Iterate a tile."""
    prepare(slow.task, tile)
    slow.jumper.readiness.pause, slow.jumper.readiness.credit = _LEAST_PAUSE, _MOST_CREDIT / 16
    slow.task.memory.hint.price = _HINT_PRICE if slow.jumps.octaves else 0.0
    drive(slow, tile, block, _begin, _follow, rank_of)


SlowReplay = tuple[QuadraticReplay, SlowTask]


@inlined
def _begin_replay(both: SlowReplay, tile: TileWork, block: QuadraticBlock, number: int) -> None:
    _begin(both[1], tile, block, number)


@inlined
def _follow_replay(
    both: SlowReplay, tile: TileWork, block: QuadraticBlock, lanes: int, has_company: bool
) -> tuple[int, int, int, int]:
    return follow_replay(both[0], tile, block, lanes, has_company)


@kernel
def replay_slow_tile(both: SlowReplay, tile: TileWork, block: QuadraticBlock) -> None:
    """As `replay_tile`, with series that are read from rims."""
    prepare(both[1].task, tile)
    drive(both, tile, block, _begin_replay, _follow_replay, rank_of)
