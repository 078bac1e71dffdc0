"""Any formula's loop as the tile driver calls it.

This is compiled once, and calls a formula's own functions by their addresses.
"""

import math
from typing import NamedTuple

from deepzoom.compiler.control import when
from deepzoom.compiler.jit import Floats, Integers, helper, inlined, kernel, traced
from deepzoom.compiler.native import call_native
from deepzoom.compiler.records import lane_of
from deepzoom.compiler.stand_ins import LANES, Bits, Real
from deepzoom.numeric.arithmetic import Extended
from deepzoom.numeric.lanes import first_lane, is_raised, lane_count, largest, select, spread
from deepzoom.numeric.wide import Wide, WideReal
from deepzoom.rendering.derived import blocks
from deepzoom.rendering.derived.bailout import Smoothing, give_results
from deepzoom.rendering.derived.blocks import DerivedBlock, LoopRequest, Trouble
from deepzoom.rendering.derived.state import loaded
from deepzoom.rendering.tallies import Tallying, load_tallies, store_tallies
from deepzoom.rendering.tiles import FINISHED, SNAPSHOT_WORK, Pixel, TileWork, drive, take_snapshots

_YOUNGEST = 24.0
"""The age at which a point starts, and so the work of its first round."""
_SETTLING_BITS, _RARE_WATCH = 2.0, 32
"""If a round adds `_SETTLING_BITS` to log₂ J in every lane, the interior test after it gets only
1/`_RARE_WATCH` of the round's work."""
_LONGEST_RUN = 1 << 14
"""The most work between two checks of the stop flag."""
_NEWTON_AGE, _NEAR_NEUTRAL_BITS, _MOST_NEWTON = 700.0, 6.0, 1e6
MISSING = 16
"""A tile's status is this plus a function's index when that function has yet to be loaded."""


class DerivedTask(NamedTuple):
    """What all the blocks of a tile share."""

    functions: Integers
    """The addresses of the formula's functions. Each is 0 until it is needed."""
    unicritical: bool
    directory: Floats
    """A row for each `OrbitEntry`."""
    own_orbit: int
    first_count: float
    is_julia: bool
    escapes: bool
    smoothing: Smoothing
    request: LoopRequest
    troubles: Floats
    """A row for each point of the tile, which becomes a `Trouble` if it must be drawn again."""


@helper
def _run(task: DerivedTask, tile: TileWork, block: DerivedBlock, work: float) -> int:
    """Spend this much work on the block. Returns `FINISHED`, or what must be provided first."""
    request, loop = task.request, blocks.PLAIN_LOOP
    while work > 0 and request.live and not is_raised(tile.halt):
        if task.functions[loop] == 0:
            return MISSING + loop
        longest = _LONGEST_RUN
        if len(tile.snapshots.rows):
            take_snapshots(tile, block, request.live, request.orbit, request.index)
            longest = SNAPSHOT_WORK
        request.budget = budget = int(min(work, longest))
        status = call_native(task.functions[loop], block, task.directory, request)
        if status == blocks.STARVED:
            return blocks.STARVED
        spent, request.repack = budget - request.budget, 0
        work -= spent
        tile.totals.work += spent
        if status != FINISHED:
            loop = blocks.EXTENDED_LOOP if status == blocks.WIDEN else blocks.PLAIN_LOOP
    return FINISHED


@helper
def _with_fate(block: DerivedBlock, fate: float) -> int:
    return (block.fate > fate - 0.5) & (block.fate < fate + 0.5)


@helper
def _log2(x: WideReal) -> float:
    return math.log2(x.mantissa) + x.exponent


@helper
def _note_troubles(task: DerivedTask, block: DerivedBlock, lanes: int) -> None:
    while lanes:
        pixel, lanes = lane_of(block, first_lane(lanes)), lanes & (lanes - 1)
        trouble = Trouble(task.troubles[int(pixel.serial)])
        trouble.fate, trouble.count = pixel.fate, pixel.count
        trouble.log_drift = _log2(pixel.drift)
        trouble.log_reference_drift = _log2(pixel.reference_drift)


@helper
def _attract(task: DerivedTask, block: DerivedBlock, lanes: int, age: float) -> bool:
    """Try Newton's method on some lanes. True if its function is missing."""
    request, address = task.request, task.functions[blocks.NEWTON]
    if address:
        live = request.live
        request.live, request.budget = lanes, int(min(age // 8, _MOST_NEWTON))
        found = call_native(address, block, task.directory, request)
        block.fate = select(found, spread(blocks.TRAPPED), block.fate)
        request.live = live & ~found
    return not address


@traced
def _log_J(block: DerivedBlock) -> Real:
    wide = Extended(block.count)
    return wide.log_size(wide.size(loaded(wide, block.J[0][:2])))


@traced
def _forget_ball(block: DerivedBlock) -> None:
    """Discard the interior test's ball, so that the test begins a new one at its first step."""
    nothing: WideReal = Wide(math.nan, 0.0)
    block.ball.radius = block.ball.s = nothing
    block.checkpoint.gap = (nothing,) * 4


@helper
def _rounds(task: DerivedTask, tile: TileWork, block: DerivedBlock, may_repack: bool) -> int:
    """Iterate the request's live lanes until each has a fate. Returns a status.

    Each round doubles their age, and ends with the interior test: a brief one if J is growing in
    every lane, as it does outside the set. The test's ball shrinks with the age, since an orbit
    that is slow to settle has a multiplier of nearly 1 in modulus. With `may_repack`, a block that
    is half empty parks the lanes that can rebase at no cost.
    """
    request = task.request
    while request.live and not is_raised(tile.halt):
        age, before, request.ball_share = largest(block.age, request.live), _log_J(block), 0.0
        status = _run(task, tile, block, age)
        if status != FINISHED:
            return status
        growth = _log_J(block) - before
        neutral = request.live & (growth < _NEAR_NEUTRAL_BITS)
        tries_newton = task.unicritical and neutral != 0 and age > _NEWTON_AGE
        if tries_newton and _attract(task, block, neutral, age):
            return MISSING + blocks.NEWTON
        settling = request.live & (growth < _SETTLING_BITS)
        request.ball_share = 1 / age
        _forget_ball(block)
        status = _run(task, tile, block, float(age) // (2 if settling else _RARE_WATCH))
        if status != FINISHED:
            return status
        block.age = 2 * age
        request.repack = may_repack and lane_count(request.live) <= LANES // 2
    return FINISHED


@inlined
def _enter(request: LoopRequest, block: DerivedBlock, lanes: int) -> None:
    first = lane_of(block, 0)
    request.orbit, request.index = int(first.orbit), int(first.index)
    request.live, request.repack, request.ball_share = lanes, 0, 0.0
    block.fate = blocks.UNDECIDED


@inlined
def _follow(
    task: DerivedTask, tile: TileWork, block: DerivedBlock, lanes: int, has_company: bool
) -> tuple[int, int, int, int]:
    """The `follow` of `drive`: iterate some lanes until each has a fate or meets the limit.

    Where only convergence counts, an orbit that has gone far out counts as trapped.
    """
    _enter(task.request, block, lanes)
    status = _rounds(task, tile, block, has_company and len(tile.points) > 1)
    if status != FINISHED:
        return status, 0, 0, 0
    gone = _with_fate(block, blocks.ESCAPED)
    counted = lanes & (_with_fate(block, blocks.CONVERGED) | (gone if task.escapes else 0))
    if counted:
        give_results(block, task.smoothing, tile.results, tile.out)
    _note_troubles(task, block, lanes & (block.fate > blocks.PARKED))
    trapped = _with_fate(block, blocks.TRAPPED) | gone
    return FINISHED, counted, trapped, lanes & _with_fate(block, blocks.PARKED)


@traced
def _start(block: DerivedBlock, pitch: WideReal, is_julia: Bits) -> None:
    """A Julia set starts with z at the pixel, and any other view with z on the reference."""
    zero: WideReal = Wide(0.0, 0.0)
    nothing = (zero, zero, zero, zero)
    block.stride, block.drift, block.reference_drift = (math.inf, 0.0, 0.0), zero, zero
    block.z, block.J, block.tangents = nothing, (nothing, nothing), (nothing, nothing, nothing)
    with when(is_julia):
        block.z = pitch * block.offset.real, pitch * block.offset.imag, zero, zero
        block.J = columns = (pitch, zero, zero, zero), (zero, pitch, zero, zero)
        block.tangents = nothing, *columns


@inlined
def _begin(task: DerivedTask, tile: TileWork, block: DerivedBlock, number: int) -> None:
    block.count, block.age = task.first_count, _YOUNGEST
    block.orbit, block.index = task.own_orbit, 0.0
    _start(block, task.request.pitch, task.is_julia)


@inlined
def _rank(row: Floats) -> int:
    return int(Pixel(row).orbit)


@kernel
def render_tile(task: DerivedTask, tile: TileWork, block: DerivedBlock) -> int:
    """Iterate a tile. After `STARVED` or `MISSING`, the caller provides that and calls again."""
    return drive(task, tile, block, _begin, _follow, _rank)


class DerivedReplay(NamedTuple):
    """What all the blocks of a tile share in a replay. The task has the loops that keep a tally."""

    task: DerivedTask
    tallying: Tallying
    tallies: Floats
    """A row for each point's `Tally`, by its target."""


@inlined
def _begin_replay(replay: DerivedReplay, tile: TileWork, block: DerivedBlock, number: int) -> None:
    _begin(replay.task, tile, block, number)


@inlined
def _follow_replay(
    replay: DerivedReplay, tile: TileWork, block: DerivedBlock, lanes: int, has_company: bool
) -> tuple[int, int, int, int]:
    """See `drive`. A lane that is done counts as trapped."""
    _enter(replay.task.request, block, lanes)
    load_tallies(replay.tallying, block, lanes, replay.tallies)
    status = _run(replay.task, tile, block, math.inf)
    store_tallies(replay.tallying, block, lanes, replay.tallies)
    return status, 0, lanes, lanes & _with_fate(block, blocks.PARKED)


@kernel
def replay_tile(replay: DerivedReplay, tile: TileWork, block: DerivedBlock) -> int:
    """Fill the tallies of a tile's points. Its status is as that of `render_tile`."""
    return drive(replay, tile, block, _begin_replay, _follow_replay, _rank)
