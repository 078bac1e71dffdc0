"""How kernels write a field. A block begins with the place of each of its lanes in it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from deepzoom.compiler.jit import Floats, Integers, helper, traced
from deepzoom.compiler.stand_ins import LANES, Complex, Real
from deepzoom.model.field import Field
from deepzoom.numeric.elementary import atan2
from deepzoom.numeric.lanes import first_lane, load, store

RESULT_ROWS = 7
NO_STOPS = np.empty((0, 0))


@dataclass(frozen=True, kw_only=True)
class Survey(Field):
    """A field that also tells which points are proven never to bail out."""

    trapped: NDArray[np.bool_]

    @classmethod
    def blank(cls, count: int) -> "Survey":
        """Of points about which nothing is known."""
        return cls(np.full(count, np.nan), np.full(count, -1), trapped=np.zeros(count, bool))


@dataclass(frozen=True, kw_only=True)
class Resumable(Survey):
    """A survey that also tells where each undecided point stopped, so that it can go on.

    `stops` has a row for each point, which is written only if it is undecided: its index on the
    reference orbit, or NaN if it must begin again, and then its lane of the kernel's block.
    """

    stops: Floats

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Those with one value for each point."""
        return {name: array for name, array in super().arrays().items() if name != "stops"}


@dataclass(frozen=True, kw_only=True)
class Trial(Field):
    """A field that also tells how far, in pixels, rounding may have moved each point of z² + c."""

    drift: Floats

    @classmethod
    def blank(cls, count: int) -> "Trial":
        """Of points that have not been moved yet."""
        return cls(
            np.empty(count), np.empty(count, np.int64), np.empty(count), drift=np.zeros(count)
        )


class Outputs(NamedTuple):
    """Flat arrays for the values of `Field`. One that is empty is not wanted."""

    smooth: Floats
    iterations: Integers
    distance: Floats
    normal: NDArray[np.complex64]
    angle: NDArray[np.float32]
    trapped: NDArray[np.bool_]
    drift: Floats
    stops: Floats

    @classmethod
    def of(cls, field: Field) -> "Outputs":
        """The arrays of a field."""
        trapped = field.trapped.reshape(-1) if isinstance(field, Survey) else np.empty(0, bool)
        drift = field.drift if isinstance(field, Trial) else np.empty(0)
        stops = field.stops if isinstance(field, Resumable) else NO_STOPS
        return cls._make([*map(field.flat, cls._fields[:-3]), trapped, drift, stops])


@traced
def _turns(z: Complex) -> Real:
    """The argument, from 0 to 1; and 0 for zero."""
    half = atan2(abs(z.imag), z.real) * (1 / math.tau)
    return (half > 0.0).select((z.imag < 0.0).select(1.0 - half, half), 0.0)


@helper
def write_escaped(block: Floats, lanes: int, results: Floats, out: Outputs) -> None:
    """Write `lanes` from runs of their counts, smooth counts, last z, distances and normals."""
    if len(out.angle):
        store(results, 2 * LANES, _turns(load(results, 2 * LANES, 0j)))
    while lanes:
        lane = first_lane(lanes)
        lanes &= lanes - 1
        point = np.uint64(block[lane])
        out.iterations[point] = int(results[lane])
        out.smooth[point] = results[LANES + lane]
        if len(out.angle):
            out.angle[point] = results[2 * LANES + lane]
        if len(out.distance):
            out.distance[point] = results[4 * LANES + lane]
        if len(out.normal):
            out.normal[point] = complex(results[5 * LANES + lane], results[6 * LANES + lane])


@helper
def mark_inside(block: Floats, lanes: int, trapped: int, out: Outputs) -> None:
    """Write the values of `lanes` that did not escape. Those `trapped` never will."""
    while lanes:
        point = np.uint64(block[first_lane(lanes)])
        if len(out.trapped):
            out.trapped[point] = trapped >> first_lane(lanes) & 1
        lanes &= lanes - 1
        out.iterations[point] = -1
        out.smooth[point] = math.nan
        if len(out.angle):
            out.angle[point] = 0
        if len(out.distance):
            out.distance[point] = math.nan
        if len(out.normal):
            out.normal[point] = 0


@helper
def write_stops(block: Floats, lanes: int, index_at: int, stops: Floats) -> None:
    """Write the rows of `Resumable.stops`, if it is wanted. `index_at` is a run of the block."""
    while lanes and len(stops):
        lane = first_lane(lanes)
        lanes &= lanes - 1
        point = np.uint64(block[lane])
        stops[point, 0] = block[index_at + lane]
        for row in range(1, stops.shape[1]):
            stops[point, row] = block[(row - 1) * LANES + lane]


@helper
def read_stops(block: Floats, stops: Floats, first: int, orbit_column: int) -> int:
    """Fill a block with the rows from `first` on that are at one place. Returns how many."""
    size = 0
    while size < LANES and first + size < len(stops):
        point = first + size
        if stops[point, 0] != stops[first, 0]:
            break
        if stops[point, orbit_column] != stops[first, orbit_column]:
            break
        for row in range(1, stops.shape[1]):
            block[(row - 1) * LANES + size] = stops[point, row]
        size += 1
    return size
