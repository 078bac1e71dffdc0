"""The kernel for a tile, under any formula: blocks, and then the parked survivors.

It is compiled once, and calls a formula's own loops by their addresses.
"""

import math
from typing import NamedTuple

import numpy as np

from deepzoom.compiler.jit import Floats, Integers, helper, kernel, traced
from deepzoom.compiler.native import call_native
from deepzoom.compiler.stand_ins import LANES, Memory, Real
from deepzoom.numeric.arithmetic import Extended
from deepzoom.numeric.lanes import (
    first_lane,
    is_raised,
    lane_count,
    largest,
    load,
    select,
    spread,
    store,
)
from deepzoom.rendering.derived import blocks
from deepzoom.rendering.derived.bailout import Smoothing, bailout_values
from deepzoom.rendering.derived.blocks import (
    AGE,
    AT_INDEX,
    AT_ORBIT,
    BUDGET,
    CARRIED_ROWS,
    COUNT,
    DONE,
    FATE,
    LIVE,
    REPACK,
)
from deepzoom.rendering.derived.state import Block
from deepzoom.rendering.outputs import (
    RESULT_ROWS,
    Outputs,
    mark_inside,
    read_stops,
    write_escaped,
    write_stops,
)
from deepzoom.rendering.points import TILE_POINTS

_YOUNGEST = 24.0
"""The AGE at which a point starts, and so the work of its first round."""
_SETTLING_BITS, _RARE_WATCH = 2.0, 32
"""If a round adds so many bits to every J, the interior test is so many times shorter than it."""
_LONGEST_RUN = 1 << 14
"""Work between looks at the stop flag."""
_NEWTON_AGE, _NEAR_NEUTRAL_BITS, _MOST_NEWTON = 700.0, 6.0, 1e6
MISSING = 16
"""This plus a function's number is the status of a tile that needs it."""
PARKED, WORK = range(2)
"""A tile's counters."""
POINT_COLUMN, SERIAL_COLUMN, ORBIT_COLUMN = (
    1 + at // LANES for at in (blocks.POINT, blocks.SERIAL, blocks.ORBIT)
)
"""Of `Resumable.stops`."""


class Task(NamedTuple):
    """What all the blocks of a tile share."""

    functions: Integers
    """The addresses of the formula's functions. Each is 0 until it is needed."""
    unicritical: bool
    directory: Integers
    rows: int
    """Those of a block that a lane takes along when it is parked."""
    own_orbit: int
    first_count: float
    is_julia: bool
    escapes: bool
    smoothing: Smoothing
    stop: Integers


class Scratch(NamedTuple):
    """One thread's working memory. `troubles` has a row for each point that must be drawn again:
    its fate, its count, and log₂ of its drift and of its blur."""

    block: Floats
    request: Floats
    results: Floats
    parked: Floats
    waiting: Floats
    troubles: Floats
    counters: Integers


def new_scratch() -> Scratch:
    """Memory for tiles of up to `TILE_POINTS` points. The block starts on a cache line."""
    spare = np.zeros((blocks.BLOCK_ROWS + 1) * LANES)
    return Scratch(
        spare[-spare.ctypes.data % 64 // 8 :],
        np.zeros(blocks.REQUEST_DOUBLES),
        np.zeros(RESULT_ROWS * LANES),
        np.empty((TILE_POINTS, CARRIED_ROWS)),
        np.empty((TILE_POINTS, CARRIED_ROWS)),
        np.zeros((TILE_POINTS, 4)),
        np.zeros(2, np.int64),
    )


@helper
def _run(task: Task, scratch: Scratch, work: float) -> int:
    """Spend this much work on the block. Returns DONE, or what must be provided first."""
    request, wide = scratch.request, 0
    while work > 0 and request[LIVE] and not is_raised(task.stop):
        if task.functions[wide] == 0:
            return MISSING + wide
        budget = request[BUDGET] = min(work, _LONGEST_RUN)
        status = call_native(task.functions[wide], scratch.block, task.directory, request)
        if status == blocks.STARVED:
            return blocks.STARVED
        spent, request[REPACK] = budget - request[BUDGET], 0.0
        work -= spent
        scratch.counters[WORK] += int(spent)
        wide = wide if status == DONE else int(status == blocks.WIDEN)
    return DONE


@helper
def _with_fate(block: Floats, fate: float) -> int:
    fates = load(block, FATE, 0.0)
    return int((fates > fate - 0.5) & (fates < fate + 0.5))


@helper
def _log_at(block: Floats, at: int) -> float:
    return math.log2(block[at]) + float(block[at + LANES])


@helper
def _settle(task: Task, scratch: Scratch, out: Outputs, lanes: int) -> None:
    """Send each lane where its fate says."""
    block, counters = scratch.block, scratch.counters
    counted = _with_fate(block, blocks.CONVERGED)
    counted |= _with_fate(block, blocks.ESCAPED) if task.escapes else 0
    if counted & lanes:
        bailout_values(block, task.smoothing, scratch.results)
        write_escaped(block, counted & lanes, scratch.results, out)
    decided = _with_fate(block, blocks.TRAPPED) | _with_fate(block, blocks.ESCAPED)
    mark_inside(block, lanes & ~counted & ~_with_fate(block, blocks.PARKED), decided, out)
    write_stops(block, lanes & _with_fate(block, blocks.UNDECIDED), blocks.STOP, out.stops)
    lanes &= int(load(block, FATE, 0.0) >= blocks.PARKED)
    while lanes:
        lane = first_lane(lanes)
        lanes &= lanes - 1
        if block[FATE + lane] == blocks.PARKED:
            for row in range(task.rows):
                scratch.parked[counters[PARKED], row] = block[row * LANES + lane]
            counters[PARKED] += 1
        else:
            serial, troubles = int(block[blocks.SERIAL + lane]), scratch.troubles
            troubles[serial, 0], troubles[serial, 1] = block[FATE + lane], block[COUNT + lane]
            troubles[serial, 2] = _log_at(block, blocks.DRIFT + lane)
            troubles[serial, 3] = _log_at(block, blocks.BLUR + lane)


@helper
def _attract(task: Task, scratch: Scratch, lanes: int, age: float) -> bool:
    """Try Newton's method on some lanes. True if its function is missing."""
    block, request, address = scratch.block, scratch.request, task.functions[blocks.NEWTON]
    if address:
        live = int(request[LIVE])
        request[LIVE], request[BUDGET] = lanes, min(age // 8, _MOST_NEWTON)
        found = call_native(address, block, task.directory, request)
        store(block, FATE, select(found, spread(blocks.TRAPPED), load(block, FATE, 0.0)))
        request[LIVE] = live & ~found
    return not address


@traced
def _log_J(memory: Memory) -> Real:
    wide = Extended(memory.scalar(0))
    return wide.log_size(wide.size(Block(memory, wide).numbers(blocks.J, 2)))


@helper
def _follow(
    task: Task, scratch: Scratch, out: Outputs, place: tuple[int, int], lanes: int, crowd: bool
) -> int:
    """Take the block from an orbit and an index on it, until each lane has a fate.

    Each round doubles its age, and ends with the interior test: a brief one if J is growing in
    every lane, as it does outside the set. The test's ball shrinks with the age, since an orbit
    that is slow to settle is near neutral. In a `crowd`, a block that is half empty gives its
    lanes up to be packed anew.
    """
    block, request = scratch.block, scratch.request
    request[AT_ORBIT], request[AT_INDEX] = place
    request[LIVE], request[REPACK] = lanes, 0
    store(block, FATE, blocks.UNDECIDED)
    while request[LIVE] and not is_raised(task.stop):
        age = largest(load(block, AGE, 0.0), int(request[LIVE]))
        before, request[blocks.BALL_SHARE] = _log_J(block), 0.0
        status = _run(task, scratch, age)
        if status != DONE:
            return status
        growth = _log_J(block) - before
        neutral = int(request[LIVE]) & (growth < _NEAR_NEUTRAL_BITS)
        if (
            task.unicritical
            and neutral
            and age > _NEWTON_AGE
            and _attract(task, scratch, neutral, age)
        ):
            return MISSING + blocks.NEWTON
        settling = int(request[LIVE]) & (growth < _SETTLING_BITS)
        request[blocks.BALL_SHARE] = 1 / age
        for at in (blocks.BALL, blocks.BALL + 2 * LANES, blocks.ANCHOR + 3 * LANES):
            store(block, at, math.nan)
        status = _run(task, scratch, age // (2 if settling else _RARE_WATCH))
        if status != DONE:
            return status
        store(block, AGE, 2 * age)
        request[REPACK] = crowd and lane_count(int(request[LIVE])) <= LANES // 2
    _settle(task, scratch, out, lanes)
    return DONE


@helper
def _begin(task: Task, scratch: Scratch, offsets: Floats, start: int, origin: complex) -> None:
    """A Julia set starts with z at the pixel, and any other view with z on the reference."""
    block, request = scratch.block, scratch.request
    for at in range(blocks.GAUGE, task.rows * LANES, LANES):
        store(block, at, 0.0)
    points = load(offsets, 2 * start, 0j) + origin
    store(block, blocks.OFFSET, points)
    store(block, COUNT, (task.first_count, _YOUNGEST, math.inf))
    for lane in range(LANES):
        block[blocks.SERIAL + lane] = start + lane
    if task.is_julia:
        pitch, exponent = request[blocks.PITCH], request[blocks.PITCH + 1]
        store(block, blocks.Z, (points.real * pitch, exponent, points.imag * pitch, exponent))
        for at in (blocks.J, blocks.TANGENTS + blocks.COLUMN):
            store(block, at, (pitch, exponent))
            store(block, at + blocks.COLUMN + 2 * LANES, (pitch, exponent))


@kernel
def render_tile(
    task: Task,
    offsets: Floats,
    origin: complex,
    targets: Floats,
    base: int,
    stops: Floats,
    scratch: Scratch,
    out: Outputs,
) -> int:
    """Iterate the points at origin + offsets, and write point i at base + targets[i] in `out`.

    If there are `stops`, those go on instead.
    Returns DONE; or else STARVED or MISSING, for the caller to provide that and call again.
    """
    block, counters, count = scratch.block, scratch.counters, len(targets)
    counters[PARKED] = counters[WORK] = 0
    start, end = 0, len(stops) or count
    while start < end:
        if len(stops):
            size = read_stops(block, stops, start, ORBIT_COLUMN)
            place = int(stops[start, ORBIT_COLUMN]), int(stops[start, 0])
        else:
            _begin(task, scratch, offsets, start, origin)
            store(block, blocks.POINT, load(targets, start, 0.0) + float(base))
            size, place = LANES, (task.own_orbit, 0)
        status = _follow(task, scratch, out, place, (1 << size) - 1, count > LANES)
        start += size
        if status != DONE:
            return status
    while counters[PARKED] and not is_raised(task.stop):
        count, counters[PARKED] = counters[PARKED], 0
        for point in range(count):
            for row in range(task.rows):
                scratch.waiting[point, row] = scratch.parked[point, row]
        for orbit in range(len(task.directory)):
            point = blocks_made = 0
            while point < count:
                size = 0
                while size < LANES and point < count:
                    if scratch.waiting[point, blocks.ORBIT // LANES] == orbit:
                        for row in range(task.rows):
                            block[row * LANES + size] = scratch.waiting[point, row]
                        size += 1
                    point += 1
                blocks_made += 1
                crowd = blocks_made > 1 or point < count
                status = _follow(task, scratch, out, (orbit, 0), (1 << size) - 1, crowd)
                if status != DONE:
                    return status
    return DONE
