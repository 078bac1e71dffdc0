"""A picture of any size, made in pieces of whole rows."""

from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from deepzoom.color.fitting import Fitter, counts_alone
from deepzoom.color.painter import Painter
from deepzoom.color.values import fitted
from deepzoom.formats.locations.native import to_text
from deepzoom.formats.pictures.stills import BAND_ROWS, PictureFormat, packed, unpacked
from deepzoom.formats.released import job_coloring
from deepzoom.jobs.cluster import Cluster, connect
from deepzoom.jobs.flatness import FlatWatch
from deepzoom.jobs.folder import (
    PIECE_PATTERN,
    beside,
    can_go_on,
    open_job,
    piece_name,
    released_job,
)
from deepzoom.jobs.manifest import Manifest
from deepzoom.model.coloring import Coloring
from deepzoom.model.field import Pixels
from deepzoom.model.view import View
from deepzoom.orbit.reference import Orbit
from deepzoom.rendering.raster import Raster, Tile
from deepzoom.rendering.renderer import Renderer
from deepzoom.support.machine import require_memory
from deepzoom.support.workers import Workers

_PIECE_SETTINGS = ("kind", "width", "height", "bits")
_PIECE_SAMPLES = 1 << 22
_RESUMABLE_SAMPLES = 10_000_000
"""A picture of more samples keeps its finished pieces on disk."""


@dataclass(frozen=True)
class Poster:
    """All that a piece depends on, apart from the reference orbit."""

    view: View
    samples: int
    limit: int
    origin: complex
    painter: Painter
    format: PictureFormat

    @classmethod
    def of(
        cls,
        renderer: Renderer,
        samples: int,
        picture: PictureFormat,
        begun_in: Coloring | None = None,
    ) -> "Poster":
        """The poster of a view, with its iteration limit and its colors fitted.

        `begun_in` is the coloring of an earlier release's job, which was fitted to its own shape.
        """
        view, reference, limit = renderer.view, renderer.reference, renderer.limit
        if begun_in:
            coloring = fitted(begun_in, counts_alone(renderer.probe.smooth), view.height)
        else:
            fitter = Fitter(view, reference, renderer.probe)
            coloring = fitter.fitted(view.location.coloring, renderer.workers)
        painter = Painter.of(view.location, coloring, view.height)
        return cls(view, samples, limit, reference.offset(view), painter, picture)

    def regions(self) -> list[Tile]:
        """The rows of each piece."""
        width, height = self.view.width, self.view.height
        rows = BAND_ROWS * max(_PIECE_SAMPLES // (width * self.samples * BAND_ROWS), 1)
        return [Tile(top, 0, min(rows, height - top), width) for top in range(0, height, rows)]

    def raster(self, orbit: Orbit, workers: Workers) -> Raster:
        """The raster that iterates the poster's samples."""
        return Raster.of(self.view, orbit, self.origin, self.limit, workers, self.samples)

    def painted(self, raster: Raster, tile: Tile) -> Pixels:
        """Iterate and color a tile."""
        tones = self.painter.tones(raster.field(tile, self.painter.coloring.needs))
        pixels, corner = self.format.blank(tile.height, tile.width), (tile.top, tile.left)
        self.painter.paint(tones, pixels, corner, keeps_opacity=self.format.has_opacity)
        return pixels

    def pixels(self, region: Tile, orbit: Orbit, workers: Workers) -> Pixels:
        """Some rows in color."""
        view, raster = self.view, self.raster(orbit, workers)
        pixels = self.format.blank(region.height, region.width)

        def work(tile: Tile) -> None:
            pixels[replace(tile, top=tile.top - region.top).index] = self.painted(raster, tile)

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


def _remote_piece(poster: Poster, region: Tile, orbit: Orbit) -> bytes:
    with Workers(1) as workers:
        return poster.piece(region, orbit, workers)


def _pieces(
    poster: Poster, regions: list[Tile], orbit: Orbit, cluster: Cluster | None, workers: Workers
) -> Iterator[bytes]:
    if cluster is None:
        yield from (poster.piece(region, orbit, workers) for region in regions)
        return
    plan, shared = cluster.shared(poster), cluster.shared(orbit)
    tasks = (cluster.submit("piece", _remote_piece, plan, region, shared) for region in regions)
    for region, piece in zip(regions, cluster.in_order(tasks), strict=True):
        workers.monitor.report("rendering", region.top + region.height, poster.view.height)
        yield piece


def write_poster(
    renderer: Renderer,
    samples: int,
    picture: PictureFormat,
    path: Path,
    force: bool,
    scheduler: str | None,
) -> None:
    """Write a picture. A large one keeps its finished pieces in a job folder until it is whole."""
    view, workers = renderer.view, renderer.workers
    require_memory(2 * picture.bits * BAND_ROWS * view.width, "a picture of this width")
    resumable = view.width * view.height * samples > _RESUMABLE_SAMPLES
    settings = {key: getattr(picture, key) for key in _PIECE_SETTINGS} | {"samples": samples}
    location, begun_in = view.location, None
    if resumable and (stored := released_job(beside(path), PIECE_PATTERN)):
        earlier = replace(location, coloring=job_coloring(stored, location.coloring, force))
        if not force or can_go_on(beside(path), PIECE_PATTERN, Manifest(earlier, settings)):
            location, begun_in = earlier, earlier.coloring
    manifest = Manifest(location, settings)
    folder = open_job(beside(path), PIECE_PATTERN, manifest, force) if resumable else nullcontext()
    with folder as job, connect(scheduler, workers) as cluster:
        poster = Poster.of(renderer, samples, picture, begun_in)
        regions, orbit = poster.regions(), renderer.orbit
        if job is None:
            pieces: Iterable[bytes] = list(_pieces(poster, regions, orbit, cluster, workers))
        else:
            whole = workers.map(lambda region: job.get(piece_name(region.top)) is not None, regions)
            missing = [region for region, found in zip(regions, whole, strict=True) if not found]
            made = _pieces(poster, missing, orbit, cluster, workers)
            for region, piece in zip(missing, made, strict=True):
                job.put(piece_name(region.top), piece)
            pieces = job.taken([piece_name(region.top) for region in regions], workers.monitor)
        watch = FlatWatch(picture, view.location)
        bands = watch.passing(band for piece in pieces for band in unpacked(piece))
        with workers.monitor.timing("writing"):
            picture.write(path, bands, to_text(replace(location, iterations=poster.limit)))
        if job is not None:
            job.clear()
    watch.warn_if_flat(renderer.probe.smooth, renderer.probe.cut_off)
