"""Log-polar strips, an octave each. Rows run inward, and columns counterclockwise from the right.

Strip 0 starts at the corners of the location's view, and strip k is 2^k times smaller.
"""

import math
from dataclasses import dataclass

import numpy as np

from deepzoom.color.lines import Lines
from deepzoom.compiler.jit import Complexes, Floats, Integers, kernel
from deepzoom.compiler.records import lane_of
from deepzoom.compiler.stand_ins import LANES
from deepzoom.model.field import CHANNELS, Field
from deepzoom.model.view import Pitch, View
from deepzoom.orbit.reference import Orbit, Reference
from deepzoom.rendering.accuracy import inaccurate_share
from deepzoom.rendering.limit import Probe, even_spread, probe
from deepzoom.rendering.points import SCOPE_POINTS, PointBlock, Points, Scope, z_order
from deepzoom.rendering.raster import TILE_SIDE, Tile, in_plane, to_picture_axes, with_direction
from deepzoom.rendering.sampler import Sampler
from deepzoom.support.cached import cached_property
from deepzoom.support.workers import Workers

_PROBE_POINTS, _TRIAL_POINTS = 512, 64
_FULL_STRIPS = 3
"""Strips beyond this number are only ever seen small, and each has half the resolution."""


def _spread(count: int) -> tuple[Floats, Floats]:
    """Evenly spread points of a strip, as octaves inward and turns around.

    They are sorted by angle, so that neighbors in the strip are near each other in the list.
    """
    inward, around = even_spread(count)
    return inward[np.argsort(around)], np.sort(around)


def probe_inward() -> Floats:
    """How far inward each of a probe's points lies."""
    return _spread(_PROBE_POINTS)[0]


@kernel
def _lay_out(
    radii: Floats, rays: Complexes, order: tuple[Integers, Integers], blocks: Floats
) -> None:
    """Fill `blocks` as `Points.of` does, with the points radii[row]·rays[column].

    `order` lists the row and the column of each point in turn.
    """
    rows, columns = order
    for number in range(len(blocks)):
        block = PointBlock(blocks[number])
        for lane in range(LANES):
            i, point = min(number * LANES + lane, len(rows) - 1), lane_of(block, lane)
            radius, ray = radii[rows[i]], rays[columns[i]]
            point.offset = complex(radius * ray.real, radius * ray.imag)
            point.target = rows[i] * len(rays) + columns[i]


@dataclass(frozen=True)
class Strip:
    """One strip of a view, at a resolution."""

    view: View
    number: int
    height: int
    width: int
    shift: float = 0.5
    """Where a sample lies within its cell, as a fraction of a row and of a column."""
    twist: float = 0.0
    """Radians an octave by which its normals are turned, so that the light can follow a loop."""

    @cached_property
    def pitch(self) -> Pitch:
        """The distance between samples at the inner edge."""
        return self.view.pitch.scaled(self.view.radius * math.pi / self.width, -self.number)

    def tiles(self) -> list[Tile]:
        """The tiles that cover it."""
        return Tile(0, 0, self.height, self.width).split(TILE_SIDE)

    def sampler(self, orbit: Orbit, limit: int, workers: Workers) -> Sampler:
        """The sampler for its tiles."""
        rim = self.width / math.pi * np.exp(1j * np.linspace(0, math.pi, 65))
        reach = float(np.abs(in_plane(self.view.location, rim)).max())
        scope = Scope(self.height * self.width, reach, self._sample(SCOPE_POINTS))
        return Sampler(orbit, self.view.location, self.pitch, limit, workers, scope)

    def field(self, sampler: Sampler, tile: Tile, extras: tuple[str, ...]) -> Field:
        """A tile's values. A distance is in units of the spacing at its own row."""
        spacing = 2 ** (1 - (np.arange(tile.height) + tile.top + self.shift) / self.height)
        turns = np.exp(
            1j * math.tau / self.width * (np.arange(tile.width) + tile.left + self.shift)
        )
        blocks = np.empty((math.ceil(tile.height * tile.width / LANES), PointBlock.size))
        rays, order = in_plane(self.view.location, turns), z_order(tile.height, tile.width)
        _lay_out(spacing * (self.width / math.tau), rays, order, blocks)
        field = Field.empty((tile.height, tile.width), with_direction(self.view.location, extras))
        sampler.fill(field, Points(blocks))
        to_picture_axes(self.view.location, field)
        for name, lengths in field.arrays().items():
            if CHANNELS[name].is_length:
                lengths[...] *= 1 / spacing[:, None]
        if self.twist and field.normal is not None:
            field.normal[...] *= np.exp(1j * self.twist * (self.number - np.log2(spacing)))[:, None]
        return field

    def _sample(self, count: int) -> Complexes:
        inward, around = _spread(count)
        offsets = self.width / math.pi * 2**-inward * np.exp(1j * math.tau * around)
        return in_plane(self.view.location, offsets)

    def probe(self, reference: Reference, workers: Workers, least: float) -> Probe:
        """Sample the strip at the location's iteration limit, or search for one above `least`."""
        places, pixels = self._sample(_PROBE_POINTS), self.width * self.height
        return probe(reference, self.view.location, self.pitch, places, pixels, workers, least)

    def inaccurate_share(self, reference: Reference, limit: int, workers: Workers) -> float:
        """`accuracy.inaccurate_share` for a sample of this strip's points."""
        places = self._sample(_TRIAL_POINTS)
        return inaccurate_share(reference, self.view.location, self.pitch, places, limit, workers)


@dataclass(frozen=True)
class Layout:
    """The strips of a film, and their levels.

    At level 0 a texel is as large as a pixel in a frame's corner. Each level halves the
    resolution, and serves a ring of the frame half as large.
    """

    view: View
    samples: int = 1
    lines: Lines | None = None
    twist: float = 0.0

    @property
    def needs(self) -> tuple[str, ...]:
        """The optional channels that the film uses."""
        needs = self.view.location.coloring.needs
        return needs if self.lines is None or "distance" in needs else (*needs, "distance")

    @cached_property
    def levels(self) -> int:
        """The number of levels, which is enough to reach the pixels at the centre."""
        return max(math.ceil(math.log2(self.view.radius)), 1) + 1

    def shape(self, level: int) -> tuple[int, int]:
        """The rows and columns of one strip at a level."""
        rows, columns = (
            8 * math.ceil(self.view.radius * side / 8) for side in (math.log(2), math.tau)
        )
        return math.ceil(rows / 2**level), math.ceil(columns / 2**level)

    def strip(self, number: int) -> Strip:
        """A strip at the resolution at which it is iterated."""
        rows, columns = self.shape(max(number - _FULL_STRIPS, 0))
        scale = math.isqrt(self.samples - 1) + 1
        return Strip(self.view, number, rows * scale, columns * scale, twist=self.twist)

    def base(self, depth: float) -> int:
        """The number of a shot's outermost strip. Level L uses three strips, from base + L on."""
        return math.floor(depth - 0.5)

    def needed(self, depth: float) -> range:
        """The strips of a shot."""
        return range(self.base(depth), self.base(depth) + self.levels + 2)
