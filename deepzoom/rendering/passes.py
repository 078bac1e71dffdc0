"""One pass over a view, whose raw values are kept so that nothing is iterated twice."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from deepzoom.compiler.jit import Complexes, Floats, Integers
from deepzoom.model.coloring import Coloring, orbit_key, uses_cycles
from deepzoom.model.field import (
    ALWAYS,
    CHANNELS,
    KEPT_KINDS,
    Field,
    Origin,
    WorkingField,
    bytes_a_sample,
    channels_from,
)
from deepzoom.model.view import View
from deepzoom.rendering.points import Points
from deepzoom.rendering.quadratic.kernel import QuadraticKernel
from deepzoom.rendering.raster import TILE_SIDE, Raster, Tile, to_picture_axes
from deepzoom.rendering.sampler import Sampler
from deepzoom.support.cached import cached_property

BYTES_A_SAMPLE = bytes_a_sample([*KEPT_KINDS, "trapped"])


@dataclass(frozen=True)
class Wanted:
    """What a coloring needs of a tile, beyond the channels that are always kept."""

    channels: frozenset[str]
    """Those that only iterating gives."""
    orbit: str
    """The key of the orbit coloring, if that is among them."""
    cycles: bool

    @classmethod
    def by(cls, coloring: Coloring) -> "Wanted":
        """What a coloring needs."""
        channels = {*coloring.needs} - {*ALWAYS, *KEPT_KINDS, *channels_from(Origin.CYCLE)}
        return cls(frozenset(channels), orbit_key(coloring), uses_cycles(coloring))

    def is_within(self, other: "Wanted") -> bool:
        """Whether a tile that was iterated for `other` needs no iterating for this."""
        return self.channels <= other.channels and self.orbit in ("", other.orbit)


@dataclass(frozen=True)
class _Kept:
    """A tile's values up to a limit, with the stops of its undecided points if there was room."""

    made_for: Wanted
    field: WorkingField
    limit: int
    undecided: Integers
    stops: Floats | None


class Pass:
    """A sample in each square of `step` pixels a side, moved from its middle by `shift` pixels.

    A tile is replaced whole or not at all, so the work on it may be cancelled at any time, and may
    even end after the work that has taken its place.
    """

    def __init__(self, view: View, step: int = 1, shift: complex = 0j, room: int = 0) -> None:
        """`room` is the bytes that the stops of undecided points may take."""
        self._view, self.step, self._shift, self._room = view, step, shift, room
        self._kept: dict[Tile, _Kept] = {}

    @cached_property
    def tiles(self) -> list[Tile]:
        """The pass's tiles. They are smaller in a coarse pass, so that each is soon done."""
        height, width = (
            math.ceil(side / self.step) for side in (self._view.height, self._view.width)
        )
        return Tile(0, 0, height, width).split(TILE_SIDE // math.isqrt(self.step))

    def is_done(self, limit: int = 0, wanted: Wanted | None = None) -> bool:
        """Whether every tile is there, and needs no more iterations for a limit and a coloring."""
        kept = [self._kept.get(tile) for tile in self.tiles]
        return all(
            each
            and (each.limit >= limit or not len(each.undecided))
            and (wanted is None or wanted.is_within(each.made_for))
            for each in kept
        )

    def raster(self, sampler: Sampler, origin: complex) -> Raster:
        """The pass's samples, for a view whose centre is at `origin` from the reference."""
        right, up = self._view.location.axes
        shifted = origin + self._shift.real * right + self._shift.imag * up
        return Raster(self._view, sampler, shifted, step=self.step)

    def field(self, raster: Raster, tile: Tile, wanted: Wanted) -> Field:
        """A tile at the limit of a `raster`, whose sampler has the coloring that is `wanted`."""
        kept, limit = self._kept.get(tile), raster.sampler.limit
        if kept is None or not wanted.is_within(kept.made_for):
            extras = (*KEPT_KINDS, *wanted.channels)
            field = raster.sampler.resumable((tile.height, tile.width), extras)
            raster.fill_alone(field, tile)
            left, stops = self._left_in(field, kept)
            self._kept[tile] = kept = _Kept(wanted, replace(field, stops=None), limit, left, stops)
        elif kept.limit < limit and len(kept.undecided):
            self._kept[tile] = kept = self._raised(raster, tile, kept, wanted)
        if wanted.cycles and kept.field.period is None:
            self._kept[tile] = kept = replace(kept, field=_with_cycles(raster, tile, kept.field))
        if kept.limit <= limit:
            return kept.field
        smooth = np.where(kept.field.iterations > limit, np.nan, kept.field.smooth)
        return replace(kept.field, smooth=smooth)

    def _left_in(self, field: WorkingField, before: _Kept | None) -> tuple[Integers, Floats | None]:
        """A field's undecided points, and their stops if there is room without those `before`."""
        assert field.stops is not None
        self._room += before.stops.nbytes if before and before.stops is not None else 0
        left = field.undecided()
        if (needed := len(left) * field.stops[0].nbytes) > self._room:
            return left, None
        self._room -= needed
        return left, field.stops[left]

    def _raised(self, raster: Raster, tile: Tile, kept: _Kept, wanted: Wanted) -> _Kept:
        sampler = raster.sampler
        further = sampler.resumable(kept.undecided.shape, (*KEPT_KINDS, *wanted.channels))
        sampler.resume(further, _offsets(raster, tile, kept.undecided), kept.stops)
        to_picture_axes(self._view.location, further)
        arrays = {name: getattr(kept.field, name).copy() for name in further.arrays()}
        for name, array in arrays.items():
            array.reshape(-1)[kept.undecided] = getattr(further, name)
        left, stops = self._left_in(further, kept)
        return _Kept(wanted, WorkingField(**arrays), sampler.limit, kept.undecided[left], stops)


def _offsets(raster: Raster, tile: Tile, places: Integers) -> Complexes:
    return raster.offsets(tile, *np.divmod(places, tile.width))


def _with_cycles(raster: Raster, tile: Tile, field: WorkingField) -> WorkingField:
    blank: dict[str, Any] = {
        name: np.zeros(field.smooth.shape, CHANNELS[name].kind)
        for name in channels_from(Origin.CYCLE)
    }
    field, kernel = replace(field, **blank), raster.sampler.kernel
    if len(inside := np.flatnonzero(field.iterations < 0)) and isinstance(kernel, QuadraticKernel):
        kernel.measure_cycles(field, Points.of(_offsets(raster, tile, inside), inside), 0j)
    return field
