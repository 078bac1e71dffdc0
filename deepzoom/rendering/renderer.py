"""One flat view: its reference orbit, its iteration limit and its raw field."""

from collections.abc import Iterator
from dataclasses import replace

from deepzoom.model.field import Field, bytes_a_sample
from deepzoom.model.location import Location
from deepzoom.model.view import View
from deepzoom.orbit.reference import Orbit, Reference
from deepzoom.rendering.accuracy import TRIAL_POINTS, inaccurate_share, warn_if_inaccurate
from deepzoom.rendering.limit import Probe
from deepzoom.rendering.raster import TILE_SIDE, Raster, Tile, probe_view, sample_of
from deepzoom.support.cached import cached_property
from deepzoom.support.errors import InputError, instance_of
from deepzoom.support.machine import require_memory
from deepzoom.support.workers import Workers


class Renderer:
    """Renders one view. Its probe, limit and orbit are each computed when first needed."""

    def __init__(self, view: View, reference: Reference | None, workers: Workers) -> None:
        self.view, self.workers = view, workers
        self.reference = instance_of(reference or Reference(view), "reference", Reference)
        if reference and not reference.suits(view.location, (view.width, view.height)):
            raise InputError("the reference orbit is too far from this view, or too shallow for it")

    @cached_property
    def probe(self) -> Probe:
        """A sparse sample of the view."""
        probe = probe_view(self.view, self.reference, self.workers)
        probe.warn_if_undecided()
        return probe

    @property
    def limit(self) -> int:
        """The location's iteration limit, or else the automatic one."""
        return self.view.location.iterations or self.probe.limit

    @property
    def location(self) -> Location:
        """The location, with the limit that is used."""
        return replace(self.view.location, iterations=self.limit)

    @cached_property
    def orbit(self) -> Orbit:
        """The reference orbit, up to the limit, after a trial of its accuracy on a sample."""
        view, reference, limit = self.view, self.reference, self.limit
        places = sample_of(view, reference, TRIAL_POINTS)
        share = inaccurate_share(reference, view.location, view.pitch, places, limit, self.workers)
        warn_if_inaccurate(share)
        return reference.orbit(limit, self.workers)

    def field(self, extras: tuple[str, ...]) -> Field:
        """The raw values, with the optional arrays named in `extras`."""
        view, workers = self.view, self.workers
        needed = bytes_a_sample(extras) * view.width * view.height
        require_memory(needed, "a raw field of this size")
        raster, field = self._raster(), Field.empty((view.height, view.width), extras)
        with workers.monitor.timing("pixels"):
            workers.map(lambda tile: raster.fill(field, tile), raster.tiles(), "rendering")
        return field

    def bands(self, extras: tuple[str, ...]) -> Iterator[Field]:
        """The same as `field`, some rows at a time. Later bands are made while one is in use."""
        view, workers = self.view, self.workers
        needed = 4 * bytes_a_sample(extras) * view.width * TILE_SIDE
        require_memory(needed, "a raw field of this width")
        raster = self._raster()
        tiles = raster.tiles()

        def tasks() -> Iterator[tuple[Field, Tile]]:
            for tile in tiles:
                if tile.left == 0:
                    band = Field.empty((tile.height, view.width), extras)
                yield band, tile

        def work(task: tuple[Field, Tile]) -> Field:
            raster.fill(*task, top=task[1].top)
            return task[0]

        ahead = max(2 * view.width // raster.side, 32 * workers.threads)
        results = workers.stream(work, tasks(), ahead)
        for done, tile in enumerate(tiles):
            workers.monitor.report("rendering", done, len(tiles))
            with workers.monitor.timing("pixels"):
                band = next(results)
            if tile.left + tile.width == view.width:
                yield band
        workers.monitor.report("rendering", len(tiles), len(tiles))

    def _raster(self) -> Raster:
        origin = self.reference.offset(self.view)
        return Raster.of(self.view, self.orbit, origin, self.limit, self.workers)
