"""Makes a film's frames from its strips, holding only those that the current frame needs."""

import cmath
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby, islice, product
from typing import NamedTuple

import numpy as np

from deepzoom.color.painter import Painter, depends_on_scale
from deepzoom.compiler.stand_ins import LANES
from deepzoom.film.plan import Plan, StripKey
from deepzoom.film.resample import DEEP_BITS, Atlas, Lens, expose, level_start, new_block
from deepzoom.film.source import Held, part_of
from deepzoom.model.field import Pixels
from deepzoom.support.workers import Workers

_PHASE_STEPS = 32
"""A moving palette is painted at this many phases a cycle, and faded from one to the next."""
_BAND = 32
_TEXELS_A_TASK = 1 << 19
_RAW_TAPS = 4
"""A texel that is painted from raw values takes at least this many a side, if it has them."""
_DEEP_WHITE = (1 << DEEP_BITS) - 1
_BATCH_FRAMES = 12
BATCH_PIXELS = 1 << 24
"""The most pixels in a batch of frames that are made together."""


class _AtlasKey(NamedTuple):
    """What an atlas shows."""

    scene: int
    base: int
    """Its outermost strip."""
    step: int
    """The step of the palette's phase."""
    depth: int
    """The depth of the view in whose pixels a layer reads lengths; 0 if no layer reads any."""


@dataclass(frozen=True)
class _Exposure:
    """One atlas's share in a frame."""

    atlas: _AtlasKey
    lens: Lens
    shift: complex
    weight: float


@dataclass(frozen=True)
class _Rows:
    """Some rows of one strip's texels at one level, and all that it takes to paint them."""

    strip: Held
    texels: Atlas
    rows: tuple[int, int]
    phase: float
    circumference: float
    """That of the strip's inner edge, in the pixels in which a layer reads lengths."""


def _fade(place: float) -> list[tuple[int, float]]:
    """The whole numbers on either side of a place, each with its share if it has any."""
    whole, part = divmod(place, 1)
    return [(int(whole) + k, share) for k, share in enumerate((1 - part, part)) if share > 0]


def _shape_of(strip: Held) -> tuple[int, ...]:
    return (strip["smooth"] if isinstance(strip, dict) else strip).shape[:2]


def _paint_texels(painter: Painter, is_deep: bool, task: _Rows) -> None:
    strip, texels, (top, bottom) = task.strip, task.texels, task.rows
    (tall, wide), width = _shape_of(strip), texels.shape[1] - 1
    pixel = math.sqrt(2) * wide / width  # A level is seen best where a pixel is √2 of its texels.
    if isinstance(strip, dict):
        first, end = (round(row * tall / len(texels)) for row in task.rows)
        skip = max(min(tall // len(texels), wide // width) // _RAW_TAPS, 1)
        rows = np.s_[first + skip // 2 : end : skip]
        field = part_of(strip, (rows, np.s_[skip // 2 :: skip]))
        # A strip's lengths are in units of its samples' spacing, which halves from edge to edge.
        spacings = task.circumference / wide * 2 ** (1 - (np.arange(tall)[rows] + 0.5) / tall)
        pixels = np.repeat(1 / spacings, field.smooth.shape[1])
        strip, texels, corner = painter.tones(field, pixels), texels[top:bottom], (top, 0)
        top, bottom = 0, len(texels)
    else:
        corner = 0, 0
    paint = partial(painter.paint, pixel=pixel, phase=task.phase, rows=(top, bottom))
    if not is_deep:
        paint(strip, texels, corner, width=width)
    else:
        levels = np.empty((len(texels), width, 3), np.uint16)
        paint(strip, levels, corner, white=_DEEP_WHITE)
        red, green, blue = np.moveaxis(levels[top:bottom].astype(np.uint32), 2, 0)
        texels.view(np.uint32)[top:bottom, :-1, 0] = (
            red | green << DEEP_BITS | blue << 2 * DEEP_BITS
        )
    texels[top:bottom, -1] = texels[top:bottom, 0]


class Projector:
    """Resamples strips into frames. `strip_for` gives each strip.

    A frame's pixels do not depend on which frames were made before it.
    """

    def __init__(
        self, plan: Plan, painter: Painter, strip_for: Callable[[StripKey], Held], workers: Workers
    ) -> None:
        self._painter = painter
        self._plan, self._strip_for, self._workers = plan, strip_for, workers
        self._layout, view = plan.layout, plan.layout.view
        self._shape = view.height, view.width + -view.width % LANES
        self._light = np.zeros(3 * (math.prod(self._shape) + LANES), np.float32)
        self._strips: dict[StripKey, Held] = {}
        self._atlases: dict[_AtlasKey, Atlas] = {}

    def frames(self, indices: Iterable[int]) -> Iterator[Pixels]:
        """The pixels of some frames."""

        def batch_key(exposures: list[_Exposure]) -> tuple[_AtlasKey, Lens] | None:
            """What frames must share to be made together; None for one that is made alone."""
            is_simple = len(exposures) == 1 and self._plan.bits == 8
            return (exposures[0].atlas, exposures[0].lens) if is_simple else None

        most = min(max(BATCH_PIXELS // math.prod(self._shape), 1), _BATCH_FRAMES)
        for shared, group in groupby(map(self._exposures, indices), batch_key):
            while batch := list(islice(group, most if shared else 1)):
                made = self._simple([one for (one,) in batch]) if shared else self._mixed(*batch)
                for pixels in made:
                    yield np.ascontiguousarray(pixels[:, : self._layout.view.width])

    def _simple(self, exposures: list[_Exposure]) -> Pixels:
        """Frames that have one shot each, and share an atlas and a lens."""
        frames, first = np.empty((len(exposures), *self._shape, 3), np.uint8), exposures[0]
        atlas, shifts = self._atlas(first.atlas, {first.atlas}), [each.shift for each in exposures]

        def band(rows: tuple[int, int]) -> None:
            light = np.zeros(3 * LANES, np.float32)
            expose(first.lens, atlas, 8, np.array(shifts), 1.0, rows, new_block(), light, frames)

        self._in_bands(band)
        return frames

    def _mixed(self, exposures: list[_Exposure]) -> Pixels:
        """One frame, made by summing the light of its exposures."""
        is_deep = self._plan.bits > 8
        frames, bits = np.empty((1, *self._shape, 3), np.uint8), DEEP_BITS if is_deep else 8

        def band(exposure: _Exposure, atlas: Atlas, rows: tuple[int, int]) -> None:
            target = frames if exposure is exposures[-1] and not is_deep else frames[:0]
            shot = np.array([exposure.shift]), exposure.weight
            expose(exposure.lens, atlas, bits, *shot, rows, new_block(), self._light, target)

        for exposure in exposures:
            atlas = self._atlas(exposure.atlas, {each.atlas for each in exposures})
            self._in_bands(partial(band, exposure, atlas))
        if is_deep:
            frames = np.empty(frames.shape, np.uint16)
            self._in_bands(partial(self._develop, frames[0]))
        return frames

    def _in_bands(self, work: Callable[[tuple[int, int]], None]) -> None:
        height = self._shape[0]
        rows = _BAND * max(height // (4 * _BAND * self._workers.threads), 1)
        bands = [(top, min(top + rows, height)) for top in range(0, height, rows)]
        with self._workers.monitor.timing("assembly"):
            self._workers.map(work, bands)

    def _develop(self, pixels: Pixels, rows: tuple[int, int]) -> None:
        """Turn the light of some rows into 16 bits, and clear it."""
        part = pixels[slice(*rows)]
        light = self._light[rows[0] * part[0].size :][: part.size].reshape(-1, 3, LANES)
        levels = np.sqrt(light) * np.float32(65535 / _DEEP_WHITE) + np.float32(0.5)
        part.reshape(-1, LANES, 3)[:] = levels.clip(0, 65535).transpose(0, 2, 1)
        light[:] = 0

    def _exposures(self, index: int) -> list[_Exposure]:
        path, exposures = self._plan.path, []
        for shot in path.exposures(index):
            depth = shot.depth - (lift := path.lift(shot))
            base = self._layout.base(depth)
            centre = shot.spot * cmath.rect(self._layout.view.height, -math.radians(shot.rotation))
            lens = Lens.of(self._layout, centre, lift)
            shift = complex(shot.rotation / 360 % 1, depth - base)
            scales = _fade(shot.depth if depends_on_scale(self._painter.coloring) else 0)
            for (step, share), (scale, part) in product(_fade(shot.phase * _PHASE_STEPS), scales):
                key = _AtlasKey(shot.scene, base, step % _PHASE_STEPS, scale)
                exposures.append(_Exposure(key, lens, shift, share * part * shot.weight))
        return exposures

    def _atlas(self, key: _AtlasKey, wanted: set[_AtlasKey]) -> Atlas:
        """The atlas for a key, from the cache or newly painted.

        Painting one first evicts the atlases and strips that are least likely to be needed again.
        """
        scene, base, step, _ = key
        if key not in self._atlases:
            nearest = sorted(
                self._atlases, key=lambda k: (k not in wanted, k.step != step, abs(k.base - base))
            )
            self._atlases = {k: self._atlases[k] for k in nearest[: min(len(wanted), 3)]}
            span, slack = range(base, base + self._layout.levels + 2), int(len(wanted) > 1)
            is_loop = self._plan.path.camera.loop  # Its end needs the strips of its start.
            self._strips = {
                (s, n): strip
                for (s, n), strip in self._strips.items()
                if is_loop or (s == scene and base - slack <= n < span.stop + slack)
            }
            for number in span:
                if (scene, number) not in self._strips:
                    self._strips[scene, number] = self._strip_for((scene, number))
            with self._workers.monitor.timing("painting"):
                self._atlases[key] = self._painted(key)
        return self._atlases[key]

    def _level(self, atlas: Atlas, level: int) -> Atlas:
        start = level_start(*self._layout.shape(0), level)
        rows, columns = self._layout.shape(level)
        return atlas[start:][: 3 * rows * (columns + 1)].reshape(3, rows, columns + 1, 4)

    def _painted(self, key: _AtlasKey) -> Atlas:
        """Paint an atlas, copying any part that a cached atlas already holds."""
        scene, base, step, depth = key
        atlas = np.zeros((level_start(*self._layout.shape(0), self._layout.levels), 4), np.uint8)
        tasks = []
        for level in range(self._layout.levels):
            for slot, texels in enumerate(self._level(atlas, level)):
                known = [
                    self._level(other, level)[base + slot - its.base]
                    for its, other in self._atlases.items()
                    if its._replace(base=base) == key and 0 <= base + slot - its.base < 3
                ]
                if known:
                    texels[:] = known[0]
                    continue
                strip, rows = self._strips[scene, base + level + slot], len(texels)
                chunk = max(rows * _TEXELS_A_TASK // math.prod(_shape_of(strip)), 1)
                around = math.pi * self._layout.view.radius * 2.0 ** (depth - base - level - slot)
                tasks += [
                    _Rows(strip, texels, (top, min(top + chunk, rows)), step / _PHASE_STEPS, around)
                    for top in range(0, rows, chunk)
                ]
        self._workers.map(partial(_paint_texels, self._painter, self._plan.bits > 8), tasks)
        return atlas
