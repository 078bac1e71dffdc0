"""A flat view as tiles of samples.

Every pixel gets the same number of samples. To choose which pixels need more saves little, since
those are the slow ones.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from deepzoom.compiler.jit import Complexes, Integers
from deepzoom.model.field import Field
from deepzoom.model.location import Location
from deepzoom.model.matrices import IDENTITY
from deepzoom.model.view import View
from deepzoom.orbit.reference import Orbit, Reference
from deepzoom.rendering.limit import Probe, even_spread, probe
from deepzoom.rendering.points import SCOPE_POINTS, TILE_POINTS, Points, Scope, z_order
from deepzoom.rendering.sampler import Sampler
from deepzoom.support.workers import Workers

TILE_SIDE = math.isqrt(TILE_POINTS)
MOST_SAMPLES = 1024
PROBE_POINTS = 4096


@dataclass(frozen=True)
class Tile:
    """A rectangle of pixels."""

    top: int
    left: int
    height: int
    width: int

    @property
    def index(self) -> tuple[slice, slice]:
        """Its place in a NumPy array."""
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)

    def split(self, side: int) -> "list[Tile]":
        """Squares that cover it, row by row, cut short at its edges."""
        bottom, right = self.top + self.height, self.left + self.width
        return [
            Tile(top, left, min(side, bottom - top), min(side, right - left))
            for top in range(self.top, bottom, side)
            for left in range(self.left, right, side)
        ]


def in_plane(location: Location, offsets: Complexes) -> Complexes:
    """Offsets along the picture's axes, as offsets along the plane's."""
    right, up = location.axes
    return offsets if (right, up) == (1, 1j) else offsets.real * right + offsets.imag * up


def with_direction(location: Location, extras: tuple[str, ...]) -> tuple[str, ...]:
    """`extras`, plus the normal if `to_picture_axes` needs it to convert a skewed distance."""
    return (*extras, "normal") if "distance" in extras and location.skew != IDENTITY else extras


def to_picture_axes(location: Location, field: Field) -> None:
    """Turn the distances and normals of a field from the plane's axes to the picture's."""
    right, up = location.axes
    if (right, up) != (1, 1j) and field.normal is not None and field.distance is not None:
        x, y = field.normal.real, field.normal.imag
        gradient = (x * right.real + y * right.imag) + 1j * (x * up.real + y * up.imag)
        length = np.where(gradient == 0, 1, np.abs(gradient))
        field.normal[...] = gradient / length
        field.distance[...] /= length


def sample_of(view: View, reference: Reference, count: int, width: float = 0) -> Complexes:
    """Points spread over a view, as offsets from the reference, with neighbors near in the list.

    With a `width`, they are spread as if the view were so many pixels wide.
    """
    return _spread_over(view, count, width) + reference.offset(view)


def _spread_over(view: View, count: int, width: float = 0) -> Complexes:
    x, y = even_spread(count)
    order = np.lexsort((x, np.floor(y * math.sqrt(count) / 4)))
    offsets = (x - 0.5) * (width or view.width) + 1j * (y - 0.5) * view.height
    return in_plane(view.location, offsets[order].astype(np.complex128))


def scope_of(view: View, origin: complex, samples: int) -> Scope:
    """The scope of so many samples of a view, whose centre is at `origin` from the reference."""
    corners = np.array([-1, 1])[:, None] * view.width / 2 + np.array([-1j, 1j]) * view.height / 2
    reach = float(np.abs(in_plane(view.location, corners) + origin).max())
    return Scope(samples, reach, _spread_over(view, SCOPE_POINTS) + origin)


def probe_view(view: View, reference: Reference, workers: Workers) -> Probe:
    """Sample the view, with its own limit or in search of one."""
    places = sample_of(view, reference, PROBE_POINTS)
    return probe(reference, view.location, view.pitch, places, view.width * view.height, workers)


class Raster:
    """The samples of a view. Each tile's values depend on nothing but the view and the tile."""

    def __init__(
        self, view: View, sampler: Sampler, origin: complex, samples: int = 1, step: int = 1
    ) -> None:
        """With a `step`, each pixel of a tile stands for a square of `step` pixels a side."""
        self.view, self.samples, self.step = view, samples, step
        # A small view needs smaller tiles, so that there are enough to share out.
        small = view.width * view.height < 4 * TILE_POINTS
        self.side = TILE_SIDE >> max(math.ceil(math.log2(samples) / 2), small)
        self.sampler, self._origin = sampler, origin
        self._layouts: dict[tuple[int, int, int], Points] = {}

    @classmethod
    def of(
        cls,
        view: View,
        orbit: Orbit,
        origin: complex,
        limit: int,
        workers: Workers,
        samples: int = 1,
    ) -> "Raster":
        """The raster of a whole picture, whose centre is at `origin` from the reference."""
        scope = scope_of(view, origin, view.width * view.height * samples)
        sampler = Sampler(orbit, view.location, view.pitch, limit, workers, scope)
        return cls(view, sampler, origin, samples)

    def tiles(self, region: Tile | None = None) -> list[Tile]:
        """The tiles of the view, or of a region whose corner is at multiples of `TILE_SIDE`."""
        return (region or Tile(0, 0, self.view.height, self.view.width)).split(self.side)

    def fill(self, field: Field, tile: Tile, top: int = 0) -> None:
        """Write a tile, at one sample a pixel, into a field of the view's rows from `top` on."""
        location, width = self.view.location, self.view.width
        place = replace(tile, top=tile.top - top)
        if location.axes == (1, 1j) or field.distance is None:
            layout = self._layout(tile, width)
            self.sampler.fill(field, layout, self._corner(tile), place.top * width + place.left)
            return
        part = self.field(tile, tuple(field.arrays()))
        for name, array in field.arrays().items():
            array[place.index] = getattr(part, name)

    def field(self, tile: Tile, extras: tuple[str, ...]) -> Field:
        """A tile by itself, with the samples of each pixel side by side."""
        extras = with_direction(self.view.location, extras)
        field = Field.empty((tile.height, tile.width * self.samples), extras)
        self.fill_alone(field, tile)
        return field

    def fill_alone(self, field: Field, tile: Tile) -> None:
        """Write a tile into a field of its own, which is shaped as `field` makes it."""
        points = self._layout(tile, tile.width) if self.samples == 1 else self._jittered(tile)
        self.sampler.fill(field, points, self._corner(tile))
        to_picture_axes(self.view.location, field)

    def offsets(self, tile: Tile, rows: Integers, columns: Integers) -> Complexes:
        """Some pixels of a tile, as offsets from the reference."""
        return in_plane(self.view.location, (columns - 1j * rows) * self.step) + self._corner(tile)

    def _corner(self, tile: Tile) -> complex:
        right, up = self.view.location.axes
        x = (tile.left + 0.5) * self.step - self.view.width / 2
        y = self.view.height / 2 - (tile.top + 0.5) * self.step
        return self._origin + x * right + y * up

    def _points(self, offsets: Complexes, targets: Integers) -> Points:
        return Points.of(in_plane(self.view.location, offsets * self.step), targets)

    def _layout(self, tile: Tile, stride: int) -> Points:
        key = (tile.height, tile.width, stride)
        if key not in self._layouts:
            rows, columns = z_order(tile.height, tile.width)
            self._layouts[key] = self._points(columns - 1j * rows, rows * stride + columns)
        return self._layouts[key]

    def _jittered(self, tile: Tile) -> Points:
        """A lattice of samples in each pixel, shifted at random from pixel to pixel."""
        rows, columns = (line[:, None] for line in z_order(tile.height, tile.width))
        shifts = np.random.default_rng([tile.top, tile.left]).random((2, len(rows), 1))
        each = np.arange(self.samples)
        x = (each + shifts[0]) / self.samples
        y = each * 0.6180339887498949 + shifts[1]
        offsets = (columns + x - 0.5) + 1j * (y - np.floor(y) - rows - 0.5)
        targets = (rows * tile.width + columns) * self.samples + each
        return self._points(offsets.ravel(), targets.ravel())
