"""A trial of whether doubles can follow the pixels of a z² + c view.

Near a parabolic point orbits linger for millions of steps, and may draw together by more than the
digits that a rebase has left them. The kernel does not track its rounding for every pixel, so it
does so for a sample.
"""

import numpy as np

from deepzoom.compiler.jit import Complexes, Floats
from deepzoom.model.engines import Ability
from deepzoom.model.field import WorkingField
from deepzoom.model.location import Location
from deepzoom.model.view import Pitch, View
from deepzoom.numeric.viewport import TIGHT_RADIUS
from deepzoom.orbit.quadratic import SHALLOW_PITCH
from deepzoom.orbit.reference import Reference
from deepzoom.rendering.sampler import Sampler
from deepzoom.support.errors import warn
from deepzoom.support.workers import Workers

TRIAL_POINTS = 256
_BATCH = 64
_LEAST_LENGTH = 10_000
"""The shortest reference that is tried. A shorter one cannot linger long enough to matter."""
_TOLERANCE, _LEAST_DISTANCE = 1e-3, 0.01
"""In pixels: the error that is allowed, and the distance estimate below which a point is ignored,
since so near the set any count is as good as another."""
_MARGIN = 10
"""Within this factor of the tolerance, a compressed orbit is not trusted."""


def brushes_circle(view: View) -> bool:
    """Whether a view is deep, near c = −2, and has an escape radius too close to 2.

    Orbits of z² + c there brush the circle |z| = 2 by less than doubles can tell.
    """
    location = view.location
    centre = complex(float(location.real), float(location.imag))
    tight = not location.engine.has(Ability.EXACT_RIM) and location.escape_radius < TIGHT_RADIUS
    return tight and abs(centre + 2) < 0.01 and view.pitch.log2 < -30


def _drifts(sampler: Sampler, offsets: Complexes, workers: Workers) -> Floats:
    def drifts(points: Complexes) -> Floats:
        trial = WorkingField.empty(points.shape, ("distance", "drift"))
        sampler.scattered(trial, points)
        return np.where(trial.flat("distance") > _LEAST_DISTANCE, trial.flat("drift"), 0.0)

    batches = [offsets[start : start + _BATCH] for start in range(0, len(offsets), _BATCH)]
    return np.concatenate(workers.map(drifts, batches))


def inaccurate_share(
    reference: Reference,
    location: Location,
    pitch: Pitch,
    offsets: Complexes,
    limit: int,
    workers: Workers,
) -> float:
    """The share of some points that rounding shifts by more than `_TOLERANCE` pixel.

    A compressed orbit makes pixels rebase early, so if that may be the cause it is made whole.
    """
    if location.engine.has(Ability.ERROR_ACCOUNT) or pitch.log2 > SHALLOW_PITCH:
        return 0.0
    while True:
        orbit = reference.orbit(limit, workers)
        if reference.length < _LEAST_LENGTH:
            return 0.0
        drifts = _drifts(Sampler(orbit, location, pitch, limit, workers), offsets, workers)
        drifts /= min(location.thinnest, 1.0)
        if not (drifts.max() * _MARGIN > _TOLERANCE and reference.make_whole()):
            return float(np.mean(drifts > _TOLERANCE))


def warn_if_inaccurate(share: float, of_what: str = "the picture") -> None:
    """Warn if the `inaccurate_share` is above zero."""
    if share:
        percent = float(f"{100 * share:.2g}")
        warn(
            f"about {percent:g}% of {of_what} may be off by more than {_TOLERANCE} pixel: "
            "its orbits linger near a parabolic point for longer than doubles can follow"
        )
