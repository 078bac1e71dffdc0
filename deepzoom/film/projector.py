"""Makes a film's frames from its strips, holding only those that the current frame needs."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from deepzoom.color.paint import Paints, Pixels, paint, paints_for
from deepzoom.color.tones import Tones
from deepzoom.compiler.stand_ins import LANES
from deepzoom.film.caption import add_caption
from deepzoom.film.path import CameraPath
from deepzoom.film.resample import Atlas, expose, lens_for
from deepzoom.film.strips import Layout
from deepzoom.support.workers import Workers

_PHASE_STEPS = 32
"""A moving palette is painted at this many phases a cycle, and faded from one to the next."""
_BAND = 32
_TEXELS_A_TASK = 1 << 18


@dataclass(frozen=True)
class Exposure:
    """One atlas's share in a frame."""

    base: int
    phase_step: int
    shift: complex
    weight: float


def strips_of(layout: Layout, path: CameraPath, frames: Iterable[int]) -> list[int]:
    """The numbers of the strips that some frames need, in order."""
    spans = {layout.needed(shot.depth) for frame in frames for shot in path.exposures(frame)}
    return sorted({number for span in spans for number in span})


class Projector:
    """`tones_for` gives a strip by its number. A frame does not depend on those made before it."""

    def __init__(
        self, layout: Layout, path: CameraPath, tones_for: Callable[[int], Tones], workers: Workers
    ) -> None:
        self._layout, self._path, self._tones_for, self._workers = layout, path, tones_for, workers
        self._lens = lens_for(layout)
        self._strips: dict[int, Tones] = {}
        self._atlases: dict[tuple[int, int], Atlas] = {}
        self._light = np.zeros(3 * (self._lens.turns.size + LANES), np.float32)

    def frame(self, index: int) -> Pixels:
        """A frame's pixels."""
        view, exposures = self._layout.view, self._exposures(index)
        pixels = np.empty((*self._lens.turns.shape, 3), np.uint8)
        for exposure in exposures:
            atlas = self._atlas(exposure, exposures)
            target = pixels if exposure is exposures[-1] else pixels[:0]
            with self._workers.monitor.timing("assembly"):
                self._expose(exposure, atlas, target, alone=len(exposures) == 1)
        pixels = np.ascontiguousarray(pixels[:, : view.width])
        if self._path.camera.caption:
            add_caption(pixels, view.location.depth + self._path.shot(index).depth)
        return pixels

    def _exposures(self, index: int) -> list[Exposure]:
        shots, exposures = self._path.exposures(index), []
        for shot in shots:
            base, (step, fade) = self._layout.base(shot.depth), divmod(shot.phase * _PHASE_STEPS, 1)
            shift = complex(shot.rotation / 360 % 1, shot.depth - base)
            for phase, share in ((int(step), 1 - fade), (int(step) + 1, fade)):
                if share > 0:
                    exposures.append(
                        Exposure(base, phase % _PHASE_STEPS, shift, share / len(shots))
                    )
        return exposures

    def _expose(self, exposure: Exposure, atlas: Atlas, pixels: Pixels, alone: bool) -> None:
        height = self._layout.view.height
        rows = _BAND * max(height // (4 * _BAND * self._workers.threads), 1)

        def band(top: int) -> None:
            light = np.zeros(3 * LANES, np.float32) if alone else self._light
            for start in range(top, min(top + rows, height), _BAND):
                span = (start, min(start + _BAND, height))
                expose(self._lens, atlas, exposure.shift, exposure.weight, span, light, pixels)

        self._workers.map(band, range(0, height, rows))

    def _atlas(self, exposure: Exposure, in_frame: list[Exposure]) -> Atlas:
        base, step = key = exposure.base, exposure.phase_step
        if key not in self._atlases:
            wanted = {(other.base, other.phase_step) for other in in_frame}
            nearest = sorted(
                self._atlases, key=lambda k: (k not in wanted, k[1] != step, abs(k[0] - base))
            )
            self._atlases = {k: self._atlases[k] for k in nearest[: min(len(wanted), 3)]}
            span = range(base, base + self._layout.levels + 2)
            slack = int(len(wanted) > 1)
            self._strips = {
                n: tones
                for n, tones in self._strips.items()
                if base - slack <= n < span.stop + slack
            }
            for number in span:
                if number not in self._strips:
                    self._strips[number] = self._tones_for(number)
            with self._workers.monitor.timing("painting"):
                self._atlases[key] = self._painted(base, step)
        return self._atlases[key]

    def _level(self, atlas: Atlas, level: int) -> Pixels:
        (start, end), (rows, columns) = self._lens.starts[level:][:2], self._layout.shape(level)
        return atlas[start:end].reshape(3, rows, columns + 1, 4)

    def _painted(self, base: int, step: int) -> Atlas:
        """An atlas; what another already holds is copied."""
        atlas = np.zeros((self._lens.starts[-1], 4), np.uint8)
        coloring, tasks = self._layout.view.location.coloring, []
        for level in range(self._layout.levels):
            for slot, texels in enumerate(self._level(atlas, level)):
                known = [
                    (b, other)
                    for (b, s), other in self._atlases.items()
                    if s == step and 0 <= base + slot - b < 3
                ]
                if known:
                    texels[:] = self._level(known[0][1], level)[base + slot - known[0][0]]
                    continue
                tones, (rows, width, _) = self._strips[base + level + slot], texels.shape
                # A level is seen best where a pixel is √2 of its texels.
                paints = paints_for(
                    coloring, math.sqrt(2) * tones.shape[1] / (width - 1), step / _PHASE_STEPS
                )
                chunk = max(rows * _TEXELS_A_TASK // tones.size, 1)
                tasks += [
                    (tones, paints, texels, (top, min(top + chunk, rows)))
                    for top in range(0, rows, chunk)
                ]

        def work(task: tuple[Tones, Paints, Pixels, tuple[int, int]]) -> None:
            tones, paints, texels, rows = task
            paint(tones, paints, texels, rows=rows, width=texels.shape[1] - 1)
            texels[rows[0] : rows[1], -1] = texels[rows[0] : rows[1], 0]

        self._workers.map(work, tasks)
        return atlas
