"""Which side of a level a point is on, under any formula. The pixel kernels give the answer."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from deepzoom.compiler.jit import Floats
from deepzoom.model.curves import Path2
from deepzoom.model.engines import Ability
from deepzoom.model.field import Field
from deepzoom.model.formulas import FOLDED
from deepzoom.model.location import Location
from deepzoom.model.view import View
from deepzoom.orbit.degrees import monic_powers
from deepzoom.orbit.family import OrbitFamily
from deepzoom.orbit.reference import Orbit, Reference, log_radius_of
from deepzoom.rendering.accuracy import (
    TRIAL_POINTS,
    brushes_circle,
    inaccurate_share,
    warn_if_inaccurate,
)
from deepzoom.rendering.raster import Raster, in_plane, sample_of
from deepzoom.rendering.sampler import Sampler
from deepzoom.support.cached import cached_property
from deepzoom.support.errors import warn
from deepzoom.support.workers import Workers

_FINER = 16
"""Points are iterated as the pixels of a picture this many times as wide, for their accuracy."""
_BATCH = 4096
_SMOOTH_RADIUS = 1e10
"""With an escape radius this large, a pure power's smooth count is accurate to all its digits."""
_EXTRA_STEPS = 10
"""A point's whole count exceeds its smooth count by at most this many steps."""
_FLAT, _FLAT_SMOOTH = 1e10, 1e13
"""Distance estimates beyond which doubles cannot place a point by |z|, or by a smooth count."""


def _never_returns(place: Location, radius: float) -> bool:
    """Whether an orbit that has passed the radius stays beyond it, as under |z|ᵈ + c from 0."""
    constant = math.hypot(*map(float, place.julia)) if place.julia else 0.0
    powered = place.multibrot_power > 0 or (place.formula in FOLDED and place.start is None)
    return powered and radius >= 2 and radius * (radius - 1) >= constant


def _counted(place: Location, radius: float | None) -> tuple[Location, float]:
    """The location to iterate for the levels, and a radius that is tested only at step n (or 0)."""
    if not place.has_radius:
        return place, 0.0
    if radius is None:
        powers = monic_powers(place.recurrence) and not place.recurrence.converges
        return replace(place, escape_radius=_SMOOTH_RADIUS) if powers else place, 0.0
    if radius >= place.escape_radius or _never_returns(place, radius):
        return replace(place, bailout="escape", escape_radius=radius), 0.0
    return replace(place, bailout="escape"), radius


@dataclass(frozen=True)
class Level:
    """The edge of the points whose count, or `smooth` count, is above a value."""

    view: View
    value: float
    smooth: bool
    sampler: Sampler
    workers: Workers

    def leads_in(self, field: Field) -> Floats:
        """Each sample's *lead*: the number of counts by which it escapes ahead of the level.

        It is 0 inside the curve, up to 1 in the first band outside it, up to 2 in the next, and so
        on.
        """
        if self.smooth:
            return np.fmax(self.value - field.smooth, 0.0)
        counts = field.iterations
        return np.where(counts < 0, 0.0, np.maximum(self.value + 1.0 - counts, 0.0))

    def leads(self, points: Path2) -> Floats:
        """The leads at points of the picture. Neighbors in the list should be near each other."""
        view = self.view
        centre = complex(view.width, view.height) / 2

        def work(start: int) -> Floats:
            offsets = (points[start : start + _BATCH] - centre).conjugate() * _FINER
            field = Field.empty(offsets.shape)
            self.sampler.scattered(field, in_plane(view.location, offsets))
            return self.leads_in(field)

        return np.concatenate([[], *self.workers.map(work, range(0, len(points), _BATCH))])


class Levels:
    """The levels |Zₙ| = radius of a view, up to `highest`. Without a radius, smooth counts."""

    def __init__(self, view: View, radius: float | None, highest: float, workers: Workers) -> None:
        place, self._last_radius = _counted(view.location, radius)
        self._view, self._smooth = replace(view, location=place), radius is None
        self._fine = View(place, view.width * _FINER, view.height * _FINER)
        self._highest, self._workers = highest, workers
        self._reference = Reference(self._fine)

    def _limit(self, value: float) -> int:
        return math.ceil(value) + _EXTRA_STEPS * self._smooth

    def _sampler(self, orbit: Orbit, view: View, value: float) -> Sampler:
        return Sampler(orbit, view.location, view.pitch, self._limit(value), self._workers)

    def _flatness(self, orbit: Orbit) -> float:
        """The least distance estimate in a sample of the view; 0 if none of it escapes."""
        field = Field.empty((TRIAL_POINTS,), ("distance",))
        sampler = self._sampler(orbit, self._fine, self._highest + _EXTRA_STEPS)
        sampler.scattered(field, sample_of(self._fine, self._reference, TRIAL_POINTS))
        return float(np.nan_to_num(np.fmin.reduce(field.flat("distance"))))

    @cached_property
    def _orbit(self) -> Orbit:
        """The reference orbit with which the levels are iterated.

        The tuned kernels of z² + c compare |z| itself with the radius. The derived kernels keep the
        digits of the difference, which a view needs if all its orbits end near the circle.
        """
        view, reference, workers = self._fine, self._reference, self._workers
        place, limit = view.location, self._limit(self._highest + _EXTRA_STEPS)
        if not self._last_radius and not brushes_circle(view):
            points = sample_of(view, reference, TRIAL_POINTS)
            warn_if_inaccurate(
                inaccurate_share(reference, place, view.pitch, points, limit, workers)
            )
            orbit = reference.orbit(limit, workers)
            if place.engine.has(Ability.EXACT_RIM) and not self._smooth:
                return orbit
            flatness = workers.run(lambda: self._flatness(orbit))
            if self._smooth and flatness * self._highest > _FLAT_SMOOTH:
                warn("smooth counts change too little across this view to place a curve exactly")
            if self._smooth or flatness < _FLAT:
                return orbit
        recurrence = replace(place.recurrence, last_radius=self._last_radius)
        return OrbitFamily(recurrence, reference.centre, reference.precision, log_radius_of(view))

    def _scan(self, value: float) -> Field:
        view = self._view
        raster = Raster(view, self._sampler(self._orbit, view, value), 0j)
        field = Field.empty((view.height, view.width))
        self._workers.map(lambda tile: raster.fill(field, tile), raster.tiles(), "scanning")
        return field

    @cached_property
    def _shared_scan(self) -> Field:
        return self._scan(self._highest)

    def scanned(self, value: float) -> tuple[Level, NDArray[np.bool_]]:
        """A level, and the pixels whose centres are inside it."""
        sampler = self._sampler(self._orbit, self._fine, value)
        level = Level(self._view, value, self._smooth, sampler, self._workers)
        field = self._scan(value) if self._last_radius else self._shared_scan
        return level, level.leads_in(field) == 0
