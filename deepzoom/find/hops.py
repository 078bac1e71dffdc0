"""A dive's moves: to a minibrot off the centre of a view, and down the set's edge."""

import cmath
import math
import random
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np
from gmpy2 import mpc

from deepzoom.find.frames import Frame, QuadraticFrame
from deepzoom.find.glances import Glance
from deepzoom.find.jacobian import JacobianOrbits, critical_recurrence
from deepzoom.find.misiurewicz import misiurewicz_in
from deepzoom.find.newton import correction, refine
from deepzoom.find.search import CrowdedError, Search
from deepzoom.model.found import Nucleus
from deepzoom.model.location import Location
from deepzoom.model.numbers import log2_of, power_text
from deepzoom.numeric.points import parts_text, places_for, point_of, working_at
from deepzoom.orbit.degrees import critical_order
from deepzoom.rendering.raster import in_plane
from deepzoom.support.workers import Workers

FIRST_PERIOD = 2
"""A dive starts as if from a nucleus of this period, so that it goes to none so low."""
_TRIES = 60
_CHOICES, _MOST_CROWDED = 4, 16
_PATCH = 1 / 6
"""The size of a *patch*, a small view in which a minibrot is sought, as a share of the view."""
_USUAL_PERIOD, _LONGEST_PERIOD = 100_000, 10_000_000
_STEEP = 0.25
"""The least log₂|multiplier|/period of a Misiurewicz point that a glide may zoom on."""
_SPOTS = 512
_MOST_STRETCH = 1e4
"""A minibrot that needs a larger entry in its skew is passed over."""


def _longest(last: int) -> int:
    return min(20 * last + _USUAL_PERIOD, _LONGEST_PERIOD)


def _is_island(nucleus: Nucleus) -> bool:
    return nucleus.certified and nucleus.shape == "cardioid"


class QuadraticHops:
    """A dive's moves for z² + c, which find minibrots with a `Search`."""

    order, least_glide = 2, 100
    """The power at the critical point, and the bits that a glide must gain to be worth its cost."""

    def __init__(self, rng: random.Random, workers: Workers) -> None:
        self._rng, self._workers = rng, workers

    def _patch(self, frame: Frame, farthest: float) -> Location:
        offset = cmath.rect(self._rng.uniform(0.3, farthest), self._rng.uniform(0, math.tau))
        return frame.inner(offset, _PATCH)

    def minibrots(self, view: Location, last: int) -> Iterator[Nucleus]:
        """The main minibrots of random patches off the centre, sorted by period a few at a time.

        The search ends early in a view whose patches are too crowded to search, as those of a neck
        are.
        """
        frame, work = Frame(view), 5e6 + 300 * last + 3000 * view.depth
        patches, crowded = list[tuple[int, Location]](), 0

        def search(patch: Location) -> Search:
            return Search(QuadraticFrame(patch, self._workers), 1.0, _longest(last), work)

        for tries in range(_TRIES):
            patch = self._patch(frame, 0.9 + tries / 30)
            try:
                if (period := search(patch).lowest_period() or 0) > last:
                    patches.append((period, patch))
            except CrowdedError:
                crowded += 1
            if len(patches) >= _CHOICES or tries == _TRIES - 1:
                for _, patch in sorted(patches, key=lambda choice: choice[0]):
                    try:
                        found = islice(search(patch), _CHOICES)
                        yield from islice(filter(_is_island, found), 1)
                    except CrowdedError:
                        crowded += 1
                patches = []
            if crowded >= _MOST_CROWDED:
                return

    def glide(self, view: Location, last: int, depth: float) -> Location:
        """A view at `depth` on a nearby Misiurewicz point, or `view` itself if none suits.

        A point whose multiplier is large for its period gains the most depth for the least period.
        """
        frame, workers = Frame(view), self._workers
        for _ in range(_TRIES):
            patch = self._patch(frame, 0.9)
            point = misiurewicz_in(patch, None, _USUAL_PERIOD, workers)
            if point is None:
                continue
            if math.log2(math.hypot(*map(float, point.multiplier))) > _STEEP * point.period:
                with working_at(depth):
                    c = point_of(point.real, point.imag)
                step_at = partial(correction, point.preperiod, point.period, workers)
                c = refine(c, patch.depth, step_at, lambda _: depth + 64, workers)
                if c is not None:
                    real, imag = parts_text(c, places_for(depth + 32))
                    return replace(view, real=real, imag=imag, zoom=power_text(depth))
        return view


class FormulaHops:
    """A dive's moves for any formula with a critical start, steered by sampling pixels."""

    least_glide = 10

    def __init__(self, place: Location, rng: random.Random, workers: Workers) -> None:
        self._rng, self._workers = np.random.default_rng(rng.getrandbits(64)), workers
        self._orbits = JacobianOrbits(critical_recurrence(place), workers)
        self.order = critical_order(self._orbits.recurrence)[0]
        # From this far off the centre, Newton's step to the last nucleus is longer than a patch.
        self._patch = 1 / (3 * self.order)

    def _edge(self, glance: Glance, last: int) -> list[tuple[int, complex]]:
        """The counts and places of random points that escape near the set, and away from the last
        nucleus, of period `last`, if that is at the centre."""
        (radii, turns), least = self._rng.random((2, _SPOTS)), 0.45 * (last > FIRST_PERIOD)
        spots = (least + (0.95 - least) * np.sqrt(radii)) * np.exp(1j * math.tau * turns)
        limit = 16 * last + 256
        while np.mean((field := glance.at(spots, limit)[0]).iterations < 0) > 0.5:
            if limit > _longest(last):
                break
            limit *= 8
        distances = field.flat("distance")
        chosen = distances <= np.fmax(np.sort(distances)[_CHOICES], self._patch / 8)
        return [*zip(field.iterations[chosen].tolist(), spots[chosen].tolist(), strict=True)]

    def _minibrot(self, view: Location, c: mpc, most: int, last: int) -> Nucleus | None:
        depth, widest = view.depth - 1 - math.log2(self._patch), max(map(abs, view.axes))
        with working_at(depth):
            periods = self._orbits.periods(c, depth, most, view.axes)
            period = next((period for period in periods if period > last), 0)
        found = period and self._orbits.nucleus_near(c, depth - math.log2(2 * widest), period)
        if not found or found.period <= last or -log2_of(found.size) < view.depth:
            return None
        if max(map(abs, found.skew or ())) > _MOST_STRETCH:
            return None
        glance = Glance(found.framed(view), self._workers)
        return found if glance.shows_minibrot(found.period) else None

    def minibrots(self, view: Location, last: int) -> Iterator[Nucleus]:
        """Minibrots near random points of the edge, sorted by escape count a few at a time."""
        glance, frame = Glance(view, self._workers), Frame(view)
        edge = self._edge(glance, last)[: _TRIES // 2]
        for start in range(0, len(edge), _CHOICES):
            for count, spot in sorted(edge[start : start + _CHOICES], key=lambda at: at[0]):
                c = frame.point(complex(in_plane(view, np.array(spot))))
                if found := self._minibrot(view, c, count, last):
                    yield found

    def closer(self, view: Location, last: int) -> tuple[Location, int] | None:
        """A smaller view of the edge where the counts are lowest, and that count; or None."""
        if not (edge := self._edge(Glance(view, self._workers), last)):
            return None
        count, spot = min(edge[: 4 * _CHOICES], key=lambda at: at[0])
        return Frame(view).inner(complex(in_plane(view, np.array(spot))), self._patch / 2), count

    def glide(self, view: Location, last: int, depth: float) -> Location:
        """Zoom to `depth` along the edge, where counts are lowest, to keep the next period low."""
        while view.depth < depth and (closer := self.closer(view, last)):
            view, last = closer
        return view
