"""One flat view: its reference orbit, its iteration limit and its raw field."""

from dataclasses import replace
from functools import cached_property

from deepzoom.model.field import Field
from deepzoom.model.location import Location
from deepzoom.model.view import View
from deepzoom.orbit.reference import Orbit, Reference
from deepzoom.rendering.limit import Probe
from deepzoom.rendering.raster import Raster, probe_view
from deepzoom.rendering.sampler import Sampler
from deepzoom.support.errors import InputError
from deepzoom.support.machine import require_memory
from deepzoom.support.workers import Workers


class Renderer:
    """Each part is computed when it is first needed."""

    def __init__(self, view: View, reference: Reference | None, workers: Workers) -> None:
        if reference is not None and not reference.suits(view.location, (view.width, view.height)):
            raise InputError("the reference orbit is too far from this view, or too shallow for it")
        self.view, self.workers = view, workers
        self.reference = reference or Reference(view)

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

    @property
    def orbit(self) -> Orbit:
        """The reference orbit, up to the limit."""
        return self.reference.orbit(self.limit, self.workers)

    def field(self, extras: tuple[str, ...]) -> Field:
        """The raw values, with the optional arrays named in `extras`."""
        view, workers = self.view, self.workers
        needed = (16 + 8 * len(extras)) * view.width * view.height
        require_memory(needed, "a raw field of this size")
        sampler = Sampler(self.orbit, view.location, view.pitch, self.limit, workers)
        raster = Raster(view, sampler, self.reference.offset(view))
        field = Field.empty((view.height, view.width), extras)
        with workers.monitor.timing("pixels"):
            workers.map(lambda tile: raster.fill(field, tile), raster.tiles(), "rendering")
        return field
