"""Orbit colorings with the skipping on: the last steps of each orbit, its *tail*, are taken again.

A pixel is first iterated as usual, and now and then leaves a *snapshot* of its state. Once its
count is known, it is *replayed* from the last snapshot before its window: it skips up to the
window, and then takes single steps into a tally. A pixel with no such snapshot is replayed from its
start.
"""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deepzoom.compiler.jit import Floats, Integers, inlined, kernel
from deepzoom.compiler.native import Native
from deepzoom.compiler.records import lane_of
from deepzoom.compiler.stand_ins import LANES
from deepzoom.model.coloring import orbit_coloring_of
from deepzoom.model.field import Field
from deepzoom.model.location import Location
from deepzoom.model.orbit_colorings import REDUCTIONS, OrbitColoring
from deepzoom.rendering.points import TILE_POINTS, PointBlock, Points
from deepzoom.rendering.tallies import LEAD, Tally, Tallying, adder, begin_tally, value_of_tally
from deepzoom.rendering.tiles import NO_SNAPSHOTS, NO_STOPS, Pixel, Snapshots
from deepzoom.support.cached import cached_property

_CLASSES = 1021
"""Snapshots are sorted by their place on the reference, and then by the steps that they have left.
So the lanes of a block reach their windows together. Each key is taken modulo this number."""

_local = threading.local()


class Replay(NamedTuple):
    """Some points to be replayed. Each one's target is its row of `tallies`."""

    points: Points
    starts: Floats
    """Their snapshots; or none, if they are to begin again."""
    horizons: Floats
    """For each block of points that begin again, the greatest count that it may skip to."""
    tallying: Tallying
    tallies: Floats


class _Memory(NamedTuple):
    """One thread's room, for the replays of a tile."""

    tallies: Floats
    starts: Floats
    blocks: Floats
    horizons: Floats
    chosen: Integers
    """For each point, the row of its snapshot."""
    keys: Integers
    orders: Integers
    """Each of these two has two rows, with a column for each point."""
    firsts: Integers


@inlined
def _sort(keys: Integers, before: Integers, after: Integers, count: int, firsts: Integers) -> None:
    """A stable counting sort of the first points that are listed in `before`."""
    for key in range(len(firsts)):
        firsts[key] = 0
    for i in range(count):
        firsts[keys[before[i]] + 1] += 1
    for key in range(1, len(firsts)):
        firsts[key] += firsts[key - 1]
    for i in range(count):
        key = keys[before[i]]
        after[firsts[key]] = before[i]
        firsts[key] += 1


@inlined
def _latest(snapshots: Snapshots, serial: int, count: float) -> int:
    """The row of a point's last snapshot before its window; or else −1."""
    best, taken = -1, -math.inf
    for row in range(2 * serial, min(2 * serial + 2, len(snapshots.counts))):
        if taken < snapshots.counts[row] <= count - snapshots.spacing:
            best, taken = row, snapshots.counts[row]
    return best


@inlined
def _begin_again(memory: _Memory, number: int, serial: int, offset: complex) -> None:
    """Add a point to the list of those with no snapshot."""
    block, horizon = number // LANES, Tally(memory.tallies[serial]).opening - LEAD
    point = lane_of(PointBlock(memory.blocks[block]), number % LANES)
    point.target, point.offset = float(serial), offset
    memory.horizons[block] = min(horizon, memory.horizons[block]) if number % LANES else horizon


@kernel
def _plan(
    points: Floats,
    origin: complex,
    counts: Integers,
    snapshots: Snapshots,
    plane: tuple[complex, float],
    rule: tuple[int, float],
    memory: _Memory,
) -> tuple[int, int]:
    """Begin a tally for each point that has bailed out, and list it for one of the two replays.

    `rule` is the reduction and the window. Returns how many snapshots there are, and how many
    blocks of points that begin again.
    """
    keys, orders, resumed, begun, last, last_offset = memory.keys, memory.orders, 0, 0, 0, 0j
    for serial in range(len(points) * LANES):
        point = lane_of(PointBlock(points[serial // LANES]), serial % LANES)
        count, offset = counts[int(point.target)], point.offset + origin
        if count < 0:
            continue
        begin_tally(Tally(memory.tallies[serial]), rule, count, plane[0] + offset * plane[1])
        row = memory.chosen[serial] = _latest(snapshots, serial, count)
        if row < 0:
            _begin_again(memory, begun, serial, offset)
            begun, last, last_offset = begun + 1, serial, offset
            continue
        pixel = Pixel(snapshots.rows[row])
        keys[0, serial] = int(count - pixel.count) % _CLASSES
        keys[1, serial] = int(pixel.index + pixel.orbit * 509) % _CLASSES
        orders[0, resumed] = serial
        resumed += 1
    while begun % LANES:
        _begin_again(memory, begun, last, last_offset)
        begun += 1
    for key in range(2):
        _sort(keys[key], orders[key], orders[1 - key], resumed, memory.firsts)
    for i in range(resumed):
        snapshot, start = snapshots.rows[memory.chosen[orders[0, i]]], memory.starts[i]
        for each in range(len(snapshot)):
            start[each] = snapshot[each]
        Pixel(start).target = float(orders[0, i])
    return resumed, begun // LANES


@kernel
def _finish(
    points: Floats,
    field: tuple[Integers, Floats, Floats],
    tallies: Floats,
    reduction: int,
    shift: float,
    rates: Floats,
) -> None:
    """Write each point's value. Its f is 1 + log_d(ln R / ln|zₙ|), for its last step's power d."""
    counts, smooth, orbit = field
    for serial in range(len(points) * LANES):
        target = int(lane_of(PointBlock(points[serial // LANES]), serial % LANES).target)
        count = counts[target]
        if count >= 0:
            rate = rates[(count + len(rates) - 1) % len(rates)] if len(rates) > 1 else 1.0
            fraction = 1 + (smooth[target] - count + shift - 1) * rate
            orbit[target] = value_of_tally(Tally(tallies[serial]), reduction, fraction)


@dataclass(frozen=True)
class Tails:
    """Fills the channel `orbit` for one kernel."""

    coloring: OrbitColoring
    radius: float
    power: float
    """The escape radius, and the base of the logarithm in the smooth count."""
    powers: tuple[float, ...]
    """The power of each of a hybrid's steps."""

    @classmethod
    def of(cls, location: Location) -> "Tails | None":
        """Those of a location's orbit coloring, if it has one."""
        if (coloring := orbit_coloring_of(location.coloring)) is None:
            return None
        if power := location.multibrot_power:
            return cls(coloring, location.escape_radius, power, (power,))
        from deepzoom.orbit.degrees import mean_power, monic_powers

        powers = monic_powers(location.recurrence) or ()
        return cls(coloring, location.escape_radius, mean_power(location.recurrence), powers)

    @cached_property
    def _adder(self) -> Native:
        return adder(self.coloring)

    def snapshots(self, count: int, width: int) -> Snapshots:
        """Room for those of so many points, each of so many doubles, until this thread's next."""
        if math.isinf(self.coloring.window):
            return NO_SNAPSHOTS
        rows, counts = _room(width)[0]
        return Snapshots(rows, counts[: 2 * count], self.coloring.window + LEAD)

    def fill(
        self,
        field: Field,
        points: Points,
        origin: complex,
        snapshots: Snapshots,
        plane: tuple[complex, float],
        replay: Callable[[Replay], bool],
    ) -> None:
        """Give a value to each of some points that has just bailed out.

        `plane` is the reference's c, and how far c moves for a pixel. `replay` fills the tallies of
        some points. If it returns False, all are begun again.
        """
        _, memory, tallying = _room(snapshots.rows.shape[1])
        tallying.function, counts = self._adder.address, field.flat("iterations")
        rule = REDUCTIONS.index(self.coloring.reduction), self.coloring.window
        shared, is_done = (tallying, memory.tallies), False
        while not is_done:
            resumed, begun = _plan(points.blocks, origin, counts, snapshots, plane, rule, memory)
            anew = Points(memory.blocks[:begun])
            replays = [Replay(points, memory.starts[:resumed], np.empty(0), *shared)] * (
                resumed > 0
            )
            replays += [Replay(anew, NO_STOPS, memory.horizons[:begun], *shared)] * (begun > 0)
            is_done = all(map(replay, replays))
        arrays = counts, field.flat("smooth"), field.flat("orbit")
        shift = math.log(math.log(self.radius), self.power)
        rates = math.log(self.power) / np.log(np.maximum(self.powers, 1.5))
        _finish(points.blocks, arrays, memory.tallies, rule[0], shift, rates)


def _room(width: int) -> tuple[tuple[Floats, Floats], _Memory, Tallying]:
    """This thread's memory for pixels of so many doubles. The first is for the snapshots."""
    rooms = vars(_local).setdefault("rooms", {})
    if width not in rooms:
        blocks, snapshots = TILE_POINTS // LANES, 2 * TILE_POINTS
        memory = _Memory(
            tallies=Tally.rows(TILE_POINTS),
            starts=np.empty((TILE_POINTS, width)),
            blocks=PointBlock.rows(blocks),
            horizons=np.empty(blocks),
            chosen=np.empty(TILE_POINTS, np.int64),
            keys=np.empty((2, TILE_POINTS), np.int64),
            orders=np.empty((2, TILE_POINTS), np.int64),
            firsts=np.empty(_CLASSES + 1, np.int64),
        )
        kept = np.empty((snapshots, width)), np.empty(snapshots)
        rooms[width] = kept, memory, Tallying.new()
    return rooms[width]  # type: ignore[no-any-return]
