"""Iterates any list of points near a reference orbit: the way in to the kernels."""

from typing import Protocol

import numpy as np

from deepzoom.compiler.jit import Complexes
from deepzoom.model.field import Field
from deepzoom.model.location import Location
from deepzoom.model.view import Pitch
from deepzoom.orbit.quadratic import TabledOrbit
from deepzoom.orbit.reference import Orbit
from deepzoom.rendering.points import TILE_POINTS, Points
from deepzoom.support.workers import Workers


class Kernel(Protocol):
    """One way to iterate points."""

    def fill(self, field: Field, points: Points, origin: complex, base: int) -> int:
        """See `Sampler.fill`."""


def _kernel(orbit: Orbit, location: Location, pitch: Pitch, limit: int, workers: Workers) -> Kernel:
    """Only the kernel that is used is imported."""
    if isinstance(orbit, TabledOrbit):
        from deepzoom.rendering.quadratic.kernel import QuadraticKernel

        return QuadraticKernel(orbit, location.escape_radius, pitch, limit, workers)
    if isinstance(orbit, complex):
        from deepzoom.rendering.lacunary import LacunaryKernel

        return LacunaryKernel(orbit, location, pitch)
    from deepzoom.rendering.derived.kernel import DerivedKernel

    return DerivedKernel(orbit, pitch, location.thinnest, limit, workers)


class Sampler:
    """Iterates points at a fixed pitch, up to a limit. Threads may share it."""

    def __init__(
        self, orbit: Orbit, location: Location, pitch: Pitch, limit: int, workers: Workers
    ) -> None:
        self.kernel = _kernel(orbit, location, pitch, limit, workers)

    def fill(self, field: Field, points: Points, origin: complex = 0j, base: int = 0) -> int:
        """Iterate origin + points, and write each at base + its target in the flattened field.

        Returns the work, in steps of z² + c on a whole block.
        """
        return self.kernel.fill(field, points, origin, base)

    def scattered(self, field: Field, offsets: Complexes) -> int:
        """Iterate any number of points, in the order of the flattened field."""
        work = 0
        for start in range(0, len(offsets), TILE_POINTS):
            part = offsets[start : start + TILE_POINTS]
            work += self.fill(field, Points.of(part, np.arange(len(part))), base=start)
        return work
