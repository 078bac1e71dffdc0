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

from gmpy2 import mpc, mpfr

from deepzoom.find.frames import NEARLY_LINEAR, SearchFrame
from deepzoom.model.found import Nucleus
from deepzoom.numeric.points import depth_of, point_of, working_at
from deepzoom.support.errors import DeepzoomError

_ONE_TO_ONE, _BALL_RADIUS = 2.12, 2.83
"""In half sides of a cell: the 1.5 radii of `NEARLY_LINEAR`, and the 2 on which a bend holds."""
_FINEST = 2.0**-24
"""The half side, in its frame's units, below which a cell gets a reference orbit of its own."""
_INSEPARABLE = 2.0**-80
"""The half side below which a cell is taken to hold a multiple root, if no nucleus is known yet.
Nothing else keeps so small a cell from being linear."""
_CELL_WORK = 5000
"""The fixed cost of a cell, in steps of a scan."""
_USUAL_WORK, _SCANS_ALLOWED = 2e8, 64
"""For each nucleus, a search may do `_USUAL_WORK`, plus `_SCANS_ALLOWED` scans of full length."""
_LEAST_HORIZON = 256


class CrowdedError(DeepzoomError):
    """A search used up its work. Every lower period than this one was settled."""

    def __init__(self, period: int) -> None:
        super().__init__(f"the view is too crowded to search at period {period:,}")
        self.period = period


@dataclass(frozen=True)
class _Cell:
    frame: SearchFrame
    centre: complex
    half: float
    """Half its side. Like the centre, it is in the units of its own frame."""
    place: complex
    """The frame's centre, in the units of the whole search."""
    scale: float
    """The frame's unit, in the units of the whole search."""


class Search:
    """Iterating gives the nuclei within `radius` of a frame's centre, up to the period `most`.

    It raises `CrowdedError` after `most_work` with no new nucleus, or by default after some tens of
    seconds. With a `finest` size, smaller cells are given up, and the search is no proof.
    """

    def __init__(
        self,
        frame: SearchFrame,
        radius: float,
        most: int,
        most_work: float | None = None,
        finest: float = 0.0,
    ) -> None:
        self.frame, self._radius, self._most, self._finest = frame, radius, most, finest
        self._queue: list[tuple[int, int, _Cell, complex | None, float]] = []
        self._work, self._most_work = 0, most_work
        self._serial = itertools.count()
        self._known: dict[int, list[tuple[complex, mpc]]] = {}
        """The nuclei so far, by period: each roughly as an offset, and in full."""
        self._add(_Cell(self.frame, 0j, radius, 0j, 1.0), 1)

    def _beyond(self, cell: _Cell, offset: complex) -> float:
        """How far outside the search's disc a place is, in its units."""
        return abs(cell.place + offset * cell.scale) - self._radius

    def _add(self, cell: _Cell, first: int) -> None:
        """Scan a cell from the period `first`, and queue it.

        It is scanned only a little way ahead, since the search may end before it comes up again.
        """
        radius = cell.half * math.sqrt(2)
        if first <= self._most and self._beyond(cell, cell.centre) <= radius * cell.scale:
            horizon = min(4 * first + _LEAST_HORIZON, self._most)
            period, root, bend = cell.frame.scan(cell.centre, radius, first, horizon)
            self.frame.is_sound &= cell.frame.is_sound
            self._work += (period or horizon) * cell.frame.step_work + _CELL_WORK
            due, guess = (period, root) if period else (horizon + 1, None)
            heapq.heappush(self._queue, (due, -next(self._serial), cell, guess, bend))

    def _quarter(self, cell: _Cell, first: int) -> None:
        if cell.half * cell.scale < self._finest:
            return
        if cell.half * cell.scale < _INSEPARABLE and not self._known:
            near = complex(cell.frame.point(cell.centre))
            raise DeepzoomError(
                f"period {first:,} seems to have a multiple root near {near.real:.9g}, "
                f"{near.imag:.9g}; that is no minibrot's nucleus, so leave it out of the view"
            )
        if cell.half < _FINEST:
            frame = type(cell.frame)(cell.frame.inner(cell.centre, cell.half), cell.frame.workers)
            cell = _Cell(
                frame, 0j, 1.0, cell.place + cell.centre * cell.scale, cell.half * cell.scale
            )
        half = cell.half / 2
        for corner in (1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j):
            self._add(replace(cell, centre=cell.centre + corner * half, half=half), first)

    def _holds_known_root(self, cell: _Cell, period: int) -> bool:
        place, reach = cell.place + cell.centre * cell.scale, _ONE_TO_ONE * cell.half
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
            usual = _USUAL_WORK + _SCANS_ALLOWED * period * self.frame.step_work
            if self._work > (self._most_work or usual):
                raise CrowdedError(period)
            self.frame.workers.monitor.report("searching", period, None)
            if root is None:
                self._add(cell, period)
                continue
            doubt, beyond = bend * _BALL_RADIUS * cell.half * cell.scale, self._beyond(cell, root)
            if not bend < NEARLY_LINEAR:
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
            nucleus = cell.frame.nucleus_near(cell.frame.point(root), reach, period)
            if nucleus is None:
                self._quarter(cell, period)
                continue
            with working_at(len(nucleus.real) * 3.33):
                c = point_of(nucleus.real, nucleus.imag)
                known, place = self._known.setdefault(nucleus.period, []), self.frame.offset(c)
                size = depth_of(mpfr(nucleus.size))
                new = not any(
                    abs(place - p) < 1e-9 and depth_of(c - other) > size + 20 for p, other in known
                )
            if new:
                known.append((place, c))
            if new and abs(place) <= self._radius:
                yield nucleus
                self._work = 0
            self._add(cell, period + 1)
