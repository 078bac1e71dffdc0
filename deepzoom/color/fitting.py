"""The fit of a coloring to a location, which is the same for a picture of any size and shape.

It comes from the same points whatever is drawn: a sample of the location's view at 16:9.
"""

import math
from dataclasses import replace

import numpy as np

from deepzoom.color.values import fitted
from deepzoom.compiler.jit import Complexes, Floats
from deepzoom.model.coloring import Coloring, orbit_key, unfitted_channels
from deepzoom.model.field import Field, flattened_from
from deepzoom.model.sizes import DEFAULT_SIZE
from deepzoom.model.view import View
from deepzoom.orbit.reference import Reference
from deepzoom.rendering.limit import Probe, even_spread, is_thorough, probe
from deepzoom.rendering.raster import PROBE_POINTS, sample_of, to_picture_axes, with_direction
from deepzoom.rendering.sampler import Sampler
from deepzoom.support.workers import Workers

_WIDE, _HIGH = 16, 9
_BATCH = 512
_MOST_SAMPLES = 16
"""How many samples with different channels are kept."""


class Fitter:
    """Fits colorings to one view. Each sample is iterated when it is first needed, and kept."""

    def __init__(self, view: View, reference: Reference, own: Probe | None = None) -> None:
        """`own` is the view's own probe, which spares another if it is as good."""
        self._view, self._reference = view, reference
        is_alike = view.width * _HIGH == view.height * _WIDE
        is_settled = own and (is_thorough(view.width * view.height) or not own.undecided)
        self._probe = own if is_alike and is_settled else None
        self._samples: dict[tuple[tuple[str, ...], str], Field] = {}

    def _places(self) -> Complexes:
        width = self._view.height * _WIDE / _HIGH
        return sample_of(self._view, self._reference, PROBE_POINTS, width)

    def _probed(self, workers: Workers) -> Probe:
        if self._probe is None:
            view, pixels = self._view, math.prod(DEFAULT_SIZE)
            places = self._places()
            self._probe = probe(self._reference, view.location, view.pitch, places, pixels, workers)
        return self._probe

    def sample(self, coloring: Coloring, workers: Workers) -> Field:
        """The points, with the channels that a coloring's fit needs."""
        channels, probed = unfitted_channels(coloring) or (), self._probed(workers)
        if not channels:
            return counts_alone(probed.smooth)
        if (key := (channels, orbit_key(coloring))) not in self._samples:
            kept = dict([*self._samples.items()][-_MOST_SAMPLES:])
            self._samples = kept | {key: self._iterated(coloring, channels, probed.limit, workers)}
        return self._samples[key]

    def _iterated(
        self, coloring: Coloring, channels: tuple[str, ...], limit: int, workers: Workers
    ) -> Field:
        location, places = replace(self._view.location, coloring=coloring), self._places()
        orbit = self._reference.orbit(limit, workers)
        sampler = Sampler(orbit, location, self._view.pitch, limit, workers)
        field = Field.empty(places.shape, with_direction(location, channels))

        def work(start: int) -> None:
            sampler.scattered(flattened_from(field, start), places[start : start + _BATCH])

        workers.map(work, range(0, len(places), _BATCH))
        to_picture_axes(location, field)
        return field

    def fitted(self, coloring: Coloring, workers: Workers) -> Coloring:
        """The coloring with a fit for each layer that has no span."""
        if unfitted_channels(coloring) is None:
            return coloring
        return fitted(coloring, self.sample(coloring, workers), self._view.height)


def counts_alone(smooth: Floats) -> Field:
    """A sample of which only the smooth counts are known."""
    return Field(smooth, np.zeros(smooth.shape, np.int64))


def covers_sample(field: Field) -> bool:
    """Whether a picture's field is wide enough to hold the points of a fit, or nearly."""
    height, width = field.smooth.shape
    return bool((width + 1) * _HIGH >= (height - 1) * _WIDE)


def sample_in(field: Field) -> Field:
    """The pixels of a picture's field that are nearest to the points of a fit.

    If it does not hold them all, they are squeezed into its width.
    """
    (height, width), (x, y) = field.smooth.shape, even_spread(PROBE_POINTS)
    columns = width / 2 + (x - 0.5) * min(width, height * _WIDE / _HIGH)
    index = ((1 - y) * height).astype(int).clip(0, height - 1), columns.astype(int)
    return Field(**{name: array[index] for name, array in field.arrays().items()})
