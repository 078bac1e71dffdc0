"""A few pixels of a view, from which a dive tells what it holds and what it will cost."""

import math

import numpy as np

from deepzoom.compiler.jit import Complexes
from deepzoom.compiler.stand_ins import LANES
from deepzoom.model.field import Field
from deepzoom.model.location import Location
from deepzoom.model.view import View
from deepzoom.orbit.reference import Reference
from deepzoom.rendering.limit import even_spread
from deepzoom.rendering.raster import in_plane, probe_view, to_picture_axes
from deepzoom.rendering.sampler import Sampler
from deepzoom.support.workers import Workers

_SIDE = 128
_POINTS = 256
_PERIODS_SEEN = 40
_REFERENCE_WORK = 2_000_000
"""What a second reference costs, in steps of z² + c on a whole block."""
_EXTRAS = ("distance", "normal")


class Glance:
    """Samples one view. Points and distances are along its axes, in units of half its height."""

    def __init__(self, place: Location, workers: Workers) -> None:
        self._view, self._workers = View(place, _SIDE, _SIDE), workers
        self._reference = Reference(self._view)

    def at(self, points: Complexes, limit: int) -> tuple[Field, int]:
        """The values of some points, and the work that they took."""
        view, workers, field = self._view, self._workers, Field.empty(points.shape, _EXTRAS)
        orbit = self._reference.orbit(limit, workers)
        sampler = Sampler(orbit, view.location, view.pitch, limit, workers)
        offsets = in_plane(view.location, points * (_SIDE / 2))
        work = workers.run(lambda: sampler.scattered(field, offsets))
        to_picture_axes(view.location, field)
        field.flat("distance")[:] /= _SIDE / 2
        return field, work + _REFERENCE_WORK * sampler.kernel.second_references

    def shows_minibrot(self, period: int) -> bool:
        """Whether the view frames a separate minibrot, and not a bulb on a larger component.

        The middle must be inside the set and most of the rim outside: a bulb's parent fills a third
        of the rim.
        """
        rim = np.exp(1j * math.tau * (np.arange(64) + 0.5) / 64)
        points = np.concatenate([rim, rim / 40])
        rim, core = (self.at(points, _PERIODS_SEEN * period)[0].iterations < 0).reshape(2, -1)
        return bool(rim.mean() < 0.25 and core.mean() > 0.9)

    def cost(self) -> float:
        """The work of a pixel, in steps of z² + c."""
        view, (x, y) = self._view, even_spread(_POINTS)
        limit = view.location.iterations or probe_view(view, self._reference, self._workers).limit
        return self.at(2 * (x + 1j * y) - (1 + 1j), limit)[1] * LANES / _POINTS
