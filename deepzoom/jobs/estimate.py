"""What a poster will cost, from a sample of its real work."""

import numpy as np

from deepzoom.formats.pictures.png import compress_band
from deepzoom.formats.pictures.stills import PictureFormat
from deepzoom.jobs.poster import Poster
from deepzoom.model.result import PROGRAM_BYTES, Estimate
from deepzoom.rendering.limit import even_spread
from deepzoom.rendering.raster import Tile
from deepzoom.rendering.renderer import Renderer
from deepzoom.support.machine import thread_seconds

_TRIAL_TILES, _TRIAL_SIDE = 48, 64


def poster_estimate(renderer: Renderer, samples: int, picture: PictureFormat) -> Estimate:
    """Time the probe, and some tiles that are spread over the poster."""
    view, workers = renderer.view, renderer.workers
    with workers.monitor.timing("preparing"):
        poster, orbit = Poster.of(renderer, samples, picture), renderer.orbit
    raster = poster.raster(orbit, workers)

    def timed(share: tuple[float, float]) -> tuple[float, int, int]:
        top, left = int(share[0] * view.height), int(share[1] * view.width)
        side = min(raster.side, _TRIAL_SIDE)
        tile = Tile(top, left, min(side, view.height - top), min(side, view.width - left))
        began = thread_seconds()
        size = len(compress_band(poster.painted(raster, tile)))
        return thread_seconds() - began, size, tile.height * tile.width

    workers.map(timed, [(0.5, 0.5)])
    shares = list(zip(*even_spread(_TRIAL_TILES), strict=True))
    seconds, size, pixels = np.sum(workers.map(timed, shares, "estimating"), axis=0)
    scale, held = view.width * view.height / pixels, poster.regions()[0].height * view.width
    return Estimate(
        seconds=round(workers.monitor.seconds["preparing"] + seconds * scale / workers.threads, 1),
        disk_bytes=int(2 * size * scale),
        memory_bytes=PROGRAM_BYTES + picture.bits * held + renderer.reference.nbytes,
    )
