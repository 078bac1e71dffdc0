"""The replay of `rendering/tails.py` for z² + c: the inner loop again, with no derivative and no
tests, and with BLAs that stop short of each lane's window."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from deepzoom.approximation.bla import Bla
from deepzoom.approximation.crossing import extent_of, longest_within, skip_at, step_to_next
from deepzoom.approximation.deltas import Deltas, deltas_of, due_lanes, moved
from deepzoom.approximation.series import Series
from deepzoom.approximation.table import node_at, node_number, reference_at, span_at
from deepzoom.compiler.jit import Floats, helper, inlined, kernel, traced
from deepzoom.compiler.records import address_of, lane_of
from deepzoom.compiler.stand_ins import Bits, Choice, Complex, Memory, Real
from deepzoom.numeric.lanes import is_raised, select, spread
from deepzoom.numeric.viewport import c_size_of, misfits, pitch_of, too_small
from deepzoom.numeric.wide import PLAIN, ComplexNumber, is_extended, like, rough_sum, widen
from deepzoom.rendering.quadratic.blocks import QuadraticBlock, put_back
from deepzoom.rendering.quadratic.tiles import LEVELS, QuadraticTask, begin, prepare, rank_of
from deepzoom.rendering.tallies import (
    Tallying,
    in_doubles,
    load_tallies,
    observe,
    steps_to_spare,
    store_tallies,
)
from deepzoom.rendering.tiles import FINISHED, TileWork, drive


class QuadraticReplay(NamedTuple):
    """What all the blocks of a tile share."""

    task: QuadraticTask
    tallying: Tallying
    tallies: Floats
    """A row for each point's `Tally`, by its target."""


@dataclass(frozen=True)
class Watched:
    """Orbits whose whole value goes into a tally before each step."""

    deltas: Deltas
    zprev: Complex
    zprev2: Complex
    count: Real
    tallying: Bits
    """The address of a `Tallying`."""

    @property
    def z(self) -> ComplexNumber:
        """The offset from the reference."""
        return self.deltas.z

    def stepped(self, Z: ComplexNumber) -> Watched:
        """Take a step."""
        u = in_doubles(rough_sum(Z, self.z))
        observe(Tallying(Memory.at(self.tallying)), (u, self.zprev, self.zprev2), self.count)
        return Watched(self.deltas.stepped(Z), u, self.zprev, self.count + 1.0, self.tallying)

    def skipped(self, Z: ComplexNumber, bla: Bla) -> Watched:
        """A BLA would hide steps, so none is ever taken."""
        raise NotImplementedError


@traced
def _watched(deltas: Deltas, count: Real, tallying: Tallying) -> Watched:
    return Watched(deltas, tallying.block.z, tallying.block.zprev, count, address_of(tallying))


@traced
def _unwatched(watched: Watched, tallying: Tallying, lanes: Bits) -> Deltas:
    seen = tallying.block.only(lanes)
    seen.z, seen.zprev = watched.zprev, watched.zprev2
    return watched.deltas


@helper
def _replay_block(
    kind: Choice, replay: QuadraticReplay, block: QuadraticBlock, node: int, live: int
) -> tuple[int, int, int]:
    """Iterate until each lane is past its last step or is parked, or z outgrows its `kind`.

    Returns the node, the lanes still live, and those parked.
    """
    table, viewport, tallying = replay.task.table, replay.task.viewport, replay.tallying
    deltas = deltas_of(like(kind, block.z), None, block.offset, pitch_of(viewport))
    c_size, counts = c_size_of(viewport, block.offset, live), block.count
    here, steps, parked = node_at(table.nodes, node), 0, 0
    while live and not is_raised(viewport.stop):
        count, start = counts + float(steps), here.index
        extent, spare = (
            extent_of(deltas.z, live, viewport.caution),
            steps_to_spare(tallying, count, live),
        )
        bla = longest_within(table, here, extent, c_size, spare)
        if bla >= here.first:
            deltas, node = skip_at(deltas, here, table.blas, bla), span_at(table.spans, bla).end
        elif not node_at(table.nodes, node + 1).index > start + spare:
            deltas, node = step_to_next(table, node, deltas), node + 1
        else:
            watched = _watched(deltas, select(live, count, spread(math.nan)), tallying)
            deltas, node = _unwatched(step_to_next(table, node, watched), tallying, live), node + 1
        here = node_at(table.nodes, node)
        steps += here.index - start
        live &= counts + float(steps) <= tallying.block.last
        u = rough_sum(reference_at(here, deltas.z), deltas.z)
        leaving, able = due_lanes(here, u, deltas.z, viewport.caution, c_size)
        if leaving & live and not live & ~able:
            deltas, node, here = moved(deltas, like(kind, u)), 0, node_at(table.nodes, 0)
        elif leaving & live:
            put_back(block, leaving & live, u, None, steps)
            parked, live = parked | leaving & live, live & ~leaving
        if is_extended(viewport.widest) and misfits(deltas.z, live):
            break
    put_back(block, live, deltas.z, None, steps)
    return node, live, parked


@inlined
def _begin(replay: QuadraticReplay, tile: TileWork, block: QuadraticBlock, number: int) -> None:
    begin(replay.task, tile, block, number)


@inlined
def follow_replay(
    replay: QuadraticReplay, tile: TileWork, block: QuadraticBlock, lanes: int, has_company: bool
) -> tuple[int, int, int, int]:
    """See `drive`. A lane that is done counts as trapped."""
    task, widest = replay.task, replay.task.viewport.widest
    node = node_number(task.table, int(lane_of(block, 0).index), Series(task.series[LEVELS]).node)
    load_tallies(replay.tallying, block, lanes, replay.tallies)
    live, parked = lanes, 0
    while live and not is_raised(tile.halt):
        if is_extended(widest) and too_small(widen(block.z)) & live:
            node, live, left = _replay_block(widest, replay, block, node, live)
        else:
            node, live, left = _replay_block(PLAIN, replay, block, node, live)
        parked |= left
    store_tallies(replay.tallying, block, lanes, replay.tallies)
    return FINISHED, 0, lanes, parked


@kernel
def replay_tile(replay: QuadraticReplay, tile: TileWork, block: QuadraticBlock) -> None:
    """Fill the tallies of a tile's points."""
    prepare(replay.task, tile)
    drive(replay, tile, block, _begin, follow_replay, rank_of)
