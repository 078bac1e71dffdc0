"""The tile driver, which feeds blocks of pixels to an inner loop and collects what comes out.

The lanes of a block share their place on the reference orbit. A pixel that has to leave that place
is *parked*, and is later packed into a new block with others like it. A pixel that meets the limit
leaves a *stop*, from which it can resume under a higher one. A parked pixel and a stop are both
stored as a `Pixel` record, copied from the pixel's lane.
"""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from deepzoom.compiler.jit import Complexes, Floats, Integers, helper, inlined, traced
from deepzoom.compiler.records import Record, lane_of, lane_to_row, row_to_lane
from deepzoom.compiler.stand_ins import LANES, Bits, Real
from deepzoom.model.field import Field, WorkingField
from deepzoom.numeric.lanes import ALL_LANES, first_lane, is_raised
from deepzoom.rendering.outputs import Outputs, Results, outputs_of, write_escaped, write_inside
from deepzoom.rendering.points import TILE_POINTS, Point, PointBlock, Points

FINISHED = 0
"""The status of a tile that is done. An inner loop may give others, to ask for something first."""
RANKS = 256
"""The number of classes into which parked pixels are sorted."""

NO_STOPS = np.empty((0, 0))
_local = threading.local()

T = TypeVar("T")
B = TypeVar("B", bound="Pixel")


class Pixel(Point):
    """What every pixel carries. Each inner loop adds its own fields."""

    serial: Real
    """Its index among the tile's points."""
    count: Real
    """The steps that it has taken."""
    orbit: Real
    """Which of the reference's orbits it follows."""
    index: Real
    """Its index on that orbit; NaN for a stop that cannot be resumed."""


class Totals(Record):
    """A tile's running totals: the pixels now parked, and the work done."""

    parked: Bits
    work: Bits
    """The work, counted in the inner loop's own steps of a whole block."""


class Snapshots(NamedTuple):
    """Two recent states of each of a tile's pixels, for `tails.py`."""

    rows: Floats
    """Two `Pixel` records for each serial number; empty if none are wanted."""
    counts: Floats
    """The count in each of those records; −∞ for one that has not been written."""
    spacing: float
    """The fewest steps from one to the next."""


NO_SNAPSHOTS = Snapshots(NO_STOPS, np.empty(0), 0.0)
SNAPSHOT_WORK = 128
"""The most work between a block's chances to take a snapshot."""


class TileWork(NamedTuple):
    """A tile's points and outputs, and one thread's memory for it."""

    points: Floats
    """A row for each `PointBlock`."""
    origin: complex
    """What is added to their offsets."""
    resumed: Floats
    """Stops to resume, sorted by orbit and index. If there are any, `points` are not begun."""
    out: Outputs
    stops: Floats
    """The field's rows for the stops that this tile leaves; empty if it wants none."""
    snapshots: Snapshots
    halt: Integers
    results: Results
    totals: Totals
    parked: Floats
    """Two lists of rows, of which one is being filled while the other is emptied."""
    order: Integers
    starts: Integers
    pilot: int = -1
    """If not −1, so many blocks are finished before any other begins, to show what they cost."""


@helper
def _sort(rank: Callable[[Floats], int], rows: Floats, count: int, tile: TileWork) -> None:
    """Put the numbers of the first rows in `tile.order`, by a counting sort of their ranks."""
    starts = tile.starts
    for i in range(len(starts)):
        starts[i] = 0
    for i in range(count):
        starts[rank(rows[i]) + 1] += 1
    for i in range(1, len(starts)):
        starts[i] += starts[i - 1]
    for i in range(count):
        own = rank(rows[i])
        tile.order[starts[own]] = i
        starts[own] += 1


@inlined
def _at_one_place(rows: Floats, order: Integers, first: int, second: int, count: int) -> bool:
    if second < 0 or second >= count:
        return False
    a, b = Pixel(rows[order[first]]), Pixel(rows[order[second]])
    return abs(a.orbit - b.orbit) + abs(a.index - b.index) == 0


@helper
def _pack(block: Pixel, rows: Floats, order: Integers, first: int, count: int) -> tuple[int, bool]:
    """Fill a block from the rows that are next in order and at one orbit and index.

    Returns how many it took, and whether there are more at that place than fit.
    """
    size = 0
    while size < LANES and _at_one_place(rows, order, first, first + size, count):
        row_to_lane(rows[order[first + size]], rows.shape[1], block, size)
        size += 1
    before = _at_one_place(rows, order, first, first - 1, count)
    return size, before or _at_one_place(rows, order, first, first + size, count)


@helper
def _keep(tile: TileWork, block: Pixel, stopped: int, parked: int, rows: Floats) -> None:
    """Copy some lanes to their stops, and others to the list of parked pixels."""
    while stopped and len(tile.stops):
        lane, stopped = first_lane(stopped), stopped & (stopped - 1)
        lane_to_row(block, lane, tile.stops[int(lane_of(block, lane).target)], rows.shape[1])
    while parked:
        lane, parked = first_lane(parked), parked & (parked - 1)
        lane_of(block, lane).index = 0.0  # A pixel rebases as it leaves.
        lane_to_row(block, lane, rows[tile.totals.parked], rows.shape[1])
        tile.totals.parked += 1


@helper
def take_snapshots(tile: TileWork, block: Pixel, lanes: int, orbit: int, index: int) -> None:
    """Replace the older snapshot of each lane whose newer one is far enough behind it."""
    rows, counts, spacing = tile.snapshots
    while lanes:
        lane, lanes = first_lane(lanes), lanes & (lanes - 1)
        pixel = lane_of(block, lane)
        row = 2 * int(pixel.serial)
        if pixel.count >= max(counts[row], counts[row + 1]) + spacing:
            row += int(counts[row + 1] < counts[row])
            counts[row] = pixel.count
            lane_to_row(block, lane, rows[row], rows.shape[1])
            Pixel(rows[row]).orbit, Pixel(rows[row]).index = float(orbit), float(index)


@traced
def _serials(number: Bits) -> Real:
    first = (number * LANES).real()
    return first + first.constant([float(lane) for lane in range(LANES)])


@inlined
def drive(
    task: T,
    tile: TileWork,
    block: B,
    begin: Callable[[T, TileWork, B, int], None],
    follow: Callable[[T, TileWork, B, int, bool], tuple[int, int, int, int]],
    rank: Callable[[Floats], int],
) -> int:
    """Iterate a tile with an inner loop, which is given as three functions. Returns a status.

    `begin` gives the block of this number its first state; its targets and offsets are set.

    `follow` takes some lanes until each has bailed out, is trapped, is parked or meets the limit.
    It is told whether other blocks are at the same place, since only then can parking gain
    anything. It fills `tile.results`, and returns a status and the lanes with each of the first
    three fates.

    `rank` gives a parked pixel a class below `RANKS`. Those of one class go into the same blocks.
    """
    totals, rows, waiting = tile.totals, tile.resumed, len(tile.resumed)
    totals.parked = totals.work = taken = side = 0
    for i in range(waiting):
        tile.order[i] = i
    for i in range(len(tile.snapshots.counts)):
        tile.snapshots.counts[i] = -math.inf
    number = len(tile.points) if waiting else 0
    while not is_raised(tile.halt):
        is_piloting = number == tile.pilot and (taken < waiting or totals.parked > 0)
        if number < len(tile.points) and not is_piloting:
            points = PointBlock(tile.points[number])
            block.target, block.offset = points.target, points.offset + tile.origin
            block.serial = _serials(number)
            begin(task, tile, block, number)
            lanes, has_company, number = ALL_LANES, True, number + 1
        else:
            if taken == waiting:
                rows, waiting, side = tile.parked[side], totals.parked, 1 - side
                if waiting == 0:
                    break
                totals.parked = taken = 0
                _sort(rank, rows, waiting, tile)
            size, has_company = _pack(block, rows, tile.order, taken, waiting)
            lanes, taken = (1 << size) - 1, taken + size
        status, escaped, trapped, parked = follow(task, tile, block, lanes, has_company)
        if status != FINISHED:
            return status
        inside = lanes & ~(escaped | parked)
        if tile.out.smooth:
            write_escaped(block, escaped, tile.results, tile.out)
            write_inside(block, inside, trapped, tile.out)
        _keep(tile, block, inside & ~trapped, parked, tile.parked[side])
    return FINISHED


def stops_of(field: Field) -> Floats:
    """A field's rows for stops, or an empty array if it keeps none."""
    return field.stops if isinstance(field, WorkingField) and field.stops is not None else NO_STOPS


class TileKernel(ABC):
    """Iterates points through `drive`, with one of the inner loops."""

    pixel_doubles: int
    """How many doubles of a pixel's record are copied when it is parked or stopped."""

    @property
    def second_references(self) -> int:
        """How many further orbits it has computed, for points that the first did not serve."""
        return 0

    def fill(self, field: Field, points: Points, origin: complex) -> int:
        """Iterate origin + points, and write each at its target. Returns the work."""
        return self._iterate(field, points, origin, NO_STOPS)

    def resume(self, field: Field, offsets: Complexes, stops: Floats) -> Integers:
        """Continue the points whose `stops` can be resumed, and return their indices."""
        pixels = Pixel.columns(stops)
        able = np.flatnonzero(self._can_resume(pixels["index"].view(np.float64)))
        if len(able := able[np.lexsort((pixels["index"][able], pixels["orbit"][able]))]):
            resumed = stops[able]
            Pixel.columns(resumed)["target"] = able
            Pixel.columns(resumed)["serial"] = range(len(able))
            self._iterate(field, Points.of(offsets[able], able), 0j, resumed)
        return able

    @abstractmethod
    def _can_resume(self, indices: Floats) -> NDArray[np.bool_]:
        """Whether pixels can go on from these indices of the reference."""

    @abstractmethod
    def _iterate(self, field: Field, points: Points, origin: complex, resumed: Floats) -> int:
        """Fill the field at some points, or from their stops. Returns the work."""

    def _tile(
        self,
        field: Field | None,
        points: Points,
        origin: complex,
        resumed: Floats,
        halt: Integers,
        snapshots: Snapshots = NO_SNAPSHOTS,
    ) -> TileWork:
        """A `TileWork`, in memory that stays valid until this thread's next tile.

        A replay has no `field`.
        """
        memories = vars(_local).setdefault("memories", {})
        if (width := self.pixel_doubles) not in memories:
            lists = np.empty((2, TILE_POINTS, width))
            order, starts = np.empty(TILE_POINTS, np.int64), np.empty(RANKS + 1, np.int64)
            memories[width] = Results.new(), Totals.new(), lists, order, starts
        outputs, stops = (
            (outputs_of(field), stops_of(field)) if field else (Outputs.new(), NO_STOPS)
        )
        given = points.blocks, origin, resumed, outputs, stops, snapshots, halt
        return TileWork(*given, *memories[width])
