"""Iterates any list of points near a reference orbit: the way in to the kernels."""

from collections.abc import Collection
from dataclasses import replace
from typing import Protocol

import numpy as np

from deepzoom.compiler.jit import Complexes, Floats, Integers
from deepzoom.model.field import Field, WorkingField, flattened_from
from deepzoom.model.location import Location
from deepzoom.model.view import Pitch
from deepzoom.orbit.quadratic import TabledOrbit
from deepzoom.orbit.reference import Centre, Orbit
from deepzoom.rendering.points import TILE_POINTS, Points, Scope
from deepzoom.support.workers import Workers


class Kernel(Protocol):
    """One way to iterate points."""

    pixel_doubles: int
    """The length of a row of `WorkingField.stops`."""

    @property
    def second_references(self) -> int:
        """How many further orbits it has computed, for points that the first did not serve."""

    def fill(self, field: Field, points: Points, origin: complex) -> int:
        """Iterate origin + points, and write each at its target. Returns the work."""

    def resume(self, field: Field, offsets: Complexes, stops: Floats) -> Integers:
        """Continue the points whose `stops` can be resumed, and return their indices."""


def _kernel(
    orbit: Orbit,
    location: Location,
    pitch: Pitch,
    limit: int,
    workers: Workers,
    scope: Scope | None,
) -> Kernel:
    """Only the kernel that is used is imported."""
    if isinstance(orbit, TabledOrbit):
        from deepzoom.rendering.quadratic.kernel import QuadraticKernel

        return QuadraticKernel(orbit, location, pitch, limit, workers, scope)
    if isinstance(orbit, Centre):
        from deepzoom.rendering.lacunary import LacunaryKernel

        return LacunaryKernel(orbit.point, location, pitch)
    from deepzoom.rendering.derived.kernel import DerivedKernel

    return DerivedKernel(orbit, location, pitch, limit, workers)


class Sampler:
    """Iterates points at a fixed pitch, up to a limit. Threads may share it."""

    def __init__(
        self,
        orbit: Orbit,
        location: Location,
        pitch: Pitch,
        limit: int,
        workers: Workers,
        scope: Scope | None = None,
    ) -> None:
        """With the `scope` of a picture, its slow tiles may take jumps."""
        self.kernel, self.limit = _kernel(orbit, location, pitch, limit, workers, scope), limit

    def fill(self, field: Field, points: Points, origin: complex = 0j, base: int = 0) -> int:
        """Iterate origin + points, and write each at base + its target in the flattened field.

        Returns the work, in steps of z² + c on a whole block.
        """
        return self.kernel.fill(flattened_from(field, base), points, origin)

    def scattered(self, field: Field, offsets: Complexes) -> int:
        """Iterate any number of points, in the order of the flattened field."""
        work = 0
        for start in range(0, len(offsets), TILE_POINTS):
            part = offsets[start : start + TILE_POINTS]
            work += self.fill(field, Points.of(part, np.arange(len(part))), base=start)
        return work

    def resumable(self, shape: tuple[int, ...], extras: Collection[str]) -> WorkingField:
        """A field to be filled, which keeps the stops of its undecided points."""
        field = WorkingField.empty(shape, (*extras, "trapped"))
        return replace(field, stops=np.empty((field.smooth.size, self.kernel.pixel_doubles)))

    def resume(self, field: Field, offsets: Complexes, stops: Floats | None) -> None:
        """As `scattered`, for up to `TILE_POINTS` points that a lower limit left undecided.

        They go on from their `stops`, which must come from the same reference, pitch and optional
        arrays. Those that have none begin again.
        """
        rest = np.arange(len(offsets))
        if stops is not None:
            rest = np.delete(rest, self.kernel.resume(field, offsets, stops))
        if len(rest):
            self.fill(field, Points.of(offsets[rest], rest))
