"""Iterates any list of points near a reference orbit: the way in to the kernels."""

import threading
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from deepzoom.approximation.table import Table
from deepzoom.compiler.jit import Complexes, Floats, Integers
from deepzoom.compiler.stand_ins import LANES
from deepzoom.model.field import Field
from deepzoom.model.location import Location
from deepzoom.model.view import Pitch
from deepzoom.numeric.viewport import Viewport
from deepzoom.rendering.quadratic.escape import Outputs
from deepzoom.rendering.quadratic.tiles import (
    TILE_POINTS,
    UNDECIDED,
    WORK,
    new_scratch,
    render_tile,
)
from deepzoom.support.errors import InputError
from deepzoom.support.workers import Workers

_TRIGGER = 3.0
_TIGHT_RADIUS = 2.1
"""Below this escape radius a BLA must not move z by more than 0.002, or it could hide an escape."""
_TIGHT_CAUTION = 4.0

_local = threading.local()


@lru_cache(maxsize=64)
def z_order(height: int, width: int) -> tuple[Integers, Integers]:
    """The rows and columns of a tile in Morton order, in which every quarter is compact."""
    rows, columns = np.divmod(np.arange(height * width), width)
    spaced = np.zeros(max(height, width), np.int64)
    for bit in range(len(spaced).bit_length()):
        spaced |= (np.arange(len(spaced)) & 1 << bit) << bit
    order = np.argsort(spaced[rows] * 2 + spaced[columns], kind="stable")
    return rows[order], columns[order]


@dataclass(frozen=True)
class Points:
    """Up to `TILE_POINTS` offsets in pixels, and the place in a field for each, in whole blocks."""

    offsets: Floats
    targets: Floats

    @classmethod
    def of(cls, offsets: Complexes, targets: Integers) -> "Points":
        """Lay out the points; the last is repeated to fill its block."""
        if spare := -len(offsets) % LANES:
            offsets, targets = (
                np.pad(offsets, (0, spare), "edge"),
                np.pad(targets, (0, spare), "edge"),
            )
        blocks = offsets.reshape(-1, 1, LANES)
        return cls(np.hstack([blocks.real, blocks.imag]).ravel(), targets.astype(np.float64))


@dataclass(frozen=True)
class Effort:
    """How many points met the limit with no proof that they are inside, and the steps of work."""

    undecided: int = 0
    work: int = 0

    def __add__(self, other: "Effort") -> "Effort":
        return Effort(self.undecided + other.undecided, self.work + other.work)


def check_escape_radius(location: Location, pitch: Pitch) -> None:
    """Near c = −2 orbits brush the circle |z| = 2 by less than doubles can tell."""
    centre = complex(float(location.real), float(location.imag))
    if location.escape_radius < _TIGHT_RADIUS and abs(centre + 2) < 0.01 and pitch.log2 < -30:
        raise InputError(
            f"this near to -2, and this deep, escape_radius must be {_TIGHT_RADIUS} or more"
        )


@dataclass(frozen=True)
class Orbit:
    """A finished reference orbit: all that a cluster's worker needs of it."""

    table: Table
    centre: complex

    def sampler(self, location: Location, pitch: Pitch, limit: int, workers: Workers) -> "Sampler":
        """A sampler for a location at one scale."""
        radius = location.escape_radius
        viewport = Viewport(
            centre=self.centre,
            pitch_mantissa=pitch.mantissa,
            pitch_exponent=float(pitch.exponent),
            limit=float(limit),
            escape_radius=radius,
            trigger=min(radius, _TRIGGER),
            caution=_TIGHT_CAUTION if radius < _TIGHT_RADIUS else 0.0,
            slopes=False,
            stop=workers.stop,
        )
        return Sampler(self.table, viewport)


class Sampler:
    """Iterates points at a fixed pitch. Threads may share it."""

    proves_interior = True

    def __init__(self, table: Table, viewport: Viewport) -> None:
        self.table, self.viewport = table, viewport

    def fill(self, field: Field, points: Points, origin: complex = 0j, base: int = 0) -> Effort:
        """Iterate origin + points, and write each at base + its target in the flattened field."""
        if not hasattr(_local, "scratch"):
            _local.scratch = new_scratch()
        out = Outputs(*map(field.flat, Outputs._fields))
        viewport = self.viewport._replace(slopes=field.distance is not None)
        scratch = _local.scratch
        render_tile(
            self.table, viewport, points.offsets, origin, points.targets, base, scratch, out
        )
        if field.period is not None:
            from deepzoom.rendering.quadratic.attractors import measure_cycles

            cycles = field.flat("period"), field.flat("multiplier"), field.flat("interior_distance")
            measure_cycles(
                self.table,
                viewport,
                points.offsets,
                origin,
                points.targets,
                base,
                out.iterations,
                cycles,
            )
        return Effort(int(scratch.counters[UNDECIDED]), int(scratch.counters[WORK]))

    def scattered(self, field: Field, offsets: Complexes) -> Effort:
        """Iterate any number of points, in the order of the flattened field."""
        effort = Effort()
        for start in range(0, len(offsets), TILE_POINTS):
            part = offsets[start : start + TILE_POINTS]
            effort += self.fill(field, Points.of(part, np.arange(len(part))), base=start)
        return effort
