"""A trial of whether doubles can follow the pixels of a z² + c view, whose rounding is not tracked.

Near a parabolic point orbits linger for millions of steps, and draw together by more than the
digits that a rebase leaves them. That shows as noise: a point that is moved by a hair does not
change as its own gradient says it should.
"""

import math
from dataclasses import replace

import numpy as np

from deepzoom.compiler.jit import Complexes
from deepzoom.model.field import Field
from deepzoom.model.location import Location
from deepzoom.model.view import Pitch
from deepzoom.orbit.quadratic import SHALLOW_PITCH
from deepzoom.orbit.reference import Reference
from deepzoom.rendering.sampler import Sampler
from deepzoom.support.errors import warn
from deepzoom.support.workers import Workers

TRIAL_POINTS = 256
_BATCH = 64
_LEAST_LENGTH = 10_000
"""A shorter reference has no passage that is slow enough."""
_TOLERANCE, _LEAST_DISTANCE = 1e-3, 0.1
"""In pixels: the promise, and the distance estimate below which no gradient is steady enough."""
_SMOOTH_RADIUS = 1e6
_COUNT_ROUNDING = 1e-5


def _noisy_share(sampler: Sampler, offsets: Complexes, workers: Workers) -> float:
    def field_at(points: Complexes) -> Field:
        field = Field.empty(points.shape, ("distance", "normal"))
        sampler.scattered(field, points)
        return field

    def count(points: Complexes) -> int:
        here = field_at(points)
        assert here.distance is not None
        assert here.normal is not None
        clear = (here.distance > _LEAST_DISTANCE) & np.isfinite(here.distance)
        smooth, scale = here.smooth[clear], here.distance[clear] * math.log(2)
        # Over this move the gradient's own change comes to a tenth of the tolerance.
        move = np.minimum(np.sqrt(here.distance[clear] * _TOLERANCE / 10), 1.0)
        change = smooth - field_at(points[clear] + move * here.normal[clear]).smooth
        miss = np.abs(change - move / scale) - _COUNT_ROUNDING - 4 * np.spacing(smooth)
        return int(np.count_nonzero(miss * scale > _TOLERANCE))

    batches = [offsets[start : start + _BATCH] for start in range(0, len(offsets), _BATCH)]
    return sum(workers.map(count, batches)) / len(offsets)


def blurred_share(
    reference: Reference,
    location: Location,
    pitch: Pitch,
    offsets: Complexes,
    limit: int,
    workers: Workers,
) -> float:
    """The share of some points that rounding moves too far.

    A compressed orbit makes pixels rebase early, so if there are any it is first made whole.
    """
    if not location.is_plain or pitch.log2 > SHALLOW_PITCH:
        return 0.0
    place = replace(location, escape_radius=_SMOOTH_RADIUS)
    while True:
        orbit = reference.orbit(limit, workers)
        if reference.length < _LEAST_LENGTH:
            return 0.0
        share = _noisy_share(Sampler(orbit, place, pitch, limit, workers), offsets, workers)
        if not (share and reference.make_whole()):
            return share


def warn_if_blurred(share: float, of_what: str = "the picture") -> None:
    """Say so if any points are."""
    if share:
        warn(
            f"about {100 * share:.2g}% of {of_what} is off by more than {_TOLERANCE} pixel: "
            "its orbits linger near a parabolic point for longer than doubles can follow"
        )
