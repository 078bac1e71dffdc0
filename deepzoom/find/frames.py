"""The discs in which nuclei are sought, each with its formula's own scan and Newton's method."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import gmpy2
import numpy as np
from gmpy2 import mpc

from deepzoom.find.growth import Growth, growth_of
from deepzoom.find.jacobian import JacobianOrbits, critical_recurrence
from deepzoom.find.nucleus import nucleus_near
from deepzoom.find.orbits import GrowingOrbit
from deepzoom.find.scans import Corner, scan_disc, scan_polygon
from deepzoom.find.taylor import TaylorScans
from deepzoom.model.engines import Ability
from deepzoom.model.found import Nucleus
from deepzoom.model.location import Location
from deepzoom.model.numbers import power_text
from deepzoom.model.view import View
from deepzoom.numeric.points import GUARD_BITS, parts_text, places_for, point_of, working_at
from deepzoom.numeric.steps import Steps, has_escaped
from deepzoom.orbit.ending import LONG, end_in_steps, new_scan
from deepzoom.orbit.quadratic import SHALLOW_PITCH
from deepzoom.orbit.reference import log_radius_of, precision_for
from deepzoom.support.workers import Workers

NEARLY_LINEAR = 1 / 8
"""The bend (see `SearchFrame.scan`) below which a disc is nearly linear. By Cauchy's estimate, z is
then one to one within 1.5 radii of the centre."""
_FIRST_STEPS = 1 << 12


class Frame:
    """A centre, and the unit 2/zoom in which places near it are measured."""

    def __init__(self, location: Location) -> None:
        self._view = View(
            Location(real=location.real, imag=location.imag, zoom=location.zoom), 2, 2
        )
        self.location, self.depth = location, -self._view.pitch.log2
        with gmpy2.context(precision=precision_for(self._view)):
            self._centre = point_of(location.real, location.imag)

    def point(self, offset: complex) -> mpc:
        """The place at an offset."""
        with working_at(self.depth):
            return self._centre + self._view.pitch.exact() * mpc(offset)

    def offset(self, c: mpc) -> complex:
        """The offset of a place, in the frame's unit."""
        with working_at(self.depth):
            return complex((c - self._centre) / self._view.pitch.exact())

    def inner(self, offset: complex, factor: float) -> Location:
        """The view about an offset that is `factor` times as large."""
        depth = self.depth - math.log2(factor)
        real, imag = parts_text(self.point(offset), places_for(depth + 60))
        return replace(self.location, real=real, imag=imag, zoom=power_text(depth + 1, 15))


class SearchFrame(Frame, ABC):
    """A frame that can be searched."""

    step_work = 1
    """What a step of its scan costs, in steps of z² + c."""

    def __init__(self, location: Location, workers: Workers) -> None:
        super().__init__(location)
        self.workers = workers
        self.is_sound = True
        """Whether every scan so far was a proof."""

    @abstractmethod
    def scan(
        self, centre: complex, radius: float, first: int, most: int
    ) -> tuple[int, complex, float]:
        """The first period from `first` to `most` at which a disc may hold a nucleus; or else 0.

        Also returns where the linear part of z vanishes, and the *bend*: a bound on all the rest
        of z over that part's slope, on a disc that is twice as wide.
        """

    @abstractmethod
    def nucleus_near(self, guess: mpc, reach: float, period: int) -> Nucleus | None:
        """The nucleus within 2^-reach of a guess whose period divides `period`, if one is found."""


class FormulaFrame(SearchFrame):
    """A frame for any formula with a critical start. Each disc has an exact orbit of its own."""

    step_work = 10

    def __init__(self, location: Location, workers: Workers) -> None:
        super().__init__(location, workers)
        self.orbits = JacobianOrbits(critical_recurrence(location), workers)
        self._scans: dict[Growth, TaylorScans] = {}

    def scan(
        self, centre: complex, radius: float, first: int, most: int
    ) -> tuple[int, complex, float]:
        c, reach = self.point(centre), self._view.pitch.exact() * radius
        growth = growth_of(self.orbits.recurrence, complex(c), 2 * float(reach))
        if growth not in self._scans:
            bits = max(self.depth, 0) + GUARD_BITS
            self._scans[growth] = TaylorScans(self.orbits.recurrence, growth, bits)
        period, root, bend = self._scans[growth].scan(c, reach, (first, most), self.workers)
        self.is_sound &= self._scans[growth].is_sound
        return period, centre + root * radius, bend

    def nucleus_near(self, guess: mpc, reach: float, period: int) -> Nucleus | None:
        return self.orbits.nucleus_near(guess, reach, period)


class QuadraticFrame(SearchFrame):
    """A frame for z² + c. All discs share one reference orbit."""

    def __init__(self, location: Location, workers: Workers) -> None:
        super().__init__(location, workers)
        self._orbit = GrowingOrbit(self._centre, precision_for(self._view))
        self._unit = self._view.pitch.mantissa, float(self._view.pitch.exponent)
        self._scan = new_scan(log_radius_of(self._view))
        self._steps, self._ended = self._orbit.steps, False

    def _extend(self, length: int) -> None:
        """Lengthen the reference. It ends as a picture's does, but all its steps are kept."""
        first, shallow = len(self._steps), -self.depth > SHALLOW_PITCH
        self._orbit.extend(min(length, LONG) if shallow else length, self.workers)
        steps = self._orbit.steps
        period = end_in_steps(steps, first, len(steps), self._scan)
        self._steps = steps[: period + 1] if period else steps
        self._ended = period > 0 or has_escaped(steps[-1]) or (shallow and length >= LONG)

    def _orbits(self, most: int) -> Iterator[tuple[tuple[Steps, tuple[float, float]], int]]:
        """The arguments that a scan starts with, for ever longer stretches of the orbit."""
        length = 0
        while length < most:
            length = min(max(2 * length, _FIRST_STEPS, len(self._steps) - 1), most)
            if not self._ended and length >= len(self._steps):
                self._extend(length)
            length = most if self._ended else length
            yield (self._steps, self._unit), length

    def scan(
        self, centre: complex, radius: float, first: int, most: int
    ) -> tuple[int, complex, float]:
        for orbit, steps in self._orbits(most):
            self.workers.monitor.check()
            scan = partial(scan_disc, *orbit, self.workers.stop, centre)
            period, root, bend = scan(radius, (first, steps))
            if period:
                # The bend on the wider disc is about twice this, and is only needed if small.
                wider = scan(2 * radius, (period, period)) if bend < NEARLY_LINEAR / 2 else None
                return wider if wider and wider[0] else (period, root, math.inf)
        return 0, 0j, 0.0

    def nucleus_near(self, guess: mpc, reach: float, period: int) -> Nucleus | None:
        return nucleus_near(guess, reach, period, self.workers)

    def polygon_period(self, most: int) -> int:
        """The first period at which the square about the unit disc surrounds zero; or else 0."""
        corners = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
        state = Corner.rows(len(corners))
        for orbit, steps in self._orbits(most):
            if period := scan_polygon(*orbit, corners, steps, state, self.workers.stop):
                return period
        return 0


def frame_of(location: Location, workers: Workers) -> SearchFrame:
    """The frame for a location's formula."""
    shares = location.engine.has(Ability.SHARED_SEARCH)
    return (QuadraticFrame if shares else FormulaFrame)(location, workers)
