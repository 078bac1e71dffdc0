"""A picture of any size, made in pieces of whole rows."""

from dataclasses import dataclass

import numpy as np

from deepzoom.color.paint import Pixels, paint, paints_for
from deepzoom.color.tones import tones_of
from deepzoom.color.transfer import Transfer
from deepzoom.engine.raster import Raster, Tile
from deepzoom.engine.sampler import Orbit
from deepzoom.formats.pictures import BAND_ROWS, PictureFormat, packed
from deepzoom.model.view import View
from deepzoom.support.workers import Workers

_PIECE_SAMPLES = 1 << 22


@dataclass(frozen=True)
class Poster:
    """All that a piece depends on, apart from the reference orbit."""

    view: View
    samples: int
    limit: int
    origin: complex
    transfer: Transfer
    format: PictureFormat

    def regions(self) -> list[Tile]:
        """The rows of each piece."""
        width, height = self.view.width, self.view.height
        rows = BAND_ROWS * max(_PIECE_SAMPLES // (width * self.samples * BAND_ROWS), 1)
        return [Tile(top, 0, min(rows, height - top), width) for top in range(0, height, rows)]

    def pixels(self, region: Tile, orbit: Orbit, workers: Workers) -> Pixels:
        """Iterate and color some rows. A sample's color depends on no other, so no seam shows."""
        view, coloring = self.view, self.view.location.coloring
        sampler = orbit.sampler(view.location, view.pitch, self.limit, workers)
        raster, paints = Raster(view, sampler, self.origin, self.samples), paints_for(coloring)
        pixels = np.empty((region.height, region.width, 3), self.format.dtype)

        def work(tile: Tile) -> None:
            tones = tones_of(raster.field(tile, coloring.needs), self.transfer, coloring)
            part = np.empty((tile.height, tile.width, 3), pixels.dtype)
            paint(tones, paints, part, (tile.top, tile.left))
            pixels[tile.top - region.top :, tile.left :][: tile.height, : tile.width] = part

        tiles = raster.tiles(region)
        with workers.monitor.timing("pixels"):
            for done, _ in enumerate(workers.stream(work, tiles, 64 * workers.threads), 1):
                rows = region.top + region.height * done // len(tiles)
                workers.monitor.report("rendering", rows, view.height)
        return pixels

    def piece(self, region: Tile, orbit: Orbit, workers: Workers) -> bytes:
        """The encoded bands of some rows."""
        return encoded_bands(self.pixels(region, orbit, workers), self.format, workers)


def encoded_bands(pixels: Pixels, picture: PictureFormat, workers: Workers) -> bytes:
    """Whole rows, encoded band by band and packed."""
    bands = [pixels[top : top + BAND_ROWS] for top in range(0, len(pixels), BAND_ROWS)]
    with workers.monitor.timing("encoding"):
        return packed(workers.map(picture.encode, bands))
