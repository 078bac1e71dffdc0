"""A picture for the screen: from coarse to fine, and then with more samples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from deepzoom.color.fitting import Fitter
from deepzoom.color.painter import Painter
from deepzoom.model.coloring import Coloring, has_transparency
from deepzoom.model.engines import Ability
from deepzoom.model.field import CHANNELS, Field, Origin, Pixels, channels_from, settings_behind
from deepzoom.model.location import Location
from deepzoom.model.moves import move_between
from deepzoom.model.view import View
from deepzoom.orbit.reference import Orbit, Reference
from deepzoom.rendering.limit import Probe
from deepzoom.rendering.passes import BYTES_A_SAMPLE, Pass, Wanted
from deepzoom.rendering.points import Scope
from deepzoom.rendering.raster import Raster, Tile, scope_of
from deepzoom.rendering.renderer import Renderer
from deepzoom.rendering.sampler import Sampler
from deepzoom.support.machine import memory, require_memory
from deepzoom.support.workers import Workers

_COARSEST, _COARSE = 16, 4
_THUMBNAIL_SAMPLES = 3
_QUICK_PROBE = 0.03
"""The coarsest pass is drawn only if the probe took at least this many seconds."""
_SHIFTS = [sign * complex(k, (3 * k + 4) % 9 - 4) / 9 for k in (3, 1, 2, 4) for sign in (1, -1)]
"""Offsets of a pixel's further samples, in opposite pairs. With the sample in the middle, they form
a lattice of nine."""
_MOST_BYTES = 600_000_000
"""The most memory for the further samples, and as much again for undecided pixels' state."""


@dataclass(frozen=True)
class Patch:
    """A tile as RGBA, each pixel of which covers a square of `step` pixels a side."""

    step: int
    tile: Tile
    pixels: Pixels


@dataclass(frozen=True)
class _Ready:
    """The probe and the reference orbit for one setting of the iteration limit."""

    setting: int | None
    probe: Probe
    orbit: Orbit
    fitter: Fitter
    is_quick: bool


def _frame_of(view: View) -> tuple[object, ...]:
    """All that the samples depend on, apart from the limit."""
    keys = (key for key in settings_behind(CHANNELS) if key != "iterations")
    return view.width, view.height, *(getattr(view.location, key) for key in keys)


class Progressive:
    """A picture that is drawn in passes, and keeps its raw values.

    Other colors or a lower iteration limit therefore need no iterating. Under a higher limit, the
    undecided pixels go on from where they stopped.
    """

    def __init__(
        self, view: View, reference: Reference, before: "Progressive | None" = None
    ) -> None:
        """`before` is the picture that is still on screen. If it covers this view finely enough,
        the coarse passes are skipped."""
        needed = BYTES_A_SAMPLE * view.width * view.height
        require_memory(needed, "a picture of this size")
        room = min(memory() // 16, _MOST_BYTES)
        self.view, self.reference, self._origin = view, reference, reference.offset(view)
        covering = before if before and before._covers(view) else None
        self._coarse = [] if covering else [Pass(view, step) for step in (_COARSEST, _COARSE)]
        self._borrowed = covering._ready if covering and covering.reference is reference else None
        shifts = _SHIFTS[: room // needed // 2 * 2]
        self._fine = [Pass(view, room=room), *(Pass(view, shift=shift) for shift in shifts)]
        self._ready: _Ready | None = None
        self._small: Progressive | None = None

    def shows(self, view: View) -> bool:
        """Whether another view differs only in its colors, its limit or its name."""
        return _frame_of(view) == _frame_of(self.view)

    def _covers(self, view: View) -> bool:
        move = move_between(view.location, self.view.location)
        if not move or abs(move.factor) * self.view.height * _COARSE < view.height:
            return False
        # The corner pixels of the other view, as spots of this one.
        x, y = (view.width - 1) / view.height / 2, (view.height - 1) / view.height / 2
        corners = np.array([x + 1j * y, x - 1j * y, -x + 1j * y, -x - 1j * y])
        inside = self.view.holds(self.view.pixel_at(corners * move.factor + move.shift)).all()
        return bool(inside) and self._fine[0].is_done()

    @property
    def most_samples(self) -> int:
        """The most samples that a pixel can get. It is odd, and lower for a large picture."""
        return len(self._fine)

    @property
    def limit(self) -> int | None:
        """The iteration limit in use, once it is known."""
        return self._ready.probe.limit if self._ready else None

    @property
    def cut_off(self) -> float:
        """The probe's `cut_off`, or 0 until there is a probe."""
        return self._ready.probe.cut_off if self._ready else 0.0

    def samples_done(self, coloring: Coloring) -> int:
        """How many samples each pixel has without more iterating: the first, and whole pairs."""
        limit, wanted = self.limit or 0, Wanted.by(coloring)
        done = len([*takewhile(lambda each: each.is_done(limit, wanted), self._fine)])
        return done if done % 2 else max(done - 1, 0)

    def glimpse(self, coloring: Coloring, focus: complex, workers: Workers) -> Iterator[Patch]:
        """After a zoom, the tile at the spot `focus`, with the old picture's limit and transfer.

        This can be drawn before `prepare` has run. The tile is drawn again afterward.
        """
        borrowed, self._borrowed = self._borrowed, None
        if borrowed:
            yield from self._patches(borrowed, [Pass(self.view)], coloring, focus, workers, most=1)

    def prepare(self, location: Location, workers: Workers) -> None:
        """Find the iteration limit and the reference orbit, for a location that `shows` accepts."""
        if self._ready is None or self._ready.setting != location.iterations:
            self._ready, began = None, workers.monitor.clock()
            renderer = Renderer(replace(self.view, location=location), self.reference, workers)
            probe, orbit = renderer.probe, renderer.orbit
            is_quick = workers.monitor.clock() - began < _QUICK_PROBE
            fitter = Fitter(renderer.view, self.reference, probe)
            self._ready = _Ready(location.iterations, probe, orbit, fitter, is_quick)

    def fitted(self, coloring: Coloring, workers: Workers) -> Coloring:
        """A coloring with its fit to the picture, which has been prepared."""
        assert self._ready
        return self._ready.fitter.fitted(coloring, workers)

    def sketch(self, coloring: Coloring, focus: complex, workers: Workers) -> Iterator[Patch]:
        """Draw the coarse passes, unless the first fine pass is done already."""
        assert self._ready
        if not self._fine[0].is_done(0, Wanted.by(coloring)):
            for each in self._coarse[1:] if self._ready.is_quick else self._coarse:
                yield from self._patches(self._ready, [each], coloring, focus, workers)

    def draw(
        self, coloring: Coloring, samples: int, focus: complex, workers: Workers
    ) -> Iterator[Patch]:
        """Every pixel, from those near the spot `focus` outward."""
        assert self._ready
        return self._patches(self._ready, self._fine[:samples], coloring, focus, workers)

    def pixels(self, location: Location, workers: Workers) -> Pixels | None:
        """The picture of a location that `shows` accepts; None if it is unfinished.

        It has a fourth channel if its coloring has transparency.
        """
        ready, samples = self._ready, self.samples_done(location.coloring)
        if ready is None or ready.setting != location.iterations or not samples:
            return None
        return self._whole(ready, samples, location.coloring, workers)

    def thumbnail(
        self, coloring: Coloring, size: tuple[int, int], workers: Workers
    ) -> Pixels | None:
        """The view in another coloring, at a small size; None until it is prepared."""
        if (ready := self._ready) is None:
            return None
        if (small := self._small) is None or (small.view.width, small.view.height) != size:
            small = self._small = Progressive(View(self.view.location, *size), self.reference)
        return small._whole(ready, _THUMBNAIL_SAMPLES, coloring, workers)

    def _whole(self, ready: _Ready, samples: int, coloring: Coloring, workers: Workers) -> Pixels:
        pixels = np.empty((self.view.height, self.view.width, 4), np.uint8)
        for patch in self._patches(ready, self._fine[:samples], coloring, 0j, workers):
            pixels[patch.tile.index] = patch.pixels
        return pixels if has_transparency(coloring) else pixels[..., :3]

    def values_at(self, spot: complex, workers: Workers) -> Field | None:
        """The one pixel at a spot, with its cycle if that is known; None until it is prepared."""
        if (ready := self._ready) is None:
            return None
        view, pixel = self.view, self.view.pixel_at(spot)
        raster = Raster(view, self._sampler(ready, Coloring(), workers), self._origin)
        cycles = [Origin.CYCLE] * view.location.engine.has(Ability.CYCLES)
        extras = channels_from(Origin.DERIVATIVE, *cycles)
        return workers.run(
            lambda: raster.field(Tile(int(pixel.imag), int(pixel.real), 1, 1), extras)
        )

    def _sampler(
        self, ready: _Ready, coloring: Coloring, workers: Workers, scope: Scope | None = None
    ) -> Sampler:
        location = replace(self.view.location, coloring=coloring)
        return Sampler(ready.orbit, location, self.view.pitch, ready.probe.limit, workers, scope)

    def _patches(
        self,
        ready: _Ready,
        passes: Sequence[Pass],
        coloring: Coloring,
        focus: complex,
        workers: Workers,
        most: int | None = None,
    ) -> Iterator[Patch]:
        view, step = self.view, passes[0].step
        # A glimpse or a coarse pass is too small to wait for a jump table.
        samples = sum(tile.height * tile.width for tile in passes[0].tiles[:most])
        sampler = self._sampler(ready, coloring, workers, scope_of(view, self._origin, samples))
        phase = "sketching" if step > 1 else "rendering" if len(passes) == 1 else "smoothing"
        painter = Painter.of(view.location, ready.fitter.fitted(coloring, workers), view.height)
        rasters = [(each, each.raster(sampler, self._origin)) for each in passes]
        wanted, is_clear = Wanted.by(coloring), has_transparency(coloring)

        def work(tile: Tile) -> Patch:
            parts = [painter.tones(each.field(raster, tile, wanted)) for each, raster in rasters]
            tones = np.stack(parts, 2).reshape(tile.height, -1, parts[0].shape[-1])
            pixels = np.full((tile.height, tile.width, 4), 255, np.uint8)
            painter.paint(tones, pixels, (tile.top, tile.left), keeps_opacity=is_clear)
            return Patch(step, tile, pixels)

        aim = view.pixel_at(focus) / step
        tiles = sorted(
            passes[0].tiles,
            key=lambda t: abs(complex(t.left + t.width / 2, t.top + t.height / 2) - aim),
        )[:most]
        for done, patch in enumerate(workers.stream(work, tiles, 8 * workers.threads), 1):
            workers.monitor.report(phase, done, len(tiles))
            yield patch
