"""A sparse sample of a view, from which its iteration limit and its coloring are chosen.

The limit doubles until all but a few points have escaped or are proven to be inside. Where some
can be neither, as in bounded chaos or on a parabolic point, the work has a budget for each pixel.
Before the search gives up, a few *scouts* among the undecided points are followed much further:
if they escape, then so does an area of the picture, and the search goes on at their limit.
"""

import math
from dataclasses import dataclass

import numpy as np

from deepzoom.compiler.jit import Complexes, Floats, Integers
from deepzoom.compiler.stand_ins import LANES
from deepzoom.model.field import WorkingField
from deepzoom.model.location import Location
from deepzoom.model.view import Pitch
from deepzoom.orbit.reference import Reference
from deepzoom.rendering.sampler import Sampler
from deepzoom.support.errors import warn
from deepzoom.support.workers import Workers

_FIRST_LIMIT, _MOST_LIMIT = 1 << 10, 1 << 43
_FEW = 4
"""How many points of the sample may stay undecided."""
_MARGIN, _WIDE_MARGIN = 4, 64
"""The factor by which the limit that decides the sample is raised. The wide one is for a view with
no interior in its sample, where it costs next to nothing."""
_WORK_A_PIXEL = 1 << 15
"""The search's budget: the mean work for a pixel, in steps of z² + c."""
_SCOUT_WORK = 1 << 22
"""A scout's work in a thumbnail that is all undecided. It scales with the undecided area."""
_THUMBNAIL, _MOST_THUMBNAILS = 160 * 90, 16
_AREA = 0.02
"""The share of the picture that the scouts must show to escape, for the search to go on."""
_REFERENCE_STEPS, _SHALLOW_BITS = 1 << 20, 32
"""The search lets a thumbnail's reference grow to `_REFERENCE_STEPS`, times the square of the
view's depth in units of `_SHALLOW_BITS` bits."""
_BATCH = 256


@dataclass(frozen=True)
class Probe:
    """The smooth counts of the sample, a limit, and the share of points on which it gave up."""

    smooth: Floats
    limit: int
    undecided: float = 0.0
    cut_off: float = 0.0
    """Under a location's own limit, the share of points that met it undecided."""

    def warn_if_undecided(self, of_what: str = "the picture") -> None:
        """Say so if the search gave up."""
        if self.undecided:
            percent = max(round(100 * self.undecided, 1), 0.1)
            warn(
                f"{percent:g}% of {of_what} is undecided after {self.limit:,} "
                "iterations, and is drawn as inside; --iterations sets a limit of your own"
            )


def even_spread(count: int) -> tuple[Floats, Floats]:
    """Points of the unit square that neither clump nor line up: Roberts' R2 sequence."""
    steps = np.arange(count)
    return (0.31 + steps * 0.7548776662466927) % 1, (0.73 + steps * 0.5698402909980532) % 1


def is_thorough(pixels: int) -> bool:
    """Whether a picture is so large that no other's limit is sought with more effort."""
    return pixels >= _THUMBNAIL * _MOST_THUMBNAILS


class _Search:
    def __init__(
        self,
        reference: Reference,
        location: Location,
        pitch: Pitch,
        offsets: Complexes,
        workers: Workers,
    ) -> None:
        self._reference, self._location, self._pitch = reference, location, pitch
        self._offsets, self._workers = offsets, workers
        count = len(offsets)
        self._trapped = np.zeros(count, bool)
        self.found = WorkingField(np.full(count, np.nan), np.full(count, -1), trapped=self._trapped)
        self.undecided = self.found.undecided

    def follow(self, chosen: Integers, limit: int) -> int:
        """Iterate some of the points. Returns the work, in steps of a single point."""
        orbit = self._reference.orbit(limit, self._workers)
        sampler = Sampler(orbit, self._location, self._pitch, limit, self._workers)

        def work(batch: Integers) -> int:
            part = WorkingField.empty(batch.shape, ("trapped",))
            steps = sampler.scattered(part, self._offsets[batch])
            for name, array in part.arrays().items():
                getattr(self.found, name)[batch] = array
            return steps * LANES

        batches = [chosen[start : start + _BATCH] for start in range(0, len(chosen), _BATCH)]
        return sum(self._workers.map(work, batches))

    def _can_double(self, limit: int, scale: float) -> bool:
        reference, depth = self._reference, max(-self._pitch.log2 / _SHALLOW_BITS, 1)
        steps = _REFERENCE_STEPS * self._location.engine.reference_speed
        short = reference.ended or reference.length < steps * depth**2 * scale
        return limit < _MOST_LIMIT and short

    def _scouted(self, limit: int, scale: float) -> tuple[int | None, float]:
        """Follow the scouts. Returns a limit at which enough escape, or None; and the share of the
        sample that is undecided."""
        waiting = self.undecided()
        share, work = len(waiting) / len(self._offsets), 0
        scouts = waiting[np.linspace(0, len(waiting) - 1, min(len(waiting), LANES)).astype(int)]
        while (
            share > _AREA
            and work < _SCOUT_WORK * scale * share * LANES / 2
            and self._can_double(limit, scale)
        ):
            if not len(left := np.intersect1d(scouts, self.undecided())):
                break
            limit *= 2
            work = self.follow(left, limit)
            escaped = np.mean(self.found.iterations[scouts] >= 0)
            if escaped >= 0.25 and escaped * share >= _AREA:
                return limit, share
        return None, share * float(np.mean(~self._trapped[scouts]))

    def limit(self, least: float, pixels: int) -> Probe:
        scale = min(max(pixels / _THUMBNAIL, 1), _MOST_THUMBNAILS)
        found, limit, idle = self.found, max(1 << int(least).bit_length(), _FIRST_LIMIT), 0
        while True:
            waiting = self.undecided()
            work, left = self.follow(waiting, limit), len(self.undecided())
            if left <= _FEW:
                margin = _MARGIN if self._trapped.any() else _WIDE_MARGIN
                return Probe(found.smooth, limit * margin)
            begun = left < len(self._offsets)
            idle = idle + 1 if begun and len(waiting) - left <= _FEW else 0
            affordable = 2 * work <= _WORK_A_PIXEL * len(self._offsets)
            if idle < 2 and affordable and self._can_double(limit, scale):
                limit *= 2
                continue
            counts = np.sort(found.iterations)
            higher, share = self._scouted(limit, scale)
            if higher is None:
                # Lower the limit to about twice the count by which nearly all escapes were over.
                enough = 1 << math.ceil(math.log2(max(2 * counts[-1 - _FEW], _FIRST_LIMIT)))
                limit = min(limit, enough)
                smooth = np.where(found.iterations > limit, np.nan, found.smooth)
                return Probe(smooth, limit, share if share * len(counts) > _FEW else 0.0)
            limit, idle = higher, 0


def probe(
    reference: Reference,
    location: Location,
    pitch: Pitch,
    offsets: Complexes,
    pixels: int,
    workers: Workers,
    least: float = 0,
) -> Probe:
    """Sample a picture of `pixels` pixels, with its own limit or in search of one above `least`."""
    search = _Search(reference, location, pitch, offsets, workers)
    if location.iterations is None:
        return search.limit(least, pixels)
    search.follow(search.undecided(), location.iterations)
    cut_off = len(search.undecided()) / len(offsets)
    return Probe(search.found.smooth, location.iterations, cut_off=cut_off)
