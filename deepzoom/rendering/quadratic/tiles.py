"""The tuned loop as the tile driver calls it. Each block starts from a series, coarse to fine."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from deepzoom.approximation.polynomials import Terms
from deepzoom.approximation.series import (
    PIXEL_BUDGET,
    Series,
    advance,
    narrow,
    rim_of,
    slope_at,
    value_at,
)
from deepzoom.approximation.table import Table, node_at, node_number
from deepzoom.compiler.jit import Floats, helper, inlined, kernel, traced
from deepzoom.compiler.records import Record, lane_of
from deepzoom.compiler.stand_ins import LANES, Bits, Complex, Real
from deepzoom.numeric.lanes import (
    ALL_LANES,
    exp2_below,
    is_raised,
    largest,
    log2_above,
    maximum,
    minimum,
    select,
    smallest,
)
from deepzoom.numeric.viewport import Viewport
from deepzoom.numeric.wide import WideComplex, log_size, modulus, pack, widen
from deepzoom.rendering.points import TILE_POINTS, PointBlock
from deepzoom.rendering.quadratic.attractors import Hint, attracted_lanes, hinted_work
from deepzoom.rendering.quadratic.blocks import (
    WITH_SLOPE,
    WITHOUT_SLOPE,
    QuadraticBlock,
    QuadraticPixel,
)
from deepzoom.rendering.quadratic.escape import finish
from deepzoom.rendering.quadratic.interior import trapped_lanes
from deepzoom.rendering.quadratic.perturbation import iterate_any, mark_stops
from deepzoom.rendering.tiles import FINISHED, RANKS, SNAPSHOT_WORK, TileWork, drive, take_snapshots

T = TypeVar("T")
Place = tuple[int, int, int]
"""What `iterate_block` takes as its place."""
Progress = tuple[tuple[int, int, int, int, int], int]
"""What `iterate_block` returns, and the lanes that were found to be trapped on the way."""

SLOW = 1
"""The status of a tile that has taken more than its allowance of work."""
_GRACE_BLOCKS = 32
"""A tile has the allowance of the blocks that it has begun, and of this many more."""
LEVELS = 4
"""How many levels of series a tile has. Each covers a quarter of the points of the one above."""
_LEAST_PATIENCE, SERIES_PATIENCE = 64, 256
_NEWTON_WORK = 128
"""The least work that an interior test must be given for it to try Newton's method too."""
_FIRST_SEARCH = 1 << 14
"""The work on trapped blocks after which `_seek_hint` first seeks one."""
_NEVER = 1 << 62
"""The `pause` of a block that takes no jumps."""
_LONGEST_RUN = 1 << 18
"""The most work between two checks of the stop flag."""
_DRIFT_RUN = 256
"""The most work between two readings of the rounding error, where the drift is wanted."""
_RANKS_AN_OCTAVE = 16.0
"""How many ranks parked pixels get for each doubling of −log₂|z|. That logarithm doubles when a
point passes near zero, since z is then squared."""


class TileMemory(Record):
    """What one block of a tile leaves for the next."""

    samples: Terms
    hint: Hint
    patience: Bits
    """The work before an interior test."""
    unhinted: Bits
    next_search: Bits
    """The work on blocks that were trapped with no hint, and the work at which to seek a hint."""
    allowed: Real
    """The work after which the tile is `SLOW`."""


class QuadraticTask(NamedTuple):
    """What all the blocks of a tile share."""

    table: Table
    viewport: Viewport
    series: Floats
    """A row for the whole view's `Series`, and then one for each level."""
    memory: TileMemory
    horizons: Floats
    """For each block, the count that its series must not pass; empty if there is none."""
    allowance: float
    """The work for each block, beyond which the tile is given up as `SLOW`."""


@helper
def proven_inside(
    task: QuadraticTask, z: WideComplex, offsets: Complex, node: int, lanes: int, work: int
) -> int:
    """Those of `lanes` that the interior tests prove to be inside, from a node and in `work`."""
    table, viewport = task.table, task.viewport
    found = trapped_lanes(table, viewport, z, offsets, node, lanes, work)
    if work >= _NEWTON_WORK:
        hint = task.memory.hint
        moves = work // (16 if hint.price else 2)
        found |= attracted_lanes(table, viewport, offsets, lanes & ~found, moves, hint)
    return found


@helper
def _seek_hint(task: QuadraticTask, offsets: Complex, trapped: int, work: int) -> None:
    """Note the work that trapped some lanes, and now and then seek the cycle of one.

    That may take more work than any one block does, but it can vouch for many blocks.
    """
    memory, lane = task.memory, trapped & -trapped
    memory.unhinted += work
    if memory.unhinted > memory.next_search:
        memory.next_search, budget = memory.unhinted * 4, int(memory.unhinted) // 16
        attracted_lanes(task.table, task.viewport, offsets, lane, budget, memory.hint)


@helper
def _add_drift(block: QuadraticBlock, lanes: int, steps: int) -> None:
    """Add the rounding of some steps to the drift, as a shift of 2⁻⁵³·|z|/|dz/dpixel| for each."""
    bits = log_size(widen(block.z)) - log_size(widen(block.slope)) - 53.0
    block.drift += select(lanes, exp2_below(bits) * float(steps), 0.0)


@inlined
def iterate_lanes(
    task: QuadraticTask, tile: TileWork, block: QuadraticBlock, place: Place, budget: int
) -> Progress:
    """`iterate_block`, in the variant that the view and the live lanes need."""
    table, viewport = task.table, task.viewport
    if viewport.slopes:
        return iterate_any(WITH_SLOPE, table, viewport, block, place, budget, _NEVER), 0
    return iterate_any(WITHOUT_SLOPE, table, viewport, block, place, budget, _NEVER), 0


@inlined
def _follow(
    task: QuadraticTask, tile: TileWork, block: QuadraticBlock, lanes: int, has_company: bool
) -> tuple[int, int, int, int]:
    return follow(task, tile, block, lanes, has_company, iterate_lanes, task)


@inlined
def follow(
    task: QuadraticTask,
    tile: TileWork,
    block: QuadraticBlock,
    lanes: int,
    has_company: bool,
    iterate: Callable[[T, TileWork, QuadraticBlock, Place, int], Progress],
    means: T,
) -> tuple[int, int, int, int]:
    """The `follow` of `drive`: iterate some lanes, with an interior test at intervals.

    `iterate` is given `means`, and takes the lanes on as `iterate_block` does.

    A failed interior test doubles the tile's `patience` and a successful one halves it, so the
    tests cost next to nothing where there is no interior.
    """
    table, viewport, memory = task.table, task.viewport, task.memory
    node = node_number(table, int(lane_of(block, 0).index), Series(task.series[LEVELS]).node)
    live, fillable = lanes & (block.count < viewport.limit), lanes if has_company else 0
    block.index = math.nan
    mark_stops(viewport, block, node_at(table.nodes, node), lanes & ~live, 0)
    escaping = parked = trapped = waited = 0
    work, work_before = hinted_work(memory.hint), tile.totals.work
    if work:
        trapped = attracted_lanes(table, viewport, block.offset, live, work, memory.hint)
        live &= ~trapped
    longest = _DRIFT_RUN if tile.out.drift else _LONGEST_RUN
    while live and not is_raised(viewport.stop):
        if len(tile.snapshots.rows):
            take_snapshots(tile, block, live, 0, node_at(table.nodes, node).index)
            longest = SNAPSHOT_WORK
        place, budget = (node, live, fillable), min(memory.patience - waited, longest)
        progress, caught = iterate(means, tile, block, place, budget)
        (node, live, just_escaping, just_parked, spent), trapped = progress, trapped | caught
        escaping, parked, waited = escaping | just_escaping, parked | just_parked, waited + spent
        tile.totals.work += spent
        if float(tile.totals.work) > memory.allowed:
            return SLOW, 0, 0, 0
        if tile.out.drift:
            _add_drift(block, live | just_parked, spent)
        if live and waited >= memory.patience:
            found = proven_inside(task, widen(block.z), block.offset, node, live, waited // 4)
            trapped, live, waited = trapped | found, live & ~found, 0
            halved = max(memory.patience // 2, _LEAST_PATIENCE)
            memory.patience = halved if found else memory.patience * 2
    if trapped and not hinted_work(memory.hint):
        _seek_hint(task, block.offset, trapped, tile.totals.work - work_before)
    escaped = finish(viewport, block, escaping, tile.results, tile.out) if escaping else 0
    return FINISHED, escaped, trapped, parked


@traced
def rank_of(row: Floats) -> int:
    """Rank a parked pixel by the size of its z, so that the lanes of a new block can share BLAs."""
    rank = log2_above(maximum(-log_size(QuadraticPixel(row).z), 2.0)) * _RANKS_AN_OCTAVE
    return minimum(rank, RANKS - 1.0).whole()


@inlined
def _enclosure(blocks: Floats, first: int, end: int) -> tuple[complex, float]:
    """The centre and radius of a disc that holds the points of some blocks."""
    point = PointBlock(blocks[first]).offset
    left, right, low, high = point.real, point.real, point.imag, point.imag
    for number in range(first + 1, end):
        point = PointBlock(blocks[number]).offset
        left, right = minimum(left, point.real), maximum(right, point.real)
        low, high = minimum(low, point.imag), maximum(high, point.imag)
    x, y = smallest(left), smallest(low)
    half = complex((largest(right, ALL_LANES) - x) / 2, (largest(high, ALL_LANES) - y) / 2)
    return complex(x, y) + half, maximum(modulus(half), 0.5)


@helper
def _advance_series(task: QuadraticTask, series: Series) -> int:
    """Take the series as far as it goes, or until its rim is inside the set. Returns the work."""
    viewport, work, patience, promising = task.viewport, 0, SERIES_PATIENCE, True
    while promising and series.budget > 0:
        if series.count >= viewport.limit or is_raised(viewport.stop):
            break
        done, promising = advance(task.table, viewport, series, task.memory.samples, patience)
        work += done
        if promising and work >= patience:
            rim = rim_of(series)
            z = widen(value_at(series, rim), series.exponent)
            if proven_inside(task, z, rim, series.node, ALL_LANES, patience // 16) == ALL_LANES:
                series.budget = 0.0
            patience *= 4
    return work


@inlined
def begin(task: QuadraticTask, tile: TileWork, block: QuadraticBlock, number: int) -> None:
    """The `begin` of `drive`, with the series whose error has a bound."""
    begin_by(task, tile, block, number, _advance_series, task, 0j)


@inlined
def begin_by(
    task: QuadraticTask,
    tile: TileWork,
    block: QuadraticBlock,
    number: int,
    advance_series: Callable[[T, Series], int],
    means: T,
    shift: complex,
) -> None:
    """Advance each series that starts at a block, by a function and its `means`; start the block.

    Each disc's centre is moved by `shift` times its radius, and the disc is enlarged to match.

    Points that are near in the list should be near in the plane, since each quarter of the list
    gets a series of its own.
    """
    for level in range(LEVELS):
        span = TILE_POINTS // LANES >> 2 * level
        if number & (span - 1) == 0:
            end = min(number + span, len(tile.points))
            centre, radius = _enclosure(tile.points, number, end)
            parent, series = Series(task.series[level]), Series(task.series[level + 1])
            centre, radius = centre + shift * radius, radius * (1 + abs(shift))
            narrow(parent, series, tile.origin + centre, radius, task.memory.samples)
            series.horizon = math.inf
            for each in range(number, min(end, len(task.horizons))):
                series.horizon = min(series.horizon, task.horizons[each])
            tile.totals.work += advance_series(means, series)
    task.memory.allowed += task.allowance
    leaf = Series(task.series[LEVELS])
    block.count, block.drift = leaf.count, 0.0
    block.orbit, block.index = 0.0, float(node_at(task.table.nodes, leaf.node).index)
    block.z = pack(value_at(leaf, block.offset), leaf.exponent)
    if task.viewport.slopes:
        block.slope = pack(slope_at(leaf, block.offset), leaf.exponent)


@inlined
def prepare(task: QuadraticTask, tile: TileWork) -> None:
    """Forget the last tile. Where the drift is wanted, no series is used."""
    memory, whole = task.memory, Series(task.series[0])
    memory.patience, memory.hint.period, memory.hint.radius = _LEAST_PATIENCE, 0, 0.0
    whole.radius, whole.budget = 1.0, 0.0 if tile.out.drift else PIXEL_BUDGET
    memory.unhinted, memory.next_search, memory.hint.price = 0, _FIRST_SEARCH, 0.0
    memory.allowed = task.allowance * (_GRACE_BLOCKS + len(tile.resumed) // LANES)
    Series(task.series[LEVELS]).node = 0


@kernel
def render_tile(task: QuadraticTask, tile: TileWork, block: QuadraticBlock) -> int:
    """Iterate a tile. Returns `FINISHED` or `SLOW`."""
    prepare(task, tile)
    return drive(task, tile, block, begin, _follow, rank_of)
