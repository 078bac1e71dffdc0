"""What a poster will cost, from a sample of its real work."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from deepzoom.formats.pictures.png import compress_band
from deepzoom.formats.pictures.stills import PictureFormat
from deepzoom.jobs.poster import Poster
from deepzoom.model.result import PROGRAM_BYTES, Estimate
from deepzoom.rendering.limit import even_spread
from deepzoom.rendering.quadratic.jump_tables import jump_bytes
from deepzoom.rendering.raster import Tile
from deepzoom.rendering.renderer import Renderer
from deepzoom.support.machine import thread_seconds

T = TypeVar("T")

_TRIAL_TILES, _TRIAL_SIDE = 48, 64


def timed(work: Callable[[], T]) -> tuple[T, float, float]:
    """The result of a tile's work, its CPU seconds, and further seconds that are spent only once.

    Those go to the cells of a jump table, which the picture's other tiles then share.
    """
    began = thread_seconds()
    result, first = work(), thread_seconds() - began
    if not jump_bytes():
        return result, first, 0.0
    work()
    again = thread_seconds() - began - first
    return result, again, max(first - again, 0.0)


def poster_estimate(renderer: Renderer, samples: int, picture: PictureFormat) -> Estimate:
    """Time the probe, and some tiles that are spread over the poster."""
    view, workers = renderer.view, renderer.workers
    with workers.monitor.timing("preparing"):
        poster, orbit = Poster.of(renderer, samples, picture), renderer.orbit
    raster = poster.raster(orbit, workers)

    def tried(share: tuple[float, float]) -> tuple[float, float, int, int]:
        top, left = int(share[0] * view.height), int(share[1] * view.width)
        side = min(raster.side, _TRIAL_SIDE)
        tile = Tile(top, left, min(side, view.height - top), min(side, view.width - left))
        band, seconds, once = timed(lambda: compress_band(poster.painted(raster, tile)))
        return seconds, once, len(band), tile.height * tile.width

    workers.map(tried, [(0.5, 0.5)])
    shares = list(zip(*even_spread(_TRIAL_TILES), strict=True))
    seconds, once, size, pixels = np.sum(workers.map(tried, shares, "estimating"), axis=0)
    scale, held = view.width * view.height / pixels, poster.regions()[0].height * view.width
    iterating = (seconds * scale + once) / workers.threads
    return Estimate(
        seconds=round(workers.monitor.seconds["preparing"] + iterating, 1),
        disk_bytes=int(2 * size * scale),
        memory_bytes=PROGRAM_BYTES + picture.bits * held + renderer.reference.nbytes + jump_bytes(),
    )
