"""The reference orbit of z² + c: computed as far as it is needed, and no further."""

import math
from dataclasses import dataclass
from functools import partial

import gmpy2
import numpy as np

from deepzoom.approximation.gaps import GapEnd
from deepzoom.approximation.table import Table, build_table
from deepzoom.model.view import View
from deepzoom.orbit import cache as orbit_cache
from deepzoom.orbit.compressed import CompressedOrbit, most_kept
from deepzoom.orbit.ending import LONG, Scan, end_in_gaps, end_in_steps, new_scan
from deepzoom.support.workers import Workers

SHALLOW_PITCH = -32
"""log₂ of a pitch above which no rebase costs a needed digit, so an orbit may end at `LONG`."""
_ENDLESS = 1 << 62
_C_BITS = 4
"""Views whose widths are within this many doublings may share a cached orbit."""
_CHUNK_SECONDS, _MOST_CHUNK = 0.02, 1 << 17
_CACHED_SECONDS, _SAVE_SECONDS = 2.0, 20.0
"""The seconds of work that make an orbit worth caching, and between saves of a growing one."""
_ACTIVITY = "reference orbit"


@dataclass(frozen=True)
class TabledOrbit:
    """A finished orbit: all that a cluster's worker needs of it."""

    table: Table
    centre: complex


class QuadraticOrbit:
    """A reference orbit that ends where it escapes, is trapped, or shows a nucleus to lie within
    2^log_radius of its centre."""

    def __init__(
        self, view: View, centre: gmpy2.mpc, precision: int, log_radius: float, whole: bool
    ) -> None:
        """A `whole` orbit keeps all its steps."""
        widest = view.radius * max(map(abs, view.location.axes))
        log_c = _C_BITS * math.ceil((view.pitch.log2 + math.log2(widest)) / _C_BITS)
        self._longest = LONG if view.pitch.log2 > SHALLOW_PITCH else _ENDLESS
        self._centre, self._log_radius = complex(centre), log_radius
        self._begun = partial(CompressedOrbit, centre, precision, log_c)
        self._start(whole)

    def _start(self, whole: bool) -> None:
        self._known, self._scan = self._begun(whole), new_scan(self._log_radius)
        self._table: Table | None = None
        self._rows, self._chunk, self._unsaved = 0, 16, 0.0
        self.ended = False
        self.length = 0
        """The steps so far."""

    @property
    def nbytes(self) -> int:
        """The memory that it takes so far. The table shares its steps."""
        table = self._table[1:] if self._table else ()
        return self._known.nbytes + sum(array.nbytes for array in table)

    def make_whole(self) -> bool:
        """Start again uncompressed, if there are gaps and the steps would fit. True if it did."""
        if possible := self._rows > 0 and self.length < most_kept():
            self._start(True)
        return possible

    def up_to(self, limit: int, workers: Workers) -> TabledOrbit:
        """The orbit for counts up to `limit`."""
        if not self.ended and self.length < limit:
            self._table = None
            with workers.monitor.timing("reference"):
                self._extend(min(limit, self._longest), workers)
        if self._table is None:
            with workers.monitor.timing("table"):
                steps, gaps = self._known.steps[: self.length + 1], self._known.gaps[: self._rows]
                self._table = build_table(steps, gaps, workers)
        return TabledOrbit(self._table, self._centre)

    def _extend(self, limit: int, workers: Workers) -> None:
        """Compute the orbit up to `limit`. The cache saves time, and never changes the result."""
        known, monitor = self._known, workers.monitor
        if not known.length and (cached := orbit_cache.load(known.key, workers)):
            known.restore(cached)
        try:
            self._accept(limit)
            while not self.ended and self.length < limit:
                monitor.report(_ACTIVITY, known.length, None)
                began = monitor.clock()
                # Beyond the limit, only the next node is sought.
                known.extend(min(self._chunk, abs(limit - known.length) or 1), workers)
                seconds = monitor.clock() - began
                if seconds < _CHUNK_SECONDS / 2:
                    self._chunk = min(2 * self._chunk, _MOST_CHUNK)
                self._unsaved += seconds
                self._save(_SAVE_SECONDS)
                self._accept(limit)
        finally:
            self._save(_CACHED_SECONDS)
        monitor.report(_ACTIVITY, self.length, self.length)

    def _save(self, least_seconds: float) -> None:
        if self._unsaved > least_seconds:
            self._unsaved = 0.0
            orbit_cache.save(self._known.key, self._known.arrays())

    def _accept(self, limit: int) -> None:
        """Advance `length` over the computed steps, to the orbit's end or else to `limit`.

        Among gaps it stops at the first node at or beyond `limit`.
        """
        steps, gaps, scan = self._known.steps, self._known.gaps, Scan(self._scan.array.copy())
        length, rows, ended = self.length, self._rows, False
        if length < (last := min(len(steps) - 1, limit)):
            period = end_in_steps(steps, length + 1, last + 1, scan)
            length, ended = period or last, period > 0
        if not ended and length < limit and rows < len(gaps):
            indices = GapEnd.columns(gaps)["index"]
            end = min(rows + int(np.searchsorted(indices[rows:], limit)) + 1, len(gaps))
            row = end_in_gaps(gaps, rows, end, scan)
            rows, ended = (row + 1, True) if row >= 0 else (end, False)
            length = int(GapEnd(gaps[rows - 1]).index)
        ended |= length >= self._longest or (self._known.escaped and length == self._known.length)
        self.length, self._rows, self.ended, self._scan = length, rows, ended, scan
