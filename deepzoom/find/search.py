"""The nuclei in a disc, in order of period.

Square cells wait in a queue by the first period that their ball cannot rule out. A cell on which z
is nearly linear at that period holds one root at most, and goes to Newton's method. Any other is
quartered. So when a nucleus comes out, every lower period has been settled everywhere.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import gmpy2
import numpy as np

from deepzoom.find.nucleus import nucleus_near
from deepzoom.find.orbits import GrowingOrbit
from deepzoom.find.scans import scan_disc, scan_polygon
from deepzoom.model.found import Nucleus
from deepzoom.model.location import Location
from deepzoom.model.numbers import power_text
from deepzoom.model.view import View
from deepzoom.numeric.points import depth_of, parts_text, places_for, point_of, working_at
from deepzoom.numeric.steps import Steps, has_escaped
from deepzoom.orbit.ending import LONG, end_in_steps, new_scan
from deepzoom.orbit.quadratic import SHALLOW_PITCH
from deepzoom.orbit.reference import log_radius_of, precision_for
from deepzoom.support.errors import DeepzoomError
from deepzoom.support.workers import Workers

_NEARLY_LINEAR = 1 / 8
"""By Cauchy's estimate z is then one to one within 1.5 radii of the cell's centre."""
_FINEST = 2.0**-24
"""A smaller cell gets a reference orbit of its own."""
_MOST_WORK, _CELL_WORK = 1e10, 5000
"""In steps of a scan."""
_LEAST_HORIZON = 256
_FIRST_STEPS = 1 << 12


class CrowdedError(DeepzoomError):
    """A search used up its work."""


class Frame:
    """A reference orbit, and the unit 2/zoom in which places near it are measured."""

    def __init__(self, location: Location, workers: Workers) -> None:
        view = View(Location(real=location.real, imag=location.imag, zoom=location.zoom), 2, 2)
        self.location, self.depth, self._workers = location, -view.pitch.log2, workers
        self._unit = view.pitch.mantissa, float(view.pitch.exponent)
        with gmpy2.context(precision=(precision := precision_for(view))):
            self._centre = point_of(location.real, location.imag)
        self._orbit, self._scan = (
            GrowingOrbit(self._centre, precision),
            new_scan(log_radius_of(view)),
        )
        self._steps, self._ended = self._orbit.steps, False

    def point(self, offset: complex) -> Any:
        """The place at an offset."""
        with working_at(self.depth):
            unit = gmpy2.exp2(self._unit[1]) * self._unit[0]
            return self._centre + unit * gmpy2.mpc(offset)

    def offset(self, c: Any) -> complex:
        """The reverse of `point`."""
        with working_at(self.depth):
            return complex((c - self._centre) / gmpy2.exp2(self._unit[1]) / self._unit[0])

    def inner(self, offset: complex, factor: float) -> Location:
        """The view about an offset that is `factor` times as large."""
        depth = self.depth - math.log2(factor)
        real, imag = parts_text(self.point(offset), places_for(depth + 60))
        return replace(self.location, real=real, imag=imag, zoom=power_text(depth + 1, 15))

    def _extend(self, length: int) -> None:
        """The reference ends as a picture's does, but all its steps are kept."""
        first, shallow = len(self._steps), -self.depth > SHALLOW_PITCH
        self._orbit.extend(min(length, LONG) if shallow else length, self._workers)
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
        """See `scan_disc`."""
        for orbit, steps in self._orbits(most):
            self._workers.monitor.check()
            found = scan_disc(*orbit, centre, radius, (first, steps), self._workers.stop)
            if found[0]:
                return found
        return 0, 0j, 0.0

    def polygon_period(self, most: int) -> int:
        """See `scan_polygon`. The polygon is the square about the unit disc."""
        corners, state = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]), np.zeros(28)
        for orbit, steps in self._orbits(most):
            if period := scan_polygon(*orbit, corners, steps, state, self._workers.stop):
                return period
        return 0


@dataclass(frozen=True)
class _Cell:
    frame: Frame
    centre: complex
    half: float
    place: complex
    """The frame's centre, in the units of the whole search."""
    scale: float
    """The frame's unit, likewise."""


class Search:
    """Iterating gives the nuclei within `radius`·2/zoom of a centre, up to the period `most`."""

    def __init__(
        self,
        location: Location,
        radius: float,
        most: int,
        workers: Workers,
        most_work: float = _MOST_WORK,
    ) -> None:
        self.frame, self._radius, self._most, self._workers = (
            Frame(location, workers),
            radius,
            most,
            workers,
        )
        self._queue: list[tuple[int, int, _Cell, complex | None, float]] = []
        self._work, self._most_work = 0, most_work
        self._serial = itertools.count()
        self._known: dict[int, list[tuple[complex, Any]]] = {}
        self._add(_Cell(self.frame, 0j, radius, 0j, 1.0), 1)

    def _beyond(self, cell: _Cell, offset: complex) -> float:
        """How far outside the search's disc a place is, in its units."""
        return abs(cell.place + offset * cell.scale) - self._radius

    def _add(self, cell: _Cell, first: int) -> None:
        """A cell is scanned only a little way ahead, since the search may end before that."""
        radius = cell.half * math.sqrt(2)
        if first <= self._most and self._beyond(cell, cell.centre) <= radius * cell.scale:
            horizon = min(4 * first + _LEAST_HORIZON, self._most)
            period, root, bend = cell.frame.scan(cell.centre, radius, first, horizon)
            self._work += (period or horizon) + _CELL_WORK
            entry = (
                period or horizon + 1,
                -next(self._serial),
                cell,
                root if period else None,
                bend,
            )
            heapq.heappush(self._queue, entry)

    def _quarter(self, cell: _Cell, first: int) -> None:
        if cell.half < _FINEST:
            frame = Frame(cell.frame.inner(cell.centre, cell.half), self._workers)
            cell = _Cell(
                frame, 0j, 1.0, cell.place + cell.centre * cell.scale, cell.half * cell.scale
            )
        half = cell.half / 2
        for corner in (1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j):
            self._add(replace(cell, centre=cell.centre + corner * half, half=half), first)

    def _holds_known_root(self, cell: _Cell, period: int) -> bool:
        place, reach = cell.place + cell.centre * cell.scale, 2.12 * cell.half
        return any(
            abs(rough - place) < reach * cell.scale + 1e-12
            and abs(cell.frame.offset(c) - cell.centre) < reach
            for divisor, roots in self._known.items()
            if period % divisor == 0
            for rough, c in roots
        )

    def _next_root(self) -> tuple[int, _Cell, complex] | None:
        """The next cell that has a new root in the disc, or very near its rim."""
        while self._queue:
            period, _, cell, root, bend = heapq.heappop(self._queue)
            if self._work > self._most_work:
                raise CrowdedError(f"the view is too crowded to search at period {period:,}")
            self._workers.monitor.report("searching", period, None)
            if root is None:
                self._add(cell, period)
                continue
            doubt, beyond = bend * 2.83 * cell.half * cell.scale, self._beyond(cell, root)
            if not bend < _NEARLY_LINEAR:
                self._quarter(cell, period)
            elif beyond > doubt or self._holds_known_root(cell, period):
                self._add(cell, period + 1)
            elif beyond > -doubt and doubt > 1e-9:
                self._quarter(cell, period)
            else:
                return period, cell, root
        return None

    def lowest_period(self) -> int | None:
        """The period of the first nucleus, without the cost of Newton's method."""
        found = self._next_root()
        return found[0] if found else None

    def __iter__(self) -> Iterator[Nucleus]:
        while found := self._next_root():
            period, cell, root = found
            reach = cell.frame.depth - math.log2(cell.half)
            nucleus = nucleus_near(cell.frame.point(root), reach, period, self._workers)
            if nucleus is None:
                self._quarter(cell, period)
                continue
            with working_at(len(nucleus.real) * 3.33):
                c = point_of(nucleus.real, nucleus.imag)
                known, place = self._known.setdefault(nucleus.period, []), self.frame.offset(c)
                size = depth_of(gmpy2.mpfr(nucleus.size))
                new = not any(
                    abs(place - p) < 1e-9 and depth_of(c - other) > size + 20 for p, other in known
                )
            known += [(place, c)] * new
            if new and abs(place) <= self._radius:
                yield nucleus
            self._add(cell, period + 1)
